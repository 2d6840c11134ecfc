"""What an FMU says about itself. Reading this loads none of the FMU's code."""

import io
import math
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...blocks import InputError
from ...blocks.errors import warn
from .archive import DESCRIPTION, read_contents
from .variables import FmuVariable, read_variable

#: The names that the block's own state and crossings take, and that no port can have.
INSTANCE, STATES = "fmu_instance", "fmu_states"
INDICATOR, EVENT, END = "fmu_indicator", "fmu_event", "fmu_end"

_LIBRARY_SUFFIXES = (".so", ".dll", ".dylib")


@dataclass(frozen=True)
class Description:
    """`inputs` and `outputs` go by port name, `variables` by the FMU's own names.

    `identifiers` has the library's name for each of "cs" and "me" that the FMU offers.
    `feedthrough` lists, for each output, the inputs that reach it at once in Model Exchange.
    """

    path: Path
    version: int
    token: str
    identifiers: Mapping[str, str]
    libraries: frozenset[str]
    variables: Mapping[str, FmuVariable]
    inputs: Mapping[str, FmuVariable]
    outputs: Mapping[str, FmuVariable]
    feedthrough: Mapping[str, tuple[str, ...]]
    state_count: int
    indicator_count: int
    step: float | None
    varies_step: bool
    wants_completed_steps: bool

    def library(self, interface: str) -> str:
        """Where in the archive this platform's binary is."""
        import fmpy

        folders = [fmpy.platform_tuple, *([fmpy.platform] if self.version == 2 else [])]
        file = self.identifiers[interface] + fmpy.sharedLibraryExtension
        for folder in folders:
            if (name := f"binaries/{folder}/{file}") in self.libraries:
                return name
        others = sorted({name.split("/")[1] for name in self.libraries} - set(folders))
        raise InputError(
            f"{self.path.name} has no binary for this platform (binaries/{folders[-1]}/{file})."
            f" It has binaries for: {', '.join(others) or 'no other platform either'}."
        )


def describe(path: Path) -> Description:
    """The description of the FMU at `path`, which is read again only if the file has changed."""
    if not os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises on an overlong name)
        raise InputError(f"there is no file {path}.")
    found = path.stat()
    return _describe(path, (found.st_ino, found.st_size, found.st_mtime_ns))


@lru_cache(maxsize=32)
def _describe(path: Path, stamp: tuple[int, ...]) -> Description:
    text, files = read_contents(path)
    try:
        return _summarise(path, _parse(path, text), files)
    except InputError as error:
        raise InputError(f"{path.name} {error}") from None
    except Warning:
        raise
    except Exception as error:  # FMPy meets a broken description with whatever error comes first
        raise InputError(f"{path.name} has a {DESCRIPTION} that cannot be read: {error}") from None


def _parse(path: Path, text: bytes) -> Any:
    from fmpy.model_description import ValidationError, read_model_description

    # FMPy wants an archive, and finds the description in it only under its plainest name.
    tidy = io.BytesIO()
    with zipfile.ZipFile(tidy, "w") as archive:
        archive.writestr(DESCRIPTION, text)
    try:
        return read_model_description(tidy)
    except ValidationError as error:
        model = read_model_description(tidy, validate=False)
        warn(
            f"{path.name} is used although its {DESCRIPTION} breaks the standard"
            f" (1 of {len(error.problems)}): {error.problems[0]:.300}"
        )
        return model


def _summarise(path: Path, model: Any, files: frozenset[str]) -> Description:
    if model.fmiMajorVersion < 2:
        raise InputError("is of FMI 1. Export it as FMI 2 or 3.")
    offered = {"cs": model.coSimulation, "me": model.modelExchange}
    if not any(offered.values()):
        raise InputError("offers neither Co-Simulation nor Model Exchange.")
    if any(v.type == "Clock" and v.causality == "input" for v in model.modelVariables):
        raise InputError("has input clocks, which a diagram cannot drive.")
    bases = {unit.name: unit.baseUnit for unit in model.unitDefinitions}
    variables = {
        v.name: read_variable(v, bases, model.fmiMajorVersion) for v in model.modelVariables
    }
    ports = _port_names([name for name, variable in variables.items() if variable.is_port])
    inputs, outputs = (
        {port: variables[name] for name, port in ports.items() if variables[name].causality == kind}
        for kind in ("input", "output")
    )
    causes = {unknown.variable.name: unknown.dependencies for unknown in model.outputs}
    return Description(
        path=path,
        version=model.fmiMajorVersion,
        token=model.guid or "",
        identifiers={key: kind.modelIdentifier or "" for key, kind in offered.items() if kind},
        libraries=frozenset(
            name
            for name in files
            if name.startswith("binaries/") and name.endswith(_LIBRARY_SUFFIXES)
        ),
        variables=variables,
        inputs=inputs,
        outputs=outputs,
        feedthrough={
            port: _inputs_among(causes.get(variable.name), inputs, variables)
            for port, variable in outputs.items()
        },
        state_count=model.numberOfContinuousStates,
        indicator_count=model.numberOfEventIndicators,
        step=_preferred_step(model),
        varies_step=getattr(offered["cs"], "canHandleVariableCommunicationStepSize", False),
        wants_completed_steps=getattr(offered["me"], "needsCompletedIntegratorStep", False),
    )


def _port_names(names: list[str]) -> dict[str, str]:
    """Dots separate paths, so they become underscores. More follow while a name is taken."""
    ports, taken = {}, {INSTANCE, STATES, INDICATOR, EVENT, END}
    for name in sorted(names, key=lambda name: "." in name):
        port = name.replace(".", "_")
        while port in taken:
            port += "_"
        ports[name] = port
        taken.add(port)
    return {name: ports[name] for name in names}


def _inputs_among(
    causes: list[Any] | None,
    inputs: Mapping[str, FmuVariable],
    variables: Mapping[str, FmuVariable],
) -> tuple[str, ...]:
    """An output that lists no dependencies depends on everything. One may name an alias."""
    if causes is None:
        return tuple(inputs)
    keys = {(variables[cause.name].kind, cause.valueReference) for cause in causes}
    return tuple(port for port, item in inputs.items() if (item.kind, item.reference) in keys)


def _preferred_step(model: Any) -> float | None:
    for given in (
        getattr(model.defaultExperiment, "stepSize", None),
        getattr(model.coSimulation, "fixedInternalStepSize", None),
    ):
        if given is not None and 0 < float(given) < math.inf:
            return float(given)
    return None
