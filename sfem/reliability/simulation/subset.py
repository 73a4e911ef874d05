"""Subset simulation: a rare failure as a chain of likely steps (Au and Beck)."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sfem.arrays import Flags, Floats, Integers
from sfem.errors import InputError
from sfem.reliability.problem import Margins, Problem
from sfem.reliability.result import Result, beta_of, generator, verdict, whole_number
from sfem.reliability.simulation.monte_carlo import counted

_ACCEPTANCE = 0.4  # about the share of moves at which the chains forget their start fastest
_LEAST_ACCEPTANCE = 0.1
_LEAST_FAMILIES = 2.5
MOST_VALUES = 250_000_000  # of one level's points: 2 GB


@dataclass(frozen=True)
class Level:
    margin: float
    probability: float  # of a margin below that
    cov: float  # of that probability
    acceptance: float | None  # of the chains that sampled this level; the first has none


@dataclass(frozen=True, kw_only=True)
class SubsetResult(Result):
    """Beta and pf are NaN if no failure was reached; `pf_interval` is then a bound from above."""

    levels: tuple[Level, ...] = field(repr=False)


class _Population(NamedTuple):
    u: Floats  # (samples, dimension)
    g: Floats  # (samples,)
    family: Integers  # (samples,) the sample of the first level from which each descends


def subset_simulation(
    problem: Problem,
    *,
    samples: int = 2000,
    seed: int = 0,
    level_probability: float = 0.1,
    max_levels: int = 20,
) -> SubsetResult:
    """`samples` is for each level, and each level keeps the worst `level_probability` of them.

    The cost does not depend on the number of variables, and the margin need not be smooth.
    """
    samples, rng, margins = whole_number("samples", samples, 20), generator(seed), Margins(problem)
    max_levels = whole_number("max_levels", max_levels, 1)
    if not 2 / samples <= level_probability <= 0.5:
        raise InputError(
            f"level_probability is {level_probability!r}. Give {2 / samples:g} to 0.5."
        )
    if samples * margins.space.dimension > MOST_VALUES:
        raise InputError(
            f"{samples:,} samples of {margins.space.dimension:,} variables would take over 2 GB. "
            f"Give at most {MOST_VALUES // margins.space.dimension:,}, and average several seeds."
        )
    kept, levels = round(samples * level_probability), list[Level]()
    u = rng.standard_normal((samples, margins.space.dimension))
    population = _Population(u, margins(u), np.arange(samples))
    del u
    probability, spread, acceptance = 1.0, 0.6, None
    while True:
        g = _unknown_as_failed(population.g)
        threshold = _next_threshold(g, kept) if len(levels) + 1 < max_levels else 0.0
        inside = g < threshold
        probability *= float(inside.mean())
        levels.append(Level(threshold, probability, _cov(population, inside), acceptance))
        if threshold == 0:
            return _result(margins, levels, population, inside)
        # The others go before the next level is made.
        population = _Population._make(values[inside] for values in population)
        population, spread, acceptance = _grow(
            margins, population, threshold, samples, kept, spread, rng
        )


def _unknown_as_failed(g: Floats) -> Floats:
    return np.where(np.isnan(g), -np.inf, g)


def _next_threshold(g: Floats, kept: int) -> float:
    """The margin of the first sample that is not kept, which leaves the estimate unbiased."""
    ordered = np.sort(g)
    threshold = ordered[kept]
    if threshold > 0 and threshold == ordered[0]:  # a plateau: go on from the whole of it
        higher = ordered[ordered > threshold]
        return float(higher[0]) if higher.size else 0.0
    return max(float(threshold), 0.0)


def _grow(
    margins: Margins,
    seeds: _Population,
    threshold: float,
    samples: int,
    kept: int,
    spread: float,
    rng: np.random.Generator,
) -> tuple[_Population, float, float]:
    """Markov chains from the seeds, all in step, so that each move is one batch.

    The move (preconditioned Crank-Nicolson) leaves the standard normal unchanged in any dimension,
    so only the margin can refuse it.
    """
    count = len(seeds.g)
    # Ties can leave few seeds, whose chains would be long and would keep most workers idle.
    order = np.tile(rng.permutation(count), max(1, kept // count))
    chains = len(order)
    u, g = np.empty((samples, seeds.u.shape[1])), np.empty(samples)
    u[:chains], g[:chains] = seeds.u[order], seeds.g[order]
    moves = 0
    for step, start in enumerate(range(chains, samples, chains), 1):
        size = min(chains, samples - start)
        now, before = slice(start, start + size), slice(start - chains, start - chains + size)
        trial = np.sqrt(1 - spread**2) * u[before] + spread * rng.standard_normal(u[before].shape)
        trial_g = margins(trial)
        moved = _unknown_as_failed(trial_g) < threshold
        u[now] = np.where(moved[:, None], trial, u[before])
        g[now] = np.where(moved, trial_g, g[before])
        moves += int(moved.sum())
        gain = size / chains / np.sqrt(step)
        spread = min(1.0, spread * float(np.exp(gain * (moved.mean() - _ACCEPTANCE))))
    family = np.resize(seeds.family[order], samples)
    return _Population(u, g, family), spread, moves / (samples - chains)


def _cov(population: _Population, inside: Flags) -> float:
    """From the first level's samples, which are independent, and their shares of the estimate.

    Unlike the usual sum over levels, this counts the correlation between chains and between
    levels (Chan and Lai).
    """
    if not inside.any():
        return float("inf")
    shares = np.bincount(population.family[inside], minlength=len(inside)) / inside.sum()
    return float(np.sqrt(np.sum((shares - 1 / len(inside)) ** 2)))


def interval_of(probability: float, cov: float, samples: int) -> tuple[float, float]:
    """Lognormal, and widened as the number of families that the error rests on falls."""
    families = 1 / (cov**2 + 1 / samples)
    factor = float(np.exp(stdtrit(max(families, 1), 0.975) * np.sqrt(np.log1p(cov**2))))
    return probability / factor, min(probability * factor, 1.0)


def _result(
    margins: Margins, levels: list[Level], population: _Population, failed: Flags
) -> SubsetResult:
    last, samples = levels[-1], len(failed)
    unanswered = int(np.isnan(population.g).sum())
    known = 1 - unanswered / max(int(failed.sum()), 1)
    if len(levels) == 1:
        fields, doubts = counted(int(failed.sum()) - unanswered, unanswered, samples)
    elif not failed.any():
        levels = levels[:-1]
        high = interval_of(levels[-1].probability, levels[-1].cov, samples)[1]
        fields = {"pf": np.nan, "beta": np.nan, "pf_interval": (0.0, high)}
        doubts = [
            f"No failure was reached in {len(levels) + 1} levels, where the least margin was "
            f"{population.g.min():.4g}. All that they show is that Pf is below {high:.2g}."
        ]
    else:
        low, high = interval_of(last.probability, last.cov, samples)
        fields = {
            "pf": last.probability,
            "beta": beta_of(last.probability),
            "standard_error": last.probability * last.cov,
            "pf_interval": (low * known, high),
        }
        doubts = []
        if (families := 1 / (last.cov**2 + 1 / samples)) < _LEAST_FAMILIES:
            doubts.append(
                f"The failures descend from about {families:.0f} of the first {samples:,} samples, "
                "so neither the estimate nor its error is reliable. Raise samples."
            )
        if (least := min(level.acceptance or 0 for level in levels[1:])) < _LEAST_ACCEPTANCE:
            doubts.append(
                f"At one level the chains made only {least:.0%} of their moves, so they may have "
                "missed a way of failing. Repeat with another seed, and compare."
            )
    return SubsetResult(
        method="subset_simulation",
        levels=tuple(levels),
        **fields,
        **verdict(margins, doubts, last.probability * (1 - known)),
    )
