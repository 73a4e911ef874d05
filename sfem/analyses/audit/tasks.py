"""The cases of an audit, and repeating a whole one in either engine.

In a full audit, both engines run to the same moment, just after the last of the peaks that decide
an answer, since OpenSeesPy is too slow for the whole record.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from sfem import engines
from sfem.engines import Options
from sfem.execution.jobs import Task
from sfem.records.motion import Motion
from sfem.rows import Row
from sfem.structure.frame import Frame
from sfem.study import Study
from sfem.study.sample.evaluation import DomeRow, dome_row, realise

FAILING = "failing"  # in place of a level, for a point outside the design
PARTS, STRUCTURE = "parts", "structure"  # the stages of a quick audit
# Factors on the motion. What the native engine makes of them shows how touchy a sample is.
NUDGES = {f"times {factor:g}": factor for factor in (0.998, 0.999, 1.001, 1.002)}
_PERIODS_AFTER_PEAK, _PERIODS_AFTER_FAILURE = 0.25, 5.0


@dataclass(frozen=True)
class Case:
    """A sample of the design, the same at a level of a fragility study, or a failing point."""

    place: str  # the ground motion, then any "/LEVEL" or "/failing"
    index: int
    intensity: float = 1.0
    u: bytes | None = None  # of a failing point

    def task(self, stage: str, peaks: Iterable[str], end_time: float | None = None) -> Task:
        """`peaks` are the demands, other than the deflection, whose peaks it must reach."""
        rest = tuple(peaks), self.intensity, self.u
        # The short form is the one that older run folders hold.
        payload = end_time if rest == ((), 1.0, None) else (end_time, *rest)
        arguments = stage, self.place.partition("/")[0], end_time, *rest
        return Task(group(stage, self.place), self.index, payload, arguments=arguments)


def group(stage: str, place: str) -> str:
    """`stage` is an engine, a nudge, "whole", or one of a quick audit."""
    return f"audit/{stage}/{place}"


def realised(study: Study, task: Task) -> tuple[Frame, Motion, Options]:
    """What `Case.task` has asked for."""
    stage, name, end_time, _, intensity, u = task.arguments
    point = study.design.row(task.index) if u is None else np.frombuffer(u, "<f8")
    frame, motion, options = realise(study, name, point, intensity * NUDGES.get(stage, 1.0))
    return frame, motion, replace(options, end_time=end_time, stop_early=None)


def repeat(study: Study, task: Task) -> Row:
    """The sample up to its end time. Without one, a row that says which time to give."""
    dome, engine = study.require_dome(), study.analysis.engine
    _, _, end_time, peaks, intensity, _ = task.arguments
    frame, motion, options = realised(study, task)

    def up_to(time: float | None) -> DomeRow:
        return dome_row(dome, _analyse(frame, motion, replace(options, end_time=time), engine))

    row = up_to(end_time)
    if end_time is None:
        return row | {"until": _after_peaks(row, peaks, up_to)}
    return row | {"peaks_reached": list(peaks), "intensity": intensity}


def _analyse(frame: Frame, motion: Motion, options: Options, engine: str) -> engines.Outcome:
    if engine != "native":
        forecast = engines.analyse(frame, motion, options, "native")
        if math.isfinite(forecast.max_deflection):
            options = replace(options, forecast=forecast)
    return engines.analyse(frame, motion, options, engine)


def after_deflection(row: DomeRow) -> float:
    """Just after the largest deflection, or long enough after a collapse for another to follow."""
    if row.max_deflection is None or not math.isfinite(row.max_deflection):
        return 0.0  # it fell under gravity
    if row.status == "ok":
        return float(row.peak_time + _PERIODS_AFTER_PEAK * row.period_1)
    return float(row.end_time + _PERIODS_AFTER_FAILURE * row.period_1)


def _after_peaks(whole: DomeRow, peaks: Iterable[str], up_to: Callable[[float], DomeRow]) -> float:
    """By bisection, which serves every kind of demand and costs little beside OpenSeesPy."""

    def reached(time: float) -> bool:
        row = up_to(time)
        return all(math.isclose(row[name], whole[name], rel_tol=1e-9) for name in peaks)

    early, late = after_deflection(whole), whole.end_time
    if whole.status != "ok" or early >= late or not peaks or reached(early):
        return early
    slack = _PERIODS_AFTER_PEAK * whole.period_1
    while late - early > slack:
        middle = (early + late) / 2
        early, late = (early, middle) if reached(middle) else (middle, late)
    # What is left at rest is no peak, and a later end would change it.
    return float(late if "residual_deflection" in peaks else late + slack)
