"""The latest models, so that a loop over `simulate` with new values does not trace again."""

from collections import deque
from typing import Any

from ..graphs import Diagram
from ..graphs.editing import components
from .model import Model

_recent: deque[tuple[Any, Model]] = deque(maxlen=8)


def _skeleton(diagram: Diagram) -> Any:
    """All of a diagram that its model depends on, but for the components."""
    members = {n: isinstance(m, Diagram) and _skeleton(m) for n, m in diagram.blocks.items()}
    ports = list(diagram.inputs.items()), list(diagram.outputs.items())
    return diagram.label, members, diagram.connections, ports, [*diagram.slots], [*diagram.criteria]


def model_of(diagram: Diagram) -> Model:
    skeleton = _skeleton(diagram)
    for known, model in list(_recent):
        if known == skeleton:
            changes = {p: c for p, c in components(diagram).items() if c is not model.blocks.get(p)}
            if twin := model.retuned(changes):
                return twin
    model = Model(diagram)
    if all(leaf.trace.library_only for leaf in model.netlist.leaves.values()):
        _recent.appendleft((skeleton, model))
    return model
