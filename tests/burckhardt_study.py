"""The surfaces of He et al. (IEEE Access, 2018), and the best that any estimator can do on them."""

import numpy as np

SURFACES = {"dry": (0.8287, 45.45, 0.4), "common": (0.32, 25, 0.1), "wet": (0.165, 15, 0.1)}
BOX = np.array([[0.1, 10, 0.05], [1, 50, 0.5]])
SLIP = 0.0004 * np.arange(1, 501)
NOISE = 0.01


def curve(slip, c1, c2, c3):
    return c1 * (1 - np.exp(-c2 * slip)) - c3 * slip


def peak(c1, c2, c3):
    slip = np.log(c1 * c2 / c3) / c2
    return curve(slip, c1, c2, c3), slip


def batches(surface, count, seed=0, slip=SLIP):
    noise = np.random.default_rng(seed).normal(0, NOISE, (count, len(slip)))
    return curve(slip, *SURFACES[surface]) + noise


def cramer_rao(surface, slip=SLIP):
    """The least standard errors of c1, c2, c3, the peak adhesion and its slip."""
    c1, c2, c3 = SURFACES[surface]

    def gradient(s):
        return np.array([1 - np.exp(-c2 * s), c1 * s * np.exp(-c2 * s), -s])

    top = peak(c1, c2, c3)[1]
    of_top = np.array([1 / c1, 1 / c2 - top, -1 / c3]) / c2
    covariance = NOISE**2 * np.linalg.inv(gradient(slip) @ gradient(slip).T)
    return np.sqrt([row @ covariance @ row for row in (*np.eye(3), gradient(top), of_top)])


def rms_errors(surface, estimates):
    """Of the same five figures, from rows of c1, c2 and c3."""
    found, true = np.transpose(estimates), SURFACES[surface]
    errors = np.array([*found, *peak(*found)]).T - [*true, *peak(*true)]
    return np.sqrt(np.mean(errors**2, axis=0))
