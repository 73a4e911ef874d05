"""Numbers, units, names and colours as they are shown."""

import math
import re
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Literal

from sfem.units import GRAVITY

Verdict = Literal["met", "not met", "too few samples to tell"]

MISSING = "-"
_ARABIC_OR_HEBREW = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
RIGHT_TO_LEFT = re.compile(rf"{_ARABIC_OR_HEBREW}(?:[ \d_\u200c-]*{_ARABIC_OR_HEBREW})*")
BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#c0392b", "#666666"
METHODS = {
    "likelihood": "maximum likelihood",
    "l_moments": "L-moments",
    "genetic": "genetic algorithm",
}

# For each SI unit: the least and greatest value at which another reads better, its size and name.
_ENGINEERING = {
    "m": (0.0, 1.0, 1e-3, "mm"),
    "N": (1e3, math.inf, 1e3, "kN"),
    "N m": (1e3, math.inf, 1e3, "kN m"),
    "N/m": (1e3, math.inf, 1e3, "kN/m"),
    "N m/rad": (1e3, math.inf, 1e3, "kN m/rad"),
    "Pa": (1e5, math.inf, 1e6, "MPa"),
    "kg": (1e3, math.inf, 1e3, "t"),
    "m/s2": (0.0, math.inf, GRAVITY, "g"),
    "m/s²": (0.0, math.inf, GRAVITY, "g"),
}
_DEMANDS = {
    "max_deflection": "deflection",
    "max_axial_force": "axial force",
    "max_vertical_reaction": "vertical reaction",
    "max_strain": "strain",
    "max_utilisation": "utilisation",
    **{f"utilisation_{each}": f"utilisation by Eq. {each}" for each in ("6.61", "6.62")},
    "static_deflection": "static deflection",
    "load_ratio": "load over limit load",
    "max_drift": "column drift",
    "max_base_shear": "base shear",
    "max_bearing_travel": "bearing travel",
    "max_uplift": "uplift of a bearing",
    "max_cable_force": "cable force",
    "max_damper_force": "damper force",
    "slack_cables": "number of slack cables",
    "broken_links": "number of broken cables and restrained braces",
    "residual_deflection": "residual deflection",
    "buckled_members": "number of buckled members",
    "yielded_members": "number of yielded members",
    "broken_members": "number of broken members",
    **{f"apex_{axis}": f"movement of the apex along {axis}" for axis in "xyz"},
}
_LEAST_PERCENTAGE = 1e-4  # a smaller probability is written as a power of ten


def number(value: float | None, digits: int = 4) -> str:
    if value is None or value != value:
        return MISSING
    mantissa, _, exponent = f"{value:#.{digits}g}".partition("e")
    if exponent and 0 < int(exponent) < 7:
        return f"{float(f'{mantissa}e{exponent}'):,.0f}"
    mantissa = mantissa.rstrip(".")
    return "0" if value == 0 else f"{mantissa}e{int(exponent)}" if exponent else mantissa


def probability(value: float | None) -> str:
    """Three figures, and never rounded to a certainty."""
    if value is None:
        return MISSING
    if 0.9995 <= value < 1:
        return f"1 - {number(1 - value, 2)}"
    if 0 < value < 1e-3:
        return _power(value, 2)
    return "1" if value == 1 else number(value, 3)


def probability_interval(interval: tuple[float, float]) -> str:
    return f"{probability(interval[0])} to {probability(interval[1])}"


def index(beta: float | None) -> str:
    return MISSING if beta is None else f"{beta:.2f}"


def index_interval(interval: tuple[float | None, float | None]) -> str:
    """None is an open end."""
    lower, upper = interval
    if upper is None:
        return MISSING if lower is None else f"above {index(lower)}"
    return f"below {index(upper)}" if lower is None else f"{index(lower)} to {index(upper)}"


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def shown_unit(unit: str, largest: float) -> tuple[float, str]:
    """The size and name of the engineering unit for values up to `largest`, which is in SI."""
    least, greatest, size, name = _ENGINEERING.get(unit, (0.0, 0.0, 1.0, unit))
    return (size, name) if least <= abs(largest) < greatest else (1.0, unit)


def quantity(value: float | None, unit: str, digits: int = 3) -> str:
    """An SI value in its engineering unit: "44.4 mm"."""
    if value is None or value != value:
        return MISSING
    size, name = shown_unit(unit, value)
    shown = float(f"{value / size:.{digits}g}")
    text = f"{shown:,.12g}" if 1e-4 <= abs(shown) < 1e9 else number(shown, digits)
    return f"{text} {name}".strip()


def demand_name(demand: str) -> str:
    """In words. The demands of a user's own model keep the user's names."""
    if demand in _DEMANDS:
        return _DEMANDS[demand]
    kind, _, rest = demand.partition("_")
    if kind == "member" and rest.endswith("_axial_force"):
        return f"axial force in member {rest.removesuffix('_axial_force')}"
    joint, _, what = rest.rpartition("_")
    if kind == "joint" and joint and what == "deflection":
        return f"deflection of joint {joint}"
    if kind == "joint" and joint and what in ("x", "y", "z"):
        return f"movement of joint {joint} along {what}"
    return demand


def demand_title(demand: str) -> str:
    """As `demand_name`, to start a sentence or a row."""
    name = demand_name(demand)
    return name if name == demand else capitalised(name)


def threshold_in_words(threshold: float, unit: str) -> str:
    """The same wherever it stands. A number that was typed keeps its digits, and a ratio has 3."""
    shown = threshold / shown_unit(unit, threshold)[0]
    typed = math.isclose(shown, float(f"{shown:.5g}"), rel_tol=1e-9)
    return quantity(threshold, unit, 5 if typed else 3)


def limit_label(unit: str, threshold: float, label: str) -> str:
    """For a plot that names the demand already: "Slight: 44.4 mm"."""
    name = "limit" if _is_number(label, unit, threshold) else label
    return f"{name}: {threshold_in_words(threshold, unit)}"


def _is_number(label: str, unit: str, threshold: float) -> bool:
    return label in ("", f"{threshold:g} {unit}".strip())


def limit_name(demand: str, unit: str, threshold: float, label: str = "") -> str:
    """ "Deflection above 44.4 mm (span/900)", or "Slight (deflection above 44.4 mm)"."""
    above = f"above {threshold_in_words(threshold, unit)}"
    if _is_number(label, unit, threshold):
        return f"{demand_title(demand)} {above}"
    if re.match("(span|rise)/|limit factor below |collapse$", label):
        return f"{demand_title(demand)} {above} ({label})"
    return f"{label} ({demand_name(demand)} {above})"


def chance(pf: float | None, interval: tuple[float, float], *, with_odds: bool = True) -> str:
    """Such as "8% (5 to 12%), about 1 in 12", with only the digits that the interval supports."""
    low, high = interval
    if not pf:
        if high >= 1:
            return "not known"
        bound = float(Context(2, ROUND_CEILING).create_decimal(repr(float(high))))
        return f"less than {share(bound)}"
    if pf >= 1:
        bound = float(Context(3, ROUND_FLOOR).create_decimal(repr(float(low))))
        return f"more than {100 * bound:.3g}%"
    about = f", about {odds(pf)}" if with_odds and pf < 0.945 else ""
    if pf < _LEAST_PERCENTAGE:
        return f"{_power(pf)} ({_power(low)} to {_power(high)}){about}"
    resolution = min(high - low or pf, pf, 1 - pf) / 4
    decimals = max(0, math.ceil(-math.log10(100 * resolution)))
    low_text, middle, high_text = (_percentage(each, decimals) for each in (low, pf, high))
    return f"{middle}% ({low_text} to {high_text}%){about}"


def odds(pf: float) -> str:
    """Such as "1 in 12", "1 in 24 million" or "7 in 10"."""
    if pf > 0.35 and round(10 * pf) != 5:
        return f"{round(10 * pf)} in 10"
    times = float(f"{1 / pf:.2g}")
    if times >= 1e15:
        return f"1 in {_power(times)}"
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if times >= size:
            return f"1 in {times / size:g} {word}"
    return f"1 in {times if times > 10 else 1 / pf:,.0f}"


def verdict(interval: tuple[float, float], target_beta: float) -> Verdict:
    """A target is met, or not, only if the whole interval of Pf says so."""
    allowed = math.erfc(target_beta / math.sqrt(2)) / 2
    if interval[1] <= allowed:
        return "met"
    return "not met" if interval[0] > allowed else "too few samples to tell"


def share(value: float) -> str:
    """A probability with no interval: a percentage, or a power of ten if it is very small."""
    if 0.9995 <= value < 1:
        return "more than 99.9%"
    return f"{100 * value:.3g}%" if value >= _LEAST_PERCENTAGE else _power(value)


def _percentage(value: float, decimals: int) -> str:
    """Never rounded to nothing, or to a certainty."""
    while 0 < value < 1 and round(100 * value, decimals) in (0, 100):
        decimals += 1
    return f"{100 * value:.{decimals if 0 < value < 1 else 0}f}"


def _power(value: float, decimals: int = 1) -> str:
    mantissa, _, exponent = f"{value:.{decimals}e}".partition("e")
    return f"{mantissa}e{int(exponent)}" if value else "0"


def duration(seconds: float) -> str:
    for size, unit in ((86_400, "days"), (3_600, "hours"), (60, "minutes")):
        if seconds >= 2 * size:
            return f"{float(f'{seconds / size:.2g}'):,.0f} {unit}"
    return f"{float(f'{seconds:.1g}'):g} s"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
