"""`railgrip run`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from ..runner import Interrupted, Result, SimulationError, simulate
from ..runner.logs import replay
from ..runner.simulation import EngineName
from ..runner.tables import check_table_path
from .display import print_json, print_table, progress_bar, readable, tell
from .log_options import LogChoice, chosen_stop
from .options import AsJson, Choice, Stop, with_option_groups
from .report_options import Reporter, ReportFile

Record = Annotated[str | None, Option(metavar="S", help="Time between rows.")]
Engine = Annotated[EngineName, Option(help="python calls every block with NumPy.")]


@with_option_groups
def run(
    choice: Choice,
    context: Context,
    stop: Stop = None,
    record: Record = None,
    signal: Annotated[
        list[str] | None, Option(metavar="PATH", help="Also record this inner port or state.")
    ] = None,
    engine: Engine = "native",
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the rows to a .csv, .mat or .parquet file.")
    ] = None,
    report: ReportFile = None,
    as_json: AsJson = False,
    *,
    recording: LogChoice,
) -> None:
    """Simulate a diagram, and print its criteria."""
    diagram = choice.load()
    log = recording.load(out)
    if out:
        check_table_path(out)
    reporter = Reporter(report, context, choice, recording.file, out)
    start = partial(replay, log=log) if log else simulate
    try:
        with reporter.even_on_failure(diagram), progress_bar(diagram.name) as progress:
            result = start(
                diagram,
                engine=engine,
                signals=signal or (),
                probes=reporter.probes,
                progress=progress,
                stop=chosen_stop(choice, stop),
                record=record,
            )
    except (SimulationError, Interrupted) as error:
        if out and error.result is not None and len(error.result.time):
            error.result.save(out)
            tell(f"Kept the rows up to {error.result.time[-1]:g} s in {out}.")
        raise
    if out:
        result.save(out)
    if as_json:
        _print_summary(diagram.name, result)
    else:
        _print_figures(diagram.name, result)
    reporter.write(result)


def _print_summary(name: str, result: Result) -> None:
    print_json(
        {
            "diagram": name,
            "ending": result.ending,
            "time": result.time[-1],
            "criteria": result.criteria,
            "final": {signal: values[-1].tolist() for signal, values in result.items()},
            "units": result.units,
        }
    )


def _print_figures(name: str, result: Result) -> None:
    cause = f" by {result.events[-1].name}" if result.ending == "stopped" else ""
    print(f"{name}: {result.ending}{cause} at {result.time[-1]:.9g} s")
    rows = [(key, *readable(value, result.unit_of(key))) for key, value in result.figures().items()]
    print_table("", ("criterion" if result.criteria else "at the end", "value", "unit"), rows)
