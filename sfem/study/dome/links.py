"""The links of a study file: which rows they are, their values, and the checks on them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.engines import load
from sfem.engines.conventions import weights
from sfem.files.text import quoted
from sfem.model.dome import Assignment, Dome
from sfem.model.linking import runs
from sfem.structure.families import COLUMNS
from sfem.structure.lattice import (
    SAME_PLACE,
    Lattice,
    Linkage,
    components,
    first_of_parts,
    name_key,
)
from sfem.structure.properties import CHOICES, LINK_KINDS, SUPPORT_SPRINGS, properties_of
from sfem.study.dome.assigning import Assigner
from sfem.study.dome.detailing import LARGEST_CHECKED, stable_frame
from sfem.study.keys.schema import DistributionKeys, StudyKeys
from sfem.study.keys.source import Source, suggest
from sfem.units import GRAVITY

_ROUNDS, _NEAR, _MISS = 12, 2e-4, 0.02  # of a target: near enough to stop, and too far to accept
_ASKEW = 0.996  # the cosine of 5 degrees
_UNDER = ("rubber_bearing", "pendulum_bearing", "spring")


def keys_of(kind: str) -> list[str]:
    """That a group of this kind may have. Those of "" are a beam's."""
    return [each.key for each in properties_of(kind or "member")] + [*CHOICES] * (not kind)


def check_keys(source: Source) -> None:
    for name, table in source.keys.groups.items():
        own = keys_of(table.kind or "")
        for key in sorted(table.model_fields_set - {"kind", *own}):
            kinds = " or ".join(f'"{kind}"' for kind in LINK_KINDS if key in keys_of(kind))
            cause = f"a {table.kind} has no such key. Its keys are {', '.join(own)}."
            cause = cause if table.kind else f"this goes with kind = {kinds}."
            raise source.error(f"[groups.{name}] {key}", cause)


def kinds_of_rows(lattice: Lattice, keys: StudyKeys) -> list[str]:
    """For each of its members, the kind of link that its group makes of it, or ""."""
    of_groups = [keys.group(name)[1].kind or "" for name in lattice.group_names]
    return [of_groups[group] for group in lattice.groups]


def parted(lattice: Lattice, source: Source) -> Lattice:
    """With the members of the groups that have a `kind` moved to its links."""
    kinds = np.array(kinds_of_rows(lattice, source.keys))
    if not (linked := kinds != "").any():
        return lattice
    if linked.all():
        raise source.error("[groups]", "every group has a kind, but a dome needs some members.")

    def rows(chosen: Flags) -> tuple[tuple[str, ...], Integers, tuple[str, ...]]:
        used, places = np.unique(lattice.groups[chosen], return_inverse=True)
        names = np.array(lattice.member_names, object)[chosen] if lattice.member_names else ()
        return tuple(lattice.group_names[k] for k in used), places, tuple(names)

    group_names, places, names = rows(linked)
    group_kinds = tuple(kinds[linked][np.unique(places, return_index=True)[1]].tolist())
    names = names or tuple(map(str, range(len(places))))
    links = Linkage(
        lattice.members[linked], places, group_names, group_kinds, names, lattice.links.hung
    )
    group_names, places, names = rows(~linked)
    beams = replace(lattice, members=lattice.members[~linked], member_names=names, links=links)
    return _upright(replace(beams, group_names=group_names, groups=places), source)


def _upright(lattice: Lattice, source: Source) -> Lattice:
    """A bearing starts at its lower joint, or with no height at the one that is held up."""
    links, joints = lattice.links, lattice.joints.copy()
    chords = joints[links.ends[:, 1]] - joints[links.ends[:, 0]]
    lengths = np.linalg.norm(chords, axis=1)
    short = lengths < SAME_PLACE
    joints = joints[first_of_parts(links.ends[short], len(joints))]
    parts = components(lattice.members, len(joints))
    held = np.isin(parts, parts[lattice.fixed[:, 2]])[links.ends]
    turned = np.where(short, held[:, 1] & ~held[:, 0], links.bearings & (chords[:, 2] < 0))
    for link in np.flatnonzero(links.bearings & ~short & (abs(chords[:, 2]) < _ASKEW * lengths))[
        :1
    ]:
        cause = f"bearing {links.names[link]} is not upright. Its axis runs from joint to joint."
        source.warn(f"[groups.{links.group_names[links.groups[link]]}] kind", cause)
    ends = np.where(turned[:, None], links.ends[:, ::-1], links.ends)
    return replace(lattice, joints=joints, links=replace(links, ends=ends))


def on_bearings(
    lattice: Lattice, columns: Mapping[str, Floats], source: Source
) -> tuple[Lattice, Mapping[str, Floats]]:
    """With a new joint under each bearing that a key asks for. The tables' columns grow too."""
    if source.keys.dome and (name := source.keys.dome.column_bearing):
        if not (posts := lattice.in_group(COLUMNS)).any():
            raise source.error("[dome] column_bearing", "give the columns a column_height too.")
        members, added = lattice.members.copy(), len(lattice.joints) + np.arange(posts.sum())
        lattice = _hung("[dome] column_bearing", name, lattice, members[posts, 1], source)
        members[posts, 1] = added
        lattice = replace(lattice, members=members)
    if name := source.keys.supports.bearing:
        over, first = np.flatnonzero(lattice.fixed[:, 2]), len(lattice.joints)
        lattice = _hung("[supports] bearing", name, lattice, over, source)
        fixed = lattice.fixed.copy()
        fixed[first:, :3], fixed[first:, 3:], fixed[over, :3] = fixed[over, :3], True, False
        lattice = replace(lattice, fixed=fixed)
    sizes = {each.name: len(lattice.joints) for each in properties_of("joint", "support")}
    sizes |= {each.name: len(lattice.links.ends) for each in properties_of(*LINK_KINDS)}
    return lattice, {
        name: np.append(means, [0.0 if name == "area" else np.nan] * (sizes[name] - len(means)))
        if name in sizes
        else means
        for name, means in columns.items()
    }


def _hung(key: str, name: str, lattice: Lattice, over: Integers, source: Source) -> Lattice:
    (group, table), known = source.keys.group(name), source.keys.groups
    if (kind := table.kind) not in _UNDER:
        advice = suggest(name, known) if known and group not in known else ""
        cause = f"give [groups.{name}] the kind {' or '.join(map(quoted, _UNDER))}. {advice}"
        raise source.error(key, cause.strip())
    links, added = lattice.links, len(lattice.joints) + np.arange(len(over))
    if name_key(name) not in map(name_key, links.group_names):
        names, group_kinds = (*links.group_names, group), (*links.group_kinds, kind)
        links = replace(links, group_names=names, group_kinds=group_kinds)
    place = [*map(name_key, links.group_names)].index(name_key(name))
    names = tuple(f"under {lattice.joint_name(joint)}" for joint in over)
    pairs = np.column_stack([added, over])
    return replace(
        lattice,
        joints=np.vstack([lattice.joints, lattice.joints[over]]),
        fixed=np.pad(lattice.fixed, ((0, len(over)), (0, 0))),
        joint_names=lattice.joint_names and lattice.joint_names + names,
        links=replace(
            links,
            ends=np.vstack([links.ends, pairs]),
            groups=np.append(links.groups, np.full(len(over), place)),
            names=links.names + names,
            hung=np.vstack([links.hung, pairs]),
        ),
    )


def assignments(assigner: Assigner) -> Iterator[Assignment]:
    """Links take their values from their group and the table, and none from [members]."""
    links, columns, source = assigner.lattice.links, assigner.columns, assigner.source
    own = replace(assigner, lattice=replace(assigner.lattice, member_names=links.names))
    for place, group in sorted(enumerate(links.group_names), key=lambda each: name_key(each[1])):
        (name, table), rows = source.keys.group(group), links.groups == place
        has = {}
        for declared in properties_of(table.kind):
            given, tabled = (
                getattr(table, declared.key),
                ~np.isnan(columns.get(declared.name, np.nan)),
            )
            if declared.default is not None and given is None and (rows & ~tabled).any():
                given = DistributionKeys(mean=declared.default, sd=0.0)
            everywhere = declared.required or bool(given and (given.has_mean or not tabled.any()))
            has[declared.key] = rows & (everywhere | tabled)
            if len(items := np.flatnonzero(has[declared.key])):
                yield own.assign(declared, f"[groups.{name}] {declared.key}", given, items)
        refuse = partial(source.refuse, f"[groups.{name}]", name=own.lattice.member_name)
        if table.kind == "cable":
            cause = "give cable {} either a prestress or a target_force. A prestress may be 0."
            refuse(rows & (has["prestress"] == has["target_force"]), cause=cause)
        if table.kind == "spring":
            cause = f"give spring {{}} one of {', '.join(SUPPORT_SPRINGS)}."
            refuse(rows & ~np.any(list(has.values()), axis=0), cause=cause)


def check_links(dome: Dome, source: Source) -> None:
    lattice, links, values = dome.lattice, dome.lattice.links, dome.values(None)

    def refuse(faulty: Flags, key: str, cause: str) -> None:
        for link in np.flatnonzero(faulty)[:1]:
            place = f"[groups.{links.group_names[links.groups[link]]}] {key}"
            raise source.error(place, cause.format(name=links.names[link]))

    def mean(kind: str, key: str) -> Floats:
        return values.get(f"{kind}.{key}", np.zeros(len(links.ends)))

    for key in ("prestress", "target_force"):
        breaking = mean("cable", "area") * mean("cable", "strength")
        refuse(mean("cable", key) > breaking, key, "this would break cable {name}.")
    radius, travel = (mean("pendulum_bearing", key) for key in ("radius", "travel"))
    refuse(travel > radius / 2, "travel", "bearing {name} can travel at most half its radius.")
    if links.bearings.any() and not dome.modal_damping:
        cause = "Rayleigh's damping would resist the bearings' travel. Use model = \"modal\"."
        raise source.error("[damping] model", cause)
    if not len(links.ends) or len(lattice.members) > LARGEST_CHECKED:
        return
    cause = (
        "with these links the lattice is a mechanism: {} can move without straining "
        "anything. A damper holds nothing at rest, and a bearing does not resist turning."
    )
    frame = stable_frame(dome, source, "[groups]", cause)
    share = GRAVITY * frame.mass.sum() / max(links.bearings.sum(), 1)
    soft = (radius > 0) & (mean("pendulum_bearing", "stiffness") * radius < 2 * share)
    cause = "this is bearing {name}'s stiffness before it slides, which is far above load / radius."
    refuse(soft, "stiffness", cause)


def with_aims(dome: Dome, source: Source) -> Dome:
    """By the native engine, whichever the study uses, so that both are given the same cables."""
    if (targets := dome.values(None).get("cable.target_force")) is None:
        return dome
    links, chosen = dome.lattice.links, runs(dome.lattice, targets)
    aims, forces = np.ones(len(chosen)), np.zeros(len(targets))
    tried, misses = [], []
    for _ in range(_ROUNDS):
        dome = replace(dome, aims=aims.round(5))
        frame = dome.loaded(0)[0]
        if (found := load("native").link_forces(frame, weights(frame))) is None:
            cause = "the dome cannot stand with its cables tensioned to their target_force."
            raise source.error("[groups]", cause)
        forces[dome.link_order] = found[: len(forces)]
        reached = np.array([forces[run].sum() / targets[run].sum() for run in chosen])
        if np.abs(reached - 1).max() < _NEAR:
            break
        tried.append(aims + 1 - reached)
        misses.append(1 - reached)
        # Anderson's mixing, since bearings that slide keep much less of a pull than linear ones.
        mix = np.linalg.lstsq(np.diff(misses[-3:], axis=0).T, misses[-1], rcond=1e-3)[0]
        aims = np.clip(tried[-1] - mix @ np.diff(tried[-3:], axis=0), aims - 1, aims + 1)
    run = chosen[worst := int(np.abs(reached - 1).argmax())]
    if abs(reached[worst] - 1) > _MISS:
        raise source.error(
            f"[groups.{links.group_names[links.groups[run[0]]]}] target_force",
            f"no length gives cable {links.names[run[0]]} this force: the weight and the other "
            f"cables leave it {forces[run].mean():.4g} N. Give it a prestress, which may be 0.",
        )
    return dome
