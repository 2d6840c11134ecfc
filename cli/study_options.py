"""The options that `sweep` and `tune` share."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Annotated, Any

from typer import Option

from ..blocks import InputError
from ..blocks.errors import warn
from ..graphs import Diagram
from ..runner.logs import Log, log_inputs
from ..runner.variant_groups import read_groups, swapped_places
from .log_options import chosen_stop
from .options import Choice, assignments, split_assignment

Across = Annotated[
    list[str] | None,
    Option(metavar="GROUP[=A,B]", help="Run each variant of the group, or those named."),
]
Seeds = Annotated[int | None, Option(metavar="N", help="Run each case with so many noise seeds.")]
Workers = Annotated[int | None, Option(metavar="N", help="Cores to use; by default all.")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]


def texts_by_name(option: str, form: str, texts: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, value = split_assignment(option, form, text)
        if name in pairs:
            raise InputError(f'{option} names "{name}" twice.')
        pairs[name] = value
    return pairs


def load_study(
    choice: Choice,
    across: list[str] | None,
    stop: str | None,
    log: Log | None,
    varied: Iterable[str],
) -> tuple[Diagram, dict[str, Any]]:
    """The diagram, and the options of `sweep` and `tune` that say how to run it."""
    original, length = choice.original(), chosen_stop(choice, stop)
    groups, fixed = read_groups(original, across or (), choice.variant or ())
    choice = replace(choice, variant=[f"{group}={name}" for group, name in fixed])
    for group, path in product(groups, assignments("--swap", choice.swap)):
        if path in swapped_places(original, group, groups[group]):
            warn(
                f'--swap replaces "{path}" in every variant of "{group}", though the runs keep'
                " those names. `railgrip compare` gives a swap a row of its own."
            )
    options: dict[str, Any] = {"across": groups}
    if log:
        diagram = choice.changed(original)
        constants = {name: 0.0 for name in varied if name in diagram.inputs}
        options["inputs"], length = log_inputs(diagram, log, length, constants)
        options["hold_inputs"] = log.hold

    def with_variants(*names: str) -> Diagram:
        """--swap and --set come after a study's variants, as they do after --variant."""
        diagram = replace(choice, variant=[*(choice.variant or ()), *names]).changed(original)
        return diagram if length is None else diagram.set({"simulation.stop": length})

    return with_variants(), options | {"with_variants": with_variants}
