"""What counted and weighted samples say of Pf, and whether the weights can be trusted."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtr, stdtrit

from sfem.arrays import Flags, Floats
from sfem.reliability.mixture import Mixture
from sfem.reliability.monte_carlo import ENOUGH_FAILURES
from sfem.statistics.probability import Interval, exact_interval

_LEAST_EFFECTIVE = 20
_LARGEST_SHARE = 0.15
_FEWEST_HEAVY = 30  # failures, to which the chance of failing at a given weight is fitted
_FEW_WEIGHTS = "So far the estimate rests on a few heavy samples, so even its interval is rough."

Method = Literal["count", "guided_sampling", "subset_simulation"]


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
    """Samples, each drawn from a mixture that was fixed before it, so that `pf` is unbiased."""

    logs: Floats = field(default_factory=lambda: np.empty(0))  # (samples,) of the weights
    failed: Flags = field(default_factory=lambda: np.empty(0, dtype=bool))  # (samples,)
    unknown: float = 0.0  # the weights of the samples without an answer, summed

    @classmethod
    def of(cls, mixture: Mixture, u: Floats, g: Floats) -> "Tally":
        logs = -mixture.log_ratio(u)
        return cls(logs, g.min(axis=1) < 0, float(np.exp(logs[np.isnan(g).any(axis=1)]).sum()))

    def __add__(self, other: "Tally") -> "Tally":
        logs, failed = np.append(self.logs, other.logs), np.append(self.failed, other.failed)
        return Tally(logs, failed, self.unknown + other.unknown)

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
        return np.asarray(self.weights / self.weights.sum())

    @property
    def effective(self) -> float:
        """The number of equally weighted failures that would say as much."""
        return float(1 / np.sum(self._shares**2)) if self.pf else 0.0

    @cached_property
    def covs(self) -> tuple[float, float]:
        """By the weights that failed, and by those that might have."""
        if not self.pf:
            return np.inf, np.inf
        seen, expected = (
            math.sqrt(max(squares - 1 / self.samples, 0.0))
            for squares in (1 / self.effective, self._expected_squares())
        )
        return seen, expected

    @property
    def cov(self) -> float:
        return max(self.covs)

    def _expected_squares(self) -> float:
        """The sum of the failures' squared shares, were the heavy samples neither lucky nor not.

        Where the margin is noisy, heavy samples seldom fail. A tally in which none has yet done so
        is too low, and its own scatter is too. So each heavy sample counts by its chance of
        failing, which is a probit in the log of its weight. No share counts as more than 1.
        """
        heavy_failures = max(_FEWEST_HEAVY, len(self.weights) // 10)
        start = np.sort(self.logs[self.failed])[-heavy_failures:][0]
        heavy = self.logs >= start
        excess, signs = self.logs[heavy] - start, np.where(self.failed[heavy], 1, -1)
        level, fall = minimize(
            lambda line: -log_ndtr(signs * (line[0] - line[1] * excess)).sum(),
            [0.0, 0.5],
            bounds=[(-8, 8), (0, 20)],
        ).x
        chances = self.failed.astype(float)
        chances[heavy] = ndtr(level - fall * excess)
        return float(chances @ np.minimum(np.exp(self.logs) / self.weights.sum(), 1) ** 2)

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
