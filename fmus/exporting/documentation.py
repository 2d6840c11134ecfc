"""The page that an FMU carries about itself."""

import html
from collections.abc import Iterable, Sequence
from pathlib import Path
from string import Template

from ...blocks import SampledBlock
from .description import Description
from .names import printable
from .variables import FmuVariable, Kind

_BOUND_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def documentation(description: Description, identifier: str, platforms: Iterable[str]) -> bytes:
    diagram, model = description.diagram, description.model

    def of(kind: Kind) -> list[FmuVariable]:
        return [variable for variable in description.variables if variable.kind is kind]

    tables = [
        _table(
            "Inputs",
            ("Name", "Unit", "Start", "Description"),
            [(v.name, v.unit, f"{v.start:.12g}", v.description) for v in of(Kind.INPUT)],
        ),
        _table(
            "Outputs",
            ("Name", "Unit", "Description"),
            [(v.name, v.unit, v.description) for v in of(Kind.OUTPUT)],
        ),
        _table(
            "Parameters",
            ("Name", "Unit", "Default", "Range", "Description"),
            [
                (v.name, v.unit, f"{v.start:.12g}", _range(v), v.description)
                for v in of(Kind.PARAMETER)
            ],
        ),
        _table(
            "Blocks",
            ("Path", "Type", "Period"),
            [
                (path, type(b).__name__, f"{b.period:g} s" if isinstance(b, SampledBlock) else "")
                for path, b in model.blocks.items()
            ],
        ),
    ]
    texts = {
        "name": diagram.name,
        "description": diagram.description,
        "identifier": identifier,
        "fmi": str(description.fmi),
        "platforms": ", ".join(platforms),
        "step": f"{description.step:g}",
        "solver": model.settings.solver,
    }
    page = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    escaped = {key: _escaped(text) for key, text in texts.items()}
    return page.substitute(escaped, tables="".join(tables)).encode()


def _escaped(text: str | None) -> str:
    return html.escape(printable(text or ""))


def _range(variable: FmuVariable) -> str:
    bounds = variable.bounds
    return ", ".join(
        f"{sign} {bounds[key]:g}" for key, sign in _BOUND_SIGNS.items() if key in bounds
    )


def _table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str | None]]) -> str:
    def line(tag: str, cells: Sequence[str | None]) -> str:
        return f"<tr>{''.join(f'<{tag}>{_escaped(cell)}</{tag}>' for cell in cells)}</tr>\n"

    body = "".join(line("td", row) for row in rows)
    return body and f"<h2>{title}</h2>\n<table>\n{line('th', headings)}{body}</table>\n"
