"""The perfect geometry of a dome: joints, members and supports, with the user's names for them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import NDArray

from sfem.arrays import Flags, Floats, Integers
from sfem.links import KINDS

MAX_MEMBERS = 200_000
SAME_PLACE = 1e-3  # m: joints closer than this are duplicates

SUPPORTS = {
    "pinned": (True, True, True, False, False, False),
    "fixed": (True, True, True, True, True, True),
}
RADIAL = "sliding radially"  # its x points outward
RESTRAINTS = SUPPORTS | {RADIAL: (False, True, True, False, False, False)}


@dataclass(frozen=True, eq=False)
class Linkage:
    """A lattice's links, which are counted apart from its members."""

    ends: Integers  # (links, 2). A bearing's lower joint comes first
    groups: Integers  # (links,): places in `group_names`
    group_names: tuple[str, ...]
    group_kinds: tuple[str, ...]
    names: tuple[str, ...]
    hung: Integers  # (k, 2): a joint that was added for a bearing, and the one whose place it has

    @property
    def kinds(self) -> NDArray[np.str_]:
        return np.array(self.group_kinds, str)[self.groups]

    @property
    def bearings(self) -> Flags:
        return np.isin(self.kinds, [kind.name for kind in KINDS if kind.is_bearing])

    def stacked(self, joints: Floats) -> Flags:
        """The bearings, and the springs of no length: those whose start lies under their end."""
        return self.bearings | (joints[self.ends[:, 0]] == joints[self.ends[:, 1]]).all(axis=1)


def no_links() -> Linkage:
    return Linkage(np.zeros((0, 2), int), np.zeros(0, int), (), (), (), np.zeros((0, 2), int))


@dataclass(frozen=True, eq=False)
class Lattice:
    """Joints and members are counted from 0, and z points up."""

    joints: Floats  # (joints, 3) m
    members: Integers  # (members, 2): the joints at either end
    fixed: Flags  # (joints, 6): restrained translations and rotations, in each support's axes
    group_names: tuple[str, ...]
    groups: Integers  # (members,): places in `group_names`
    apex: int = 0
    # The names in the user's tables. Without them, a joint's or member's name is its number.
    joint_names: tuple[str, ...] = ()
    member_names: tuple[str, ...] = ()
    sprung: Flags | None = None  # (joints, 6): the restraints that are springs
    # (joints,) degrees about z, before any `support_angle`. NaN where a support is never turned.
    support_axes: Floats | None = None
    links: Linkage = field(default_factory=no_links)

    @property
    def lengths(self) -> Floats:
        start, end = self.joints[self.members.T]
        return np.linalg.norm(end - start, axis=1)

    @property
    def extent(self) -> float:
        """The largest size along x, y or z."""
        return float(np.ptp(self.joints, axis=0).max())

    @property
    def height(self) -> float:
        """From the lowest support to the highest joint."""
        return float(self.joints[:, 2].max() - self.joints[self.supported, 2].min())

    @property
    def supported(self) -> Flags:
        return np.asarray(self.fixed.any(axis=1))

    @property
    def grounded(self) -> Flags:
        """The supports, and the joints that stand on them with a bearing between."""
        grounded, (under, over) = self.supported, self.links.ends[self.links.stacked(self.joints)].T
        grounded[over[grounded[under]]] = True
        return grounded

    @property
    def supports(self) -> Floats:
        """(supports, 3) m: the joints that the ground carries along some axis."""
        return self.joints[self.fixed[:, :3].any(axis=1)]

    @property
    def rigidly_fixed(self) -> Flags:
        """The directions that are taken out of the analysis, which are all global ones."""
        return self._unsprung & ~self.tied

    @property
    def tied(self) -> Flags:
        """(joints, 6): those that a very stiff spring holds, since they are no global ones."""
        tied, held = np.zeros_like(self.fixed), self._unsprung
        if self.support_axes is not None:
            for x, y in ((0, 1), (1, 0), (3, 4), (4, 3)):
                tied[:, x] = held[:, x] & ~held[:, y] & ~np.isnan(self.support_axes)
        return tied

    @property
    def _unsprung(self) -> Flags:
        return self.fixed if self.sprung is None else self.fixed & ~self.sprung

    @property
    def movable(self) -> Flags:
        """The joints whose mass counts: those free to move in some direction."""
        return np.asarray(~self.rigidly_fixed[:, :3].all(axis=1))

    @property
    def all_group_names(self) -> tuple[str, ...]:
        """The members' groups, then the links'."""
        return (*self.group_names, *self.links.group_names)

    @property
    def cable_groups(self) -> Integers:
        """(cables,) places in `all_group_names`."""
        return np.asarray(len(self.group_names) + self.links.groups[self.links.kinds == "cable"])

    def in_group(self, name: str) -> Flags:
        return np.asarray(np.equal(self.group_names, name)[self.groups])

    def joint_name(self, joint: int) -> str:
        return self.joint_names[joint] if self.joint_names else str(joint)

    def member_name(self, member: int) -> str:
        return self.member_names[member] if self.member_names else str(member)

    def names(self, of: str) -> tuple[str, ...]:
        """Of every "joint" or "member"."""
        given, count = getattr(self, f"{of}_names"), len(getattr(self, f"{of}s"))
        return given or tuple(map(str, range(count)))

    def numbering(self, of: str) -> str:
        """For a message on an unknown "joint" or "member", if they have numbers for names."""
        last = len(getattr(self, f"{of}s")) - 1
        return "" if getattr(self, f"{of}_names") else f"They count from 0 to {last}"

    def member_nodes(self, elements: int) -> Integers:
        """(members, elements + 1): the nodes along each member, inner ones after all the joints."""
        count = len(self.members)
        inner = len(self.joints) + np.arange(count * (elements - 1)).reshape(count, elements - 1)
        return np.hstack([self.members[:, :1], inner, self.members[:, 1:]])

    def nodes(self, elements: int, offset: Floats, bow: Floats) -> Floats:
        """The nodes of `member_nodes`, with imperfections in metres.

        Joints move by `offset` (joints, 3). A member then leaves its chord in a half sine wave,
        by `bow` (members, 3) at mid-length.
        """
        joints = self.joints + offset
        start, end = joints[self.members.T][:, :, None, :]
        along = (np.arange(1, elements) / elements)[:, None]
        inner = (1 - along) * start + along * end + np.sin(np.pi * along) * bow[:, None, :]
        return np.vstack([joints, inner.reshape(-1, 3)])


def components(pairs: Integers, count: int) -> Integers:
    """(count,) a label that joints share if these pairs join them."""
    graph = scipy.sparse.coo_array((np.ones(len(pairs)), pairs.T), (count, count))
    return np.asarray(scipy.sparse.csgraph.connected_components(graph, directed=False)[1])


def first_of_parts(pairs: Integers, count: int) -> Integers:
    """(count,) for each joint, the first of those to which these pairs join it."""
    labels = components(pairs, count)
    return np.asarray(np.unique(labels, return_index=True)[1][labels])


class Names:
    """Finds a joint or member, though a spreadsheet made 007 into 7.0, or a person J7 into j7."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact = {name: place for place, name in enumerate(names)}
        self._loose: dict[str, int | None] = {}
        for place, name in enumerate(names):
            key = name_key(name)
            self._loose[key] = None if key in self._loose else place

    def find(self, name: str) -> int | None:
        place = self._exact.get(name)
        return self._loose.get(name_key(name)) if place is None else place


def name_key(name: str) -> str:
    """The same for every spelling of one name."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    # 1.000 may be a thousand, and 1E2 a place on a grid, so both stay as they are.
    if re.fullmatch(r"\+?\d{1,15}([.,](?!000$)0*)?|\d[.,]\d{1,20}e\+?\d\d?", text, re.ASCII):
        number = float(text.replace(",", "."))
        return f"{number:.0f}" if number.is_integer() else text
    return text
