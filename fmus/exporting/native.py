"""The files of a native FMU, and their archive."""

import hashlib
import io
import uuid
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any

from ...graphs import Diagram
from ...runner.model import Model
from .binaries import binaries
from .description import Description, element, xml_file
from .documentation import documentation
from .names import model_identifier
from .sources import c_source, standard_headers
from .variables import fmu_variables


def native_files(
    diagram: Diagram, model: Model, fmi: int, platforms: Sequence[str]
) -> dict[str, bytes]:
    """The content of each file, by its path in the archive."""
    description = Description(diagram, model, fmu_variables(model), fmi)
    identifier = model_identifier(diagram.name)
    interfaces, source_name = _interfaces(description, identifier), f"{identifier}.c"
    code = c_source(description)
    digest = hashlib.sha256(description.xml("", interfaces) + code.encode()).digest()
    token = f"{{{uuid.UUID(bytes=digest[:16])}}}"
    heading = f'#define FMU_TOKEN "{token}"\n#define FMU_PREFIX {identifier}_\n\n'
    sources = {
        f"sources/{source_name}": (heading + code).encode(),
        "sources/buildDescription.xml": _build_description(identifier, source_name),
        **{f"sources/standard/{name}": text for name, text in standard_headers(fmi).items()},
    }
    return {
        "modelDescription.xml": description.xml(token, interfaces, source_name),
        "documentation/index.html": documentation(description, identifier, platforms),
        **sources,
        **binaries(sources, identifier, platforms, fmi),
    }


def archive(files: Mapping[str, bytes]) -> bytes:
    """A ZIP file that depends on the files alone, not on the time or the system."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as zipped:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path)
            entry.create_system = 3  # Unix, whose permissions follow
            entry.external_attr = (0o100755 if path.startswith("binaries/") else 0o100644) << 16
            zipped.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _interfaces(description: Description, identifier: str) -> dict[str, dict[str, Any]]:
    common: dict[str, Any] = {"modelIdentifier": identifier}
    exchange, stepping = {}, dict[str, Any](canHandleVariableCommunicationStepSize=True)
    if description.fmi == 2:
        flags = "canGetAndSetFMUstate", "canSerializeFMUstate", "providesDirectionalDerivative"
        common["canNotUseMemoryManagementFunctions"] = True
    else:
        flags = "canGetAndSetFMUState", "canSerializeFMUState", "providesDirectionalDerivatives"
        exchange["needsCompletedIntegratorStep"] = True
        stepping["fixedInternalStepSize"] = description.fixed_step
    common |= dict.fromkeys(flags, True)
    return {"ModelExchange": common | exchange, "CoSimulation": common | stepping}


def _build_description(identifier: str, source_name: str) -> bytes:
    root = element(None, "fmiBuildDescription", fmiVersion="3.0")
    configuration = element(root, "BuildConfiguration", modelIdentifier=identifier)
    element(element(configuration, "SourceFileSet", language="C99"), "SourceFile", name=source_name)
    return xml_file(root)
