"""Adaptive slip tracking, and identification of the adhesion curve."""

from .controller import AdaptiveSlipController
from .fuzzy import FuzzyLaw
from .identifier import CurveIdentifier
from .laws import BlendedLaw, RationalCreepLaw
from .references import ProbingReference, SlipRamp
from .sensing import AdhesionGauge, SpeedFilter
from .wheelset import RigidWheelset

__all__ = [
    "AdaptiveSlipController",
    "AdhesionGauge",
    "BlendedLaw",
    "CurveIdentifier",
    "FuzzyLaw",
    "ProbingReference",
    "RationalCreepLaw",
    "RigidWheelset",
    "SlipRamp",
    "SpeedFilter",
]
