"""`railgrip sweep`."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Context, Option

from ..blocks import InputError, RailgripError
from ..runner import studies
from ..runner.studies.design import Sampler
from .display import print_json, print_table, progress_bar, readable, tell
from .log_options import LogChoice
from .options import AsJson, Choice, Stop, with_option_groups
from .report_options import Reporter, ReportFile
from .study_options import Across, Cluster, Seeds, Workers, load_study, texts_by_name

_PROBLEMS_SHOWN = 3
_SPREAD: dict[str, Any] = {"min": np.min, "median": np.median, "mean": np.mean, "max": np.max}


@with_option_groups
def sweep(
    choice: Choice,
    context: Context,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="PATH=VALUES",
            help="LOW:HIGH:COUNT[:log], a list A,B,C, uniform:LOW:HIGH, loguniform:LOW:HIGH or"
            " normal:MEAN:DEVIATION.",
        ),
    ] = None,
    across: Across = None,
    seeds: Seeds = None,
    samples: Annotated[
        int | None,
        Option(metavar="N", help="Points to draw from the distributions; 128 if not given."),
    ] = None,
    sampler: Annotated[Sampler, Option(help="Sobol's sequence or a Latin hypercube.")] = "sobol",
    sampler_seed: Annotated[int, Option(metavar="N", help="Draws other points.")] = 0,
    stop: Stop = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write a row for each run.")] = None,
    resume: Annotated[bool, Option("--resume", help="Go on after the last row of --out.")] = False,
    signal_folder: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write each run's outputs to a file there.")
    ] = None,
    signal: Annotated[
        list[str] | None, Option(metavar="PATH", help="Also write this inner port or state.")
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
    report: ReportFile = None,
    as_json: AsJson = False,
    *,
    recording: LogChoice,
) -> None:
    """Run a diagram for many values, variants and seeds."""
    if not (vary or across or seeds is not None):
        raise InputError("there is nothing to sweep. Give --vary, --across or --seeds.")
    if signal and not signal_folder:
        raise InputError("--signal needs --signal-folder FOLDER to write to.")
    log = recording.load(out)
    reporter = Reporter(report, context, choice, recording.file, out)
    axes = texts_by_name("--vary", "PATH=VALUES", vary)
    diagram, options = load_study(choice, across, stop, log, axes)
    try:
        with reporter.even_on_failure(diagram), progress_bar(diagram.name) as progress:
            table = studies.sweep(
                diagram,
                axes,
                seeds=seeds,
                samples=samples,
                sampler=sampler,
                sampler_seed=sampler_seed,
                signals=signal or None,
                signal_folder=signal_folder,
                out=out,
                resume=resume,
                workers=workers,
                cluster=cluster,
                progress=progress,
                **options,
            )
    except KeyboardInterrupt:
        if out:
            tell("Interrupted. The same command with --resume goes on from here.")
        raise
    reporter.write(table)
    _print_spreads(table, as_json)


def _print_spreads(table: studies.Sweep, as_json: bool) -> None:
    defined = {name: column[~np.isnan(column)] for name, column in table.criteria.items()}
    spreads = {
        name: {key: float(of(values)) if values.size else None for key, of in _SPREAD.items()}
        for name, values in defined.items()
    }
    name, marked = table.diagram.name, len(table.problems)
    if as_json:
        counts = {"runs": len(table), "marked": marked}
        print_json({"diagram": name, **counts, "criteria": spreads, "units": table.units})
    else:
        print(f"{name}: {len(table):,} runs" + (f", {marked:,} of them marked" if marked else ""))
        rows = []
        for key, spread in spreads.items():
            figures, units = zip(
                *(readable(v, table.units[key]) for v in spread.values()), strict=True
            )
            rows.append((key, *figures, units[0], defined[key].size))
        print_table("", ("criterion", *_SPREAD, "unit", "runs"), rows)
    for run, status in list(table.problems.items())[:_PROBLEMS_SHOWN]:
        tell(f"run {run}: {status}")
    if marked > _PROBLEMS_SHOWN:
        tell(f"... and {marked - _PROBLEMS_SHOWN:,} more.")
    if marked == len(table) and not any(values.size for values in defined.values()):
        raise RailgripError(f"{table.diagram.label}: no run gave a result.")
