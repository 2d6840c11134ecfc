"""Refusing a file that could not be written, before the work that it is to hold."""

import tempfile
from pathlib import Path

from ..blocks import InputError


def check_writable(path: str | Path) -> None:
    try:
        if Path(path).is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder.")
        tempfile.TemporaryFile(dir=Path(path).resolve().parent).close()
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        reason = "its folder does not exist" if missing else error.strerror
        raise InputError(f"{path}: cannot be written: {reason}.") from None
