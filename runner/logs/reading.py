"""Opening a table in any of the formats that are read."""

from pathlib import Path

from ...blocks import InputError
from .arrays import read_mat, read_parquet
from .table import Notation, Table, check_size, reading
from .text import TextTable

_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")


def read_table(path: str | Path, notation: Notation | None = None) -> Table:
    """Find the columns of a text table, a .mat file or a .parquet file.

    Cells are judged only when `Table.read` asks for their column, so the others may hold anything.
    """
    path = Path(path)
    with reading(path):
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: cannot be read: it is not a regular file.")
        check_size(path, path.stat().st_size)
        with path.open("rb") as file:
            magic = file.read(4)
        if magic.startswith(_PACKED):
            raise InputError(f"{path}: this is a workbook or an archive. Save the table as CSV.")
        if path.suffix.lower() == ".mat":
            return read_mat(path)
        if path.suffix.lower() == ".parquet":
            return read_parquet(path)
        return TextTable(path, notation or Notation())
