"""Our own FMUs, imported again."""

import sys

import numpy as np
import pytest

from railgrip.fmus import export_fmu
from railgrip.fmus.importing import Fmu
from railgrip.graphs import load
from railgrip.runner import simulate

pytestmark = pytest.mark.filterwarnings("ignore:.*runs in Python")

HERE = {"linux": "linux", "win32": "windows", "darwin": "macos"}[sys.platform]


@pytest.fixture(scope="module")
def original():
    return simulate(load("skoda-93e"))


@pytest.mark.parametrize(("fmi", "interface"), [(2, "cs"), (3, "me")])
def test_plant_under_the_ukf_gives_the_same_criteria(original, tmp_path, fmi, interface):
    diagram = load("skoda-93e")
    path = export_fmu(diagram["plant"], tmp_path / "plant.fmu", fmi=fmi, platforms=HERE)
    result = simulate(diagram.swap("plant", Fmu(path=path, interface=interface, period="400 us")))
    # The motion is the same. But the power loss answers the rail's adhesion at once, which
    # Co-Simulation shows a step late.
    tolerance = {"cs": 1e-3, "me": 1e-6}[interface]
    assert result.criteria == pytest.approx(original.criteria, rel=tolerance)
    np.testing.assert_allclose(result["slip_velocity"], original["slip_velocity"], atol=1e-6)


def test_sampled_estimator_in_model_exchange_ticks_on_time(tmp_path):
    diagram = load("skoda-93e")
    path = export_fmu(diagram.part("estimator"), tmp_path / "ukf.fmu", platforms=HERE)
    imported = diagram.swap("estimator", Fmu(path=path, interface="me"))
    ours, theirs = (
        simulate(d, stop=0.5, signals=["estimator.signal"]) for d in (diagram, imported)
    )
    np.testing.assert_allclose(theirs["estimator.signal"], ours["estimator.signal"], atol=1e-9)
