"""Taking an FMU through time: by its own solver, or as equations for the diagram's."""

import math
from collections.abc import Mapping

import numpy as np
from fmpy import fmi2

from ...blocks import Signal
from ...blocks.clock import nanoseconds
from .instance import DISCARD, Exchange, FmuError, Instance, as_taken

_MOST_EVENT_ITERATIONS = 1000


class CoSimulation(Instance):
    """Steps only when a later time is asked for, so it never runs past the end of the run."""

    interface = "cs"

    def begin(self, time: float) -> None:
        self.inputs = Exchange(self, self.description.inputs)
        self._now = nanoseconds(time)
        # The standard forbids a get between a set and the next step, so the outputs are kept.
        self._shown = self.outputs.get()

    def outputs_at(self, time: float) -> dict[str, Signal]:
        if (then := nanoseconds(time)) > self._now and not self.ended:
            self._step(self._now / 1e9, (then - self._now) / 1e9)
            self._now, self._shown = then, self.outputs.get()
        return self._shown

    def _step(self, time: float, length: float) -> None:
        try:
            answer = self.call(self.fmu.doStep, time, length)
        except FmuError:
            # FMI 2 ends a run by discarding a step, and owning up to it when asked.
            if (self.version, self.status) != (2, DISCARD) or not self._has_terminated():
                raise
            self.ended = True
        else:
            self.ended = self.version == 3 and answer[1]

    def _has_terminated(self) -> bool:
        try:
            return bool(self.call(self.fmu.getBooleanStatus, fmi2.fmi2Terminated))
        except FmuError:
            return False


class ModelExchange(Instance):
    """Rests in continuous-time mode, and leaves it only within `handle_event`."""

    interface = "me"

    def begin(self, time: float) -> None:
        description, fmu = self.description, self.fmu
        smooth = {name: v for name, v in description.inputs.items() if v.is_continuous}
        reaching = {name for names in description.feedthrough.values() for name in names}
        self._discrete = {name: v for name, v in description.inputs.items() if name not in smooth}
        self._smooth_inputs = Exchange(self, smooth)
        self._direct_inputs = Exchange(self, {n: v for n, v in smooth.items() if n in reaching})
        self._discrete_inputs = Exchange(self, self._discrete)
        self._held = self._discrete_inputs.get()
        self._states = np.zeros(description.state_count)
        self._indicators = np.zeros(description.indicator_count)
        self._state_arguments = np.ctypeslib.as_ctypes(self._states), self._states.size
        self._indicator_arguments = np.ctypeslib.as_ctypes(self._indicators), self._indicators.size
        self._get_rates = (
            fmu.getDerivatives if self.version == 2 else fmu.getContinuousStateDerivatives
        )
        self._has_been_asked = False
        self._iterate(time)

    def states(self) -> Signal:
        if self._states.size:
            self.call(self.fmu.getContinuousStates, *self._state_arguments)
        return self._states.copy()

    def outputs_at(self, time: float, states: Signal, inputs: Mapping[str, Signal]) -> Signal:
        self._move(time, states)
        self._direct_inputs.set(inputs)
        return self.outputs.get()

    def visit(self, time: float, states: Signal, inputs: Mapping[str, Signal]) -> None:
        """Go to the point of which the methods below speak."""
        self._move(time, states)
        self._smooth_inputs.set(inputs)

    def rates(self) -> Signal:
        self.call(self._get_rates, *self._state_arguments)
        return self._states.copy()

    def indicators(self) -> Signal:
        self.call(self.fmu.getEventIndicators, *self._indicator_arguments)
        return self._indicators.copy()

    def complete_step(self) -> None:
        wants_event, ends = self.call(self.fmu.completedIntegratorStep)
        self._wants_event |= wants_event
        self.ended |= ends

    def requests(self, time: float, inputs: Mapping[str, Signal]) -> Signal:
        """1 for each reason for an event: the time, the latest step, and each discrete input."""
        changes = (
            np.any(as_taken(variable.kind, inputs[name]) != self._held[name])
            for name, variable in self._discrete.items()
        )
        reasons = np.array([self._is_due(time), self._wants_event, *changes], float)
        # A crossing that begins above zero would never rise, so the first answer is always no.
        reasons *= self._has_been_asked
        self._has_been_asked = True
        return reasons

    def handle_event(self, time: float, states: Signal, inputs: Mapping[str, Signal]) -> None:
        while not self.ended:
            # The FMU knows a time event only at the very float that it announced.
            exact = self.next_event if self._is_due(time) else max(time, self._last_event)
            self.visit(exact, states, inputs)
            self.call(self.fmu.enterEventMode)
            self._discrete_inputs.set(inputs)
            self._held = {n: as_taken(v.kind, inputs[n]) for n, v in self._discrete.items()}
            self._iterate(exact)
            if not self._is_due(time):
                return
            states = self.states()

    def _is_due(self, time: float) -> bool:
        return self.next_event < time + 1 and nanoseconds(self.next_event) <= nanoseconds(time)

    def _move(self, time: float, states: Signal) -> None:
        if self.ended:
            return
        # Instants are rounded to the nanosecond, which must not carry the FMU across an event.
        self.call(self.fmu.setTime, min(max(time, self._last_event), self.next_event))
        if self._states.size:
            self._states[:] = states
            self.call(self.fmu.setContinuousStates, *self._state_arguments)

    def _iterate(self, time: float) -> None:
        update = self.fmu.newDiscreteStates if self.version == 2 else self.fmu.updateDiscreteStates
        for _ in range(_MOST_EVENT_ITERATIONS):
            again, self.ended, _, _, announced, next_event = self.call(update)
            if self.ended or not again:
                break
        else:
            name = self.description.path.name
            raise FmuError(f"{name}: an event does not settle in {_MOST_EVENT_ITERATIONS} rounds.")
        self._last_event, self._wants_event = time, False
        self.next_event: float = next_event if announced and next_event > time else math.inf
        if not self.ended:
            self.call(self.fmu.enterContinuousTimeMode)
