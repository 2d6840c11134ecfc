"""Tables in MATLAB and Parquet files."""

import os
import pickle
import struct
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks import InputError
from ...blocks.extras import optional_library
from ..tables import flat_columns
from .headings import Column, split_heading
from .table import MOST_COLUMNS, Rows, Table, check_size

DEEPEST_STRUCT = 8

_MAT_HEADER, _MAT_COMPRESSED = 128, 15


class ArrayTable(Table):
    """Columns that `fetch` gives as arrays, by position."""

    def __init__(self, path: Path, columns: list[Column], fetch: Callable[[int], Any]) -> None:
        super().__init__(path, columns)
        self._fetch = fetch

    def _load(self, columns: Sequence[Column]) -> Rows:
        arrays = []
        for column in columns:
            array = self._fetch(column.index)
            if array.dtype.kind in "Mm":
                array = (array - array[:1]) / np.timedelta64(1, "s")
            if array.dtype.kind not in "biuf":
                raise InputError(f'{self.path}: "{column.heading}" does not hold real numbers.')
            arrays.append(array.astype(float))
            if len(array) != len(arrays[0]):
                raise InputError(
                    f'{self.path}: "{columns[0].heading}" has {len(arrays[0]):,} rows,'
                    f' but "{column.heading}" has {len(array):,}.'
                )
        return Rows(arrays, np.arange(1, len(arrays[0]) + 1))


@contextmanager
def _parsing(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # on a damaged file, these libraries raise errors of every kind
        raise InputError(f"{path}: not a readable {kind} file: {str(error)[:200]}") from None


def _column(index: int, name: str, unit: Any) -> Column:
    column = split_heading(index, name)
    if isinstance(unit, str) and unit:
        return replace(column, name=column.heading, unit=unit, suffixed=False)
    return column


def read_mat(path: Path) -> Table:
    """Vectors, the columns of matrices, and the fields of structs as `struct.field`."""
    with _parsing(path, "MATLAB"):
        content = _load_mat(path)
        units = content.get("units")
        units = units if isinstance(units, dict) else {}
        arrays = list(_mat_arrays(content, "", 0))
        lengths = {len(array) for _, array in arrays if array.ndim == 1}
        found = (
            (name, values, units.get(variable))
            for variable, array in arrays
            for name, values in flat_columns(variable, _upright(array, lengths))
        )
        entries = list(islice(found, MOST_COLUMNS + 1))
    table = ArrayTable(
        path,
        [_column(index, name, unit) for index, (name, _, unit) in enumerate(entries)],
        lambda index: entries[index][1],
    )
    table.caveat = (
        " Only numeric arrays and structs of them are read, not table or timeseries objects."
    )
    return table


def _load_mat(path: Path) -> Any:
    size = max(_unpacked_size(path), path.stat().st_size)
    check_size(path, size)
    script, room = Path(__file__).with_name("mat_loader.py"), 2**30 + 16 * size
    done = subprocess.run(
        [sys.executable, "-P", script, path, str(room)],
        capture_output=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread would take its share of room
    )
    if done.returncode:
        complaint = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(complaint if done.returncode == 1 else "it is damaged.")
    return pickle.loads(done.stdout)


def _upright(array: Any, lengths: set[int]) -> Any:
    """Time runs along the axis that is as long as a vector, or else along the longer one."""
    lying = len(array) not in lengths and array.shape[-1] > len(array)
    return np.moveaxis(array, -1, 0) if lying else array


def _mat_arrays(value: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc" and value.size > 1:
        yield name, value
    elif isinstance(value, dict) and depth <= DEEPEST_STRUCT:
        if "values" in value and isinstance(label := value.get("label"), str) and label:
            # One signal of Simulink's "structure with time".
            yield from _mat_arrays(value["values"], label, depth + 1)
            return
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _mat_arrays(inner, f"{name}.{key}" if name else key, depth + 1)
    elif isinstance(value, list) and depth <= DEEPEST_STRUCT:
        for position, inner in enumerate(value):
            yield from _mat_arrays(inner, f"{name}[{position}]", depth + 1)


def _unpacked_size(path: Path) -> int:
    """The bytes that the variables declare, found without unpacking them."""
    size = 0
    with path.open("rb") as file:
        header = file.read(_MAT_HEADER)
        if header.startswith(b"MATLAB 7.3"):
            raise InputError(f"{path}: MATLAB's format 7.3 is not read. Save it with -v7.")
        order = {b"IM": "<", b"MI": ">"}.get(header[-2:])
        while order and len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            end = file.tell() + length
            if kind == _MAT_COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(min(length, 4096)), 8)
                length = struct.unpack(f"{order}II", inner)[1]
            if not length:
                break
            size += length
            file.seek(end)
    return size


def read_parquet(path: Path) -> Table:
    parquet = optional_library("pyarrow.parquet", f"{path}: Parquet")
    with _parsing(path, "Parquet"), parquet.ParquetFile(path) as file:
        fields, count = list(file.schema_arrow), file.metadata.num_rows
        columns = []
        for index, field in enumerate(fields):
            unit = (field.metadata or {}).get(b"unit", b"").decode()
            column = _column(index, field.name, unit)
            if str(field.type).startswith(("timestamp", "duration")):
                column = replace(column, unit="s", suffixed=False, stamped=True)
            columns.append(column)
    check_size(path, count * 8 * 2)  # the least that is of use is two columns

    def fetch(index: int) -> Any:
        with _parsing(path, "Parquet"), parquet.ParquetFile(path) as file:
            return file.read([fields[index].name]).column(0).to_numpy()

    return ArrayTable(path, columns, fetch)
