"""Accuracy and cost of the searches for Burckhardt's curve, in the experiments of He et al."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from railgrip.blocks.tracking import CurveIdentifier
from railgrip.graphs import Diagram
from railgrip.runner import simulate
from railgrip.runner.curve_fitting.burckhardt import differential_evolution, variable_projection
from railgrip.runner.model import Floats

SURFACES = {"dry": (0.8287, 45.45, 0.4), "common": (0.32, 25, 0.1), "wet": (0.165, 15, 0.1)}
BOX = np.array([[0.1, 10, 0.05], [1, 50, 0.5]])
FIRST_ESTIMATE = np.array([0.5, 30, 0.08])
SLIP = np.linspace(0.0004, 0.2, 500)
NOISE = 0.01


def curve(slip: Floats, values: Floats) -> Floats:
    c1, c2, c3 = values
    return np.asarray(c1 * (1 - np.exp(-c2 * slip)) - c3 * slip)


def peak_slip(values: Floats) -> Floats:
    c1, c2, c3 = values
    return np.asarray(np.log(c1 * c2 / c3) / c2)


def with_peak(values: Floats) -> Floats:
    return np.append(values, curve(peak_slip(values), values))


def errors(true: Floats, slip: Floats, runs: int) -> Floats:
    """RMS errors of c1, c2, c3 and the peak adhesion, by variable projection."""
    batches = np.random.default_rng(0).normal(curve(slip, true), NOISE, (runs, len(slip)))
    found = np.array([with_peak(variable_projection(slip, batch, BOX)) for batch in batches])
    return np.asarray(np.sqrt(np.mean((found - with_peak(true)) ** 2, axis=0)))


def online_errors(true: Floats, runs: int) -> tuple[Floats, float]:
    """The same errors for the batches that `CurveIdentifier` accepts, and their share."""
    slip = np.append(0.0, np.tile(SLIP, runs))
    adhesion = np.append(0.0, np.random.default_rng(0).normal(curve(slip[1:], true), NOISE))
    times = np.arange(len(slip))
    diagram = Diagram().add("identifier", CurveIdentifier(period=1, offset=1))
    for name in ("slip", "adhesion"):
        diagram.add_input(name, f"identifier.{name}")
    for name in ("coefficients", "identified"):
        diagram.add_output(name, f"identifier.{name}")
    inputs = {"slip": (times, slip), "adhesion": (times, adhesion)}
    result = simulate(diagram, stop=runs * len(SLIP), record=len(SLIP), inputs=inputs)
    found = np.array([with_peak(row) for row in result["coefficients"][result["identified"] > 0]])
    return np.sqrt(np.mean((found - with_peak(true)) ** 2, axis=0)), len(found) / runs


def cramer_rao(true: Floats) -> Floats:
    def gradient(slip: Floats) -> Floats:
        fading = np.exp(-true[1] * slip)
        return np.array([1 - fading, true[0] * slip * fading, -slip])

    covariance = NOISE**2 * np.linalg.inv(np.inner(gradient(SLIP), gradient(SLIP)))
    rows = (*np.eye(3), gradient(peak_slip(true)))
    return np.array([np.sqrt(row @ covariance @ row) for row in rows])


def follow(search: Callable[[Floats, Floats], Floats]) -> tuple[float, float, float]:
    """Steady and jump errors of the peak, and CPU time, over 8 runs of 10 batches a surface."""
    random, misses, began = np.random.default_rng(1), [], time.process_time()
    for _ in range(8):
        estimate = FIRST_ESTIMATE
        for true in np.repeat(list(SURFACES.values()), 10, axis=0):
            estimate = search(random.normal(curve(SLIP, true), NOISE), estimate)
            misses.append(with_peak(estimate)[3] - with_peak(true)[3])
    squares = np.reshape(misses, (8, 3, 10)) ** 2
    steady, jump = np.sqrt([squares[:, :, 5:].mean(), squares[:, 1:, 0].mean()])
    return steady, jump, time.process_time() - began


def evolve(generations: int, warm: bool, random: np.random.Generator, *batch: Floats) -> Floats:
    adhesion, previous = batch
    start = previous if warm else None
    return differential_evolution(SLIP, adhesion, BOX, start, generations, random)


def main() -> None:
    np.set_printoptions(precision=2, suppress=True)
    for name, values in SURFACES.items():
        true = np.array(values)
        ratios = errors(true, SLIP, 1000) / cramer_rao(true)
        print(f"{name}: errors of c1, c2, c3 and the peak over the Cramér-Rao bound: {ratios}")
        online, share = online_errors(true, 1000)
        print(f"  on line, accepting {share:.1%} of the batches: {online / cramer_rao(true)}")
        for count in (100, 200, 400):
            shares = (
                100 * errors(true, np.linspace(0.001, count / 1000, count), 200) / with_peak(true)
            )
            print(f"  in per cent, from a sweep up to a slip of {count / 1000}: {shares}")
    steady, jump, unit = follow(lambda adhesion, _: variable_projection(SLIP, adhesion, BOX))
    print(f"projection: steady {steady:.4f}, jump {jump:.4f}")
    for generations in (5, 20, 300):
        for name, warm in (("plain", False), ("modified", True)):
            search = partial(evolve, generations, warm, np.random.default_rng(2))
            steady, jump, spent = follow(search)
            figures = f"steady {steady:.4f}, jump {jump:.4f}, {spent / unit:.1f} times the time"
            print(f"{name} evolution, {generations} generations: {figures}")


if __name__ == "__main__":
    main()
