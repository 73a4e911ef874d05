"""How far each answer moves in the finer model, and which key is to blame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.self_check.measuring import SPACING
from sfem.analyses.self_check.tasks import KIND
from sfem.answers.questions import COLLAPSE
from sfem.report.words import demand_name, limit_name, listed
from sfem.runs.analysis_spec import AnalysisResults
from sfem.runs.stored_run import StoredRun
from sfem.study import Study
from sfem.study.step import finer_substeps


@dataclass(frozen=True)
class Move:
    """One answer in the finer model. The run folder keeps these in a note."""

    analysis: str  # "run" or "fragility"
    demand: str  # or "collapse"
    threshold: float | None
    measure: str  # what was compared: the "demand", or the "intensity" at failure
    samples: int
    tolerance: float
    shift: float | None = None  # finer / own - 1, of the geometric mean
    holds: bool | None = None
    keys: Sequence[str] = ()  # of the study file: those to change
    # Of a run's samples under the record with the most failures: the share that fail, and the
    # share that would with the shift.
    pf: float | None = None
    pf_shifted: float | None = None
    # With no shift: every sample stands, or fails, at all the intensities tried in both models.
    open_end: str | None = None  # "above" or "below"


@dataclass(frozen=True, eq=False)
class SelfCheck(AnalysisResults):
    study: Study
    moves: Sequence[Move]
    covers_all: bool  # of the folder's answers, as they now stand

    @property
    def holds(self) -> bool | None:
        verdicts = {move.holds for move in self.moves}
        return (
            False if False in verdicts else True if verdicts == {True} and self.covers_all else None
        )

    def summary(self) -> Mapping[str, object]:
        keys = list(dict.fromkeys(key for move in self.moves for key in move.keys))
        found = {"holds": self.holds, "keys": keys, "moves": self.moves, "warnings": self.warnings}
        return {"self_check": found if self.moves or self.warnings else None}


def results(run: StoredRun) -> SelfCheck:
    study, bases = run.study, run.folder.bases
    kinds = [kind for kind in ("run", "fragility") if kind in run.folder.analyses]
    current = [kind for kind in kinds if bases.is_checked(kind, KIND)]
    notes = [note for kind, note in (run.folder.read_note(KIND) or {}).items() if kind in current]
    asked = {(COLLAPSE, None), *((limit.demand, limit.threshold) for limit in study.limits)}
    moves = [Move(**each) for note in notes for each in note.get("moves", ())]
    moves = [_with_pf(run, move) for move in moves if (move.demand, move.threshold) in asked]
    warnings = [f"The self-check did not run. {n['not_run']}" for n in notes if "not_run" in n]
    if failing := [move for move in moves if move.holds is False]:
        keys = {key for move in failing for key in move.keys}
        moved = listed([shifted(study, move) for move in failing])
        warnings.append(
            f"The answer has not settled: with a finer member and half the step, {moved}. "
            f"{_advice(study, keys)}, and run again in a new folder."
        )
    if any(move.open_end == "below" for move in moves):
        warnings.append(
            "The self-check found no intensity at failure to compare: its samples fail even at "
            "the weakest shaking that it tried."
        )
    if any(move.holds is None and not move.open_end for move in moves):
        causes = (row.error for group, _, row in run.store.errors() if group.startswith(KIND))
        warnings.append(f"The self-check is not complete. {next(causes, '')}".strip())
    return SelfCheck(study, moves, current == kinds, warnings=list(dict.fromkeys(warnings)))


def compared(study: Study, move: Move) -> str:
    """Such as "the intensity at collapse"."""
    if move.measure == "demand":
        return f"the {demand_name('max_deflection' if move.threshold is None else move.demand)}"
    if move.threshold is None:
        return "the intensity at collapse"
    limit = limit_of(study, move)
    return f"the intensity that gives {limit[0].lower()}{limit[1:]}"


def limit_of(study: Study, move: Move) -> str:
    limit = next(
        x for x in study.limits if (x.demand, x.threshold) == (move.demand, move.threshold)
    )
    return limit_name(limit.demand, study.demands[limit.demand], limit.threshold, limit.label)


def shifted(study: Study, move: Move) -> str:
    """Such as "the intensity at collapse falls by 21%"."""
    if abs(shift := move.shift or 0.0) < 0.0005:
        if move.measure == "intensity":
            return f"{compared(study, move)} shows no shift, on levels that are {SPACING:.0%} apart"
        return f"{compared(study, move)} does not move"
    size = f"{abs(shift):.{0 if abs(shift) >= 0.095 else 1}%}"
    return f"{compared(study, move)} {'rises' if shift > 0 else 'falls'} by {size}"


def _advice(study: Study, keys: set[str]) -> str:
    dome, advice = study.require_dome(), []
    if "elements" in keys:
        advice.append("[members] elements = " + ("20" if dome.fineness else '"auto"'))
    if "substeps" in keys:
        dt = max(each.motion.dt for each in study.ground_motions)
        needed = finer_substeps(dome, dt, study.analysis.substeps)
        advice.append(f"[analysis] substeps = {needed} or more")
    return f"Set {listed(advice)}"


def _with_pf(run: StoredRun, move: Move) -> Move:
    if move.measure != "demand" or move.threshold is None or move.shift is None:
        return move
    shares = []
    for name in run.groups:
        rows = (row for _, row in run.store.items(name) if row.status != "error")
        values = np.array([row[move.demand] if row.status == "ok" else np.inf for row in rows])
        if len(values) > 1:
            shares.append([(values * f > move.threshold).mean() for f in (1, 1 + move.shift)])
    pf, pf_shifted = map(float, max(shares, default=[0, 0]))
    return replace(move, pf=pf, pf_shifted=pf_shifted) if pf or pf_shifted else move
