"""One structure, as the arrays that an engine receives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.links import spring
from sfem.links.link import GROUND, Links
from sfem.structure.concrete import HINGE_LENGTH
from sfem.structure.lattice import components
from sfem.structure.local_buckling import buckling_strain, effective_share
from sfem.structure.sections import TUBE, Sections
from sfem.units import EXPANSION

SHEAR_RATIO = 2.6  # E / G
# No structural metal has a larger yield strain. A larger one only keeps a model elastic.
LARGEST_YIELD_STRAIN = 0.005
_RIGID = 1e5  # x EI / L: a spring this stiff stands for a rigid end


@dataclass(frozen=True, eq=False)
class Frame:
    """Members and their joints. Joints and members are counted from 0, and z points up."""

    nodes: Floats  # (nodes, 3) m: the joints first, then the nodes inside members
    member_nodes: Integers  # (members, elements to a member + 1): from one joint to the other
    fixed: Flags  # (joints, 6): restrained translations and rotations, in global axes
    mass: Floats  # (joints,) kg. It and its weight act only along unrestrained translations
    diameter: Floats  # (members,) m, outer; the depth of any other section
    thickness: Floats  # (members,) m: a tube's wall, or a web
    elastic_modulus: Floats  # (members,) Pa
    yield_strength: Floats  # (members,) Pa
    hardening: Floats  # (members,) modulus after yield / elastic modulus
    damping_ratio: float
    damping_periods: tuple[float, float] | None = None  # s; None anchors on modes 1 and 2
    apex: int = 0  # the joint whose peaks are reported as apex_x, apex_y and apex_z
    # 0 keeps these elements. Above 0 a member is a half sine through its three nodes, which the
    # engine divides as it needs to: 1 is the default member, and 2 has elements half as long.
    fineness: int = 0
    # Without these four, every member is a tube.
    shape: Integers | None = None  # (members,): places in `sections.SHAPES`
    width: Floats | None = None  # (members,) m
    flange_thickness: Floats | None = None  # (members,) m
    web: Floats | None = None  # (members, 3): a direction in the plane of the web
    constants: Floats | None = None  # (members, 2), if any section is general: as in `Sections`
    # Without these, every end is rigid. A stiffness of 0 is a pin, and infinity a rigid end.
    end_stiffness: Floats | None = None  # (members, ends, 2) N m/rad, about the section's y and z
    end_capacity: Floats | None = None  # (members, ends) N m, or infinity
    links: tuple[Links, ...] = ()  # besides the supports' springs
    support_stiffness: Floats | None = None  # (joints, 6) N/m and N m/rad, where not `fixed`
    support_angle: Floats | None = None  # (joints,) rad: the turn of those springs' axes about z
    modal_damping: bool = False  # `damping_ratio` holds in every mode; otherwise it is Rayleigh's
    # (columns, 2): the joints at the foot and the head of each column, whose drift is watched.
    columns: Integers = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    # By name, what was drawn for each member or joint, of the `PROPERTIES` that the study has and
    # that are no field above.
    properties: Mapping[str, Floats] = field(default_factory=dict)
    thermal_strain: Floats | None = None  # (members,): held while the load of a static path grows

    @property
    def joint_count(self) -> int:
        return len(self.fixed)

    @property
    def elements_per_member(self) -> int:
        return int(self.member_nodes.shape[1]) - 1

    @property
    def lengths(self) -> Floats:
        """(members,) m, from joint to joint."""
        start, end = self.nodes[self.member_nodes[:, [0, -1]].T]
        return np.linalg.norm(end - start, axis=1)

    @property
    def elements(self) -> Integers:
        """(elements, 2) end nodes, member by member."""
        ends = np.stack([self.member_nodes[:, :-1], self.member_nodes[:, 1:]], axis=-1)
        return ends.reshape(-1, 2)

    @property
    def sections(self) -> Sections:
        if self.shape is None or self.width is None or self.flange_thickness is None:
            tubes = np.full(len(self.diameter), TUBE)
            return Sections(tubes, self.diameter, self.diameter, self.thickness, self.thickness)
        return Sections(
            self.shape,
            self.diameter,
            self.width,
            self.thickness,
            self.flange_thickness,
            self.constants,
        )

    @property
    def axes(self) -> Floats:
        """(members, 3, 3): the unit vector along each chord, then the section's y and z."""
        start, end = self.nodes[self.member_nodes[:, [0, -1]].T]
        along = (end - start) / self.lengths[:, None]
        web = self.web
        if web is None:
            web = np.where(np.abs(along[:, 2:]) > 0.999, [1.0, 0, 0], [0, 0, 1.0])
        across = np.cross(web, along)
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        return np.stack([along, across, np.cross(along, across)], axis=1)

    def given(self, name: str) -> Floats:
        """(members,) one of their `properties`, which is 0 where none is given."""
        return self.properties.get(name, np.zeros(len(self.member_nodes)))

    @property
    def tires(self) -> Flags:
        """(members,): those whose steel buckles locally, tires and breaks, and is not ideal."""
        return self.given("fatigue_capacity") > 0

    @property
    def concrete(self) -> Flags:
        return self.given("hinge_rotation") > 0

    @property
    def breaks(self) -> bool:
        """Whether any member's material can be spent."""
        return "fatigue_capacity" in self.properties or "hinge_rotation" in self.properties

    @property
    def expansion(self) -> Floats:
        """(members,) 1/K."""
        own = self.given("expansion")
        return np.where(own > 0, own, EXPANSION)

    @property
    def yield_strain(self) -> Floats:
        return self.yield_strength / self.elastic_modulus

    @property
    def crushing_strain(self) -> Floats:
        """(members,) the yield strain in compression, which a thin wall lowers."""
        strain = np.minimum(self.yield_strain, LARGEST_YIELD_STRAIN)
        share = effective_share(self.sections, strain) if self.breaks else 1.0
        return self.yield_strain * np.where(self.tires, share, 1.0)

    @property
    def kinking_strain(self) -> Floats:
        """(members,) the compressive strain that ends a static path.

        A wall kinks there, or a concrete hinge has turned as far as it can.
        """
        if not self.breaks:
            return np.full(len(self.diameter), np.inf)
        walls = np.where(self.tires, buckling_strain(self.sections, self.yield_strain), np.inf)
        radius = np.minimum(self.sections.depth, self.sections.width) / 2
        hinges = self.given("hinge_rotation") * radius / (HINGE_LENGTH * self.lengths)
        return np.where(self.concrete, self.yield_strain + hinges, walls)

    @property
    def rotation_capacity(self) -> Floats:
        """(members, ends) rad, or infinity: how far each end may turn against its joint."""
        ends, own = self.member_nodes[:, [0, -1]], self.given("member.rotation_capacity")[:, None]
        given = self.properties.get("rotation_capacity", np.zeros(self.joint_count))[ends]
        given = np.where(own > 0, own, given)
        return np.where((given > 0) & self._bent_ends, given, np.inf)

    @property
    def flexural_stiffness(self) -> Floats:
        """(members, 2) N m: EI / L about the section's y and z."""
        return (self.elastic_modulus / self.lengths)[:, None] * self.sections.inertia

    @property
    def end_springs(self) -> Floats:
        """`end_stiffness`, with a very stiff spring for each rigid end."""
        given = np.inf if self.end_stiffness is None else self.end_stiffness
        return np.minimum(given, _RIGID * np.repeat(self.flexural_stiffness[:, None], 2, axis=1))

    @property
    def all_links(self) -> list[Links]:
        """`links` and the supports' springs. None is empty."""
        springs = self.support_stiffness
        under = [] if springs is None else [spring.supports(springs, self.support_angle)]
        return [links for links in (*self.links, *under) if len(links.ends)]

    @property
    def links_stay_linear(self) -> bool:
        return all(links.stays_linear for links in self.all_links)

    @property
    def on_bearings(self) -> bool:
        return any(links.kind.is_bearing for links in self.all_links)

    @property
    def prestressed(self) -> bool:
        return any("pull" in links.kind.values for links in self.all_links)

    @property
    def held(self) -> Flags:
        """`fixed`, and the rotations of any joint that no member or link keeps from turning."""
        if self.end_stiffness is None and not self.links:
            return self.fixed
        held = np.zeros(self.fixed.shape, bool)
        held[:, 3:] = True
        held[self.member_nodes[:, [0, -1]][self._bent_ends]] = False
        for links in self.links:
            ends = links.ends[links.stiffness(self.nodes)[:, 3:].all(axis=1)]
            held[ends[ends != GROUND]] = False
        return held | self.fixed

    @property
    def _bent_ends(self) -> Flags:
        """(members, ends): those that are not pins."""
        if self.end_stiffness is None:
            return np.ones((len(self.member_nodes), 2), bool)
        return np.asarray(self.end_stiffness.any(axis=2))

    def loose_joints(self, broken: Flags) -> Integers:
        """Those that no member keeps from turning, once these members are gone."""
        ends = self.member_nodes[:, [0, -1]]
        return np.setdiff1d(ends[broken], ends[self._bent_ends & ~broken[:, None]])

    def falls_apart(self, broken: Flags) -> bool:
        """Whether some joint has no way to a support, once these members are gone."""
        supports = np.flatnonzero(self.fixed[:, :3].any(axis=1))
        pairs = [self.member_nodes[~broken][:, [0, -1]]]
        pairs += [each.ends[each.stiffness(self.nodes).any(axis=1)] for each in self.all_links]
        pairs.append(np.column_stack([supports, np.full(len(supports), GROUND)]))
        count = self.joint_count + 1  # the ground is the last
        return bool(components(np.concatenate(pairs) % count, count).any())
