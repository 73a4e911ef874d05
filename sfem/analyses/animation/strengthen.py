"""What to strengthen: how often each member and group is damaged, weighted by the risk."""

import math
from collections.abc import Iterator
from typing import get_args

import numpy as np
import pandas as pd

from sfem.analyses.animation.cases import Case, cases
from sfem.analyses.fragility import tasks as fragility
from sfem.analyses.fragility.ida import PLAN, Plan
from sfem.rows import Row
from sfem.runs.stored_run import StoredRun
from sfem.statistics.hazard import exceedance
from sfem.structure.lattice import Lattice
from sfem.study.sample.damage import DAMAGE, FIRST, Kind, damaged

SHARES = ("yields", "buckles", "breaks", "fails_first")  # the first three in the order of `Kind`


def to_strengthen(run: StoredRun, lattice: Lattice, kind: str) -> pd.DataFrame:
    """A row for each group and then each member that is ever damaged, the worst first.

    A fragility study counts each curve's first collapse, by the annual rate at which its capacity
    is exceeded. Without a hazard curve, and in a run, every case counts the same.
    """
    plan = run.folder.read_note(PLAN, Plan) if kind == fragility.KIND else None
    count, names = len(lattice.members), np.array(lattice.group_names, object)
    members, groups = np.zeros((count, len(SHARES))), np.zeros((len(names), len(SHARES)))
    total = 0.0
    for case in cases(run, kind):
        flags = np.zeros(members.shape, bool)
        for place, each in enumerate(get_args(Kind)):
            if (found := damaged(case.row, each, count)) is not None:
                flags[:, place] = found
        if (first := _fails_first(run, case)) is not None:
            flags[first, -1] = True
        in_group = np.zeros(groups.shape, bool)
        np.logical_or.at(in_group, lattice.groups, flags)
        weight = _weight(plan, case)
        members, groups, total = (
            members + weight * flags,
            groups + weight * in_group,
            total + weight,
        )
    own = lattice.names("member")
    parts = [
        pd.DataFrame({"analysis": kind, "member": member, "group": group})
        .assign(**dict(zip(SHARES, shares.T / (total or 1), strict=True)))[shares.any(axis=1)]
        .sort_values(list(SHARES[::-1]), ascending=False, kind="stable")
        for member, group, shares in (("", names, groups), (own, names[lattice.groups], members))
    ]
    return pd.concat(parts, ignore_index=True)


def _weight(plan: Plan | None, case: Case) -> float:
    if not (plan and plan.hazard and case.level):
        return 1.0
    capacity = math.sqrt(case.level * max(case.survived, default=case.level))
    return float(exceedance(plan.hazard, capacity, plan.model_dispersion))


def _fails_first(run: StoredRun, case: Case) -> int | None:
    """In the weakest shaking that buckles or breaks a member, or else in the case itself."""

    def rising() -> Iterator[Row]:
        groups = (fragility.group(case.ground_motion, level) for level in case.survived)
        rows = run.store.read((group, case.sample) for group in groups)
        return (row for row in rows if {"buckled", "broken"} & row.get(DAMAGE, {}).keys())

    first: int | None = next(rising(), case.row).get(DAMAGE, {}).get(FIRST)
    return first
