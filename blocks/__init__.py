"""What a block is. The library of blocks is in the subpackages, one for each family."""

from .block import Block, ContinuousBlock, Criteria, Inputs, SampledBlock, Signal, Signals, States
from .clock import reached
from .component import Component
from .declarations import Crossing, Declaration, Input, ObjectState, Output, Score, State
from .errors import InputError, RailgripError, RailgripWarning
from .parameters import Matrix, Parameter, Values, Vector, designed
from .registry import load_blocks
from .symbolic_functions import jacobian
from .units import SAME

__all__ = [
    "SAME",
    "Block",
    "Component",
    "ContinuousBlock",
    "Criteria",
    "Crossing",
    "Declaration",
    "Input",
    "InputError",
    "Inputs",
    "Matrix",
    "ObjectState",
    "Output",
    "Parameter",
    "RailgripError",
    "RailgripWarning",
    "SampledBlock",
    "Score",
    "Signal",
    "Signals",
    "State",
    "States",
    "Values",
    "Vector",
    "designed",
    "jacobian",
    "load_blocks",
    "reached",
]
