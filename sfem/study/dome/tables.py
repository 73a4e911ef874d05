"""A lattice from the user's tables of joints and members."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.errors import InputError
from sfem.files.table import Table, columns_among, parse_table
from sfem.files.text import quoted
from sfem.files.workbook import read_table_text
from sfem.structure.checks import check_lattice
from sfem.structure.formats.lattice_table import ENDS, MEMBER_NAME, POSITIONS, SUPPORT, LatticeTable
from sfem.structure.lattice import MAX_MEMBERS, SAME_PLACE, SUPPORTS, Lattice, Names, name_key
from sfem.structure.properties import CHOICES, PROPERTIES, SUPPORT_SPRINGS, properties_of
from sfem.structure.sections import GENERAL
from sfem.study.dome import links
from sfem.study.keys.schema import DomeKeys
from sfem.study.keys.source import Source, close_match


def read_lattice(keys: DomeKeys, source: Source) -> tuple[Lattice, Mapping[str, Floats]]:
    """The lattice, and the columns of means that its tables have, with NaN in empty cells."""
    joint_path = source.find("[dome] joints", keys.joints or "")
    member_path = source.find("[dome] members", keys.members or "")
    with source.at("[dome] joints"):
        joints, axes = _read(joint_path, POSITIONS, source)
        joint_names = _names(joints.table, joints.joint_name_column())
        coordinates = _coordinates(joints, axes)
        fixed = _supports(joints, keys.supports)
        means = _means(joints, "joint", "support")
        note_unused(joints, source)
    names = Names(joint_names)
    with source.at("[dome] members"):
        members, ends = _read(member_path, ENDS, source)
        name_column = members.find(*MEMBER_NAME)
        rows = tuple(str(row + 1) for row in range(len(members.table)))
        lattice = Lattice(
            coordinates,
            np.column_stack([members.joints(end, names, f" in {joint_path}") for end in ends]),
            fixed,
            *_groups(members.texts("group")),
            joint_names=joint_names,
            member_names=_names(members.table, name_column) if name_column else rows,
        )
        kinds = links.kinds_of_rows(lattice, source.keys)
        beams = np.equal(kinds, "")
        own = {k: members.choices(k) for k in CHOICES}
        named = {each.section for each in (source.keys.members, *source.keys.groups.values())}
        general = "general" in named or GENERAL in own["section"]
        own |= _means(members, "member", rows=beams, general=general)
        means |= {name: cells[beams] for name, cells in (own | {"web": members.webs()}).items()}
        for kind in sorted(set(kinds) - {""}):
            own = _means(members, kind, rows=np.equal(kinds, kind))
            means |= {name: cells[~beams] for name, cells in own.items()}
            _refuse_strays(members, kind, kinds)
        note_unused(members, source)
    means = {name: values for name, values in means.items() if not np.isnan(values).all()}
    with source.at("[dome]"):
        turned = source.keys.has_radial_axes or bool(source.keys.supports.support_angle)
        turned |= bool(np.nan_to_num(means.get("support_angle", 0.0)).any())
        places = joints.table.place, members.table.place
        source.warnings.extend(check_lattice(lattice, *places, turned=turned, kinds=kinds))
        if not (lattice.movable.any() or means.keys() & set(SUPPORT_SPRINGS) or any(kinds)):
            raise InputError(f"{joint_path}: every joint is a support, so nothing can move.")
    highest = coordinates[:, 2] > coordinates[:, 2].max() - SAME_PLACE
    if lattice.height > SAME_PLACE and not lattice.movable[highest].all():
        source.warn("[dome] joints", "the highest joint is a support. Does z point up?")
    lattice = links.parted(lattice, source)
    with source.at("[dome] apex"):
        return replace(lattice, apex=_apex(lattice, keys.apex, names)), means


def _read(
    path: Path, headings: Sequence[Sequence[str]], source: Source
) -> tuple[LatticeTable, Sequence[str]]:
    """The table, and the one of these sets of columns that it has."""
    text = read_table_text(
        path,
        fits=lambda sheet: bool(columns_among(sheet, headings)),
        max_rows=MAX_MEMBERS,
        disk=source.disk,
    )
    found = columns_among(text, headings) or headings[0]  # which the message then asks for
    return LatticeTable(parse_table(text, path, found, MAX_MEMBERS)), found


def _names(table: Table, column: str) -> tuple[str, ...]:
    rows: dict[str, int] = {}
    for row, name in enumerate(" ".join(cell.split()) for cell in table.texts(column)):
        if not name:
            raise InputError(f"{table.place(row)}: the {column} is empty. Fill it in.")
        if len(name) > 200 or not name.isprintable():
            raise InputError(f"{table.place(row)}: give a short {column}, on one line.")
        if name in rows:
            raise InputError(
                f"{table.place(row)}: the {column} {quoted(name)} is a duplicate of line "
                f"{table.lines[rows[name]]}. Give each row its own."
            )
        rows[name] = row
    return tuple(rows)


def _coordinates(joints: LatticeTable, axes: Sequence[str]) -> Floats:
    coordinates = np.column_stack([joints.numbers(axis, "m", blank=None) for axis in axes])
    reach = np.abs(coordinates / 2 - np.median(coordinates / 2, axis=0))
    row, axis = np.unravel_index(reach.argmax(), reach.shape)
    widest = PROPERTIES["span"].plausible[1]
    if np.ptp(coordinates / 2, axis=0).max() > widest / 2:
        name = axes[int(axis)]
        raise InputError(
            f"{joints.table.place(int(row))}: {name} = {coordinates[row, axis]:g} makes the "
            f"lattice more than {widest:g} m across, which looks like mm. Give coordinates in "
            f'm, or head the columns like "{name} [mm]".'
        )
    # In survey coordinates, the engines' differences of positions would lose their digits.
    return coordinates - coordinates[0] if np.abs(coordinates).max() > 1e4 else coordinates


def _supports(joints: LatticeTable, default: str | None) -> Flags:
    path, fixed = joints.table.path, joints.supports(default or "pinned")
    if not joints.find(*SUPPORT):
        raise InputError(
            f'{path} has no column "support". Add one, with pinned or fixed at each support.'
        )
    for row, text in enumerate(map(name_key, joints.texts(*SUPPORT) if default else ())):
        if text in SUPPORTS and text != default:
            raise InputError(
                f"{joints.table.place(row)}: this support is {text}, but [dome] supports is "
                f'"{default}". Leave that key out.'
            )
    if not fixed.any():
        raise InputError(f"{path}: no joint has a support, so the lattice is a mechanism.")
    return fixed


def _groups(cells: Sequence[str]) -> tuple[tuple[str, ...], Integers]:
    _, first, groups = np.unique(
        np.array([name_key(cell) for cell in cells], dtype=object),
        return_index=True,
        return_inverse=True,
    )
    return tuple(cells[row] for row in first), groups.astype(np.int64)


def _refuse_strays(table: LatticeTable, kind: str, kinds: Sequence[str]) -> None:
    """A value of this kind of link, in a row that has no use for it."""
    for key in links.keys_of(kind):
        users = {each for each in set(kinds) if key in links.keys_of(each)}
        for row, cell in enumerate(table.texts(key)):
            if cell and kinds[row] not in users:
                with table.at(row, key):
                    raise InputError(f"a {kinds[row] or 'beam'} has no {key}. Leave it empty.")


def _means(
    table: LatticeTable, *parts: str, rows: Flags | bool = True, general: bool = True
) -> dict[str, Floats]:
    """With no `general` section, a column of areas is the user's own, in whatever unit."""
    means = {}
    for declared in (each for each in properties_of(*parts) if each.in_table):
        if declared.shapes == ("general",) and not general:
            continue
        name, (least, most) = declared.name, declared.plausible
        values = np.where(rows, table.values(name), np.nan)
        for row in np.flatnonzero((values < least) | (values > most))[:1]:
            with table.at(row, declared.key):
                declared.check(values[row])
        means[name] = np.nan_to_num(values) if name == "area" and name in table.table else values
    return means


def note_unused(table: LatticeTable, source: Source) -> None:
    path = table.table.path
    source.warnings.extend(table.table.doubts)
    for heading in table.unused():
        near = close_match(heading, table.sought)
        rest = f'. Did you mean "{near}"?' if near else "."
        source.warnings.append(f"{path}: column {quoted(heading)} is not used{rest}")


def _apex(lattice: Lattice, name: str | None, names: Names) -> int:
    """By default the highest joint that can move, and of several the most central."""
    if name is not None:
        if (joint := names.find(name)) is None:
            raise InputError(f"there is no joint {quoted(name)}.")
        return joint
    plan, height = lattice.joints[:, :2], np.where(lattice.movable, lattice.joints[:, 2], -np.inf)
    off_centre = np.linalg.norm(plan - plan.mean(axis=0), axis=1)
    return int(np.where(height > height.max() - SAME_PLACE, off_centre, np.inf).argmin())
