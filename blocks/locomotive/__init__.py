"""The pitch-plane locomotive, its estimators and its controllers."""

from .adaptation import AdhesionLevelDetector, PeakSlipReference, ReferenceAxle
from .axle import GearedDrive, SuspendedWheelset, TorqueMotor
from .controllers import DifferentialSpeedControl, NotchCurve, ScheduledSlipPi
from .criteria import DynamicBrakingCriteria
from .estimators import AdhesionForceFilter, AxleLoadEstimator, Inclinometer
from .frames import PitchPlaneBody, SecondarySuspension
from .rails import PolachContact, Rail, RailCondition, RailConditions
from .trailing import Coupler, TrailingWagon

__all__ = [
    "AdhesionForceFilter",
    "AdhesionLevelDetector",
    "AxleLoadEstimator",
    "Coupler",
    "DifferentialSpeedControl",
    "DynamicBrakingCriteria",
    "GearedDrive",
    "Inclinometer",
    "NotchCurve",
    "PeakSlipReference",
    "PitchPlaneBody",
    "PolachContact",
    "Rail",
    "RailCondition",
    "RailConditions",
    "ReferenceAxle",
    "ScheduledSlipPi",
    "SecondarySuspension",
    "SuspendedWheelset",
    "TorqueMotor",
    "TrailingWagon",
]
