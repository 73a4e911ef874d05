"""Faults in a lattice that a user has drawn."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from sfem.arrays import Flags, Floats, Integers
from sfem.errors import InputError
from sfem.links import KINDS
from sfem.structure.lattice import SAME_PLACE, Lattice, components, first_of_parts

Place = Callable[[int], str]  # where a joint or member stands in the user's table


def check_lattice(
    lattice: Lattice,
    joint_place: Place,
    member_place: Place,
    *,
    turned: bool = False,
    kinds: Sequence[str] = (),
) -> list[str]:
    """Raise at the first fault, and return warnings. `turned` supports are left to be judged.

    `kinds` has the kind of link of each member, or "" for a beam, if any is a link.
    """

    def joint(index: int) -> str:
        return f"{joint_place(index)}: joint {lattice.joint_name(index)}"

    def member(index: int) -> str:
        return f"{member_place(index)}: member {lattice.member_name(index)}"

    kinds, short = kinds or [""] * len(lattice.members), lattice.lengths < SAME_PLACE
    stacked = short & np.isin(kinds, [kind.name for kind in KINDS if not kind.axial])
    distinct = np.unique(first_of_parts(lattice.members[stacked], len(lattice.joints)))
    if close := _same_place(lattice.joints[distinct]):
        pair: Any = distinct[list(close)]
        raise InputError(
            f"{joint(pair[1])} is a duplicate: it lies within {1000 * SAME_PLACE:g} mm of joint "
            f"{lattice.joint_name(pair[0])}. Keep one, and join the members to it."
        )
    for index in np.flatnonzero(lattice.members[:, 0] == lattice.members[:, 1])[:1]:
        name = lattice.joint_name(lattice.members[index, 0])
        raise InputError(f"{member(index)} has zero length: both its ends are joint {name}.")
    for index in np.flatnonzero(short & ~stacked)[:1]:
        raise InputError(f"{member(index)} has zero length, which only a bearing or a spring may.")
    beams = np.flatnonzero(np.equal(kinds, ""))  # a link may lie beside a beam, or beside another
    if same := _same_rows(np.sort(lattice.members[beams], axis=1)):
        pair = beams[list(same)]
        raise InputError(
            f"{member(pair[1])} is a duplicate: it joins the same joints as member "
            f"{lattice.member_name(pair[0])}. Remove one."
        )
    count = len(lattice.joints)
    for index in np.flatnonzero(np.bincount(lattice.members.ravel(), minlength=count) == 0)[:1]:
        raise InputError(f"{joint(index)} is loose: no member reaches it. Join it or remove it.")
    labels = components(lattice.members, count)
    parts = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    parts.sort(key=len)
    for part in parts:
        whole = "the lattice" if len(parts) == 1 else f"a loose part of {len(part)} joints"
        if not lattice.supported[part].any():
            raise InputError(f"{joint(part[0])} is in {whole}, which has no support.")
        if not turned and (motion := rigid_motion(lattice.joints[part], lattice.fixed[part])):
            raise InputError(
                f"{joint(part[lattice.supported[part]][0])} supports a mechanism: {whole} can "
                f"{motion}. Add supports, or fix more of their directions."
            )
    if len(parts) > 1:
        return [f"{joint(parts[0][0])} is in a part that no member joins to the rest."]
    return []


def _same_rows(rows: Floats | Integers) -> tuple[int, int] | None:
    _, first, inverse = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    earlier = first[inverse.ravel()]
    later = np.flatnonzero(earlier != np.arange(len(rows)))
    return (int(earlier[later[0]]), int(later[0])) if len(later) else None


def _same_place(joints: Floats) -> tuple[int, int] | None:
    # Exact copies first: a tree cannot split them, and would take quadratic time.
    if pair := _same_rows(joints + 0.0):
        return pair
    distance, nearest = KDTree(joints).query(joints, 2, distance_upper_bound=SAME_PLACE)
    close = np.flatnonzero(np.isfinite(distance[:, 1]))
    return (int(close[0]), int(nearest[close[0], 1])) if len(close) else None


def rigid_motion(joints: Floats, fixed: Flags, angle: Floats | None = None) -> str | None:
    """Joints are rigid, so a connected part is a mechanism only if it can move as one body.

    `angle` turns each support's axes about z, in rad.
    """
    arms = (joints - joints.mean(axis=0)) / np.ptp(joints, axis=0).max()
    motions = np.tile(np.eye(6), (len(joints), 1, 1))  # of each joint, from the body's six
    motions[:, :3, 3:] = np.cross(arms[:, None, :], np.eye(3))
    if angle is not None:
        cos, sin = np.cos(angle)[:, None, None], np.sin(angle)[:, None, None]
        x, y = motions[:, [0, 3]], motions[:, [1, 4]]
        motions[:, [0, 3]], motions[:, [1, 4]] = cos * x + sin * y, cos * y - sin * x
    restraints = motions[fixed]
    for axis in np.flatnonzero(~restraints[:, :3].round(9).any(axis=0))[:1]:
        return f"slide along {'xyz'[axis]}"
    if np.linalg.matrix_rank(restraints[:, :3], tol=1e-6) < 3:
        return "slide sideways"
    values, vectors = np.linalg.eigh(restraints.T @ restraints)
    if values[0] > 1e-9:
        return None
    spin = vectors[3:, 0] / vectors[3 + np.abs(vectors[3:, 0]).argmax(), 0]
    return f"turn about the direction ({', '.join(f'{x:g}' for x in spin.round(2) + 0.0)})"
