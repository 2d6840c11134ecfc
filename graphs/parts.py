"""One subsystem or block of a diagram as a diagram of its own."""

from ..blocks import Input
from ..blocks.equations import Interface
from ..blocks.randomness import Seeded
from .diagram import Diagram
from .editing import put
from .netlist import stream_of
from .wiring import Wiring


def extract(whole: Diagram, path: str) -> Diagram:
    """The part keeps what it had from its surroundings: settings, units, shapes and noise."""
    member, name = whole.member(path), path.rpartition(".")[2]
    wiring = Wiring(whole)
    if isinstance(member, Diagram):
        part, prefix = member.copy(), f"{path}."
    else:
        part, prefix = Diagram(name).add(name, member), path.removesuffix(name)
        interface = Interface(member.declare())
        for port, item in interface.of(Input).items():
            if item.default is None or wiring.source_of((f"{path}.{port}", "in")):
                part.add_input(port, f"{name}.{port}")
        for port in interface.output_ports:
            part.add_output(port, f"{name}.{port}")
    part.name, part.file, part.simulation = name, whole.file, whole.simulation
    for port, given in part.inputs.items():
        end = (f"{path}.{port}", "in")
        part.inputs[port] = given.replace(unit=wiring.units[end], shape=wiring.shapes[end] or None)
    for inner, block in list(part.leaves()):
        if isinstance(block, Seeded):
            put(part, inner, block.replace(seed=stream_of(prefix + inner, block)))
    return part
