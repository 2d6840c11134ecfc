"""Railways: a diagram's wheel-rail contacts, and what a run has recorded of them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...blocks import Block
from ...blocks.braking.wheelset import BrakingContact
from ...blocks.locomotive.rails import PolachContact, polach_law
from ...blocks.railway.adhesion import AdhesionLaw
from ...blocks.railway.contact import AdhesionContact
from ...graphs import Diagram
from ...graphs.wiring import End, Wiring
from ..model import Floats
from ..result import Result

MOST_CONTACTS = 8

#: A contact's ports by name, for all rows or for one.
Ports = Mapping[str, Any]


@dataclass(frozen=True)
class Condition:
    """All that sets an adhesion curve at one instant. `level` is one number, or each rail's."""

    law: AdhesionLaw
    speed: float
    wheel_load: float
    level: Any

    def curve(self, slips: Floats) -> Floats:
        """The mean of both wheels, if they slip alike."""
        rails = (
            self.law.coefficient(slips, self.speed, self.wheel_load, level)
            for level in np.atleast_1d(self.level)
        )
        return np.asarray(np.mean(list(rails), axis=0))


@dataclass(frozen=True)
class _Kind:
    """How to read a type of contact: the ports that its adhesion needs, and its condition's."""

    adhesion_ports: tuple[str, ...]
    adhesion: Callable[[Ports], Floats]
    speed_port: str
    rail_ports: tuple[str, ...]
    condition: Callable[[Any, Ports], Condition]


_KINDS: dict[type[Block], _Kind] = {
    AdhesionContact: _Kind(
        ("adhesion",),
        lambda u: u["adhesion"],
        "train_speed",
        ("peak_adhesion", "load"),
        lambda block, u: Condition(
            block.law,
            u["train_speed"],
            u.get("load", block.axle_load) / 2,
            u.get("peak_adhesion", block.level),
        ),
    ),
    BrakingContact: _Kind(
        ("adhesion",),
        lambda u: u["adhesion"],
        "train_speed",
        ("rail_friction",),
        lambda block, u: Condition(
            block.law, u["train_speed"], block.static_load / 2, u.get("rail_friction", block.level)
        ),
    ),
    PolachContact: _Kind(
        ("total_force", "axle_load"),
        lambda u: u["total_force"] / np.where(u["axle_load"] > 0, u["axle_load"], np.inf),
        "speed",
        ("law",),
        lambda _, u: Condition(
            law := polach_law(u["law"]), u["speed"], u["axle_load"] / 2, law.level
        ),
    ),
}


@dataclass(frozen=True)
class ContactRecord:
    """The operating point of one contact in each row of a run.

    `condition` gives a row's adhesion curve. It and `speed` are None if they were not recorded.
    """

    time: Floats
    slip_velocity: Floats
    adhesion: Floats
    speed: Floats | None
    condition: Callable[[int], Condition] | None


def _all_contacts(diagram: Diagram) -> list[tuple[str, Block, _Kind]]:
    return [
        (path, block, kind)
        for path, block in diagram.leaves()
        for base, kind in _KINDS.items()
        if isinstance(block, base)
    ]


def _contacts(diagram: Diagram) -> list[tuple[str, Block, _Kind]]:
    return _all_contacts(diagram)[:MOST_CONTACTS]


def contact_paths(result: Result) -> list[str]:
    """Those of every contact in the run, also beyond the `MOST_CONTACTS` that have records."""
    return [path for path, *_ in _all_contacts(result.diagram)] if result.diagram else []


def _source(wiring: Wiring, name: str) -> End | None:
    return wiring.source_of((name, "out")) or wiring.source_of((name, "in"))


def _wanted(wiring: Wiring, path: str, kind: _Kind) -> Iterator[tuple[str, End]]:
    """The ports that a plot needs, with their sources. An open input has its default."""
    for port in ("slip_velocity", *kind.adhesion_ports, kind.speed_port, *kind.rail_ports):
        if source := _source(wiring, f"{path}.{port}"):
            yield port, source


def contact_probes(diagram: Diagram) -> list[str]:
    """What the adhesion plots need beyond the outputs. Give it to `simulate` as `probes`."""
    if not (contacts := _contacts(diagram)) or (wiring := Wiring(diagram)).problems:
        return []
    probes = {
        source: f"{path}.{port}"
        for path, _, kind in contacts
        for port, source in _wanted(wiring, path, kind)
    }
    shown = {_source(wiring, name) for name in diagram.outputs}
    return [name for source, name in probes.items() if source not in shown]


def contact_records(result: Result) -> dict[str, ContactRecord | None]:
    """By each contact's path. None for one whose slip or adhesion was not recorded."""
    if result.diagram is None or not len(result.time):
        return {}
    if not (contacts := _contacts(result.diagram)):
        return {}
    wiring = Wiring(result.diagram)
    recorded = {_source(wiring, n): rows for n, rows in (result.signals | result.probes).items()}

    def record(path: str, block: Block, kind: _Kind) -> ContactRecord | None:
        sources = dict(_wanted(wiring, path, kind))
        u = {port: recorded[source] for port, source in sources.items() if source in recorded}
        if not u.keys() >= {"slip_velocity", *kind.adhesion_ports}:
            return None

        def condition(row: int) -> Condition:
            return kind.condition(block, {port: values[row] for port, values in u.items()})

        point = u["slip_velocity"], kind.adhesion(u), u.get(kind.speed_port)
        return ContactRecord(result.time, *point, condition if len(u) == len(sources) else None)

    return {path: record(path, block, kind) for path, block, kind in contacts}
