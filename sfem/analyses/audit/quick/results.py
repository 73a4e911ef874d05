"""From the stored measures to a verdict, and to words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from sfem.analyses.audit.comparing import ELASTIC_TOLERANCE, YIELDED_TOLERANCE
from sfem.analyses.audit.quick.measure import Measure, gap
from sfem.rows import Row


@dataclass(frozen=True)
class Repeated:
    """The parts of one analysis."""

    which: str  # the analysis, in words
    measures: Sequence[Measure]
    about: Mapping[str, object] = field(default_factory=dict)  # the analysis, for summary.json

    @property
    def agrees(self) -> bool | None:
        """None if OpenSeesPy could follow no part."""
        verdicts = [each.agrees for each in self.measures if each.part != "stored result"]
        if any(each.agrees is False for each in self.measures):
            return False
        return True if True in verdicts else None

    def summary(self) -> dict[str, object]:
        parts = [asdict(each) | {"agrees": each.agrees} for each in self.measures]
        return {**self.about, "method": "quick", "agrees": self.agrees, "parts": parts}

    def warnings(self) -> Iterator[str]:
        if self.agrees is None:
            yield f"OpenSeesPy could follow no part of {self.which}, so that is not audited."
        if not (failed := [each for each in self.measures if each.agrees is False]):
            return
        worst = max(failed, key=lambda each: (each.part != "member", each.use))
        by = (
            f"by {percent(worst.difference)} in the {worst.quantity}, "
            f"past the tolerance of {percent(worst.tolerance)}"
        )
        if worst.part == "stored result":
            yield (
                f"The stored result of {self.which} differs from its repeat {by}. "
                "Do not rely on these results: run the study in a new folder."
            )
            return
        advice = 'Do not rely on these results: use engine = "opensees", and report this.'
        if worst.part == "member":
            advice = (
                "A nearly straight member can buckle too late, most of all with a coarse step. "
                'Set [analysis] audit = "full" to see whether that changes the answer.'
            )
        where = f"For {worst.repeated}, they differ {by}."
        yield f"The engines disagree on {self.which}. {where} {advice}"


def measures_of(rows: Iterable[Mapping[str, Any]]) -> list[Measure]:
    return [Measure(**each) for row in rows for each in row["measures"]]


def against_stored(stored: Row, again: Row, names: Iterable[str], yielded: bool) -> list[Measure]:
    """That the native analysis whose parts were repeated is the one that the answer rests on.

    On one machine the two are the same in every digit. An audit may be made on another.
    """
    tolerance = YIELDED_TOLERANCE if yielded else ELASTIC_TOLERANCE
    survived = {row.status == "ok" for row in (stored, again)}
    if survived != {True}:
        return [stored_again("fate", len(survived) - 1.0, tolerance)]
    return [
        stored_again(name, gap(stored[name], again[name]), tolerance)
        for name in names
        if name in stored
    ]


def stored_again(quantity: str, difference: float, tolerance: float) -> Measure:
    what = "the stored result, by the native engine again"
    return Measure("stored result", what, quantity, difference, tolerance)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.3%}" if share < 0.01 else f"{share:.1%}"
