"""The weighted samples of a search, and what the failures among them have in common."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp, ndtri

from sfem.arrays import Floats, Integers, single
from sfem.reliability.adaptive.proposal import Proposal
from sfem.reliability.adaptive.tuning import FEW, KEPT, ROUND
from sfem.statistics.probability import CONFIDENCE


@dataclass(frozen=True, eq=False)
class Failures:
    """Failing points. With their weights they stand for the failing part of the population."""

    scores: Floats  # (failures, inputs)
    weights: Floats  # (failures,)
    parts: Integers  # (failures,) the part with the least margin; -1 if not known

    @classmethod
    def among(cls, u: Floats, weights: Floats, g: Floats) -> "Failures":
        failed = g.min(axis=1) < 0
        return cls(u[failed], weights[failed], g[failed].argmin(axis=1))

    def __len__(self) -> int:
        return len(self.weights)

    def __add__(self, other: "Failures") -> "Failures":
        """Only the latest are kept."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Failures(*(np.concatenate(pair)[-ROUND:] for pair in pairs))

    def shifts(self, cov: float | None = None) -> Floats:
        """The mean score of each input at failure, and 0 where chance would explain it.

        The points of Markov chains are not independent. The `cov` of Pf then says their worth.
        """
        if not len(self):
            return np.zeros(self.scores.shape[1])
        mean = self.weights @ self.scores / self.weights.sum()
        worth = min(effective(self.weights), cov**-2 if cov else np.inf)
        return mean * (np.abs(mean) * np.sqrt(worth) > -ndtri((1 - CONFIDENCE) / 2 / len(mean)))

    def place_of_likeliest(self, cov: float | None = None) -> int:
        """Of the point that is least unusual in the inputs that matter."""
        shifted = self.shifts(cov) != 0
        return int(np.linalg.norm(self.scores * (shifted | ~shifted.any()), axis=1).argmin())

    def typical(self) -> Floats:
        """The point whose weight is at the median of Pf."""
        order = np.argsort(self.weights, kind="stable")
        total = np.cumsum(self.weights[order])
        return np.asarray(self.scores[order[np.searchsorted(total, total[-1] / 2)]])

    def part_shares(self) -> dict[int, float]:
        """Each failing part's share of Pf, the largest first."""
        known = self.parts >= 0
        shares = np.bincount(self.parts[known], self.weights[known] / self.weights[known].sum())
        return {int(i): float(shares[i]) for i in np.argsort(-shares, kind="stable") if shares[i]}


def effective(weights: Floats) -> float:
    """The number of equally weighted points that would say as much."""
    return float(1 / np.sum((weights / weights.sum()) ** 2)) if weights.any() else 0.0


@dataclass(frozen=True, eq=False)
class Samples:
    """All of them so far, to which the next proposal is fitted."""

    u: Floats  # (samples, inputs) normal scores
    g: Floats  # (samples, components) margins
    rounds: tuple[tuple[Proposal, int], ...] = ()  # what they were drawn from, and how many

    @classmethod
    def plain(cls, u: Floats, g: Floats) -> "Samples":
        return cls(single(u[:0]), g[:0]).plus(Proposal.plain(u.shape[1]), single(u), g)

    def plus(self, proposal: Proposal, u: Floats, g: Floats) -> "Samples":
        """Samples without an answer teach nothing, and those beyond the memory are left out."""
        kept = np.flatnonzero(~np.isnan(g).any(axis=1))[: KEPT - len(self.u)]
        if not len(kept):
            return self
        u, g = np.vstack([self.u, u[kept]]), np.vstack([self.g, g[kept]])
        return Samples(u, g, (*self.rounds, (proposal, len(kept))))

    @cached_property
    def weights(self) -> Floats:
        """As if all the rounds were one draw. They sum to about 1, and only steer the search."""
        logs = [np.log(count) - proposal.log_weights(self.u) for proposal, count in self.rounds]
        return np.asarray(np.exp(-logsumexp(logs, axis=0))) if logs else np.empty(0)

    @cached_property
    def failures(self) -> Failures:
        return Failures.among(self.u, self.weights, self.g)

    def reached(self, g: Floats) -> Floats:
        """The probability of the FEW least of these samples' margins, for each column."""
        return np.asarray(self.weights @ (g <= np.sort(g, axis=0)[:FEW][-1]))
