"""Occupants of the `estimator` slot. Each gives a `signal` that braking mirrors."""
