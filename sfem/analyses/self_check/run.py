import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial

import numpy as np
from scipy.special import stdtrit

from sfem.analyses.self_check import choosing
from sfem.analyses.self_check.measuring import Case, Evaluate, Ladder, climbed, rows_of
from sfem.analyses.self_check.results import Move
from sfem.analyses.self_check.tasks import KIND, Model, repeat
from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.execution.jobs import Task
from sfem.rows import FALLEN, Row
from sfem.runs.driver import Driver

TOLERANCES = {"demand": 0.03, "intensity": 0.05}
_FEWEST_CASES = 3
_SHARE = 0.1  # of the study's own cost
_COST = {"demand": 8, "intensity": 40}  # of one case, in the study's own analyses, at the most
_LEAST_SCATTER = {"demand": 0.0, "intensity": 0.02}  # rounding to rungs alone gives this much

Shifts = Callable[[Sequence[Case], Model], Floats]  # log ratios to the study's own model


def follow(driver: Driver) -> None:
    """The native engine makes both sides of the comparison, whichever ran the study."""
    study = driver.study
    if not study.shaken_dome:
        return
    note: dict[str, object] = {}

    def evaluate(tasks: list[Task]) -> list[Row]:
        unique = {(each.group, each.index): each for each in tasks}
        found = {key: row for key, each in unique.items() if (row := _plain_sample(driver, each))}
        new = {key: each for key, each in unique.items() if key not in found}
        rows = driver.evaluate(
            new.values(), repeat, label="Self-check", engine="native", timed=False
        )
        found |= zip(new, rows, strict=True)
        return [found[each.group, each.index] for each in tasks]

    if study.analysis.self_check:
        try:
            note["moves"] = [asdict(move) for move in _moves(driver, evaluate)]
        except InputError as error:
            note["not_run"] = str(error)
    notes = driver.folder.read_note(KIND) or {}
    if note or notes:
        driver.folder.write_note(KIND, notes | {driver.kind: note})


def _plain_sample(driver: Driver, asked: Task) -> Row | None:
    """The stored sample of a native run, if the task would only repeat that."""
    model, name = asked.arguments
    same = (model, asked.payload, driver.study.analysis.engine) == ("own", 1.0, "native")
    return driver.store.result(name, asked.index) if same else None


def _moves(driver: Driver, evaluate: Evaluate) -> list[Move]:
    of_run, store = driver.kind == "run", driver.store
    chosen = list((choosing.of_run if of_run else choosing.of_fragility)(driver.run))
    groups = (
        driver.run.groups if of_run else [g for g in store.groups() if g.startswith("fragility/")]
    )
    budget = _SHARE * sum(map(store.size, groups)) / len(chosen)
    moves = []
    for cases in filter(None, chosen):
        compare = partial(_compared, driver.kind, cases, budget)
        # A sample that has fallen has no demand to compare.
        if of_run and all(
            row.status not in FALLEN for row in rows_of(cases[:_FEWEST_CASES], "own", evaluate)
        ):
            move = compare("demand", partial(_demand_shifts, evaluate))
            # Past yield a sample's peak is chaotic, and only the intensity at failure is steady.
            tried = cases[: max(move.samples, _FEWEST_CASES)]
            rows = [row for model in ("own", "finer") for row in rows_of(tried, model, evaluate)]
            yielded = any(row.status != "ok" or row["yielded_members"] for row in rows)
            if move.holds or not yielded:
                moves.append(_blamed(move, cases, partial(_demand_shifts, evaluate)))
                continue
        ends: list[str | None] = []
        shifts = partial(_intensity_shifts, evaluate, ends)
        move = compare("intensity", shifts)
        if not move.samples and len(set(ends)) == 1 and ends[0]:
            holds = True if ends[0] == "above" else None
            move = replace(move, samples=len(ends), open_end=ends[0], holds=holds)
        moves.append(_blamed(move, cases, shifts))
    return moves


def _compared(kind: str, cases: list[Case], budget: float, measure: str, shifts: Shifts) -> Move:
    """More cases are taken while a shift is past the tolerance, and yet may be chance."""
    count, tolerance = max(int(budget / _COST[measure]), _FEWEST_CASES), TOLERANCES[measure]
    while True:
        found = shifts(cases[:count], "finer")
        question, known = cases[0].question, found[~np.isnan(found)]
        move = Move(kind, question.demand, question.threshold, measure, len(known), tolerance)
        if not len(known) or np.isinf(known).any():
            return move
        shift, scatter = known.mean(), known.std(ddof=1) if len(known) > 1 else math.inf
        margin = max(scatter, _LEAST_SCATTER[measure]) / math.sqrt(len(known))
        margin *= stdtrit(max(len(known) - 1, 1), 0.975)
        holds = abs(math.expm1(shift)) <= tolerance
        if holds or abs(shift) - margin > tolerance / 2 or count >= len(cases):
            return replace(move, shift=math.expm1(shift), holds=bool(holds))
        count += _FEWEST_CASES


def _blamed(move: Move, cases: list[Case], shifts: Shifts) -> Move:
    """Half the step alone shows which part of a shift is the step's. The rest is the members'."""
    if move.holds is not False or move.shift is None:
        return move
    whole = math.log1p(move.shift)
    found = shifts(cases[: move.samples], "half step")
    step = float(found[np.isfinite(found)].mean()) if np.isfinite(found).any() else 0.0
    parts = {"elements": (whole - step) / whole, "substeps": step / whole}
    return replace(move, keys=[key for key, part in parts.items() if part > 1 / 3])


def _demand_shifts(evaluate: Evaluate, cases: Sequence[Case], model: Model) -> Floats:
    """Infinite where a ratio means nothing: a collapse, or a demand in one model only."""
    question = cases[0].question
    name = "max_deflection" if question.threshold is None else question.demand

    def shift(own: Row, other: Row) -> float:
        if "error" in (own.status, other.status):
            return math.nan
        if own.status != "ok" or other.status != "ok":
            return math.inf
        if own[name] == other[name]:
            return 0.0
        return math.log(other[name] / own[name]) if min(own[name], other[name]) > 0 else math.inf

    own, other = rows_of(cases, "own", evaluate), rows_of(cases, model, evaluate)
    return np.array(list(map(shift, own, other)))


def _intensity_shifts(
    evaluate: Evaluate, ends: list[str | None], cases: Sequence[Case], model: Model
) -> Floats:
    """`ends` is given the `open_end` that each case has in both models."""
    own = climbed([Ladder(case) for case in cases], "own", evaluate)
    other = climbed([Ladder(each.case, like=each) for each in own], model, evaluate)
    # Two searches that leave the ladder at the same end have measured no shift.
    alike = [
        a.open_end if a.open_end == b.open_end else None for a, b in zip(own, other, strict=True)
    ]
    ends[:] = alike
    shifts = [b.found - a.found for a, b in zip(own, other, strict=True)]
    return np.where(list(map(bool, alike)), np.nan, shifts)
