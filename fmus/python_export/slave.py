"""What pythonfmu's library calls, on the target, for each function of the standard."""

import copy
import json
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakSet

import numpy as np
from pythonfmu import Fmi2Slave
from pythonfmu.enums import Fmi2Status

from ...blocks import RailgripError
from ...blocks.clock import nanoseconds
from ...graphs.netlist import Role
from ...runner.model import Floats, Model
from ..exporting.variables import Kind
from .mending import finalise_in_time, keep_alive
from .parameters import python_variables, with_parameters
from .resources import MANIFEST, unpack
from .stepper import Stepper

#: A host's time may be off by this share of its step, as it is after summing many floats.
_JITTER = 1e-3


@dataclass
class _Given:
    """All that the host has said. `initial` is `values` as the initialisation ended."""

    values: Floats
    initial: Floats | None = None
    start: int = 0
    has_stepped: bool = False


class DiagramSlave(Fmi2Slave):  # type: ignore[misc]
    """One instance of the FMU. Until its first step, any new value starts its run afresh."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._run: Stepper | None = None
        self._shown: Floats | None = None
        _instances.add(self)
        with _reporting(self):
            resources = Path(options["resources"])
            finalise_in_time(resources.parent)
            manifest = json.loads((resources / MANIFEST).read_bytes())
            self._token, self._diagram = manifest["module"], unpack(resources, manifest)
            self._model = Model(self._diagram)
            self._variables, self._places = python_variables(self._model)
            if [variable.name for variable in self._variables] != manifest["variables"]:
                raise RailgripError(f"this FMU needs {', '.join(manifest['requirements'])}.")
            self._inputs = [n for n, v in enumerate(self._variables) if v.kind is Kind.INPUT]
            self._given = _Given(np.array([v.start or 0.0 for v in self._variables]))

    def setup_experiment(self, start_time: float, *stop_and_tolerance: float | None) -> None:
        self._given.start = nanoseconds(start_time)
        self._discard_run()

    def exit_initialization_mode(self) -> None:
        with _reporting(self):
            self._given.initial = self._given.values.copy()
            if self._started().engine.progress.unbalanced:
                self.log("There is no steady state, so it starts unbalanced.", Fmi2Status.warning)

    def set_real(self, references: list[int], values: list[float]) -> None:
        given = self._given
        with _reporting(self):
            for reference, value in zip(references, values, strict=True):
                variable = self._variables[reference]
                if value == given.values[reference] and variable.kind is not Kind.OUTPUT:
                    continue
                is_open = variable.kind is Kind.PARAMETER and given.initial is None
                if not (is_open or variable.kind is Kind.INPUT):
                    raise RailgripError(f'"{variable.name}" cannot be set now.')
                given.values[reference], self._shown = value, None
                if not given.has_stepped:
                    self._discard_run()
            if self._run:
                self._run.inputs[:] = given.values[self._inputs]

    def get_real(self, references: list[int]) -> list[float]:
        values = self._given.values
        with _reporting(self):
            outputs = [self._variables[n].kind is Kind.OUTPUT for n in references]
            if any(outputs) and self._shown is None:
                run, self._shown = self._started(), values.copy()
                memory, ports = run.shown(), run.model.netlist.outputs.values()
                shown = np.concatenate([memory[run.model.slots(port)] for port in ports])
                self._shown[len(self._inputs) :][: len(shown)] = shown
            return [
                float(self._shown[n] if is_output and self._shown is not None else values[n])
                for n, is_output in zip(references, outputs, strict=True)
            ]

    def do_step(self, time: float, step: float) -> bool:
        """False tells the host that the FMU has ended the run."""
        with _reporting(self):
            run = self._started()
            shortest = run.engine.region[Role.PERIOD].min(initial=step * 1e9)
            slack = int(_JITTER * shortest) + 1
            if not step > 0 or abs(nanoseconds(time) - run.now) > step * 1e9 / 2 + slack:
                raise RailgripError(
                    f"a step of {step} s from t = {time} s does not go on from {run.now / 1e9} s."
                )
            self._given.has_stepped, self._shown = True, None
            run.advance(nanoseconds(time + step), slack)
            return not run.stopped

    def __del__(self) -> None:
        self._discard_run()

    def _get_fmu_state(self) -> dict[str, Any]:
        with _reporting(self):
            run = self._run and self._run.save()
            return {"token": self._token, "given": copy.deepcopy(self._given), "run": run}

    def _set_fmu_state(self, state: dict[str, Any]) -> None:
        with _reporting(self):
            if state.get("token") != self._token:
                raise RailgripError("the state is damaged, or is that of another FMU.")
            given, places = copy.deepcopy(state["given"]), list(self._places)
            if not state["run"] or np.any(given.values[places] != self._given.values[places]):
                self._discard_run()
            self._given, self._shown = given, None
            if state["run"]:
                self._run = self._run or Stepper(self._tuned_model())
                self._run.restore(state["run"])

    def _tuned_model(self) -> Model:
        values = self._given.values
        changes = {
            place: float(values[n])
            for n, place in self._places.items()
            if values[n] != self._variables[n].start
        }
        if not changes:
            return self._model
        model = Model(with_parameters(self._diagram, changes))
        if _port_shapes(model) != _port_shapes(self._model):
            raise RailgripError("these parameters would change the shape of a port.")
        return model

    def _started(self) -> Stepper:
        if self._run is None:
            given, self._run = self._given, Stepper(self._tuned_model())
            initial = given.values if given.initial is None else given.initial
            self._run.start(given.start, initial[self._inputs], given.values[self._inputs])
        return self._run

    def _discard_run(self) -> None:
        run, self._run, self._shown = self._run, None, None
        if run:
            run.engine.calls.close()

    @staticmethod
    def _fmu_state_to_bytes(state: dict[str, Any]) -> bytes:
        with _reporting(*_instances):  # the library does not say which of them it is
            return pickle.dumps(state)

    @staticmethod
    def _fmu_state_from_bytes(raw: bytes) -> Any:
        with _reporting(*_instances):
            return pickle.loads(raw)


_instances: WeakSet[DiagramSlave] = WeakSet()


@contextmanager
def _reporting(*slaves: DiagramSlave) -> Iterator[None]:
    """An exception is the only way to a failing status."""
    try:
        with np.errstate(all="ignore"):
            yield
    except BaseException as error:
        # The library logs the reason only if the host has turned on debug logging.
        print(f"railgrip FMU: {type(error).__name__}: {error}", file=sys.stderr, flush=True)
        for slave in slaves:
            keep_alive(slave, type(slave), slave.log_queue)
        raise


def _port_shapes(model: Model) -> list[Any]:
    return [
        port.shape for port in (*model.netlist.inputs.values(), *model.netlist.outputs.values())
    ]
