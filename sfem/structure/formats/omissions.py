"""The rule of every import: what a file holds is used, or known to be harmless, or a named loss."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

from sfem.files.text import first_few, printable, quoted

_MOST_TOLD = 5  # parts of one loss
_LOSSES = {  # by what the name of a table, keyword or column holds
    "loads": r"load|pressure|temperature|temper\b|prestress|pretens|wind|snow|^[fm][xyz]\b",
    "cables": r"cable|tendon|tension",
    "links": r"link|conn3d|connector|spring[2a]|dashpot",
    "ties": r"constraint|\bmpc\b|\btie\b|coupling|equation|rigid body",
    "offsets": r"offset|insertion",
    "modifiers": r"modifier|scale",
    "concrete": r"concrete",
}


class Omission(NamedTuple):
    loss: str  # the name by which a study accepts it, or "" if it changes no analysis
    what: str
    layer: str | None = None  # of a drawing: choosing other layers settles it


class Omissions(Counter[Omission]):
    """What is not carried over, and how often."""

    def lose(self, name: str, what: str, count: int = 1, layer: str | None = None) -> None:
        """A change of stiffness, strength, mass or load. `what` says what stands in its place."""
        if count:
            self[Omission(name, what, layer)] += count

    def note(self, what: str, count: int = 1) -> None:
        """Something that the user may miss, but that changes no analysis."""
        self.lose("", what, count)

    def unread(self, kind: str, title: str, count: int = 1, within: str = "") -> None:
        """A table, keyword, column or parameter that no reader used or knows to be harmless."""
        words = f"{title} {within}".lower()
        name = next((name for name, mark in _LOSSES.items() if re.search(mark, words)), None)
        name = name or "_".join(re.findall(r"[a-z0-9]+", (within or title).lower()))[:60]
        place = within and f" of {quoted(within, 80)}"
        self.lose(
            name or "unread", f"the {kind} {quoted(title, 80)}{place}, which is not read", count
        )

    def lines(self) -> list[str]:
        counts = Counter[str]()
        for omission, count in self.items():
            counts[omission.what] += count
        return [f"{printable(what)} ({count:,})" for what, count in counts.items()]

    def losses(self) -> dict[str, str]:
        """Each in words, by its name."""
        parts = defaultdict[str, Omissions](Omissions)
        for omission, count in self.items():
            if omission.loss:
                parts[omission.loss][omission] = count
        return {name: first_few(own.lines(), _MOST_TOLD, "; ") for name, own in parts.items()}
