"""`railgrip export`."""

import zipfile
from pathlib import Path
from typing import Annotated

from typer import Option

from ..fmus import export_fmu
from ..fmus.exporting.export import Backend
from .options import Choice, with_option_groups


@with_option_groups
def export(
    choice: Choice,
    out: Annotated[Path, Option(metavar="FILE.fmu", help="Write the FMU there.")],
    fmi: Annotated[int, Option(metavar="2|3", help="The version of FMI.")] = 2,
    platform: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="linux, windows, macos or all. Default: this one and windows."),
    ] = None,
    backend: Annotated[
        Backend | None, Option(help="Default: native, unless a block runs in Python.")
    ] = None,
) -> None:
    """Write a diagram, a subsystem or a block as an FMU."""
    export_fmu(choice.load(), out, fmi=fmi, platforms=platform, backend=backend)
    with zipfile.ZipFile(out) as written:
        paths = [name.split("/") for name in written.namelist()]
    folders = dict.fromkeys(path[1] for path in paths if path[0] == "binaries" and path[-1])
    print(f"Wrote {out}: FMI {fmi}.0 for {', '.join(folders)}.")
