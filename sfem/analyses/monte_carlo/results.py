"""From the stored samples of a run to its statistics."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sfem.answers.answers import (
    Answer,
    Extrapolation,
    SuiteAnswer,
    answers_of,
    suite_of,
    warnings_of,
)
from sfem.answers.survivors import Survivors
from sfem.report.blocks import Unfinished
from sfem.rows import FALLEN, STATUSES, Row
from sfem.runs.analysis_spec import AnalysisResults
from sfem.runs.stored_run import StoredRun
from sfem.statistics.demand import Demand
from sfem.statistics.failure import Failure, failure
from sfem.statistics.probability import exact_interval
from sfem.statistics.summary import DemandSummary
from sfem.study import Study


@dataclass(frozen=True, eq=False)
class Group:
    """The samples under one ground motion."""

    name: str
    planned: int
    counts: Mapping[str, int]  # for each of STATUSES
    demands: Sequence[DemandSummary]
    shaken: bool = True  # a user's model may have no ground motion
    stopped_early: int = 0
    collapse_causes: Mapping[str, int] = field(default_factory=dict)
    survivors: Survivors | None = None  # of a dome with nothing random. Otherwise the answers tell

    @property
    def stored(self) -> int:
        return sum(self.counts.values())

    def titled(self, title: str) -> str:
        return f"{title} under {self.name}" if self.shaken else title


@dataclass(frozen=True, eq=False)
class MonteCarloResults(AnalysisResults):
    study: Study
    groups: Sequence[Group]
    answers: Sequence[Answer]
    suite: Sequence[SuiteAnswer]

    @property
    def random(self) -> bool:
        return bool(self.study.dimension)

    def summary(self) -> Mapping[str, object]:
        return {
            "answers": self.answers,
            "suite": self.suite or None,
            "complete": all(group.stored == group.planned for group in self.groups),
            "ground_motions": {group.name: _as_dict(group, self.random) for group in self.groups},
        }


def results(run: StoredRun) -> MonteCarloResults:
    groups = [_group(run, name) for name in run.groups]
    answers = [_with_extrapolation(answer, groups) for answer in answers_of(run)]
    warnings = [*_unfinished(run, groups), *warnings_of(run, answers)]
    return MonteCarloResults(
        run.study, groups, answers, suite_of(run.study, answers), warnings=warnings
    )


def gev_estimate(run: StoredRun, group: str, demand: str, threshold: float) -> Failure | None:
    """Pf from the plain samples in this folder. None if it has none."""
    rows = run.store.rows(group)
    return failure(demands_of(rows.values(), [demand])[demand], threshold) if rows else None


def demands_of(rows: Iterable[Row], names: Iterable[str]) -> dict[str, Demand]:
    values: dict[str, list[float]] = {name: [] for name in names}
    statuses = []
    for row in rows:
        statuses.append(row.status)
        for name, column in values.items():
            column.append(row.get(name, math.nan))
    status = np.array(statuses, dtype=str)
    return {name: Demand(np.array(column, dtype=float), status) for name, column in values.items()}


def limits_of(study: Study, demand: str) -> list[tuple[str, float]]:
    return [(limit.label, limit.threshold) for limit in study.limits if limit.demand == demand]


def _group(run: StoredRun, name: str) -> Group:
    study, store = run.study, run.store
    stop = ["stopped_at"] * bool(study.dome)
    demands = demands_of((row for _, row in store.items(name)), [*study.demands, *stop])
    row = store.row(f"perfect/{name}", 0)
    perfect = row if row and row.status == "ok" else Row()
    summaries = [
        DemandSummary(demand, unit, demands[demand], limits_of(study, demand), perfect.get(demand))
        for demand, unit in study.demands.items()
    ]
    counts = store.counts(name)
    by_status = {status: counts[status] for status in STATUSES}
    shaken = bool(study.ground_motions)
    stopped = int(np.isfinite(demands["stopped_at"].value).sum()) if stop else 0
    fallen = (row for status in FALLEN for _, row in store.items(name, status))
    causes = Counter(str(row["collapse_cause"]) for row in fallen if "collapse_cause" in row)
    stood = (row for _, row in store.items(name, "ok"))
    single = study.shaken_dome and not study.dimension
    endings = stopped, dict(causes), Survivors.of(stood) if single else None
    return Group(name, study.sampling.samples, by_status, summaries, shaken, *endings)


def _with_extrapolation(answer: Answer, groups: Sequence[Group]) -> Answer:
    """Where all that is known is the bound of a count."""
    if answer.pf is not None or answer.method != "count":
        return answer
    group = next(group for group in groups if group.name == answer.ground_motion)
    for summary in (each for each in group.demands if each.name == answer.demand):
        for _, fit in summary.failures:
            if fit.threshold == answer.threshold and fit.pf is not None:
                return replace(answer, extrapolation=Extrapolation(fit.pf, fit.pf_interval))
    return answer


def _as_dict(group: Group, random: bool) -> dict[str, Any]:
    described: dict[str, Any] = {"planned": group.planned, "counts": group.counts}
    described["stopped_early"] = group.stopped_early
    described["collapse_causes"] = group.collapse_causes
    if not random:
        return described | _single(group.demands) | {"survivors": group.survivors}
    demand = group.demands[0].demand
    return described | {
        "collapse": {
            "pf": demand.collapses / demand.count if demand.collapses else None,
            "pf_interval": exact_interval(demand.collapses, demand.count),
        },
        "limits": [
            {"demand": summary.name, "label": label, **vars(result)}
            for summary in group.demands
            for label, result in summary.failures
        ],
        "demands": {summary.name: summary.as_dict() for summary in group.demands},
    }


def _single(summaries: Sequence[DemandSummary]) -> dict[str, Any]:
    """One analysis has values and verdicts, and no probability."""
    limits, demands = [], {}
    for summary in summaries:
        demand = summary.demand
        value = float(demand.survivors[0]) if len(demand.survivors) else None
        demands[summary.name] = {"unit": summary.unit, "value": value}
        for label, threshold in summary.limits:
            failed = (value is None or value > threshold) if demand.count else None
            limits.append(
                {"demand": summary.name, "label": label, "threshold": threshold, "failed": failed}
            )
    return {"limits": limits, "demands": demands}


def _unfinished(run: StoredRun, groups: Sequence[Group]) -> list[str]:
    warnings: list[str] = []
    stored, planned = sum(g.stored for g in groups), sum(g.planned for g in groups)
    if stored < planned:
        stored_so_far = f"{stored:,} of {planned:,} samples are stored"
        text = f"The run is not finished: {stored_so_far}, and every figure rests on those alone."
        warnings.append(Unfinished(text))
    for group in groups:
        perfect = run.store.entry(f"perfect/{group.name}", 0)
        if perfect and perfect.status in FALLEN:
            warnings.append(f"{group.titled('The perfect dome')} ended as {perfect.status}.")
    return warnings
