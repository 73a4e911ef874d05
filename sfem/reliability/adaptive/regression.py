"""Planes, means and clusters of samples that may be fewer than their inputs.

Shifting thousands of inputs by noisy slopes would ruin the weights of importance sampling. So each
slope is shrunk by what the data say of it and of its kind (empirical Bayes): a clear one stands,
and the faint ones of a kind count only as far as they are together larger than chance.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from sfem.arrays import Floats, Integers, single
from sfem.reliability.adaptive.tuning import CLEAR, FEW, LIKELY, MOST_FREEDOM, STEPS

TINY = 1e-12  # in place of a zero divisor


def fit_planes(
    u: Floats, y: Floats, weights: Floats, kinds: Sequence[slice], start: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Their slopes, intercepts and sd of error, and about what each sample would get if left out.

    `u` is (samples, inputs), `y` and `weights` (samples, responses), `start` (inputs, responses).
    """
    weights = weights * weights.sum(axis=0) / np.sum(weights**2, axis=0)
    samples = weights.sum(axis=0)  # the effective number
    slopes, residual = start, y - u @ single(start)
    residual -= np.average(residual, 0, weights)
    spare, clear = samples, np.zeros(slopes.shape)
    best = [np.full(len(samples), np.inf), spare, slopes, residual]
    for _ in range(STEPS):
        weighted = weights * residual
        # Each slope as it would be without shrinking, and the variance of that.
        free = slopes + (u.T @ single(weighted)) / spare
        variance = np.maximum(np.sum(weighted**2, axis=0) / spare**2, TINY)
        kept, clear = _shrinkage(free**2 / variance, clear, kinds)
        step = kept * free - slopes
        change = (moved := u @ single(step)) - np.average(moved, 0, weights)
        # The exact length of that step, for the ridge regression that has this shrinkage.
        size = np.sum(step**2 / np.maximum(kept, 1 / len(kept) / FEW), axis=0)
        curvature = size - np.sum(step**2, axis=0) + np.sum(weights * change**2, axis=0) / spare
        length = np.minimum(size / np.maximum(curvature, TINY**2), 1)
        slopes, residual = slopes + length * step, residual - length * change
        spare = (spare + samples - np.minimum(kept.sum(axis=0), MOST_FREEDOM * samples)) / 2
        # With few samples the steps can run away, so generalised cross-validation picks the best.
        noise = np.sqrt(np.sum(weights * residual**2, axis=0) * samples) / spare
        pairs = zip((noise, spare, slopes, residual), best, strict=True)
        best = [np.where(noise <= best[0], now, held) for now, held in pairs]
    noise, spare, slopes, residual = best
    intercepts = np.average(y - u @ single(slopes), 0, weights)
    return slopes, intercepts, noise, y - residual * (1 + weights * (samples / spare - 1))


def shrunk_mean(u: Floats, weights: Floats, kinds: Sequence[slice]) -> Floats:
    """Of points with unit scatter, less what chance would explain. That may leave nothing."""
    mean = weights @ u / weights.sum()
    squares = mean[:, None] ** 2 * weights.sum() ** 2 / np.sum(weights**2)
    kept, clear = np.zeros((2, *squares.shape))
    for _ in range(STEPS):
        kept, clear = _shrinkage(squares, clear, kinds)
    return np.asarray(kept[:, 0] * mean * (np.sum(kept**2 * squares) > CLEAR**2))


def clusters(u: Floats) -> list[Integers]:
    """By principal direction divisive partitioning, of points with unit scatter within a mode."""
    if len(u) <= CLEAR:
        return []
    centred = u - u.mean(axis=0)
    squares, axes = np.linalg.eigh(centred @ centred.T)
    # Unit normals give a largest singular value of about the sum of the roots, with an sd below 1.
    if squares[-1] <= (np.sqrt(u.shape).sum() + LIKELY) ** 2:
        return [np.arange(len(u))]
    side = (axes[:, -1] > 0) == (axes[0, -1] > 0)
    return [np.flatnonzero(half)[each] for half in (side, ~side) for each in clusters(u[half])]


def _shrinkage(squares: Floats, clear: Floats, kinds: Sequence[slice]) -> tuple[Floats, Floats]:
    """From squared t values: the share of each slope to keep, and the chance that it stands out.

    `clear` is that chance from the step before. The more slopes stand out, the lower is the bar.
    """
    kept, now = np.empty(squares.shape), np.empty(squares.shape)
    for kind in kinds:
        t2, size = squares[kind], len(squares[kind])
        bar = 2 * np.log(size / np.minimum(1 / 2 + clear[kind].sum(axis=0), size)) + CLEAR
        now[kind] = chance = expit((t2 - bar) / 2)
        # By chance alone the mean square is 1, with a variance of 2 / size.
        mean = np.mean(np.minimum(t2, bar), axis=0)
        faint = np.maximum(mean - 1 - np.sqrt(CLEAR * 2 / size), 0) / np.maximum(mean, 1)
        kept[kind] = chance * (1 - 1 / np.maximum(t2, 1)) + (1 - chance) * faint
    return kept, now
