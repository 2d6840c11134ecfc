"""The Fmu block at work, on a strict FMU whose motion has a closed form."""

import pickle
import tempfile

import numpy as np
import pytest
from foreign_fmus import ball_files, packed

from railgrip.blocks import InputError, RailgripWarning
from railgrip.blocks.general import Constant, Function, Step, Stop
from railgrip.fmus.importing import Fmu
from railgrip.graphs import Diagram, load
from railgrip.runner import SimulationError, simulate

pytestmark = pytest.mark.filterwarnings("ignore:.*runs in Python")


@pytest.fixture(scope="module")
def balls(tmp_path_factory):
    folder = tmp_path_factory.mktemp("für Bälle")
    return {n: packed(folder / f"ball{n}.fmu", ball_files(n)) for n in (2, 3)}


@pytest.fixture(params=[(2, "cs"), (2, "me"), (3, "cs"), (3, "me")], ids=str)
def ball(request, balls):
    version, interface = request.param
    return Fmu(path=balls[version], interface=interface, period=0.02)


def alone(block, **simulation):
    return Diagram(**{"stop": 1.16, "record": 0.02} | simulation).add("ball", block).part("ball")


def height(t):
    """From 1 m under 8 m/s^2, the ball lands at 0.5 s and 1 s, and keeps half its speed."""
    launch, speed = np.where(t < 1, 0.5, 1.0), np.where(t < 1, 2.0, 1.0)
    return np.where(t < 0.5, 1 - 4 * t**2, speed * (t - launch) - 4 * (t - launch) ** 2)


def test_ball_bounces_as_the_closed_form_says(ball, engine):
    result = simulate(alone(ball), engine=engine)
    t, clear = result.time, np.abs(result.time * 2 - np.round(result.time * 2)) > 1e-6
    np.testing.assert_allclose(result["height"], height(t), atol=2e-8)
    np.testing.assert_array_equal(result["bus_count"][clear], np.floor(2 * t)[clear])
    np.testing.assert_array_equal(result["odd"][clear], np.floor(2 * t)[clear] % 2)
    # The FMU sums its event times in floats, and each still falls on its own row.
    np.testing.assert_array_equal(result["bus_ticks"], np.arange(len(t)) // 5)


def test_ports_have_the_names_and_units_of_the_variables(ball):
    ports = ball.declare()
    assert {"gravity", "gear", "enabled", "height", "weight", "bus_ticks"} < ports.keys()
    assert not {"speed", "label", "force", "bus.ticks"} & ports.keys()
    diagram = Diagram().add("ball", ball).add("sink", Stop(unit="N"))
    diagram.copy().connect("ball.weight", "sink.u").check()
    with pytest.raises(InputError, match=r"cannot connect ball.height \[m\] to sink.u \[N"):
        diagram.connect("ball.height", "sink.u").check()


def test_integer_and_boolean_inputs(ball, engine):
    diagram = (
        Diagram(stop=0.4, record=0.02)
        .add("ball", ball)
        .add("gear", Step(time=0.1, before=3, after=-7.2))
        .add("enabled", Step(time=0.24, before=0.5, after=0))
        .connect("gear.y", "ball.gear")
        .connect("enabled.y", "ball.enabled")
        .add_output("doubled", "ball.bus_count_")
    )
    late = ball.interface == "cs"  # an output answers an input only after a step
    expected = [6] * (5 + late) + [-14] * 7 + [0] * (9 - late)
    assert simulate(diagram, engine=engine)["doubled"].tolist() == expected


def test_integer_input_out_of_range_is_refused(balls):
    diagram = Diagram().add("ball", Fmu(path=balls[3])).add("gear", Constant(value=2**31))
    with pytest.raises(SimulationError, match=r'"gear" is 2147483648.0, which does not fit Int32'):
        simulate(diagram.connect("gear.y", "ball.gear"), engine="python")


def test_parameters_of_every_kind(ball):
    values = {
        "body.mass": "3 t",
        "label": "Ball",
        "gravity": 2,
        "height": "50 cm",
        "enabled": False,
    }
    diagram = alone(ball).set({f"ball.parameters.{name}": v for name, v in values.items()})
    result = simulate(diagram, stop=0.2)
    np.testing.assert_allclose(result["height"], 0.5 - result.time**2, atol=1e-9)
    assert [result[name][-1] for name in ("weight", "letters", "bus_count_")] == [6000, 4, 0]


def test_enumeration_is_set_by_name(balls):
    assert Fmu(path=balls[2], parameters={"first_gear": "high"}).settings == {"first_gear": [2]}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"body.mas": 1}, 'no variable "body.mas". Did you mean "body.mass"'),
        ({"body.mass": -1}, "must be at least 0"),
        ({"body.mass": "3 m"}, "m cannot be converted to kg"),
        ({"body.mass": float("nan")}, "must be a finite number"),
        ({"body.mass": 10**400}, "must be a finite number"),
        ({"body.mass": [1, 2]}, r"must have the shape \(\)"),
        ({"weight": 1}, "cannot be set"),
        ({"gear": 1.5}, "must be a whole number"),
        ({"enabled": "yes"}, "must be true or false"),
        ({"label": 3}, "must be text"),
        ({"first_gear": "top"}, "must be one of: low, high"),
    ],
)
def test_bad_parameters_are_refused(balls, parameters, message):
    with pytest.raises(InputError, match=message):
        load({"blocks": {"b": {"type": "Fmu", "path": str(balls[2]), "parameters": parameters}}})


def test_loop_is_not_algebraic_and_adds_no_delay(ball, engine):
    """Gravity grows with height, so the ball hangs on a spring of 2 rad/s."""
    diagram = alone(ball, stop=0.6).add("spring", Function(function=lambda u: 4 * u))
    diagram.connect("ball.height", "spring.u").connect("spring.y", "ball.gravity")
    result = simulate(diagram, engine=engine)
    expected = np.cos(2 * result.time)
    if ball.interface == "cs":  # each step falls under the pull of its own beginning
        h = 0.02
        step = np.array([[1 - 2 * h**2, h], [-4 * h, 1]])
        expected = [np.linalg.matrix_power(step, k)[0, 0] for k in range(len(result.time))]
    np.testing.assert_allclose(result["height"], expected, atol=1e-7)


def test_feedthrough_of_model_exchange_is_the_declared_one(balls):
    diagram = Diagram().add("ball", Fmu(path=balls[2], interface="me"))
    diagram.copy().connect("ball.bus_count", "ball.gear").check()
    for output in ("bus_count_", "odd"):  # the second lists no dependencies, so it has them all
        with pytest.raises(InputError, match=f"algebraic loop: ball.{output} -> ball.gear"):
            diagram.copy().connect(f"ball.{output}", "ball.gear").check()


def test_discrete_input_in_a_loop_is_given_from_the_start(balls):
    diagram = alone(Fmu(path=balls[3], interface="me")).connect("ball.bus_ticks", "ball.gear")
    result = simulate(diagram, engine="python", stop=0.3)
    np.testing.assert_array_equal(result["bus_count_"], 2 * (np.arange(16) // 5))


def test_two_instances_of_an_fmu_that_allows_one(balls):
    ball = Fmu(path=balls[3])
    diagram = Diagram(stop=0.2).add("a", ball).add("b", ball.replace(parameters={"height": 3}))
    result = simulate(diagram, engine="python", signals=["a.height", "b.height"])
    np.testing.assert_allclose(result["b.height"] - result["a.height"], 2)


def test_failure_carries_the_fmus_words_and_leaves_no_files(ball, tmp_path, monkeypatch):
    diagram = alone(ball.replace(parameters={"fail_at": 0.31}))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(
        SimulationError, match=r'"ball" failed .* t = 0.3\d* s: .*ball burst'
    ) as info:
        simulate(diagram)
    assert info.value.result.time[-1] == pytest.approx(0.3)
    assert not any(tmp_path.iterdir())


def test_run_never_steps_past_its_end(ball):
    assert simulate(alone(ball.replace(parameters={"fail_at": 0.301})), stop=0.3).time[-1] == 0.3


def test_warnings_of_the_fmu_reach_the_user(ball):
    with pytest.warns(RailgripWarning) as heard:
        simulate(alone(ball.replace(parameters={"warn_at": 0.1})), stop=0.2)
    assert sum("warns: the ball is worn" in str(item.message) for item in heard) == 1


def test_fmu_can_end_the_run(ball, engine):
    result = simulate(alone(ball.replace(parameters={"end_at": 0.23})), engine=engine)
    assert result.ending == "stopped"
    assert result.time[-1] == pytest.approx(0.24, abs=1e-8)


def test_defaults_come_from_the_description(balls):
    assert (Fmu(path=balls[3]).interface, Fmu(path=balls[3]).period) == ("cs", 0.02)
    assert Fmu(path=balls[2]).interface == "me"
    assert Fmu(path=balls[2], period="5 ms").interface == "cs"
    with pytest.raises(ValueError, match='Co-Simulation needs a "period"'):
        Fmu(path=balls[2], interface="cs")


def test_offset_needs_variable_steps(balls):
    with pytest.raises(ValueError, match="steps of one size only"):
        Fmu(path=balls[2], period=0.02, offset=0.005)
    result = simulate(alone(Fmu(path=balls[3], offset=0.005)), stop=0.2, engine="python")
    np.testing.assert_allclose(result["height"], height(np.maximum(result.time - 0.015, 0)))


def test_block_is_saved_pickled_and_changed_like_any_other(ball, tmp_path):
    diagram = alone(ball)
    diagram.save(tmp_path / "ball.json")
    saved = (tmp_path / "ball.json").read_text(encoding="utf-8")
    assert '"type": "Fmu"' in saved
    assert '"path": "../' in saved
    assert load(tmp_path / "ball.json")["ball"].path.resolve() == ball.path
    assert pickle.loads(pickle.dumps(ball)) == ball
    other = {"cs": "me", "me": "cs"}[ball.interface]
    assert diagram.set({"ball.interface": other})["ball"] == Fmu(
        path=ball.path, interface=other, period=0.02
    )
