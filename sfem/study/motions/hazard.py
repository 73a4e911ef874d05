"""The user's hazard curve: the one in their file for the study's site and measure."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sfem.errors import InputError
from sfem.files.text import Disk, first_few, printable
from sfem.hazard import read_curves
from sfem.hazard.choosing import at_site, of_statistic
from sfem.hazard.curve import Curve, Measure
from sfem.records.measures import COMPONENTS
from sfem.statistics.hazard import Hazard
from sfem.study.parts import Fragility
from sfem.study.study import Origin

_SAME_PERIOD, _NEAR_PERIOD = 0.01, 0.10  # as logarithms of the ratio
_ROUNDING = 1e-6  # programs sum their rates in single precision, so a level curve may rise by this
_BY_SIZE = ("geometric mean", "stronger", "maximum direction")  # for any one motion, rising


@dataclass(frozen=True)
class SiteHazard:
    curve: Hazard
    source: str  # sentences: which curve this is, and how its values became annual rates
    warnings: tuple[str, ...]


def site_hazard(
    plan: Fragility | None, origin: Origin | None = None, encoding: str | None = None
) -> SiteHazard | None:
    """The curve that a study's [fragility] table names, from the copy that its `origin` holds."""
    if plan is None or plan.hazard is None:
        return None
    path, measure = plan.hazard, Measure(plan.measure, plan.period)
    curves = read_curves(path, measure.name, Disk(origin.files if origin else {}, {}, encoding))
    warnings: list[str] = []
    curves = _for_measure(curves, measure, path, warnings)
    curves = of_statistic(curves, plan.curve, path, "[fragility]", warnings)
    curves = [each for each in curves if each.component == plan.component] or curves
    curve = at_site(curves, plan.site, path, "[fragility]", warnings)
    hazard, left_out = _annual_rates(curve, path)
    if hazard.rates[-1] == hazard.rates[-2]:
        warnings.append(
            "its last two rates above zero are equal. A curve goes straight on after its last "
            f"point, so no annual rate of failure will come out below {hazard.rates[-1]:.3g}."
        )
    name = printable(Path(path).name)
    source = f"{name}: {curve.measure or measure}"
    source += "" if curve.format == "table" else f" from {curve.format}"
    source += f", for the site {curve.site}. " if str(curve.site) else ". "
    if curve.years is None:
        source += "Its values are annual rates." if curve.format != "table" else ""
    else:
        source += f"A probability p in {curve.years:g} years is an annual rate of "
        source += f"-ln(1 - p) / {curve.years:g}."
    source = f"{source.strip()} Left out: {left_out}." if left_out else source.strip()
    if plan.periods:
        periods = ", ".join(f"{period:g}" for period in plan.periods)
        source += f" It is taken to be the geometric mean of Sa at {periods} s."
    source += f" {_on_component(curve, plan.component, warnings)}"
    return SiteHazard(hazard, source, tuple(f"{name}: {warning}" for warning in warnings))


def curves_for(path: str, measure: str, disk: Disk) -> list[Curve]:
    """Those that may be for "pga" or "sa". The file's faults are told when its curve is needed."""
    try:
        curves = read_curves(path, measure, disk)
    except InputError:
        return []
    return [curve for curve in curves if curve.measure is None or curve.measure.name == measure]


def _on_component(curve: Curve, used: str, warnings: list[str]) -> str:
    """A sentence on what the intensities are of. A curve for another component is warned of."""
    own = curve.component or ("geometric mean" if curve.format != "table" else used)
    if own != used:
        side = "low" if _BY_SIZE.index(used) > _BY_SIZE.index(own) else "high"
        says = "it says that its intensity is" if curve.component else "such curves are usually"
        warnings.append(
            f'{says} {COMPONENTS[own]}, but the study has component = "{used}". The annual rate '
            f"of failure is then too {side}. Remove that key from [fragility] to follow the file."
        )
    if curve.component:
        return f"The file says that its intensity is {COMPONENTS[own]}."
    return f"The file names no component, and its intensity is taken to be {COMPONENTS[used]}."


def _for_measure(
    curves: list[Curve], wanted: Measure, path: str, warnings: list[str]
) -> list[Curve]:
    held = list(dict.fromkeys(curve.measure for curve in curves))
    if held == [None]:
        fix = f"Head its intensities with {wanted.name}"
        if curves[0].format != "table":
            spelling = wanted.name.upper() + (f"({wanted.period:g})" if wanted.period else "")
            fix = f"Give it a first line that reads # imt={spelling}"
        warnings.append(f"it names no measure, and is taken to be for {wanted}. {fix} to confirm.")
        return curves

    def gap(measure: Measure) -> float:
        if measure.period is None or wanted.period is None:
            return _SAME_PERIOD  # so that a curve which states the period goes first
        return abs(math.log(measure.period / wanted.period))

    same_kind = sorted((each for each in held if each and each.name == wanted.name), key=gap)
    if (
        not same_kind
        or gap(same_kind[0]) > _NEAR_PERIOD
        or (wanted.period is None and len(same_kind) > 1)
    ):
        raise InputError(
            f"{path} gives the hazard for {first_few([each for each in held if each], 30)}, but "
            f"the study measures {wanted}. Set measure and period in [fragility] to one "
            "that the file has, or export the curve that you need."
        )
    if gap(same_kind[0]) > _SAME_PERIOD:
        warnings.append(
            f"its curve for {same_kind[0]} is used for the study's {wanted}. "
            f"Set period = {same_kind[0].period:g} to make them agree."
        )
    return [curve for curve in curves if curve.measure == same_kind[0]]


def _annual_rates(curve: Curve, path: str) -> tuple[Hazard, str]:
    """The curve, and which of its points had to be left out."""
    points = curve.points()
    for row in np.flatnonzero((points.intensities < 0) | (points.values < 0)):
        raise InputError(f"{points.place(int(row))}: a hazard curve's values must be above zero.")
    for row in np.flatnonzero(~np.isfinite(points.intensities) | (points.values > 1e100)):
        raise InputError(f"{points.place(int(row))}: this value is too large for a hazard curve.")
    for row in np.flatnonzero((points.values > 1) & (curve.years is not None)):
        raise InputError(f"{points.place(int(row))}: a probability cannot be above 1.")
    order = np.argsort(points.intensities, kind="stable")
    intensities, values = points.intensities[order], points.values[order]
    rises = np.diff(values) > _ROUNDING * values[:-1]
    for step in np.flatnonzero((np.diff(intensities) <= 1e-9 * intensities[1:]) | rises):
        raise InputError(
            f"{points.place(int(order[step + 1]))}: each intensity must stand once, and a higher "
            "one must not be more frequent. Give the annual rate of exceedance."
        )
    values = np.minimum.accumulate(values)
    # A probability of 1 has lost its rate to rounding, and hazard programs end with zeros.
    certain, never = (values == 1) & (curve.years is not None), values < 1e-300
    still = (intensities == 0) & ~certain & ~never
    kept = ~certain & ~never & ~still
    rates = values[kept] if curve.years is None else -np.log1p(-values[kept]) / curve.years
    if len(rates) < 2 or (rates[0] == rates[-1] and not never.any()):
        at = f", at the site {curve.site}" if str(curve.site) else ""
        raise InputError(f"{path}{at}: a hazard curve needs two different rates above zero.")
    left_out = [
        f"{count} level{'s' * (count > 1)} with {what}"
        for count, what in (
            (int(certain.sum()), "a probability of 1"),
            (int(never.sum()), "a rate of 0"),
            (int(still.sum()), "no shaking"),
        )
        if count
    ]
    return Hazard(tuple(intensities[kept].tolist()), tuple(rates.tolist())), " and ".join(left_out)
