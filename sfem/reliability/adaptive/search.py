"""The search for Pf to a given accuracy: by counting, by weighted samples, or by subset simulation.

Every step depends on the seed and on the margins so far, and on nothing else. So a search that is
repeated, or asked for more accuracy, asks for the same points again before any new ones.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from sfem.arrays import Floats, single
from sfem.reliability.adaptive import inflated, screening, subset_runs, tuning
from sfem.reliability.adaptive.estimates import Count, Estimate, WeightedSample
from sfem.reliability.adaptive.modes import fit_modes, mixture
from sfem.reliability.adaptive.proposal import Proposal, log_ratios, rounded
from sfem.reliability.adaptive.samples import Failures, Samples, effective
from sfem.reliability.adaptive.tuning import BLOCK, ENOUGH, FARTHEST, FEW, INFLATED, ROUND

_UNCOVERED = (
    "With all the scatter enlarged, samples fail in a mode that the margin gives no sign of. "
    "That could add about {:.0e} to Pf. Make the margin fall as it nears, or count plain samples."
)
_FLAT = (
    "The margin is the same everywhere, even with all the scatter enlarged, so nothing "
    "shows where to look for a failure."
)
_OUT_OF_REACH = (
    "No sample failed, even far out towards the least margins. The bound rests on that "
    "search, and on one with all the scatter enlarged."
)


class _Spent(Exception):
    """The evaluations that the search may use are not enough for its next step."""


@dataclass(eq=False)
class Search:
    margins: Callable[[Floats], Floats]  # from (points, inputs) scores to (points, components)
    samples: Samples  # plain ones to start from
    plain: Count  # of those and of any others
    kinds: Sequence[slice]  # of inputs
    target_cov: float
    most: int  # evaluations
    seed: int
    watch: Callable[[Estimate], None] = lambda _: None
    surrogate: screening.Surrogate | None = None

    def __post_init__(self) -> None:
        self._generators = (np.random.default_rng([self.seed, number, 1]) for number in count())
        self._failures: Failures | None = None  # where they are not among the samples
        self._screen: screening.Screen | None = None
        self._notes: list[str] = []
        self._suspicion: list[str] = []  # the warning of a mode that was uncovered at some time
        self._doubts: list[str] = []
        self.estimate, self.evaluations, self.errors = self.plain.estimate, 0, 0

    def run(self) -> Estimate:
        try:
            if not self._count() and not self._guide():
                self._fall_back()
        except _Spent:
            self.estimate = replace(self.estimate, spent=True)
        notes, doubts = (*self._notes, *self.estimate.notes), (*self._doubts, *self.estimate.doubts)
        self._report(replace(self.estimate, notes=notes, doubts=doubts))
        return self.estimate

    @property
    def failures(self) -> Failures:
        return self._failures or self.samples.failures

    def likeliest_failure(self) -> Floats | None:
        """The failing point nearest to the origin, on the lines to the likeliest modes."""
        if not self.failures:
            return None
        self._fit()
        proposal = self._screen.proposal if self._screen else self._proposal
        best = proposal.centres[proposal.shares >= min(tuning.HEDGE, proposal.shares.max())]
        lines = np.unique(best / np.linalg.norm(best, axis=1, keepdims=True).clip(min=1), axis=0)
        probes = np.vstack([r * lines for r in np.linspace(self._beta, FARTHEST, ENOUGH)])
        found = self.failures.scores[[self.failures.place_of_likeliest(self.estimate.cov)]]
        if not self.estimate.spent and len(probes) <= self.most - self.evaluations:
            found = np.vstack([self._failing(single(rounded(probes))), found])
        return np.asarray(found[np.linalg.norm(found, axis=1).argmin()], dtype=float)

    def _count(self) -> bool:
        """Plain samples, for as long as they are the cheaper way. True if they were enough."""
        rng, origin = next(self._generators), Proposal.plain(self.samples.u.shape[1])
        while (needed := (plain := self.plain).needed(self.target_cov)) > 0:
            common = plain.failures >= max(plain.samples / 2, FEW)  # so no shift leads to failure
            if len(self.samples.u) < INFLATED and not self.evaluations:  # too few to fit to
                needed = BLOCK
            elif not common and (needed > tuning.AFRESH or plain.failures <= tuning.CLEAR):
                return False
            g = self._evaluate(u := origin.draw(self._size(needed, plain.samples), rng))
            self.samples, self.plain = self.samples.plus(origin, u, g), plain.plus(g)
            self._report(self.plain.estimate)
        return True

    def _guide(self) -> bool:
        """Pilot rounds, and then those that count. False if the case is beyond the method."""
        met, suspected, ready = self.samples.u[:0], 0.0, False  # `met`: failures of uncovered modes
        self._fit()
        for _ in range(tuning.MOST_PILOTS):
            rng, spread = next(self._generators), inflated.spread_for(self._beta)
            size = BLOCK if self._beta >= FARTHEST and not len(met) else ROUND - INFLATED
            self._judged = self._centres  # the counted rounds keep these, to tell modes apart
            probes = inflated.draw(self._centres, self._beta, rng)
            sample, g = self._round(size, rng, probes)
            failing = probes[g.min(axis=1) < 0]
            # That of the flat boundary which stops so many of them. Several together have less.
            suspected = float(ndtr(spread * ndtri(min(len(failing) / INFLATED, 0.5))))
            means, clear = inflated.modes_met(failing, spread, self.kinds)
            # The mean of a noisy mode may be safe. With no other lead, a clear one is tried anyway.
            lost = len(self.failures) < FEW and suspected * tuning.CAUTION > tuning.LOOSEST_BOUND
            uncovered = (lost and len(clear) > 0) or len(self._failing(means)) > 0
            met = np.vstack([met, failing]) if uncovered else met[:0]
            self._suspicion = [_UNCOVERED.format(suspected)] if uncovered else self._suspicion
            self._doubts = self._suspicion * uncovered
            self._report(sample.estimate() if effective(sample.weights) >= FEW else self.estimate)
            self._fit(*inflated.modes_met(met, spread, self.kinds)[1])
            if ready and not uncovered:  # neither depends on this round's samples, so they count
                return self._weigh(sample)
            if not uncovered and (self._out_of_reach(suspected, FARTHEST) or self._screened()):
                return True
            ready = not uncovered and len(self.failures) >= ENOUGH
        return not self._doubts and self._out_of_reach(suspected, 0)

    def _fit(self, *trials: Floats) -> None:
        """Half of the samples go to the centres that are on trial, if there are any."""
        self._centres, betas = fit_modes(self.samples, self.kinds, misled=bool(self._suspicion))
        failures = self.samples.failures
        seen = min(-ndtri(min(failures.weights.sum(), 0.5)), FARTHEST)
        self._beta = float(seen if len(failures) >= FEW else betas.min(initial=seen))
        # So far out, ranks only tell which modes were sampled most. A screen fits its own shares.
        tied = len(failures) >= FEW and ndtr(-seen) < tuning.RARE and not self.surrogate
        self._proposal = fitted = mixture(self._centres, 0 * betas if tied else betas, failures)
        if trials:
            centres = np.vstack([fitted.centres, *trials])
            shares = np.append(fitted.shares, np.full(len(trials), 1 / len(trials)))
            self._proposal = Proposal.about(centres, shares, ladder=True)

    def _round(self, size: int, rng: Generator, probes: Floats) -> tuple[WeightedSample, Floats]:
        """Samples of the proposal, and the margins of the probes that are evaluated beside them."""
        u, modes = self._proposal.draw(size, rng), self._judged
        g = self._evaluate(np.vstack([u, probes]), probes=len(probes))
        self.samples = self.samples.plus(self._proposal, u, g[:size])
        nearest = log_ratios(u, modes).argmax(axis=1) if len(modes) else np.zeros(size, dtype=int)
        found = self._proposal.log_weights(u), g[:size].min(axis=1), nearest
        cautious = g.shape[1] == 1 or ndtr(-self._beta) < tuning.RARE
        return WeightedSample(*found, cautious=cautious), g[size:]

    def _screened(self) -> bool:
        """Rounds of screened samples, if a surrogate follows the margins near failure closely."""
        if (surrogate := self.surrogate) is None or self._beta >= FARTHEST:
            return False
        with suppress(screening.SurrogateFailed):
            screen = screening.calibrated(surrogate, self.samples, self._proposal, self._beta)
            if screen is None or self.evaluations == self.most:
                return False
            size, rng = self._size(BLOCK, 0), next(self._generators)
            for _ in range(tuning.PASSES):
                self._screen = screen = screen.adapted(surrogate, self.kinds, rng)
            if self._weigh(self._counted(size, rng)):
                return True
        self.surrogate = self._screen = self._failures = None
        self._report(self.plain.estimate)
        return False

    def _counted(self, size: int, rng: Generator) -> WeightedSample:
        if not (self._screen and self.surrogate):
            return self._round(size, rng, self.samples.u[:0])[0]
        u, logs = self._screen.draw(self.surrogate, size, rng)
        return WeightedSample(logs, self._least(u, logs), np.zeros(size, int), "screened_sampling")

    def _weigh(self, sample: WeightedSample) -> bool:
        """Rounds that count, each as long as all before it. False if the weights are unsound."""
        rng, end, needed = next(self._generators), len(sample) + ROUND, 0.0
        while True:
            if len(sample.weights) >= ENOUGH:
                if (found := sample.estimate()).interval[1] < self.plain.estimate.interval[0]:
                    return False  # the plain samples have met failures that these lack
                self._report(found)
                if sample.trusted and sample.cov <= self.target_cov:
                    return True
                # The size is set by earlier samples, so that a lucky run does not end the count.
                needed = len(sample) * ((sample.cov / self.target_cov) ** 2 - 1)
            if len(sample) == end:
                if sample.hopeless:
                    return False
                end += len(sample)
                self._fit()
            sample += self._counted(min(self._size(needed, len(sample)), end - len(sample)), rng)

    def _out_of_reach(self, suspected: float, least_beta: float) -> bool:
        """For a search that has met no failure. True if it can do no more."""
        if self.failures or self._beta < least_beta or not len(self.samples.u):
            return False
        if not suspected and (self.samples.g == self.samples.g[0]).all():
            self._notes = [_FLAT]
            return True
        reached = float(self.samples.reached(self.samples.g.min(axis=1)))
        if (rough := max(reached, suspected) * tuning.CAUTION) > tuning.LOOSEST_BOUND:
            return False
        bound = max(float(f"1e{math.ceil(math.log10(rough))}"), tuning.NEGLIGIBLE)
        self._report(Estimate("guided_sampling", None, (0.0, bound), None, notes=(_OUT_OF_REACH,)))
        return True

    def _fall_back(self) -> None:
        self._notes = ["The weights of guided sampling could not be trusted here."]
        self._doubts = self._suspicion  # its chains follow the margin, and would lose that mode
        self._report(self.plain.estimate)
        left, seed = self.most - self.evaluations, int(next(self._generators).integers(2**31))
        for found in subset_runs.estimates(self._least, self.samples, self.target_cov, left, seed):
            if found.pf is not None or found.interval[1] < self.estimate.interval[1]:
                self._report(found)
            if (found.cov or 0.0) <= self.target_cov or found.interval[1] < tuning.NEGLIGIBLE:
                return
        raise _Spent

    def _least(self, u: Floats, logs: Floats | float = 0.0) -> Floats:
        """Margins of points that no proposal is fitted to, so only their failures are kept."""
        found = Failures.among(u, np.ones(len(u)) * np.exp(logs), g := self._evaluate(u))
        self._failures = self._failures + found if self._failures else found
        return np.asarray(g.min(axis=1))

    def _evaluate(self, u: Floats, probes: int = 0) -> Floats:
        """The last points may be probes: far-fetched ones, in which an error does no harm."""
        if self.evaluations + len(u) > self.most:
            raise _Spent
        self.evaluations += len(u)
        g = self.margins(u)
        self.errors += int(np.isnan(g[: len(u) - probes]).any(axis=1).sum())
        return g

    def _failing(self, u: Floats) -> Floats:
        return u[self._evaluate(u, probes=len(u)).min(axis=1) < 0] if len(u) else u

    def _size(self, needed: float, drawn: int) -> int:
        """In whole blocks. What is `needed` is rough, so a long search looks again every tenth."""
        blocks = math.ceil(np.clip(needed, BLOCK, max(ROUND, drawn * tuning.NOTICED)) / BLOCK)
        return min(BLOCK * blocks, self.most - self.evaluations) or 1  # which ends the search

    def _report(self, estimate: Estimate) -> None:
        self.estimate = replace(estimate, evaluations=self.evaluations)
        self.watch(self.estimate)
