"""Limit states with exact probabilities: series systems, and cases made to fool a search."""

import os

import numpy as np
from scipy import integrate, stats

from sfem.reliability import Problem

sf = stats.norm.sf
# The tests of the search must pass with any seed. This lets a developer try others.
SEED = int(os.environ.get("SFEM_TEST_SEED", "0"))


def of_scores(inputs, margin):
    return Problem({"u": stats.norm(np.zeros(inputs), 1)}, margin)


def series(inputs, parts, beta, shared=0.6):
    """Each part feels inputs 0 and 1 and five of its own, through a margin that is not linear."""
    own = np.sqrt(1 - shared**2)

    def margins(u):
        loads = u[:, 2 : 2 + 5 * parts].reshape(len(u), parts, 5).sum(axis=2) / np.sqrt(5)
        loads = own * loads + shared * (u[:, :1] + u[:, 1:2]) / np.sqrt(2)
        return np.exp(0.3 * beta) - np.exp(0.3 * loads)

    def density(x):
        return stats.norm.pdf(x) * -np.expm1(parts * stats.norm.logcdf((beta - shared * x) / own))

    return of_scores(inputs, margins), integrate.quad(density, -9, 12, points=[2, 4])[0]


def either(*betas):
    return 1 - np.prod(1 - sf(betas))


def noise(u):
    """Standard normal, and unrelated to any smooth function of u."""
    return stats.norm.ppf(np.sin(u[:, :2] @ [12.9898, 78.233]) * 43758.5453 % 1)


def halves(u):
    return u.reshape(len(u), 2, -1).sum(axis=2) / np.sqrt(u.shape[1] / 2)


# Each has one margin for all its failure modes, as a user's own model has.
HARD = {
    "opposite modes": (20, lambda u: 3.8 - abs(u[:, 0]), 2 * sf(3.8)),
    "distant modes": (50, lambda u: np.minimum(3.8 - u[:, 0], 3.9 + u[:, 1]), either(3.8, 3.9)),
    "distant and dense": (20, lambda u: 3.6 - halves(u).max(axis=1), either(3.6, 3.6)),
    "steep": (100, lambda u: np.minimum(4.2 - u[:, 0], 20 * (3.7 - u[:, 1])), either(4.2, 3.7)),
    "unannounced": (100, lambda u: np.where(u[:, 1] > 4, -np.inf, 4 - u[:, 0]), either(4, 4)),
    "unannounced alone": (10, lambda u: np.where(u[:, 1] > 4, -1, 30 - u[:, 0]), sf(4)),
    "unannounced and dense": (
        41,
        lambda u: np.where(u[:, 1:].sum(axis=1) > 3.8 * np.sqrt(40), -1, 4 - u[:, 0]),
        either(4, 3.8),
    ),
    "noisy": (20, lambda u: 4.2 - u[:, 0] + 0.5 * noise(u), sf(4.2 / np.sqrt(1.25))),
    "half noise": (5, lambda u: 4.6 - u[:, 0] + noise(u), sf(4.6 / np.sqrt(2))),
    "yes or no": (10, lambda u: np.where(u[:, 0] + u[:, 1] > 5, -1.0, 1.0), sf(5 / np.sqrt(2))),
    "every direction": (20, lambda u: stats.chi2.isf(1e-4, 20) - (u**2).sum(axis=1), 1e-4),
    "parallel": (10, lambda u: 2 - u[:, :3].min(axis=1), sf(2) ** 3),
}

BETA = 5.3


def noisy(u, sd):
    return BETA * np.hypot(1, sd) - u[:, 0] - sd * noise(u)


# A sharp mode beside a noisy one, each with half of Pf. The noisy one is easily lost.
PAIRS = {
    "one margin": lambda u, sd: np.minimum(noisy(u, sd), BETA - u[:, 9]),
    "one steep margin": lambda u, sd: np.minimum(noisy(u, sd), 1.7 * (BETA - u[:, 9])),
    "unannounced": lambda u, sd: np.where(u[:, 9] > BETA, -np.inf, noisy(u, sd)),
    "noisy jump": lambda u, sd: np.where(noisy(u, sd) < 0, -np.inf, BETA - u[:, 9]),
    "noisy jump in parts": lambda u, sd: np.where(
        noisy(u, sd)[:, None] < 0, -np.inf, [BETA, BETA + 2] - u[:, [9, 8]]
    ),
    "noisy jump, hinted": lambda u, sd: np.where(
        noisy(u, sd)[:, None] < 0, -np.inf, [BETA, 3] - u[:, [9, 0]] * [1, 0.2]
    ),
    "two parts": lambda u, sd: np.column_stack([noisy(u, sd), BETA - u[:, 9]]),
}


def pair(name, sd):
    return of_scores(20, lambda u: PAIRS[name](u, sd)), either(BETA, BETA)


def misses(result, exact):
    return not result.pf_interval[0] <= exact <= result.pf_interval[1]


def is_near(result, exact):
    """Within four stated errors, which an honest estimate fails to be for hardly any seed."""
    return abs(np.log(result.pf / exact)) < 4 * result.cov


def usually(holds):
    """For three of five seeds, since even an honest search of a hard case misses now and then."""
    held = []
    while max(held.count(True), held.count(False)) < 3:
        held.append(bool(holds(5 * SEED + len(held))))
    return held.count(True) == 3
