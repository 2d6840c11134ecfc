import numpy as np
import pytest
from fmpy import simulate_fmu

from railgrip.fmus import export_fmu
from railgrip.graphs import load
from railgrip.runner import simulate

#: The first valve fills until its wheelset has locked, and then vents, which releases it.
TIMES, VALVE = [0, 2.6, 4], [0, 2, 2]


@pytest.mark.parametrize(
    ("name", "axle", "fmi"), [("braked-wagon", "front_", 2), ("roller-rig", "", 3)]
)
def test_the_plants_fmu_reproduces_a_skid_in_fmpy(name, axle, fmi, tmp_path):
    plant = load(name)["plant"].set({"simulation.relative_tolerance": 1e-9})
    path = str(export_fmu(plant, tmp_path / "plant.fmu", fmi=fmi, platforms=["linux"]))
    values, held = {"body.initial_speed": 12.0}, {"demand": 1e5, "rail_friction": 0.08}
    inputs = held | {f"{axle}valve": (TIMES, VALVE)}
    expected = simulate(plant.set(values), inputs=inputs, hold_inputs=True, stop=4, record=0.01)
    assert {f"{axle[:-1] or 'axle'}.wheelset.{event}" for event in ("lock", "release")} <= {
        event.name for event in expected.events
    }
    corners = zip(np.repeat(TIMES, 2)[1:-1], np.repeat(VALVE[:-1], 2), strict=True)
    steps = [(time, *held.values(), valve) for time, valve in corners]
    table = np.array(steps, [(column, float) for column in ("time", *inputs)])
    for interface, tolerance in (("CoSimulation", 1e-7), ("ModelExchange", 1e-5)):
        rows = simulate_fmu(
            path,
            fmi_type=interface,
            stop_time=4,
            output_interval=0.01,
            relative_tolerance=1e-9,
            record_events=False,
            start_values=values,
            input=table,
        )
        nearest = np.abs(rows["time"] - expected.time[:, None]).argmin(axis=1)
        for signal, column in expected.items():
            scale = max(np.abs(column).max(), 1.0)
            np.testing.assert_allclose(
                rows[signal][nearest],
                column,
                rtol=0,
                atol=tolerance * scale,
                err_msg=f"{interface}: {signal}",
            )
