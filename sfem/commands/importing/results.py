"""What an import did, and what it found wrong with the drawing."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sfem.arrays import Integers
from sfem.files.text import first_few
from sfem.report import terminal
from sfem.report.blocks import Block, Caution, Text
from sfem.report.words import counted
from sfem.structure.drafting.draft import Draft
from sfem.structure.drafting.proximity import lengths

PICTURES = ("lattice.png", "lattice.html")
_MOST_GROUPS = 12
_MOST_LISTED = 1000  # of each kind of flaw
_MOST_TOLD = 3


@dataclass(frozen=True)
class NearMiss:
    joints: tuple[str, str]
    gap: float  # m
    at: list[float]  # m, in the axes of joints.csv


@dataclass(frozen=True)
class Landing:
    joint: str
    member: str
    at: list[float]


@dataclass(frozen=True)
class Imported:
    joints: int
    members: int
    supports: int
    formats: tuple[str, ...]
    units: str  # in which the coordinates were read
    up: str  # the file's vertical axis
    size: list[float]  # m along x, y and z
    groups: Mapping[str, int]
    tolerance: float  # m
    merged_ends: int
    doubled_lines: int
    divided_members: int
    joined_members: int
    near_misses: tuple[NearMiss, ...]
    ends_on_members: tuple[Landing, ...]
    not_carried_over: tuple[str, ...]
    losses: Mapping[str, str]  # those of them that the study must accept, by name
    placeholders: tuple[str, ...]  # keys of the study whose values did not come from the file
    warnings: tuple[str, ...]
    study: Path

    def summary(self) -> dict[str, object]:
        """What `sfem import --json` prints."""
        return vars(self) | {"study": str(self.study)}

    def show(self) -> None:
        """Print what `sfem import` prints."""
        terminal.show(_blocks(self))


def describe(draft: Draft, formats: list[str], placeholders: list[str], study: Path) -> Imported:
    names, pairs = draft.names, draft.near_misses[:_MOST_LISTED]
    misses = tuple(
        NearMiss((names[a], names[b]), float(gap), draft.joints[a].round(4).tolist())
        for (a, b), gap in zip(pairs, lengths(draft.joints, pairs), strict=True)
    )
    landings = tuple(
        Landing(names[joint], draft.bars[member].name, draft.joints[joint].round(4).tolist())
        for member, joint in draft.landings[:_MOST_LISTED]
    )
    return Imported(
        formats=tuple(dict.fromkeys(formats)),
        joints=len(draft.joints),
        members=len(draft.members),
        supports=int(draft.supported.sum()),
        units=" and ".join(filter(None, draft.units)),
        up=draft.up,
        size=draft.size.round(6).tolist(),
        groups=dict(Counter(bar.group for bar in draft.bars if bar.group)),
        tolerance=draft.tolerance,
        merged_ends=draft.merged,
        doubled_lines=draft.doubled,
        divided_members=draft.divided,
        joined_members=draft.joined,
        near_misses=misses,
        ends_on_members=landings,
        not_carried_over=tuple(draft.left_out.lines()),
        losses=draft.left_out.losses(),
        placeholders=tuple(placeholders),
        warnings=tuple(dict.fromkeys([*draft.warnings, *_flaws(draft, misses, landings)])),
        study=study,
    )


def loose_ends(draft: Draft) -> Integers:
    """Joints above the lowest that one member alone reaches, and no support holds."""
    alone = (np.bincount(draft.members.ravel()) == 1) & ~draft.supported
    alone[draft.near_misses] = alone[draft.landings[:, 1]] = False  # these have a better name
    if not draft.supported.any():
        alone &= draft.joints[:, 2] > draft.joints[:, 2].min() + draft.tolerance
    return np.flatnonzero(alone)


def _flaws(draft: Draft, misses: Sequence[NearMiss], landings: Sequence[Landing]) -> list[str]:
    def told(title: str, count: int, examples: Sequence[str], advice: str) -> list[str]:
        listed = first_few(examples, _MOST_TOLD, "; ", count)
        return [f"{title}: {listed}. {advice}"] if count else []

    def at(position: Sequence[float]) -> str:
        return f"at ({', '.join(f'{round(x, 3) + 0.0:.12g}' for x in position)}) m"

    loose = loose_ends(draft)
    flaws = [
        *told(
            "Near misses, which were not merged",
            len(draft.near_misses),
            [
                f"joints {' and '.join(m.joints)}, {1000 * m.gap:.3g} mm apart {at(m.at)}"
                for m in misses
            ],
            "If they should meet, mend the drawing or raise --tolerance.",
        ),
        *told(
            "Ends that land on the middle of a member, and are not joined to it",
            len(draft.landings),
            [f"joint {each.joint} on member {each.member} {at(each.at)}" for each in landings],
            "--split divides the member there, and joins them.",
        ),
        *told(
            "Loose ends, which one member alone reaches",
            len(loose),
            [f"joint {draft.points[j].name} {at(draft.points[j].at)}" for j in loose[:_MOST_TOLD]],
            "If they are no part of the structure, leave them out with --layers.",
        ),
    ]
    if inner := _within_straight_runs(draft):
        flaws.append(
            f"{inner:,} joints divide a straight line, and stay because of a mass, a hinge, a "
            "change of section or supports at both ends. Each piece has its own values and bow."
        )
    if draft.size.min() <= draft.tolerance and not any(draft.inactive):
        flaws.append("The lattice is flat. Is this a plan or an elevation, with no third axis?")
    if not draft.supported.any():
        flaws.append(
            "The file has no supports, and the study cannot run without them. Import again with "
            "--supports lowest or --supports boundary, or fill in the support column of joints.csv."
        )
    return flaws


def _within_straight_runs(draft: Draft) -> int:
    start, end = draft.members.T
    along = draft.joints[end] - draft.joints[start]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), draft.tolerance)
    pull = np.zeros_like(draft.joints)
    np.add.at(pull, np.r_[start, end], np.r_[along, -along])
    two = np.bincount(draft.members.ravel()) == 2
    return int((two & ~draft.supported & (np.linalg.norm(pull, axis=1) < 1e-3)).sum())


def _blocks(found: Imported) -> list[Block]:
    x, y, z = (f"{size:.4g}" for size in found.size)
    shown: list[Block] = [
        Text(
            f"{counted(found.joints, 'joint')}, {counted(found.members, 'member')} and "
            f"{counted(found.supports, 'support')}, from {' and '.join(found.formats)}."
        ),
        Text(f"Read in {found.units}, with {found.up} up: {x} by {y} m in plan, and {z} m high."),
        Text(
            f"Ends within {1000 * found.tolerance:g} mm are one joint. That moved "
            f"{counted(found.merged_ends, 'end')}, and "
            f"{counted(found.doubled_lines, 'doubled line')} "
            f"{'was' if found.doubled_lines == 1 else 'were'} dropped."
        ),
    ]
    meshed = {
        "divided where others end on them": found.divided_members,
        "joined from pieces in a straight row": found.joined_members,
    }
    shown += [Text(f"Members {how}: {count:,}.") for how, count in meshed.items() if count]
    if found.groups:
        groups = [f"{name[:40]} ({size:,})" for name, size in found.groups.items()]
        shown.append(Text(f"Groups of members: {first_few(groups, _MOST_GROUPS)}."))
    if found.not_carried_over:
        shown += [Text("Not carried over:"), *(Text(f"  {x}") for x in found.not_carried_over)]
    shown += map(Caution, found.warnings)
    if found.placeholders:
        shown.append(
            Caution(
                f"The study has placeholders for {', '.join(found.placeholders)}. "
                "Replace them with your own values before you trust any result."
            )
        )
    if found.losses:
        shown += [
            Caution(
                "The study is not the whole model, so it can be checked but not analysed. Mend the "
                f"source and import it again, or accept each loss by writing this in {found.study}:"
            ),
            *(Text(f"  accepted = true under [losses.{name}]") for name in found.losses),
        ]
    beside = f"joints.csv, members.csv, {PICTURES[0]} and the 3D view {PICTURES[1]}"
    return [*shown, Text(f"Wrote {found.study}, and beside it {beside}.")]
