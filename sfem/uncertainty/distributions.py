"""The usual distributions, given as engineers give them: by mean and standard deviation."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import gammaln, ndtr, ndtri

from sfem.arrays import Floats
from sfem.errors import InputError

FAMILIES = ("normal", "lognormal", "gumbel", "weibull", "uniform")

# The nearest that a double comes to 1. Both tails stop there, so that no draw is infinite.
_TAIL = 2.0**-53
_WEIBULL_COV = (1e-4, 100.0)


@dataclass(frozen=True)
class Distribution:
    """A random variable. `mean` and `sd` are those before truncation at mean +/- `truncate` sd.

    "gumbel" is the distribution of maxima, and "weibull" has two parameters and starts at zero.
    With `sd=0` the variable is a constant. It is also cut off at `lower` and `upper`, if given.
    """

    mean: float
    sd: float = 0.0
    family: str = "normal"
    truncate: float | None = None
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise InputError(f"{self.family!r} is no distribution. Use {', '.join(FAMILIES)}.")
        if not (math.isfinite(self.mean) and math.isfinite(self.sd) and self.sd >= 0):
            raise InputError("the mean and sd must be finite numbers, and sd cannot be negative.")
        if 0 < self.sd < max(1e-12 * abs(self.mean), 1e-100):
            raise InputError("so small a spread is lost in rounding. Give a plain number.")
        if self.truncate is not None and not 0 < self.truncate < math.inf:
            raise InputError("truncate counts standard deviations, so it must be above 0.")
        if self.family in ("lognormal", "weibull") and self.mean <= 0:
            raise InputError(f"a {self.family} distribution needs a mean above 0.")
        if self.family == "lognormal" and self.sd > 1e100 * self.mean:
            raise InputError("sd is too large for a lognormal distribution of this mean.")
        least, most = _WEIBULL_COV
        if self.family == "weibull" and self.sd and not least <= self.sd / self.mean <= most:
            raise InputError(f"a weibull distribution needs a cov from {least:g} to {most:g}.")

    @classmethod
    def from_cov(
        cls, mean: float, cov: float, family: str = "normal", truncate: float | None = None
    ) -> "Distribution":
        """By the coefficient of variation, sd / |mean|."""
        if mean == 0:
            raise InputError("cov means nothing when the mean is 0. Give sd instead.")
        return cls(mean, abs(mean) * cov, family, truncate)

    @property
    def is_random(self) -> bool:
        return self.sd > 0

    @property
    def is_bounded(self) -> bool:
        return not self.is_random or self.truncate is not None or self.family == "uniform"

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the greatest value that `ppf` can return."""
        low, high = self.ppf([0.0, 1.0])
        return float(low), float(high)

    @property
    def usual_range(self) -> tuple[float, float]:
        """The `reach` within three standard deviations."""
        return replace(self, truncate=min(self.truncate or 3, 3)).reach

    @property
    def share_cut(self) -> float:
        """The probability that lies beyond `lower` and `upper`, of what `truncate` leaves."""
        (start, stop), whole = self._kept, replace(self, lower=None, upper=None)._kept
        return 1 - (stop - start) / (whole[1] - whole[0])

    def ppf(self, u: ArrayLike) -> Floats:
        """The values at probabilities u. Unbounded tails end at 2^-53: 8.2 sd for a normal."""
        u = np.asarray(u, dtype=float)
        if not self.is_random:
            return np.full(u.shape, float(self.mean))
        start, stop = self._kept
        p = start + (stop - start) * u
        if self.family != "uniform":
            p = np.clip(p, _TAIL, 1 - _TAIL)
        values = self._whole_ppf(p)
        return np.clip(values, *self._cuts) if self._is_cut else values

    def to_scipy(self) -> Any:
        """The same variable as a frozen SciPy distribution."""
        # scipy.stats takes a second to import, and workers never need it.
        from scipy import stats

        from sfem.uncertainty.truncated import truncated

        if not self.is_random:
            raise InputError("a constant has no distribution. Give an sd above 0.")
        a, b = self._parameters
        if self.family == "normal" and self.truncate and self.lower is self.upper is None:
            return stats.truncnorm(-self.truncate, self.truncate, a, b)
        whole = {
            "normal": lambda: stats.norm(a, b),
            "lognormal": lambda: stats.lognorm(b, scale=math.exp(a)),
            "gumbel": lambda: stats.gumbel_r(a, b),
            "weibull": lambda: stats.weibull_min(a, scale=b),
            "uniform": lambda: stats.uniform(a, b),
        }[self.family]()
        return truncated(whole, *self._cuts) if self._is_cut else whole

    def __str__(self) -> str:
        if not self.is_random:
            return f"{self.mean:g}"
        cut = "" if self.truncate is None else f", within {self.truncate:g} sd"
        return f"{self.family}, mean {self.mean:g}, sd {self.sd:.4g}{cut}{self.bounds_in_words}"

    @property
    def bounds_in_words(self) -> str:
        """Such as ", cut off below 0". A bound that only keeps clear of 0 is shown as 0."""
        ends = zip(("below", "above"), (self.lower, self.upper), strict=True)
        shown = [
            f"{side} {end * (abs(end) > 1e-5 * self.sd):z.4g}"
            for side, end in ends
            if end is not None
        ]
        return f", cut off {' and '.join(shown)}" if shown else ""

    @cached_property
    def _parameters(self) -> tuple[float, float]:
        """Location and scale; those of the logarithm for a lognormal; shape and scale (weibull)."""
        if self.family == "lognormal":
            variance = math.log1p((self.sd / self.mean) ** 2)
            return math.log(self.mean) - variance / 2, math.sqrt(variance)
        if self.family == "gumbel":
            scale = self.sd * math.sqrt(6) / math.pi
            return self.mean - np.euler_gamma * scale, scale
        if self.family == "weibull":
            shape = _weibull_shape(self.sd / self.mean)
            return shape, self.mean / math.gamma(1 + 1 / shape)
        if self.family == "uniform":
            return self.mean - math.sqrt(3) * self.sd, math.sqrt(12) * self.sd
        return self.mean, self.sd

    @property
    def _cuts(self) -> tuple[float, float]:
        half = math.inf if self.truncate is None else self.truncate * self.sd
        lower = -math.inf if self.lower is None else self.lower
        upper = math.inf if self.upper is None else self.upper
        return max(self.mean - half, lower), min(self.mean + half, upper)

    @property
    def _is_cut(self) -> bool:
        return (self.truncate, self.lower, self.upper) != (None, None, None)

    @cached_property
    def _kept(self) -> tuple[float, float]:
        """The range of probability that truncation keeps."""
        if not self._is_cut:
            return 0.0, 1.0
        with np.errstate(all="ignore"):
            start, stop = self._whole_cdf(np.array(self._cuts))
        return float(start), float(stop)

    def _whole_cdf(self, x: Floats) -> Floats:
        a, b = self._parameters
        if self.family == "lognormal":
            return ndtr((np.log(np.maximum(x, 0)) - a) / b)
        if self.family == "gumbel":
            return np.exp(-np.exp((a - x) / b))
        if self.family == "weibull":
            return -np.expm1(-((np.maximum(x, 0) / b) ** a))
        if self.family == "uniform":
            return np.clip((x - a) / b, 0, 1)
        return ndtr((x - a) / b)

    def _whole_ppf(self, p: Floats) -> Floats:
        a, b = self._parameters
        if self.family == "lognormal":
            return np.exp(a + b * ndtri(p))
        if self.family == "gumbel":
            return a - b * np.log(-np.log(p))
        if self.family == "weibull":
            return b * (-np.log1p(-p)) ** (1 / a)
        if self.family == "uniform":
            return a + b * p
        return a + b * ndtri(p)


def _weibull_shape(cov: float) -> float:

    def excess(shape: float) -> float:
        return float(gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape) - math.log1p(cov**2))

    return float(scipy.optimize.brentq(excess, 0.05, 1e5, xtol=1e-13))
