"""Estimators that are not tied to railways."""
