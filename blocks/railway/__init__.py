"""Railway blocks: drives, wheelsets, contact, trains, and slip estimation and control."""

from .adhesion import AdhesionLaw, BurckhardtLaw, PolachLaw, RationalLaw, TwoExponentialLaw
from .contact import AdhesionContact, VaryingLoadContact
from .controllers.pi import SlipPi
from .controllers.seekers import PeakSearch, SlopeSeeker
from .controllers.thresholds import AccelerationController, ReAdhesionController, SlipLimiter
from .controllers.vibration import PhaseShiftController, TorsionalVibrationController
from .demand import TractionCurve
from .encoder import IncrementalEncoder
from .estimators.detectors import (
    ExtendedKalmanDetector,
    KalmanDetector,
    ThreeMassExtendedKalmanDetector,
    ThreeMassKalmanDetector,
    ThreeMassUnscentedKalmanDetector,
    UnscentedKalmanDetector,
)
from .estimators.drive_models import ThreeMassModel, TwoMassModel
from .estimators.observers import DisturbanceObserver, KalmanForceObserver, LuenbergerObserver
from .motor import TractionMotor
from .slip_criteria import SlipCriteria
from .track import AdhesionBySpeed, TrackAdhesion
from .train import TrainMass
from .wheelset import FiveMassWheelset

__all__ = [
    "AccelerationController",
    "AdhesionBySpeed",
    "AdhesionContact",
    "AdhesionLaw",
    "BurckhardtLaw",
    "DisturbanceObserver",
    "ExtendedKalmanDetector",
    "FiveMassWheelset",
    "IncrementalEncoder",
    "KalmanDetector",
    "KalmanForceObserver",
    "LuenbergerObserver",
    "PeakSearch",
    "PhaseShiftController",
    "PolachLaw",
    "RationalLaw",
    "ReAdhesionController",
    "SlipCriteria",
    "SlipLimiter",
    "SlipPi",
    "SlopeSeeker",
    "ThreeMassExtendedKalmanDetector",
    "ThreeMassKalmanDetector",
    "ThreeMassModel",
    "ThreeMassUnscentedKalmanDetector",
    "TorsionalVibrationController",
    "TrackAdhesion",
    "TractionCurve",
    "TractionMotor",
    "TrainMass",
    "TwoExponentialLaw",
    "TwoMassModel",
    "UnscentedKalmanDetector",
    "VaryingLoadContact",
]
