"""What counted and weighted samples say of Pf, and whether the weights can be trusted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import scipy
from scipy.special import log_ndtr, ndtr, stdtrit

from sfem.arrays import Flags, Floats, Integers
from sfem.reliability.adaptive import tuning
from sfem.reliability.adaptive.samples import effective
from sfem.statistics.probability import CONFIDENCE, Interval, exact_interval

_FEW_WEIGHTS = "So far the estimate rests on few or heavy samples, so even its interval is rough."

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
    pf_collapse: float | None = None  # the part with a margin of minus infinity, if it is known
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
        return max(tuning.FEW, (1 - share) / target_cov**2) / share - self.samples

    @property
    def estimate(self) -> Estimate:
        n, failed, unknown = self.samples, self.failures, self.unknown
        interval = exact_interval(failed, n)[0], exact_interval(failed + unknown, n)[1]
        if not failed:
            return Estimate("count", None, interval, None, failures=0)
        pf, cov = (failed + unknown) / n, math.sqrt((1 - failed / n) / failed)
        return Estimate("count", pf, interval, cov, failures=failed, pf_unknown=unknown / n)


@dataclass(frozen=True, eq=False)
class WeightedSample:
    """Independent samples, each from a proposal that was fixed before it, so `pf` is unbiased."""

    logs: Floats  # (samples,) of the weights
    margins: Floats  # (samples,) the least, or NaN
    modes: Integers  # (samples,) the nearest to each
    method: Method = "guided_sampling"
    cautious: bool = False  # in its COV, where a mode is likely to be noisier than it seems

    def __add__(self, other: "WeightedSample") -> "WeightedSample":
        logs, margins = np.append(self.logs, other.logs), np.append(self.margins, other.margins)
        return replace(other, logs=logs, margins=margins, modes=np.append(self.modes, other.modes))

    def __len__(self) -> int:
        return len(self.logs)

    @cached_property
    def weights(self) -> Floats:
        """Of the failures."""
        return np.asarray(np.exp(self.logs[self.margins < 0]))

    @property
    def pf(self) -> float:
        return float(self.weights.sum()) / len(self)

    @property
    def trusted(self) -> bool:
        early = self.cautious and self.pf < tuning.RARE and len(self) < tuning.LEAST_RARE
        return effective(self.weights) >= tuning.ENOUGH and not early

    @property
    def hopeless(self) -> bool:
        """A heavy failure may be luck, but not if it rules until subset simulation is cheaper."""
        levels = math.log10(self.pf or 1)
        subset = max(effective(self.weights) * tuning.SUBSET_VARIANCE * levels**2, tuning.AFRESH)
        return len(self.weights) < tuning.FEW or (not self.trusted and len(self) > subset)

    @cached_property
    def cov(self) -> float:
        """The larger of that by the weights that failed, and that by those that might have.

        Where a margin is noisy, heavy samples seldom fail. A sample in which none has yet done so
        is too low, and so is its own scatter. What is expected of samples far beyond the heaviest
        failure therefore counts as a bias.
        """
        failed = self.margins < 0
        shares = np.exp(self.logs) / self.weights.sum()
        chances, fall = _chances(self.logs, failed, tuning.NOTICED, cautious=self.cautious)
        # A sharp mode, whose failures are the heaviest, would mask a noisier one.
        for mode in np.flatnonzero(self.cautious & (np.bincount(self.modes, failed) >= tuning.FEW)):
            own = self.modes == mode
            alone, own_fall = _chances(self.logs[own], failed[own], tuning.ALONE, cautious=True)
            chances[own] = alone if tuning.NOISIER * own_fall < fall else chances[own]
        capped = np.minimum(shares, 1 if self.cautious else shares[failed].max())
        squares = max(1 / effective(self.weights), chances @ capped**2)
        missing = chances @ (shares - capped)
        return math.sqrt(max(squares + min(missing, 1) ** 2 - 1 / len(self), 0))

    def estimate(self) -> Estimate:
        """The interval is lognormal, and widens as the samples that its error rests on get few."""
        shares = self.weights / self.weights.sum()
        freedom = 2 * np.sum(shares**2) ** 2 / np.sum(shares**4)
        factor = float(np.exp(stdtrit(freedom, (1 + CONFIDENCE) / 2) * self.cov))
        parts = np.array([np.isnan(self.margins), np.isneginf(self.margins)])
        unknown, collapse = map(float, parts @ np.exp(self.logs) / len(self))
        pf, high = min(self.pf + unknown, 1.0), min(self.pf * factor + unknown, 1.0)
        found = Estimate(self.method, pf, (self.pf / factor, high), self.cov, pf_unknown=unknown)
        return replace(found, pf_collapse=collapse, doubts=() if self.trusted else (_FEW_WEIGHTS,))


def _chances(logs: Floats, failed: Flags, part: float, *, cautious: bool) -> tuple[Floats, float]:
    """Of failing, and how fast they fall: a probit in the log of the weight.

    That is exact for a flat boundary with normal noise. It is fitted from the heaviest `part` of
    the failures on. If `cautious`, the chances fall less, by a likely error of that fit.
    """
    top = np.sort(logs[failed])[-max(tuning.ENOUGH, int(part * failed.sum())) :]
    heavy, chances = logs >= top[0], failed.astype(float)
    excess, signs = logs[heavy] - top[0], np.where(failed[heavy], 1, -1)
    level, fall = scipy.optimize.minimize(
        lambda line: -log_ndtr(signs * (line[0] - line[1] * excess)).sum(),
        [0.0, 1.0],
        bounds=[(None, None), (0, None)],
    ).x
    chances[heavy] = ndtr(level - fall * (1 - cautious * tuning.LIKELY / len(top) ** 0.5) * excess)
    return chances, fall
