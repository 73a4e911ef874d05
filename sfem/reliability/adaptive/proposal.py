"""The proposal of importance sampling: a defensive mixture in the standard normal space."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtri

from sfem.arrays import Floats, single
from sfem.reliability.adaptive.tuning import DEFENSIVE, FARTHEST, LADDER, ROUND


@dataclass(frozen=True, eq=False)
class Proposal:
    """The standard normal has the share DEFENSIVE, and normals about these centres the rest."""

    centres: Floats  # (centres, inputs) normal scores
    shares: Floats  # (centres,) they sum to 1
    scatter: Floats | float = 1.0  # (inputs,) sd about each centre

    @classmethod
    def plain(cls, inputs: int) -> "Proposal":
        return cls(np.zeros((1, inputs)), np.ones(1))

    @classmethod
    def about(cls, centres: Floats, shares: Floats, *, ladder: bool = False) -> "Proposal":
        """A `ladder` adds nearer and farther centres."""
        rungs = 1 + LADDER * np.array([-1, 0, 1] if ladder else [0])
        centres, shares = np.vstack([rung * centres for rung in rungs]), np.tile(shares, len(rungs))
        centres *= FARTHEST / np.maximum(np.linalg.norm(centres, axis=1, keepdims=True), FARTHEST)
        counts = np.round(ROUND * shares / shares.sum())
        return cls(rounded(centres[counts > 0]), counts[counts > 0] / counts.sum())

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Independent points. Two draws from one generator equal one draw of them all."""
        noise = rng.standard_normal((count, self.centres.shape[1] + 1))
        edges = ndtri(DEFENSIVE + (1 - DEFENSIVE) * np.append(0, np.cumsum(self.shares)[:-1]))
        u, about = noise[:, 1:], np.searchsorted(edges, noise[:, 0]) - 1
        return single(np.where(about[:, None] < 0, u, self.centres[about] + self.scatter * u))

    def log_weights(self, u: Floats) -> Floats:
        """The log of the standard normal density over this one."""
        scaled = u / single(np.asarray(self.scatter))
        terms = log_ratios(scaled, self.centres / self.scatter) + np.log(self.shares)
        narrowing = np.sum((u**2 - scaled**2) / 2 - np.log(self.scatter), axis=1)
        shifted = np.log(1 - DEFENSIVE) + logsumexp(terms, axis=1) + narrowing
        return np.asarray(-np.logaddexp(np.log(DEFENSIVE), shifted))


def log_ratios(u: Floats, centres: Floats) -> Floats:
    """(points, centres): the log density of a unit normal about each, over the standard one's."""
    return np.asarray(u @ centres.T - np.sum(centres**2, axis=1) / 2)


def rounded(values: Floats) -> Floats:
    """So that the last digits of another machine's algebra do not change the draws."""
    return np.asarray(np.round(values, 3) + 0.0)
