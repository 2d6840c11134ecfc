"""Exported FMUs in FMPy, against the in-process run and closed forms."""

import fmpy
import numpy as np
import pytest
from exported_fmus import GRAVITY, TICK, Host, diagram, exported, this_platform
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu
from numpy.testing import assert_allclose, assert_array_equal

from railgrip.fmus import export_fmu
from railgrip.runner import simulate

INTERFACES = ["CoSimulation", "ModelExchange"]
DISCARD, ERROR = 2, 3


@pytest.fixture(params=[2, 3])
def fmi(request):
    return request.param


def in_fmpy(name, fmi, interface, **options):
    with Host(exported(name, fmi), interface) as host:
        return host.simulate(**options)


def assert_same_run(rows, result, tolerance):
    assert_allclose(rows["time"], result.time, atol=1e-9)
    for name, values in result.items():
        assert_allclose(
            rows[name], values, atol=tolerance * np.abs(values).max(), rtol=0, err_msg=name
        )


@pytest.mark.parametrize("name", ["plant", "loop", "hybrid", "counter"])
def test_the_validator_finds_nothing(name, fmi):
    assert validate_fmu(str(exported(name, fmi))) == []


@pytest.mark.parametrize("interface", INTERFACES)
def test_the_closed_loop_matches_the_run_through_a_slip(fmi, interface):
    early = [0.01, 0.2, 0.5, 0.6]
    result = simulate(diagram("loop").set({"rail.times": early}), stop=0.8, record=0.01)
    assert result["share"].min() < 0.7
    times = {f"rail.times[{n}]": time for n, time in enumerate(early, 1)}
    rows = in_fmpy("loop", fmi, interface, stop_time=0.8, output_interval=0.01, start_values=times)
    # In Model Exchange, CVODE stands in for the diagram's fixed RK4 step.
    assert_same_run(rows, result, 1e-12 if interface == "CoSimulation" else 1e-4)


@pytest.mark.parametrize("interface", INTERFACES)
def test_clocks_noise_edges_and_bounces_match_the_run(fmi, interface):
    result = simulate(diagram("hybrid"))
    # CVODE begins anew at each event, and its errors add up.
    tolerance = None if interface == "CoSimulation" else 1e-10
    rows = in_fmpy("hybrid", fmi, interface, output_interval=0.01, relative_tolerance=tolerance)
    assert_same_run(rows, result, 1e-9 if interface == "CoSimulation" else 1e-6)
    assert_array_equal(rows["noise_y"], result["noise_y"])
    fall = np.sqrt(2 / GRAVITY)
    rebound = 0.8 * GRAVITY * fall * (1 - fall) - GRAVITY / 2 * (1 - fall) ** 2
    assert rows["ball_y"][-1] == pytest.approx(rebound, abs=1e-6)


def test_the_plant_under_our_controller_reproduces_the_run(fmi):
    """Estimator and controller are FMUs too. The host joins them, and is the drive's delay."""
    whole = diagram("loop").set({"rail.times": [0.01, 0.2, 0.5, 0.6]})
    result = simulate(whole, stop=0.8, signals=["delay.y"])
    estimator, controller = (Host(exported(name)) for name in ("estimator", "controller"))
    with Host(exported("plant", fmi)) as plant, estimator, controller:
        plant.start()
        estimator.start({"wheel_speed": plant.get("wheel_speed")})
        controller.start({"signal": estimator.get("signal")})
        commands, slips = [53000.0] * 5, []
        for adhesion in result["peak_adhesion"]:
            slips.append(plant.get("slip_velocity"))
            estimator.set({"wheel_speed": plant.get("wheel_speed")})
            estimator.step(TICK)
            controller.set({"signal": estimator.get("signal")})
            controller.step(TICK)
            commands.append(53000 * controller.get("share"))
            plant.set({"force_command": commands[-6], "peak_adhesion": adhesion})
            plant.step(TICK)
    assert min(commands) < 40000
    assert_allclose(commands[:-5], result["delay.y"], rtol=1e-9)
    assert_allclose(slips, result["slip_velocity"], rtol=1e-9)


def test_a_controller_ticks_once_on_the_inputs_of_its_time():
    errors = np.sin(np.arange(30.0))
    expected = errors + 3 * 0.01 * (np.cumsum(errors) - errors) + 5 * np.diff(errors, prepend=0)
    with Host(exported("pid")) as pid:
        pid.start()
        for error, value in zip(errors, expected, strict=True):
            pid.set({"u": 99.0})
            pid.get("y")
            pid.set({"u": error})
            assert pid.get("y") == pytest.approx(value)
            pid.step(0.01)
            # A preview on the old input would lose the derivative term.
            assert pid.get("y") == pytest.approx(value)


def test_a_controller_whose_inputs_are_never_set_shows_each_tick_at_its_time():
    rows = in_fmpy("pid", 2, "CoSimulation", stop_time=0.1, start_values={"u": 2.0})
    assert_allclose(rows["y"], 2 + 6 * rows["time"])


@pytest.mark.parametrize("size", [0.00037, 0.001, 1 / 60])
def test_steps_need_not_fit_the_ticks(size):
    count = round(0.3 / size)
    with Host(exported("loop")) as host:
        host.start({f"rail.times[{n}]": n / 10 for n in range(1, 5)}).step(size, count)
        whole = diagram("loop").set({"rail.times": [0.1, 0.2, 0.3, 0.4]})
        result = simulate(whole, stop=count * size)
        for name, values in result.items():
            # Steps that end between ticks cut the RK4 steps in two.
            assert host.get(name) == pytest.approx(values[-1], rel=1e-4)


@pytest.mark.parametrize("interface", INTERFACES)
@pytest.mark.parametrize("start", [-3.0001, 86400.00013])
def test_ticks_count_from_the_start_time(fmi, interface, start):
    with Host(exported("counter", fmi), interface) as host:
        host.start(time=start)
        if interface == "CoSimulation":
            host.step(1 / 60, 61)
        else:
            assert host.update()[-1] == pytest.approx(start + TICK, abs=1e-9)
            host.fmu.enterContinuousTimeMode()
            host.fmu.setTime(start + 61 / 60)  # far past the event that was announced
            assert host.fmu.completedIntegratorStep()[0]
            host.fmu.enterEventMode()
            host.update()
        assert host.get("ticks") == 61 / 60 // TICK + 1


def test_sources_see_the_hosts_time():
    with Host(exported("hybrid")) as host:
        assert host.start(time=0.5).get("step_y", "clock.y", "time").tolist() == [2, 0.5, 0.5]


def test_an_edge_has_its_old_value_until_the_event(fmi):
    with Host(exported("hybrid", fmi), "ModelExchange") as host:
        host.start(time=0.123)
        assert host.update()[-1] == 0.12345
        host.fmu.enterContinuousTimeMode()
        host.fmu.setTime(0.12345)
        assert host.get("step_y") == 0
        host.fmu.enterEventMode()
        host.update()
        assert host.get("step_y") == 2


def test_the_stop_time_may_be_overshot_by_rounding_but_not_run_past(fmi):
    with Host(exported("counter", fmi)) as host:
        host.start(stop=0.3).step(0.1, 3)
        assert host.time > 0.3
        assert host.get("ticks") == 751
        with pytest.raises(FMICallException):
            host.step(0.1, 2)
        assert "after the stop time" in host.messages[-1]


@pytest.mark.parametrize(("begin", "size"), [(0, -1), (0, np.nan), (0, np.inf), (0.5, 0.1)])
def test_an_impossible_step_is_an_error(begin, size):
    with Host(exported("counter")) as host, pytest.raises(FMICallException) as refusal:
        host.start().fmu.doStep(begin, size)
    assert refusal.value.status == ERROR


@pytest.mark.parametrize("interface", INTERFACES)
def test_a_stop_condition_ends_the_run(fmi, interface):
    end, times = {"end.threshold": 0.255}, []
    with Host(exported("hybrid", fmi), interface) as host:
        if interface == "CoSimulation":
            host.start(end).step(0.1, 2)
            if fmi == 2:
                with pytest.raises(FMICallException) as discard:
                    host.step(0.1)
                assert discard.value.status == DISCARD
                assert host.fmu.getBooleanStatus(fmpy.fmi2.fmi2Terminated)
                times.append(host.fmu.getRealStatus(fmpy.fmi2.fmi2LastSuccessfulTime))
            else:
                _, terminate, _, reached = host.step(0.1)
                assert terminate
                times.append(reached)
        else:
            host.simulate(start_values=end, stop_time=1)
        times.append(host.get("time"))
    assert_allclose(times, 0.255, atol=2e-9)


def test_the_stiff_solver_runs_inside():
    """An explicit method would need a billion steps."""
    with Host(exported("riccati")) as host:
        host.start().step(0.5, 6)
        assert host.get("y") == pytest.approx(np.cos(3), abs=1e-7)


def test_an_rk4_without_a_step_takes_that_of_the_rows(tmp_path):
    coarse = diagram("riccati").set(
        {"x.rate": 10, "simulation.solver": "rk4", "simulation.record": 0.05, "simulation.stop": 1}
    )
    with Host(export_fmu(coarse, tmp_path / "a.fmu", platforms=this_platform())) as host:
        host.start().step(1.0)
        assert host.get("y") == pytest.approx(simulate(coarse)["y"][-1], rel=1e-12)


def test_a_diverging_run_fails_and_stays_failed_until_it_is_reset():
    with Host(exported("riccati")) as host:
        host.start({"x.square": 1.0, "x.rate": 0.0}).step(0.5)
        assert host.get("y") == pytest.approx(2)  # 1 / (1 - t)
        for attempt in (lambda: host.step(1.0), lambda: host.step(0.1), lambda: host.get("y")):
            with pytest.raises(FMICallException) as failure:
                attempt()
            assert failure.value.status == ERROR
        assert "At t = 1" in host.messages[0]
        assert "x.y" in host.messages[0]
        host.fmu.reset()
        assert host.start().get("y") == 1


def test_an_unstable_fixed_step_fails(fmi):
    with Host(exported("plant", fmi)) as host, pytest.raises(FMICallException) as failure:
        host.start({"wheelset.direct_stiffness": 1e11}).set({"force_command": 0.0})
        host.step(1.0)
    assert failure.value.status == ERROR
    assert "is not finite" in host.messages[0]


def test_a_diverging_run_fails_in_model_exchange():
    values = {"x.square": 1.0, "x.rate": 0.0}
    with pytest.raises(FMICallException):
        in_fmpy("riccati", 2, "ModelExchange", solver="Euler", step_size=0.01, start_values=values)


OUTPUTS = ("noise_y", "filter_y", "pid_y", "ball_y")


def trajectory(host):
    return [(host.step(0.0137), host.get(*OUTPUTS).tolist())[1] for _ in range(40)]


def test_a_rollback_between_ticks_replays_exactly_here_and_in_another_instance(fmi):
    with Host(exported("hybrid", fmi)) as host, Host(exported("hybrid", fmi)) as other:
        host.start({"pid.kp": 0.7}).step(0.1003)
        state, time = host.fmu.getFMUState(), host.time
        first = trajectory(host)
        host.fmu.setFMUState(state)
        host.time = other.time = time
        assert trajectory(host) == first
        copy = other.fmu.deserializeFMUState(host.fmu.serializeFMUState(state))
        other.fmu.setFMUState(copy)
        assert trajectory(other) == first
        host.fmu.freeFMUState(state)
        other.fmu.freeFMUState(copy)


def test_a_damaged_or_foreign_state_is_refused():
    with Host(exported("hybrid")) as host, Host(exported("hybrid", 3)) as other:
        whole = host.fmu.serializeFMUState(host.start().fmu.getFMUState())
        flipped = whole[:-20] + bytes([whole[-20] ^ 1]) + whole[-19:]
        for taker, content in [(host, whole[:-1]), (host, flipped), (host, b""), (other, whole)]:
            with pytest.raises(FMICallException):
                taker.fmu.deserializeFMUState(content)


def test_a_reset_instance_is_a_fresh_one_and_two_do_not_meet(fmi):
    with Host(exported("hybrid", fmi)) as host, Host(exported("hybrid", fmi)) as other:
        fresh = trajectory(host.start())
        host.fmu.reset()
        assert trajectory(host.start({"pid.kp": 9.0}, time=0.1)) != fresh
        host.fmu.reset()
        host.start()
        other.start({"noise.deviation": 5.0})
        for row in fresh:
            other.step(0.02)
            host.step(0.0137)
            assert host.get(*OUTPUTS).tolist() == row


def test_directional_derivatives_match_differences(fmi):
    random = np.random.default_rng(1)
    with Host(exported("plant", fmi), "ModelExchange") as host:
        host.start().update()
        host.fmu.enterContinuousTimeMode()
        rates = [unknown.variable for unknown in host.description.derivatives]
        knowns = [rate.derivative.name for rate in rates] + ["force_command", "peak_adhesion"]
        unknowns = [rate.name for rate in rates] + list(diagram("plant").outputs)
        point = host.get(*knowns)
        scales = np.abs(point) + 1e-3
        columns = []
        for change in np.diag(1e-7 * scales):
            sides = []
            for moved in (point + change, point - change):
                host.set(dict(zip(knowns, moved, strict=True)))
                sides.append(host.get(*unknowns))
            columns.append((sides[0] - sides[1]) / 2e-7)
        host.set(dict(zip(knowns, point, strict=True)))
        differences = np.transpose(columns)
        for seed in [*np.eye(len(knowns)), random.normal(size=len(knowns))]:
            error = host.slope(unknowns, knowns, seed * scales) - differences @ seed
            assert np.all(np.abs(error) <= 1e-6 * np.abs(differences).max(axis=1))
    declared = {u.variable.name: u for u in host.description.derivatives + host.description.outputs}
    for name, row in zip(unknowns, differences, strict=True):
        assert {v.name for v in declared[name].dependencies} == set(np.array(knowns)[row != 0])


def test_during_initialisation_derivatives_pass_through_the_initial_state():
    with Host(exported("plant")) as host:
        host.enter()
        slope = host.slope(
            ["drive_force", "train_speed"], ["force_command", "train.initial_speed"], [2, 3]
        )
        assert_allclose(slope, [2, 3], rtol=1e-6)
        assert host.get("force_command") == 53000
        host.fmu.exitInitializationMode()
        assert host.slope(["drive_force"], ["force_command"], [2]) == 0
