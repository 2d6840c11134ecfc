"""`export_fmu`: checking the request, and choosing the route."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from ...blocks import Block, Criteria, InputError
from ...graphs import Diagram
from ...graphs.files import replacing
from ...graphs.netlist import Role
from ...runner.c_model import MOST_STIFF_STATES
from ...runner.model import Model
from .binaries import chosen_platforms
from .native import archive, native_files

Backend = Literal["native", "pythonfmu"]


def export_fmu(
    diagram: Diagram | Block,
    path: str | Path,
    *,
    fmi: int = 2,
    platforms: Iterable[str] | str | None = None,
    backend: Backend | None = None,
) -> Path:
    """Write a diagram or a single block as an FMU, and return the file's path.

    A native FMU has Co-Simulation and Model Exchange in FMI version `fmi`, 2 or 3. `platforms`
    are any of "linux", "windows" and "macos", or "all"; by default, this one and Windows.

    A diagram with blocks that run in Python goes through pythonfmu, and then needs Python where
    it runs. `backend` insists on one route or the other.
    """
    path, chosen = Path(path), chosen_platforms(platforms)
    _check_request(path, fmi, backend)
    diagram = _without_criteria(diagram) if isinstance(diagram, Diagram) else _alone(diagram)
    model = Model(diagram)
    if model.settings.solver == "rosenbrock" and model.count(Role.STATE) > MOST_STIFF_STATES:
        raise InputError(f"{model.label}: rosenbrock takes up to {MOST_STIFF_STATES} states.")
    if backend == "pythonfmu" or model.called_back:
        _check_python_route(model, fmi, chosen if platforms else [], backend)
        from ..python_export import export_python_fmu

        export_python_fmu(diagram, path)
        return path
    content = archive(native_files(diagram, model, fmi, chosen))
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    return path


def _check_request(path: Path, fmi: int, backend: str | None) -> None:
    if type(fmi) is not int or fmi not in (2, 3):
        raise InputError(f"the FMI version must be 2 or 3, not {fmi!r}.")
    if backend not in (None, "native", "pythonfmu"):
        raise InputError(f'there is no backend "{backend}". Choose from: native, pythonfmu.')
    if path.suffix.lower() != ".fmu":
        raise InputError(f"{path}: the file's ending must be .fmu.")
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: cannot be written: its folder does not exist.")


def _check_python_route(model: Model, fmi: int, platforms: list[str], backend: str | None) -> None:
    if backend == "native":
        limit = "a native FMU cannot hold Python"
    elif fmi != 2:
        limit = "pythonfmu writes FMI 2 only"
    elif "macos" in platforms:
        limit = "pythonfmu has no library for macOS"
    else:
        return
    causes = (
        f'{model.label}: block "{path}" runs in Python because {obstacle}.'
        for path, obstacle in model.called_back.items()
    )
    raise InputError(*causes, f"{model.label}: it cannot be exported so: {limit}.")


def _without_criteria(diagram: Diagram) -> Diagram:
    bare = diagram.copy()
    pending = [bare]
    while pending:
        level = pending.pop()
        level.criteria = {}
        pending += (member for member in level.blocks.values() if isinstance(member, Diagram))
    return bare


def _alone(block: Block) -> Diagram:
    """The block as a diagram, both named after its type: `slip_pi` for a `SlipPi`."""
    if not isinstance(block, Block) or isinstance(block, Criteria):
        raise InputError(f"only a diagram or a block can be exported, not {block!r:.60}.")
    name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(block).__name__).lower()
    return Diagram(name).add(name, block).part(name)
