"""What lies close to what among joints and members, in time that grows as their number does."""

import numpy as np
from scipy.spatial import KDTree

from sfem.arrays import Flags, Floats, Integers
from sfem.structure.lattice import components

_NEIGHBOURS = 8  # asked for at a time, so that a crowd of points cannot make the work quadratic
_HALVINGS = 30
_MOST_PAIRS = 2_000_000  # of members that are tried for a crossing


def merge(points: Floats, uses: Integers, tolerance: float) -> Integers:
    """For each point, the one that stands for all within `tolerance` of it, or of one another.

    That is the most used position among them, so one stray end does not move a joint.
    """
    _, first, owner = np.unique(points + 0.0, axis=0, return_index=True, return_inverse=True)
    owner = owner.ravel()
    while True:
        count, places = len(first), points[first]
        distance, near = KDTree(places).query(
            places, _NEIGHBOURS, distance_upper_bound=tolerance * (1 + 1e-6)
        )
        rows, columns = np.nonzero(np.isfinite(distance))
        if len(rows) == count:
            return np.asarray(first[owner])
        cluster = components(np.column_stack([rows, near[rows, columns]]), count)
        order = np.lexsort((first, -np.bincount(owner, uses, count), cluster))
        first, owner = first[order[np.unique(cluster[order], return_index=True)[1]]], cluster[owner]


def near_misses(joints: Floats, members: Integers, reach: float) -> Integers:
    """(pairs, 2): joints within `reach` of each other that no member joins, the closest first."""
    distance, near = KDTree(joints).query(joints, 4, distance_upper_bound=reach)
    rows, columns = np.nonzero(np.isfinite(distance) & (near != np.arange(len(joints))[:, None]))
    found = np.column_stack([rows, near[rows, columns]])
    close, joined = (np.sort(pairs) @ [2**31, 1] for pairs in (found, members))  # a number for each
    pairs = np.column_stack(np.divmod(np.setdiff1d(close, joined), 2**31))
    return np.asarray(pairs[np.argsort(lengths(joints, pairs), kind="stable")])


def landings(joints: Floats, members: Integers, tolerance: float) -> Integers:
    """(landings, 2): a member and a joint that lies between its ends, in order along it."""
    tree, start = KDTree(joints), joints[members[:, 0]]
    chord, length = joints[members[:, 1]] - start, lengths(joints, members)
    member, middle, half = np.arange(len(members)), np.full(len(members), 0.5), 0.5
    found = [np.empty((0, 3))]
    # A piece of a member with many joints about it is halved, until the few nearest are all.
    for _ in range(_HALVINGS):
        distance, near = tree.query(start[member] + middle[:, None] * chord[member], _NEIGHBOURS)
        radius = half * length[member]
        within = distance <= np.hypot(radius, tolerance)[:, None]
        rows, columns = np.nonzero(within)
        own, joint = member[rows], near[rows, columns]
        arm = joints[joint] - start[own]
        along = (arm * chord[own]).sum(axis=1) / np.maximum(length[own], tolerance) ** 2
        on_it = np.linalg.norm(arm - along[:, None] * chord[own], axis=1) <= tolerance
        on_it &= (0.5 - np.abs(along - 0.5)) * length[own] > 1e-3 * tolerance
        found.append(np.column_stack([own, along, joint])[on_it])
        crowded = np.flatnonzero(within[:, -1] & (radius > tolerance))[: 2 * len(members) + 10_000]
        if not len(crowded):
            break
        half /= 2
        member = np.tile(member[crowded], 2)
        middle = np.r_[middle[crowded] - half, middle[crowded] + half]
    return np.unique(np.vstack(found), axis=0)[:, [0, 2]].astype(np.int64)


def crossings(joints: Floats, members: Integers, meets: Flags, tolerance: float) -> Floats | None:
    """(crossings, 3): where a member that `meets` others crosses one, and no joint stands yet.

    None if too many members lie within reach of each other.
    """
    start, chord = joints[members[:, 0]], joints[members[:, 1]] - joints[members[:, 0]]
    middle, reach = start + chord / 2, lengths(joints, members) + tolerance
    tree = KDTree(middle)
    if tree.query_ball_point(middle, reach, return_length=True).sum() > _MOST_PAIRS:
        return None
    near = tree.query_ball_point(middle, reach)  # of two that cross, the longer finds the other
    a, b = np.repeat(np.arange(len(near)), list(map(len, near))), np.concatenate(near)
    normal = np.cross(chord[a], chord[b])
    size = np.linalg.norm(normal, axis=1)
    gap = start[b] - start[a]
    tried = (meets[a] | meets[b]) & (size > 1e-6 * reach[a] * reach[b])
    tried &= np.abs((gap * normal).sum(axis=1)) <= tolerance * size
    a, b, gap, normal = a[tried], b[tried], gap[tried], normal[tried] / size[tried, None] ** 2
    on_a, on_b = ((np.cross(gap, chord[other]) * normal).sum(axis=1) for other in (b, a))
    within = (np.abs(on_a - 0.5) < 0.5) & (np.abs(on_b - 0.5) < 0.5)
    found = (start[a] + on_a[:, None] * chord[a])[within]
    found = found[KDTree(joints).query(found)[0] > tolerance]
    return np.asarray(found[np.unique(merge(found, np.ones(len(found), np.int64), tolerance))])


def lengths(joints: Floats, pairs: Integers) -> Floats:
    return np.asarray(np.linalg.norm(joints[pairs[:, 1]] - joints[pairs[:, 0]], axis=1))
