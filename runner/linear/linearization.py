"""From a diagram and an operating point to a linear system."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ...blocks import Input, InputError, RailgripError, SampledBlock
from ...blocks.parameters import read_numbers
from ...graphs import Diagram
from ...graphs.netlist import Role
from ..model import Floats, Model
from ..recording import recorded_signals, row_interval
from ..simulation import Run
from .slopes import Element, Slopes, choose, elements, rate_of, state_variables
from .system import LinearSystem
from .trimming import Trim, settle

#: The matrices are dense, so this bounds states, inputs and outputs alike.
LARGEST_SYSTEM = 2000


def linearize(
    diagram: Diagram,
    *,
    part: str | None = None,
    at: float | str | None = None,
    inputs: Mapping[str, Any] | None = None,
    trim: Trim | bool = False,
    from_signals: Iterable[str] = (),
    to_signals: Iterable[str] = (),
    progress: Callable[[float], None] | None = None,
) -> LinearSystem:
    """The exact linear system of a continuous diagram, or of its `part`, at one point.

    That point is the initial state. With `at`, it is where a run of the whole diagram stands at
    that time, and only the part need be continuous. `inputs` are those of the diagram that is
    started or run, as for `simulate`. With `trim`, a search for a steady point begins there.

    The system leads from the inputs to the outputs, or between the signals that are named.
    A block's output among `from_signals` is cut from its readers, which opens any loop there.
    """
    subject = diagram.part(part) if part else diagram
    _check_continuous(subject)
    model = Model(subject)
    states = elements(state_variables(model))
    causes = choose(model, "signal", from_signals, model.netlist.signals)
    causes = causes or elements(model.netlist.inputs)
    effects = choose(model, "signal", to_signals, model.netlist.signals)
    effects = effects or elements(recorded_signals(model, ()))
    _check_choice(model, states, causes, effects)
    rates = [rate_of(model, state) for state in states.values()]
    slopes = Slopes(model, [*rates, *effects.values()], [*states.values(), *causes.values()])

    if part and at is not None:
        whole = Model(diagram)
        memory = _memory_of_part(model, part, whole, _run(whole, at, inputs or {}, progress))
    else:
        memory = _run(model, at or 0.0, inputs or {}, progress)
    if trim:
        settle(model, memory, Trim() if trim is True else trim)
    # Signals that become inputs are read from the memory, where trimming has left them stale.
    cut = [*elements({v.name: v for v, _ in causes.values() if v.role is Role.SIGNAL}).values()]
    memory[[element.slot(model) for element in cut]] = Slopes(model, cut, [])(memory)[0]

    values, matrix = slopes(memory)
    for row, column in np.argwhere(~np.isfinite(matrix)):
        result = [*(f"the rate of {name}" for name in states), *effects][row]
        raise RailgripError(
            f"{model.label}: {result} has no finite slope by {[*states, *causes][column]} here."
            " Linearise at another point."
        )
    order = len(states)
    return LinearSystem(
        name=subject.name,
        a=matrix[:order, :order],
        b=matrix[:order, order:],
        c=matrix[order:, :order],
        d=matrix[order:, order:],
        time=float(model.read(memory, model.netlist.time)),
        states={name: float(memory[element.slot(model)]) for name, element in states.items()},
        inputs={name: float(memory[element.slot(model)]) for name, element in causes.items()},
        outputs=dict(zip(effects, values[order:].tolist(), strict=True)),
        rates=dict(zip(states, values[:order].tolist(), strict=True)),
        units={name: e.variable.unit for name, e in (states | causes | effects).items()},
    )


def _sampled(diagram: Diagram) -> list[str]:
    return [path for path, block in diagram.leaves() if isinstance(block, SampledBlock)]


def _check_continuous(diagram: Diagram) -> None:
    if sampled := _sampled(diagram):
        listed = ", ".join(sampled[:5]) + (" and more" if sampled[5:] else "")
        members = diagram.blocks.items()
        parts = (name for name, item in members if isinstance(item, Diagram) and not _sampled(item))
        raise InputError(
            f"{diagram.label}: only continuous blocks can be linearised, and these are sampled:"
            f" {listed}. Choose a continuous part (--part {next(parts, 'NAME')}); with a time"
            " (--at S) it is taken from a run of the whole diagram."
        )


def _check_choice(
    model: Model,
    states: dict[str, Element],
    causes: dict[str, Element],
    effects: dict[str, Element],
) -> None:
    for kind, chosen in (("states", states), ("inputs", causes), ("outputs", effects)):
        if len(chosen) > LARGEST_SYSTEM:
            raise InputError(
                f"{model.label}: it has {len(chosen)} {kind}; the limit is {LARGEST_SYSTEM}."
            )
    first_names: dict[Element, str] = {}
    for name, element in causes.items():
        if element.variable.role not in (Role.INPUT, Role.SIGNAL):
            raise InputError(f'{model.label}: "{name}" is a state, so it cannot be an input.')
        if (first := first_names.setdefault(element, name)) != name:
            raise InputError(f'{model.label}: "{first}" and "{name}" are the same signal.')


def _run(
    model: Model,
    time: float | str,
    inputs: Mapping[str, Any],
    progress: Callable[[float], None] | None,
) -> Floats:
    """The model's memory at `time`."""
    # Rows are instants, so keeping their interval keeps the steps those of the full run.
    record = row_interval(model, model.memory()) / 1e9
    try:
        settings = model.settings.replace(stop=time, record=record)
    except InputError as error:
        reason = str(error).removeprefix('has a bad "stop": ')
        raise InputError(f"{model.label}: the time to linearise at: {reason}") from None
    shortened = model.retuned({"simulation": settings})
    assert shortened is not None
    # The start alone is not worth compiling for.
    run = Run(shortened, "native" if settings.stop else "python", (), _in_si(model, inputs))
    result = run.finish(progress)
    if result.time[-1] < settings.stop - 1e-9:
        raise InputError(
            f"{model.label}: {result.events[-1].name} stops the run at {result.time[-1]:.9g} s,"
            f" before {settings.stop:g} s."
        )
    return run.engine.memory.copy()


def _in_si(model: Model, inputs: Mapping[str, Any]) -> dict[str, Any]:
    converted = dict(inputs)
    for name, port in model.netlist.inputs.items():
        if isinstance(inputs.get(name), str | list):
            try:
                converted[name] = read_numbers(inputs[name], port.unit)
            except InputError as error:
                raise InputError(f'{model.label}: input "{name}": {error}') from None
    return converted


def _memory_of_part(part: Model, path: str, whole: Model, source: Floats) -> Floats:
    """A memory in which each block of the part reads what it reads in `source`."""
    memory = part.memory()
    prefix = path.removesuffix(path.rpartition(".")[2]) if path in whole.blocks else f"{path}."
    for name, variable in part.netlist.inputs.items():
        if outer := whole.netlist.signals.get(f"{path}.{name}"):
            memory[part.slots(variable)] = source[whole.slots(outer)]
    memory[part.regions[Role.TIME]] = source[whole.regions[Role.TIME]]
    for inner, leaf in part.netlist.leaves.items():
        if (twin := whole.netlist.leaves.get(prefix + inner)) is None:
            continue  # a subsystem's own criteria do not run inside the whole
        for (kind, name), variable in leaf.reads.items():
            if kind in ("x", "u") and (kind, name) in twin.reads:
                memory[part.slots(variable)] = source[whole.slots(twin.reads[kind, name])]
            elif kind == "u":
                default: Any = leaf.trace.interface.of(Input)[name].default
                named = isinstance(default, str)
                value = getattr(part.blocks[inner], default) if named else default
                memory[part.slots(variable)] = np.ravel(value)
    return memory
