"""Tables, JSON and progress on the terminal. Results go to standard output, all else to error."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

#: A run that is over within this many seconds shows no bar.
_PATIENCE = 0.7
_PREFIXED = ("N", "W", "N*s", "N*m", "J")


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=2))


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Cells are shown as they are, never read as markup."""
    table = Table(box=None, title=Text(title, "bold") if title else None, title_justify="left")
    for heading in headings:
        table.add_column(Text(heading), overflow="fold")
    for row in rows:
        table.add_row(*(Text("" if cell is None else str(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def readable(value: float | None, unit: str | None) -> tuple[str, str]:
    """A figure and its unit as an engineer writes them: 43.85 and kW."""
    scale, prefix = (1e3, "k") if unit in _PREFIXED else (1, "")
    shown = "" if unit in (None, "1") else f"{prefix}{unit}".replace("*", " ")
    return "-" if value is None else f"{value / scale:.5g}", shown


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done. The bar appears once the work proves long."""
    began: float | None = None
    update: Callable[[float], None] | None = None

    def report(share: float) -> None:
        nonlocal began, update
        began = began or time.monotonic()
        if update is None and time.monotonic() - began > _PATIENCE and sys.stderr.isatty():
            from rich.markup import escape
            from rich.progress import Progress

            bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
            task = bar.add_task(escape(label), total=1.0)
            update = lambda done: bar.update(task, completed=done)  # noqa: E731
        if update:
            update(share)

    with ExitStack() as stack:
        yield report
