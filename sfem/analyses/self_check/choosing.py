"""The samples that decide each answer, the most telling first."""

import heapq
import math
from collections.abc import Iterator
from itertools import zip_longest

from sfem.analyses.fragility import ida
from sfem.analyses.fragility.tasks import group
from sfem.analyses.self_check.measuring import Case
from sfem.answers.questions import Question, questions_of
from sfem.rows import Row
from sfem.runs.stored_run import StoredRun

MOST_CASES = 12  # for one limit, or for collapse
_REACH = 1.3  # of the strongest shaking studied: a sample that stands this is left there


def of_run(run: StoredRun) -> Iterator[list[Case]]:
    """For each limit, then collapse: the samples nearest to it, under whichever record."""
    for asked in zip(*(questions_of(run.study, name) for name in run.groups), strict=True):
        near = (
            (_distance(question, row), place, index)
            for place, question in enumerate(asked)
            for index, row in run.store.items(question.ground_motion)
            if row.status != "error"
        )
        chosen = heapq.nsmallest(MOST_CASES, near)
        yield [Case(asked[place], index, 1.0, _REACH) for _, place, index in chosen]


def _distance(question: Question, row: Row) -> tuple[float, float]:
    """From the limit. Ties, as among collapses or counts, go to the larger strain."""
    if row.status != "ok":
        return (-math.inf, -row["end_time"]) if question.threshold is None else (math.inf, 0.0)
    gap = -row["max_deflection"]
    if question.threshold is not None:
        gap = abs(row[question.demand] - question.threshold)
    return gap, -row.get("max_strain", 0.0)


def of_fragility(run: StoredRun) -> Iterator[list[Case]]:
    """Every curve decides a median, so they are taken evenly from the samples and the records."""
    plan = run.folder.read_note(ida.PLAN, ida.Plan)
    names, samples = run.groups, run.study.sampling.samples
    curves = [
        ((turn + sample) % len(names), sample)
        for turn in range(min(len(names), MOST_CASES))
        for sample in range(min(samples, MOST_CASES))
    ]
    for asked in zip_longest(*(questions_of(run.study, name) for name in names)):
        found = (
            _crossing(run, plan, asked[place], sample) for place, sample in curves[:MOST_CASES]
        )
        cases = [case for case in found if case]
        # A search for accuracy leaves many curves far below their failure. Those go last.
        yield sorted(cases, key=lambda case: bool(plan.prior) and case.factor == case.ceiling)


def _crossing(run: StoredRun, plan: ida.Plan, question: Question, sample: int) -> Case | None:
    name, stood = question.ground_motion, None
    tried = {
        level: row for level in plan.levels if (row := run.store.row(group(name, level), sample))
    }
    if not tried:
        return None
    ceiling = _REACH * plan.factor(name, sample, max(tried))
    for level, row in tried.items():
        factor = plan.factor(name, sample, level)
        if question.fails(row):
            return Case(question, sample, math.sqrt(factor * (stood or factor)), ceiling)
        stood = factor
    return Case(question, sample, ceiling, ceiling)
