"""What a block declares beside its parameters: ports, state, crossings and scores."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

Shape = tuple[int, ...]


@dataclass(frozen=True)
class Declaration:
    """A named quantity of a block.

    `unit` is a unit string ("1" for a ratio), `SAME` for the unit that all such declarations
    of the block share, or None to accept any. `shape` is a length, a tuple, or None for the
    shape that all such declarations of the block take from its neighbours.
    """

    unit: str | None = None
    description: str = ""
    _: KW_ONLY
    shape: int | Shape | None = ()

    @property
    def fixed_shape(self) -> Shape | None:
        return (self.shape,) if isinstance(self.shape, int) else self.shape


@dataclass(frozen=True, kw_only=True)
class Input(Declaration):
    """An input port. A `default` (a number, or a parameter's name) lets it stay unconnected."""

    default: float | str | None = None


@dataclass(frozen=True, kw_only=True)
class Output(Declaration):
    """An output port.

    Its feedthrough is read from the trace. For a block that cannot be traced, `feedthrough`
    names the inputs that reach this output at once; by default all do.
    """

    feedthrough: tuple[str, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class State(Declaration):
    """Numbers that the simulation keeps for a block.

    They start at `initial` (a number, or a parameter's name) unless the block's `start` gives
    them. With `output` they are also a port; a sampled block shows the updated value there.
    """

    initial: float | str = 0.0
    output: bool = False


@dataclass(frozen=True)
class ObjectState(Declaration):
    """Any Python object that the simulation keeps for a block, made by the block's `start`.

    Its `close` method, if it has one, is called when the run ends. The block is called back.
    """


@dataclass(frozen=True, kw_only=True)
class Crossing(Declaration):
    """An event: a value from the block's `crossings` passes between above zero and not above.

    The block's method `on_<name>`, if there is one, then gives new values for its states.
    With `stop`, the run ends there.
    """

    direction: Literal["rising", "falling", "either"] = "either"
    stop: bool = False


@dataclass(frozen=True)
class Score(Declaration):
    """One figure that a `Criteria` gives for a run."""
