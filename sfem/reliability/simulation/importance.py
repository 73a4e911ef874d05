"""Importance sampling about the design points."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from sfem.arrays import Floats
from sfem.reliability.approximation.design_point import DesignPoint, find_design_point
from sfem.reliability.approximation.first_order import search_doubts
from sfem.reliability.problem import Margins, Problem
from sfem.reliability.result import (
    Result,
    beta_of,
    generator,
    no_result,
    verdict,
    whole_number,
)
from sfem.statistics.probability import Z

_MOST_SEARCHES = 8
_LEAST_EFFECTIVE_SAMPLES = 10


def importance_sampling(
    problem: Problem,
    *,
    samples: int = 10_000,
    seed: int = 0,
    tolerance: float = 1e-3,
    step: float = 1e-3,
) -> Result:
    """Sample about FORM's design point, and about any others that a short pilot run reveals.

    `tolerance` and `step` are those of `form`; the centres need not be exact.
    """
    samples, rng, margins = whole_number("samples", samples, 2), generator(seed), Margins(problem)
    margins.space.require_continuous("importance_sampling")
    search = partial(find_design_point, margins, tolerance=tolerance, step=step)
    first = search(np.zeros(margins.space.dimension))
    if first.trouble:
        return no_result("importance_sampling", margins, search_doubts(first))
    # When the origin itself fails, it is survival that is rare.
    side = -1 if first.beta < 0 else 1
    centres = _all_design_points(margins, first, side, min(samples // 10, 500), rng, search)
    weights, g = np.empty(samples), np.empty(samples)
    for start in range(0, samples, margins.batch):
        rows = slice(start, min(start + margins.batch, samples))
        u, weights[rows] = draw_about(centres, rows.stop - start, rng)
        g[rows] = margins(u)
    rare = (g >= 0) if side < 0 else ~(g >= 0)
    unknown = float(np.mean(weights * np.isnan(g)))
    fields, doubts = averaged(weights * rare, side, unknown)
    return Result(method="importance_sampling", **fields, **verdict(margins, doubts, unknown))


def _all_design_points(
    margins: Margins,
    first: DesignPoint,
    side: int,
    pilot: int,
    rng: np.random.Generator,
    search: Callable[..., DesignPoint],
) -> Floats:
    """A series system has several, and samples about one alone would all but miss the others."""
    probes = rng.standard_normal((pilot, len(first.u)))
    probes *= (abs(first.beta) + 1.5) / np.linalg.norm(probes, axis=1, keepdims=True)
    probes = probes[side * margins(probes) < 0]
    centres = [first.u]
    for _ in range(_MOST_SEARCHES):
        for centre in centres:
            distance = np.linalg.norm(centre)
            probes = probes[probes @ centre < distance * (distance - 1)]
        if not len(probes):
            break
        found = search(probes[0], max_iterations=20)
        probes = probes[1:]
        if not found.trouble and np.linalg.norm(np.array(centres) - found.u, axis=1).min() > 0.5:
            centres.append(found.u)
    return np.array(centres)


def draw_about(centres: Floats, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Points from unit normals about the centres, and their weights to the standard normal."""
    distances = np.linalg.norm(centres, axis=1)
    shares = 0.8 * softmax(log_ndtr(-distances)) + 0.2 / len(centres)
    u = centres[rng.choice(len(centres), count, p=shares)]
    u += rng.standard_normal(u.shape)
    return u, np.exp(-logsumexp(u @ centres.T - distances**2 / 2, b=shares, axis=1))


def averaged(terms: Floats, side: int, unknown: float) -> tuple[dict[str, Any], list[str]]:
    """A result's estimate from independent terms whose mean is Pf, or 1 - Pf for `side` -1."""
    tail = float(min(terms.mean(), 1))
    doubts = []
    if tail > 0:
        scaled = terms / terms.mean()  # the squares of the terms themselves can underflow
        error = tail * float(scaled.std(ddof=1) / np.sqrt(len(terms)))
        effective = len(terms) ** 2 / float(scaled @ scaled)
        factor = float(np.exp(Z * error / tail))
        low, high = tail / factor, min(tail * factor, 1.0)
    else:
        error, effective, low, high = 0.0, 0.0, 0.0, 1.0
    if effective < min(_LEAST_EFFECTIVE_SAMPLES, len(terms) / 2):
        doubts.append(
            f"The estimate rests on about {effective:.0f} of {len(terms):,} samples, so neither it "
            "nor its error is reliable. Raise samples, or use subset simulation."
        )
    pf, (low, high) = (tail, (low, high)) if side > 0 else (1 - tail, (1 - high, 1 - low))
    return {
        "pf": pf,
        "beta": side * beta_of(tail),
        "standard_error": error,
        "pf_interval": (low * max(0.0, 1 - unknown / pf) if unknown and pf else low, high),
    }, doubts
