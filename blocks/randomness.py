"""Random numbers as equations, so that every engine and FMU draws the same ones.

The generator is L'Ecuyer's MRG32k3a (Operations Research 47, 1999). All its products stay
below 2^53, so floating-point arithmetic computes it exactly.
"""

from typing import Any

import numpy as np

from .block import Block, Signal
from .parameters import Parameter, designed

_MODULI = (4294967087.0, 4294944443.0)


class Seeded(Block, abstract=True):
    """Mixin for a block that draws random numbers.

    Declare `generator = State(shape=6, initial="first_generator")`, pass it through `uniform`
    or `normal` in `update`, and return the advanced generator with the other states.
    """

    seed: int | None = Parameter(
        None, None, "Chooses the stream; by default it follows from the block's path", ge=0
    )

    @designed
    def first_generator(self) -> Any:
        words = np.random.SeedSequence(self.seed or 0).generate_state(6)
        return 1.0 + words % (_MODULI[1] - 1)


def _modulo(value: Signal, modulus: float) -> Signal:
    return value - modulus * np.floor(value / modulus)


def uniform(generator: Signal) -> tuple[Signal, Signal]:
    """A number strictly between 0 and 1, and the advanced generator."""
    a, b, c, d, e, f = generator
    first = _modulo(1403580.0 * b - 810728.0 * a, _MODULI[0])
    second = _modulo(527612.0 * f - 1370589.0 * d, _MODULI[1])
    draw = first - second + _MODULI[0] * (first <= second)
    return draw / (_MODULI[0] + 1), np.stack([b, c, first, e, f, second])


def normal(generator: Signal) -> tuple[Signal, Signal]:
    """A standard normal number (Box-Muller), and the advanced generator."""
    radius, generator = uniform(generator)
    turn, generator = uniform(generator)
    return np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * turn), generator
