"""FMUs made through pythonfmu. They run in child processes, which know nothing of the blocks."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import textwrap
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu
from foreign_fmus import HEADERS, SOURCES, ball_files, packed

from railgrip.blocks import InputError, RailgripWarning, load_blocks, registry
from railgrip.blocks.general import Constant, Function, Gain
from railgrip.fmus.importing import Fmu
from railgrip.fmus.python_export import export_python_fmu
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate
from support import chain

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*runs in Python"),
    pytest.mark.skipif(fmpy.platform not in ("linux64", "win64"), reason="pythonfmu's platforms"),
]

BLOCKS = """
import random
from scipy.special import erf
from railgrip.blocks import Input, ObjectState, Output, Parameter, SampledBlock
from softness import SOFTNESS

class Memory:
    def __init__(self):
        self.random, self.total = random.Random(7), 0.0

class Wobbly(SampledBlock):
    gain: float = Parameter(2.0, "1", gt=0)
    u = Input()
    memory = ObjectState()
    y = Output()

    def start(self, t, u):
        return {"memory": Memory()}

    def update(self, t, x, u):
        if u.u > 100:
            raise OverflowError("too much")
        x.memory.total += 0.1 * x.memory.random.random()
        return {"y": SIGN * self.gain * erf(u.u / SOFTNESS) + x.memory.total}
"""

LOOP = {
    "name": "loop",
    "blocks": {
        "error": {"type": "Sum", "signs": "+-"},
        "law": {"type": "Wobbly", "period": 0.01},
        "lag": {"type": "TransferFunction", "numerator": [5], "denominator": [0.1, 1]},
        "area": {"type": "Integrator", "initial": 1},
        "late": {"type": "UnitDelay", "period": 0.01},
        "watch": {"type": "Wobbly", "period": 0.01},
    },
    "connections": [
        ["error.y", "law.u"],
        ["law.y", "lag.u"],
        ["lag.y", "error.u2"],
        ["lag.y", "area.u"],
        ["lag.y", "watch.u"],
    ],
    "inputs": {"target": {"to": ["error.u1", "late.u"], "start": 1}},
    "outputs": {name: f"{name}.y" for name in ("lag", "area", "late", "watch", "law")},
    "simulation": {"stop": 0.2, "record": 0.01},
}

HOST = """
import json, sys, fmpy, numpy as np
from fmpy.simulation import instantiate_fmu

class Host:
    def __init__(self, path, start=0.0):
        description = fmpy.read_model_description(path)
        self.references = {v.name: v.valueReference for v in description.modelVariables}
        folder = fmpy.extract(path)
        self.fmu = instantiate_fmu(str(folder), description)
        self.begin(start)

    def begin(self, start=0.0):
        self.time = start
        self.fmu.setupExperiment(startTime=start)
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()

    def steps(self, count, step=0.01, name="watch"):
        rows = []
        for _ in range(count):
            self.fmu.doStep(self.time, step)
            self.time += step
            rows += self.fmu.getReal([self.references[name]])
        return rows
"""


def in_child(folder, script):
    """What the script leaves in `answer`, and its error stream. It must also exit cleanly."""
    ending = "\nprint(json.dumps(answer, default=lambda array: array.tolist()))"
    environment = os.environ | {"TMPDIR": str(folder), "TEMP": str(folder)}
    command = [sys.executable, "-c", HOST + textwrap.dedent(script) + ending]
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout.splitlines()[-1]), done.stderr


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """loop.fmu, and other.fmu from another version of the same block file. The sources go."""
    folder, sources = tmp_path_factory.mktemp("fmus"), tmp_path_factory.mktemp("sources")
    (sources / "softness.py").write_text("SOFTNESS = 3")
    diagrams = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", sys.path.copy())
        patch.setattr(registry, "_types", dict(registry.registered_types(object)))
        for name, sign in (("other", "-1"), ("loop", "+1")):
            (sources / f"{name}.py").write_text(BLOCKS.replace("SIGN", sign))
            load_blocks(sources / f"{name}.py")
            diagrams[name] = load(LOOP)
            with pytest.warns(RailgripWarning, match=r"target needs.*railgrip==.*scipy=="):
                export_python_fmu(diagrams[name], folder / f"{name}.fmu")
        export_python_fmu(diagrams["loop"], folder / "again.fmu")
    shutil.rmtree(sources)
    return folder, diagrams


def in_process(diagram, **options):
    return simulate(diagram, engine="python", **options)


def test_validates_and_is_the_same_each_time(exported):
    folder, _ = exported
    assert validate_fmu(str(folder / "loop.fmu")) == []
    assert (folder / "loop.fmu").read_bytes() == (folder / "again.fmu").read_bytes()
    description = fmpy.read_model_description(folder / "loop.fmu")
    assert {item.variable.name for item in description.initialUnknowns} == LOOP["outputs"].keys()
    with zipfile.ZipFile(folder / "loop.fmu") as archive:
        assert b"scipy==" in archive.read("resources/requirements.txt")


def test_matches_the_run_in_process_with_inputs_and_parameters(exported):
    folder, diagrams = exported
    values = {"law.gain": 0.7, "area.initial": -2.0}
    answer, _ = in_child(
        folder,
        f"""
        table = np.rec.fromarrays([np.arange(21) / 100, np.arange(21.0) % 3], names="time,target")
        rows = fmpy.simulate_fmu("loop.fmu", input=table, start_values={values})
        answer = {{name: rows[name] for name in rows.dtype.names}}
        """,
    )
    feed = {"target": (np.arange(21) / 100, np.arange(21.0) % 3)}
    expected = in_process(diagrams["loop"].set(values), inputs=feed, hold_inputs=True)
    for name in ("lag", "area", "late", "watch"):
        np.testing.assert_allclose(answer[name], expected[name], atol=1e-9, err_msg=name)
    # The law needs the input of its own instant, which a host gives after it has read.
    np.testing.assert_allclose(answer["law"][1:], expected["law"][:-1], atol=1e-9)


def test_hosts_steps_rollback_reset_and_neighbours(exported):
    folder, diagrams = exported
    answer, _ = in_child(
        folder,
        """
        host, other, answer = Host("loop.fmu"), Host("other.fmu"), {}
        host.steps(5, 0.007)
        state, time = host.fmu.getFMUstate(), host.time
        open("state", "wb").write(host.fmu.serializeFMUstate(state))
        for name in ("first", "replay"):
            answer[name] = host.steps(9, 0.005)
            host.fmu.setReal([host.references["target"]], [5.0])
            host.steps(1)
            host.fmu.setFMUstate(state)
            host.time = time
        host.fmu.reset()
        host.begin(1000.5)
        answer["reset"], answer["other"] = host.steps(12, 1 / 60), other.steps(20)
        for _ in range(8):
            answer["new"] = (new := Host("loop.fmu")).steps(2)
            new.fmu.freeInstance()
        """,
    )
    watch = in_process(diagrams["loop"])["watch"]
    assert answer["first"] == answer["replay"]
    np.testing.assert_allclose(answer["first"], watch[np.arange(8, 17) // 2], atol=1e-7)
    np.testing.assert_allclose(answer["reset"], watch[np.arange(1, 13) * 10 // 6], atol=1e-7)
    np.testing.assert_allclose(answer["new"], watch[1:3], atol=1e-9)
    np.testing.assert_allclose(answer["other"], in_process(diagrams["other"])["watch"][1:])

    resumed, said = in_child(
        folder,
        """
        host, other = Host("loop.fmu"), Host("other.fmu")
        raw = open("state", "rb").read()
        host.fmu.setFMUstate(host.fmu.deSerializeFMUstate(raw))
        host.time = 0.035
        answer = [host.steps(9, 0.005)]
        host.fmu.setReal([host.references["target"]], [1000.0])
        for failing in (
            lambda: other.fmu.setFMUstate(other.fmu.deSerializeFMUstate(raw)),
            lambda: host.steps(1),
            lambda: Host("loop.fmu").fmu.deSerializeFMUstate(raw[:100]),
            lambda: Host("loop.fmu").fmu.doStep(0.5, 0.01),
        ):
            try:
                failing()
            except fmpy.fmi1.FMICallException as error:
                answer.append(error.status)
        host.fmu.freeInstance()
        other.fmu.freeInstance()
        """,
    )
    np.testing.assert_allclose(resumed[0], answer["first"], atol=1e-12)
    assert resumed[1:] == [4] * 4
    assert 'block "law" failed in "update" at t = 0.08 s: OverflowError: too much' in said
    assert "that of another FMU" in said


def test_host_in_c_runs_it_twice_and_exits_cleanly(exported, tmp_path):
    folder, diagrams = exported
    python = Path(*(sysconfig.get_config_var(name) or "" for name in ("LIBDIR", "INSTSONAME")))
    if not (".so" in python.name and python.is_file() and shutil.which("cc")):
        pytest.skip("needs a shared libpython and a C compiler")
    build = ["cc", f"-I{HEADERS}", SOURCES / "two_runs.c", "-ldl", "-o", tmp_path / "host"]
    subprocess.run(build, check=True)
    unpacked = Path(fmpy.extract(folder / "loop.fmu", tmp_path / "un packed"))
    done = subprocess.run(
        [
            tmp_path / "host",
            unpacked / "binaries/linux64/loop.so",
            (unpacked / "resources").as_uri(),
        ],
        env=os.environ | {"LD_PRELOAD": str(python), "PATH": str(Path(sys.executable).parent)},
        capture_output=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    expected = in_process(diagrams["loop"])["lag"][-1]
    assert [float(line) for line in done.stdout.split()] == pytest.approx([expected] * 2, rel=1e-7)


def test_command_line_carries_an_imported_fmu_along(tmp_path, railgrip):
    ball = Fmu(path=packed(tmp_path / "ball.fmu", ball_files(3)))
    Diagram(stop=0.4).add("ball", ball).part("ball").save(tmp_path / "d.json")
    status, _, errors = railgrip("export", tmp_path / "d.json", "--out", tmp_path / "outer.fmu")
    assert (status, "The target needs" in errors) == (0, True)
    ball.path.unlink()
    assert not fmpy.read_model_description(tmp_path / "outer.fmu").coSimulation.canGetAndSetFMUstate
    answer, _ = in_child(tmp_path, 'answer = Host("outer.fmu").steps(4, 0.1, "height")')
    np.testing.assert_allclose(answer, 1 - 4 * (np.arange(1, 5) / 10) ** 2)


SCRIPT = """
from railgrip.blocks import Output, SampledBlock
from railgrip.blocks.general import Constant, Integrator, Stop
from railgrip.fmus import export_fmu
from railgrip.graphs import Diagram
from valves.gate import Gate

class Switch(SampledBlock):
    y = Output()
    def update(self, t, x, u):
        return {"y": 1 if t > 0.25 else -1}

if __name__ == "__main__":
    d = Diagram(stop=1).add("a", Switch(period=0.1)).add("gate", Gate()).add("tank", Integrator())
    d.add("full", Stop(threshold=3)).add("pair", Constant(value=[1, 2]))
    d.connect("a.y", "gate.u").connect("gate.y", "tank.u").connect("tank.y", "full.u")
    export_fmu(d.add_output("v", "pair.y").add_output("y", "tank.y"), "../tank.fmu")
"""
GATE = """
from railgrip.blocks import Block, Input, Output, Parameter, Vector
from . import PIPES

class Gate(Block):
    flows: Vector = Parameter([0, 1])
    u = Input()
    y = Output()
    def outputs(self, t, x, u):
        return {"y": PIPES * self.flows[1 if u.u > 0 else 0]}
"""


def test_script_and_package_with_array_parameters_and_a_stop(tmp_path):
    (package := tmp_path / "project" / "valves").mkdir(parents=True)
    (package / "__init__.py").write_text("PIPES = 3")
    (package / "gate.py").write_text(GATE)
    (package.parent / "main.py").write_text(SCRIPT)
    subprocess.run([sys.executable, "main.py"], cwd=package.parent, check=True)
    shutil.rmtree(package.parent)
    answer, _ = in_child(
        tmp_path,
        """
        from railgrip.fmus import Fmu
        from railgrip.graphs import Diagram
        from railgrip.runner import simulate
        tank = Fmu(path="tank.fmu", parameters={"gate.flows[2]": 4, "pair.value[2]": 7})
        result = simulate(Diagram(stop=1).add("tank", tank).part("tank"), engine="python")
        answer = result.ending, result["y"], result["v[2]"][-1]
        """,
    )
    assert answer == ["stopped", pytest.approx([0, 0, 0, 0, 1.2, 2.4, 3], abs=1e-6), 7]


def test_code_that_cannot_be_carried_is_refused(tmp_path):
    class _Local(Gain):
        pass

    with pytest.raises(InputError, match='"_Local" is defined in a function'):
        export_python_fmu(chain(Constant(), _Local(gain=2)), tmp_path / "x.fmu")
    with pytest.raises(InputError, match="Write the block as a class"):
        export_python_fmu(chain(Function(function=lambda t: t)), tmp_path / "x.fmu")
    assert not any(tmp_path.iterdir())
