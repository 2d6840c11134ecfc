"""Friction brakes, wheel-slide protection and their estimator.

Forces, slip and friction coefficients are positive while a vehicle that runs forwards brakes.
"""

from .body import WagonBody
from .brake import BrakeCylinder, BrakePad
from .criteria import BrakeEstimateCriteria, StoppingCriteria
from .estimator import BrakeModel
from .protection import WheelSlideProtection
from .wheelset import BrakedWheelset, BrakingContact, TanhLaw

__all__ = [
    "BrakeCylinder",
    "BrakeEstimateCriteria",
    "BrakeModel",
    "BrakePad",
    "BrakedWheelset",
    "BrakingContact",
    "StoppingCriteria",
    "TanhLaw",
    "WagonBody",
    "WheelSlideProtection",
]
