"""Helpers that several test files share."""

from itertools import pairwise

from railgrip.graphs import Diagram


def chain(*blocks, **simulation):
    """The blocks b0, b1, ... in a row, y to u, with the last one's y as the output."""
    diagram = Diagram("chain", **simulation)
    for index, block in enumerate(blocks):
        diagram.add(f"b{index}", block)
    for giver, taker in pairwise(diagram.blocks):
        diagram.connect(f"{giver}.y", f"{taker}.u")
    return diagram.add_output("y", f"b{len(blocks) - 1}.y")
