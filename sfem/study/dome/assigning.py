"""Which members and joints take their value from which key of the study file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.model.dome import Assignment
from sfem.structure import concrete
from sfem.structure.families import COLUMNS, STRUTS
from sfem.structure.lattice import Lattice, name_key
from sfem.structure.properties import (
    CHOICES,
    MATERIALS,
    PROPERTIES,
    SUPPORT_SPRINGS,
    Property,
    properties_of,
)
from sfem.structure.sections import SHAPES
from sfem.study.keys.schema import DistributionKeys, StudyKeys
from sfem.study.keys.source import Source, suggest
from sfem.study.keys.values import possible, read_distribution, read_single

_MASSES = ("mass", "roof_mass")
# One material's values would be far off for the other, so these never pass between them.
_OF_MATERIAL = ("elastic_modulus", "density")


def shared(
    source: Source, kind: str, key: str, given: DistributionKeys, case: int = 0
) -> Assignment:
    """One value for the whole dome, or for one of its load cases."""
    distribution = read_single(source, kind, key, given, ("dome",))
    return Assignment(kind, source.named(key), distribution, np.array([case]), shared=True)


@dataclass(frozen=True, eq=False)
class Assigner:
    source: Source
    lattice: Lattice
    columns: Mapping[str, Floats]  # means from the user's tables, by kind; NaN in an empty cell

    @property
    def keys(self) -> StudyKeys:
        return self.source.keys

    def choice(self, name: str, defaults: Sequence[str] | None = None) -> Integers:
        """(members,) places among its words: the table's, else the group's, else [members]'s.

        `defaults` has the word for each shape of section, if they differ.
        """
        words, common = CHOICES[name].words, getattr(self.keys.members, name)
        chosen = np.full(len(self.lattice.members), words.index(common or CHOICES[name].default))
        if defaults and not common:
            chosen = np.array([words.index(word) for word in defaults])[self.choice("section")]
        for group, (_, table) in self._groups.items():
            if word := getattr(table, name):
                chosen[self.lattice.groups == group] = words.index(word)
        column = self.columns.get(name, np.nan)
        return np.where(np.isnan(column), chosen, column).astype(np.int64)

    def is_chosen(self, name: str) -> Flags:
        """The members whose `choice` is no default."""
        named = self._own(name) | ~np.isnan(self.columns.get(name, np.nan))
        return np.asarray(named | bool(getattr(self.keys.members, name)))

    def members(self) -> Iterator[Assignment]:
        shapes, materials = self.choice("section"), self.choice("material")
        for declared in properties_of("member"):
            has = np.isin(SHAPES, declared.shapes)[shapes]
            has &= np.isin(MATERIALS, declared.materials)[materials]
            yield from self.of_members(declared, has)

    def of_members(self, declared: Property, has: Flags) -> Iterator[Assignment]:
        """`has` marks the members that can have this property."""
        source, word, key = self.source, declared.key, f"[members] {declared.key}"
        own = {group: each for group, each in self._groups.items() if getattr(each[1], word)}
        common = getattr(self.keys.members, word)
        if declared.needs and not getattr(self.keys.members, declared.needs):
            cause = f"a {word} is given, but it counts only with {declared.needs} = true."
            if common or own:
                raise source.error(f"[members] {declared.needs}", cause)
            if declared.name in self.columns:
                source.warn("[dome] members", cause)
            return
        shapes = " or ".join(f'"{shape}"' for shape in declared.shapes)
        unfit = f"no section here has this. It goes with section = {shapes}."
        if declared.materials != MATERIALS:
            unfit = f'no member here has this. It goes with material = "{declared.materials[0]}".'
        rest = ~np.isin(self.lattice.groups, list(own)) & has
        if common and not has.any():
            raise source.error(key, unfit)
        if common and not rest.any():
            source.warn(key, "every group has its own.")
        if declared.name in _OF_MATERIAL:
            apart = rest & self._lack_own_value(declared, common)
            yield from self._of_material(declared, np.flatnonzero(apart))
            rest &= ~apart
        yield from self._of_rest(declared, key, common, rest)
        for group, (name, table) in own.items():
            key, items = f"[groups.{name}] {word}", (self.lattice.groups == group) & has
            if not items.any() and not has.all():
                raise source.error(key, unfit)
            yield self.assign(declared, key, getattr(table, word), np.flatnonzero(items))

    def _lack_own_value(self, declared: Property, common: DistributionKeys | None) -> Flags:
        """The members that [members] and the table leave with no value for their material."""
        materials = self.choice("material")
        served = MATERIALS.index(self.keys.members.material or "steel") if common else 0
        return np.asarray((materials != served) & ~self._tabled(declared))

    def _of_material(self, declared: Property, items: Integers) -> Iterator[Assignment]:
        if not len(items):
            return
        material = MATERIALS[self.choice("material")[items[0]]]
        if declared.default is None:
            name = self.lattice.group_names[self.lattice.groups[items[0]]]
            raise self.source.error(
                f"[groups.{name}] {declared.key}" if name else f"[members] {declared.key}",
                f"member {self.lattice.member_name(items[0])} is of {material}, and needs its own.",
            )
        mean = concrete.DENSITY if material == "concrete" else declared.default
        given = DistributionKeys(mean=mean, sd=0.0)
        yield self.assign(declared, f"[members] {declared.key} ({material})", given, items)

    def joints(self) -> Iterator[Assignment]:
        for declared in (each for each in properties_of("joint") if each.in_study):
            given, key = getattr(self.keys.joints, declared.key), f"[joints] {declared.key}"
            at = self.given_to(declared)
            if declared.name in _MASSES:  # a support's mass never moves, and no other is left out
                at = self.lattice.movable & at.any() & ~self._under_the_roof
            if declared.name == "offset" and given and given.correlation_length is None:
                # The joint added under a bearing follows the one above. With no draw of its own,
                # a structure has the same random numbers with its bearings as without.
                at[self.lattice.links.hung[:, 0]] = False
            yield from self._of_rest(declared, key, given, at | (declared.default is not None))
        lattice = self.lattice
        sprung = np.zeros_like(lattice.fixed) if lattice.sprung is None else lattice.sprung
        places = dict(zip(SUPPORT_SPRINGS, sprung.T, strict=True))
        angle = self.keys.supports.support_angle
        tabled = self._tabled(PROPERTIES["support_angle"])
        places["support_angle"] = lattice.supported & (tabled | bool(angle and angle.has_mean))
        for kind, at in places.items():
            if at.any():
                declared = PROPERTIES[kind]
                given, key = getattr(self.keys.supports, declared.key), f"[supports] {declared.key}"
                yield self.assign(declared, key, given, np.flatnonzero(at))

    @property
    def _under_the_roof(self) -> Flags:
        """The joints that sfem has added for bearings, and at the feet of columns and struts."""
        lattice, below = self.lattice, np.zeros(len(self.lattice.joints), bool)
        below[lattice.links.hung[:, 0]] = True
        if self.keys.dome and self.keys.dome.kind != "tables":
            below[lattice.members[lattice.in_group(COLUMNS) | lattice.in_group(STRUTS), 0]] = True
        return below

    def given_to(self, declared: Property) -> Flags:
        """The joints or members to which their heading, group or table gives this property."""
        at_joints = declared.at_joints
        given = getattr(self.keys.joints if at_joints else self.keys.members, declared.key)
        everywhere = bool(given) and (declared.name not in self.columns or given.has_mean)
        own = np.zeros(len(self.lattice.joints), bool) if at_joints else self._own(declared.key)
        return own | everywhere | self._tabled(declared)

    def _own(self, key: str) -> Flags:
        """The members whose group gives this key."""
        groups = [group for group, (_, table) in self._groups.items() if getattr(table, key)]
        return np.isin(self.lattice.groups, groups)

    def _tabled(self, declared: Property) -> Flags:
        return np.asarray(~np.isnan(self.columns.get(declared.name, np.nan)))

    @cached_property
    def _groups(self) -> dict[int, tuple[str, Any]]:
        """Their names and keys, by their places in the lattice, in the order of their names."""
        source, names, tables = self.source, self.lattice.group_names, self.keys.groups
        places = {name_key(name): place for place, name in enumerate(names)}
        groups: dict[int, tuple[str, Any]] = {}
        known = (*names, *self.lattice.links.group_names)
        for name in sorted(tables, key=name_key):
            place = places.get(name_key(name))
            if name_key(name) in map(name_key, self.lattice.links.group_names):
                continue
            if place is None:
                advice = suggest(name, filter(None, known)) if any(names) else "It has no groups."
                raise source.error(f"[groups.{name}]", f"the dome has no such group. {advice}")
            if place in groups:
                raise source.error(f"[groups.{name}]", "this group stands twice.")
            groups[place] = name, tables[name]
        return groups

    def _of_rest(
        self, declared: Property, key: str, given: DistributionKeys | None, rest: Flags
    ) -> Iterator[Assignment]:
        """Of the members or joints that no group's table serves."""
        if given is None and declared.default is not None:
            if (rest & ~self._tabled(declared)).any():
                given = DistributionKeys(mean=declared.default, sd=0.0)
        elif declared.of == "member" and not declared.required and declared.default is None:
            rest = rest & self.given_to(declared)
        if not len(items := np.flatnonzero(rest)):
            return
        if given is None or given.per != "group" or declared.at_joints:
            yield self.assign(declared, key, given, items)
            return
        names, groups = self.lattice.group_names, self.lattice.groups[items]
        for group in sorted(np.unique(groups), key=lambda place: name_key(names[place])):
            yield self.assign(declared, f"{key} ({names[group]})", given, items[groups == group])

    def assign(
        self, declared: Property, key: str, given: DistributionKeys | None, items: Integers
    ) -> Assignment:
        source, kind = self.source, declared.name
        means = self.columns[kind][items] if kind in self.columns else np.full(len(items), np.nan)
        empty = np.isnan(means)
        has_mean = given is not None and given.has_mean
        if given and not empty.all() and given.cov is None and (given.sd != 0 or not has_mean):
            raise source.error(key, "the table gives means, so give the spread as cov.")
        if not has_mean and not (given and empty.all()):
            if empty.any():
                raise source.error(key, self._lack(declared, items[empty][0]))
            given = (given or DistributionKeys(sd=0.0)).model_copy(update={"mean": 1.0})
        assert given is not None
        per = ("joint", "dome") if declared.at_joints else ("member", "group", "dome")
        distribution = read_distribution(source, key, given, per, field=kind == "offset")
        factors = None
        with source.at(key):
            if has_mean:
                declared.check(distribution.mean)
            if not empty.all():
                if has_mean and not empty.any():
                    source.warn(key, "the table gives every value, so this mean is not used.")
                factors = np.where(empty, distribution.mean, means)
                distribution = replace(distribution, mean=1.0, sd=given.cov or 0.0)
        largest = 1.0 if factors is None else float(factors.max())
        distribution = possible(source, kind, key, distribution, largest)
        as_one = given.per in ("dome", "group")
        return Assignment(kind, key, distribution, items, as_one, given.correlation_length, factors)

    def _lack(self, declared: Property, item: int) -> str:
        if declared.name not in self.columns:
            return "this key is missing."
        joint = declared.at_joints
        name = self.lattice.joint_name(item) if joint else self.lattice.member_name(item)
        return (
            f"the table gives none for {'joint' if joint else 'member'} {name}. "
            "Fill in its cell, or give a mean here."
        )
