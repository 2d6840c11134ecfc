"""`railgrip draw`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..blocks import InputError
from ..graphs.files import replacing
from .options import Choice, with_option_groups


@with_option_groups
def draw(
    choice: Choice,
    out: Annotated[
        Path | None, Option(metavar="FILE.svg", help="Write there, not to standard output.")
    ] = None,
    depth: Annotated[
        int | None, Option(metavar="N", min=0, help="Levels of subsystems to open.")
    ] = None,
) -> None:
    """Draw a diagram as SVG."""
    if out and out.suffix.lower() != ".svg":
        raise InputError(f"{out}: a diagram is drawn as SVG; end its name in .svg.")
    picture = choice.load().draw(depth)
    if out is None:
        print(picture, end="")
        return
    with replacing(out) as scratch:
        scratch.write_text(picture, encoding="utf-8")
