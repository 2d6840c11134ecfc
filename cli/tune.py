"""`railgrip tune`."""

import math
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from ..blocks import InputError
from ..runner import studies
from ..runner.destinations import check_writable
from ..runner.studies.optimisers import Method
from ..runner.studies.tuning_result import BeforeAndAfter
from .display import print_json, print_table, progress_bar, readable
from .log_options import LogChoice
from .options import AsJson, Choice, Stop, with_option_groups
from .report_options import Reporter, ReportFile
from .study_options import Across, Cluster, Seeds, Workers, load_study, texts_by_name


@with_option_groups
def tune(
    choice: Choice,
    context: Context,
    vary: Annotated[
        list[str], Option(metavar="PATH=LOW:HIGH[:log]", help="A parameter and its range.")
    ],
    minimise: Annotated[
        str | None, Option("--minimise", "--minimize", metavar="CRITERION", help="Make it small.")
    ] = None,
    maximise: Annotated[
        str | None, Option("--maximise", "--maximize", metavar="CRITERION", help="Make it large.")
    ] = None,
    worst: Annotated[bool, Option("--worst", help="Judge by the worst run, not the mean.")] = False,
    limit: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help='For every run, as in "peak_slip<=0.7" or "impulse<=start".'),
    ] = None,
    across: Across = None,
    condition: Annotated[
        list[str] | None, Option(metavar="PATH=VALUES", help="Run each value, as in a sweep.")
    ] = None,
    seeds: Seeds = None,
    unseen: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUES", help="Judge the result on these variants or values instead."),
    ] = None,
    unseen_seeds: Annotated[
        int | None, Option(metavar="N", help="Judge the result on so many other seeds.")
    ] = None,
    method: Annotated[
        Method, Option(help="Search the whole range, or near the start.")
    ] = "evolution",
    trials: Annotated[
        int | None, Option(metavar="N", help="Most sets of values; 200 a parameter if not given.")
    ] = None,
    search_seed: Annotated[int, Option(metavar="N", help="Takes another path.")] = 0,
    stop: Stop = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.json", help="Write the tuned diagram.")
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
    report: ReportFile = None,
    as_json: AsJson = False,
    *,
    recording: LogChoice,
) -> None:
    """Search for the parameter values that give the best criterion within limits."""
    log = recording.load(out)
    reporter = Reporter(report, context, choice, recording.file, out)
    if out:
        if out.suffix.lower() != ".json":
            raise InputError(f"{out}: the tuned diagram is written as JSON; end its name in .json.")
        check_writable(out)
    conditions = texts_by_name("--condition", "PATH=VALUES", condition)
    others = texts_by_name("--unseen", "NAME=VALUES", unseen)
    diagram, options = load_study(choice, across, stop, log, conditions)
    held_back: dict[str, Any] = {} if unseen_seeds is None else {"seeds": unseen_seeds}
    if others:
        groups = {name: others.pop(name) for name in diagram.variants if name in others}
        groups |= {name: own for name, own in options["across"].items() if name not in groups}
        held_back |= {"across": groups, "conditions": conditions | others}
    with reporter.even_on_failure(diagram), progress_bar(diagram.name) as progress:
        tuning = studies.tune(
            diagram,
            texts_by_name("--vary", "PATH=LOW:HIGH", vary),
            minimise=minimise,
            maximise=maximise,
            worst=worst,
            limits=limit or (),
            conditions=conditions,
            seeds=seeds,
            unseen=held_back,
            method=method,
            trials=trials,
            search_seed=search_seed,
            workers=workers,
            cluster=cluster,
            progress=progress,
            **options,
        )
    comparisons = {"seen": tuning.seen} | ({"unseen": tuning.unseen} if tuning.unseen else {})
    (_print_summary if as_json else _print_figures)(tuning, comparisons)
    if out:
        tuning.diagram.save(out)
    reporter.write(tuning)


def _defined(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _means(table: studies.Sweep) -> dict[str, float | None]:
    return {name: _defined(column.mean()) for name, column in table.criteria.items()}


def _print_summary(tuning: studies.Tuning, comparisons: dict[str, BeforeAndAfter]) -> None:
    judged = {
        name: {
            "runs": len(item.after),
            "before": _means(item.before),
            "after": _means(item.after),
            "gain": _defined(item.gain),
            "broken_limits": item.broken_limits,
            "marked": len(item.after.problems),
        }
        for name, item in comparisons.items()
    }
    print_json(
        {
            "diagram": tuning.diagram.name,
            "goal": str(tuning.goal),
            "trials": len(tuning.history),
            "parameters": tuning.best.values,
            "objective": tuning.best.objective,
            "criteria": _means(tuning.seen.after),
            **judged,
            "units": tuning.units | tuning.seen.after.units,
        }
    )


def _print_figures(tuning: studies.Tuning, comparisons: dict[str, BeforeAndAfter]) -> None:
    print(f"{tuning.diagram.name}: the best of {len(tuning.history):,} trials")
    rows = []
    for path, span in tuning.ranges.items():
        before, after = tuning.start.values[path], tuning.best.values[path]
        near_end = not 0.01 < span.share(after) < 0.99
        note = "at the end of its range" if near_end else None
        unit = None if tuning.units[path] == "1" else tuning.units[path]
        rows.append((path, before, after, unit, note))
    print_table("", ("parameter", "start", "tuned", "unit", ""), rows)
    for name, item in comparisons.items():
        change = f"{abs(item.gain):.1%} {'worse' if item.gain < 0 else 'better'}"
        verdict = f"is {change}" if math.isfinite(item.gain) else "cannot be compared"
        print(f"\nIn {len(item.after):,} {name} run(s), the {tuning.goal} {verdict}.")
        if item.broken_limits:
            print(f"Limits broken: {', '.join(item.broken_limits)}.")
        for run, status in list(item.after.problems.items())[:1]:
            print(f"{len(item.after.problems)} marked, first run {run}: {status}")
        before, after, units = _means(item.before), _means(item.after), item.after.units
        means = [
            (k, readable(before[k], units[k])[0], *readable(after[k], units[k])) for k in after
        ]
        print_table("", ("mean of", "start", "tuned", "unit"), means)
