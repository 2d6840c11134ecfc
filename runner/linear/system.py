"""A linear system with named states, inputs and outputs."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...blocks import Block, InputError
from ...blocks.extras import optional_library
from ...blocks.general import block_from_system
from ..model import Floats


@dataclass(frozen=True)
class Mode:
    """A real eigenvalue or a complex pair, and the state that takes the greatest part in it."""

    eigenvalue: complex
    state: str

    @property
    def frequency(self) -> float:
        """The natural frequency in Hz: the eigenvalue's magnitude over 2 pi."""
        return abs(self.eigenvalue) / (2 * math.pi)

    @property
    def damping(self) -> float | None:
        """The damping ratio. It is negative if the mode grows, and None for an integrator."""
        return -self.eigenvalue.real / abs(self.eigenvalue) + 0.0 if self.eigenvalue else None

    @property
    def oscillates(self) -> bool:
        return self.eigenvalue.imag != 0


def _modes(matrix: Floats, states: list[str]) -> list[Mode]:
    from scipy.linalg import eig

    found: Any = eig(matrix, left=True)
    values, left, right = found
    # Rounding must not make an undamped mode look as if it grew.
    noise = 16 * np.finfo(float).eps * np.abs(values).max()
    values.real[np.abs(values.real) < noise] = 0.0
    values.imag[np.abs(values.imag) < noise] = 0.0
    # Participation factors, unlike eigenvectors, do not depend on the states' units.
    leaders = np.argmax(np.abs(left * right), axis=0)
    return [
        Mode(complex(v), states[n]) for v, n in zip(values, leaders, strict=True) if v.imag >= 0
    ]


@dataclass(frozen=True, eq=False, repr=False)
class LinearSystem:
    """x' = rates + a x + b u and y = c x + d u, for deviations x, u and y from one point.

    `states`, `inputs` and `outputs` give the values at that point by name, in the order of the
    matrices' rows and columns. `rates` are zero if the point is steady.
    """

    name: str
    a: Floats
    b: Floats
    c: Floats
    d: Floats
    time: float
    states: dict[str, float]
    inputs: dict[str, float]
    outputs: dict[str, float]
    rates: dict[str, float]
    units: dict[str, str | None]

    def __repr__(self) -> str:
        ports = (", ".join(names) or "nothing" for names in (self.inputs, self.outputs))
        return f"<LinearSystem {self.name!r}: {len(self.states)} states, {' -> '.join(ports)}>"

    @cached_property
    def modes(self) -> list[Mode]:
        """The modes, slowest first."""
        from scipy.sparse.csgraph import connected_components

        # Each mode belongs to one group of states that all act on each other. Taking the groups
        # apart tells equal eigenvalues apart, such as those of a chain of integrators.
        count, groups = connected_components(self.a != 0, connection="strong")
        names, modes = np.array(list(self.states)), []
        for members in (groups == group for group in range(count)):
            modes += _modes(self.a[np.ix_(members, members)], names[members].tolist())
        return sorted(modes, key=lambda mode: mode.frequency)

    def response(self, frequencies: ArrayLike) -> NDArray[np.complex128]:
        """The complex gain by frequency (in Hz), output and input. It is infinite on a pole."""
        hertz = np.ravel(frequencies)
        gains = np.full((len(hertz), *self.d.shape), np.inf, complex)
        for index, frequency in enumerate(hertz):
            shifted = 2j * np.pi * frequency * np.eye(len(self.a)) - self.a
            with suppress(np.linalg.LinAlgError):
                gains[index] = self.c @ np.linalg.solve(shifted, self.b) + self.d
        return gains

    def bode(self, frequencies: ArrayLike | None = None) -> Any:
        """Gain and phase as a plotly figure, by default over the range of the modes."""
        from .bode import bode_figure

        self._need_ports()
        return bode_figure(self, frequencies)

    def to_scipy(self) -> Any:
        """The system as a `scipy.signal.StateSpace`."""
        from scipy.signal import StateSpace

        self._need_ports()
        return StateSpace(self.a, self.b, self.c, self.d)

    def to_control(self) -> Any:
        """The system as a `control.StateSpace`. Its labels have underscores in place of dots."""
        control = optional_library("control", "to_control")
        self._need_ports()
        labels = {}
        for kind in ("states", "inputs", "outputs"):
            names = [name.replace(".", "_") for name in getattr(self, kind)]
            if len(set(names)) == len(names):
                labels[kind] = names
        return control.ss(self.a, self.b, self.c, self.d, **labels)

    def to_block(self) -> Block:
        """The system as a block whose input and output are deviations from the point."""
        return block_from_system(self.to_scipy())

    def to_data(self) -> dict[str, Any]:
        """All of it in JSON's terms."""
        modes = [
            {
                "eigenvalue": [mode.eigenvalue.real, mode.eigenvalue.imag],
                "frequency": mode.frequency,
                "damping": mode.damping,
                "state": mode.state,
            }
            for mode in self.modes
        ]
        groups = ("states", "inputs", "outputs")
        return {
            "diagram": self.name,
            "time": self.time,
            **{kind: list(getattr(self, kind)) for kind in groups},
            **{name: getattr(self, name.lower()).tolist() for name in "ABCD"},
            "modes": modes,
            "point": {kind: getattr(self, kind) for kind in (*groups, "rates")},
            "units": self.units,
        }

    def _need_ports(self) -> None:
        if not self.d.size:
            raise InputError(
                f"{self.name}: this needs an input and an output. Name the signals that the"
                " system leads from and to (--from, --to)."
            )
