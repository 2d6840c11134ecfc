"""Friction brakes, wheel-slide protection and their estimator."""
