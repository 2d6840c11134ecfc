"""Which encoding a text file has."""

import codecs
import json
from pathlib import Path

from ...blocks import InputError

_SAMPLE = 2**18
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949", "cp950"]
#: Too little for statistics to go by, and far likelier than the letters that share their bytes.
_UNIT_SIGNS = set("µ°²³·‰\N{NO-BREAK SPACE}".encode("cp1252"))


def find_encoding(path: Path, given: str | None) -> tuple[str, bool]:
    """The file's encoding, and whether that is a guess.

    A guess cannot change a number, since digits are the same in every code page. A wrong one
    shows as a name or a unit that is not found.
    """
    if given:
        try:
            b"time".decode(given, "replace")
        except (LookupError, ValueError):
            raise InputError(f'"{given}" is not a known encoding, as cp1250 is.') from None
        return given, False
    with path.open("rb") as file:
        head = file.read(_SAMPLE)
    if (marked := json.detect_encoding(head)) != "utf-8":
        return marked, False
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    damaged = text.count("\N{REPLACEMENT CHARACTER}")
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    # A stray byte does not make a code page of a file that is UTF-8 elsewhere.
    return ("utf-8", damaged > 0) if damaged <= sound else (_code_page(head), True)


def _code_page(head: bytes) -> str:
    from charset_normalizer import from_bytes

    if {byte for byte in head if byte > 127} <= _UNIT_SIGNS:
        return "cp1252"
    telling = b"\n".join([line for line in head.splitlines() if not line.isascii()][:20])
    best = from_bytes(telling, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
