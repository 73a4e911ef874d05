"""A dome with random properties, and the `Frame` that one point of the unit cube makes of it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import ClassVar, Self

import numpy as np
from scipy.special import ndtr

from sfem.arrays import Floats, Integers
from sfem.links import cable
from sfem.links.demands import link_demands
from sfem.model import linking
from sfem.model.detailing import Detailing
from sfem.model.loading import Combination, Imperfection, LoadCase
from sfem.structure.families import cap_joints, resized
from sfem.structure.frame import Frame
from sfem.structure.lattice import Lattice
from sfem.structure.linear import LinearFrame
from sfem.structure.loads import Loads
from sfem.structure.modes import axis_periods, natural_periods
from sfem.structure.properties import LINK_KINDS, PROPERTIES, Property, properties_of
from sfem.structure.roof import area_vectors, tributary_areas
from sfem.structure.substructure import Columns, no_columns
from sfem.uncertainty.correlation import CorrelatedField
from sfem.uncertainty.distributions import Distribution
from sfem.units import GRAVITY

_OWN_FIELDS = {each.name for each in fields(Frame)}
# Every row has these too. They are often 0, so they are fitted only where a limit names them.
MEMBER_COUNTS = ("yielded_members", "buckled_members", "broken_members")
_DAMAGE = {"max_strain": "", **dict.fromkeys(MEMBER_COUNTS, ""), "residual_deflection": "m"}
_OF_LINKS = {"max_bearing_travel": "m", "max_cable_force": "N", "max_damper_force": "N"}
LINK_COUNTS = ("slack_cables", "broken_links")
_RARE = {"max_uplift": "m"} | dict.fromkeys(LINK_COUNTS, "")


@dataclass(frozen=True, eq=False)
class Assignment:
    """One key of the study file, and the members or joints that take their value from it."""

    kind: str  # its name among the `PROPERTIES`
    key: str  # as the user wrote it: "[groups.ribs] thickness"
    distribution: Distribution
    items: Integers
    shared: bool = False  # one draw serves all the items
    correlation_length: float | None = None  # m
    factors: Floats | None = None  # multiply the draws: each joint's mass, where a table gives it

    @property
    def declared(self) -> Property:
        return PROPERTIES[self.kind]

    @property
    def group(self) -> str:
        """The name of the one group of members that it serves, if it does."""
        found = re.fullmatch(r"\[groups\.(.*)\] \w+|\[[^(]* \w+ \((.*)\)", self.key)
        return (found[1] or found[2]) if found else ""

    @property
    def axes(self) -> int:
        return 3 if self.declared.vector else 1

    @property
    def inputs(self) -> int:
        if not self.distribution.is_random:
            return 0
        return self.axes * (1 if self.shared else len(self.items))


@dataclass(frozen=True, eq=False)
class Dome:
    kind: str  # a family, or "tables"
    lattice: Lattice
    span: float | None  # m; tables need not give it
    rise: float  # m
    properties: tuple[Assignment, ...]  # in the order of `PROPERTIES`
    sectors: int = 0
    rings: int = 0
    elements: int = 2  # to a member
    damping_periods: tuple[float, float] | None = None  # s
    roof_areas: Floats | None = None  # (joints,) m^2, where there is a roof mass
    output_joints: tuple[int, ...] = ()  # their peaks become extra demands
    output_members: tuple[int, ...] = ()
    fineness: int = 0  # as a `Frame`'s: 1 is the default member, whose shape two elements give
    detailing: Detailing = field(default_factory=Detailing)
    load_cases: tuple[LoadCase, ...] = ()  # as the study gives them
    plan_areas: Floats | None = None  # (joints,) m^2, where there is snow
    imperfection: Imperfection | None = None
    modal_damping: bool = True  # or else Rayleigh's
    columns: Columns = field(default_factory=no_columns)
    # Of the members that are given no bow: each one's place among the `IMPERFECTION_FACTORS`, or
    # -1, and the (members, 3) bows over their lengths that make them follow those curves.
    buckling_curves: Integers | None = None
    equivalent_bows: Floats | None = None
    combinations: tuple[Combination, ...] = ()
    thermal_cases: tuple[str, ...] = ()  # the loadings that are a temperature and no more
    named_curves: Integers | None = None  # as `buckling_curves`, of those that the study gives one
    aims: Floats | None = None  # of `linking.tensioned`

    user_model: ClassVar[None] = None

    @property
    def dome(self) -> Self:
        return self

    @property
    def lengths(self) -> Mapping[str, float | None]:
        return {"span": self.span, "rise": self.rise or None}

    @property
    def supports(self) -> Floats:
        return self.lattice.supports

    @property
    def has_columns(self) -> bool:
        return len(self.columns.members) > 0

    @property
    def breaks(self) -> bool:
        """Whether its steel buckles locally, tires and breaks, or is ideal."""
        return any(each.kind == "fatigue_capacity" for each in self.properties)

    @property
    def may_lose_members(self) -> bool:
        bounds = "fatigue_capacity", "rotation_capacity", "hinge_rotation"
        return any(each.declared.key in bounds for each in self.properties)

    @property
    def single_cases(self) -> tuple[LoadCase, ...]:
        return self.load_cases or (LoadCase(),)

    @property
    def cases(self) -> tuple[LoadCase | Combination, ...]:
        """The loadings that can have a limit load: the load cases, then the combinations."""
        static = (each for each in self.combinations if not each.earthquake)
        every: tuple[LoadCase | Combination, ...] = (*self.single_cases, *static)
        return tuple(each for each in every if each.name not in self.thermal_cases)

    def case_of(self, item: Assignment) -> LoadCase:
        """The load case to which one of its values belongs."""
        groups = len(self.lattice.all_group_names) if item.declared.by_group else 1
        return self.load_cases[item.items[0] // groups]

    @cached_property
    def sizes(self) -> Mapping[str, int]:
        """How many inputs each random kind takes, in the order of the input vector."""
        sizes: dict[str, int] = {}
        for item in self.properties:
            if item.inputs:
                sizes[item.kind] = sizes.get(item.kind, 0) + item.inputs
        return sizes

    def distributions(self, kind: str) -> list[Distribution]:
        return [each.distribution for each in self.properties if each.kind == kind and each.inputs]

    @property
    def demands(self) -> dict[str, str]:
        demands = {"max_deflection": "m", "max_axial_force": "N", "max_vertical_reaction": "N"}
        demands |= {f"apex_{axis}": "m" for axis in "xyz"}
        for joint in self.output_joints:
            name = self.lattice.joint_name(joint)
            demands |= {f"joint_{name}_{peak}": "m" for peak in ("deflection", "x", "y", "z")}
        for member in self.output_members:
            demands[f"member_{self.lattice.member_name(member)}_axial_force"] = "N"
        demands |= {"max_drift": ""} if self.has_columns else {}
        of_links = {name: _OF_LINKS[name] for name in self._of_links if name in _OF_LINKS}
        return demands | of_links | ({"max_base_shear": "N"} if len(self.link_kinds) else {})

    @property
    def damage(self) -> Mapping[str, str]:
        rare = {name: _RARE[name] for name in self._of_links if name in _RARE}
        return {**_DAMAGE, "max_base_shear": "N", **rare}

    @cached_property
    def link_order(self) -> Integers:
        """The lattice's links by kind, as a frame has them."""
        return np.argsort([LINK_KINDS.index(k) for k in self.lattice.links.kinds], kind="stable")

    @property
    def link_kinds(self) -> list[str]:
        return list(self.lattice.links.kinds[self.link_order])

    @cached_property
    def _of_links(self) -> list[str]:
        return list(link_demands(self.link_kinds, np.zeros((len(self.link_order), 5))))

    @cached_property
    def period(self) -> float:
        """The perfect dome's first period under gravity, in s, whatever the engine."""
        # Rounded, so that a record scaled at this period is the same on every machine.
        return float(f"{natural_periods(self.frame())[0]:.4g}")

    @cached_property
    def shortest_period(self) -> float:
        """Of the modes that matter: those that shaking excites on the stiffest axis, in s."""
        return float(f"{axis_periods(self.frame()).min():.4g}")

    def frame(self, u: Floats | None = None, only: Collection[str] | None = None) -> Frame:
        """The structure at probabilities u. Kinds not in `only`, or all without u, are at means.

        Without u it is the perfect structure, which has no `imperfection` either.
        """
        return self._built(self.values(u, only), None, None if u is not None else 0.0)[0]

    def loaded(
        self,
        case: int | None,
        u: Floats | None = None,
        offsets: Floats | None = None,
        only: Collection[str] | None = None,
    ) -> tuple[Frame, Floats]:
        """The structure, and the (joints, 6) load of a case, or with None of a time history.

        `offsets` move the joints in place of the study's `imperfection`.
        """
        values = self.values(u, only)
        perfect = u is None and offsets is None
        frame, lattice, plan = self._built(values, case, 0.0 if perfect else offsets)
        loads = weight = _no_loads(lattice)
        weight.joints[:, 2] = -GRAVITY * frame.mass
        if case is not None:
            loads = self._loads(self.cases[case], values, lattice, weight, plan)
        load = loads.joints
        if loads.members.any():
            load = load + LinearFrame(frame).at_joints(loads.members)
        if loads.warming.any():
            frame = replace(frame, thermal_strain=frame.expansion * loads.warming)
        if loads.cables.any():
            links = (
                cable.warmed(x, loads.cables) if x.kind is cable.KIND else x for x in frame.links
            )
            frame = replace(frame, links=tuple(links))
        return frame, load * ~frame.fixed

    def under(
        self, loading: LoadCase | Combination | None, values: Mapping[str, Floats]
    ) -> tuple[Frame, Loads]:
        """As `loaded`, but each load acts where it lies, and the imperfection is always there.

        So a member's own weight lies along it, and a support carries its own part of the roof.
        """
        names = [each.name for each in self.cases]
        case = names.index(loading.name) if loading and loading.name in names else None
        frame, lattice, plan = self._built(values, case, None, snow=loading is None)
        weight, mass = _no_loads(lattice), frame.mass
        if "density" in values:
            own = values["density"] * frame.sections.area
            weight.members[:, 2] = -GRAVITY * own
            mass = mass - _lumped(lattice, own) * lattice.movable
        if self.roof_areas is not None and lattice.movable.any():
            roof = values["roof_mass"][lattice.movable].mean() * self._geometry(values)[1]
            mass = np.where(lattice.movable, mass, roof)
        weight.joints[:, 2] = -GRAVITY * mass
        return frame, self._loads(loading, values, lattice, weight, plan) if loading else weight

    def _loads(
        self,
        loading: LoadCase | Combination,
        values: Mapping[str, Floats],
        lattice: Lattice,
        weight: Loads,
        plan: Floats | None,
    ) -> Loads:
        factors = loading.factors if isinstance(loading, Combination) else {loading.name: 1.0}

        def snow(place: int, case: LoadCase) -> Floats | float:
            return 0.0 if plan is None else case.snow(place, values, self.lattice.joints, plan)

        parts = (
            factors[case.name] * case.loads(place, values, lattice, weight, snow(place, case))
            for place, case in enumerate(self.single_cases)
            if case.name in factors
        )
        return sum(parts, 0.0 * weight)

    def _built(
        self,
        values: Mapping[str, Floats],
        case: int | None,
        offsets: Floats | float | None,
        snow: bool = True,
    ) -> tuple[Frame, Lattice, Floats | None]:
        """Also the plan areas. A time history's mass includes the `snow` that it carries."""
        lattice, areas, plan = self._geometry(values)
        if offsets is None:
            given = self.imperfection
            offsets = values["imperfection"][0] * given.under(case) if given else 0.0
        bow = values["bow"] * lattice.lengths[:, None]
        offsets = linking.stacked_offsets(lattice, values["offset"] + offsets)
        nodes = lattice.nodes(self.elements, offsets, bow)
        frame = Frame(
            nodes=nodes,
            links=tuple(
                each for each in linking.links_of(lattice, nodes, values) if len(each.ends)
            ),
            member_nodes=lattice.member_nodes(self.elements),
            fixed=lattice.rigidly_fixed,
            mass=values["mass"],
            diameter=values["diameter"],
            thickness=values["thickness"],
            elastic_modulus=values["elastic_modulus"],
            yield_strength=values["yield_strength"],
            hardening=values["hardening"],
            damping_ratio=float(values["damping"][0]),
            damping_periods=self.damping_periods,
            apex=lattice.apex,
            fineness=self.fineness,
            modal_damping=self.modal_damping,
            columns=self.columns.storeys,
            properties={
                each.name: values[each.name]
                for each in properties_of("member", "joint", "support")
                if each.name in values and each.name not in _OWN_FIELDS
            },
        )
        frame = self.detailing.applied(frame, lattice, values)
        mass = values["mass"] if areas is None else values["mass"] + values["roof_mass"] * areas
        if "density" in values:
            mass = mass + _lumped(lattice, values["density"] * frame.sections.area)
            mass = mass + linking.cable_masses(lattice, values)
        if (targets := values.get("cable.target_force")) is not None:
            frame = linking.tensioned(replace(frame, mass=mass), lattice, targets, self.aims)
        for place, each in enumerate(self.load_cases):
            if snow and case is None and each.snow_as_mass and plan is not None:
                lying = each.snow(place, values, self.lattice.joints, plan)
                mass = mass + each.snow_as_mass * lying / GRAVITY
        return replace(frame, mass=np.where(lattice.movable, mass, 0.0)), lattice, plan

    def values(self, u: Floats | None, only: Collection[str] | None = None) -> dict[str, Floats]:
        """What is drawn, by kind: for every member, joint or load case, and 0 where none is."""
        always = ("bow", "offset", "mass", "diameter", "thickness", "damping")
        values = {kind: self._zeros(kind) for kind in (*always, "yield_strength", "hardening")}
        start = 0
        for item in self.properties:
            drawn: Floats | float = item.distribution.mean
            if item.inputs and u is not None and (only is None or item.kind in only):
                p = u[start : start + item.inputs]
                p = p.reshape(-1, 3) if item.axes == 3 else p
                if item.correlation_length is not None:
                    spatial = _field(self.lattice, item.correlation_length)
                    p = ndtr(spatial.correlate(Distribution(0.0, 1.0).ppf(p)))
                drawn = item.distribution.ppf(p)
            start += item.inputs
            if item.kind not in values:
                values[item.kind] = self._zeros(item.kind)
            values[item.kind][item.items] = drawn if item.factors is None else drawn * item.factors
        if self.equivalent_bows is not None:
            values["bow"] += self.equivalent_bows
        return values

    def _zeros(self, kind: str) -> Floats:
        declared = PROPERTIES[kind]
        count = len(self.lattice.joints if declared.at_joints else self.lattice.members)
        count = len(self.lattice.links.ends) if declared.at_links else count
        count = {"dome": 1, "load case": len(self.load_cases)}.get(declared.of, count)
        count *= len(self.lattice.all_group_names) if declared.by_group else 1
        return np.zeros((count, 3) if declared.vector else count)

    def _geometry(
        self, values: Mapping[str, Floats]
    ) -> tuple[Lattice, Floats | None, Floats | None]:
        """The lattice, with its areas of roof and of plan."""
        if not self.sizes.keys() & {"span", "rise", "column_height", "strut_length"}:
            return self.lattice, self.roof_areas, self.plan_areas
        span, rise = values["span"][0], values["rise"][0]
        joints = cap_joints(self.kind, span, rise, self.sectors, self.rings)
        below = (values.get(kind, np.zeros(1))[0] for kind in ("column_height", "strut_length"))
        lattice = resized(self.lattice, joints, *below)
        return (
            lattice,
            None if self.roof_areas is None else tributary_areas(lattice),
            None if self.plan_areas is None else np.maximum(area_vectors(lattice)[:, 2], 0.0),
        )


def _no_loads(lattice: Lattice) -> Loads:
    return Loads.none(len(lattice.joints), len(lattice.members), len(lattice.cable_groups))


def _lumped(lattice: Lattice, per_metre: Floats) -> Floats:
    """Half of each member's own mass at either end."""
    halves = np.repeat(per_metre * lattice.lengths / 2, 2)
    return np.bincount(lattice.members.ravel(), halves, len(lattice.joints)).astype(float)


@lru_cache(maxsize=2)
def _field(lattice: Lattice, length: float) -> CorrelatedField:
    """Kept outside the dome, which must stay small and picklable."""
    return CorrelatedField(lattice.joints, length)
