"""Slip detection from the wheel's speed alone: Kalman filters on a model of the drive train.

Their signal is the adhesion force less the drive's, in per-unit. So it follows the wheel's
acceleration, with the opposite sign.
"""

from ...estimation import ExtendedKalmanFilter, KalmanFilter, UnscentedKalmanFilter
from ...parameters import Parameter
from ..clocked import DriveTask
from .drive_models import DriveModel, ThreeMassModel, TwoMassModel


class KalmanDetector(DriveTask, KalmanFilter):
    """Detects slip from the wheel's speed, by a Kalman filter on the linear two-mass model."""

    model: DriveModel = Parameter(TwoMassModel(nonlinear=False), None, "The drive train")


class ExtendedKalmanDetector(DriveTask, ExtendedKalmanFilter):
    """Detects slip from the wheel's speed, by an extended Kalman filter on the two-mass model."""

    model: DriveModel = Parameter(TwoMassModel(), None, "The drive train")


class UnscentedKalmanDetector(DriveTask, UnscentedKalmanFilter):
    """Detects slip from the wheel's speed, by an unscented Kalman filter on the two-mass model."""

    model: DriveModel = Parameter(TwoMassModel(), None, "The drive train")


class ThreeMassKalmanDetector(KalmanDetector):
    """A `KalmanDetector` on the linear three-mass model, which knows the axle's own mode.

    Its smaller base force (calibrated) stands in for the gain of the missing nonlinearity, so
    that it suits the same PI as the extended and unscented detectors.
    """

    model: DriveModel = Parameter(
        ThreeMassModel(nonlinear=False, base_force=7650.0), None, "The drive train"
    )


class ThreeMassExtendedKalmanDetector(ExtendedKalmanDetector):
    """An `ExtendedKalmanDetector` on the three-mass model, which knows the axle's own mode."""

    model: DriveModel = Parameter(ThreeMassModel(), None, "The drive train")


class ThreeMassUnscentedKalmanDetector(UnscentedKalmanDetector):
    """An `UnscentedKalmanDetector` on the three-mass model, which knows the axle's own mode."""

    model: DriveModel = Parameter(ThreeMassModel(), None, "The drive train")
