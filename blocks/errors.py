"""The errors and warnings that railgrip raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable


class RailgripError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(RailgripError, ValueError):
    """A mistake in a diagram, block, file or argument. `problems` holds one line for each."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class RailgripWarning(UserWarning):
    """Something that the user should know about a result that was still produced."""


def warn(message: str) -> None:
    warnings.warn(message, RailgripWarning, stacklevel=3)


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or a short list."""
    by_lower_case = {option.lower(): option for option in known}
    close = difflib.get_close_matches(name.lower()[:200], by_lower_case, n=1)
    if close:
        return f' Did you mean "{by_lower_case[close[0]]}"?'
    if 0 < len(by_lower_case) <= 16:
        return f" Choose from: {', '.join(by_lower_case.values())}."
    return ""
