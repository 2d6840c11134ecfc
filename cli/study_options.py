"""The options that `sweep` and `tune` share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

from typer import Option

from ..blocks import InputError
from ..graphs import Diagram
from .options import Choice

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
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f'{option} takes {form}, not "{text}".')
        if name in pairs:
            raise InputError(f'{option} names "{name}" twice.')
        pairs[name] = value
    return pairs


def load_study(choice: Choice, stop: str | None) -> tuple[Diagram, Callable[..., Diagram]]:
    """The diagram, and how to add variants to it so that --swap and --set still come last."""
    original = choice.original()

    def with_variants(*names: str) -> Diagram:
        diagram = replace(choice, variant=[*(choice.variant or ()), *names]).changed(original)
        return diagram if stop is None else diagram.set({"simulation.stop": stop})

    return with_variants(), with_variants
