"""`railgrip fit-curve`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..blocks import InputError, load_blocks
from ..runner import curve_fitting
from ..runner.curve_fitting import CurveFit
from ..runner.curve_fitting.fitting import Method
from ..runner.curve_fitting.points import SlipUnit
from ..runner.figures import check_page_path, save_figure
from ..runner.logs.table import Notation
from .display import print_json, print_table
from .log_options import Decimal, Encoding
from .options import AsJson, BlockFiles, assignments

_LAWS = "burckhardt, polach, rational, rational-creep, two-exponential, fuzzy, or your own."
Column = Annotated[str | None, Option(metavar="NAME", help="By name or number, with any [unit].")]


def fit_curve(
    points: Annotated[Path, Argument(help="A table of slip and adhesion coefficient.")],
    law: Annotated[str, Option(metavar="NAME", help=_LAWS)] = "burckhardt",
    speed: Annotated[
        str | None, Option(metavar="V", help="Of the measurement; 10 m/s if not given.")
    ] = None,
    load: Annotated[str, Option(metavar="N", help="On one wheel.")] = "100e3",
    slip_unit: Annotated[SlipUnit | None, Option(help="By default, the heading's.")] = None,
    slip_column: Column = None,
    adhesion_column: Column = None,
    fix: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Do not fit this parameter.")
    ] = None,
    bound: Annotated[
        list[str] | None,
        Option(metavar="NAME=LOW:HIGH", help="In SI; by default, from the points."),
    ] = None,
    method: Annotated[Method | None, Option(help="All but descent are for burckhardt.")] = None,
    confidence: Annotated[float, Option(help="Level of the intervals.")] = 0.95,
    rules: Annotated[int, Option(help="Of the fuzzy law.")] = 4,
    seed: Annotated[int, Option(help="Of the searches' random starts.")] = 0,
    decimal: Decimal = None,
    encoding: Encoding = None,
    plot: Annotated[
        Path | None, Option("--plot", "--report", metavar="FILE.html", help="Draw the fit there.")
    ] = None,
    blocks: BlockFiles = None,
    as_json: AsJson = False,
) -> None:
    """Fit an adhesion law to measured points."""
    if plot:
        check_page_path(plot)
    for path in blocks or ():
        load_blocks(path)
    slip, adhesion, reading = curve_fitting.read_points(
        points,
        slip_column=slip_column,
        adhesion_column=adhesion_column,
        slip_unit=slip_unit,
        speed=speed,
        notation=Notation(encoding, decimal),
    )
    fixed, bounds = assignments("--fix", fix), _bounds(bound)
    try:
        fit = curve_fitting.fit_curve(
            slip,
            adhesion,
            law,
            speed=10.0 if speed is None else speed,
            load=load,
            fixed=fixed,
            bounds=bounds,
            method=method,
            confidence=confidence,
            rules=rules,
            seed=seed,
        )
    except InputError as error:
        raise InputError(*(f"{points}: {problem}" for problem in error.problems)) from None
    if plot:
        save_figure(curve_fitting.fit_figure(fit), plot)
    if as_json:
        print_json(fit.to_data() | {"reading": reading})
    else:
        print(f"{points}: {len(slip):,} points; {reading}.")
        _print_fit(fit, confidence)


def _bounds(texts: list[str] | None) -> dict[str, tuple[float, float]]:
    bounds = {}
    for name, text in assignments("--bound", texts).items():
        try:
            low, high = map(float, str(text).split(":"))
        except ValueError:
            raise InputError(f'--bound takes NAME=LOW:HIGH, not "{name}={text}".') from None
        bounds[name] = low, high
    return bounds


def _print_fit(fit: CurveFit, confidence: float) -> None:
    print(f"{type(fit.law).__name__} at {fit.speed:g} m/s and {fit.load / 1e3:g} kN a wheel:")
    peak = {"peak_adhesion": fit.peak_adhesion, "peak_slip": fit.peak_slip}
    rows = [
        (name, f"{value:.5g}", *("open" if end is None else f"{end:.4g}" for end in ends[name]))
        for figures, ends in ((fit.parameters, fit.intervals), (peak, fit.peak_intervals))
        for name, value in figures.items()
    ]
    rows.insert(len(fit.parameters), ("",))
    headings = ("", "value", f"{100 * confidence:g} % from", "to")
    print_table("", headings, [*rows, ("rms", f"{fit.rms:.5g}")])
    print(f'\nFor a contact block:\n"law": {json.dumps(fit.law.to_data())}')
