"""`railgrip run`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..runner import Interrupted, Result, SimulationError, simulate
from ..runner.simulation import EngineName
from ..runner.tables import check_table_path
from .display import print_json, print_table, progress_bar, readable, tell
from .options import AsJson, Choice, Stop, takes_diagram


@takes_diagram
def run(
    choice: Choice,
    stop: Stop = None,
    record: Annotated[str | None, Option(metavar="S", help="Time between rows.")] = None,
    signal: Annotated[
        list[str] | None, Option(metavar="PATH", help="Also record this inner port or state.")
    ] = None,
    engine: Annotated[EngineName, Option(help="python calls every block with NumPy.")] = "native",
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the rows there.")] = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a diagram, and print its criteria."""
    diagram = choice.load()
    if out:
        check_table_path(out)
    try:
        with progress_bar(diagram.name) as progress:
            result = simulate(
                diagram,
                engine=engine,
                signals=signal or (),
                progress=progress,
                stop=stop,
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
    figures = result.criteria or {key: column[-1] for key, column in result.columns().items()}
    rows = [
        (key, *readable(value, result.units.get(key.partition("[")[0])))
        for key, value in figures.items()
        if key != "time"
    ]
    print_table("", ("criterion" if result.criteria else "at the end", "value", "unit"), rows)
