"""All the samples of a search so far, to which its next proposal is fitted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from sfem.arrays import Floats, single
from sfem.reliability.adaptive.failures import Failures
from sfem.reliability.adaptive.proposal import Proposal
from sfem.reliability.adaptive.tuning import FEW, KEPT


@dataclass(frozen=True, eq=False)
class Samples:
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
