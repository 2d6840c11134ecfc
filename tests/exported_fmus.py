"""Diagrams that the export tests share, each exported once, and a host that steps them."""

import tempfile
from functools import cache
from pathlib import Path

import fmpy
import numpy as np
from fmpy.simulation import instantiate_fmu

from railgrip import blocks as b
from railgrip.blocks import general as g
from railgrip.fmus import export_fmu
from railgrip.graphs import Diagram, load

TICK = 400e-6
GRAVITY = 9.81

_folder = tempfile.TemporaryDirectory(prefix="railgrip-test-")
#: FMPy sends every FMI 2 message of a process to the latest logger, so none may be collected.
_hosts = []


class _Ball(b.ContinuousBlock):
    gravity: float = b.Parameter(GRAVITY, "m/s^2")
    y = b.State("m", initial=1.0, output=True)
    speed = b.State("m/s")
    impact = b.Crossing(direction="falling")

    def derivatives(self, t, x, u):
        return {"y": x.speed, "speed": -self.gravity}

    def crossings(self, t, x, u):
        return {"impact": x.y}

    def on_impact(self, t, x, u):
        return {"y": 0.0, "speed": -0.8 * x.speed}


class _Counter(b.SampledBlock):
    """Counts its ticks, and those at which the input was not the tick's number."""

    u = b.Input()
    ticks = b.State(output=True)
    misses = b.State(output=True)

    def update(self, t, x, u):
        return {"ticks": x.ticks + 1, "misses": x.misses + (u.u != x.ticks)}


class _Riccati(b.ContinuousBlock):
    """y' = square y^2 - rate (y - cos t): stiff for a high rate, and divergent with a square."""

    square: float = b.Parameter(0.0)
    rate: float = b.Parameter(1e9, ge=0)
    y = b.State(initial=1.0, output=True)

    def derivatives(self, t, x, u):
        return {"y": self.square * x.y**2 - self.rate * (x.y - np.cos(t))}


def _hybrid():
    """Unrelated clocks, noise, an edge off every grid, a matrix, a bounce and a stop at 2.5 s."""
    diagram = Diagram("hybrid", stop=1.0, record=0.01, seed=3)
    members = {
        "noise": g.Noise(period=0.007, offset=0.002, deviation=0.3),
        "step": g.Step(time=0.12345, after=2.0),
        "sum": g.Sum(signs="++"),
        "filter": g.StateSpace(a=[[-3, 0], [4, -5]], b=[[2], [0]], c=[[0, 1]], d=[[0]]),
        "pid": g.Pid(period=0.01, kp=0.5, ki=2.0, kd=0.01),
        "ball": _Ball(),
        "clock": g.Ramp(),
        "end": g.Stop(threshold=2.5),
    }
    for name, block in members.items():
        diagram.add(name, block)
    diagram.connect("noise.y", "sum.u1").connect("step.y", "sum.u2").connect("sum.y", "filter.u")
    diagram.connect("filter.y", "pid.u").connect("clock.y", "end.u")
    for name in ("noise", "step", "filter", "pid", "ball"):
        diagram.add_output(f"{name}_y", f"{name}.y")
    return diagram


def _counter():
    diagram = Diagram("counter").add("counter", _Counter(period=TICK)).add_input("u", "counter.u")
    return diagram.add_output("ticks", "counter.ticks").add_output("misses", "counter.misses")


def _functions():
    """Every function of the C library that a model may call, and a stack frame of many pages."""
    singles = [np.sqrt, np.exp, np.expm1, np.log, np.log1p, np.log2, np.log10, np.sin]
    singles += [np.cos, np.tan, np.arcsin, np.arccos, np.arctan, np.sinh, np.cosh, np.tanh]
    singles += [np.arcsinh, np.arctanh, np.floor, np.ceil, np.abs, lambda x: np.arccosh(1 + x)]
    pairs = [np.power, np.fmod, np.arctan2, np.hypot, np.copysign, np.minimum]

    def every(t):
        x = 0.3 + t
        return np.stack([f(x) for f in singles] + [f(x, 0.17 + t * t) for f in pairs])

    diagram = Diagram("functions", stop=0.4, record=0.4)
    diagram.add("all", g.Function(function=every, shapes={"y": len(singles) + len(pairs)}))
    diagram.add("wave", g.Sine()).add("wide", g.Integrator(initial=np.ones(600)))
    diagram.add("spread", g.Function(function=lambda u: u * np.ones(600), shapes={"y": 600}))
    diagram.connect("wave.y", "spread.u").connect("spread.y", "wide.u")
    return diagram.set({"simulation.solver": "dopri5"}).add_output("y", "all.y")


@cache
def diagram(name):
    return {
        "loop": lambda: load("skoda-93e"),
        "plant": lambda: diagram("loop")["plant"],
        "estimator": lambda: diagram("loop")["estimator"],
        "controller": lambda: diagram("loop").part("controller"),
        "hybrid": _hybrid,
        "counter": _counter,
        "functions": _functions,
        "pid": lambda: Diagram().add("pid", g.Pid(period=0.01, ki=3.0, kd=0.05)).part("pid"),
        "riccati": lambda: Diagram("riccati").add("x", _Riccati()).add_output("y", "x.y"),
    }[name]()


@cache
def exported(name, fmi=2):
    """The FMU's file. Those that wine runs have a Windows library too."""
    in_wine = name in ("loop", "functions", "hybrid", "riccati") and fmi == 2
    path = Path(_folder.name, f"{name}{fmi}.fmu")
    return export_fmu(diagram(name), path, fmi=fmi, platforms=None if in_wine else this_platform())


def this_platform():
    return {"win": "windows", "dar": "macos", "lin": "linux"}[fmpy.platform[:3]]


@cache
def unpacked(path):
    """The FMU's folder, with spaces and accents in its name, and its description."""
    folder = fmpy.extract(path, tempfile.mkdtemp(prefix="Škoda zkouška é ", dir=_folder.name))
    return Path(folder), fmpy.read_model_description(path)


class Host:
    """One instance in FMPy, with variables by name in either version of FMI."""

    def __init__(self, path, interface="CoSimulation"):
        self.folder, self.description = unpacked(path)
        self.interface = interface
        self.references = {v.name: v.valueReference for v in self.description.modelVariables}
        self.two = self.description.fmiVersion == "2.0"
        self.messages = []
        self.fmu = instantiate_fmu(str(self.folder), self.description, interface, logger=self._log)
        _hosts.append(self)

    def _log(self, *arguments):
        self.messages.append(arguments[-1].decode())

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.fmu.freeInstance()

    def simulate(self, **options):
        """A whole run by FMPy's own loop, with CVODE in Model Exchange."""
        return fmpy.simulate_fmu(
            str(self.folder),
            fmi_type=self.interface,
            model_description=self.description,
            fmu_instance=self.fmu,
            record_events=False,
            **options,
        )

    def enter(self, time=0.0, stop=None):
        self.time = time
        if self.two:
            self.fmu.setupExperiment(startTime=time, stopTime=stop)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(startTime=time, stopTime=stop)

    def start(self, values=None, time=0.0, stop=None):
        self.set(values or {})
        self.enter(time, stop)
        self.fmu.exitInitializationMode()
        return self

    def set(self, values):
        setter = self.fmu.setReal if self.two else self.fmu.setFloat64
        setter([self.references[name] for name in values], list(values.values()))

    def get(self, *names):
        getter = self.fmu.getReal if self.two else self.fmu.getFloat64
        values = getter([self.references[name] for name in names])
        return values[0] if len(names) == 1 else np.array(values)

    def step(self, size, count=1):
        for _ in range(count):
            outcome = self.fmu.doStep(self.time, size)
            self.time += size
        return outcome

    def slope(self, unknowns, knowns, seed):
        lists = ([self.references[name] for name in names] for names in (unknowns, knowns))
        return np.array(self.fmu.getDirectionalDerivative(*lists, list(seed)))

    def update(self):
        return self.fmu.newDiscreteStates() if self.two else self.fmu.updateDiscreteStates()
