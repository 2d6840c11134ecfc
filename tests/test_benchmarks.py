"""The benchmark's yardstick is written apart from the blocks, so it also checks them."""

from pathlib import Path

import numpy as np


def test_the_closed_loop_matches_a_plain_numpy_loop(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    from benchmarks.peers import in_numpy, in_railgrip

    np.testing.assert_allclose(in_railgrip.prepare(4)(), in_numpy.prepare(4)(), atol=1e-9)
