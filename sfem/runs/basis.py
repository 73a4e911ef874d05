"""What each analysis in a run folder rests on, beyond the identity that they all share.

Any command replaces the folder's study, and may change its limits, records, hazard or samples. So
each analysis names the inputs with which it last ran, and is shown only while they still hold.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from sfem.study import Fragility, Study

Stage = Literal["begun", "answered", "checked"]

# The inputs whose change outdates the stored answer. Other answers are formed anew from the rows.
_ANSWER = {
    "fragility": ("ground motions", "fragility table", "hazard curve", "limits that set levels"),
    "stability": ("bounds of collapse",),
    "sweep": ("ground motions", "limits", "targets"),
}
_CHECKS = ("ground motions", "limits")  # by which the checks of a time history choose their samples
# Besides the plain samples, the groups whose rows are numbered by sample.
SAMPLED = {
    "run": (),
    "fragility": ("fragility/",),
    "sensitivity": ("sensitivity/",),
    "stability": ("stability/samples/",),
}


@dataclass(frozen=True)
class Basis:
    samples: int
    inputs: Mapping[str, Any]  # as `named_inputs` gives them
    checks: tuple[str, ...]  # those that were asked for
    stage: Stage = "begun"

    @classmethod
    def of(cls, study: "Study") -> "Basis":
        analysis = study.analysis
        asked = {"audit": analysis.audit, "self_check": analysis.self_check}
        return cls(study.sampling.samples, named_inputs(study), tuple(k for k in asked if asked[k]))

    def after(self, earlier: "Basis | None") -> "Basis":
        """A command that repeats the last of its kind undoes nothing that that one did."""
        if earlier and (earlier.samples, earlier.inputs) == (self.samples, self.inputs):
            if earlier.stage == "checked" and set(self.checks) <= set(earlier.checks):
                return earlier
            return replace(self, stage="begun" if earlier.stage == "begun" else "answered")
        return self


@dataclass(frozen=True)
class Bases:
    """A folder of format 1 has none, and is taken at its word until a command works in it."""

    present: Mapping[str, Any] = field(default_factory=dict)  # the inputs of the folder's study
    of_kind: Mapping[str, Basis] = field(default_factory=dict)

    def answered(self, kind: str) -> int:
        """The samples of this kind's finished answer, or 0 if it has none."""
        basis = self.of_kind.get(kind)
        return basis.samples if basis and basis.stage != "begun" else 0

    def with_basis(self, kind: str, basis: Basis) -> "Bases":
        return Bases(basis.inputs, {**self.of_kind, kind: basis})

    def samples(self, kind: str | None = None) -> int | None:
        """That an analysis of this kind rests on. Any other rests on the plain samples."""
        for each in (kind if kind in SAMPLED else None, "run", "sensitivity"):
            if each and each in self.of_kind:
                return self.of_kind[each].samples
        return max((basis.samples for basis in self.of_kind.values()), default=None)

    def shown_samples(self, kind: str | None = None) -> dict[str, int]:
        """For `Store.show_samples`, as an analysis of this kind sees the folder."""
        counts = {p: b.samples for k, b in self.of_kind.items() for p in SAMPLED.get(k, ())}
        plain = self.samples(kind if kind == "sensitivity" else None)
        return counts | ({"": plain} if plain else {})

    def changed(self, kind: str) -> list[str]:
        """The inputs that have outdated the answer of this kind."""
        return self._differing(kind, _ANSWER.get(kind, ()))

    def is_checked(self, kind: str, check: str | None = None) -> bool:
        """Whether the checks, or this one, have seen the answer as it now stands."""
        if (basis := self.of_kind.get(kind)) is None:
            return True
        outdated = self.changed(kind) or (kind != "stability" and self._differing(kind, _CHECKS))
        return basis.stage == "checked" and check in (None, *basis.checks) and not outdated

    def _differing(self, kind: str, names: tuple[str, ...]) -> list[str]:
        then = self.of_kind[kind].inputs if kind in self.of_kind else self.present
        return [name for name in names if then.get(name) != self.present.get(name)]


def named_inputs(study: "Study") -> dict[str, Any]:
    """As JSON values, under the names that a message gives them."""
    table, analysis = study.fragility, study.analysis
    limits = sorted({(limit.demand, limit.threshold) for limit in study.limits})
    bounds = analysis.collapse_deflection, analysis.collapse_drift
    inputs = {
        "ground motions": sorted(each.name for each in study.ground_motions),
        "limits": limits,
        "targets": [limit.target_beta for limit in study.limits],
        "limits that set levels": limits if table and not table.levels else None,
        "fragility table": table and _fragility_table(table),
        "hazard curve": _hazard_checksum(study),
        "bounds of collapse": bounds if analysis.stop_at_collapse else None,
    }
    return dict(json.loads(json.dumps(inputs)))


def _fragility_table(table: "Fragility") -> dict[str, Any]:
    """Keys that earlier folders lack stand only where they are used."""
    unused = [key for key in ("periods", "tolerance") if not getattr(table, key)]
    return {key: value for key, value in vars(table).items() if key not in unused} | {
        "hazard": None
    }


def _hazard_checksum(study: "Study") -> str | None:
    from sfem.files.workbook import split_sheet

    if not (study.fragility and study.fragility.hazard and study.origin):
        return None
    file, sheet = split_sheet(study.fragility.hazard)
    held = study.origin.files.get(os.path.abspath(file), b"")
    return hashlib.sha256(held + (sheet or "").encode()).hexdigest()
