"""The sections, the member ends and the springs of a study file, and the checks on them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.errors import InputError
from sfem.model.detailing import Detailing
from sfem.model.dome import Dome
from sfem.structure import concrete
from sfem.structure.checks import rigid_motion
from sfem.structure.families import RING_BEAM
from sfem.structure.formats.lattice_table import PINNED
from sfem.structure.frame import Frame
from sfem.structure.lattice import RADIAL, Lattice
from sfem.structure.linear import LinearFrame, Mechanism
from sfem.structure.properties import END_SPRINGS, JOINT_SPRINGS, PROPERTIES, SUPPORT_SPRINGS
from sfem.structure.roof import cap_normals, joint_normals
from sfem.structure.sections import BOX, CIRCLE, I_SECTION, RECTANGLE, TUBE
from sfem.structure.substructure import Columns
from sfem.study.dome.assigning import Assigner
from sfem.study.keys.source import Source

LARGEST_CHECKED = 20_000  # members: beyond this, the factor that finds a mechanism takes minutes
_NEVER_YIELDS = 0.05  # a yield strain
# A shape, a thickness, the size across which it lies, and how many such plates lie across that.
_PLATES = (
    (BOX, "thickness", "depth", 2),
    (BOX, "thickness", "width", 2),
    (I_SECTION, "flange_thickness", "depth", 2),
    (I_SECTION, "web_thickness", "width", 1),
)


def read_detailing(
    assigner: Assigner, cap: tuple[float, float] | None, columns: Columns
) -> Detailing:
    """`cap` is the span and rise of a generated dome."""
    shapes, pinned = assigner.choice("section"), PINNED[assigner.choice("ends")]
    below = assigner.choice("material") > 0
    cause = 'member {} is of concrete, so give it section = "rectangle", "circle" or "general".'
    thin = below & (shapes < RECTANGLE)
    assigner.source.refuse("[members] section", thin, assigner.lattice.member_name, cause)
    below[columns.members] = True
    if cap:
        below |= assigner.lattice.in_group(RING_BEAM)
    sprung = _check_joint_springs(assigner, below) and below.any()
    details = Detailing(None, None, pinned if pinned.any() else None, below if sprung else None)
    fixity = np.any([assigner.given_to(PROPERTIES[name]) for name in END_SPRINGS], axis=0)
    if not shapes.any() and not fixity.any():
        return details
    return replace(details, shapes=shapes, web=_webs(assigner, shapes, cap))


def on_springs(lattice: Lattice, columns: Mapping[str, Floats], source: Source) -> Lattice:
    """The lattice, with the directions marked in which its supports are springs."""
    sprung = np.zeros_like(lattice.fixed)
    for axis, kind in enumerate(SUPPORT_SPRINGS):
        if kind in columns:
            sprung[:, axis] = ~np.isnan(columns[kind])
        unsupported, cause = sprung[:, axis] & ~lattice.supported, f"has a {kind} but no support"
        source.refuse(
            "[dome] joints", unsupported, lattice.joint_name, f"joint {{}} {cause}. Give it one."
        )
        if (given := getattr(source.keys.supports, kind)) and given.has_mean:
            # A roller stays one, but a pinned support takes a spring against turning.
            sprung[:, axis] |= lattice.fixed[:, axis] if axis < 3 else lattice.supported
        if given and not sprung[:, axis].any():
            cause = "it needs a mean, and a support that is held in this direction."
            raise source.error(f"[supports] {kind}", cause)
    return (
        replace(lattice, fixed=lattice.fixed | sprung, sprung=sprung) if sprung.any() else lattice
    )


def with_turned_supports(
    lattice: Lattice, columns: Mapping[str, Floats], source: Source
) -> Lattice:
    """Radial axes point away from the centre of the circle that best fits the supports' plan."""
    radial, given = source.keys.has_radial_axes, source.keys.supports.support_angle
    if radial and source.keys.supports.axes == "global":
        raise source.error("[supports] axes", f'supports that are "{RADIAL}" have radial axes.')
    if given and not given.has_mean and "support_angle" not in columns:
        raise source.error("[supports] support_angle", "it needs a mean.")
    tabled = np.nan_to_num(columns.get("support_angle", 0.0)) != 0
    turned = lattice.supported & (tabled | radial | bool(given))
    if not turned.any():
        return lattice
    middle = lattice.joints[lattice.supported, :2].mean(axis=0)
    plan = lattice.joints[:, :2] - middle
    squares = (plan[lattice.supported] ** 2).sum(axis=1)
    plan -= np.linalg.lstsq(2 * plan[lattice.supported], squares, rcond=1e-6)[0]
    angles = np.degrees(np.arctan2(plan[:, 1], plan[:, 0])).round(9) % 360 * radial
    return replace(lattice, support_axes=np.where(turned, angles, np.nan))


def _check_joint_springs(assigner: Assigner, substructure: Flags) -> bool:
    """Whether any joint has a spring."""
    lattice, source = assigner.lattice, assigner.source
    ratio, stiffness, capacity, turn = (assigner.given_to(PROPERTIES[k]) for k in JOINT_SPRINGS)
    lacking = "no spring to yield. Give stiffness_ratio or rotational_stiffness too"
    for name, faulty, cause in (
        ("rotational_stiffness", ratio & stiffness, "a stiffness_ratio too. Give only one"),
        ("rotation_capacity", turn & ~capacity, "no moment_capacity. Give that too"),
        ("moment_capacity", capacity & ~ratio & ~stiffness, lacking),
    ):
        source.refuse(f"[joints] {name}", faulty, lattice.joint_name, f"joint {{}} has {cause}.")
    own = [assigner.given_to(PROPERTIES[f"member.{name}"]) for name in JOINT_SPRINGS]
    sprung, yields = (
        at[lattice.members].any(1) & ~substructure for at in (ratio | stiffness, capacity)
    )
    sprung |= np.any([*own[:2], *(assigner.given_to(PROPERTIES[k]) for k in END_SPRINGS)], axis=0)
    for name, faulty, cause in (
        ("rotational_stiffness", own[0] & own[1], "a stiffness_ratio too. Give only one"),
        ("moment_capacity", own[2] & ~sprung, "no spring to yield. Give it a stiffness too"),
        ("rotation_capacity", own[3] & ~own[2] & ~yields, "no moment_capacity. Give that too"),
    ):
        for member in np.flatnonzero(faulty)[:1]:
            cause = f"member {lattice.member_name(member)} has {cause}."
            raise source.error(_key(assigner.lattice, member, name), cause)
    return bool((ratio | stiffness).any())


def _key(lattice: Lattice, member: int, name: str) -> str:
    group = lattice.group_names[lattice.groups[member]]
    return f"[groups.{group}] {name}" if group else f"[members] {name}"


def check_strengths(dome: Dome, frame: Frame, source: Source) -> None:
    """Say where a capacity is assumed, or is so large that it would never be reached."""
    lattice, chosen = dome.lattice, frame.concrete
    moment, tension = frame.given("hinge_moment"), frame.given("tension_capacity")

    def warn(members: Flags, name: str, text: str) -> None:
        for member in np.flatnonzero(members)[:1]:
            count = f" and {members.sum() - 1:,} more" * bool(members.sum() > 1)
            text = text.format(f"member {lattice.member_name(member)}{count}")
            source.warn(_key(lattice, member, name), text)

    warn(
        frame.yield_strain > _NEVER_YIELDS,
        "yield_strength",
        "this is so high that {} will never yield, so the collapse of a real one would be missed.",
    )
    if not chosen.any():
        return
    modulus, (least, most) = dome.values(None)["elastic_modulus"], concrete.MODULI
    for member in np.flatnonzero(chosen & ((modulus < least) | (modulus > most)))[:1]:
        cause = f"member {lattice.member_name(member)} is of concrete, which has about 3e10 Pa"
        raise source.error(
            _key(lattice, member, "elastic_modulus"), f"{cause}, and not {modulus[member]:g}."
        )
    for name, members in (("hinge_moment", moment > 0), ("tension_capacity", tension > 0)):
        warn(
            members & (frame.yield_strength < concrete.LEAST_STRENGTH / 20),
            name,
            "this is very little for the section of {}. Is it in SI units?",
        )
    warn(
        chosen & (moment == 0) & (tension == 0),
        "hinge_moment",
        "none is given, so the concrete of {} is taken to have 1% of bars of 400 MPa.",
    )
    flat = np.abs(frame.axes[:, 0, 2]) < 0.5
    warn(
        flat & (moment > 0) & (tension == 0),
        "tension_capacity",
        "none is given, so {} would carry more tension than real bars do. Give it for a ring "
        "beam or a tie.",
    )


def check_walls(dome: Dome, source: Source) -> None:
    """No usual draw may make a tube's wall pass its middle, or the plates of a section overlap."""
    lattice, radius = dome.lattice, _reach(dome, "diameter", 0) / 2
    wall = _reach(dome, "thickness", 1) * _members_of_shape(dome, TUBE)
    for item in dome.properties:
        if item.kind == "thickness" and len(solid := item.items[(wall > radius)[item.items]]):
            raise source.error(
                item.key,
                f"the wall reaches {wall[solid[0]]:.4g} m, which is thicker than the tube's radius "
                f"of {radius[solid[0]]:.4g} m (member {lattice.member_name(solid[0])}).",
            )
    if np.median(2 * radius / lattice.lengths) > 0.5:
        source.warn("[members] diameter", "most tubes are shorter than twice this. Is it in m?")
    for shape, thin, across, count in _PLATES:
        thick, room = _reach(dome, thin, 1), _reach(dome, across, 0)
        full = _members_of_shape(dome, shape) & (count * thick >= room)
        for item in (item for item in dome.properties if item.kind == thin):
            for member in item.items[full[item.items]][:1]:
                raise source.error(
                    item.key,
                    f"it reaches {thick[member]:.4g} m, which fills the {across} of "
                    f"{room[member]:.4g} m (member {lattice.member_name(member)}).",
                )


def _reach(dome: Dome, kind: str, end: int) -> Floats:
    """(members,) the least (end = 0) or the most (1) that is usually drawn, or 0 without any."""
    values = np.zeros(len(dome.lattice.members))
    for item in dome.properties:
        if item.kind == kind:
            factors = 1.0 if item.factors is None else item.factors
            values[item.items] = item.distribution.usual_range[end] * factors
    return values


def check_frame(dome: Dome, frame: Frame, source: Source) -> None:
    """Of the perfect dome: thin walls, springs in other units, and mechanisms."""
    lattice = dome.lattice
    ratio, bound = frame.sections.slenderness(frame.yield_strain)
    if thin := int((ratio > bound).sum()):
        worst = int((ratio / bound).argmax())
        measure = "diameter" if frame.sections.shape[worst] == TUBE else "width"
        effect = (
            "That is beyond the tests of fracture, so they are given very little ductility."
            if frame.tires.any()
            else "With fracture = false the model leaves it out, so it overrates them."
        )
        source.warn(
            "[members]",
            f"{thin:,} of {len(ratio):,} members have walls so thin that local buckling would come "
            f"before yield. {effect} Member "
            f"{lattice.member_name(worst)} has a {measure} of {ratio[worst]:.0f} times its "
            f"thickness, and its steel allows about {bound[worst]:.0f}.",
        )
    if frame.end_stiffness is not None and frame.end_capacity is not None:
        plastic = frame.yield_strength * frame.sections.area * frame.diameter / np.pi
        ratios = frame.end_stiffness[..., 0].T / frame.flexural_stiffness[:, 0]
        for kind, share, unit in (
            ("rotational_stiffness", ratios, "/rad"),
            ("moment_capacity", frame.end_capacity.T / plastic, ""),
        ):
            for item in (item for item in dome.properties if item.declared.key == kind):
                own = share if item.declared.at_joints else share[:, item.items]
                if 0 < own[np.isfinite(own)].max(initial=0.0) < 5e-3:
                    source.warn(item.key, f"this is next to a pin. Is it in N m{unit}?")
    turn = frame.support_angle
    if turn is not None and (motion := rigid_motion(lattice.joints, lattice.fixed, turn)):
        cause = f"turned like this, they leave a mechanism: the lattice can {motion}."
        raise source.error("[supports]", cause)
    if dome.detailing.pinned is not None and len(lattice.members) <= LARGEST_CHECKED:
        cause = (
            "with these pinned ends the lattice is a mechanism: {} can move without "
            "straining a member. Brace it, support it, or make some ends rigid."
        )
        stable_frame(dome, source, "[members] ends", cause)


def stable_frame(dome: Dome, source: Source, key: str, cause: str) -> Frame:
    """The mean frame, or a refusal in which `{}` is a joint that moves in a mechanism."""
    try:
        LinearFrame(frame := dome.frame()).factor  # noqa: B018
    except Mechanism as error:
        where = (
            "a joint" if error.joint is None else f"joint {dome.lattice.joint_name(error.joint)}"
        )
        raise source.error(key, cause.format(where)) from None
    return frame


def _members_of_shape(dome: Dome, shape: int) -> Flags:
    shapes = dome.detailing.shapes
    return np.full(len(dome.lattice.members), shape == TUBE) if shapes is None else shapes == shape


def _webs(assigner: Assigner, shapes: Integers, cap: tuple[float, float] | None) -> Floats:
    lattice, source = assigner.lattice, assigner.source
    given = assigner.columns.get("web", np.full((len(shapes), 3), np.nan))
    stated, given = ~np.isnan(given).all(axis=1), np.nan_to_num(given)
    along = np.diff(lattice.joints[lattice.members], axis=1)[:, 0] / lattice.lengths[:, None]

    def askew(directions: Floats) -> Flags:
        across = np.linalg.norm(np.cross(along, directions), axis=1)
        return across > 0.05 * np.linalg.norm(directions, axis=1)

    cause = (
        "the web of member {} has no direction, or that of the member itself. "
        "Give web_x, web_y and web_z as a direction across the member."
    )
    source.refuse("[dome] members", stated & ~askew(given), lattice.member_name, cause)
    try:
        normals = joint_normals(lattice) if cap is None else cap_normals(lattice.joints, *cap)
    except InputError:
        normals = np.zeros(lattice.joints.shape)
    ends = normals[lattice.members]
    surface = ends.sum(axis=1) * np.asarray(ends.any(axis=2)).all(axis=1, keepdims=True)
    if cap:  # a ring beam's depth is upright
        surface[lattice.in_group(RING_BEAM)] = 0.0, 0.0, 1.0
    upright = np.where(askew(np.array([[0.0, 0, 1]]))[:, None], [0.0, 0, 1], [1.0, 0, 0])
    if guessed := int((~stated & ~askew(surface) & ~np.isin(shapes, [TUBE, CIRCLE])).sum()):
        source.warn(
            "[dome] members",
            f"{guessed:,} members that are not round lie in no roof panel, so their webs are "
            "vertical, or along x in a column. The columns web_x, web_y and web_z say otherwise.",
        )
    return np.where(
        np.asarray(stated)[:, None], given, np.where(askew(surface)[:, None], surface, upright)
    )
