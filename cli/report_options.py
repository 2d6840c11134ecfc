"""The option --report, which `run`, `compare`, `sweep` and `tune` share."""

import shlex
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from ..blocks import InputError, RailgripError, RailgripWarning
from ..blocks.extras import optional_library
from ..graphs import Diagram
from ..runner.figures import check_page_path
from .display import tell
from .options import Choice

ReportFile = Annotated[
    Path | None,
    Option("--report", metavar="FILE.html", help="Write a page with plots that works offline."),
]


class Reporter:
    """Writes the page, if one is asked for. What would stop that is refused when it is made."""

    def __init__(
        self,
        path: Path | None,
        context: Context,
        choice: Choice,
        log: Path | None = None,
        out: Path | None = None,
    ) -> None:
        self._path, self._command = path, shlex.join(["railgrip", *context.obj])
        own_diagram = Path(choice.diagram) if Path(choice.diagram).is_file() else None
        self._files = [file for file in (own_diagram, log, *(choice.blocks or ())) if file]
        #: What `simulate` must record for the page.
        self.probes: Callable[[Diagram], Iterable[str]] | None = None
        if path is None:
            return
        check_page_path(path)
        optional_library("pygraphviz", "--report")
        for other in filter(None, (*self._files, out)):
            if other.resolve() == path.resolve():
                raise InputError(f"{path}: --report would overwrite a file that the command uses.")
        from ..runner.reports import contact_probes

        self.probes = contact_probes
        self._warnings: list[str] = []
        context.with_resource(_noting_warnings(self._warnings))

    def write(self, subject: Any, problem: str = "") -> None:
        if self._path:
            from ..runner.reports import write_report

            told: dict[str, Any] = {
                "command": self._command,
                "files": self._files,
                "warnings": self._warnings,
            }
            write_report(subject, self._path, problem=problem, **told)
            tell(f"Wrote the report to {self._path}.")

    @contextmanager
    def even_on_failure(self, diagram: Diagram) -> Iterator[None]:
        """Failed or interrupted work gets a page with what it has done. Bad input does not."""
        try:
            yield
        except InputError:
            raise
        except (RailgripError, KeyboardInterrupt) as error:
            kept = (getattr(error, name, None) for name in ("result", "tuning", "done"))
            subject = next((item for item in kept if item is not None), diagram)
            try:
                self.write(subject, str(error) or "Ctrl-C ended it early.")
            except InputError as second:  # which must not hide the first
                tell(str(second))
            raise


@contextmanager
def _noting_warnings(noted: list[str]) -> Iterator[None]:
    """They are shown as before. A reader of the page would not have seen the terminal."""

    def note(message: Any, category: type[Warning], *place: Any) -> None:
        if issubclass(category, RailgripWarning):
            noted.append(str(message))
        show(message, category, *place)

    with warnings.catch_warnings():
        show, warnings.showwarning = warnings.showwarning, note  # type: ignore[assignment]
        yield
