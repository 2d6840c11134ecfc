"""Writing a report: one page that holds all that it needs, in a bounded size."""

import itertools
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from ...blocks import InputError
from ...graphs import Diagram
from ...graphs.files import replacing
from ..comparison import Comparison
from ..figures import STYLE, check_page_path, plotly_script
from ..result import Result
from ..studies.table import Sweep
from ..studies.tuning_result import Tuning
from .comparison_page import comparison_page
from .parts import Page, Part, Room
from .provenance import Origin, diagram_section, repeat_section
from .rendering import PlotData, render
from .run_page import run_page
from .sweep_page import sweep_page
from .tuning_page import tuning_page

Subject = Result | Comparison | Sweep | Tuning | Diagram

LARGEST_PAGE = 9_500_000
_MOST_WARNINGS = 20


def _rooms() -> Iterator[Room]:
    """Ever less room. Plotly's script takes half the page, and a point 8 to 22 bytes."""
    yield from (Room(points, 2400, 1000) for points in (400_000, 250_000, 150_000))
    yield from (Room(100_000 >> k, 1200 >> k, 500 >> k) for k in range(0, 10, 2))


def _origin(subject: Subject) -> Origin:
    match subject:
        case Result(diagram=diagram):
            return Origin({diagram.name: diagram} if diagram else {}, subject.engine)
        case Comparison():
            runs = {
                f"{subject.name} {run.label}": diagram
                for run in subject
                if (diagram := run.diagram if run.result is None else run.result.diagram)
            }
            shown = dict(itertools.islice(runs.items(), 1))
            engines = (run.result.engine for run in subject if run.result is not None)
            diagrams = shown | {subject.name: subject.diagram} | runs
            return Origin(diagrams, next(engines, None), "That of the first run.")
        case Sweep():
            return Origin({subject.diagram.name: subject.diagram})
        case Tuning(diagram=tuned):
            return Origin({f"{tuned.name}-tuned": tuned, tuned.name: subject.original})
        case Diagram():
            return Origin({subject.name: subject})
    raise InputError(
        "a report is of a result, a comparison, a sweep, a tuning or a diagram,"
        f" not of {type(subject).__name__}."
    )


def _page(subject: Subject, room: Room) -> Page:
    match subject:
        case Result():
            return run_page(subject, room)
        case Comparison():
            return comparison_page(subject, room)
        case Sweep():
            return sweep_page(subject, room)
        case Tuning():
            return tuning_page(subject, room)
    return Page("diagram", "No results")


def write_report(
    subject: Subject,
    path: str | Path,
    *,
    command: str = "",
    files: Iterable[str | Path] = (),
    problem: str = "",
    warnings: Iterable[str] = (),
) -> None:
    """Write a run's result, a comparison, a sweep, a tuning or a bare diagram as an HTML page.

    The page works offline and stays under 10 MB. It shows the `command` that made it, the hashes
    of `files` such as a log, and at its head the `warnings` that were given and a `problem`, such
    as the reason why a run failed.
    """
    check_page_path(path)
    origin = _origin(subject)
    diagram = next(iter(origin.diagrams.values()), None)
    closing: list[Part] = [diagram_section(diagram, origin.remark)] if diagram else []
    closing.append(
        repeat_section(origin, command, [files] if isinstance(files, str | Path) else files)
    )
    fixed = {
        "name": diagram.name if diagram else Path(path).stem,
        "description": diagram.description if diagram else "",
        "date": f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}",
        "problem": problem,
        "warnings": list(dict.fromkeys(warnings))[:_MOST_WARNINGS],
        "plotly": plotly_script(),
        "style": STYLE,
    }
    for room in _rooms():
        with np.errstate(all="ignore"):  # a failed run may hold any numbers
            page = _page(subject, room)
        page.parts += closing
        if len(content := render("page.html", page=page, data=PlotData(), **fixed)) <= LARGEST_PAGE:
            with replacing(path) as scratch:
                scratch.write_bytes(content)
            return
    raise InputError(f"{path}: the names and texts alone would take the page past 10 MB.")
