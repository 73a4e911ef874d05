"""What a format's reader finds, and the checks that all readers share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.files.text import quoted
from sfem.files.units import unit_size
from sfem.records.formats.source import Source
from sfem.records.labels import Direction

UNCORRECTED = "this is an uncorrected record. It is used as it is, with no filtering."

_QUANTITIES = {  # in this order, since "acceleration spectrum" is a spectrum
    "a spectrum": r"spectr(?!\w*[- ](?:compat|match))|fourier|\bperiod|\bfreq|\bp?sa\b",
    "raw counts": r"\bcounts?\b|\bvolts?\b",
    "acceleration": r"\bacc|\bacel|beschl|\u52a0\u901f\u5ea6",
    "velocity": r"\bvel(?:oc\w*|o)?[xyz]?\b|\bvitesse|geschwindigkeit|\u901f\u5ea6",
    "displacement": r"\bdis(?:p|pl|plac\w*)?[xyz]?\b|\bdesp|\bdeflection|\bd[e\u00e9]placement"
    r"|\bspostament|\bdeslocament|verschiebung|\u4f4d\u79fb|\u5909\u4f4d",
}


@dataclass(frozen=True, eq=False)
class Trace:
    """A channel as the file has it. None means that the file does not say."""

    name: str
    values: Floats
    units: str | None
    dt: float | None
    direction: Direction
    stated_peak: float | None = None  # in `units`
    start: float | None = None
    peak_units: str | None = None  # of `stated_peak`, where they may differ from `units`
    units_from: str = "header"
    dt_from: str = "header"
    direction_from: str = "label"


@dataclass(frozen=True)
class Contents:
    format: str
    traces: Sequence[Trace]
    warnings: Sequence[str] = ()
    from_network: bool = True  # False where a person may have typed the units
    unread: Mapping[str, str] = field(default_factory=dict)  # a fact: the line that may state it


def quantity_in(text: str) -> str | None:
    """What a heading or a title says that the numbers are."""
    words = text[:500].replace("_", " ")
    return next((name for name, sign in _QUANTITIES.items() if re.search(sign, words, re.I)), None)


def quantity_of_unit(spelling: str) -> str | None:
    kinds = {"m/s2": "acceleration", "m/s": "velocity", "m": "displacement"}
    known = (name for unit, name in kinds.items() if unit_size(spelling, unit))
    return next(known, quantity_in(spelling))


def not_acceleration(quantity: str, evidence: str, path: str | Path) -> InputError:
    fix = "Use the acceleration time history of the same recording."
    if quantity == "raw counts":
        fix = "Use the processed record, which is in physical units."
    return InputError(
        f"{path} holds {quantity} ({quoted(evidence, 70)}), not an acceleration time history. {fix}"
    )


def refuse_other_quantity(quantity: str | None, evidence: str, path: str | Path) -> None:
    if quantity and quantity != "acceleration":
        raise not_acceleration(quantity, evidence, path)


def reaches(values: Floats, peak: float | None) -> bool:
    """Whether these values have exactly the peak that a header states, and so its unit."""
    return bool(peak and abs(np.abs(values).max(initial=0) - peak) <= 0.005 * peak)


def even_step(time: Floats) -> float | None:
    """The step of times that are evenly spaced but for rounding. None if they are not."""
    span, steps = float(time[-1] - time[0]), len(time) - 1
    if not 0 < span < 1e12:
        return None
    step = span / steps
    # A missing or repeated row moves one of its neighbours by about half a step.
    drift = np.abs(time - time[0] - step * np.arange(len(time))).max()
    if drift > 0.25 * step or np.abs(np.diff(time) - step).max() > 0.3 * step:
        return None
    # The roundest step or rate that fits the times as well as their rounding allows.
    candidates = [float(f"{step:.2g}"), 1 / max(round(1 / step), 1), float(f"{step:.6g}")]
    slack = 2 * drift + 1e-9 * span
    return next((dt for dt in candidates if abs(dt - step) * steps <= slack), step)


def from_pairs(pairs: Floats, source: Source) -> tuple[Floats, float]:
    """Values and step, from the (time, value) pairs of a digitised film record."""
    time, values, path = pairs[0::2], pairs[1::2], source.path
    if len(time) != len(values) or len(time) < 2:
        raise InputError(f"{path} should hold pairs of time and acceleration, but is incomplete.")
    if (step := even_step(time)) is not None:
        return values, step
    steps = np.diff(time)
    usual = float(np.median(steps))
    if steps.min() < 0 or usual <= 0 or steps.max() > 1 or steps.mean() > 10 * usual:
        worst = int(steps.argmin() if steps.min() <= 0 else steps.argmax())
        raise InputError(
            f"{path}: its uneven times go from {time[worst]:g} to {time[worst + 1]:g} s. "
            "Use the corrected record, which has an even step."
        )
    step = next((dt for dt in (0.01, 0.005, 0.002) if dt <= usual * 1.001), 0.001)
    even = time[0] + step * np.arange(int((time[-1] - time[0]) / step + 1e-6) + 1)
    source.warn(f"its time steps are uneven, so it was resampled linearly at {step:g} s.")
    return np.interp(even, time, values), step
