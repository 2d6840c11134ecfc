"""Choosing which of many points to draw."""

import numpy as np
from numpy.typing import NDArray

from ..model import Floats

#: More than this in one line would slow the browser, and show nothing new on a screen.
MOST_IN_A_LINE = 40_000
_FEWEST = 16


def peak_rows(most: int, *columns: Floats) -> NDArray[np.intp]:
    """Up to `most` rising row numbers: the ends, and each column's extremes in each stretch."""
    count, most = len(columns[0]), max(min(most, MOST_IN_A_LINE), _FEWEST)
    if count <= most:
        return np.arange(count)
    length = -(-count // ((most - 2) // (2 * len(columns))))
    whole = count - count % length
    rows = [np.array([0, count - 1])]
    for column in columns:
        for first, stretches in ((0, column[:whole]), (whole, column[whole:])):
            if stretches.size:
                table = stretches.reshape(-1, min(length, stretches.size))
                starts, defined = first + length * np.arange(len(table)), np.isfinite(table)
                rows.append(starts + np.where(defined, table, np.inf).argmin(axis=1))
                rows.append(starts + np.where(defined, table, -np.inf).argmax(axis=1))
    return np.unique(np.concatenate(rows))


def even_rows(most: int, count: int) -> NDArray[np.intp]:
    return np.linspace(0, count - 1, min(most, count)).round().astype(np.intp)


def cloud_rows(most: int, x: Floats, y: Floats) -> NDArray[np.intp]:
    """For a scatter plot: its upper and lower outline, and a random sample of what is between."""
    order = np.argsort(x, kind="stable")
    if len(order) <= most:
        return order
    # An even stride would fall in step with a grid, and show some of its values only.
    sample = np.random.default_rng(0).choice(len(order), most * 3 // 4, replace=False)
    return order[np.union1d(peak_rows(most // 4, y[order]), sample)]


def extremes(values: Floats) -> tuple[float, float]:
    """The least and the greatest finite value, or two zeros."""
    defined = values[np.isfinite(values)]
    return (float(defined.min()), float(defined.max())) if defined.size else (0.0, 0.0)
