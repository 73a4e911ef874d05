"""Values of a study file that need reading: distributions, fractions of the span, accelerations."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from sfem.errors import InputError
from sfem.files.numbers import parse_number
from sfem.files.text import quoted
from sfem.files.units import unit_size
from sfem.structure.properties import PROPERTIES
from sfem.study.keys.schema import DistributionKeys
from sfem.study.keys.source import Source
from sfem.uncertainty.distributions import Distribution
from sfem.units import GRAVITY

_NOTABLE_CUT = 0.01
_MOST_CUT = 1 / 6  # more than a COV of 1 loses: such a spread is a slip
_CLEARANCE = 1e-6  # sd


def read_distribution(
    source: Source, key: str, keys: DistributionKeys, per: Collection[str] = (), field: bool = False
) -> Distribution:
    """`per` lists the values that this key allows; `field` allows a correlation length."""
    sampling = source.keys.sampling
    with source.at(key):
        if keys.per is not None and keys.per not in per:
            choices = " or ".join(f'"{each}"' for each in per)
            raise InputError(f"per may be {choices} here." if per else "per has no use here.")
        truncate = sampling.truncate if keys.truncate is None else keys.truncate
        distribution = _distribution(keys, truncate or None)
        if keys.correlation_length is not None and (not field or keys.per == "dome"):
            raise InputError("correlation_length serves only offsets drawn for each joint.")
        if sampling.method == "lhs-endpoints" and not distribution.is_bounded:
            raise InputError(
                '"lhs-endpoints" draws the ends of a distribution, and this one has none. '
                'Set truncate, or use the method "lhs".'
            )
        if sampling.method == "lhs-endpoints" and keys.correlation_length is not None:
            raise InputError('a correlated field has no ends to draw. Use the method "lhs".')
    return distribution


def read_single(
    source: Source, kind: str, key: str, keys: DistributionKeys, per: Collection[str]
) -> Distribution:
    """`read_distribution`, checked as a value of this kind."""
    distribution = read_distribution(source, key, keys, per)
    with source.at(key):
        PROPERTIES[kind].check(distribution.mean)
    return possible(source, kind, key, distribution)


def possible(
    source: Source, kind: str, key: str, distribution: Distribution, factor: float = 1.0
) -> Distribution:
    """Cut off where its draws, times `factor`, would be impossible, and nowhere else."""
    declared = PROPERTIES[kind]
    floor, ceiling = (bound / (factor or 1) for bound in declared.possible)
    least = declared.plausible[0]
    if declared.name == "scale":  # it cannot turn a motion over
        floor, ceiling = (0.0, math.inf) if distribution.mean >= 0 else (-math.inf, 0.0)
    low, high = distribution.reach
    # A size of exactly zero is impossible, and a mass or damping of zero is not.
    clear = _CLEARANCE * distribution.sd
    lower = floor + clear * (least > 0) if low < floor or low <= 0 < least else None
    cut = replace(distribution, lower=lower, upper=ceiling - clear if high >= ceiling else None)
    if cut.is_random and not cut.share_cut <= _MOST_CUT:
        cure = ', or use dist = "lognormal"' * (lower is not None and least >= 0)
        cause = f"{cut.share_cut:.0%} of this distribution ({distribution}) is impossible."
        raise source.error(key, f"{cause} Lower the spread{cure}.")
    if cut.is_random and cut.share_cut > _NOTABLE_CUT:
        source.warn(
            key,
            f"{cut.share_cut:.1%} of this distribution is impossible and is cut off, which "
            "moves its mean. A lognormal one needs no cut below.",
        )
    return cut if cut.is_random else distribution


def _distribution(keys: DistributionKeys, truncate: float | None) -> Distribution:
    moments = [value is not None for value in (keys.mean, keys.sd, keys.cov)]
    if keys.min is not None or keys.max is not None:
        if keys.dist != "uniform" or keys.min is None or keys.max is None or any(moments):
            raise InputError('min and max go together, with dist = "uniform" and no mean or sd.')
        if keys.min >= keys.max:
            raise InputError("min must be below max.")
        mean, sd = (keys.min + keys.max) / 2, (keys.max - keys.min) / 12**0.5
        return Distribution(mean, sd, "uniform", keys.truncate or None)
    if keys.mean is None:
        raise InputError("a distribution needs a mean.")
    if keys.sd is not None and keys.cov is None:
        return Distribution(keys.mean, keys.sd, keys.dist, truncate)
    if keys.cov is not None and keys.sd is None:
        if keys.cov >= 5:
            raise InputError(f"cov = {keys.cov:g} looks like per cent. Give {keys.cov / 100:g}.")
        return Distribution.from_cov(keys.mean, keys.cov, keys.dist, truncate)
    raise InputError("a distribution needs either sd or cov, and not both.")


def length(amount: float | str, sizes: Mapping[str, float | None]) -> float:
    """A number, or a fraction of one of the dome's sizes, such as "span/400"."""
    if not isinstance(amount, str):
        return amount
    name, _, divisor = amount.lower().partition("/")
    parts = parse_number(divisor)
    if name.strip() not in sizes or parts is None or not 1e-3 <= parts <= 1e9:
        forms = "".join(f', or "{size}/n"' for size in sizes)
        raise InputError(f"give a number without quotation marks{forms}, not {quoted(amount)}.")
    size = sizes[name.strip()]
    if size is None:
        raise InputError(f"{quoted(amount)} needs a {name.strip()}. Give it under [dome].")
    return size / parts


def accelerations(source: Source, key: str, amounts: list[float | str]) -> list[float]:
    """In m/s^2, from numbers or from text such as "0.4 g"."""
    with source.at(key):
        values = [_acceleration(amount) for amount in amounts]
    if max(values) < 2 and not any(isinstance(amount, str) for amount in amounts):
        source.warn(
            key,
            f"{max(values):g} is read as m/s2, which is only {max(values) / GRAVITY:.2g} g. "
            f'Write "{max(values):g} g" or "{max(values):g} m/s2" to say which you mean.',
        )
    return values


def _acceleration(amount: float | str) -> float:
    if isinstance(amount, str):
        found = re.fullmatch(r"\s*([\d.]+(?:[eE][+-]?\d+)?)\s*(.+)", amount[:100])
        number, size = (parse_number(found[1]), unit_size(found[2], "m/s2")) if found else (0, 0)
        if number is None or not size:
            raise InputError(f'give a number in m/s2, or text like "0.4 g", not {quoted(amount)}.')
        amount = number * size
    if not 1e-6 <= amount <= 20 * GRAVITY:
        raise InputError(f"{amount:g} m/s2 is impossible. It must lie above 0 and below 20 g.")
    return amount
