"""The kinds of block. A subclass declares ports and state, and writes its equations."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar, TypeAlias

from .clock import LONGEST_TIME, NANOSECOND
from .component import Component
from .declarations import Declaration
from .errors import suggest
from .parameters import Parameter

#: A number or array in an equation: NumPy's in a Python call, symbolic while it is traced.
Signal: TypeAlias = Any
#: What an equation returns: values by the name of an output, state or crossing.
Signals: TypeAlias = Mapping[str, Signal]


class UnknownName(AttributeError):
    """An equation asked for a state or input that is not there."""


class Named:
    """A block's states or inputs, as attributes or by subscript."""

    def __init__(self, values: dict[str, Signal]) -> None:
        self.__dict__ = values

    def __getattr__(self, name: str) -> Signal:
        raise UnknownName(f'"{name}" is not available here.{suggest(name, vars(self))}')

    def __getitem__(self, name: str) -> Signal:
        return getattr(self, name)


States: TypeAlias = Named
Inputs: TypeAlias = Named


class Block(Component, abstract=True):
    """A block without a clock. Equations are pure functions of time `t`, state `x`, inputs `u`."""

    #: Set to False for a block that must be called back although it could be traced.
    traceable: ClassVar[bool] = True

    def declare(self) -> dict[str, Declaration]:
        """The ports and state by name. Override this where they depend on parameters."""
        return dict(class_declarations(type(self)))

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        """The value of every `Output`."""
        return {}

    def start(self, t: Signal, u: Inputs) -> Signals:
        """Initial values of any states, and what sampled outputs hold before their first tick."""
        return {}

    def edges(self, t: Signal, x: States, u: Inputs) -> Signal:
        """The times at which an output jumps or bends. The solver does not step across them."""
        return ()

    def crossings(self, t: Signal, x: States, u: Inputs) -> Signals:
        """The value of every `Crossing`."""
        return {}


class ContinuousBlock(Block, abstract=True):
    """A block whose states are integrated."""

    @abstractmethod
    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        """The rate of change of every `State`."""

    def balance(self, t: Signal, x: States, u: Inputs) -> Signals:
        """Residuals that are zero at the start, each under a state that is solved for.

        All blocks' residuals are solved together, with the values of `start` as the guess.
        """
        return {}

    def step_completed(self, t: Signal, x: States, u: Inputs) -> None:
        """Tells a block that keeps an `ObjectState` that the solver has accepted a step."""


class SampledBlock(Block, abstract=True):
    """A block that ticks at `offset + k * period` and holds its outputs in between."""

    period: float = Parameter(
        ..., "s", "Time between ticks", ge=NANOSECOND, le=LONGEST_TIME, example=0.01
    )
    offset: float = Parameter(0.0, "s", "Time of the first tick", ge=0, le=LONGEST_TIME)

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        """One tick: the states that change and, unless the class has `outputs`, every output."""
        return {}


class Criteria(Block, abstract=True):
    """Scores a run. It is updated at every instant, so it needs no recorded rows.

    Its states may be infinite or NaN. An input named `stop_time` receives the run's planned end.
    A lone `Score` named `value` takes the name under which the diagram lists the criteria.
    """

    signals: dict[str, str] = Parameter({}, None, "The diagram's signal for each input")

    @abstractmethod
    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        """The states that change at this instant."""

    @abstractmethod
    def scores(self, x: States) -> Mapping[str, float | None]:
        """Every `Score`, from the last state. None or NaN says that the run does not define it."""


@cache
def class_declarations(kind: type) -> dict[str, Declaration]:
    members = {name: item for base in reversed(kind.__mro__) for name, item in vars(base).items()}
    return {name: item for name, item in members.items() if isinstance(item, Declaration)}
