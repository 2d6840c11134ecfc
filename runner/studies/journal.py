"""A sweep's CSV file, which grows a whole line at a time and can be taken up after a kill."""

import csv
import hashlib
import io
import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks import InputError
from ...graphs.files import replacing
from ..tables import check_table_path, inert
from .bench import Outcome, Setup
from .design import Design
from .table import Sweep, as_text, type_or_name

_LONGEST_LINE = 2**24


def _cell(value: Any) -> str:
    return repr(value) if type(value) in (int, float) else inert(as_text(value))


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def fingerprint(design: Design, setup: Setup) -> str:
    """Differs between two studies whose diagrams or inputs differ."""
    digest = hashlib.sha256()
    described = [case.to_data() for case in design.cases], list(setup.inputs), setup.hold_inputs
    digest.update(json.dumps(described, default=type_or_name).encode())
    for given in setup.inputs.values():
        for part in given if isinstance(given, tuple) else [given]:
            digest.update(np.ascontiguousarray(part, float).data)
    return digest.hexdigest()


class Journal:
    """Until the last row is written, a file beside it holds the study's fingerprint.

    A format that cannot grow is written at the end, from a CSV file that is then removed.
    """

    def __init__(self, out: Path, table: Sweep, design: Design, fingerprint: str) -> None:
        check_table_path(out)
        self._out, self._table, self._design = out, table, design
        self._marker, self._fingerprint = out.with_name(f"{out.name}.unfinished"), fingerprint
        self._path = out if out.suffix.lower() == ".csv" else Path(f"{self._marker}.csv")
        self._header = _lines([table.names])
        self._kept_bytes = 0

    def refusal(self, reason: str) -> InputError:
        return InputError(
            f"{self._path}: cannot be resumed, as it is from another study: {reason}."
        )

    @contextmanager
    def _reporting(self, action: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self._path}: cannot be {action}: {error.strerror}.") from error

    def read(self) -> None:
        """Put the file's whole rows into the table. The file stays as it is."""
        if not self._path.exists():
            if self._out.exists():
                raise InputError(f"{self._out}: it is finished, so there is nothing to resume.")
            return
        with self._reporting("read"), self._path.open("rb") as file:
            if self._marker.exists() and self._marker.read_bytes() != self._fingerprint.encode():
                raise self.refusal("the diagram or its inputs were not the same")
            header = file.readline(_LONGEST_LINE)
            if not self._header.startswith(header.replace(b"\r\n", b"\n")):
                raise self.refusal(f"its columns are not {', '.join(self._table.names)}")
            line = header
            while line.endswith(b"\n"):
                if self._kept_bytes:
                    self._table.append(self._read_row(line, len(self._table)))
                self._kept_bytes += len(line)
                line = file.readline(_LONGEST_LINE)

    def _read_row(self, line: bytes, run: int) -> Outcome:
        if run == self._design.count:
            raise self.refusal(f"it has more than this one's {run} rows")
        settings, names = self._design.settings(run), self._table.criteria
        try:
            *cells, status = next(csv.reader([line.decode()]))
            scores = (float(cell) if cell else math.nan for cell in cells[len(settings) :])
            criteria = dict(zip(names, scores, strict=True))
        except (ValueError, csv.Error):
            raise InputError(f"{self._path}, line {run + 2}: the row is damaged.") from None
        for (name, value), cell in zip(settings.items(), cells, strict=False):
            if cell != _cell(value):
                raise self.refusal(
                    f"line {run + 2} has {name} = {cell:.40}, not {_cell(value):.40}"
                )
        return Outcome(status, criteria)

    def begin(self) -> None:
        """Start the file anew or, after `read`, cut off a half-written last line."""
        if self._kept_bytes:
            with self._reporting("written"), self._path.open("rb+") as file:
                file.truncate(self._kept_bytes)
        else:
            with replacing(self._path) as scratch:
                scratch.write_bytes(self._header)
        with replacing(self._marker) as scratch:
            scratch.write_text(self._fingerprint)

    def write(self, runs: range) -> None:
        with self._reporting("written"), self._path.open("ab") as file:
            file.write(_lines(self._table.row(run).values() for run in runs))

    def finish(self) -> None:
        if self._path != self._out:
            self._table.save(self._out)
            self._path.unlink(missing_ok=True)
        self._marker.unlink(missing_ok=True)
