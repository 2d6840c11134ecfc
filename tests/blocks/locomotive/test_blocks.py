"""The locomotive's contact, estimators and controllers, one at a time."""

import numpy as np
import pytest
from scipy import signal
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

from railgrip.blocks import InputError
from railgrip.blocks.block import Named
from railgrip.blocks.locomotive import (
    AdhesionForceFilter,
    AdhesionLevelDetector,
    AxleLoadEstimator,
    DifferentialSpeedControl,
    GearedDrive,
    NotchCurve,
    PeakSlipReference,
    PolachContact,
    Rail,
    RailConditions,
    ScheduledSlipPi,
)
from railgrip.blocks.locomotive.reduction import reduce_drive
from railgrip.blocks.railway import PolachLaw

WHEEL_LOAD = 129.5e3
FITTED = RailConditions(very_low={"friction": 0.03, "slip_reduction": 0.247, "decay": 0.06})
#: Rails, level, force over load at 10 m/s and 0.1 m/s of slip, and the peaks at 1, 5, 10, 20 m/s.
CURVES = [
    (RailConditions(), 3, 0.33385, [0.1432, 0.0649, 0.0459, 0.0319]),
    (RailConditions(), 2, 0.21421, [0.1805, 0.0819, 0.0583, 0.0415]),
    (RailConditions(), 1, 0.05492, [0.0801, 0.0361, 0.0257, 0.0183]),
    (RailConditions(), 0, 0.02870, [0.0798, 0.0358, 0.0254, 0.0181]),
    (FITTED, 0, 0.02762, [0.1469, 0.0660, 0.0469, 0.0333]),
]


def outputs(block, **inputs):
    return block.outputs(0.0, Named({}), Named(inputs))


def tick(block, state, **inputs):
    return block.update(0.0, Named(state), Named(inputs))


def wheel_forces(level, rails=None, axle_load=2 * WHEEL_LOAD):
    law = outputs(Rail(rails=rails or RailConditions()), level=level)["law"]
    motion = {"rim_speeds": np.array([10.1, 9.9]), "speed": 10.0}
    return outputs(PolachContact(), law=law, axle_load=axle_load, **motion)["forces"]


@pytest.mark.parametrize(("rails", "level", "adhesion", "peaks"), CURVES)
def test_each_rail_has_its_force_and_its_peaks(rails, level, adhesion, peaks):
    assert wheel_forces(level, rails) / WHEEL_LOAD == pytest.approx([adhesion, -adhesion], abs=5e-6)
    table = PeakSlipReference(rails=rails, traction_shares=[1, 1, 1, 1])
    found = [outputs(table, level=level, speed=v, notch=1)["slip_ratio"] for v in (0, 5, -10, 20)]
    assert found == pytest.approx(peaks, rel=4e-3)


def test_the_peak_table_follows_the_law():
    wet = {"friction": 0.3, "decay": 0.2, "adhesion_reduction": 0.3, "slip_reduction": 0.1}
    law, table = PolachLaw(**wet), PeakSlipReference(rails={"wet": wet}, wheel_load=80e3)
    peak = minimize_scalar(lambda slip: -law(slip, 33.0, 80e3), bounds=(0, 10)).x
    found = outputs(table, level=2, speed=33.0, notch=-1)["slip_velocity"]
    assert found == pytest.approx(0.95 * peak, rel=4e-3)


def test_levels_blend_and_a_lifted_wheel_has_no_force():
    between = PolachLaw(friction=0.18, decay=0.2)(0.1, 10.0, WHEEL_LOAD)
    assert wheel_forces(1.5)[0] == pytest.approx(WHEEL_LOAD * between)
    assert wheel_forces(7)[0] == wheel_forces(3)[0]
    assert not wheel_forces(3, axle_load=-1e3).any()


def test_hankel_values_are_the_published_ones():
    values = reduce_drive(GearedDrive()).hankel_values
    assert [float(f"{value:.3g}") for value in values[::2]] == [11.4e-3, 6.67e-3, 95.6e-6]
    np.testing.assert_allclose(values[1::2], values[::2], rtol=1e-4)


def test_the_reduced_drive_keeps_the_inertia_and_the_two_low_resonances():
    drive = reduce_drive(GearedDrive())
    hertz = np.sort(np.linalg.eigvals(drive.a).imag)[2:] / (2 * np.pi)
    assert hertz == pytest.approx([0, 61.42, 74.74], abs=5e-3)
    assert drive.b[-1] == pytest.approx(np.array([115 / 17, -0.61]) * 115 / 17 / 1082.01, rel=1e-5)


@pytest.mark.parametrize("drive", [GearedDrive(), GearedDrive(gear_ratio=4, left_stiffness=9e6)])
def test_truncation_stays_within_its_bound_of_the_full_drive(drive):
    def linear(vector):
        x, u = Named({"twists": vector[:3], "rates": vector[3:7]}), vector[7:]
        u = Named({"torque": u[0], "contact_forces": np.full(2, u[1] / 2)})
        change, shown = drive.derivatives(0, x, u), drive.outputs(0, x, u)
        return [*change["twists"], *change["rates"], shown["motor_speed"], shown["rim_speeds"][0]]

    full, reduced = np.transpose([linear(unit) for unit in np.eye(9)]), reduce_drive(drive)
    for s in 1j * np.append(np.geomspace(1, 5000, 200), abs(np.linalg.eigvals(reduced.a[:4, :4]))):
        exact = full[7:, :7] @ np.linalg.solve(s * np.eye(7) - full[:7, :7], full[:7, 7:])
        near = reduced.c @ np.linalg.solve(s * np.eye(5) - reduced.a, reduced.b)
        assert np.linalg.norm(exact - near, 2) < 2 * reduced.hankel_values[4:].sum()


def test_the_filter_has_its_poles():
    estimator = AdhesionForceFilter()
    poles = np.linalg.eigvals(estimator.continuous()[0])
    counts = {-1.241: 1, -4.517: 1, -44.1 + 43.2j: 4, -1.2 + 386j: 4, -3.19 + 469.7j: 4}
    assert len(poles) == 26
    for pole, count in counts.items():
        alike = np.isclose(poles.real, pole.real, rtol=6e-3) & np.isclose(poles, pole, rtol=6e-3)
        assert alike.sum() == count
    radius = np.abs(np.linalg.eigvals(estimator.discrete.transition)).max()
    assert radius == pytest.approx(0.99952, abs=5e-6)


@pytest.mark.parametrize(
    ("drift", "band", "seconds"),
    [(1e12, 0.1, 0.043), (1e12, 0.05, 0.081), (1e12, 0.02, 0.098), (1e15, 0.05, 0.0136)],
)
def test_the_estimate_of_a_force_step_settles(drift, band, seconds):
    step = expm(AdhesionForceFilter(force_drift=drift).continuous()[0] * 1e-4)
    error, last = np.eye(26)[4], 0
    for count in range(2000):
        last, error = count if abs(error[4]) > band else last, step @ error
    assert last * 1e-4 == pytest.approx(seconds, rel=0.02)


def test_estimated_loads_balance_the_whole_locomotive():
    forces, coupler, grade = np.array([40e3, 50e3, 55e3, 70e3]), 30e3, 0.02
    known = {"adhesion_forces": forces, "coupler_force": coupler, "grade": grade}
    loads = outputs(AxleLoadEstimator(), **known)["axle_loads"]
    gravity, felt = 9.81 * np.cos(grade), (forces.sum() - coupler) / 97720
    assert loads.sum() == pytest.approx(97720 * gravity)
    # Nose-up moments about the rail under the body's centre of mass.
    ahead = np.array([4.425 + 1.64, 4.425 - 1.64, -3.425 + 1.64, -3.425 - 1.64])
    inertial = (62120 * 2.11 + 2 * 17800 * 0.795) * felt + 1.31 * coupler
    assert loads @ ahead + inertial == pytest.approx(17800 * gravity * (4.425 - 3.425))


@pytest.mark.parametrize(
    ("level", "slip", "adhesion", "after"),
    [
        (3, 0.1, 0.03, 2),
        (1, 0.1, 0.03, 0),
        (0, 0.1, 0.0, 0),
        (1, 0.1, 0.06, 1),
        (1, 0.1, 0.4, 2),
        (3, 0.1, 0.9, 3),
        (2, -0.1, 0.0, 2),
    ],
)
def test_the_level_moves_one_step_towards_the_nearest_curve(level, slip, adhesion, after):
    seen = {"slip_velocity": slip, "speed": 10.0, "adhesion": adhesion, "axle_load": 2 * WHEEL_LOAD}
    assert tick(AdhesionLevelDetector(), {"level": level}, **seen)["level"] == after


@pytest.mark.parametrize(
    ("notch", "speed", "force"),
    [(8, 0, 287.6e3), (8, 2, 285.6e3), (9, 10, 80e3), (4, 1, 142.8e3), (-4, 10, -20e3), (0, 0, 0)],
)
def test_the_notch_curve(notch, speed, force):
    demand = outputs(NotchCurve(), notch=notch, rim_speed=speed, torque_arm=0.1)
    assert demand == pytest.approx({"demand": force, "torque": force / 40})


def test_the_pi_schedules_its_gains_limits_its_cut_and_resets():
    def step(error, demand=3000.0):
        state = {"integral": 1000.0, "direction": 1.0}
        return tick(ScheduledSlipPi(), state, slip_velocity=error, reference=0.0, demand=demand)

    assert step(0.1)["torque"] == pytest.approx(2000 - 226.19)
    assert step(0.1)["integral"] == pytest.approx(1000 + 400e-6 * 505.53)
    assert step(-0.1)["torque"] == pytest.approx(2000 + 409.06)
    assert [step(-1)["torque"], step(5)["torque"]] == [3000, 0]
    # Against the limit, the anti-windup leaves only a decay of the integral.
    assert step(-1)["integral"] == pytest.approx(1000 * (1 - 400e-6 * 32120 / 4090.6), rel=1e-5)
    assert step(0.1, demand=-3000.0)["torque"] == pytest.approx(-3000 + 226.19)


@pytest.mark.parametrize(("kind", "seconds"), [("slow", 1.10), ("fast", 0.95)])
def test_the_pi_settles_on_a_free_axle(kind, seconds):
    pi, drive = ScheduledSlipPi(), reduce_drive(GearedDrive())
    gains = np.array([getattr(pi, f"{kind}_gain"), getattr(pi, f"{kind}_integral_gain")])
    loop = gains * drive.b[-1, 0] * drive.c[1, -1]
    t, slip = signal.step((loop, [0.05, 1, *loop]), T=np.linspace(0, 3, 601))
    assert t[np.abs(slip - 1) > 0.02][-1] == pytest.approx(seconds, abs=0.01)


def test_only_the_other_axles_follow_and_are_damped():
    speeds, chosen = np.array([11.0, 10, 9, 10]), np.array([0, 1, 0, 0])
    state = {"lagged": speeds - [0, 0.01, 0, 0.01]}
    result = tick(DifferentialSpeedControl(), state, torque=500, chosen=chosen, motor_speeds=speeds)
    damped = 500 - 20 * 0.01 * (1 - np.exp(-0.4)) / 400e-6
    assert result["commands"] == pytest.approx([-500, 500, 1500, damped])


@pytest.mark.parametrize(
    ("kind", "values", "message"),
    [
        (NotchCurve, {"slope": 1e5}, "never reaches"),
        (PeakSlipReference, {"braking_shares": [1]}, "4 numbers"),
    ],
)
def test_impossible_parameters_are_refused(kind, values, message):
    with pytest.raises(InputError, match=message):
        kind().replace(**values)
