import math

import numpy as np
import pytest

from railgrip.blocks import Block, ContinuousBlock, Input, InputError, Output, RailgripError, State
from railgrip.blocks.general import Gain, Product, Ramp, Sine, Step, Stop, Sum, TransferFunction
from railgrip.blocks.railway import AdhesionContact
from railgrip.graphs import Diagram, load
from railgrip.graphs.netlist import Role
from railgrip.runner import simulate
from railgrip.runner.linear import Trim, linearize
from railgrip.runner.model import Model
from railgrip.runner.simulation import Run


class _Tank(ContinuousBlock):
    inflow = Input("m/s")
    level = State("m", initial=1.0, output=True)

    def derivatives(self, t, x, u):
        return {"level": u.inflow - 0.5 * np.sqrt(x.level)}


class _Empty(_Tank):
    level = State("m", output=True)


class _Opaque(Block):
    traceable = False
    u = Input()
    y = Output()

    def outputs(self, t, x, u):
        return {"y": u.u}


def tank(inflow=1.0):
    return Diagram("tank").add("tank", _Tank()).add_input("inflow", "tank.inflow", start=inflow)


def servo():
    diagram = Diagram("servo").add("target", Step()).add("error", Sum(signs="+-"))
    diagram.add("lag", TransferFunction(numerator=[100], denominator=[1, 4, 0]))
    diagram.connect("target.y", "error.u1").connect("error.y", "lag.u").connect("lag.y", "error.u2")
    return diagram.add_output("position", "lag.y")


def at_slip(slip):
    trim = Trim({"slip_velocity": slip}, free=["force_command"], frozen=["train.speed"])
    return linearize(load("skoda-93e"), part="plant", trim=trim)


def torsional(system):
    return [mode for mode in system.modes if mode.oscillates]


def test_torsional_modes_lose_their_damping_beyond_the_adhesion_peak():
    peak = 0.2 / 0.3
    before, top, beyond = (torsional(at_slip(slip)) for slip in (0.6 * peak, peak, 1.7 * peak))
    # On the peak the rail is no damper, so these are the modes of the free wheelset.
    assert [mode.frequency for mode in top] == pytest.approx([18.0, 60.0, 294], rel=2e-3)
    for modes in zip(before, top, beyond, strict=True):
        assert modes[0].damping > modes[1].damping > modes[2].damping
    assert min(mode.damping for mode in before) > 0.01
    assert [mode.damping < -0.03 for mode in beyond] == [True, True, False]


@pytest.mark.parametrize(
    "point", [{"at": 3.5}, {"trim": Trim({"slip_velocity": 2}, ["force_command"], ["train.speed"])}]
)
def test_jacobians_match_finite_differences_of_the_python_engine(point):
    system = linearize(load("skoda-93e"), part="plant", **point)
    model = Model(load("skoda-93e")["plant"])
    engine = Run(model, "python", (), {}).engine
    outputs = [model.offsets[variable] for variable in model.netlist.outputs.values()]

    def evaluate(values):
        engine.region[Role.STATE][:], engine.region[Role.INPUT][:] = np.split(values, [10])
        engine.execute("tick")
        engine.execute("rates")
        return np.append(engine.region[Role.RATE], engine.memory[outputs])

    centre = np.array([*system.states.values(), *system.inputs.values()])
    steps = 1e-6 * np.maximum(np.abs(centre), 1.0)
    columns = [evaluate(centre + step) - evaluate(centre - step) for step in np.diag(steps)]
    exact = np.block([[system.a, system.b], [system.c, system.d]])
    np.testing.assert_allclose(exact, np.transpose(columns) / (2 * steps), rtol=1e-6, atol=1e-9)
    values = [*system.rates.values(), *system.outputs.values()]
    np.testing.assert_allclose(values, evaluate(centre), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("part", ["plant", "plant.contact"])
def test_a_part_is_taken_where_the_whole_run_stands(part):
    diagram = load("skoda-93e")
    system = linearize(diagram, part=part, at="3500 ms")
    result = simulate(diagram, stop=4)
    row = np.flatnonzero(result.time == 3.5)[0]
    assert system.time == 3.5
    assert system.inputs["peak_adhesion"] == 0.1125
    assert system.outputs["slip_velocity"] == pytest.approx(result["slip_velocity"][row], rel=1e-12)


def test_an_input_that_the_whole_leaves_open_keeps_its_default():
    inner = Diagram().add("contact", AdhesionContact()).add_output("mu", "contact.adhesion")
    for port in ("rim_speeds", "train_speed", "peak_adhesion"):
        inner.add_input(port, f"contact.{port}")
    whole = Diagram().add("axle", inner).add_input("rims", "axle.rim_speeds", start=10.0)
    whole.add_input("speed", "axle.train_speed", start=10.0)
    system = linearize(whole, part="axle", at=0)
    assert system.inputs["peak_adhesion"] == 0.3
    assert system.d[0, 2] == pytest.approx(-2 * 0.3**2 / 0.2)


def test_the_time_reaches_the_equations():
    diagram = Diagram().add("sine", Sine(frequency=1)).add("product", Product())
    diagram.connect("sine.y", "product.u1").add_input("u", "product.u2", start=0)
    system = linearize(diagram.add_output("y", "product.y"), at=0.125)
    assert system.d == pytest.approx(math.sqrt(0.5))
    assert system.modes == []


def test_initial_and_trimmed_points_have_their_closed_forms():
    first = linearize(tank())
    assert (first.a, first.b, first.rates) == (-0.25, 1, {"tank.level": 0.5})
    steady = linearize(tank(), trim=True, inputs={"inflow": "7.2 km/h"})
    assert steady.states == pytest.approx({"tank.level": 16})
    assert steady.a == pytest.approx(-1 / 16)
    aimed = linearize(tank(), trim=Trim({"tank.level": "9 cm"}, free=["inflow"]))
    assert aimed.inputs == pytest.approx({"inflow": 0.15})


def test_a_trimmed_train_pulls_its_resistance():
    trim = Trim({"train_speed": "72 km/h"}, free=["force_command"])
    system = linearize(load("skoda-93e")["plant"], trim=trim)
    assert system.inputs["force_command"] == pytest.approx(3700 + 25 * 20 + 2.5 * 20**2)
    assert system.rates["train.position"] == pytest.approx(20)


def test_a_frozen_state_takes_its_target_and_keeps_its_rate():
    system = linearize(tank(), trim=Trim({"tank.level": 9}, frozen=["tank.level"]))
    assert system.rates == pytest.approx({"tank.level": -0.5})


@pytest.mark.parametrize(
    "trim", [Trim(), Trim({"adhesion": 0.31}, ["force_command"], ["train.speed"])]
)
def test_a_point_that_does_not_exist_is_refused(trim):
    diagram = load("skoda-93e")["plant"] if trim.targets else tank(-1.0)
    with pytest.raises(RailgripError, match="found no steady point"):
        linearize(diagram, trim=trim)


def test_a_cut_signal_gives_the_closed_loop_or_the_loop_gain():
    s = 2j * np.pi * np.array([0.1, 1.6, 20])
    closed = linearize(servo(), from_signals=["target.y"])
    assert closed.inputs == {"target.y": 1}
    np.testing.assert_allclose(
        closed.response(s.imag / 2 / np.pi).ravel(), 100 / (s**2 + 4 * s + 100)
    )
    (mode,) = closed.modes
    assert (mode.frequency, mode.damping) == pytest.approx((10 / (2 * np.pi), 0.2))
    opened = linearize(servo(), from_signals=["error.y"], to_signals=["error.y"])
    np.testing.assert_allclose(opened.response(s.imag / 2 / np.pi).ravel(), -100 / (s**2 + 4 * s))


def test_a_cut_signal_has_its_trimmed_value():
    diagram = tank().add("gauge", Gain(gain=3)).connect("tank.level", "gauge.u")
    system = linearize(diagram, trim=True, from_signals=["gauge.y"])
    assert system.inputs == pytest.approx({"gauge.y": 12})


def test_elements_of_vectors_can_be_chosen():
    plant = load("skoda-93e")["plant"]
    system = linearize(plant, from_signals="contact.forces[1]", to_signals=["wheelset.twists"])
    assert list(system.outputs) == [f"wheelset.twists[{n}]" for n in range(3)]
    assert system.b[list(system.states).index("wheelset.rates[3]")] == pytest.approx(-0.625 / 130)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"part": None}, r"sampled: rail_hold, .*--part plant"),
        ({"at": -1}, "the time to linearise at: must be at least 0"),
        ({"at": "3 kg"}, "kg cannot be converted to s"),
        ({"to_signals": ["whel_speed"]}, 'Did you mean "wheel_speed"'),
        ({"to_signals": ["wheelset.rates[4]"]}, r'no signal "wheelset.rates\[4\]"'),
        ({"from_signals": ["train.speed"]}, "is a state"),
        ({"from_signals": ["force_command", "motor.command"]}, "are the same signal"),
        ({"inputs": {"force_command": "3 m"}}, 'input "force_command": m cannot be'),
        ({"trim": Trim(free=["force"])}, 'no input "force"'),
        ({"trim": Trim(frozen=["speed"])}, 'no state "speed"'),
        ({"trim": Trim({"adhesion": math.nan})}, "one finite number"),
    ],
)
def test_mistakes_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        linearize(load("skoda-93e"), **{"part": "plant"} | arguments)


def test_a_run_that_stops_early_is_not_passed_off_as_the_later_point():
    diagram = Diagram().add("ramp", Ramp()).add("end", Stop(threshold=1)).connect("ramp.y", "end.u")
    with pytest.raises(InputError, match=r"end.reached stops the run at 1 s, before 2 s"):
        linearize(diagram, at=2)


def test_an_infinite_slope_is_named():
    with pytest.raises(
        RailgripError, match=r"rate of tank.level has no finite slope by tank.level"
    ):
        linearize(tank().swap("tank", _Empty()))


def test_a_called_back_block_is_refused_only_where_it_matters():
    diagram = tank().add("meter", _Opaque()).connect("tank.level", "meter.u")
    assert linearize(diagram, to_signals=["tank.level"]).a == -0.25
    with pytest.raises(InputError, match='"meter" has no exact derivative'):
        linearize(diagram)
