import math
import os
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from sfem.analyses.fragility import accuracy as to_accuracy
from sfem.analyses.fragility import ida
from sfem.analyses.fragility.tasks import KIND, at_intensity
from sfem.analyses.outputs import expect, finish
from sfem.errors import InputError
from sfem.execution.clusters.choice import Workers, choose_cluster
from sfem.execution.jobs import Task
from sfem.execution.session import Session
from sfem.report import drawing
from sfem.rows import Row
from sfem.runs.driver import Driver, drive
from sfem.runs.folder import earlier_folder
from sfem.runs.outputs import Results
from sfem.statistics.sequential import usual_analyses
from sfem.study import Fragility, Study, require_study
from sfem.study.motions.hazard import site_hazard
from sfem.study.parts import USUAL_MOST, checked_accuracy


def fragility(
    study: Study,
    out: str | os.PathLike[str],
    *,
    client: Workers = None,
    workers: int | None = None,
    samples: int | None = None,
    engine: str | None = None,
    progress: bool = True,
    accuracy: float | None = None,
    max_analyses: int | None = None,
) -> Results:
    """Find the study's fragility curves in the folder `out`, or resume there.

    The curves and the risk are in `results.summary["fragility"]`, and every analysis is in
    `results.tables["fragility"]`. With an `accuracy`, samples are added until each annual rate has
    that coefficient of variation. The other arguments are those of `run`.
    """
    require_study(study)
    study = study.override(samples=samples, engine=engine)
    table = table_of(study)
    plan = _plan(study, table)
    plan.accuracy, most = checked_accuracy(accuracy, max_analyses)
    if plan.accuracy and not plan.hazard:
        raise InputError("--accuracy is that of the annual rate. Give a [fragility] hazard curve.")
    # The levels are no setting: rows are stored by level, so a resumed run may add some.
    settings: dict[str, Any] = {
        "measure": table.measure,
        "period": table.period and ida.rounded(table.period),
        "component": table.component,
    } | ({"periods": list(table.periods)} if table.periods else {})
    with ExitStack() as stack:
        cluster = choose_cluster(client, workers)
        release = None
        if target := to_accuracy.can_follow(study) and plan.accuracy:
            cluster = stack.enter_context(Session(cluster))  # it outlasts each growth of the folder
            stack.enter_context(drawing.second_process())  # and so does this
            release = cluster.close
        driven = partial(
            drive, out=out, kind=KIND, settings=settings, client=cluster, progress=progress
        )
        folder = stack.enter_context(_Folder(study, plan, driven))
        if target:
            asked = samples is not None or table.levels or table.tolerance
            traced, done = _earlier(Path(out))
            traced = max(traced, study.sampling.samples if asked else 0)
            _to_accuracy(folder, (target, most or USUAL_MOST), traced, done)
        else:
            driver = folder.open(study.sampling.samples)
            driver.folder.write_note(to_accuracy.SEARCHES, None)
            expect(driver)
            ida.Tracing(driver.study, plan, folder.evaluate).trace(table.tolerance)
        plan.searched = len(ida.curves_of(folder.driver.study))
        folder.driver.folder.write_note(ida.PLAN, plan)
        return finish(folder.driver, release)


def table_of(study: Study) -> Fragility:
    if study.fragility is None:
        raise InputError(
            f"The study {study.name!r} has no [fragility] table. Add that heading, which needs no "
            'keys. For the risk at a site, name its hazard curve there: hazard = "hazard.csv"'
        )
    return study.fragility


class _Folder(ExitStack):
    """The run folder, which is claimed anew whenever its count of samples changes."""

    driver: Driver

    def __init__(
        self, study: Study, plan: ida.Plan, drive: Callable[[Study], AbstractContextManager[Driver]]
    ) -> None:
        super().__init__()
        self.study, self.plan, self._drive, self._samples = study, plan, drive, 0
        self._measured = study.design.fingerprint

    def open(self, samples: int) -> Driver:
        if samples != self._samples:
            self.close()
            same = samples == self.study.sampling.samples
            study = self.study if same else self.study.override(samples=samples)
            self.driver, self._samples = self.enter_context(self._drive(study)), samples
            self.driver.folder.write_note(ida.PLAN, None)
            if (held := self.driver.study).design.fingerprint != self._measured:
                self.plan.unscaled = _unscaled(held, table_of(held))
                self._measured = held.design.fingerprint
        return self.driver

    def with_samples(self, count: int) -> Study:
        """The design doubles, so that a resumed search finds it grown as it would grow it."""
        if count > self._samples:
            first = self.study.sampling.samples
            driver = self.open(first << max(math.ceil(math.log2(count / first)), 0))
            expect(driver, max(usual_analyses(self.plan.accuracy or 1) - self.plan.analyses, 1))
        return self.driver.study

    def evaluate(self, tasks: list[Task], label: str) -> list[Row]:
        self.driver.folder.write_note(ida.PLAN, self.plan)
        return self.driver.evaluate(tasks, at_intensity, label=label)


def _earlier(out: Path) -> tuple[int, int]:
    """The samples whose whole IDA curves the folder has, and those of its finished answer."""
    if not (folder := earlier_folder(out)):
        return 0, 0
    done = folder.bases.answered(KIND)
    return (folder.read_note(to_accuracy.SEARCHES) or {}).get("traced", done), done


def _to_accuracy(folder: _Folder, stage: to_accuracy.Stage, traced: int, done: int) -> None:
    study, plan = folder.study, folder.plan
    driver, table = folder.open(max(traced, done) or study.sampling.samples), table_of(study)
    stages = to_accuracy.earlier_stages(driver.folder, study)
    to_accuracy.keep_stages(driver.folder, study, traced, stages)
    expect(driver, math.nan if traced else usual_analyses(stage[0]))
    tracing = ida.Tracing(driver.study, plan, folder.evaluate, traced)
    if traced:
        tracing.trace(table.tolerance)
    stages += [stage] * (stage not in stages)
    driver = folder.open(to_accuracy.follow(tracing, table, stages, folder.with_samples))
    to_accuracy.keep_stages(driver.folder, study, traced, stages)


def _unscaled(study: Study, table: Fragility) -> dict[str, float | list[float]]:
    return {each.name: ida.unscaled_intensity(study, each, table) for each in study.ground_motions}


def _plan(study: Study, table: Fragility) -> ida.Plan:
    site = site_hazard(table, study.origin, study.encoding)
    return ida.Plan(
        levels=list(dict.fromkeys(map(ida.rounded, table.levels))),
        unscaled=_unscaled(study, table),
        hazard=site.curve if site else None,
        hazard_source=site.source if site else "",
        hazard_warnings=list(site.warnings) if site else [],
        years=table.years,
        model_dispersion=table.model_dispersion,
        counts_gravity=True,
        automatic=not table.levels,
        narrowed=bool(table.tolerance),
    )
