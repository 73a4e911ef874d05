"""The roof that a lattice spans: the area that each joint carries, and its normal there.

The roof is the panels that the members enclose when seen from above, with the cables and restrained
braces unless those cross. A panel is divided among its corners by lines from its centre to the
middles of its edges, so a triangle goes in thirds.
"""

import numpy as np
from scipy.spatial import KDTree

from sfem.arrays import Flags, Floats, Integers
from sfem.errors import InputError
from sfem.structure.lattice import SAME_PLACE, Lattice, components


def tributary_areas(lattice: Lattice) -> Floats:
    """(joints,) m^2 of the roof's own surface, not of its plan."""
    return _areas(lattice)[:, 0]


def area_vectors(lattice: Lattice) -> Floats:
    """(joints, 3) m^2: the same areas along their panels' outward normals, so z is the plan's."""
    return _areas(lattice)[:, 1:]


def _areas(lattice: Lattice) -> Floats:
    joints, links = lattice.joints - lattice.joints.mean(axis=0), lattice.links
    joints[links.ends[links.stacked(joints), 0], 2] -= SAME_PLACE
    spanning = links.ends[np.isin(links.kinds, ["cable", "brb"])]
    with_links = _roof(joints, np.vstack([lattice.members, spanning])) if len(spanning) else None
    if found := with_links or _roof(joints, lattice.members):
        start, end, panel, roofed = found
        return _shares(joints, start[roofed], end[roofed], panel[roofed])
    raise InputError(
        "seen from above, the members cross or enclose nothing, so the roof's panels cannot be "
        'told. Give mass instead, or an "area" column in a table of joints.'
    )


def outline(joints: Floats, members: Integers) -> Integers | None:
    """The joints along the roof's outer edge. None if its panels cannot be told."""
    found = _roof(joints - joints.mean(axis=0), members)
    return np.unique(found[0][~found[3]]) if found else None


def _roof(joints: Floats, members: Integers) -> tuple[Integers, Integers, Integers, Flags] | None:
    """The start and end of each edge, the loop on its left, and whether that is a panel."""
    members = members[_on_top(joints)[members].all(axis=1)]
    start, end = np.vstack([members, members[:, ::-1]]).T  # each edge, once in either direction
    # Near a steep rim the rings overlap in plan, but not when seen from a point under the dome.
    depth = joints[:, 2:] - joints[:, 2].min() + np.hypot(*joints[:, :2].T).max() + SAME_PLACE
    for view in (joints[:, :2], joints[:, :2] / depth):
        if len(members) and (found := _panels(view, start, end)):
            return start, end, *found
    return None


def _on_top(joints: Floats) -> Flags:
    """False at the foot of a column."""
    pairs = KDTree(joints[:, :2]).query_pairs(SAME_PLACE, output_type="ndarray")
    on_top = np.ones(len(joints), dtype=bool)
    on_top[np.where(joints[pairs[:, 0], 2] < joints[pairs[:, 1], 2], *pairs.T)] = False
    return on_top


def _panels(view: Floats, start: Integers, end: Integers) -> tuple[Integers, Flags] | None:
    """The loop on the left of each edge, and whether that is a panel. None if members cross."""
    count, direction = len(start), view[end] - view[start]
    around = np.lexsort((np.arctan2(direction[:, 1], direction[:, 0]), start))
    first: Integers = np.searchsorted(start[around], start[around])
    degree = np.bincount(start)[start[around]]
    clockwise = np.empty(count, dtype=np.int64)  # the next edge that leaves the same joint
    clockwise[around] = around[first + np.mod(np.arange(count) - first - 1, degree)]
    following = np.roll(clockwise, count // 2)
    panel = components(np.column_stack([np.arange(count), following]), count)
    loops = len(np.unique(panel))
    (x1, y1), (x2, y2) = view[start].T, view[end].T
    areas = np.bincount(panel, x1 * y2 - x2 * y1)
    inside = areas > 1e-9 * np.abs(areas).max()
    used = np.unique(start)
    parts = len(np.unique(components(np.column_stack([start, end]), len(view))[used]))
    # Euler's formula holds only without crossings, and then each part has one outer loop.
    planar = len(used) - count // 2 + loops == 2 * parts and (~inside).sum() == parts
    return (panel, inside[panel]) if planar and inside.any() else None


def _shares(joints: Floats, start: Integers, end: Integers, panel: Integers) -> Floats:
    """(joints, 4): the area, then its vector."""

    def summed(vectors: Floats) -> Floats:
        return np.column_stack([np.bincount(panel, column)[panel] for column in vectors.T])

    centre = summed(joints[start]) / np.bincount(panel)[panel, None]
    triangles = np.cross(joints[start] - centre, joints[end] - centre) / 2
    normal = summed(triangles)
    areas = (triangles * normal).sum(axis=1) / np.linalg.norm(normal, axis=1)
    corners, parts = np.r_[start, end], (areas, *triangles.T)
    shares = np.column_stack([np.bincount(corners, np.r_[a, a] / 2, len(joints)) for a in parts])
    if shares[:, 0].min() < 0:
        raise InputError('a panel is too ragged to divide. Give the joints an "area" column.')
    return shares.astype(float)


def joint_normals(lattice: Lattice) -> Floats:
    """(joints, 3) unit vectors out of the roof's panels, and zeros at joints that touch none."""
    normals = area_vectors(lattice)
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)


def cap_normals(joints: Floats, span: float, rise: float) -> Floats:
    """(joints, 3) unit vectors out of the spherical cap of a generated dome."""
    radius = (span**2 / 4 + rise**2) / (2 * rise)
    return (joints - [0.0, 0.0, rise - radius]) / radius


def snow_shares(joints: Floats, plan_areas: Floats, direction: float) -> Floats:
    """(joints,) the part of each plan area in the half that lies towards `direction`.

    That is in degrees anticlockwise from +x, seen from the middle of the plan. A joint's area is
    taken as a square about it, which the dividing line may cut.
    """
    middle = plan_areas @ joints[:, :2] / plan_areas.sum()
    angle = np.radians(direction)
    beyond = (joints[:, :2] - middle) @ [np.cos(angle), np.sin(angle)]
    return np.clip(0.5 + beyond / np.sqrt(plan_areas + 1e-30), 0.0, 1.0)
