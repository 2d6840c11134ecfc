"""Linear systems of python-control and SciPy as blocks."""

import math
from typing import Any

import numpy as np

from ..block import Block
from ..component import build
from ..errors import InputError
from .continuous import StateSpace, TransferFunction
from .discrete import DiscreteStateSpace, DiscreteTransferFunction
from .static import Gain


def block_from_system(system: Any, *, period: float | str | None = None) -> Block:
    """A state space, transfer function or zero-pole-gain system as a block, at rest.

    A discrete system brings its period; give `period` for one that leaves it open.
    A transfer function with several inputs or outputs becomes a state space.
    """
    system = system.to_tf() if hasattr(system, "gain") and hasattr(system, "to_tf") else system
    if hasattr(system, "A"):
        fields = {name.lower(): getattr(system, name) for name in "ABCD"}
    elif hasattr(system, "num"):
        fields = _from_ratios(_ratios(system))
    else:
        raise InputError(f"{system!r:.60} is no linear system of python-control or SciPy.")
    if any(np.iscomplexobj(value) for value in fields.values()):
        raise InputError("the system has complex coefficients, but signals are real.")
    if system.dt is True and period is None:
        raise InputError("the system is discrete, but has no period. Give one.")
    if system.dt is not True and period is not None:
        raise InputError("a period is only for a discrete system that has none of its own.")

    if "a" in fields and not np.size(fields["a"]):
        if not system.dt:
            return Gain(gain=fields["d"])
        # A sampled block holds its output even without dynamics, and a matrix cannot be empty.
        outputs, inputs = fields["d"].shape
        fields |= {"a": [[0]], "b": np.zeros((1, inputs)), "c": np.zeros((outputs, 1))}
    kind: type[Block] = StateSpace if "a" in fields else TransferFunction
    if system.dt:
        kind = DiscreteStateSpace if "a" in fields else DiscreteTransferFunction
        fields["period"] = system.dt if period is None else period
    try:
        return build(kind, fields)  # type: ignore[no-any-return]
    except InputError as error:
        raise InputError(*(f"the system {problem}" for problem in error.problems)) from None


def _ratios(system: Any) -> list[list[tuple[Any, Any]]]:
    """Numerator and denominator, by output and input."""
    if hasattr(system, "ninputs"):
        rows = zip(system.num, system.den, strict=True)
        return [list(zip(above, below, strict=True)) for above, below in rows]
    return [[(numerator, system.den)] for numerator in np.atleast_2d(system.num)]


def _from_ratios(ratios: list[list[tuple[Any, Any]]]) -> dict[str, Any]:
    """One ratio as it is; several as a state space in which each keeps states of its own."""
    from scipy.linalg import block_diag
    from scipy.signal import tf2ss

    shape = len(ratios), len(ratios[0])
    if math.prod(shape) == 1:
        return dict(zip(("numerator", "denominator"), ratios[0][0], strict=True))
    pieces = []
    for above, below in (ratio for row in ratios for ratio in row):
        above = np.trim_zeros(above, "f")
        if len(above) > len(below):
            raise InputError("the system has a numerator whose degree is above its denominator's.")
        if len(above) and len(below) > 1:
            pieces.append(tf2ss(above, below))
        else:
            gain = np.array([[np.sum(above) / below[0]]])
            pieces.append((np.zeros((0, 0)), np.zeros((0, 1)), np.zeros((1, 0)), gain))
    a, b, c, d = (block_diag(*matrices) for matrices in zip(*pieces, strict=True))
    spread = np.tile(np.eye(shape[1]), (shape[0], 1))
    gather = np.repeat(np.eye(shape[0]), shape[1], axis=1)
    return {"a": a, "b": b @ spread, "c": gather @ c, "d": gather @ d @ spread}
