"""The bundled diagram, through `simulate`, with all its outputs and criteria."""

from collections.abc import Callable
from typing import Any

from railgrip.graphs import load
from railgrip.runner import simulate


def prepare(stop: float) -> Callable[[], Any]:
    diagram = load("skoda-93e")
    return lambda: simulate(diagram, stop=stop)["slip_velocity"]
