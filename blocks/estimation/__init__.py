"""Estimators that are not tied to railways."""

from .algebra import discretise
from .filters import ExtendedKalmanFilter, KalmanFilter, UnscentedKalmanFilter
from .models import FilterModel, LinearModel, Tick

__all__ = [
    "ExtendedKalmanFilter",
    "FilterModel",
    "KalmanFilter",
    "LinearModel",
    "Tick",
    "UnscentedKalmanFilter",
    "discretise",
]
