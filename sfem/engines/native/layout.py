"""The arrays that the kernels work on, and filling them from a `Frame`.

Members go in packs of eight, one to a lane. Element k of every member in a pack is the element
pack `topology.first[pack] + k`, and the node after it is the inner node pack that `node_after`
gives. Lanes are always an array's last axis.

A vector of all the unknowns has shape (rows, 8). Each joint has a row: its six freedoms and two
zeros. Then each pack has six rows for each node inside its members: one freedom to a row.
"""

from typing import Any, NamedTuple

import numpy as np

from sfem.arrays import Floats
from sfem.engines.collapse import column_heights
from sfem.engines.conventions import end_laws, masses, upright
from sfem.engines.mesh import EULER_PART, YIELD_PART, bows, stations
from sfem.engines.native.simd.bundles import bundle
from sfem.engines.native.simd.lanes import WIDTH, aligned
from sfem.engines.native.topology import Topology, blocks_between
from sfem.links import KINDS
from sfem.links.link import GROUND, Links
from sfem.structure.fatigue import DIAMETERS, fatigue_laws
from sfem.structure.frame import SHEAR_RATIO, Frame
from sfem.structure.sections import SECTORS, TUBE, Sections

GAUSS_PLACES, GAUSS_WEIGHTS = (0.5 - 0.15**0.5, 0.5, 0.5 + 0.15**0.5), (5 / 18, 8 / 18, 5 / 18)
THIN_WALL, THIN_SECTORS = 0.1, 16  # up to this wall / diameter the default member has one ring
MEMORY = 24  # quasi-Newton corrections that are kept within a step
ORDER = 4  # earlier steps from which the next one is foreseen
SHAPE_ROWS = 29


@bundle
class Elements(NamedTuple):
    curved: bool  # the elements have their bowing term
    plated: bool  # some members are no tubes
    whole: int  # so many element packs come first that are the two halves of undivided members
    chord: np.ndarray  # (element packs, 3, 8) m, undeformed
    orientation: np.ndarray  # (element packs, 4, 8): quaternion of the undeformed local axes
    length: np.ndarray  # (element packs, 8) m
    stiffness: np.ndarray  # (element packs, 4, 8): EA / L, EIy / L, GJ / L and EIz / L
    reach: np.ndarray  # (element packs, 8) m: the radius of the outermost fibres
    outline: np.ndarray  # (element packs, 3, 8): of `fibres.at_outline`, if `plated`
    elastic_limit: np.ndarray  # (element packs, 8) m: yield strain x L, or -1 once it has yielded
    axial_force: np.ndarray  # (element packs, 8) N, at the last evaluation
    strained: np.ndarray  # (element packs, 2, 8), also: extension, (largest curvature x L)^2
    levers: np.ndarray  # (element packs, 4, 8) m: those of `bowing`, undeformed
    allowance: np.ndarray  # (whole, 2, 8): 1 / the strain x L, and 1 / the compression, that divide
    use: np.ndarray  # (whole, 8): the larger part of those two that the last step reached


@bundle
class Fibres(NamedTuple):
    section: np.ndarray  # (packs, fibres, 3, 8): local y and z in m, and the area in m^2
    yield_strain: np.ndarray  # (packs, 2, 8): in tension, and in compression
    softening: np.ndarray  # (packs, 8) Pa: the modulus lost at yield
    plastic_strain: np.ndarray  # (element packs, Gauss points, fibres, 8), committed
    flowed: np.ndarray  # (element packs,): that has changed since the fatigue was last counted
    active: np.ndarray  # (element packs,): a bit for each lane that may have yielded, as last found
    # The rest is of the last time that an element's fibres were read.
    deformation: np.ndarray  # (element packs, 5, 8): extension, then end rotations on y, z, y, z
    room: np.ndarray  # (element packs, 8) m: the strain x L from there to a flow; < 0 in a flow
    plastic_correction: np.ndarray  # (element packs, 5, 8): what it takes from the forces
    flow: np.ndarray  # (Gauss points, 6, 8) scratch: the flowing area times 1, y, z, yy, yz, zz


# What moves when a member is divided. All but the scratch belongs in one of these.
FIBRES_BY_MEMBER = ("section", "yield_strain", "softening")
FIBRES_BY_ELEMENT = (
    "plastic_strain",
    "flowed",
    "room",
    "active",
    "deformation",
    "plastic_correction",
)


@bundle
class Fatigue(NamedTuple):
    """A row for each pack of divided members, which are the last packs. Ideal steel has none."""

    law: np.ndarray  # (rows, 6, 8): as `fatigue_laws` gives it
    balls: np.ndarray  # (rows, hinges, balls, 4, 8): the centre and the radius
    damage: np.ndarray  # (rows, hinges, 8)
    camber_load: np.ndarray  # (rows, 3, 8) N, on the middle node
    kinks: np.ndarray  # (rows, hinges, 2, 8) rad: the plastic rotation about y and z
    stretch: np.ndarray  # (rows, 8) m: the plastic extension


@bundle
class State(NamedTuple):
    """The last equilibrium, and the step that is being tried from it."""

    joint_pose: np.ndarray  # (joints, 8): displacement, quaternion, and a zero
    inner_pose: np.ndarray  # (inner node packs, 7, 8): displacement and quaternion
    velocity: np.ndarray  # (rows, 8)
    acceleration: np.ndarray  # (joints, 8)
    carried: np.ndarray  # (joints, 8): the members' and links' force, damping included
    viscous: np.ndarray  # (joints, 8): an estimate of the stiffness damping's part in it
    step: np.ndarray  # (rows, 8)
    trial_pose: np.ndarray  # (joints, 8)
    trial_velocity: np.ndarray  # (joints, 8)
    unbalance: np.ndarray  # (joints, 8)
    residual: np.ndarray  # (rows, 8) single
    corrections: np.ndarray  # (MEMORY, rows, 8) single
    correction_size: np.ndarray  # (MEMORY,) squared norms
    shapes: np.ndarray  # (the most elements in a member, SHAPE_ROWS, 8) scratch: see `shapes`


@bundle
class Predictor(NamedTuple):
    departure: np.ndarray  # (rows, 8) single: of the last step from that of a linear structure
    earlier: np.ndarray  # (ORDER, rows, 8) single: those before it. Each replaces the oldest
    steps: np.ndarray  # (1,): the count of such replacements
    products: np.ndarray  # (ORDER + 1, 8): the departures' dot products, the latest first
    normal: np.ndarray  # the same shape: scratch for the normal equations


@bundle
class Joints(NamedTuple):
    mass: np.ndarray  # (joints, 8) kg
    free: np.ndarray  # (joints, 8): 1 where the joint may move
    pattern: np.ndarray  # (joints, 8) N and N m: the static load at factor 1
    applied: np.ndarray  # (joints, 8): the load at the end of the step, shaking included
    columns: np.ndarray  # (columns, 2): the rows of each one's foot and head
    heights: np.ndarray  # (columns,) m


@bundle
class Springs(NamedTuple):
    """Those at the members' ends. There are no rows if all ends are rigid."""

    axes: np.ndarray  # (packs, 9, 8): the undeformed member's x, y and z
    law: np.ndarray  # (packs, ends, 9, 8): as `end_laws` gives it
    use: np.ndarray  # (packs, ends, 8): the committed rotation, over the rotation capacity
    # (packs, ends, 14, 8): the end's six movements against its joint and its plastic turn about y
    # and z, committed; then the six forces that the end applies to its member, as last evaluated.
    state: np.ndarray


@bundle
class LinkPacks(NamedTuple):
    """A pack holds one kind. The last spare joint is the ground, and holds the lanes left over."""

    kind: np.ndarray  # (packs,): a place in `KINDS`
    axial: np.ndarray  # (packs,)
    damped: np.ndarray  # (packs,)
    levered: np.ndarray  # (packs,): they have `arms` or a `leaning`
    leaning: np.ndarray  # (packs, 3): as the kind has it
    breaks: np.ndarray  # (packs,)
    goes_slack: np.ndarray  # (packs,)
    start: np.ndarray  # (packs, 8): the row of the joint at each end
    end: np.ndarray
    block: np.ndarray  # (packs, 8): the factor's block that couples the two, or -1
    # (packs, 18, 8): x, y and z for shifts, then for turns. If axial, only the last evaluation's x.
    axes: np.ndarray
    chord: np.ndarray  # (packs, 3, 8) m, undeformed
    arms: np.ndarray  # (packs, 6, 8) m: as `Links.arms`
    values: np.ndarray  # (packs, values, 8), in the kind's order
    bounds: np.ndarray  # (packs, 2, 8): 1 / the capacity, and the force below which it is slack
    intact: np.ndarray  # (packs, 8): 1, or next to nothing once it is broken
    # These are committed.
    moved: np.ndarray  # (packs, 6, 8): the end's movement less the start's, where it shears
    turned: np.ndarray  # (packs, 6, 8): the turn of the start and of the end, if levered
    force: np.ndarray  # (packs, 12, 8): on the start and on the end, less the structure's damping
    reading: np.ndarray  # (packs, 4, 8): the deformation on x, y and z, and the force on x
    state: np.ndarray  # (packs, states, 8): the law's history, committed
    trial: np.ndarray  # the same, of the last evaluation
    tangent: np.ndarray  # (6, 6, 8) scratch, in the links' axes
    tilt: np.ndarray  # (6, 8) scratch: `turned` after the step, in the links' axes


@bundle
class Factor(NamedTuple):
    """L D L^T in 6 x 6 blocks, worked out in double precision and kept in single."""

    # (2 x inner node packs, 18, 6, 8): columns of 1 / D, L to the start, L onward. The second half
    # has room for tangents that are renewed while the rest of the factor is kept.
    inner: np.ndarray
    offset: np.ndarray  # (packs,): 0, or half the length of `inner` if the pack's tangent is there
    lower: np.ndarray  # (blocks x 36 + 8,): the joints' L, column after column with no padding
    inverse: np.ndarray  # (joints, 6, 8): the joints' 1 / D
    # Scratch, in double precision.
    diagonal: np.ndarray  # (joints, 6, 8)
    blocks: np.ndarray  # (blocks, 6, 8)
    element: np.ndarray  # (12, 12, 8): one element pack's tangent
    chain: np.ndarray  # (18, 12, 8): a pack's start joint and an inner node, then that node's L


@bundle
class Model(NamedTuple):
    topology: Topology
    elements: Elements
    fibres: Fibres
    joints: Joints
    state: State
    predictor: Predictor
    factor: Factor
    springs: Springs
    links: LinkPacks
    fatigue: Fatigue


def lay_out(frame: Frame, topology: Topology, load: Floats) -> Model:
    """An unloaded structure at rest, under a static (joints, 6) load that is yet to be applied."""
    joints, blocks = len(topology.column_start) - 1, len(topology.block_row)
    inner = len(topology.member) * (frame.elements_per_member - 1 + 2 * topology.sprung)
    step, residual, corrections, predictor, inner_factor = workspace(joints, inner)

    def by_joint(values: np.ndarray) -> np.ndarray:
        table = aligned((joints, WIDTH))
        table[topology.row_of_joint, : values.shape[1]] = values
        return table

    joint_pose, inner_pose = aligned((joints, WIDTH)), aligned((inner, 7, WIDTH))
    joint_pose[:, 3] = inner_pose[:, 3] = 1.0
    most = max(frame.elements_per_member, len(stations(frame.fineness)) - 1)
    state = State(
        joint_pose=joint_pose,
        inner_pose=inner_pose,
        velocity=aligned(step.shape),
        acceleration=aligned((joints, WIDTH)),
        carried=aligned((joints, WIDTH)),
        viscous=aligned((joints, WIDTH)),
        step=step,
        trial_pose=aligned((joints, WIDTH)),
        trial_velocity=aligned((joints, WIDTH)),
        unbalance=aligned((joints, WIDTH)),
        residual=residual,
        corrections=corrections,
        correction_size=np.zeros(MEMORY),
        shapes=aligned((most, SHAPE_ROWS, WIDTH)),
    )
    factor = Factor(
        inner=inner_factor,
        offset=np.zeros(len(topology.member), np.int64),
        lower=aligned((36 * blocks + WIDTH,), np.float32),
        inverse=aligned((joints, 6, WIDTH), np.float32),
        diagonal=aligned((joints, 6, WIDTH)),
        blocks=aligned((blocks, 6, WIDTH)),
        element=aligned((12, 12, WIDTH)),
        chain=aligned((18, 12, WIDTH)),
    )
    free = ~frame.held
    mass, free, pattern, applied = map(by_joint, (masses(frame), free, load * free, 0 * load))
    columns = np.ascontiguousarray(topology.row_of_joint[frame.columns])
    loaded = Joints(mass, free, pattern, applied, columns, column_heights(frame))
    elements, fibres = lay_out_members(frame, topology.member)
    springs, links = _end_springs(frame, topology), link_packs(frame, topology)
    fatigue = lay_out_fatigue(frame, topology.member[elements.whole // 2 :])
    return Model(
        topology, elements, fibres, loaded, state, predictor, factor, springs, links, fatigue
    )


def lay_out_fatigue(frame: Frame, member: np.ndarray) -> Fatigue:
    """Of these (packs, 8) divided members."""
    rows = len(member) * frame.breaks
    shapes = (6,), (3, len(DIAMETERS), 4), (3,), (3,), (3, 2), ()
    fatigue = Fatigue(*(aligned((rows, *shape, WIDTH)) for shape in shapes))
    if rows:
        fatigue.law[:] = np.moveaxis(fatigue_laws(frame)[member], 1, -1)
    return fatigue


def _end_springs(frame: Frame, topology: Topology) -> Springs:
    packs = len(topology.member) * topology.sprung
    axes, law = aligned((packs, 9, WIDTH)), aligned((packs, 2, 9, WIDTH))
    if packs:
        axes[:] = np.moveaxis(frame.axes.reshape(-1, 9)[topology.member], 1, -1)
        law[:] = np.moveaxis(end_laws(frame)[topology.member], 1, -1)
    return Springs(axes, law, aligned((packs, 2, WIDTH)), aligned((packs, 2, 14, WIDTH)))


def link_packs(frame: Frame, topology: Topology) -> LinkPacks:
    groups, spare = frame.all_links, len(topology.column_start) - 2
    counts = _pack_counts(groups)
    packs, states = sum(counts), max(kind.states for kind in KINDS)

    def table(rows: int) -> Floats:
        return aligned((packs, rows, WIDTH))

    flags, leaning = np.zeros((6, packs), np.int32), np.zeros((packs, 3))
    start, end, block = np.zeros((3, packs, WIDTH), np.int32)
    axes, chord, arms, bounds = map(table, (18, 3, 6, 2))
    values = table(max(len(kind.values) for kind in KINDS))
    for links, count, last in zip(groups, counts, np.cumsum(counts), strict=True):
        own, lanes, kind = slice(last - count, last), np.arange(count * WIDTH), links.kind
        link = np.minimum(lanes, len(links.ends) - 1)  # the lanes left over copy the last link
        joined = (links.ends[link] != GROUND) & (lanes == link)[:, None]
        ends = np.where(joined, topology.row_of_joint[links.ends[link]], spare)
        blocks = blocks_between(ends, topology.column_start, topology.block_row)
        start[own], end[own] = ends.T.reshape(2, -1, WIDTH)
        block[own] = _in_lanes(np.where(joined.all(axis=1), blocks, -1))
        if links.axes is not None:
            axes[own] = _in_lanes(np.tile(links.axes[link].reshape(-1, 9), 2))
        chord[own] = _in_lanes(links.chords(frame.nodes)[link])
        arms[own] = _in_lanes(links.arms(frame.nodes).reshape(-1, 6)[link])
        values[own, : len(kind.values)] = _in_lanes(links.values[link])
        bounds[own, 0] = _in_lanes(1 / links.capacity(frame.nodes)[link])
        bounds[own, 1] = _in_lanes(links.value("hanging")[link])
        leaning[own], levered = kind.leaning, arms[own].any() or any(kind.leaning)
        words = KINDS.index(kind), links.axes is None, links.damped, levered
        flags.T[own] = *words, kind.breaks, kind.goes_slack
    return LinkPacks(
        *(flags[0], flags[1], flags[2], flags[3], leaning, flags[4], flags[5]),
        *(start, end, block, axes, chord, arms, values, bounds, np.ones((packs, WIDTH))),
        *(table(6), table(6), table(12), table(4), table(states), table(states)),
        *(aligned((6, 6, WIDTH)), aligned((6, WIDTH))),
    )


def by_link(frame: Frame, lanes: Floats) -> Floats:
    """From (packs, k, 8) to (links, k), in the order of `all_links`."""
    groups = frame.all_links
    counts = zip(groups, _pack_counts(groups), strict=True)
    real = [lane < len(links.ends) for links, count in counts for lane in range(count * WIDTH)]
    return lanes.swapaxes(1, 2).reshape(-1, lanes.shape[1])[np.array(real, bool)]


def _pack_counts(groups: list[Links]) -> list[int]:
    return [-(-len(links.ends) // WIDTH) for links in groups]


def workspace(joints: int, inner: int) -> tuple[Any, ...]:
    """All that grows with the inner nodes: step, residual, corrections, predictor and factor."""
    rows = joints + 6 * inner

    def vectors(*count: int) -> np.ndarray:
        return aligned((*count, rows, WIDTH), np.float32)

    products, normal = aligned((2, ORDER + 1, WIDTH))
    predictor = Predictor(vectors(), vectors(ORDER), np.zeros(1, np.int64), products, normal)
    factor = aligned((2 * inner, 18, 6, WIDTH), np.float32)
    return aligned((rows, WIDTH)), vectors(), vectors(MEMORY), predictor, factor


def lay_out_members(
    frame: Frame, member: np.ndarray, along: Floats | None = None
) -> tuple[Elements, Fibres]:
    """These (packs, 8) members as the frame has them, or divided at the places `along` them."""
    nodes = frame.nodes[frame.member_nodes[member]]  # (packs, 8, nodes along a member, 3)
    whole = bool(frame.fineness) and along is None
    tangents = None
    if frame.fineness:
        place = (np.linspace(0, 1, 3) if along is None else along)[:, None]
        start, chord = nodes[:, :, :1], nodes[:, :, -1:] - nodes[:, :, :1]
        bow = bows(nodes)[:, :, None]
        nodes = start + place * chord + np.sin(np.pi * place) * bow
        tangents = chord + np.pi * np.cos(np.pi * place) * bow
    sections = frame.sections.of(member.ravel())
    section, reach = _tube_fibres(frame, sections)
    if frame.shape is not None:
        section, reach = _with_plates(sections, section, reach)
    fibres = _fibres(frame, member, section, nodes.shape[2] - 1)
    return _elements(frame, member, sections, nodes, tangents, fibres, reach, whole), fibres


def _in_lanes(values: np.ndarray) -> np.ndarray:
    """From (packs x 8, ...) to (packs, ..., 8)."""
    return np.moveaxis(values.reshape(-1, WIDTH, *values.shape[1:]), 1, -1)


def _with_plates(sections: Sections, tubes: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """The other sections in their lanes. Tubes, which have fewer fibres, get empty ones."""
    tube, plates = _in_lanes(sections.shape == TUBE), _in_lanes(sections.fibres)
    section = aligned(plates.shape)
    section[:, : tubes.shape[1]] = tubes
    np.copyto(section, plates, where=~tube[:, None, None])
    return section, np.where(tube, reach, _in_lanes(sections.extremes.min(axis=1)))


def _outline(sections: Sections) -> Floats:
    """(3, packs, 8): `Elements.outline`. A plate's largest strain is at a corner."""
    y, z = sections.extremes.T / sections.extremes.min(axis=1)
    terms = np.where(sections.round, [[1.0], [1.0], [0.0]], [z * z, y * y, 2 * y * z])
    return terms.reshape(3, -1, WIDTH)


def _tube_fibres(frame: Frame, sections: Sections) -> tuple[Floats, Floats]:
    """`Fibres.section`, and the (packs, 8) radius at which the strain is read.

    Each fibre sits at the centroid of its annular sector, as in OpenSees's circular patch.
    """
    radius, area = map(_in_lanes, sections.rings)
    reach, sectors = radius[:, -1], SECTORS
    thin = (frame.thickness <= THIN_WALL * frame.diameter) | frame.sections.solid
    if frame.fineness == 1 and thin.all():
        # The same area and second moment, for a quarter of the work.
        polar, area = (each.sum(axis=1, keepdims=True) for each in (area * radius**2, area))
        radius, sectors = np.sqrt(polar / area), THIN_SECTORS
    angle = (np.arange(sectors)[:, None] + 0.5) * 2 * np.pi / sectors
    section = aligned((*radius.shape[:2], sectors, 3, WIDTH))
    section[..., 0, :] = radius[:, :, None] * np.cos(angle)
    section[..., 1, :] = radius[:, :, None] * np.sin(angle)
    section[..., 2, :] = area[:, :, None] / sectors
    return section.reshape(len(radius), -1, 3, WIDTH), reach


def _fibres(frame: Frame, member: np.ndarray, section: Floats, count: int) -> Fibres:
    element_packs = len(member) * count
    return Fibres(
        section=section,
        yield_strain=np.stack([frame.yield_strain[member], frame.crushing_strain[member]], axis=1),
        softening=(frame.elastic_modulus * (1.0 - frame.hardening))[member],
        # The system provides these zeros page by page, so only yielded elements take memory.
        plastic_strain=aligned((element_packs, len(GAUSS_PLACES), section.shape[1], WIDTH)),
        room=aligned((element_packs, WIDTH)),
        flowed=np.zeros(element_packs, bool),
        active=np.zeros(element_packs, np.int64),
        deformation=aligned((element_packs, 5, WIDTH)),
        plastic_correction=aligned((element_packs, 5, WIDTH)),
        flow=aligned((len(GAUSS_PLACES), 6, WIDTH)),
    )


def _elements(
    frame: Frame,
    member: np.ndarray,
    sections: Sections,
    nodes: Floats,
    tangents: Floats | None,
    fibres: Fibres,
    reach: Floats,
    whole: bool,
) -> Elements:
    count = nodes.shape[2] - 1

    def by_element(vectors: Floats) -> Floats:
        return vectors.transpose(3, 0, 2, 1).reshape(3, -1, WIDTH)

    def each_element(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, count, axis=0)

    def in_rows(*fields: np.ndarray) -> np.ndarray:
        table = aligned((len(fields[0]), len(fields), WIDTH))
        return np.stack(fields, axis=1, out=table)

    x, y, z = by_element(np.diff(nodes, axis=2))
    length = np.sqrt(x * x + y * y + z * z)
    if frame.thermal_strain is not None:
        length *= 1 + each_element(frame.thermal_strain[member])
    modulus = each_element(frame.elastic_modulus[member])
    polar = each_element(sections.torsion.reshape(-1, WIDTH))
    across, areas = fibres.section[:, :, 0], fibres.section[:, :, 2]
    area, inertia = (each_element(each.sum(axis=1)) for each in (areas, areas * across**2))
    orientation = _orientation(x, y, z, each_element(upright(nodes)))
    about_y, outline = inertia, np.zeros((3, 1, 1))
    if frame.shape is not None:
        about_y = each_element((areas * fibres.section[:, :, 1] ** 2).sum(axis=1))
        outline = np.repeat(_outline(sections), count, axis=1)
        webs = np.repeat(frame.axes[member, 2][:, :, None], count, axis=2)
        orientation = _rolled(orientation, by_element(webs))
    levers = np.zeros((4, *length.shape))
    if tangents is not None:
        ends = (tangents[:, :, :-1], tangents[:, :, 1:])
        start, end = (_slopes(orientation, by_element(each)) for each in ends)
        levers = length / 30 * np.concatenate([4 * start - end, 4 * end - start])
    stiffness = modulus / length * np.array([area, about_y, polar / SHEAR_RATIO, inertia])
    reach, limit = each_element(reach), each_element(fibres.yield_strain[:, 1]) * length
    euler = np.pi**2 / 4 * np.minimum(stiffness[1], stiffness[3]) / length
    undivided = slice(len(length) if whole else 0)
    return Elements(
        curved=tangents is not None,
        plated=frame.shape is not None,
        whole=undivided.stop,
        chord=in_rows(x, y, z),
        orientation=in_rows(*orientation),
        length=in_rows(length)[:, 0],
        stiffness=in_rows(*stiffness),
        reach=in_rows(reach)[:, 0],
        outline=in_rows(*np.broadcast_to(outline, (3, *length.shape))),
        elastic_limit=in_rows(limit)[:, 0],
        axial_force=aligned(length.shape),
        strained=aligned((len(length), 2, WIDTH)),
        levers=in_rows(*levers),
        allowance=in_rows(1 / (YIELD_PART * limit), 1 / (EULER_PART * euler))[undivided],
        use=aligned(length.shape)[undivided],
    )


def _slopes(orientation: Floats, tangent: Floats) -> Floats:
    """The small rotations about local y and z that turn the chord onto the tangent."""
    w, x, y, z = orientation
    on_y = 2 * np.array([x * y - w * z, 0.5 - x * x - z * z, y * z + w * x])
    on_z = 2 * np.array([x * z + w * y, y * z - w * x, 0.5 - x * x - y * y])
    return (np.array([-on_z, on_y]) * tangent).sum(axis=1) / np.linalg.norm(tangent, axis=0)


def _rolled(orientation: Floats, web: Floats) -> Floats:
    """Turned about local x, until local z lies in the plane of the web."""
    about_y, about_z = _slopes(orientation, web)
    half = np.arctan2(-about_z, -about_y) / 2
    w, x, y, z = orientation
    return np.cos(half) * orientation + np.sin(half) * np.array([-x, w, z, -y])


def _orientation(x: Floats, y: Floats, z: Floats, is_upright: np.ndarray) -> Floats:
    """Local x along the chord and local y horizontal: a pitch about y, then a yaw about z.

    An upright member has local y normal to global x: the same, with the axes renamed in a cycle.
    """
    x, y, z = np.where(is_upright, [y, z, x], [x, y, z])
    yaw, pitch = np.arctan2(y, x) / 2, -np.arctan2(z, np.hypot(x, y)) / 2
    cy, sy, cp, sp = np.cos(yaw), np.sin(yaw), np.cos(pitch), np.sin(pitch)
    w, a, b, c = cy * cp, -sy * sp, cy * sp, sy * cp
    cycled = np.array([w - a - b - c, w + a + c - b, w + b + a - c, w + c + b - a]) / 2
    return np.where(is_upright, cycled, [w, a, b, c])
