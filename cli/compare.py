"""`railgrip compare`."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from ..blocks import InputError, RailgripError
from ..blocks.errors import warn
from ..graphs import bundled_names
from ..runner import comparison as comparing
from ..runner.comparison import ComparedRun, Comparison
from ..runner.tables import check_table_path
from .display import print_json, print_table, progress_bar, readable
from .log_options import LogChoice, chosen_stop
from .options import AsJson, Choice, Stop, assignments, with_option_groups
from .report_options import Reporter, ReportFile
from .run import Engine, Record
from .study_options import Across


@with_option_groups
def compare(
    choice: Choice,
    context: Context,
    across: Across = None,
    criterion: Annotated[
        list[str] | None, Option(metavar="NAME", help="Print this criterion, not all.")
    ] = None,
    stop: Stop = None,
    record: Record = None,
    engine: Engine = "native",
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write a .csv, .json, .mat or .parquet table.")
    ] = None,
    report: ReportFile = None,
    as_json: AsJson = False,
    *,
    recording: LogChoice,
) -> None:
    """Run a diagram's variants, and print their criteria side by side.

    Two groups give a grid. A --swap of a block that the group's variants swap too adds one more
    row. A --variant of the group narrows it down.
    """
    diagram = choice.original()
    log = recording.load(out)
    if out:
        check_table_path(out, also=[".json"])
        if out.is_file() and out.resolve() == Path(choice.diagram).resolve():
            raise InputError(f"{out}: --out would overwrite the diagram.")
    reporter = Reporter(report, context, choice, recording.file, out)
    if choice.blocks and not choice.swap and choice.diagram in bundled_names():
        warn("a block from --blocks joins the comparison only with --swap PATH=TYPE.")
    with reporter.even_on_failure(diagram), progress_bar(diagram.name) as progress:
        comparison = comparing.compare(
            diagram,
            *across or (),
            variants=choice.variant or (),
            swap=assignments("--swap", choice.swap),
            values=assignments("--set", choice.set),
            part=choice.part,
            log=log,
            needed=criterion or (),
            probes=reporter.probes,
            progress=progress,
            engine=engine,
            stop=chosen_stop(choice, stop),
            record=record,
        )
    if out:
        comparison.save(out)
    if as_json:
        print_json(comparison.to_data())
    elif len(comparison.groups) == 2 and comparison.units:
        _print_grids(comparison, _shown(comparison, criterion))
    else:
        _print_rows(comparison, _shown(comparison, criterion))
    reporter.write(comparison)
    if failed := comparison.failed:
        reasons = "".join(f"\n{run.label}: {run.error}" for run in failed)
        raise RailgripError(f"{len(failed)} of {len(comparison)} runs failed.{reasons}")


def _shown(comparison: Comparison, names: list[str] | None) -> dict[str, str | None]:
    """The figures to print, with their units."""
    units = comparison.units
    return {name: units[name] for name in names or units if name in units}


def _cell(run: ComparedRun, name: str, unit: str | None) -> str:
    return "failed" if run.error else readable(run.figures.get(name), unit)[0]


def _print_rows(comparison: Comparison, units: dict[str, str | None]) -> None:
    unit_row = [""] * len(comparison.groups) + [readable(None, unit)[1] for unit in units.values()]
    rows = [[*run.names, *(_cell(run, *item) for item in units.items())] for run in comparison]
    print_table("", [*comparison.groups, *units], [unit_row, *rows] if any(unit_row) else rows)


def _print_grids(comparison: Comparison, units: dict[str, str | None]) -> None:
    (group, down), (_, along) = comparison.groups.items()
    runs = {run.names: run for run in comparison}
    for index, (name, unit) in enumerate(units.items()):
        rows = [[row, *(_cell(runs[row, column], name, unit) for column in along)] for row in down]
        shown = readable(None, unit)[1]
        print("\n" * bool(index) + (f"{name} [{shown}]" if shown else name))
        print_table("", [group, *along], rows)
