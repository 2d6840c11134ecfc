"""Fuzzes the diagram loader and the checks: python tests/fuzz/fuzz_diagrams.py -max_total_time=600

It needs atheris. Any error but an `InputError` is a finding.
"""

import copy
import json
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["railgrip"]):
    from railgrip.blocks import Component, Criteria, InputError
    from railgrip.blocks.reference import example
    from railgrip.blocks.registry import registered_types
    from railgrip.graphs import load
    from railgrip.runner.model import Model

TYPES = {name: kind for name, kind in registered_types(Component).items() if name != "Fmu"}
EXAMPLES = [(example(kind).to_data(), issubclass(kind, Criteria)) for kind in TYPES.values()]
INNER = {"blocks": {"g": {"type": "Gain"}}, "inputs": {"u": ["g.u"]}, "outputs": {"y": "g.y"}}
FRAME = {
    "format": 1,
    "blocks": {"source": {"type": "Step", "after": "2 kN"}, "inner": INNER},
    "slots": ["inner"],
    "connections": [["source.y", "inner.u"]],
    "inputs": {"v": {"to": [], "unit": "N", "shape": [2], "start": 1}},
    "outputs": {"y": "inner.y"},
    "criteria": {"c": {"type": "Statistic", "signals": {"u": "y"}}},
    "variants": {"group": {"a": {"swap": {"inner": INNER}, "set": {"source.time": 1}}}},
    "simulation": {"stop": 1},
}
VALUES = [None, True, 0, -1, 1, 2, 10**9, 10**400, 1e-320, 1e-12, 1e300, -1e300, 0.5, "", "inf"]
VALUES += ["1 s", "5 %", "1e999 m", "1 degC", "a.b", "\0", "\ud800", [], [0], [[0]], [1, [2]], {}]
VALUES += [[1e300] * 4, [[1, 2], [3, 4]], {"path": "."}, {"path": "d.json"}, {"type": []}, INNER]
FILE = Path(tempfile.mkdtemp()) / "d.json"


def places(data):
    for key in list(data) if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def document(source):
    data = copy.deepcopy(FRAME)
    tested, is_criteria = copy.deepcopy(source.PickValueInList(EXAMPLES))
    data["criteria" if is_criteria else "blocks"]["tested"] = tested
    for _ in range(source.ConsumeIntInRange(0, 3)):
        holder, key = source.PickValueInList(list(places(source.PickValueInList([data, tested]))))
        choices = [*VALUES, source.ConsumeUnicode(source.ConsumeIntInRange(0, 8))]
        holder[key] = copy.deepcopy(source.PickValueInList(choices))
    text = json.dumps(data).encode()
    cut = source.ConsumeIntInRange(0, 8 * len(text))
    return (
        text if not 0 < cut < len(text) else text[:cut] + source.ConsumeBytes(4) + text[cut + 2 :]
    )


def one_input(data):
    FILE.write_bytes(document(atheris.FuzzedDataProvider(data)))
    try:
        diagram = load(FILE)
        assert load(diagram.to_data()) == diagram
        diagram.variant("a")
        tested = diagram.part("tested") if "tested" in diagram.blocks else diagram
        for each in (tested, diagram):
            Model(each).memory()
    except InputError:
        pass


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()
