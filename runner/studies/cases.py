"""From a run's values to its model, with as little work for each run as can be."""

import threading
from collections import deque
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any

from ...blocks import Block, Component
from ...graphs import Diagram
from ...graphs.editing import changed_components, components, locate
from ..model import Model
from ..recent import model_of

#: CasADi's symbols are not safe to share between threads, and nothing should compile twice.
BUILDING = threading.Lock()

_KEPT_MODELS = 32
_KEPT_COMPONENTS = 512


class Case:
    """One diagram of a study.

    A grid gives each block the same few values again and again. So changed blocks are kept,
    checked and with their design-time results, as are the models of other structures.
    """

    def __init__(self, diagram: Diagram) -> None:
        self.diagram, owners = diagram, components(diagram)
        self._owners = owners
        self._owners_of = cache(lambda path: [owner for owner, _ in locate(owners, path)])
        self._changed: dict[tuple[str, str], tuple[Component, bool]] = {}
        self._others: deque[tuple[set[str], Model]] = deque(maxlen=_KEPT_MODELS)

    @cached_property
    def model(self) -> Model:
        with BUILDING:
            return model_of(self.diagram)

    def model_for(self, values: Mapping[str, Any]) -> Model:
        shares: dict[str, dict[str, Any]] = {}
        for path, value in values.items():
            for owner in self._owners_of(path):
                shares.setdefault(owner, {})[path] = value
        changes = {owner: self._change(owner, own) for owner, own in shares.items()}
        fitting = {o: new for o, (new, fits) in changes.items() if fits and isinstance(new, Block)}
        rest = {owner: new for owner, (new, _) in changes.items() if owner not in fitting}
        if model := self.model.retuned(rest):
            model.blocks.update(fitting)
            return model
        with BUILDING:
            for changed, other in self._others:
                if changed == changes.keys() and (model := other.retuned({**fitting, **rest})):
                    return model
            model = Model(self.diagram.set(values))
            self._others.appendleft((set(changes), model))
            return model

    def _change(self, owner: str, values: Mapping[str, Any]) -> tuple[Component, bool]:
        """The component with these values, and whether the model's programs hold for it."""
        plain = all(type(value) in (float, int, bool, str) for value in values.values())
        if plain and (known := self._changed.get(key := (owner, repr(values)))):
            return known
        changes = changed_components({owner: self._owners[owner]}, values)
        change = changes[owner], self.model.retuned(changes) is not None
        if len(self._changed) >= _KEPT_COMPONENTS:
            self._changed.clear()
        if plain:
            self._changed[key] = change
        return change
