"""A diagram as an SVG picture, laid out from left to right by Graphviz."""

import html
import itertools
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import networkx as nx

from ..blocks import Block, ContinuousBlock, InputError, SampledBlock
from ..blocks.extras import optional_library
from .diagram import Diagram
from .wiring import End, Wiring

#: Subsystems are opened, level by level, while the picture keeps to this many boxes.
_READABLE_BOXES = 8
MOST_BOXES = 300

#: A node of the picture, and one of its ports or nothing.
Place = tuple[str, str]

_WIRE, _FEEDBACK = "#444444", "#3F7CAC"
_FONT = "Helvetica,Arial,sans-serif"
_CONTINUOUS, _STATIC, _MIXED = "continuous", "no clock, no dynamics", "several rates"
_FIXED_COLOURS = {_CONTINUOUS: "#C9E2F3", _STATIC: "#ECECEC", _MIXED: "#FFFFFF"}
_CLOCK_COLOURS = ("#FBD9B5", "#C4E8D4", "#F1D0E3", "#F6EFB0", "#D9D3F0", "#E3CDBB", "#BDE9E6")


def _rate(member: Block | Diagram) -> float | str:
    if isinstance(member, Diagram):
        rates = {_rate(block) for _, block in member.leaves()} - {_STATIC}
        return _MIXED if len(rates) > 1 else next(iter(rates), _STATIC)
    if isinstance(member, SampledBlock):
        return member.period
    return _CONTINUOUS if isinstance(member, ContinuousBlock) else _STATIC


def _rate_name(rate: float | str) -> str:
    if isinstance(rate, str):
        return rate
    scale, unit = (1, "s") if rate >= 1 else (1e3, "ms") if rate >= 1e-3 else (1e6, "µs")
    return f"every {rate * scale:.6g} {unit}"


def _boxes(diagram: Diagram, depth: int, prefix: str = "") -> Iterator[tuple[str, Block | Diagram]]:
    for name, member in diagram.blocks.items():
        if isinstance(member, Diagram) and depth > 0 and member.blocks:
            yield from _boxes(member, depth - 1, f"{prefix}{name}.")
        else:
            yield prefix + name, member


def _readable_depth(diagram: Diagram) -> int:
    counts = [len(list(_boxes(diagram, depth))) for depth in range(4)]
    return max(sum(count <= _READABLE_BOXES for count in counts) - 1, 0)


def _text(text: str, size: int, colour: str = "#222222") -> str:
    # Graphviz reads backslashes as escapes, and leaves an "&" alone that looks like an entity's.
    printable = "".join(character if character.isprintable() else " " for character in text)
    inert = html.escape(printable.replace("&", "&\u200b")).replace("\\", "\\\\")
    return f'<FONT POINT-SIZE="{size}" COLOR="{colour}">{inert or " "}</FONT>'


class _Picture:
    """Nodes and ports have numbers for names, so that users' text appears only as labels."""

    def __init__(self, diagram: Diagram, depth: int, graph: Any) -> None:
        self.wiring, self.graph = Wiring(diagram), graph
        self.places: dict[End, Place] = {}
        self.nodes: dict[str, str] = {}
        self.numbers = (f"n{number}" for number in itertools.count())
        self.ports: dict[tuple[str, str], list[End]] = {}
        for end in self.wiring.ends():
            self.ports.setdefault((end[0].rpartition(".")[0], end[1]), []).append(end)
        rates = {_rate(member) for _, member in _boxes(diagram, depth)}
        periods = sorted(rate for rate in rates if not isinstance(rate, str))
        self.colours: dict[float | str, str] = {
            **{rate: colour for rate, colour in _FIXED_COLOURS.items() if rate in rates},
            **dict(zip(periods, itertools.cycle(_CLOCK_COLOURS))),
        }
        self._add_members(diagram, depth, "", graph)
        for direction in ("in", "out"):
            self._add_terminals(direction)
        self._add_wires()
        self._add_legend(diagram.name)

    def _caption(self, end: End) -> str:
        unit, shape = self.wiring.units[end], self.wiring.shapes[end]
        size = f" [{'×'.join(map(str, shape))}]" if shape else ""  # noqa: RUF001
        detail = size + ("" if unit in (None, "1") else f"  {unit}")
        return _text(end[0].rpartition(".")[2], 10) + (detail and _text(detail, 9, "#6B6B6B"))

    def _add_members(self, diagram: Diagram, depth: int, prefix: str, graph: Any) -> None:
        for name, member in diagram.blocks.items():
            if isinstance(member, Diagram) and depth > 0 and member.blocks:
                frame = graph.add_subgraph(
                    name=f"cluster_{next(self.numbers)}",
                    label=f"<<B>{_text(name, 13)}</B>>",
                    labelloc="t",
                    labeljust="l",
                    style="rounded,filled",
                    color="#999999",
                    fillcolor="#FAFAFA",
                    margin=12,
                )
                self._add_members(member, depth - 1, f"{prefix}{name}.", frame)
            else:
                self._add_box(prefix + name, member, name in diagram.slots, graph)

    def _add_box(self, path: str, member: Block | Diagram, is_slot: bool, graph: Any) -> None:
        node, is_subsystem = next(self.numbers), isinstance(member, Diagram)
        self.nodes[path] = node
        kind = ("subsystem" if is_subsystem else type(member).__name__) + " (slot)" * is_slot
        heading = f"<B>{_text(path.rpartition('.')[2], 12)}</B><BR/>{_text(kind, 9, '#444444')}"
        rows = [f'<TD COLSPAN="3" BGCOLOR="{self.colours[_rate(member)]}">{heading}</TD>']
        sides = (self.ports.get((path, direction), []) for direction in ("in", "out"))
        for ends in itertools.zip_longest(*sides):
            cells = ["<TD></TD>", "<TD></TD>"]
            for side, (end, align) in enumerate(zip(ends, ("LEFT", "RIGHT"), strict=True)):
                if end:
                    self.places[end] = node, (port := next(self.numbers))
                    cells[side] = f'<TD PORT="{port}" ALIGN="{align}">{self._caption(end)}</TD>'
            rows.append('<TD WIDTH="6"></TD>'.join(cells))
        table = (
            f'<TABLE BORDER="{1 + is_subsystem}" CELLBORDER="0" CELLSPACING="0" CELLPADDING="3"'
            f' COLOR="#555555" BGCOLOR="white">{"".join(f"<TR>{row}</TR>" for row in rows)}</TABLE>'
        )
        graph.add_node(node, label=f"<{table}>", shape="plain")

    def _add_terminals(self, direction: str) -> None:
        for end in self.ports.get(("", direction), []):
            self.places[end] = (node := next(self.numbers)), ""
            style = {"shape": "box", "style": "rounded", "color": "#999999", "height": 0.25}
            self.graph.add_node(node, label=f"<{self._caption(end)}>", margin="0.1,0.03", **style)

    def _start_of(self, giver: End | None) -> Place | None:
        """The first drawn port on the way back, or else the closed box that hides the source."""
        passed = []
        while giver and giver not in self.places and giver not in passed:
            passed.append(giver)
            giver = self.wiring.drivers.get(giver)
        if giver in self.places:
            return self.places[giver]
        hidden = passed[0][0] if passed else ""
        return next(
            ((n, "") for path, n in self.nodes.items() if hidden.startswith(f"{path}.")), None
        )

    def _add_wires(self) -> None:
        wires = [
            (start, place)
            for end, place in self.places.items()
            if bool(place[1]) == (end[1] == "in")  # a box's input, or the diagram's output
            and (start := self._start_of(self.wiring.drivers.get(end)))
        ]
        flow = nx.DiGraph((start[0], end[0]) for start, end in wires)
        loop_of = {n: min(loop) for loop in nx.strongly_connected_components(flow) for n in loop}
        order = {node: index for index, node in enumerate(self.nodes.values())}
        turns: dict[Place, str] = {}
        for start, end in wires:
            if loop_of[start[0]] != loop_of[end[0]] or order[start[0]] < order[end[0]]:
                self._add_edge(start, end, color=_WIRE if end[1] else "#A5A5A5")
                continue
            # Graphviz would wind a backward edge around its boxes. Feedback, which is a wire to
            # a block listed earlier in the same loop, turns at two points of its own instead.
            if start not in turns:
                turns[start] = self._add_point()
                self._add_edge(start, (turns[start], ""), color=_FEEDBACK, dir="none", weight=3)
            turn = self._add_point()
            self._add_edge((turn, ""), (turns[start], ""), color=_FEEDBACK, dir="none")
            self._add_edge((turn, ""), end, color=_FEEDBACK, weight=3)

    def _add_point(self) -> str:
        self.graph.add_node(node := next(self.numbers), shape="point", width=0.03, color=_FEEDBACK)
        return node

    def _add_edge(self, start: Place, end: Place, **style: Any) -> None:
        sides = {"tailport": f"{start[1]}:e".lstrip(":"), "headport": f"{end[1]}:w".lstrip(":")}
        self.graph.add_edge(start[0], end[0], **sides, **style)

    def _add_legend(self, name: str) -> None:
        swatches = "".join(
            f'<TD BGCOLOR="{colour}" BORDER="1" COLOR="#BBBBBB">{_text(_rate_name(rate), 10)}</TD>'
            for rate, colour in self.colours.items()
        )
        row = f"<TR><TD><B>{_text(name, 14)}</B></TD>{swatches}</TR>"
        self.graph.graph_attr["label"] = (
            f'<<TABLE BORDER="0" CELLSPACING="6" CELLPADDING="3">{row}</TABLE>>'
        )


@contextmanager
def _without_stderr() -> Iterator[None]:
    """The fontconfig inside pygraphviz's wheel complains of newer systems' font settings."""
    with ExitStack() as stack:
        with suppress(OSError):
            stack.callback(os.close, kept := os.dup(2))
            stack.callback(os.dup2, kept, 2)
            os.dup2(stack.enter_context(Path(os.devnull).open("w")).fileno(), 2)
        yield


def draw(diagram: Diagram, depth: int | None = None) -> str:
    """The diagram as SVG text, with `depth` levels of subsystems opened. Nothing is run."""
    graphviz = optional_library("pygraphviz", "Drawing")
    depth = _readable_depth(diagram) if depth is None else depth
    if (count := len(list(_boxes(diagram, depth)))) > MOST_BOXES:
        raise InputError(
            f"{diagram.label}: {count:,} boxes are past the limit of a picture, {MOST_BOXES}."
            " Draw a part, or open fewer levels."
        )
    layout = {"rankdir": "LR", "nodesep": 0.22, "ranksep": 0.5, "pad": 0.15}
    heading = {"labelloc": "t", "labeljust": "l", "fontname": _FONT}
    graph = graphviz.AGraph(name="diagram", directed=True, strict=False, **layout, **heading)
    graph.node_attr.update(fontname=_FONT)
    graph.edge_attr.update(arrowsize=0.6)
    _Picture(diagram, depth, graph)
    with _without_stderr():
        svg = graph.draw(format="svg", prog="dot").decode()
    # Titles would show the nodes' numbers as tooltips.
    svg = re.sub(r"<title>.*?</title>\n?|<!--.*?-->\n?", "", svg[svg.index("<svg") :])
    return svg.replace("\u200b", "")
