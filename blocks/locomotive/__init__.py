"""The pitch-plane locomotive, its estimators and its controllers."""
