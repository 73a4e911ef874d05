"""The dome of a study file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.files.text import quoted
from sfem.model.dome import Assignment, Dome
from sfem.structure.families import (
    COLUMNS,
    HOOPS,
    STAYS,
    generate,
    member_count,
    on_columns,
    ring_joints,
    with_ring_beam,
    with_struts,
)
from sfem.structure.frame import Frame
from sfem.structure.lattice import MAX_MEMBERS, RADIAL, Lattice, Names, name_key
from sfem.structure.properties import PROPERTIES
from sfem.structure.roof import tributary_areas
from sfem.structure.substructure import Columns, columns_of, find_columns, no_columns, roof_rise
from sfem.study.dome import detailing, links
from sfem.study.dome.assigning import Assigner, shared
from sfem.study.dome.imperfection import with_buckling_curves, with_imperfection
from sfem.study.dome.load_cases import checked_loadings, with_combinations, with_load_cases
from sfem.study.dome.tables import read_lattice
from sfem.study.keys.schema import DomeKeys
from sfem.study.keys.source import Source, suggest

MAX_ELEMENTS = 1_000_000
_OF_FAMILIES = (
    *("sectors", "rings", "column_height", "column_count", "ring_beam"),
    *("column_bearing", "strut_rings", "strut_length"),
)


def read_dome(table: DomeKeys, source: Source) -> Dome:
    keys = source.keys
    if keys.damping is None and keys.ground_motions:
        raise source.error("[damping] ratio", "this key is missing. Steel domes often have 0.02.")
    sizes = {
        kind: shared(source, kind, f"[dome] {kind}", given)
        for kind in ("span", "rise", "column_height", "strut_length")
        if (given := getattr(table, kind))
    }
    means = {kind: item.distribution.mean for kind, item in sizes.items()}
    columns: Mapping[str, Floats] = {}
    links.check_keys(source)
    if table.kind == "tables":
        _require(table, ("joints", "members"), _OF_FAMILIES, source)
        for item in (item for item in sizes.values() if item.inputs):
            raise source.error(item.key, "the tables fix the geometry, so give a plain number.")
        lattice, columns = read_lattice(table, source)
    else:
        lattice = _with_struts(table, _generated(table, sizes, source), means, source)
        lattice = links.parted(lattice, source)
    lattice, columns = links.on_bearings(lattice, columns, source)
    elements = keys.members.elements or 2
    if elements * len(lattice.members) > MAX_ELEMENTS:
        raise source.error(
            "[members] elements", f"the limit is {MAX_ELEMENTS:,} in the whole dome."
        )
    lattice = detailing.on_springs(lattice, columns, source)
    lattice = detailing.with_turned_supports(lattice, columns, source)
    assigner = Assigner(source, lattice, columns)
    cap = None if table.kind == "tables" else (means["span"], means["rise"])
    posts = _columns(table, lattice, source)
    details = detailing.read_detailing(assigner, cap, posts)
    damping = keys.damping
    periods = damping and damping.periods
    if damping and periods and damping.model == "modal":
        raise source.error("[damping] periods", 'these go with model = "rayleigh".')
    assignments = [*sizes.values(), *assigner.members(), *assigner.joints()]
    assignments += links.assignments(assigner)
    if damping:
        assignments.append(shared(source, "damping", "[damping] ratio", damping.ratio))
    dome = Dome(
        kind=table.kind,
        lattice=lattice,
        span=means.get("span"),
        rise=means.get("rise") or roof_rise(lattice, posts),
        properties=tuple(assignments),
        sectors=table.sectors or 0,
        rings=table.rings or 0,
        elements=elements,
        fineness=int(keys.members.elements is None),
        damping_periods=(max(periods), min(periods)) if periods else None,
        roof_areas=_roof_areas(assigner),
        output_joints=_outputs("joint", keys.outputs.joints, lattice, source),
        output_members=_outputs("member", keys.outputs.members, lattice, source),
        detailing=details,
        modal_damping=damping is None or damping.chosen_model == "modal",
        columns=posts if keys.analysis.collapse_drift else no_columns(),
    )
    detailing.check_walls(dome, source)
    _check_imperfections(dome, source)
    dome = with_load_cases(dome, columns.get("area"), source)
    dome = with_combinations(dome, source)
    links.check_links(dome, source)
    dome = with_buckling_curves(dome, assigner)
    frame = dome.frame()
    if keys.ground_motions or keys.checks.spectrum or not keys.load_cases:
        _check_masses(frame, source)
    detailing.check_frame(dome, frame, source)
    detailing.check_strengths(dome, frame, source)
    dome = checked_loadings(dome, source)
    dome = links.with_aims(dome, source)
    if keys.imperfection:
        dome = with_imperfection(dome, keys.imperfection, source)
    in_order = sorted(dome.properties, key=lambda item: list(PROPERTIES).index(item.kind))
    return replace(dome, properties=tuple(in_order))


def _require(table: DomeKeys, needed: Sequence[str], unused: Sequence[str], source: Source) -> None:
    source = source.within("[dome]")
    source.forbid(table, unused, f'this key has no use with kind = "{table.kind}".')
    source.require(table, *needed)


def _generated(table: DomeKeys, sizes: Mapping[str, Assignment], source: Source) -> Lattice:
    _require(
        table,
        ("span", "rise", "sectors", "rings"),
        ("joints", "members", "apex", "columns"),
        source,
    )
    span, rise = sizes["span"].distribution.mean, sizes["rise"].distribution.mean
    sectors, rings = table.sectors or 0, table.rings or 0
    if (count := member_count(table.kind, sectors, rings)) > MAX_MEMBERS:
        raise source.error(
            "[dome] rings",
            f"{sectors} sectors and {rings} rings make {count:,} members. "
            f"The limit is {MAX_MEMBERS:,}.",
        )
    if rise > span / 2:
        cause = f"{rise:g} m is more than half the span, {span:g} m. A hemisphere is the highest."
        raise source.error("[dome] rise", cause)
    height = sizes.get("column_height")
    supports = table.supports or ("fixed" if height else "pinned")
    lattice = generate(table.kind, span, rise, sectors, rings, supports)
    if bool(height) if table.ring_beam is None else table.ring_beam:
        lattice = with_ring_beam(lattice)
    if not height:
        if table.column_count:
            raise source.error("[dome] column_count", "give the columns a column_height too.")
        return lattice
    if supports == RADIAL:
        raise source.error("[dome] supports", 'the feet of columns are "fixed" or "pinned".')
    edge = int(lattice.supported.sum())
    if edge % (count := table.column_count or edge):
        cause = f"the last ring has {edge} joints, so give a number that divides {edge}."
        raise source.error("[dome] column_count", cause)
    return on_columns(lattice, height.distribution.mean, count)


def _with_struts(
    table: DomeKeys, lattice: Lattice, means: Mapping[str, float], source: Source
) -> Lattice:
    if not table.strut_rings and not table.strut_length:
        return lattice
    _require(table, ("strut_length",), (), source)
    last, sectors = (table.rings or 0) - 1, table.sectors or 0
    rings, length = sorted(set(table.strut_rings or [last])), means["strut_length"]
    for ring in rings:
        if not 1 <= ring <= last:
            cause = f"struts stand under the inner rings, and this dome has {last}."
            raise source.error("[dome] strut_rings", cause)
        own, outer = (ring_joints(table.kind, sectors, k)[0] for k in (ring, ring + 1))
        if length <= (drop := lattice.joints[own, 2] - lattice.joints[outer, 2]):
            cause = f"the stays of ring {ring} lift only if it is more than {drop:.3g} m."
            raise source.error("[dome] strut_length", cause)
    kinds = {name_key(name): group.kind for name, group in source.keys.groups.items()}
    lattice = with_struts(lattice, table.kind, sectors, rings, length, kinds)
    for name in lattice.group_names:
        if name.startswith((HOOPS, STAYS)) and not kinds.get(name):
            raise source.error(f"[groups.{name}] kind", 'this key is missing. Give "cable".')
    return lattice


def _columns(table: DomeKeys, lattice: Lattice, source: Source) -> Columns:
    if table.column_height:
        return columns_of(lattice, lattice.in_group(COLUMNS))
    if table.columns is None:
        return find_columns(lattice) if table.kind == "tables" else no_columns()
    names, chosen = Names(lattice.group_names), np.zeros(len(lattice.members), bool)
    for name in table.columns:
        if (group := names.find(name)) is None:
            advice = suggest(name, filter(None, lattice.group_names))
            raise source.error("[dome] columns", f"there is no group {quoted(name)}. {advice}")
        chosen |= lattice.groups == group
    heights = np.abs(np.diff(lattice.joints[lattice.members, 2]))[:, 0]
    flat, cause = (
        chosen & (heights < lattice.lengths / 2),
        "member {} lies too flat to be a column.",
    )
    source.refuse("[dome] columns", flat, lattice.member_name, cause)
    return columns_of(lattice, chosen)


def _roof_areas(assigner: Assigner) -> Floats | None:
    keys, columns, source = assigner.keys, assigner.columns, assigner.source
    if keys.joints.roof_mass is None:
        if "area" in columns and not any(case.snow for case in keys.load_cases):
            source.warn("[joints] roof_mass", "without it, the table's areas are not used.")
        return None
    if "area" in columns:
        return columns["area"]
    with source.at("[joints] roof_mass"):
        return tributary_areas(assigner.lattice)


def _outputs(what: str, wanted: Sequence[str], lattice: Lattice, source: Source) -> tuple[int, ...]:
    if not wanted:
        return ()
    names, places = Names(lattice.names(what)), []
    for name in wanted:
        if (place := names.find(name)) is None:
            advice = lattice.numbering(what) or "Use a name from its table"
            raise source.error(
                f"[outputs] {what}s", f"there is no {what} {quoted(name)}. {advice}."
            )
        places.append(place)
    return tuple(dict.fromkeys(places))


def _check_imperfections(dome: Dome, source: Source) -> None:
    shortest = dome.lattice.lengths.min()
    for item in dome.properties:
        low, high = item.distribution.usual_range
        typical = abs(item.distribution.mean) + item.distribution.sd
        with source.at(item.key):
            if item.kind == "offset" and high - low >= shortest:
                raise InputError(
                    f"offsets reach {max(-low, high):.4g} m, and the shortest member is only "
                    f"{shortest:.4g} m long. If that is mm, give it in m."
                )
            if item.kind == "bow" and typical and dome.elements == 1:
                raise InputError("one element cannot bow. Set [members] elements = 2 or more.")
        if item.kind == "bow" and typical > 0.01:
            source.warn(item.key, f"this is 1/{1 / typical:.0f} of the length. Is it a ratio?")


def _check_masses(frame: Frame, source: Source) -> None:
    if not frame.mass.any():
        cause = "the dome has no mass. Give mass or roof_mass, or set [members] self_weight = true."
        raise source.error("[joints] mass", cause)
    if frame.damping_ratio > 0.2:
        source.warn("[damping] ratio", f"this is {frame.damping_ratio:.0%} of critical damping.")
