"""Simulated time, which is counted in whole nanoseconds."""

import math
from typing import Any

import numpy as np

NANOSECOND = 1e-9
#: Up to this many seconds (11 days), a float tells every nanosecond from the next.
LONGEST_TIME = 1e6


def nanoseconds(seconds: float) -> int:
    return math.floor(seconds * 1e9 + 0.5)


def reached(t: Any, edge: Any) -> Any:
    """Whether time `t` is at or past `edge`, rounded to the nanosecond as the scheduler does."""
    return t >= np.floor(edge * 1e9 + 0.5) / 1e9
