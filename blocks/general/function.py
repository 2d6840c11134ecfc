"""A block from a plain function."""

import inspect
from collections.abc import Callable
from typing import Any

from ..block import Block, Inputs, Signal, Signals, States
from ..declarations import Declaration, Input, Output
from ..parameters import Parameter


class Function(Block, abstract=True):
    """y = function(...), with an input for each argument that has no default.

    An argument named `t` receives the time. A diagram file holds no code, so a diagram with
    this block cannot be saved: write a class for that.
    """

    function: Callable[..., Any]
    units: dict[str, str] = Parameter({}, None, "The unit of any port")
    shapes: dict[str, int | tuple[int, ...]] = Parameter({}, None, "The shape of any vector port")

    def _arguments(self) -> list[str]:
        parameters = inspect.signature(self.function).parameters.values()
        return [item.name for item in parameters if item.default is item.empty]

    def declare(self) -> dict[str, Declaration]:
        kinds = {name: Input for name in self._arguments() if name != "t"}
        if "y" in kinds:
            raise ValueError('the argument "y" has the name of the output; rename it.')
        return {
            name: kind(self.units.get(name), shape=self.shapes.get(name, ()))
            for name, kind in {**kinds, "y": Output}.items()
        }

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": self.function(*(t if name == "t" else u[name] for name in self._arguments()))}
