"""Reading the criteria off a run's memory."""

import math

import numpy as np

from ..blocks import SAME, Criteria, InputError, Score
from ..blocks.block import Named
from ..graphs.netlist import Role
from .model import Floats, Model


def _public_name(path: str, score: str) -> str:
    return path.removeprefix("criteria.") if score == "value" else score


def score_units(model: Model) -> dict[str, str | None]:
    """The unit of each score, in the order of the criteria."""
    units: dict[str, str | None] = {}
    for path, block in model.blocks.items():
        if not isinstance(block, Criteria):
            continue
        leaf = model.netlist.leaves[path]
        declared = leaf.trace.interface.declarations
        shared = (
            v.unit for (k, n), v in leaf.reads.items() if k == "u" and declared[n].unit == SAME
        )
        common = next(shared, None)
        for name, score in leaf.trace.interface.of(Score).items():
            if (public := _public_name(path, name)) in units:
                raise InputError(f'{model.label}: two criteria give the score "{public}".')
            units[public] = common if score.unit == SAME else score.unit
    return units


def read_scores(model: Model, memory: Floats) -> dict[str, float | None]:
    scores: dict[str, float | None] = {}
    for path, block in model.blocks.items():
        if isinstance(block, Criteria):
            leaf = model.netlist.leaves[path]
            tallies = {name: model.read(memory, v) for name, v in leaf.of(Role.TALLY).items()}
            with np.errstate(all="ignore"):
                given = block.scores(Named(tallies))
            for name in leaf.trace.interface.of(Score):
                value = given[name]
                defined = value is not None and math.isfinite(value)
                scores[_public_name(path, name)] = float(value or 0) if defined else None
    return scores
