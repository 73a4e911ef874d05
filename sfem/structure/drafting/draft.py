"""An imported lattice while it is tidied."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.files.text import first_few, printable, quoted
from sfem.structure.formats.model import Bar, Case, Joint
from sfem.structure.formats.omissions import Omissions
from sfem.structure.lattice import SAME_PLACE, Lattice, name_key

_MOST_TOLD = 3


@dataclass(eq=False)
class Draft:
    """`joints` and `members` are the arrays of `points` and `bars`, which `keep` renews."""

    points: list[Joint]
    bars: list[Bar]
    units: tuple[str, ...]  # in which the coordinates were read
    self_weight: bool
    left_out: Omissions
    warnings: list[str]
    cases: list[Case]
    combinations: list[tuple[str, dict[Case, float]]]
    joints: Floats = field(init=False)  # (joints, 3) m
    members: Integers = field(init=False)  # (members, 2)
    bare: bool = False  # the file gives the members' own mass, and no other
    inactive: Sequence[bool] = (False,) * 6  # directions in which a plane frame is held
    up: str = "z"
    tolerance: float = SAME_PLACE
    merged: int = 0  # ends that were moved onto a joint
    doubled: int = 0
    near_misses: Integers = field(init=False)
    landings: Integers = field(init=False)
    divided: int = 0
    joined: int = 0  # members that were made of several pieces

    @property
    def size(self) -> Floats:
        return np.asarray(np.ptp(self.joints, axis=0))

    @property
    def supported(self) -> Flags:
        return np.array([joint.supported for joint in self.points])

    @property
    def names(self) -> list[str]:
        return [joint.name for joint in self.points]

    def lattice(self) -> Lattice:
        """For its shape: a support is held in every direction."""
        names, groups = np.unique([bar.group for bar in self.bars], return_inverse=True)
        return Lattice(
            self.joints,
            self.members,
            np.outer(self.supported, [True] * 6),
            tuple(names.tolist()),
            groups,
            apex=int(self.joints[:, 2].argmax()),
            joint_names=tuple(self.names),
            member_names=tuple(bar.name for bar in self.bars),
        )

    def keep(self, bars: list[Bar]) -> None:
        """These members, and their joints. The mass of a joint that goes is a loss."""
        staying = set(bars)
        for bar in (bar for bar in self.bars if bar.carried and bar not in staying):
            lump(bar, loads=True)
        kept = {joint for bar in bars for joint in (bar.start, bar.end)}
        # A mass or a support may yet prove to lie on a member that is divided there.
        waiting, what = any(bar.meets_joints for bar in bars), "at joints that no member reaches"
        for joint in (joint for joint in self.points if joint not in kept and joint.marked):
            if waiting:
                kept.add(joint)
            else:
                moving = abs(joint.mass) > 1e-9 and not all(joint.held[:3])
                self.left_out.lose("mass", f"masses {what}", moving)
                self.left_out.lose(
                    "loads", f"loads {what}", not joint.supported and bool(joint.loads)
                )
                self.left_out.note(f"supports {what}", joint.supported)
        self.points, self.bars = [joint for joint in self.points if joint in kept], bars
        place = {joint: place for place, joint in enumerate(self.points)}
        self.joints = np.array([joint.at for joint in self.points])
        self.members = np.array([(place[bar.start], place[bar.end]) for bar in bars])

    def keep_single(self, bars: list[Bar]) -> None:
        """Of the members between two joints the first stays, but a line before a face's edge."""
        first: dict[frozenset[Joint], Bar] = {}
        doubles = set[Bar]()
        what = "members between the same two joints as another: only the first is kept"
        beams = (bar for bar in bars if not (bar.only_carries or bar.link))
        for bar in sorted(beams, key=lambda bar: bar.of_face):
            if first.setdefault(frozenset((bar.start, bar.end)), bar) is not bar:
                doubles.add(bar)
                self.doubled += not bar.of_face
                # A line may be drawn twice by mistake, but two with sections both carry load.
                self.left_out.lose("doubled_members", what, bar.section is not None)
        self.keep([bar for bar in bars if bar not in doubles])
        self._name(self.points, "joints")
        self._name(self.bars, "members")

    def _name(self, parts: Sequence[Joint | Bar], kind: str) -> None:
        """The file's own. Only one that a table cannot hold, or tell from another, is changed."""
        names = [part.name and table_name(part.name) for part in parts]
        keys = [name and name_key(name) for name in names]
        taken, seen, changes = set(keys), set[str](), list[str]()
        numbers = (str(number) for number in count(1))
        suffixes: dict[str, int] = {}
        for part, name, key in zip(parts, names, keys, strict=True):
            if not name:
                name = next(number for number in numbers if number not in taken)
            elif key in seen:
                free = (n for n in count(suffixes.get(key, 2)) if f"{key}_{n}" not in taken)
                suffixes[key] = next(free)
                name = f"{name}_{suffixes[key]}"
                taken.add(f"{key}_{suffixes[key]}")
            seen.add(key)
            if part.name not in ("", name):
                changes.append(f"{quoted(part.name)} is now {quoted(name)}")
            part.name = name
        if changes:
            self.warnings.append(
                f"Names of {kind} that stand twice, or that a table cannot hold, were changed: "
                f"{first_few(changes, _MOST_TOLD)}."
            )


def lump(bar: Bar, loads: bool = False) -> None:
    """Hand the mass that it carries to its joints, and perhaps its loads too."""
    for each in bar.carried:
        for joint, share in zip((bar.start, bar.end), each.lumped(), strict=True):
            if not each.case:
                joint.mass += share
            elif loads:
                joint.loads += ((each.case, np.outer([share, 0], each.direction)),)
    bar.carried = tuple(each for each in bar.carried if each.case and not loads)


def table_name(name: str) -> str:
    """On one line, and never a formula to a spreadsheet."""
    name = " ".join(printable(name[:100]).replace(";", " ").split())
    return f"_{name}" if re.match(r'(?!-\d+$)[-=+@"]', name) else name
