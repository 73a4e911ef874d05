"""How often each member governs, yields, buckles or breaks, and the folder's animation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from sfem.analyses import ANIMATED
from sfem.analyses.animation.cases import Case, cases
from sfem.analyses.animation.strengthen import to_strengthen
from sfem.analyses.animation.tasks import AnimationRow
from sfem.analyses.fragility.ida import PLAN
from sfem.arrays import Floats
from sfem.runs.analysis_spec import AnalysisResults
from sfem.runs.stored_run import StoredRun
from sfem.study import Dome
from sfem.study.sample.damage import Kind, damaged
from sfem.study.sample.evaluation import DomeRow


@dataclass(frozen=True, eq=False)
class Shares:
    """Of the cases of one kind of analysis."""

    kind: str
    dome: Dome
    cases: int
    deflects_most: Floats  # (joints,)
    most_force: Floats  # (members,)
    damage: Mapping[Kind, Floats]  # (members,), for the kinds that every row can tell
    breaks: Floats  # (members,), in the analyses that are animated: of fragility, the collapses
    animation: tuple[Case, AnimationRow] | None


@dataclass(frozen=True, eq=False)
class Places(AnalysisResults):
    shares: Sequence[Shares]
    by_risk: bool = False  # whether a hazard curve weights the collapses in its table


def results(run: StoredRun) -> Places:
    if not (dome := run.study.shaken_dome):
        return Places([])
    found = [_shares(run, dome, kind) for kind in ANIMATED if kind in run.folder.analyses]
    found = [each for each in found if each.cases]
    tables = [to_strengthen(run, dome.lattice, each.kind) for each in found]
    note = run.folder.read_note(PLAN)
    return Places(
        found,
        bool(note and note["hazard"]),
        tables={"strengthen": pd.concat(tables, ignore_index=True)} if tables else {},
    )


def _shares(run: StoredRun, dome: Dome, kind: str) -> Shares:
    count, animations = 0, []
    joints, members = np.zeros(len(dome.lattice.joints)), np.zeros(len(dome.lattice.members))
    damage: dict[Kind, Floats] = {each: np.zeros_like(members) for each in get_args(Kind)}
    breaks = np.zeros_like(members)
    for case in cases(run, kind):
        count += 1
        joints[case.row.peak_joint] += 1
        if (broken := damaged(case.row, "broken", len(members))) is not None:
            breaks += broken
        if case.stood is not None:
            members[DomeRow(case.stood).peak_member] += 1
            for each in list(damage):
                if (flags := damaged(case.stood, each, len(members))) is None:
                    del damage[each]
                else:
                    damage[each] += flags
        if row := run.store.result(case.animation_task.group, case.sample):
            animations.append((case, AnimationRow(row)))
    animation = max(animations, key=lambda each: each[0].interest, default=None)
    stood = members.sum()
    damage = {each: counts / stood for each, counts in damage.items() if stood}
    places = joints / (count or 1), members / (stood or 1)
    return Shares(kind, dome, count, *places, damage, breaks / (count or 1), animation)
