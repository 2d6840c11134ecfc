"""Which signals a run records, how often, and the room for them."""

import os
from collections.abc import Iterable

import numpy as np

from ..blocks import InputError
from ..blocks.clock import nanoseconds
from ..blocks.errors import suggest
from ..graphs.netlist import Role, Variable
from .engine import Recording
from .model import Floats, Model

_DEFAULT_ROWS = 1000


def recorded_signals(model: Model, extra: Iterable[str]) -> dict[str, Variable]:
    """The diagram's outputs, then `extra`. Without either, every block's outputs."""
    netlist = model.netlist
    chosen = dict(netlist.outputs)
    for name in [extra] if isinstance(extra, str) else extra:
        if name not in netlist.signals:
            hint = suggest(name, netlist.signals)
            raise InputError(f'{model.label}: there is no signal "{name}".{hint}')
        chosen[name] = netlist.signals[name]
    if "time" in chosen:
        raise InputError(
            f'{model.label}: "time" is the first column; give the signal another name.'
        )
    ports = (port for leaf in netlist.leaves.values() for port in leaf.outputs.values())
    return chosen or {port.name: port for port in ports}


def row_interval(model: Model, memory: Floats) -> int:
    settings, periods = model.settings, memory[model.regions[Role.PERIOD]]
    if settings.record is not None:
        return nanoseconds(settings.record)
    if periods.size:
        return int(periods.min())
    return max(-(-nanoseconds(settings.stop) // _DEFAULT_ROWS), 1)


def _installed_memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return float("inf")


def allocate(model: Model, memory: Floats, signals: Iterable[Variable] | None) -> Recording:
    """Room for time and the signals. For None the rows are empty, but their instants remain."""
    variables = [] if signals is None else [model.netlist.time, *signals]
    slots = [model.offsets[v] + index for v in variables for index in range(v.size)]
    interval = row_interval(model, memory)
    count = -(-nanoseconds(model.settings.stop) // interval) + 1
    size = count * len(slots) * 8
    try:
        if size > 0.8 * _installed_memory():
            raise MemoryError
        return Recording(interval, np.array(slots, np.int64), np.empty((count, len(slots))))
    except MemoryError:
        raise InputError(
            f"{model.label}: {count:,} rows of {len(slots)} values need {size / 2**30:,.1f} GiB,"
            " which does not fit in memory. Record less often (--record SECONDS), or fewer"
            " signals. Criteria do not need the rows."
        ) from None
