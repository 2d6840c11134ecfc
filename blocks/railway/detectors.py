"""Slip detection from the wheel's speed alone: Kalman filters on a model of the drive train."""

from ..estimation import UnscentedKalmanFilter
from ..parameters import Parameter
from .drive_models import DriveModel, TwoMassModel


class UnscentedKalmanDetector(UnscentedKalmanFilter):
    """Estimates the relative adhesion force on a per-unit two-mass model, without the torque."""

    period: float = Parameter(400e-6, "s", "Time between ticks", ge=1e-9, le=1)
    model: DriveModel = Parameter(TwoMassModel(), None, "The drive train")
