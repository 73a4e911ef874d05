"""From a lattice's links and the values that were drawn for them, to the links of a `Frame`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.links import KINDS, cable, spring
from sfem.links.link import Links
from sfem.structure.frame import Frame
from sfem.structure.lattice import Lattice, components, first_of_parts
from sfem.structure.linear import LinearFrame
from sfem.units import GRAVITY

_UPRIGHT = np.eye(3)[[2, 0, 1]]
# Where less than this share of a pull stays in the cables, their force follows from the load alone.
_LEAST_KEPT = 0.005


def stacked_offsets(lattice: Lattice, offsets: Floats) -> Floats:
    """Both ends of a bearing are misplaced alike, so that it stays upright."""
    if not len(ends := lattice.links.ends[lattice.links.stacked(lattice.joints)]):
        return offsets
    return np.asarray(offsets[first_of_parts(ends, len(offsets))])


def links_of(lattice: Lattice, nodes: Floats, values: Mapping[str, Floats]) -> Iterator[Links]:
    """In the order of `KINDS`."""
    linkage = lattice.links
    for kind in (kind for kind in KINDS if kind.name in linkage.group_kinds):
        own, none = linkage.kinds == kind.name, np.zeros(len(linkage.ends))
        ends = linkage.ends[own]
        chords = nodes[ends[:, 1]] - nodes[ends[:, 0]]
        keys = _CABLE_KEYS if kind is cable.KIND else kind.values
        given = np.column_stack([values.get(f"{kind.name}.{key}", none)[own] for key in keys])
        if kind is cable.KIND:
            yield Links(kind, ends, _cables(given, chords))
        elif kind is spring.KIND:
            axial = chords.any(axis=1) & ~given[:, 1:].any(axis=1)
            yield Links(kind, ends[axial], given[axial], damped=True)
            yield Links(
                kind, ends[~axial], given[~axial], link_axes(chords[~axial], np.eye(3)), True
            )
        else:
            yield Links(kind, ends, given, None if kind.axial else link_axes(chords, _UPRIGHT))


_CABLE_KEYS = ("area", "elastic_modulus", "strength", "density", "prestress", "target_force")


def _cables(given: Floats, chords: Floats) -> Floats:
    area, modulus, strength, density, prestress, target = given.T
    hanging = cable.hanging_force(area, modulus, density, chords)
    pull = cable.pull_for(prestress + target, hanging)
    return np.column_stack([area * modulus, pull, hanging, area * strength])


def link_axes(chords: Floats, without_length: Floats) -> Floats:
    """As a member's: x along it, and y level. An upright one has y along the global x."""
    axes, long = np.tile(without_length, (len(chords), 1, 1)), chords.any(axis=1)
    x = chords[long] / np.linalg.norm(chords[long], axis=1, keepdims=True)
    y = np.cross(np.where(np.abs(x[:, 2:]) > 0.999, [0, 1.0, 0], [0, 0, 1.0]), x)
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    axes[long] = np.stack([x, y, np.cross(x, y)], axis=1)
    return axes


def cable_masses(lattice: Lattice, values: Mapping[str, Floats]) -> Floats | float:
    """(joints,) half of each cable's own mass at either end."""
    if "cable.area" not in values:
        return 0.0
    ends = lattice.links.ends
    lengths = np.linalg.norm(np.diff(lattice.joints[ends], axis=1)[:, 0], axis=1)
    halves = np.repeat(values["cable.area"] * values["cable.density"] * lengths / 2, 2)
    return np.bincount(ends.ravel(), halves, len(lattice.joints)).astype(float)


def runs(lattice: Lattice, targets: Floats) -> list[Integers]:
    """The cables that are tensioned as one: those of a group that have a target, and meet."""
    linkage, count = lattice.links, len(lattice.joints)
    aimed = np.flatnonzero(targets > 0)
    ends = linkage.ends[aimed] + count * linkage.groups[aimed, None]
    joints, ends = np.unique(ends, return_inverse=True)
    labels = components(ends.reshape(-1, 2), len(joints))[ends.reshape(-1, 2)[:, 0]]
    return [aimed[labels == label] for label in np.unique(labels)]


def tensioned(frame: Frame, lattice: Lattice, targets: Floats, aims: Floats | None) -> Frame:
    """With each of the `runs` cut to the length that gives it its mean target under the weight.

    That is by linear theory. The factors `aims` on the targets make up for what it leaves out.
    """
    linear, is_cable = LinearFrame(frame), lattice.links.kinds == "cable"
    place = [links.kind for links in frame.links].index(cable.KIND)
    cables, weight = frame.links[place], np.zeros(frame.fixed.shape)
    weight[:, 2] = -GRAVITY * frame.mass

    def tension(pull: Floats, load: Floats | float) -> Floats:
        pulls = [pull if each is cables else np.zeros(len(each.ends)) for each in frame.links]
        return pull + linear.link_tensions(load + linear.pulling(pulls))[place]

    chosen = [np.isin(np.flatnonzero(is_cable), run) for run in runs(lattice, targets)]
    shapes = np.array(chosen) * targets[is_cable]
    shares = np.array(chosen) / shapes.sum(axis=1, keepdims=True)  # from forces to mean / target
    kept = shares @ np.transpose([tension(shape, 0.0) for shape in shapes])
    short = (1.0 if aims is None else aims) - shares @ tension(cables.value("pull"), weight)
    left, sizes, right = np.linalg.svd(kept)
    more = (short @ left) * (sizes > _LEAST_KEPT) / np.maximum(sizes, _LEAST_KEPT) @ right
    values = cables.values.copy()
    values[:, cable.KIND.values.index("pull")] += more @ shapes
    cut = replace(cables, values=values)
    return replace(frame, links=tuple(cut if each is cables else each for each in frame.links))
