"""The Bo-Bo plant against equations written apart from it, and against conservation laws."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from fmpy import simulate_fmu

from railgrip.blocks import RailgripWarning
from railgrip.fmus import export_fmu
from railgrip.graphs import load
from railgrip.runner import simulate

reference = SimpleNamespace(
    **runpy.run_path(Path(__file__).parents[3] / "benchmarks" / "bo_bo_reference.py")
)

TICK, GRADE, WEIGHT = 400e-6, np.radians(1), 97720 * 9.81
RADAU = {"method": "Radau", "rtol": 1e-8, "atol": 1e-9}
COMMANDS = "controller.torque_commands"
AXLES = [f"axle{n}" for n in (1, 2, 3, 4)]
TRACTION = load("bo-bo-traction")
PLANT = TRACTION["plant"]


@pytest.fixture(scope="module")
def regrip():
    """A closed loop whose spinning wheels meet dry rail at 70 ms, and Radau on its commands."""
    diagram = TRACTION.variant("regrip").set({"rail.times": [0, 0.07]})
    run = simulate(diagram, stop=0.1, record=TICK, signals=[COMMANDS])
    states = reference.replay(run.time, run[COMMANDS], run["rail_level"], GRADE, **RADAU)
    return run, states, reference.adhesion_forces(states, run["rail_level"], GRADE)


def replay(run, plant=PLANT, **settings):
    inputs = {"torque_commands": (run.time, run[COMMANDS]), "grade": GRADE}
    inputs["rail_level"] = run.time, run["rail_level"]
    return simulate(
        plant, inputs=inputs, hold_inputs=True, stop=run.time[-1], record=TICK, **settings
    )


def test_closed_loop_forces_match_radau(regrip):
    run, states, forces = regrip
    assert forces.max() > 100e3
    np.testing.assert_allclose(run["adhesion_forces"], forces, rtol=0, atol=1)
    loads = [reference.axle_loads(state, GRADE) for state in states]
    np.testing.assert_allclose(run["axle_loads"], loads, rtol=1e-7)


@pytest.mark.parametrize(
    ("settings", "newtons"),
    [
        ({"solver": "dopri5"}, 1),
        ({"solver": "rosenbrock"}, 1),
        ({"solver": "rk4", "step": 25e-6}, 5),
    ],
)
def test_each_solver_matches_radau_at_regrip(regrip, settings, newtons):
    run, _, forces = regrip
    alone = replay(run, **settings)
    np.testing.assert_allclose(alone["adhesion_forces"], forces, rtol=0, atol=newtons)


def test_braking_at_speed_matches_radau():
    times = np.arange(21) * 5e-3
    commands = np.tile([-4000.0, -3000, -2000, -5000], (len(times), 1))
    levels = np.where(times < 0.06, 1, 2)
    states = reference.replay(times, commands, levels, -GRADE, speed=15, **RADAU)
    inputs = {"torque_commands": commands[0], "rail_level": (times, levels), "grade": -GRADE}
    moving = PLANT.set({"body.initial_speed": 15})
    run = simulate(moving, inputs=inputs, hold_inputs=True, stop=0.1, record=5e-3)
    forces = reference.adhesion_forces(states, levels, -GRADE)
    np.testing.assert_allclose(run["adhesion_forces"], forces, rtol=0, atol=1)
    np.testing.assert_allclose(run["position"], states[:, reference.X_BODY], rtol=1e-7)


def test_too_long_a_fixed_step_makes_only_the_force_wrong_and_is_warned_of(regrip):
    steeper = PLANT.set({"rail.rails.speed_floor": 0.5})
    exact = replay(regrip[0], steeper, solver="rosenbrock")
    with pytest.warns(RailgripWarning, match="stability limit"):
        coarse = replay(regrip[0], steeper, solver="rk4", step=100e-6)
    assert coarse["speed"][-1] == pytest.approx(exact["speed"][-1], abs=1e-3)
    assert np.abs(coarse["adhesion_forces"] - exact["adhesion_forces"]).max() > 10e3


@pytest.mark.parametrize(
    "change",
    [{"rail.rails.speed_floor": 0.5}, {"rail.rails.speed_floor": 0.01, "coupler.damping": 3e10}],
)
def test_bundled_solver_does_not_chatter_on_a_stiffer_plant(regrip, change):
    bundled = replay(regrip[0], PLANT.set(change))
    exact = replay(regrip[0], PLANT.set(change), solver="rosenbrock", relative_tolerance=1e-10)
    np.testing.assert_allclose(bundled["adhesion_forces"], exact["adhesion_forces"], atol=2)


def test_no_solver_erases_the_ringing_of_a_slipping_axle():
    shafts = "plant.axle4.drive.shaft_torques"
    quiet = TRACTION.set({"sensors.*.deviation": 0})

    def ringing(**settings):
        run = simulate(quiet, stop=9, signals=[shafts], **settings)
        return np.std(run[shafts][run.time >= 8, 2])

    fine = ringing(solver="dopri5", step=100e-6, relative_tolerance=1e-10)
    assert 500 < fine < 1500
    assert ringing() == pytest.approx(fine, rel=0.01)
    assert ringing(solver="rosenbrock", relative_tolerance=1e-4) == pytest.approx(fine, rel=0.01)


def test_it_starts_in_static_equilibrium(engine):
    inner = ["body.sink", "front.frame.sink", "rear.frame.sink", "front.frame.pitch"]
    run = simulate(PLANT, engine=engine, stop=1e-3, record=1e-3, signals=inner)
    first = [run[name][0] for name in (*inner, "pitch")]
    assert first == pytest.approx([0.27447, 0.24091, 0.28672, 0.0028, 0.00606], abs=5e-6)
    np.testing.assert_allclose(run["axle_loads"], [[218160, 225330, 253980, 261150]] * 2, atol=5)


def test_the_equilibrium_follows_the_parameters():
    heavier = PLANT.set({"body.mass": "70 t", "rear.suspension.offset": -4.425})
    loads = simulate(heavier, stop=0.5, record=0.1)["axle_loads"]
    np.testing.assert_allclose(loads.sum(axis=1), (70000 + 2 * 17800) * 9.81, rtol=1e-9)
    np.testing.assert_allclose(loads, loads.mean(), rtol=1e-9)


def test_axle_loads_sum_to_the_weight_under_traction():
    masses = {"body": 62120, "front.frame": 11000, "rear.frame": 11000}
    rates = {f"plant.{name}.sink_rate": mass for name, mass in masses.items()}
    run = simulate(TRACTION, stop=2, record=TICK, signals=rates)
    excess = run["axle_loads"].sum(axis=1) - WEIGHT * np.cos(GRADE)
    assert np.ptp(run["axle_loads"][:, 0]) > 40e3
    assert np.abs(excess).max() < 0.005 * WEIGHT
    # What is left over lifts the sprung masses.
    upward_momentum = -sum(mass * run[name][-1] for name, mass in rates.items())
    assert np.trapezoid(excess, run.time) == pytest.approx(upward_momentum, abs=0.01)


def in_absolute_coordinates(run):
    """The run's states in the reference's layout."""

    def of(owners, name):
        return np.stack([run[f"{owner}.{name}"] for owner in owners], axis=1)

    frames, drives = ["front.frame", "rear.frame"], [f"{axle}.drive" for axle in AXLES]
    wheelsets, twists = [f"{axle}.wheelset" for axle in AXLES], of(drives, "twists")
    coordinates = [
        *(run[f"body.{name}"] for name in ("position", "sink", "pitch")),
        *(of(frames, name) for name in ("position", "sink", "pitch")),
        np.repeat(of(frames, "position"), 2, axis=1) + of(wheelsets, "stretch"),
        # Only differences of angles matter, so the gear's counts as zero.
        *(-twists[..., 1], -twists[..., 2], 0 * twists[..., 0], twists[..., 0]),
        *(run["position"] - run["coupler.stretch"], 0 * run.time),
    ]
    rates = [
        *(run[f"body.{name}"] for name in ("speed", "sink_rate", "pitch_rate")),
        *(of(frames, name) for name in ("speed", "sink_rate", "pitch_rate")),
        of(wheelsets, "speed"),
        *(of(drives, "rates")[..., index] for index in (2, 3, 1, 0)),
        *(run["wagon.speed"], run["wagon.wheel_rate"]),
    ]
    return np.column_stack([*coordinates, *rates, run["motor_torques"]])


def test_the_energy_balance_closes():
    contacts = [f"{axle}.contact" for axle in AXLES] + ["wagon_contact"]
    inner = [f"{path}.{port}" for path, block in PLANT.leaves() for port in block.declare()]
    inner.remove("body.start_speed")
    commands = [0, 0.3, 0.6], [[3000.0] * 4, [6000, 5000, 4000, 3000], [0] * 4]
    inputs = {"torque_commands": commands, "rail_level": ([0, 0.6], [0, 2]), "grade": GRADE}
    run = simulate(PLANT, inputs=inputs, stop=0.6, record=1e-4, signals=inner)
    states = in_absolute_coordinates(run)
    q, rates = states[:, :31], states[:, 31:62]

    def work(power):
        return np.trapezoid(power, run.time)

    stored = rates**2 @ reference.INERTIAS / 2 - q @ reference.gravity(GRADE)
    stored += (q @ reference.DEFLECTION.T) ** 2 @ reference.STIFFNESS / 2
    supplied = work(np.sum(run["motor_torques"] * run["motor_speeds"], axis=1))
    damped = work((rates @ reference.DEFLECTION.T) ** 2 @ reference.DAMPING)
    slips = {c: run[f"{c}.rim_speeds"] - run[f"{c}.speed"][:, None] for c in contacts}
    rubbed = work(sum(np.sum(run[f"{c}.forces"] * slips[c], axis=1) for c in contacts))
    # Pitch does not stretch the rods or turn the motors in this model, so their moments do work.
    transferred = work([reference.load_transfer(x) @ x[31:62] for x in states])
    # Each term is far above the tolerance, so none could be missing unnoticed.
    assert min(rubbed, damped, transferred) > 1e-4 * supplied
    spent = stored[-1] - stored[0] + damped + rubbed
    assert spent == pytest.approx(supplied + transferred, rel=1e-7)


@pytest.fixture(scope="module")
def plant_fmu(tmp_path_factory):
    here = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
    return export_fmu(PLANT, tmp_path_factory.mktemp("fmu") / "plant.fmu", platforms=here)


@pytest.mark.parametrize("changes", [{}, {"body.mass": 70e3, "rail.rails.dry.friction": 0.4}])
def test_the_fmu_reproduces_the_run_in_fmpy(regrip, plant_fmu, changes):
    run = regrip[0]
    columns = {"time": run.time, "rail_level": run["rail_level"], "grade": 0 * run.time + GRADE}
    columns |= {f"torque_commands[{n + 1}]": run[COMMANDS][:, n] for n in range(4)}
    theirs = simulate_fmu(
        plant_fmu,
        fmi_type="CoSimulation",
        stop_time=run.time[-1],
        output_interval=TICK,
        input=np.rec.fromarrays(list(columns.values()), names=list(columns)),
        start_values=changes,
    )
    ours = replay(run, PLANT.set(changes))
    # FMPy records a row before it sets that time's inputs.
    settled = np.diff(run["rail_level"], prepend=0) == 0
    np.testing.assert_allclose(theirs["speed"], ours["speed"], rtol=0, atol=1e-9)
    for name in ("adhesion_forces", "axle_loads"):
        forces = np.column_stack([theirs[f"{name}[{n + 1}]"] for n in range(4)])
        np.testing.assert_allclose(forces[settled], ours[name][settled], rtol=0, atol=0.01)
