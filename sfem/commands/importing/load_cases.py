"""The imported load cases and combinations, as keys of the study and tables of loads."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from sfem.arrays import Floats
from sfem.commands.importing.tables import table_text
from sfem.files.text import first_few, quoted
from sfem.structure.drafting import proximity
from sfem.structure.drafting.draft import Draft, table_name
from sfem.structure.formats.model import Bar, Carried, Case
from sfem.structure.lattice import name_key
from sfem.units import GRAVITY

Keys = dict[str, list[dict[str, Any]]]  # the entries of [[load_cases]] and [[combinations]]
_AT_JOINTS = ("fx [N]", "fy [N]", "fz [N]", "mx [N m]", "my [N m]", "mz [N m]")
_ALONG = ("wx [N/m]", "wy [N/m]", "wz [N/m]", "temperature")
_MOST_CASES, _MOST_COMBINATIONS = 100, 1000  # that a study takes


def load_keys(draft: Draft, texts: dict[str, str]) -> Keys:
    """The tables go into `texts`, by their names. A file with no load but weight needs none."""
    at_joints, along = _gathered(draft)
    if not (
        at_joints
        or along
        or draft.combinations
        or not all(_is_weight(c, draft) for c in draft.cases)
    ):
        return {}
    cases: list[dict[str, Any]] = [{"name": "weight", "weight": 1.0}]
    names, taken, light = dict[Case, str](), {"weight", "earthquake"}, list[str]()
    free = ~np.array([joint.held for joint in draft.points]) & ~np.array(draft.inactive)
    lengths = proximity.lengths(draft.joints, draft.members)
    links = np.array([bool(bar.link) for bar in draft.bars])
    for case in draft.cases:
        joints, members = at_joints.pop(case, at_joints[None]), along.pop(case, along[None])
        keys: dict[str, Any] = {"weight": 0.0}
        if not case.as_mass and joints[:, 2].sum() + lengths @ members[:, 2] < 0:
            light.append(quoted(case.name))
        if _follows_masses(case, draft):
            keys["weight"] = float(f"{-case.gravity[2]:.6g}")
        elif any(case.gravity):
            joints, members = _with_weight(case, draft, joints, members)
        # A link takes no load along it.
        halves = members[links, :3] * lengths[links, None] / 2
        np.add.at(joints[:, :3], draft.members[links], halves[:, None])
        warmed = int(members[links, 3].any())
        draft.left_out.lose("loads", f"in {quoted(case.name)}, the temperature of cables", warmed)
        members[links] = 0
        if not (keys["weight"] or (joints * free).any() or members.any()):
            draft.left_out.note(
                f"the loads of {quoted(case.name)}, all on supports", int(joints.any())
            )
        elif len(cases) == _MOST_CASES:
            draft.left_out.lose("loads", f"the load cases after the first {_MOST_CASES - 1}")
        else:
            for key, text in (
                ("loads", _table("joint", draft.names, _AT_JOINTS, joints)),
                ("member_loads", _table("member", [x.name for x in draft.bars], _ALONG, members)),
            ):
                if text:
                    texts[keys.setdefault(key, f"{key}_{len(cases)}.csv")] = text
            cases.append({"name": names.setdefault(case, _name(case.name, taken))} | keys)
    if light:
        draft.warnings.append(
            f"The file does not count the loads of {first_few(light, 5)} as mass, so a time "
            "history has neither their mass nor their weight. Add any that are permanent to the "
            "mass source, and import it again."
        )
    combinations = []
    for name, terms in draft.combinations:
        if factors := {names[c]: float(f"{k:.12g}") for c, k in terms.items() if k and c in names}:
            combinations.append({"name": _name(name, taken), "factors": factors})
    what = f"those after the first {_MOST_COMBINATIONS:,}"
    draft.left_out.lose("combinations", what, len(combinations[_MOST_COMBINATIONS:]))
    return {"load_cases": cases, "combinations": combinations[:_MOST_COMBINATIONS]}


def _gathered(draft: Draft) -> tuple[dict[Case | None, Floats], dict[Case | None, Floats]]:
    """By case: (joints, 6) forces and moments, and (members, 4) even loads and warming."""
    joints = defaultdict[Case | None, Floats](lambda: np.zeros((len(draft.points), 6)))
    members = defaultdict[Case | None, Floats](lambda: np.zeros((len(draft.bars), 4)))
    for place, joint in enumerate(draft.points):
        for case, vectors in joint.loads:
            joints[case][place] += vectors.ravel()
    uneven = 0
    for place, bar in enumerate(draft.bars):
        for case, change in bar.warming:
            members[case][place, 3] += change
        for own in dict.fromkeys(each.case for each in bar.carried):
            loads = [each for each in bar.carried if each.case is own]
            ends, even = sum(np.outer(x.lumped(), x.direction) for x in loads), _even(loads)
            members[own][place, :3] += even / math.hypot(*bar.chord)
            if np.abs(rest := ends - even / 2).max() > 1e-9 * np.abs(ends).max():
                joints[own][draft.members[place], :3] += rest
                uneven += 1
    if uneven:
        draft.warnings.append(
            f"{uneven:,} loads along members are uneven. Each is now an even load and forces on "
            "the two joints, which give a simple beam the same reactions and largest moment."
        )
    return joints, members


def _even(loads: Sequence[Carried]) -> Floats:
    """(3,) N: the even load that gives a simple beam the same largest moment."""
    directions = np.array([each.direction for each in loads])
    if all((each.start, each.end, each.first) == (0, 1, each.second) for each in loads):
        return np.asarray([each.first for each in loads] @ directions)
    places = {tenth / 10 for tenth in range(10)} | {x.start for x in loads if x.start == x.end}
    # The moment at a place follows from what a joint there would take.
    taken = [
        [
            8 * at * (1 - at) * (x.within(0, at).lumped()[1] + x.within(at, 1).lumped()[0])
            for x in loads
        ]
        for at in sorted(places - {0, 1})
    ]
    return np.asarray(max(taken @ directions, key=np.linalg.norm))


def _own_weight(bar: Bar) -> tuple[float, float]:
    """Its density, and its weight in kg/m^3."""
    density = (bar.material.density if bar.material else None) or 0.0
    return (
        density,
        density if not bar.material or bar.material.weight is None else bar.material.weight,
    )


def _is_weight(case: Case, draft: Draft) -> bool:
    """Whether its gravity adds nothing to the weight of the study's masses."""
    counted = draft.self_weight and all(w <= 1.01 * d for d, w in map(_own_weight, draft.bars))
    down = math.dist(case.gravity, (0, 0, -1)) < 0.025
    return not any(case.gravity) or (down and (counted or case.on_masses))


def _follows_masses(case: Case, draft: Draft) -> bool:
    """Whether its gravity is a factor on the weight of the study's masses."""
    if any(case.gravity[:2]) or not -100 <= case.gravity[2] < 0:
        return False
    same = all(abs(w - d) <= 1e-3 * d for d, w in map(_own_weight, draft.bars))
    return case.on_masses or (draft.bare and draft.self_weight and same)


def _with_weight(
    case: Case, draft: Draft, joints: Floats, members: Floats
) -> tuple[Floats, Floats]:
    pull = GRAVITY * np.array([*case.gravity, 0, 0, 0])
    masses = [joint.mass * case.on_masses for joint in draft.points]
    own = [bar.section.area * _own_weight(bar)[1] if bar.section else 0.0 for bar in draft.bars]
    if case.on_masses and not draft.self_weight:  # their own mass is among the joints'
        return joints + np.outer(masses, pull), members
    what = f"in {quoted(case.name)}, the own weight of members whose section or density is unknown"
    beams = (bar for bar in draft.bars if not bar.link)
    unknown = sum(not (x.section and x.material and x.material.density is not None) for x in beams)
    draft.left_out.lose("loads", what, unknown)
    draft.warnings.append(
        f"The members' own weight in {quoted(case.name)} is in its table of member_loads, and does "
        "not follow a change of section."
    )
    return joints + np.outer(masses, pull), members + np.outer(own, pull[:4])


def _table(part: str, names: Sequence[str], headings: Sequence[str], values: Floats) -> str:
    rows, columns = (np.flatnonzero(values.any(axis=axis)).tolist() for axis in (1, 0))
    cells = {headings[column]: values[rows, column].tolist() for column in columns}
    return table_text({part: [names[row] for row in rows]} | cells) if cells else ""


def _name(given: str, taken: set[str]) -> str:
    name = table_name(given) or "loads"
    free = (name + f" {n}" * (n > 1) for n in range(1, len(taken) + 2))
    name = next(each for each in free if name_key(each) not in taken)
    taken.add(name_key(name))
    return name
