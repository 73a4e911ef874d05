"""What counted and weighted samples say of Pf, and whether the weights can be trusted."""

import math
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtr, stdtrit

from sfem.arrays import Flags, Floats, Integers
from sfem.reliability.mixture import Mixture
from sfem.reliability.monte_carlo import ENOUGH_FAILURES
from sfem.statistics.probability import Interval, exact_interval

_LEAST_EFFECTIVE = 20
_LARGEST_SHARE = 0.15
_FEWEST_HEAVY = 30  # failures, to which the chance of failing at a given weight is fitted
_SELDOM = 0.2  # of a centre's samples fail. On a sharp boundary about half do
_FEWEST_NOISY = 5  # failures about such centres, for a fit of their own
_MINOR = 0.15  # of the samples. Any dome has lesser ways, whose rough fits would be false alarms
_UNMASKED = 0.25  # of Pf: with more, those failures are among the heaviest anyway
_CLEARLY = 1.5  # times the COV: that fit is too rough to count below this
_FEW_WEIGHTS = "So far the estimate rests on a few heavy samples, so even its interval is rough."

Method = Literal["count", "guided_sampling", "screened_sampling", "subset_simulation"]


@dataclass(frozen=True)
class Estimate:
    method: Method
    pf: float | None  # None where no failure was reached, and `interval` is a bound
    interval: Interval
    cov: float | None
    evaluations: int = 0  # by the search, so without the plain samples that it was given
    failures: int | None = None  # of a count
    pf_unknown: float = 0.0  # the part of `pf` that stands for points without an answer
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    spent: bool = False  # the evaluations ran out short of the accuracy asked for


@dataclass(frozen=True)
class Count:
    """Of plain samples."""

    samples: int = 0
    failures: int = 0
    unknown: int = 0  # among `samples`

    def plus(self, g: Floats) -> "Count":
        least = g.min(axis=1)
        failures, unknown = int(np.sum(least < 0)), int(np.isnan(least).sum())
        return Count(self.samples + len(g), self.failures + failures, self.unknown + unknown)

    def needed(self, target_cov: float) -> float:
        """How many more samples would give that accuracy."""
        if not self.failures:
            return np.inf
        share = self.failures / self.samples
        return max(ENOUGH_FAILURES, (1 - share) / target_cov**2) / share - self.samples

    @property
    def estimate(self) -> Estimate:
        n, failed = self.samples, self.failures + self.unknown
        interval = exact_interval(self.failures, n)[0], exact_interval(failed, n)[1]
        if not self.failures:
            return Estimate("count", None, interval, None, failures=0)
        cov = math.sqrt((1 - self.failures / n) / self.failures)
        return Estimate(
            "count", failed / n, interval, cov, failures=self.failures, pf_unknown=self.unknown / n
        )


@dataclass(frozen=True, eq=False)
class Tally:
    """Samples, each drawn by a rule that was fixed before it, so that `pf` is unbiased."""

    logs: Floats = field(default_factory=lambda: np.empty(0))  # (samples,) of the weights
    failed: Flags = field(default_factory=lambda: np.empty(0, dtype=bool))  # (samples,)
    unknown: float = 0.0  # the weights of the samples without an answer, summed
    families: Integers | None = None  # (samples,) where not every sample is independent
    sources: Integers | None = None  # (samples,) a number for each centre of each mixture

    @classmethod
    def of(cls, mixture: Mixture, u: Floats, g: Floats) -> "Tally":
        labels = np.array([zlib.crc32(centre.tobytes()) for centre in mixture.centres])
        return replace(cls.weighted(-mixture.log_ratio(u), g), sources=labels[mixture.sources(u)])

    @classmethod
    def weighted(cls, logs: Floats, g: Floats, families: Integers | None = None) -> "Tally":
        unknown = float(np.exp(logs[np.isnan(g).any(axis=1)]).sum())
        return cls(logs, g.min(axis=1) < 0, unknown, families)

    def __add__(self, other: "Tally") -> "Tally":
        logs, failed = np.append(self.logs, other.logs), np.append(self.failed, other.failed)
        labels = _joined(self.families, other.families), _joined(self.sources, other.sources)
        return Tally(logs, failed, self.unknown + other.unknown, *labels)

    @property
    def samples(self) -> int:
        return len(self.logs)

    @cached_property
    def weights(self) -> Floats:
        """Of the failures."""
        return np.asarray(np.exp(self.logs[self.failed]))

    @property
    def pf(self) -> float:
        return float(self.weights.sum()) / max(self.samples, 1)

    @property
    def pf_unknown(self) -> float:
        return self.unknown / max(self.samples, 1)

    @cached_property
    def _shares(self) -> Floats:
        """Of Pf, for each failure or failing family."""
        shares = self.weights / self.weights.sum()
        if self.families is None:
            return np.asarray(shares)
        family = np.unique(self.families[self.failed], return_inverse=True)[1]
        return np.asarray(np.bincount(family, shares), dtype=float)

    @property
    def effective(self) -> float:
        """The number of equally weighted failures that would say as much."""
        return float(1 / np.sum(self._shares**2)) if self.pf else 0.0

    @cached_property
    def covs(self) -> tuple[float, float]:
        """By the weights that failed, and by those that might have."""
        if not self.pf:
            return np.inf, np.inf
        seen, equal = 1 / self.effective, 1 / self.samples
        expected = self._expected_squares()
        if (masked := self._masked_squares()) > _CLEARLY**2 * max(seen, expected):
            expected = masked
        if self.families is not None:
            # Relatives err together, and there are far more families than those that were picked.
            expected, equal = expected + seen - np.sum((self.weights / self.weights.sum()) ** 2), 0
        return math.sqrt(max(seen - equal, 0.0)), math.sqrt(max(expected - equal, 0.0))

    @property
    def cov(self) -> float:
        return max(self.covs)

    def needed(self, target_cov: float) -> float:
        """How many samples in all would give that accuracy. Without a failure it says 0."""
        return self.samples * (self.cov / target_cov) ** 2 if self.pf else 0.0

    def _expected_squares(self) -> float:
        """The sum of the failures' squared shares, were the heavy samples neither lucky nor not.

        Where the margin is noisy, heavy samples seldom fail. A tally in which none has yet done so
        is too low, and its own scatter is too. So each heavy sample counts by its chance of
        failing. No share counts as more than 1.
        """
        shares = np.minimum(np.exp(self.logs) / self.weights.sum(), 1)
        return float(_chances(self.logs, self.failed) @ shares**2)

    def _masked_squares(self) -> float:
        """The same for the centres whose samples seldom fail, with the share that they still lack.

        Beside a sharp way of failing, whose failures are the heaviest seen, a noisy way would
        otherwise go unnoticed for as long as it has only light ones.
        """
        if self.sources is None:
            return 0.0
        centre = np.unique(self.sources, return_inverse=True)[1]
        rates = (np.bincount(centre, self.failed) / np.bincount(centre))[centre]
        seldom = (rates > 0) & (rates < _SELDOM)
        logs, failed = self.logs[seldom], self.failed[seldom]
        shares = np.exp(logs) / self.weights.sum()
        if (
            failed.sum() < _FEWEST_NOISY
            or seldom.mean() < _MINOR
            or shares[failed].sum() > _UNMASKED
        ):
            return 0.0
        chances = _chances(logs, failed, doubt=1.5)
        lacking = np.clip((chances - failed) @ shares, 0, 1)
        return float(chances @ np.minimum(shares, 1) ** 2 + lacking**2)

    @property
    def trusted(self) -> bool:
        """A few heavy weights are the sign that heavier ones have not been drawn yet."""
        return self.effective >= _LEAST_EFFECTIVE and self._shares.max() <= _LARGEST_SHARE

    @property
    def interval(self) -> Interval:
        """Lognormal, and widened as the number of samples that the error rests on falls."""
        freedom = 2 * np.sum(self._shares**2) ** 2 / np.sum(self._shares**4)
        factor = float(np.exp(stdtrit(freedom, 0.975) * self.cov))
        return self.pf / factor, min(self.pf * factor + self.pf_unknown, 1.0)

    @property
    def estimate(self) -> Estimate:
        pf = min(self.pf + self.pf_unknown, 1.0)
        doubts = () if self.trusted else (_FEW_WEIGHTS,)
        return Estimate(
            "guided_sampling",
            pf,
            self.interval,
            self.cov,
            pf_unknown=self.pf_unknown,
            doubts=doubts,
        )


def _joined(first: Integers | None, second: Integers | None) -> Integers | None:
    """An empty tally has no labels."""
    known = [each for each in (first, second) if each is not None]
    return np.concatenate(known) if known else None


def _chances(logs: Floats, failed: Flags, doubt: float = 0.0) -> Floats:
    """Of failing: a probit in the log of the weight for heavy samples, and 0 or 1 for the rest.

    The probit falls more slowly than the best fit, by `doubt` standard errors.
    """
    start = np.sort(logs[failed])[-max(_FEWEST_HEAVY, failed.sum() // 10) :][0]
    heavy = logs >= start
    excess, signs = logs[heavy] - start, np.where(failed[heavy], 1, -1)
    level, fall = minimize(
        lambda line: -log_ndtr(signs * (line[0] - line[1] * excess)).sum(),
        [0.0, 0.5],
        bounds=[(-8, 8), (0, 20)],
    ).x
    chances, index = failed.astype(float), level - fall * excess
    if doubt:
        information = np.exp(-(index**2) - log_ndtr(index) - log_ndtr(-index)) / (2 * np.pi) + 1e-12
        offsets = excess - np.average(excess, weights=information)
        index += min(doubt / math.sqrt(information @ offsets**2 + 1e-12), fall) * offsets
    chances[heavy] = ndtr(index)
    return chances
