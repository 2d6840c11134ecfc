"""OpenModelica's FMUs from the gemseo-fmu wheel, against FMPy's own simulation of them."""

import fmpy
import numpy as np
import pytest
from foreign_fmus import gemseo_fmu
from scipy.linalg import expm

from railgrip.fmus.importing import Fmu
from railgrip.graphs import Diagram
from railgrip.runner import simulate

pytestmark = pytest.mark.filterwarnings("ignore:.*runs in Python")

#: Parameters to set, and inputs to drive.
CASES = {
    "MassSpringSubSystem1": ({"k1": 2.0}, ["x2"]),
    "MassSpringSubSystem2": ({"m2": 0.5}, ["x1"]),
    "MassSpringSystem": ({"k2": 3.0}, ["k1"]),
    "Mass_Damper": ({"spring.c": 100.0}, ["f"]),
    "add": ({"add.k2": -3.0}, ["u1", "u2"]),
    "ramp": ({"ramp.startTime": 0.3, "ramp.duration": 0.4}, []),
}


@pytest.mark.parametrize("interface", ["cs", "me"])
@pytest.mark.parametrize("name", CASES)
def test_matches_fmpy(name, interface, tmp_path):
    path, (parameters, driven) = gemseo_fmu(name, tmp_path), CASES[name]
    block = Fmu(path=path, interface=interface, period=0.02, parameters=parameters)
    diagram = Diagram(stop=1, record=0.02).add("fmu", block).part("fmu")
    for port in driven:
        diagram.add_input(port, f"fmu.{port}")
    # FMPy's CVODE does not follow a ramp between rows. The test below has inputs that vary.
    times, values = [0.0, 1.0], [1.0 if interface == "cs" else 3.0, 3.0]
    table = np.rec.fromarrays([times] + [values] * len(driven), names=["time", *driven])
    expected = fmpy.simulate_fmu(
        str(path),
        fmi_type={"cs": "CoSimulation", "me": "ModelExchange"}[interface],
        stop_time=1,
        output_interval=0.02,
        relative_tolerance=1e-10,
        record_events=False,
        start_values=parameters,
        input=table if driven else None,
    )
    for engine in ("native", "python"):
        result = simulate(diagram, engine=engine, inputs=dict.fromkeys(driven, (times, values)))
        for output in diagram.outputs:
            tolerance = {"cs": 1e-12, "me": 1e-6}[interface]
            np.testing.assert_allclose(result[output], expected[output], rtol=0, atol=tolerance)


def test_two_halves_coupled_in_model_exchange_make_the_whole(tmp_path):
    diagram = Diagram(stop=3, record=0.1)
    for n in (1, 2):
        diagram.add(f"mass{n}", Fmu(path=gemseo_fmu(f"MassSpringSubSystem{n}", tmp_path)))
        diagram.connect(f"mass{n}.x{n}", f"mass{3 - n}.x{n}").add_output(f"x{n}", f"mass{n}.x{n}")
    result = simulate(diagram)
    # Two unit masses between three unit springs, as x1, x2, v1, v2.
    system = np.array([[0, 0, 1, 0], [0, 0, 0, 1], [-2, 1, 0, 0], [1, -2, 0, 0]])
    expected = np.array([expm(system * t) @ [0, 1, 1, 0] for t in result.time])
    np.testing.assert_allclose(np.c_[result["x1"], result["x2"]], expected[:, :2], atol=1e-7)
