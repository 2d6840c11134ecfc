"""Values for a diagram's inputs: constants, or samples over time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..blocks import InputError
from ..blocks.clock import LONGEST_TIME, nanoseconds
from ..blocks.errors import suggest, warn
from ..graphs.netlist import Variable
from .engine import Feed, Integers
from .model import Floats, Model


def feed_inputs(model: Model, memory: Floats, inputs: Mapping[str, Any], hold: bool) -> Feed:
    """Write the constants among `inputs` to `memory`, and put the samples on one time base."""
    ports = model.netlist.inputs
    sampled: dict[Variable, tuple[Integers, Floats]] = {}
    for name, given in inputs.items():
        if name not in ports:
            raise InputError(f'{model.label}: there is no input "{name}".{suggest(name, ports)}')
        try:
            if isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]) == 1:
                sampled[ports[name]] = _samples(*given, ports[name], model.settings.stop)
            else:
                memory[model.slots(ports[name])] = np.broadcast_to(given, ports[name].shape).ravel()
        except (ValueError, TypeError) as error:
            raise InputError(f'{model.label}: input "{name}": {error}') from None
    idle = [name for name in ports if name not in inputs and model.input_starts[name] is None]
    if idle:
        warn(f"{model.label}: nothing drives the input {', '.join(idle)}, which stays at zero.")

    bases = [times for times, _ in sampled.values()] or [np.zeros(0, np.int64)]
    shared = all(np.array_equal(bases[0], base) for base in bases[1:])
    times = bases[0] if shared else np.unique(np.concatenate(bases))
    slots = [model.offsets[port] + index for port in sampled for index in range(port.size)]
    table = np.empty((len(times), len(slots)))
    columns = ((own, column) for own, values in sampled.values() for column in values.T)
    for index, (own, column) in enumerate(columns):
        if shared:
            table[:, index] = column
        elif hold:
            table[:, index] = column[np.maximum(np.searchsorted(own, times, "right") - 1, 0)]
        else:
            table[:, index] = np.interp(times, own, column)
    return Feed(times, table, np.array(slots, np.int64), hold)


def _samples(times: Any, values: Any, port: Variable, stop: float) -> tuple[Integers, Floats]:
    seconds, values = np.asarray(times, float), np.asarray(values, float)
    if not seconds.size or values.shape != (len(seconds), *port.shape):
        raise ValueError(f"the values have shape {values.shape} for {len(seconds)} times.")
    if not (np.all(np.abs(seconds) <= LONGEST_TIME) and np.isfinite(values).all()):
        raise ValueError(f"values must be finite, and times within {LONGEST_TIME:g} s of zero.")
    ticks = np.floor(seconds * 1e9 + 0.5).astype(np.int64)
    for index in np.flatnonzero(ticks[1:] <= ticks[:-1]):
        raise ValueError(
            f"time does not rise at sample {index + 1} (t = {seconds[index + 1]:g} s)."
        )
    if ticks[0] > 0 or ticks[-1] < nanoseconds(stop):
        covered = f"{seconds[0]:.9g} to {seconds[-1]:.9g} s"
        raise ValueError(f"the samples cover {covered}, but the run is 0 to {stop:.9g} s.")
    return ticks, values.reshape(len(ticks), -1)
