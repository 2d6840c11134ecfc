"""The runs of a study, in their order. Each is worked out from its number when it is needed."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

import numpy as np

from ...blocks import InputError
from ...blocks.errors import warn
from ...blocks.randomness import Seeded
from ...graphs import Diagram
from ..model import Floats
from ..variant_groups import Across, read_groups
from .axes import MOST_RUNS, Distribution, read_axis
from .targets import Target, find_target

Sampler = Literal["sobol", "latin"]

SEED = "simulation.seed"
MOST_CASES = 1000
_DEFAULT_SAMPLES = 128


class Job(NamedTuple):
    """One run: the number of its case, and the values to set in that."""

    case: int
    values: dict[str, Any]


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Puts `subject` at the head of each problem that is raised."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{subject}: {line}" for line in error.problems)) from None


class Design:
    """Every combination of variants, grid values, samples and seeds. The last changes fastest.

    `cases` has a diagram for each combination of variants. `axes` has the values of each group
    and path; those in `sampled` were drawn together, and so change together.
    """

    def __init__(
        self,
        diagram: Diagram,
        vary: Mapping[str, Any],
        across: Across = (),
        seeds: int | Iterable[int] | None = None,
        with_variants: Callable[..., Diagram] | None = None,
        samples: int | None = None,
        sampler: Sampler = "sobol",
        sampler_seed: int = 0,
    ) -> None:
        self.diagram, self.label = diagram, diagram.label
        self.groups, _ = read_groups(diagram, across)
        if math.prod(map(len, self.groups.values())) > MOST_CASES:
            limit = f"a study takes up to {MOST_CASES} combinations of variants."
            raise InputError(f"{self.label}: {limit}")
        self.choices = [
            [f"{group}={name}" for group, name in zip(self.groups, names, strict=True)]
            for names in itertools.product(*self.groups.values())
        ]
        build = with_variants or diagram.variant
        self.cases = [build(*names) if names else diagram for names in self.choices]
        given = dict(vary)
        if seeds is not None:
            given[SEED] = self._read_seeds(seeds, vary)
        self.targets = {path: self.target(path) for path in given}
        read = {}
        for path, axis in given.items():
            with about(f'{self.label}: cannot vary "{path}"'):
                read[path] = read_axis(axis, self.targets[path])
        self.sampled = [path for path, axis in read.items() if isinstance(axis, Distribution)]
        with about(self.label):
            if clash := self.groups.keys() & read.keys():
                raise InputError(f'"{clash.pop()}" is both a group of variants and an input.')
            shares = _draw(len(self.sampled), samples, sampler, sampler_seed)
            for path, column in zip(self.sampled, shares.T, strict=True):
                values = np.asarray(read[path].quantile(column), float)
                if values.shape != column.shape or not np.isfinite(values).all():
                    raise InputError(f'the distribution of "{path}" must give finite numbers.')
                read[path] = np.rint(values).astype(int) if self.targets[path].whole else values
            self.axes: dict[str, Any] = self.groups | read
            self._strides, self.count = self._lay_out()

    def target(self, path: str) -> Target:
        """What `path` means. Every case must have it."""
        found = []
        for names, case in zip(self.choices, self.cases, strict=True):
            with about(" with ".join([self.label, *names])):
                found.append(find_target(case, path))
        return found[0]

    def _read_seeds(self, seeds: int | Iterable[int], vary: Mapping[str, Any]) -> Iterable[int]:
        if SEED in vary:
            raise InputError(f'{self.label}: give either seeds or "{SEED}", not both.')
        if not isinstance(seeds, Iterable):
            if seeds < 1:
                raise InputError(f"{self.label}: the number of seeds must be at least 1.")
            seeds = range(self.diagram.simulation.seed, self.diagram.simulation.seed + seeds)
        if not any(isinstance(block, Seeded) for case in self.cases for _, block in case.leaves()):
            warn(f"{self.label}: no block draws random numbers, so the seeds change nothing.")
        return seeds

    def _lay_out(self) -> tuple[dict[str, int], int]:
        """For each axis, the number of runs for which it keeps a value. Then that of all runs."""
        apart = [name for name in self.axes if name not in self.sampled]
        dimensions = [[name] for name in apart if name != SEED] + [self.sampled]
        dimensions += [[SEED]] if SEED in apart else []
        strides: dict[str, int] = {}
        count = 1
        for names in filter(None, reversed(dimensions)):
            strides |= dict.fromkeys(names, count)
            count *= len(self.axes[names[0]][: MOST_RUNS + 1])
        if count > MOST_RUNS:
            raise InputError(f"a study takes up to {MOST_RUNS:,} runs, and this has more.")
        return strides, count

    def settings(self, run: int) -> dict[str, Any]:
        """The run's variant of each group, then its value for each path."""
        chosen = {n: axis[run // self._strides[n] % len(axis)] for n, axis in self.axes.items()}
        return {
            name: value.tolist() if isinstance(value, np.generic | np.ndarray) else value
            for name, value in chosen.items()
        }

    def job(self, run: int) -> Job:
        values = {path: value for path, value in self.settings(run).items() if path in self.targets}
        return Job(run // (self.count // len(self.cases)), values)

    def column(self, name: str) -> Any:
        """One axis's value in every run."""
        axis = self.axes[name]
        if isinstance(axis, list) and not all(type(value) in (int, float) for value in axis):
            axis = np.fromiter(axis, object, len(axis))
        return np.asarray(axis)[np.arange(self.count) // self._strides[name] % len(axis)]


def _draw(dimensions: int, samples: int | None, sampler: str, seed: int) -> Floats:
    """Points in the unit cube, a row for each sample."""
    if sampler not in ("sobol", "latin"):
        raise InputError(f'there is no sampler "{sampler}". Choose from: sobol, latin.')
    if not dimensions:
        if samples is not None:
            raise InputError("samples need a distribution to draw from, such as uniform:LOW:HIGH.")
        return np.zeros((0, 0))
    count = _DEFAULT_SAMPLES if samples is None else samples
    if not 1 <= count <= MOST_RUNS or seed < 0:
        raise InputError(f"take 1 to {MOST_RUNS:,} samples, with a seed of 0 or more.")
    from scipy.stats import qmc

    if sampler == "latin":
        return qmc.LatinHypercube(dimensions, rng=seed).random(count)
    return qmc.Sobol(dimensions, rng=seed).random_base2(math.ceil(math.log2(count)))[:count]
