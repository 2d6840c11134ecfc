"""Railway blocks: drives, wheelsets, contact, trains, and slip estimation and control."""

from .adhesion import AdhesionLaw, BurckhardtLaw, PolachLaw, RationalLaw, TwoExponentialLaw
from .contact import AdhesionContact
from .detectors import UnscentedKalmanDetector
from .motor import TractionMotor
from .slip_criteria import SlipCriteria
from .slip_pi import SlipPi
from .train import TrainMass
from .wheelset import FiveMassWheelset

__all__ = [
    "AdhesionContact",
    "AdhesionLaw",
    "BurckhardtLaw",
    "FiveMassWheelset",
    "PolachLaw",
    "RationalLaw",
    "SlipCriteria",
    "SlipPi",
    "TractionMotor",
    "TrainMass",
    "TwoExponentialLaw",
    "UnscentedKalmanDetector",
]
