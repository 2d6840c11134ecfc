"""Explaining a run that failed, or one whose step or tolerance is too coarse."""

from contextlib import suppress

import numpy as np

from ..blocks.clock import nanoseconds
from ..graphs.netlist import Role, Variable
from ..graphs.settings import Simulation
from .engine import NEVER, Engine, Status
from .model import Floats, Model
from .python_calls import BlockFailure
from .python_methods import difference_jacobian
from .recording import row_interval

#: How often in a run the fixed step is held against the eigenvalues, for up to so many states.
STABILITY_CHECKS = 8
MOST_STATES_CHECKED_OFTEN = 200

_KINDS = {Role.RATE: "the derivative of ", Role.CROSSING: "the crossing "}


def explain(model: Model, engine: Engine, status: Status) -> str:
    when = f"at t = {engine.memory[model.offsets[model.netlist.time]]:.9g} s"
    if status is Status.NOT_FINITE:
        slot, value = _first_not_finite(model, engine)
        variable, name = model.element_name(slot)
        place = f'block "{variable.owner}": ' if variable.owner else "input "
        signal = f"{_KINDS.get(variable.role, '')}{variable.owner}.{name}".lstrip(".")
        return f"{place}{signal} is not finite ({value}) {when}."
    variable, name = model.element_name(engine.progress.culprit)
    if status is Status.CHATTER:
        return (
            f'block "{variable.owner}": the crossing "{name}" chatters {when}: it fired twice'
            " within a microsecond. Give it hysteresis, or a state in which it rests."
        )
    stiff = ' If the diagram is stiff, use the solver "auto".'
    return (
        f'block "{variable.owner}": the solver stalls on {variable.owner}.{name} {when}. The state'
        " grows without bound, or its derivative keeps jumping, which calls for a Crossing or a"
        f" smooth law.{stiff if model.settings.solver == 'dopri5' else ''}"
    )


def _first_not_finite(model: Model, engine: Engine) -> tuple[int, float]:
    """The cause, not one of its effects: the first bad value in the order of evaluation."""
    memory, programs = engine.memory, model.programs

    def bad(variables: list[Variable]) -> tuple[int, float] | None:
        for variable in variables:
            values = memory[model.slots(variable)]
            for index in np.flatnonzero(~np.isfinite(values)):
                return model.offsets[variable] + int(index), float(values[index])
        return None

    if found := bad(model.variables[Role.INPUT] + model.variables[Role.STATE]):
        return found
    for call in (*programs.tick, *programs.rates, *programs.crossings):
        # Between instants the native engine stores no signals, so they are computed again.
        if call.guard is None and not call.called_back:
            with suppress(BlockFailure):
                engine.calls.prepare(call)()
        if found := bad([variable for _, variable in call.writes]):
            return found
    return bad(model.variables[Role.DISCRETE]) or (model.regions[Role.RATE].start, np.nan)


def _slopes(model: Model, engine: Engine) -> Floats:
    if model.jacobian:
        return model.jacobian.dense(engine.memory)
    calls = [engine.calls.prepare(call) for call in model.programs.rates]
    kept, states = engine.memory.copy(), model.regions[Role.STATE]

    def rates(x: Floats) -> Floats:
        engine.memory[states] = x
        for call in calls:
            call()
        return engine.memory[model.regions[Role.RATE]].copy()

    slopes = difference_jacobian(rates, kept[states], 1e-8 * np.maximum(np.abs(kept[states]), 1e-3))
    engine.memory[:] = kept
    return np.nan_to_num(slopes, posinf=0.0, neginf=0.0)


def fixed_step(model: Model, memory: Floats) -> float:
    """The longest step that RK4 takes in this run, in seconds."""
    limits = [row_interval(model, memory), *memory[model.regions[Role.PERIOD]]]
    return float(min(min(limits) / 1e9, model.settings.stop, model.settings.step or np.inf))


def check_interval(model: Model) -> int:
    """Nanoseconds from one check of the fixed step to the next. The run's end has one too."""
    if model.count(Role.STATE) > MOST_STATES_CHECKED_OFTEN:
        return NEVER // 2
    return nanoseconds(model.settings.stop) // STABILITY_CHECKS + 1


def instability(model: Model, engine: Engine) -> str | None:
    """Why RK4 would now amplify a mode that does not grow, if it would."""
    step = fixed_step(model, engine.memory)
    slopes = _slopes(model, engine)
    # The region of stability holds the whole left half-disc of radius 2.6. A power's norm bounds
    # the eigenvalues, and mostly spares computing them.
    if np.linalg.norm(np.linalg.matrix_power(slopes * (step / 2.6), 64)) < 1:
        return None
    modes = np.linalg.eigvals(slopes)
    z = step * modes
    growth = np.abs(1 + z * (1 + z / 2 * (1 + z / 3 * (1 + z / 4))))
    wrong = modes[(growth > np.maximum(np.exp(z.real), 1) + 1e-9) & (np.abs(z) > 2.6)]
    if not wrong.size:
        return None
    fastest = np.abs(wrong).max()
    return (
        f"the rk4 step of {step:.3g} s is outside its stability limit at"
        f" t = {engine.progress.now / 1e9:.6g} s, so the result is not to be trusted. The fastest"
        f' mode ({fastest:.4g} rad/s) needs a step below {2.6 / fastest:.3g} s, or solver "auto".'
    )


def lost_in_tolerance(model: Model, engine: Engine) -> str | None:
    """A warning if every state stayed so small that the absolute tolerance hid its error."""
    largest, tolerance = engine.progress.largest_state, model.settings.absolute_tolerance
    # A tolerance that the user chose is not questioned.
    if not 0 < largest < 1e4 * tolerance or tolerance != Simulation().absolute_tolerance:
        return None
    return (
        f"no state exceeds {largest:.2g}, so the absolute tolerance of {tolerance:g} may hide"
        " large errors. Set simulation.absolute_tolerance to 1e-9 of the states' size."
    )
