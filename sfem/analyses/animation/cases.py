"""Which of a folder's analyses the 3D view counts, and which of them it shows in motion."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sfem.analyses.animation.tasks import GROUP
from sfem.analyses.fragility import tasks as fragility
from sfem.analyses.fragility.ida import PLAN, Plan
from sfem.execution.jobs import Task
from sfem.rows import FALLEN, Row
from sfem.runs.stored_run import StoredRun
from sfem.study.sample.evaluation import DomeRow


class Case(NamedTuple):
    """One sample under one ground motion. A dome that fell under gravity alone is none."""

    ground_motion: str
    sample: int
    row: DomeRow  # for where it deflected most, and for the animation
    stood: Row | None  # for the members that yielded, buckled and carried most
    interest: float  # the case with most is animated
    level: float | None = None  # m/s2: in a fragility study, the lowest at which it collapsed
    factor: float | None = None  # on the motion, for that level
    survived: Sequence[float] = ()  # the levels below that, rising

    @property
    def animation_task(self) -> Task:
        level = "" if self.level is None else f"/{self.level:g}"
        name = self.ground_motion
        return Task(GROUP + name + level, self.sample, self.factor, arguments=(name,))


def cases(run: StoredRun, kind: str) -> Iterator[Case]:
    return _collapses(run) if kind == fragility.KIND else _samples(run)


def _samples(run: StoredRun) -> Iterator[Case]:
    for name in run.groups:
        for index, row in run.store.items(name):
            if _has_peaks(row):
                yield Case(name, index, DomeRow(row), row, row["max_deflection"])


def _collapses(run: StoredRun) -> Iterator[Case]:
    """Each first collapse, with the level below it. That of the median dome is animated."""
    plan, store = run.folder.read_note(PLAN, Plan), run.store
    if not plan:
        return
    stood: defaultdict[tuple[str, int], list[float]] = defaultdict(list)
    fell: dict[tuple[str, int], float] = {}
    for name in plan.unscaled:
        for level in plan.levels:
            group = fragility.group(name, level)
            for index in (index for status in FALLEN for index in store.indices(group, status)):
                fell.setdefault((name, index), level)
            for index in (i for i in store.indices(group, "ok") if (name, i) not in fell):
                stood[name, index].append(level)
    median = float(np.median(np.log(list(fell.values())))) if fell else 0.0
    for (name, index), level in sorted(fell.items()):
        levels = [level, *stood[name, index][-1:]]
        row, *before = store.read((fragility.group(name, each), index) for each in levels)
        if _has_peaks(row):
            # A sample that did not converge stopped before there was a collapse to see.
            interest = -abs(math.log(level) - median) - (row.status != "collapsed")
            shaking = level, plan.factor(name, index, level), stood[name, index]
            yield Case(name, index, DomeRow(row), next(iter(before), None), interest, *shaking)


def _has_peaks(row: Row) -> bool:
    return math.isfinite(row.get("max_deflection") or math.nan)
