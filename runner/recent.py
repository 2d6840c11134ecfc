"""The latest models, so that a loop over `simulate` with new values does not trace again."""

from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from types import MappingProxyType
from typing import Any

from ..blocks import InputError
from ..graphs import Diagram
from ..graphs.editing import changed_components, components
from .model import Model

_recent: deque[tuple[Any, Model]] = deque(maxlen=8)


def _skeleton(diagram: Diagram) -> Any:
    """All of a diagram that its model depends on, but for the components."""
    members = {n: isinstance(m, Diagram) and _skeleton(m) for n, m in diagram.blocks.items()}
    ports = list(diagram.inputs.items()), list(diagram.outputs.items())
    return diagram.label, members, diagram.connections, ports, [*diagram.slots], [*diagram.criteria]


def model_of(diagram: Diagram, values: Mapping[str, Any] = MappingProxyType({})) -> Model:
    """The model of `diagram.set(values)`."""
    skeleton, owners = _skeleton(diagram), components(diagram)
    with suppress(InputError):  # reported below, with the diagram's name
        owners |= changed_components(owners, values)
        for known, model in list(_recent):
            changes = {path: c for path, c in owners.items() if c is not model.blocks.get(path)}
            if known == skeleton and (twin := model.retuned(changes)):
                return twin
    model = Model(diagram.set(values) if values else diagram)
    if all(leaf.trace.library_only for leaf in model.netlist.leaves.values()):
        _recent.appendleft((skeleton, model))
    return model
