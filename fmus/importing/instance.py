"""One loaded instance of an FMU: its library, its messages, and its values going in and out."""

import contextlib
import ctypes
import itertools
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import fmpy
import numpy as np
from fmpy import fmi1, fmi2, fmi3

from ...blocks import InputError, RailgripError, Signal
from ...blocks.errors import warn
from .archive import unpack
from .description import Description, describe
from .variables import NUMBER_TYPES, FmuVariable

WARNING, DISCARD, ERROR, FATAL = 1, 2, 3, 4

_CLASSES = {
    (2, "cs"): fmi2.FMU2Slave,
    (2, "me"): fmi2.FMU2Model,
    (3, "cs"): fmi3.FMU3Slave,
    (3, "me"): fmi3.FMU3Model,
}
_MESSAGES_KEPT = 3
# FMPy changes the working folder while it loads a library.
_loading = threading.Lock()
_listeners: WeakValueDictionary[int, "Instance"] = WeakValueDictionary()


@fmi2.fmi2CallbackLoggerTYPE  # type: ignore[untyped-decorator]
def _log_fmi2(key: int, name: bytes, status: int, category: bytes, message: bytes) -> None:
    """FMPy's proxy, which fills in the printf format, knows one logger for the whole process."""
    if instance := _listeners.get(key):
        instance.hear(key, status, category, message)
    else:
        fmi1.printLogMessage(key, name, status, category, message or b"")


class FmuError(RailgripError):
    """An FMU returned a failing status."""


class Instance:
    """An FMU that has been through its initialisation.

    Each instance unpacks a copy of its own, so even FMUs that keep global state, and that can
    be instantiated only once in a process, can run side by side.
    """

    interface: str

    def __init__(
        self,
        description: Description,
        settings: Mapping[str, list[Any]],
        time: float,
        inputs: Mapping[str, Signal],
    ) -> None:
        self.description, self.version = description, description.version
        self.ended = False
        self.status = 0  # of the latest failure
        self._warnings: dict[str, None] = {}
        self._errors: deque[str] = deque(maxlen=_MESSAGES_KEPT)
        self._cleanup = contextlib.ExitStack()
        try:
            self.fmu = self._load()
            self.outputs = Exchange(self, description.outputs)
            self._initialise(settings, time, inputs)
            self.begin(time)
            if self.ended:
                raise FmuError(f"{description.path.name} asks to end the run before it begins.")
        except BaseException:
            self.close()
            raise

    def begin(self, time: float) -> None:
        """What the interface does right after initialisation."""

    def close(self) -> None:
        self._cleanup.close()
        while self._warnings:
            warn(f"{self.description.path.name} warns: {self._warnings.popitem()[0]}")

    def hear(self, key: int, status: int, category: bytes, message: bytes | None) -> None:
        text = (message or b"").decode(errors="replace").strip()[:1000]
        if status > WARNING:
            self._errors.append(text)
        elif status == WARNING and len(self._warnings) < _MESSAGES_KEPT:
            self._warnings[text] = None

    def call(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Call one of FMPy's methods. A failure is told in the FMU's own words."""
        try:
            return function(*arguments, **options)
        except fmi1.FMICallException as error:
            self.status = error.status
            raise FmuError(self._explained(str(error))) from None

    def _explained(self, failure: str) -> str:
        said = [*self._warnings, *self._errors]
        self._warnings.clear()
        self._errors.clear()
        return " ".join([f"{self.description.path.name}: {failure}", *said])

    def _load(self) -> Any:
        description = self.description
        if describe(description.path) != description:
            raise InputError(f"{description.path.name} has changed since the block was made.")
        scratch = tempfile.TemporaryDirectory(prefix="railgrip-fmu-", ignore_cleanup_errors=True)
        folder = Path(self._cleanup.enter_context(scratch))
        unpack(description.path, folder)
        library = description.library(self.interface)
        with _loading, contextlib.chdir(Path.cwd()):
            try:
                fmu = _CLASSES[self.version, self.interface](
                    guid=description.token,
                    modelIdentifier=description.identifiers[self.interface],
                    unzipDirectory=str(folder),
                    libraryPath=str(folder / library),
                )
            except Exception as error:  # FMPy raises Exception itself
                cause = str(error.__context__ or error).replace(f"{folder / library}: ", "")
                name = description.path.name
                raise InputError(f"{name}: {library} cannot be loaded: {cause}.") from None
        self._cleanup.callback(self._free, fmu)
        try:
            if self.version == 2:
                fmu.instantiate(callbacks=self._callbacks())
            else:
                fmu.instantiate(logMessage=self.hear)
        except Exception:
            raise FmuError(self._explained("it cannot be instantiated.")) from None
        return fmu

    def _callbacks(self) -> Any:
        callbacks = fmi2.fmi2CallbackFunctions(
            logger=_log_fmi2,
            allocateMemory=fmi2.defaultCallbacks.allocateMemory,
            freeMemory=fmi2.defaultCallbacks.freeMemory,
            componentEnvironment=id(self),
        )
        _listeners[id(self)] = self
        # Without the proxy, which some platforms lack, messages arrive with their bare format.
        if add_proxy := getattr(fmi2, "addLoggerProxy", None):
            add_proxy(ctypes.byref(callbacks))
        return callbacks

    def _free(self, fmu: Any) -> None:
        if not fmu.component:
            fmpy.freeLibrary(fmu.dll._handle)
        elif self.status < FATAL:  # after which the standard allows no call at all
            fmu.freeInstance()

    def _terminate(self) -> None:
        if self.status < ERROR:
            try:
                self.call(self.fmu.terminate)
            except FmuError as error:
                self._warnings[str(error)] = None

    def _initialise(
        self, settings: Mapping[str, list[Any]], time: float, inputs: Mapping[str, Signal]
    ) -> None:
        variables = self.description.variables

        def apply(causality_is_input: bool) -> None:
            for name, values in settings.items():
                if (variables[name].causality == "input") == causality_is_input:
                    setter = getattr(self.fmu, f"set{variables[name].kind}")
                    self.call(setter, [variables[name].reference], values)

        if self.version == 2:
            self.call(self.fmu.setupExperiment, startTime=time)
        apply(False)
        clock = {"startTime": time} if self.version == 3 else {}
        self.call(self.fmu.enterInitializationMode, **clock)
        apply(True)
        known = {name: item for name, item in self.description.inputs.items() if name in inputs}
        Exchange(self, known).set(inputs)
        self.call(self.fmu.exitInitializationMode)
        self._cleanup.callback(self._terminate)


class Exchange:
    """Gets or sets some ports, with one call for each kind of number."""

    def __init__(self, instance: Instance, ports: Mapping[str, FmuVariable]) -> None:
        kinds = dict.fromkeys(variable.kind for variable in ports.values())
        self._call = instance.call
        self._batches = [
            _Batch(instance, kind, {name: v for name, v in ports.items() if v.kind == kind})
            for kind in kinds
        ]

    def get(self) -> dict[str, Signal]:
        values: dict[str, Signal] = {}
        for batch in self._batches:
            self._call(batch.getter, *batch.arguments)
            numbers = batch.numbers
            for name, place, shape in batch.places:
                values[name] = (
                    numbers[place].astype(float).reshape(shape) if shape else float(numbers[place])
                )
        return values

    def set(self, values: Mapping[str, Signal]) -> None:
        for batch in self._batches:
            for name, place, shape in batch.places:
                value = np.ravel(values[name]) if shape else values[name]
                batch.numbers[place] = value if batch.is_real else _whole(name, batch.kind, value)
            self._call(batch.setter, *batch.arguments)


class _Batch:
    """The arguments of the get and set functions for ports of one kind, made once."""

    def __init__(self, instance: Instance, kind: str, ports: Mapping[str, FmuVariable]) -> None:
        fmu, version = instance.fmu, instance.version
        self.kind, self.is_real = kind, np.issubdtype(NUMBER_TYPES[kind], np.floating)
        ends = list(itertools.accumulate(variable.size for variable in ports.values()))
        stored = np.int32 if (version, kind) == (2, "Boolean") else NUMBER_TYPES[kind]
        self.numbers = np.zeros(ends[-1], stored)
        self.places: list[tuple[str, int | slice, tuple[int, ...]]] = [
            (name, slice(end - variable.size, end) if variable.shape else end - 1, variable.shape)
            for (name, variable), end in zip(ports.items(), ends, strict=True)
        ]
        self.getter = getattr(fmu, f"fmi{version}Get{kind}")
        self.setter = getattr(fmu, f"fmi{version}Set{kind}")
        references = (ctypes.c_uint * len(ports))(*(v.reference for v in ports.values()))
        self.arguments = [
            fmu.component,
            references,
            len(ports),
            np.ctypeslib.as_ctypes(self.numbers),
        ]
        self.arguments += [ends[-1]] if version == 3 else []


def as_taken(kind: str, value: Signal) -> Signal:
    """What a signal is to a variable of this kind."""
    if kind == "Boolean":
        return value != 0
    return value if kind.startswith(("Real", "Float")) else np.rint(value)


def _whole(name: str, kind: str, value: Signal) -> Signal:
    taken = as_taken(kind, value)
    if kind != "Boolean":
        limits = np.iinfo(NUMBER_TYPES[kind])
        if not np.all((taken >= limits.min) & (taken < limits.max + 1.0)):
            raise FmuError(f'the input "{name}" is {value}, which does not fit {kind}.')
    return taken
