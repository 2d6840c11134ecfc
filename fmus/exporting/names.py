"""Names and text as an FMU may hold them."""

import itertools
import re
import unicodedata
from collections.abc import Iterable

_PART = r"[A-Za-z_]\w*(?:\[\d+(?:,\d+)*\])?"
_PATH = rf"{_PART}(?:\.{_PART})*"
_STRUCTURED = re.compile(rf"{_PATH}|der\({_PATH}\)", re.ASCII)
#: Windows takes files with these names for devices, or for libraries that it has loaded.
_TAKEN_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d|ucrtbase|kernel32|ntdll", re.I)
_LONGEST_IDENTIFIER = 60


def printable(text: str) -> str:
    """`text` on one line, without the characters that XML cannot hold."""
    return "".join(character if character.isprintable() else " " for character in text)


def model_identifier(name: str) -> str:
    """A name that is safe for a library's file and as the prefix of C functions."""
    unaccented = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    identifier = "_".join(re.findall("[A-Za-z0-9]+", unaccented))[:_LONGEST_IDENTIFIER]
    if identifier[:1].isalpha() and not _TAKEN_ON_WINDOWS.fullmatch(identifier):
        return identifier
    return f"model_{identifier}".rstrip("_")


def subscript(index: Iterable[int]) -> str:
    """An array's index as FMI writes it, counted from 1."""
    positions = ",".join(str(position + 1) for position in index)
    return positions and f"[{positions}]"


def distinct(names: Iterable[str]) -> list[str]:
    """The names in order. One that was there before gets the first free ending of _2, _3, ..."""
    wanted = [printable(name) for name in names]
    reserved, given = set(wanted), dict[str, None]()
    for name in wanted:
        if name in given:
            numbered = (f"{name}_{number}" for number in itertools.count(2))
            name = next(other for other in numbered if other not in reserved)
            reserved.add(name)
        given[name] = None
    return list(given)


def naming_convention(names: Iterable[str]) -> str:
    """Structured names show as a tree in a host. Flat ones may hold any character."""
    return "structured" if all(map(_STRUCTURED.fullmatch, names)) else "flat"
