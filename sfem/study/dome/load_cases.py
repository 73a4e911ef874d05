"""The [[load_cases]] and [[combinations]] of a study file, and their tables."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.files.table import read_table
from sfem.files.text import quoted
from sfem.model.dome import Assignment, Dome
from sfem.model.loading import EARTHQUAKE, Combination, LoadCase
from sfem.structure.formats.lattice_table import JOINT_NAME, MEMBER_NAME, LatticeTable
from sfem.structure.lattice import MAX_MEMBERS, Lattice, Names, name_key
from sfem.structure.properties import PROPERTIES
from sfem.structure.roof import area_vectors, tributary_areas
from sfem.study.dome.assigning import shared
from sfem.study.dome.tables import note_unused
from sfem.study.keys.schema import ByGroupKeys, DistributionKeys, LoadCaseKeys
from sfem.study.keys.source import Source, entry_key, suggest

_LOADS = {"fx": "N", "fy": "N", "fz": "N", "mx": "N m", "my": "N m", "mz": "N m"}
_ALONG = {"wx": "N/m", "wy": "N/m", "wz": "N/m", "temperature": None}
_NO_PANELS = (
    "seen from above, the members cross or enclose nothing, so the roof's panels cannot be told."
)


def with_load_cases(dome: Dome, areas: Floats | None, study: Source) -> Dome:
    """`areas` are those of the joints' table."""
    cases: list[LoadCase] = []
    properties = []
    for place, (keys, source) in enumerate(study.entries("load_cases")):
        case = _case(keys, place, dome.lattice, source)
        if name_key(case.name) in (name_key(each.name) for each in cases):
            raise source.error("name", f"{quoted(case.name)} stands twice. Rename one.")
        if case.snow_as_mass and any(each.snow_as_mass for each in cases):
            raise source.error("snow_as_mass", "only one load case can give this.")
        cases.append(case)
        tabled = keys.loads or keys.member_loads
        scale = keys.load_scale or (DistributionKeys(mean=1.0, sd=0.0) if tabled else None)
        values = {"snow": keys.snow, "snow_direction": keys.snow_direction, "load_scale": scale}
        values |= {"wind": keys.wind, "wind_direction": keys.wind_direction}
        for kind in ("temperature", "line_load"):
            if each := getattr(keys, kind):
                properties += _by_group(kind, each, place, dome.lattice, source)
        for kind, given in values.items():
            if given:
                properties.append(shared(source, kind, kind, given, place))
    snowed = [item.key for item in properties if item.kind == "snow"]
    return replace(
        dome,
        load_cases=tuple(cases),
        plan_areas=_plan_areas(dome.lattice, areas, snowed[0], study) if snowed else None,
        properties=(*dome.properties, *properties),
    )


def with_combinations(dome: Dome, study: Source) -> Dome:
    keys, cases = study.keys, dome.single_cases
    known = [case.name for case in cases]
    if keys.checks.spectrum or any(each.spectrum for each in keys.ground_motions):
        if (place := Names(known).find(EARTHQUAKE)) is not None:
            cause = f'"{EARTHQUAKE}" is the case that the spectrum gives. Rename this one.'
            raise study.error(f"{entry_key('load_cases', place)} name", cause)
        known.append(EARTHQUAKE)
    names, taken, combinations = Names(known), set(map(name_key, known)), []
    unstated = {
        case.name
        for case, table in zip(cases, keys.load_cases, strict=False)
        if "weight" not in table.model_fields_set
    }
    for number, (table, source) in enumerate(study.entries("combinations")):
        name = table.name or f"combination {number + 1}"
        if name_key(name) in taken:
            raise source.error("name", f"{quoted(name)} stands twice. Rename one.")
        taken.add(name_key(name))
        factors: dict[str, float] = {}
        for word, factor in table.factors.items():
            if (place := names.find(word)) is None:
                advice = "It needs a spectrum." if word == EARTHQUAKE else suggest(word, known)
                cause = f"there is no load case {quoted(word)}. {advice}"
                raise source.error("factors", cause)
            if known[place] in factors:
                raise source.error("factors", f"{quoted(word)} stands twice.")
            factors[known[place]] = factor
        if not any(factors.values()):
            raise source.error("factors", "every factor is 0.")
        heavy = [case.name for case in cases if case.weight and factors.get(case.name)]
        if len(heavy) > 1 and unstated.intersection(heavy):
            raise source.error(
                "factors",
                f"{quoted(heavy[0])} and {quoted(heavy[1])} both carry the structure's weight, so "
                "it would count twice. Write weight = 0 in each load case that should not.",
            )
        shaking = abs(factors.pop(EARTHQUAKE, 0.0)) if len(known) > len(cases) else 0.0
        combinations.append(Combination(name, factors, shaking, table.serviceability))
    return replace(dome, combinations=tuple(combinations))


def checked_loadings(dome: Dome, study: Source) -> Dome:
    """With its `thermal_cases`."""
    thermal = []
    for case, (_, source) in zip(dome.load_cases, study.entries("load_cases"), strict=True):
        frame, loads = dome.under(case, dome.values(None))
        load = loads.joints * ~frame.fixed
        if not (load.any() or loads.members.any()):
            if not (loads.warming.any() or loads.cables.any()):
                raise source.error("", "it puts no load on any joint that can move.")
            thermal.append(case.name)
        turned = np.any(load * frame.held, axis=1)
        cause = "joint {} has a moment, but all its members are pinned to it."
        source.refuse("loads", turned, dome.lattice.joint_name, cause)
    thermal += [
        each.name
        for each in dome.combinations
        if all(name in thermal or not factor for name, factor in each.factors.items())
    ]
    return replace(dome, thermal_cases=tuple(thermal))


def vectors(
    key: str,
    name: str,
    units: Mapping[str, str | None],
    lattice: Lattice,
    source: Source,
    add: bool,
    of: str = "joint",
) -> Floats:
    """(joints, columns) from a table with a row for some joints. With `add`, several rows.

    Or the same `of` members.
    """
    path, at_joints = source.find(key, name), of == "joint"
    with source.at(key):
        table = LatticeTable(read_table(path, max_rows=MAX_MEMBERS, disk=source.disk))
        column = table.find(of, *(JOINT_NAME if at_joints else MEMBER_NAME))
        if column is None or not table.find(*units):
            raise InputError(
                f'{path} needs a column "{of}", and one or more of {", ".join(units)}.'
            )
        labels, advice = lattice.names(of), lattice.numbering(of) and f". {lattice.numbering(of)}"
        places, rows = table.joints(column, Names(labels), advice, of), dict[int, int]()
        for row, place in enumerate(() if add else places.tolist()):
            if rows.setdefault(place, row) != row:
                with table.at(row):
                    line = table.table.lines[rows[place]]
                    raise InputError(f"{of} {labels[place]} is on line {line} too.")
        found = np.zeros((len(labels), len(units)))
        for axis, (heading, unit) in enumerate(units.items()):
            np.add.at(found[:, axis], places, table.numbers(heading, unit, blank=0.0))
        if not found.any():
            raise InputError(f"{path} holds nothing but zeros.")
    note_unused(table, source)
    return found


def _case(keys: LoadCaseKeys, place: int, lattice: Lattice, source: Source) -> LoadCase:
    for name, *needs in (
        ("snow_direction", "snow"),
        ("snow_as_mass", "snow"),
        ("load_scale", "loads", "member_loads"),
        ("wind", "wind_coefficients"),
        ("wind_coefficients", "wind"),
        ("wind_direction", "wind"),
    ):
        if getattr(keys, name) and not any(getattr(keys, each) for each in needs):
            raise source.error(name, f"this has no use without {needs[0]}.")

    def table(name: str, units: Mapping[str, str | None], of: str) -> Floats | None:
        if not (file := getattr(keys, name)):
            return None
        found = vectors(name, file, units, lattice, source, True, of)
        if found[:, 2].min() >= 0 < found[:, 2].max():
            cause = f"every {list(units)[2]} is positive, so it lifts. Downward is negative."
            source.warn(name, cause)
        return found

    loads, along = table("loads", _LOADS, "joint"), table("member_loads", _ALONG, "member")
    if along is not None:
        with source.at("member_loads"):
            PROPERTIES["temperature"].check(np.abs(along[:, 3]).max())
    name, half = keys.name or f"case {place + 1}", keys.snow_direction is not None
    case = LoadCase(name, keys.weight, half, loads, keys.snow_as_mass, along)
    return _with_wind(case, keys, lattice, source)


def _with_wind(case: LoadCase, keys: LoadCaseKeys, lattice: Lattice, source: Source) -> LoadCase:
    if (given := keys.wind_coefficients) is None:
        return case
    try:
        area_vectors(lattice)
    except InputError:
        raise source.error("wind", f"{_NO_PANELS} Give the wind as a table of loads.") from None
    own, points = "wind_coefficients", ("windward", "crown", "leeward")
    if given.model_fields_set not in ({"file"}, {"strips"}, set(points)):
        cause = "give a number, a list of strips, a file, or all of windward, crown and leeward."
        raise source.error(own, cause)
    if given.file is None:
        zones = given.strips or [getattr(given, point) for point in points]
        return replace(case, wind_zones=np.array(zones), wind_blended=not given.strips)
    if keys.wind_direction:
        raise source.error("wind_direction", "a table of coefficients cannot be turned.")
    table = vectors(own, given.file, {"cp": None}, lattice, source, add=False)[:, 0]
    if (largest := np.abs(table).max()) > 10:
        raise source.error(own, f"{largest:g} is no coefficient. The pressure is wind times cp.")
    return replace(case, wind_at_joints=table)


def _by_group(
    kind: str, given: ByGroupKeys, case: int, lattice: Lattice, source: Source
) -> list[Assignment]:
    names = lattice.all_group_names
    first = case * len(names)
    if "groups" not in given.model_fields_set:
        return [replace(shared(source, kind, kind, given), items=first + np.arange(len(names)))]
    if given.model_fields_set != {"groups"} or not given.groups:
        raise source.error(kind, "give one value for all members, or one for each of some groups.")
    found: dict[int, Assignment] = {}
    for name in sorted(given.groups, key=name_key):
        if (group := Names(names).find(name)) is None:
            advice = suggest(name, filter(None, names)) if any(names) else "It has no groups."
            raise source.error(kind, f"the dome has no group {quoted(name)}. {advice}")
        warms = kind == "temperature" and group in lattice.cable_groups
        if group >= len(lattice.group_names) and not warms:
            raise source.error(kind, f"{quoted(name)} is a group of links, which cannot take this.")
        if group in found:
            raise source.error(kind, f"{quoted(name)} stands twice.")
        key = f"{kind} ({names[group]})"
        found[group] = shared(source, kind, key, given.groups[name], first + group)
    return list(found.values())


def _plan_areas(lattice: Lattice, areas: Floats | None, key: str, source: Source) -> Floats:
    try:
        plan = np.maximum(area_vectors(lattice)[:, 2], 0.0)
    except InputError:
        if areas is not None:
            return areas
        advice = 'Give the joints an "area" column, or give the snow as a table of loads.'
        raise source.error(key, f"{_NO_PANELS} {advice}") from None
    if areas is None:
        return plan
    surface = tributary_areas(lattice)
    return areas * np.divide(plan, surface, out=np.ones(len(plan)), where=surface > 0)
