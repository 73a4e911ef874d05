"""The answers of a sweep's variants, their differences, and the lightest that meets its targets."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from sfem.analyses import SPECS
from sfem.analyses.sweep.quantities import READERS, Difference, Quantity, difference, gravest
from sfem.analyses.sweep.variants import KIND, STUDY, Variant, as_text, steel_mass
from sfem.report.blocks import Block, Checked, Unfinished
from sfem.report.words import Verdict, counted, listed
from sfem.runs.analysis_spec import AnalysisResults
from sfem.runs.folder import MANIFEST
from sfem.runs.outputs import results_and_view
from sfem.runs.stored_run import StoredRun, open_run
from sfem.study import Study

# Those of sweep.csv, with the analyses that give them.
_COLUMNS = {
    "ground_motion": "run",
    **dict.fromkeys(["demand", "threshold"], "run fragility"),
    **dict.fromkeys(["pf", "pf_low", "pf_high"], "run"),
    "steel_mass": " ".join(READERS),
    **dict.fromkeys(["method", "analyses"], "run"),
    "folder": " ".join(READERS),
    **dict.fromkeys(["utilisation", "member", "clause"], "forces"),
    **dict.fromkeys(["stability_factor", "load_case", "mean_factor"], "stability"),
    **dict.fromkeys(["limit", "median", "median_low", "median_high", "dispersion"], "fragility"),
    **dict.fromkeys(
        ["annual_rate", "probability", "probability_low", "probability_high"], "fragility"
    ),
    "verdict": " ".join(READERS),
}
_DIFFERENCES = [
    *("variant", "quantity", "subject", "ground_motion"),
    *("difference", "difference_low", "difference_high", "ratio", "ratio_low", "ratio_high"),
]


@dataclass(frozen=True, eq=False)
class Tried:
    variant: Variant
    study: Study
    steel_mass: float  # kg
    quantities: Sequence[Quantity]
    checks: Sequence[Checked]
    assumptions: Sequence[Block]
    errors: int
    warnings: Sequence[str]
    differences: Sequence[Difference] = ()  # from the first variant

    @property
    def verdict(self) -> Verdict | None:
        return _verdict(self.quantities)

    @property
    def self_check(self) -> bool | None:
        return next((each.holds for each in self.checks if each.name == "Self-check"), None)


@dataclass(frozen=True, eq=False)
class Sweep(AnalysisResults):
    of: Sequence[str]
    target_beta: float | None
    tried: Sequence[Tried]

    @property
    def lightest(self) -> Tried | None:
        """Of those that meet the targets. Of equal masses, the first."""
        return min((t for t in self.tried if t.verdict == "met"), key=_mass, default=None)

    @property
    def undecided(self) -> list[Tried]:
        """Those that may meet the targets too, and would then be the answer."""
        lightest = self.lightest
        unknown = [each for each in self.tried if each.verdict == "too few samples to tell"]
        return [each for each in unknown if not lightest or _mass(each) < _mass(lightest)]

    @property
    def deciding(self) -> Tried | None:
        def risk(tried: Tried) -> float:
            ends = [q.interval[1] for q in tried.quantities if q.column == "pf" and q.interval]
            return max(ends, default=1.0)

        return self.lightest or min(self.tried, key=risk, default=None)

    @property
    def title(self) -> str:
        studies = list(dict.fromkeys(each.variant.study for each in self.tried))
        if len(studies) < 2:
            return ""
        return (
            f"A comparison of {listed(studies) if len(studies) < 4 else f'{len(studies)} designs'}"
        )

    def summary(self) -> Mapping[str, object]:
        variants = [
            {"name": t.variant.name, "changes": _given(t.variant), "folder": t.variant.folder}
            | {"steel_mass": t.steel_mass, "verdict": t.verdict, "self_check": t.self_check}
            | {key: cell for q in t.quantities if q.main for key, cell in _cells(q).items()}
            for t in self.tried
        ]
        return {
            "sweep": {
                "of": self.of,
                "target_beta": self.target_beta,
                "lightest": self.lightest and _given(self.lightest.variant),
                "undecided": [_given(each.variant) for each in self.undecided],
                "variants": variants,
                "differences": self.tables["differences"].to_dict("records"),
            }
        }


def results(run: StoredRun) -> Sweep:
    note = run.folder.read_note(KIND) or {"variants": [], "target_beta": None}
    kinds, target = note.get("of", ["run"]), note["target_beta"]
    studies = note.get("studies") or [""] * len(note["variants"])
    variants = [Variant(*each) for each in zip(note["variants"], studies, strict=True)]
    begun = (each for each in variants if (run.path / each.folder / MANIFEST).is_file())
    found = (_tried(each, open_run(run.path / each.folder), kinds, target) for each in begun)
    tried = [each for each in found if each.quantities]
    loadings = frozenset().union(*map(_loadings, tried))
    tried = [each if _loadings(each) == loadings else _withheld(each) for each in tried]
    tried[1:] = [replace(each, differences=_differences(tried[0], each)) for each in tried[1:]]
    warnings = [*_warnings(tried), *_unlike(tried)]
    if len(tried) < len(variants):
        missing = counted(len(variants) - len(tried), "variant")
        warnings.append(Unfinished(f"The sweep has no result yet for {missing}."))
    elif not note.get("finished", True):
        warnings.append(Unfinished("The sweep has not yet been through all its variants."))
    keys = list(_given(variants[0])) if variants else []
    columns = [name for name, of in _COLUMNS.items() if set(of.split()) & set(kinds)]
    table = pd.DataFrame([row for each in tried for row in _rows(each)], columns=[*keys, *columns])
    unknown = {"threshold", "pf", "median", "probability"} & set(columns)  # these may be all None
    gaps = [_difference_row(each, gap) for each in tried for gap in each.differences]
    tables = {
        KIND: table.astype(dict.fromkeys(unknown, float)),
        "differences": pd.DataFrame(gaps, columns=_DIFFERENCES),
    }
    errors = sum(each.errors for each in tried)
    return Sweep(kinds, target, tried, warnings=warnings, tables=tables, errors=errors)


def _verdict(quantities: Sequence[Quantity]) -> Verdict | None:
    found = gravest(each.verdict for each in quantities)
    return None if found == "met" and any(each.withheld for each in quantities) else found


def _given(variant: Variant) -> dict[str, Any]:
    return {**({STUDY: variant.study} if variant.study else {}), **variant.changes}


def _mass(tried: Tried) -> float:
    return 0.0 if math.isnan(tried.steel_mass) else float(f"{tried.steel_mass:.9g}")


def _tried(variant: Variant, run: StoredRun, kinds: Sequence[str], target: float | None) -> Tried:
    folder, seen = run.folder, run.as_seen_by(kinds[-1])
    present = [k for k in kinds if k in folder.analyses and not folder.bases.changed(k)]
    readings = [READERS[kind](run.as_seen_by(kind), target) for kind in present]
    warnings = [*(each for reading in readings for each in reading.warnings), *run.study.warnings]
    checks = [each for reading in readings for each in reading.checks]
    for spec in SPECS:
        if spec.kind in ("audit", "self_check") and set(spec.follows) & set(present):
            found, view = results_and_view(spec, run)
            checks += view.checks
            warnings += found.warnings
    own = tuple(f"{kind}/" for kind in present)
    groups = [g for g in seen.store.groups() if g in seen.groups or g.startswith(own)]
    if errors := sum(seen.store.counts(group)["error"] for group in groups):
        warnings.append(
            f"{counted(errors, 'sample')} ended in error. The same command tries them again."
        )
    quantities = [each for reading in readings for each in reading.quantities]
    tried = Tried(
        *(variant, seen.study, steel_mass(run.study), quantities),
        [each for each in checks if isinstance(each, Checked)],
        *([each for reading in readings for each in reading.assumptions], errors, warnings),
    )
    whole = len(present) == len(kinds) and all(reading.quantities for reading in readings)
    return tried if whole else _withheld(tried)


def _withheld(tried: Tried) -> Tried:
    """It cannot be said to meet a target that has not been looked at."""
    return replace(tried, quantities=[replace(each, withheld=True) for each in tried.quantities])


def _loadings(tried: Tried) -> frozenset[str]:
    """Those under which its members were checked."""
    known = (each.basis for each in tried.quantities if isinstance(each.basis, frozenset))
    return next(known, frozenset())


def _differences(first: Tried, other: Tried) -> list[Difference]:
    known = {each.key: each for each in first.quantities}
    found = (difference(known[each.key], each) for each in other.quantities if each.key in known)
    return list(filter(None, found))


def _warnings(tried: Sequence[Tried]) -> list[str]:
    """One that all the variants share is given once."""
    names = defaultdict(list)
    for each in tried:
        for warning in dict.fromkeys(each.warnings):
            names[warning].append(each.variant.name)
    return [
        warning if len(some) == len(tried) else type(warning)(f"{'; '.join(some)}. {warning}")
        for warning, some in names.items()
    ]


def _unlike(tried: Sequence[Tried]) -> Iterator[str]:
    if any(each.interval for one in tried for each in one.quantities):
        wider = "The intervals of their differences allow for that, and are wider."
        if len({each.study.dimension for each in tried}) > 1:
            yield (
                "The variants differ in their number of random inputs, so they cannot all use the "
                f"same random numbers. {wider}"
            )
        elif len({each.study.design.fingerprint for each in tried}) > 1:
            yield f"The variants do not all have the same samples. {wider}"
    if len(set(filter(None, map(_loadings, tried)))) > 1:
        yield (
            "The variants were not checked under the same loadings, so their utilisations cannot "
            "be compared. One that lacks a loading is not named as meeting the targets."
        )
    if len({q.basis for each in tried for q in each.quantities if q.column == "median"}) > 1:
        yield (
            "The variants measure the intensity of shaking differently, so their fragility curves "
            "and medians cannot be compared. Give them the same [fragility] measure and period."
        )


def _cells(quantity: Quantity) -> dict[str, object]:
    low, high = quantity.interval or (None, None)
    ends = {f"{quantity.column}_low": low, f"{quantity.column}_high": high}
    return {
        quantity.column: quantity.value,
        **(ends if quantity.interval else {}),
        **quantity.cells,
    }


def _rows(tried: Tried) -> list[dict[str, object]]:
    """One for each limit, and in a run for each record too. What has no limit stands in each."""
    given = _given(tried.variant).items()
    whole = {key: as_text(v) if isinstance(v, list | dict) else v for key, v in given}
    whole |= {"steel_mass": tried.steel_mass, "folder": tried.variant.folder}
    of_run = {each.limit for each in tried.quantities if each.ground_motion}
    places = dict.fromkeys(
        (each.ground_motion, each.limit)
        for each in tried.quantities
        if each.ground_motion or (each.limit and each.limit not in of_run)
    )
    rows = []
    for record, limit in places or [("", None)]:
        own = [
            q
            for q in tried.quantities
            if q.limit in (None, limit) and q.ground_motion in ("", record)
        ]
        cells = {key: cell for each in own for key, cell in _cells(each).items()}
        rows.append(whole | cells | {"verdict": _verdict(own)})
    return rows


def _difference_row(tried: Tried, gap: Difference) -> list[object]:
    quantity, (value, interval) = gap.quantity, gap.difference
    ratio, ends = gap.ratio or (math.nan, (math.nan, math.nan))
    named = [tried.variant.name, quantity.column, quantity.subject, quantity.ground_motion]
    return [*named, value, *interval, ratio, *ends]
