"""Screened sampling: a quick surrogate of the margin chooses the samples that are worth evaluating.

It is the same importance sampling, in two phases. Of each group of candidates from the proposal one
is picked at random, most often a heavy one that the surrogate puts near failure, and its weight is
divided by its chance of being picked. Only the true margin says whether a pick fails, so a poor
surrogate costs evaluations and causes no bias. The groups are independent, so each is one task.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr, softmax

from sfem.arrays import Floats
from sfem.reliability.adaptive import tuning
from sfem.reliability.adaptive.modes import mixture, truncated
from sfem.reliability.adaptive.proposal import Proposal, rounded
from sfem.reliability.adaptive.regression import TINY, shrunk_mean
from sfem.reliability.adaptive.samples import Failures, Samples, effective
from sfem.reliability.adaptive.tuning import CANDIDATES, CLEAR, DEFENSIVE, FEW, ROUND


class SurrogateFailed(Exception):
    """Raised by a `Surrogate`. The search goes on without it."""


class Surrogate(Protocol):
    def margins(self, u: Floats) -> Floats:
        """(points, variants): the least margin, on the true one's scale, by each variant."""

    def picks(self, screen: "Screen", seeds: Sequence[int]) -> list[tuple[int, float]]:
        """`screen.pick` for each seed, wherever that is done."""


@dataclass(frozen=True, eq=False)
class Screen:
    proposal: Proposal
    variant: int  # of the surrogate, which follows the true margins best
    edge: float  # the predicted margin at which the true one is 0 on average
    error: float  # sd of the true margin about the predicted one
    candidates: int  # in a group

    def pick(self, predicted: Callable[[Floats], Floats], seed: int) -> tuple[int, float]:
        """A candidate's number and its log weight. `predicted` gives the variant's margins."""
        u = np.vstack([self._candidate(seed, number) for number in range(self.candidates)])
        logs = self.proposal.log_weights(u)
        chances = (1 - DEFENSIVE) * softmax(logs + self._merit(predicted(u))) + DEFENSIVE / len(u)
        chosen = int(np.random.default_rng([seed, 0]).choice(len(u), p=chances))
        return chosen, float(logs[chosen] - np.log(len(u) * chances[chosen]))

    def draw(self, surrogate: Surrogate, size: int, rng: Generator) -> tuple[Floats, Floats]:
        """So many picks, and the logs of their weights."""
        seeds = [int(rng.integers(2**53)) for _ in range(size)]
        numbers, logs = zip(*surrogate.picks(self, seeds), strict=True)
        return np.vstack(list(map(self._candidate, seeds, numbers))), np.array(logs)

    def adapted(self, surrogate: Surrogate, kinds: Sequence[slice], rng: Generator) -> "Screen":
        """A step of the cross-entropy method, on picks of small groups that are never analysed."""
        u, logs = replace(self, candidates=tuning.ENOUGH).draw(surrogate, ROUND, rng)
        merit = self._merit(surrogate.margins(u)[:, self.variant])
        near = Failures(u, truncated(softmax(logs + merit)), np.full(len(u), -1))
        weights, centres = near.weights, []
        for _ in range(FEW):  # their mean first, and then wherever most of the variance is left
            centres.append(shrunk_mean(u, weights, kinds))
            proposal = mixture(np.array(centres), np.zeros(len(centres)), near)
            weights = truncated(near.weights * softmax(proposal.log_weights(u) + merit))
        # An input that is cut off may fail in a narrow band. A few points cannot show that.
        variance = near.weights @ (u - near.weights @ u) ** 2
        variance = np.minimum(tuning.WIDENED * variance + FEW / effective(near.weights), 1)
        return replace(self, proposal=replace(proposal, scatter=rounded(np.sqrt(variance))))

    def _candidate(self, seed: int, number: int) -> Floats:
        """Each has a generator of its own, so that a pick is stored as two numbers."""
        return self.proposal.draw(1, np.random.default_rng([seed, 1 + number]))

    def _merit(self, predicted: Floats) -> Floats:
        """A logarithm. Picking by the root of the chance of failing gives the least variance."""
        return np.asarray(log_ndtr((self.edge - predicted) / self.error) / 2)


def calibrated(
    surrogate: Surrogate, samples: Samples, proposal: Proposal, beta: float
) -> Screen | None:
    """On the latest samples. None unless they come close to failure, and it follows them there."""
    least = samples.g.min(axis=1, keepdims=True)
    predicted, true = surrogate.margins(samples.u[-ROUND:]), least[-ROUND:]
    # A collapse has no size: all that it shows is a margin of 0 at the most.
    gaps = np.where(np.isinf(true), np.maximum(predicted, 0), predicted - true)
    nearest = gaps[np.argsort(predicted.mean(axis=1), kind="stable")[: tuning.BLOCK]]
    variant = int(nearest.std(axis=0).argmin())
    edge, error = nearest[:, variant].mean(), nearest[:, variant].std()
    # No failure that has been seen may be one that would hardly ever be picked.
    error = max(error, (predicted[true[:, 0] < 0, variant].max(initial=edge) - edge) / CLEAR, TINY)
    one_sd = np.median(least[: samples.rounds[0][1]]) / beta
    if true.min() > CLEAR * error or beta * error > tuning.ROUGHEST * one_sd:
        return None
    return Screen(proposal, variant, float(f"{edge:.2g}"), float(f"{error:.2g}"), CANDIDATES)
