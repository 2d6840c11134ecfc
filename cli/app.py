"""The list of commands, and how their errors and warnings reach the user."""

import atexit
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import typer

from ..blocks import InputError, RailgripError, RailgripWarning
from .display import tell

FAILED_RUN, BAD_INPUT, INTERRUPTED = 1, 2, 130
_MOST_PROBLEMS = 50

#: Each command's module and function.
_COMMANDS = {
    "run": "run.run",
    "export": "export.export",
    "compare": "compare.compare",
    "sweep": "sweep.sweep",
    "tune": "tune.tune",
    "linearize": "linearize.linearize",
    "fit-curve": "fit_curve.fit_curve",
    "check": "browse.check",
    "draw": "draw.draw",
    "list": "browse.list_all",
    "show": "browse.show",
    "schema": "browse.schema",
}


def _app(first_argument: str) -> typer.Typer:
    """The command line. If a command is named, only its module is imported."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback(help="Block-diagram co-simulation for designing wheel-slip control.")(lambda: None)
    for name in [first_argument] if first_argument in _COMMANDS else _COMMANDS:
        module, function = _COMMANDS[name].split(".")
        app.command(name)(getattr(importlib.import_module(f".{module}", __package__), function))
    return app


def _show_warning(message: Warning | str, category: type[Warning], *place: Any) -> None:
    tell(f"warning: {message}")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if arguments is None:
        arguments = sys.argv[1:]
        # The process is about to end, and sweeping the libraries' objects would only delay that.
        atexit.register(gc.freeze)
    with warnings.catch_warnings(action="default", category=RailgripWarning):
        warnings.showwarning = _show_warning  # type: ignore[assignment]
        try:
            _app("".join(arguments[:1]))(arguments, prog_name="railgrip", obj=list(arguments))
        except SystemExit as done:
            return int(done.code or 0)
        except InputError as error:
            tell("\n".join(error.problems[:_MOST_PROBLEMS]))
            if (more := len(error.problems) - _MOST_PROBLEMS) > 0:
                tell(f"... and {more} more.")
            return BAD_INPUT
        except RailgripError as error:
            tell(str(error))
            return FAILED_RUN
        except MemoryError:
            tell("There is not enough memory. A longer --record keeps fewer rows.")
            return FAILED_RUN
        except KeyboardInterrupt:
            return INTERRUPTED
        except BrokenPipeError:  # as in `railgrip list | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
