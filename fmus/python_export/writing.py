"""Packing a diagram with pythonfmu's libraries."""

import hashlib
import json
import sys
from importlib.resources import files as package_files
from pathlib import Path
from xml.etree import ElementTree

from ...blocks.errors import warn
from ...graphs import Diagram
from ...graphs.files import replacing
from ...runner.model import Model
from ..exporting.description import Description, xml_file
from ..exporting.names import model_identifier
from ..exporting.native import archive
from ..importing import Fmu
from .parameters import NO_SLOT, python_variables
from .resources import MANIFEST, pack

_LIBRARIES = {"linux64": "libpythonfmu-export.so", "win64": "pythonfmu-export.dll"}


def export_python_fmu(diagram: Diagram, path: str | Path) -> None:
    """Write an FMI 2 Co-Simulation FMU that runs `diagram` in the target's own Python.

    It carries the user's files of blocks. A warning, and a page in the FMU, say what else the
    target needs.
    """
    diagram = diagram.copy()
    diagram.variants = {}
    model = Model(diagram)
    variables, _ = python_variables(model)
    resources, manifest = pack(diagram)
    manifest["variables"] = [variable.name for variable in variables]
    token = hashlib.sha256(repr((manifest, resources)).encode()).hexdigest()[:32]
    identifier = model_identifier(diagram.name)
    # Modules are shared by all the FMUs in a host, so each export needs a name of its own.
    manifest["module"] = module = f"railgrip_fmu_{token}"
    resources |= {
        MANIFEST: json.dumps(manifest, indent=1).encode(),
        "slavemodule.txt": module.encode(),
        f"{module}.py": Path(__file__).with_name("entry.py").read_bytes(),
        "requirements.txt": "".join(f"{line}\n" for line in manifest["requirements"]).encode(),
    }
    needs = _needs(manifest["requirements"])
    files = {
        "modelDescription.xml": _xml(Description(diagram, model, variables), token, identifier),
        "documentation/needs.txt": f"This FMU {needs}\n".encode(),
        **{f"resources/{name}": content for name, content in resources.items()},
    }
    for platform, name in _LIBRARIES.items():
        library = package_files("pythonfmu") / "resources" / "binaries" / platform / name
        files[f"binaries/{platform}/{identifier}{Path(name).suffix}"] = library.read_bytes()
    with replacing(path) as scratch:
        scratch.write_bytes(archive(files))
    warn(f"{Path(path).name} {needs}")


def _needs(requirements: list[str]) -> str:
    return (
        f"runs in Python. The target needs Linux or Windows on x86-64, and Python"
        f" {sys.version_info.major}.{sys.version_info.minor} or later with"
        f" {', '.join(requirements)}. A host that is not itself a Python program needs libpython"
        " in LD_PRELOAD on Linux, or python3.dll on the PATH on Windows. It must be unpacked"
        " where the path has no accents."
    )


def _xml(description: Description, token: str, identifier: str) -> bytes:
    # The state of an FMU inside this one is out of reach.
    saves = not any(isinstance(block, Fmu) for block in description.model.blocks.values())
    co_simulation = {
        "modelIdentifier": identifier,
        "needsExecutionTool": True,
        "canHandleVariableCommunicationStepSize": True,
        "canNotUseMemoryManagementFunctions": True,
        "canGetAndSetFMUstate": saves,
        "canSerializeFMUstate": saves,
    }
    root = ElementTree.fromstring(description.xml(token, {"CoSimulation": co_simulation}))
    # No trace shows what a called-back block does with a parameter, so each may reach anything.
    opaque = [str(n) for n, v in enumerate(description.variables, 1) if v.slot == NO_SLOT]
    for unknown in root.iterfind("ModelStructure/InitialUnknowns/Unknown"):
        unknown.set("dependencies", " ".join([*unknown.get("dependencies", "").split(), *opaque]))
    return xml_file(root)
