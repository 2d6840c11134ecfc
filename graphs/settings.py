"""The parts of a diagram that are not blocks: run settings, inputs and variants."""

from typing import Any, Literal

from pydantic import model_validator

from ..blocks import SAME, Component, Parameter, Values
from ..blocks.clock import LONGEST_TIME, NANOSECOND
from ..blocks.general.base import with_unit_of


class Simulation(Component, abstract=True):
    """How a diagram is run."""

    stop: float = Parameter(10.0, "s", "Length of the run", ge=0, le=LONGEST_TIME)
    record: float | None = Parameter(
        None,
        "s",
        "Time between rows; by default the fastest period, or a thousandth of the run",
        ge=NANOSECOND,
        le=LONGEST_TIME,
    )
    solver: Literal["auto", "dopri5", "rosenbrock", "rk4"] = Parameter(
        "auto", None, "auto is dopri5 that turns to rosenbrock while the diagram is stiff"
    )
    step: float | None = Parameter(
        None,
        "s",
        "Longest step; without it, rk4 steps from one instant to the next",
        ge=NANOSECOND,
        le=LONGEST_TIME,
    )
    relative_tolerance: float = Parameter(1e-8, "1", "Of each step's error", ge=1e-14, le=0.1)
    absolute_tolerance: float = Parameter(1e-11, None, "Of each step's error", gt=0)
    seed: int = Parameter(0, None, "Changes every block's random numbers", ge=0)


class DiagramInput(Component, abstract=True):
    """An input of a diagram, and the ports that it feeds."""

    to: tuple[str, ...] = Parameter((), None, "The ports that it feeds")
    unit: str | None = Parameter(None, None, "By default, that of those ports")
    shape: tuple[int, ...] | None = Parameter(None, None, "By default, that of those ports")
    start: Values | None = Parameter(
        None, SAME, "Its value when the diagram runs alone or as an FMU, until another is given"
    )

    @model_validator(mode="before")
    @classmethod
    def _unit_from_quantities(cls, data: Any) -> Any:
        return with_unit_of(["start"], data)


class Variant(Component, abstract=True):
    """A named change to a diagram: blocks are swapped first, then parameters are set."""

    description: str = ""
    swap: dict[str, Any] = Parameter({}, None, "A block or subsystem for each path")
    set: dict[str, Any] = Parameter({}, None, "A value for each parameter's path")
