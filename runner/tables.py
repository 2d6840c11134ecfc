"""Writing named columns to a file."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..blocks import InputError
from ..blocks.extras import optional_library
from ..graphs.files import replacing
from .destinations import check_writable

#: Each column is an array or a list, of numbers or of texts. None is an empty cell.
Columns = Mapping[str, Any]
Units = Mapping[str, str | None]

_ROWS_AT_ONCE = 10_000
_LONGEST_MATLAB_NAME = 63
_LARGEST_MATLAB_VARIABLE = 2**31
_FORMULA_AFTER_BREAK = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@\uff0d\uff1d\uff0b\uff20])")


def inert(text: str) -> str:
    """Text for a CSV cell that no spreadsheet takes for a formula.

    One that splits at semicolons or tabs starts a new cell there, so those places count too.
    """
    return _FORMULA_AFTER_BREAK.sub(r"\1'", text)


def element_names(name: str, shape: tuple[int, ...]) -> Iterator[str]:
    """`name` for a scalar, and otherwise `name[0]`, `name[1]` and so on."""
    return (name + "".join(f"[{position}]" for position in index) for index in np.ndindex(shape))


def flat_columns(name: str, values: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    """A named column for each element of a row."""
    columns = (values[:, *index] for index in np.ndindex(values.shape[1:]))
    return zip(element_names(name, values.shape[1:]), columns, strict=True)


def _array(column: Any) -> NDArray[Any]:
    """Numbers with NaN for None, or texts as objects."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
        return column
    if any(isinstance(cell, str) for cell in column):
        return np.array(["" if cell is None else str(cell) for cell in column], object)
    return np.array([np.nan if cell is None else cell for cell in column])


def _csv_cells(values: NDArray[Any]) -> list[Any]:
    if values.dtype == object:
        return [inert(str(cell)) for cell in values]
    missing = np.isnan(values)
    return list((np.where(missing, None, values) if missing.any() else values).tolist())  # type: ignore[call-overload]


def _write_csv(path: Path, columns: Columns, units: Units) -> None:
    flat = dict(item for column in columns.items() for item in flat_columns(*column))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(inert, flat))
        for first in range(0, len(next(iter(flat.values()))), _ROWS_AT_ONCE):
            part = (_csv_cells(column[first : first + _ROWS_AT_ONCE]) for column in flat.values())
            writer.writerows(zip(*part, strict=True))


def _matlab_names(names: Iterable[str]) -> dict[str, str]:
    """A distinct identifier for each name. Names that are identifiers already keep them."""
    chosen: dict[str, str] = {}
    taken = {"units"}
    for name in sorted(names, key=lambda name: not (name.isascii() and name.isidentifier())):
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        stem = re.sub(r"\W+", "_", plain).strip("_")
        stem = stem if stem[:1].isalpha() else f"x{stem}"
        identifier, count = stem[:_LONGEST_MATLAB_NAME], 1
        while identifier in taken:
            count += 1
            identifier = f"{stem[: _LONGEST_MATLAB_NAME - 8]}_{count}"
        taken.add(identifier)
        chosen[name] = identifier
    return chosen


def _write_mat(path: Path, columns: Columns, units: Units) -> None:
    from scipy.io import savemat

    if any(values.nbytes >= _LARGEST_MATLAB_VARIABLE for values in columns.values()):
        raise OSError("a .mat file holds up to 2 GiB in a variable, unlike a .parquet file")
    names = _matlab_names(columns)
    content = {names[name]: values for name, values in columns.items()}
    if known := {names[name]: unit for name in columns if (unit := units.get(name))}:
        content["units"] = known
    savemat(str(path), content, appendmat=False, oned_as="column", long_field_names=True)


def _write_parquet(path: Path, columns: Columns, units: Units) -> None:
    import pyarrow
    from pyarrow import parquet

    fields, arrays = [], []
    for name, values in columns.items():
        metadata = {"unit": unit} if (unit := units.get(name)) else None
        for element, column in flat_columns(name, values):
            arrays.append(pyarrow.array(column, from_pandas=True))  # which makes NaN a null
            fields.append(pyarrow.field(element, arrays[-1].type, metadata=metadata))
    parquet.write_table(pyarrow.table(arrays, schema=pyarrow.schema(fields)), path)


_WRITERS = {".csv": _write_csv, ".mat": _write_mat, ".parquet": _write_parquet}


def check_table_path(path: Path, also: Iterable[str] = ()) -> None:
    """Refuse, before any work is done, a file that `write_table` could not write.

    `also` are further endings, which the caller writes itself.
    """
    endings = [*_WRITERS, *also]
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: the file's ending must be one of {', '.join(endings)}.")
    check_writable(path)
    if path.suffix.lower() == ".parquet":
        optional_library("pyarrow.parquet", f"{path}: Parquet")


def write_table(path: Path, columns: Columns, units: Units | None = None) -> None:
    """Write the format that the ending names. The .mat and .parquet files keep the `units`."""
    check_table_path(path)
    arrays = {name: _array(column) for name, column in columns.items()}
    with replacing(path) as scratch:
        _WRITERS[path.suffix.lower()](scratch, arrays, units or {})
