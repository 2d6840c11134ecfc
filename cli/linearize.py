"""`railgrip linearize`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from ..runner import linear
from ..runner.figures import check_page_path, save_figure
from .display import print_json, print_table, progress_bar, readable
from .options import AsJson, Choice, assignments, with_option_groups

Names = list[str] | None


@with_option_groups
def linearize(
    choice: Choice,
    at: Annotated[
        str | None, Option(metavar="S", help="Take the point from a run of the whole diagram.")
    ] = None,
    hold: Annotated[
        Names, Option(metavar="INPUT=VALUE", help="A constant for an input of what is run.")
    ] = None,
    trim: Annotated[bool, Option("--trim", help="Search for a steady point.")] = False,
    target: Annotated[
        Names, Option(metavar="SIGNAL=VALUE", help="Trim so that the signal has this value.")
    ] = None,
    free: Annotated[Names, Option(metavar="INPUT", help="Trim, and let this input move.")] = None,
    freeze: Annotated[Names, Option(metavar="STATE", help="Trim all but this state.")] = None,
    from_signals: Annotated[
        Names, Option("--from", metavar="SIGNAL", help="An input of the linear system.")
    ] = None,
    to_signals: Annotated[
        Names, Option("--to", metavar="SIGNAL", help="An output of the linear system.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE.html", help="Write a Bode plot.")] = None,
    matrices: Annotated[bool, Option("--matrices", help="Also print A, B, C and D.")] = False,
    as_json: AsJson = False,
) -> None:
    """Linearise a continuous diagram or part, and print its modes."""
    diagram = replace(choice, part=None).load()
    if plot:
        check_page_path(plot)
    steady = linear.Trim(assignments("--target", target), free or (), freeze or ())
    with progress_bar(diagram.name) as progress:
        system = linear.linearize(
            diagram,
            part=choice.part,
            at=at,
            inputs=assignments("--hold", hold),
            trim=steady if trim or target or free or freeze else False,
            from_signals=from_signals or (),
            to_signals=to_signals or (),
            progress=progress,
        )
    if plot:
        save_figure(system.bode(), plot)
    if as_json:
        print_json(system.to_data())
        return
    print(f"{system.name}: linearised at {system.time:.9g} s\n")
    _print_point(system)
    _print_modes(system)
    if matrices:
        _print_matrices(system)


def _print_point(system: linear.LinearSystem) -> None:
    groups = {"input": system.inputs, "state": system.states, "output": system.outputs}
    rows = [
        (kind, name, *readable(value, system.units[name]))
        for kind, values in groups.items()
        for name, value in values.items()
    ]
    print_table("", ("", "at the point", "value", "unit"), rows)


def _print_modes(system: linear.LinearSystem) -> None:
    rows = [
        (
            f"{mode.frequency:.5g}",
            "-" if mode.damping is None else f"{mode.damping:.4g}",
            f"{mode.eigenvalue.real:.5g}" + f" +- {mode.eigenvalue.imag:.5g}j" * mode.oscillates,
            mode.state,
            "unstable" * (mode.eigenvalue.real > 0),
        )
        for mode in system.modes
    ]
    if rows:
        print()
        print_table("", ("mode [Hz]", "damping", "eigenvalue [1/s]", "mostly in", ""), rows)


def _print_matrices(system: linear.LinearSystem) -> None:
    for title, matrix, rows, columns in (
        ("A", system.a, system.states, system.states),
        ("B", system.b, system.states, system.inputs),
        ("C", system.c, system.outputs, system.states),
        ("D", system.d, system.outputs, system.inputs),
    ):
        if matrix.size:
            cells = ([f"{value + 0.0:.6g}" for value in row] for row in matrix)
            print()
            print_table("", (title, *columns), ((n, *c) for n, c in zip(rows, cells, strict=True)))
