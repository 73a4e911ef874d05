"""How far the engines are apart."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sfem.analyses.audit.choosing import case_of, limited, rank
from sfem.analyses.audit.comparing import Comparison, compare
from sfem.analyses.audit.quick.results import Repeated, against_stored, measures_of
from sfem.analyses.audit.tasks import FAILING, NUDGES, PARTS, STRUCTURE, group
from sfem.analyses.fragility.tasks import KIND as FRAGILITY
from sfem.rows import Row
from sfem.runs.analysis_spec import AnalysisResults
from sfem.runs.points import kept_points
from sfem.runs.stored_run import StoredRun
from sfem.study.sample.evaluation import DomeRow

Sample = int | str  # its number, or the name of a failing point


@dataclass(frozen=True, eq=False)
class Audit(AnalysisResults):
    engine: str
    # Plain samples by their deflection, then failing points, then those of a fragility study.
    samples: Sequence[tuple[str, Sample, Comparison]]  # those that were repeated whole
    quick: Sequence[Repeated] = ()

    def summary(self) -> Mapping[str, object]:
        samples = [{"ground_motion": n, "sample": i, **vars(each)} for n, i, each in self.samples]
        samples += [each.summary() for each in self.quick]
        audited = {"samples": samples, "warnings": self.warnings}
        return {"audit": audited if samples or self.warnings else None}


def results(run: StoredRun) -> Audit:
    samples, warnings = [], []
    for place, index, sample in _repeated(run, "opensees"):
        name, rows = place.split("/")[0], _rows(run, place, index)
        which = f"sample {sample} under {name}"
        if errors := [row.error for row in rows.values() if row.status == "error"]:
            warnings.append(f"The audit of {which} ended in an error: {errors[0]}")
        elif found := judged(run, place, index):
            samples.append((name, sample, found))
            which += f" times {found.intensity:.6g}" * (found.intensity != 1)
            if not found.agrees:
                warnings.append(f"The engines disagree on {which}: {_disagreement(found)}")
    quick = []
    for place, index, sample in _repeated(run, PARTS):
        name = place.split("/")[0]
        which = f"sample {sample} under {name}"
        stages = (run.store.row(group(stage, place), index) for stage in (STRUCTURE, PARTS))
        both = [row for row in stages if row]
        if errors := [row.error for row in both if row.status == "error"]:
            warnings.append(f"The audit of {which} ended in an error: {errors[0]}")
        if both[-1].status != "error":
            quick.append(_quick(name, sample, both, stored_row(run, place, index)))
            warnings += quick[-1].warnings()
    if cause := run.folder.excuse("audit"):
        warnings.append(f"The audit did not run. {cause}")
    return Audit(run.study.analysis.engine, samples, quick, warnings=warnings)


def _quick(
    name: str, sample: Sample, rows: Sequence[Mapping[str, Any]], stored: Row | None
) -> Repeated:
    """The last of the rows is that of the parts."""
    native, intensity = DomeRow(rows[-1]["native"]), rows[-1]["intensity"]
    measures = measures_of(row for row in rows if row["status"] != "error")
    if stored:
        names = ["max_deflection", *rows[-1]["peaks_reached"]]
        measures += against_stored(stored, native, names, bool(native.yielded_members))
    which = f"sample {sample} under {name}" + f" times {intensity:.6g}" * (intensity != 1)
    about = {
        "ground_motion": name,
        "sample": sample,
        "intensity": intensity,
        "end_time": native.end_time,
        "native_status": native.status,
        "max_deflection": native.max_deflection,
        "yielded": bool(native.yielded_members),
    }
    return Repeated(which, measures, about)


def stored_row(run: StoredRun, place: str, index: int) -> DomeRow | None:
    """The result that the answer rests on. A failing point has none."""
    row = run.store.row(f"{FRAGILITY}/{place}" if "/" in place else place, index)
    return DomeRow(row) if row else None


def judged(run: StoredRun, place: str, index: int) -> Comparison | None:
    """None unless both engines have repeated it."""
    rows = _rows(run, place, index)
    if "native" not in rows or any(row.status == "error" for row in rows.values()):
        return None
    native, reference = rows.pop("native"), rows.pop("opensees")
    # These do not depend on where the repeat stops, so the reported ones are audited.
    stored = stored_row(run, place, index) or DomeRow()
    names = ["status", "max_deflection", *native.get("peaks_reached", [])]
    native |= {name: stored[name] for name in names if name in stored}
    return compare(native, reference, run.study.demands, limited(run.study), list(rows.values()))


def _repeated(run: StoredRun, stage: str) -> Iterator[tuple[str, int, Sample]]:
    def indices(place: str) -> list[int]:
        return run.store.indices(group(stage, place))

    plain = [(name, index) for name in run.groups for index in indices(name)]
    for name, index in sorted(plain, key=lambda key: rank(DomeRow(next(run.store.read([key]))))):
        yield name, index, index
    for case, name in {case_of(point): point.name for point in kept_points(run.folder)}.items():
        if case.index in indices(case.place):
            yield case.place, case.index, name
    prefix = group(stage, "")
    for place in (
        each.removeprefix(prefix) for each in run.store.groups() if each.startswith(prefix)
    ):
        if place.partition("/")[2] not in ("", FAILING):
            yield from ((place, index, index) for index in indices(place))


def _rows(run: StoredRun, place: str, index: int) -> dict[str, DomeRow]:
    """By stage. A stopped audit may have left some that ran to another time than OpenSeesPy."""
    entries = {s: run.store.entry(group(s, place), index) for s in ("opensees", "native", *NUDGES)}
    reference = entries["opensees"]
    same = [
        s for s, each in entries.items() if each and reference and each.input == reference.input
    ]
    rows = run.store.read((group(stage, place), index) for stage in same)
    return dict(zip(same, map(DomeRow, rows), strict=True))


def _disagreement(found: Comparison) -> str:
    if found.demands:
        name, gap = next(iter(found.gaps.items()))
        what = (
            f"the native {name} differs from OpenSeesPy's by {gap:+.1%}, "
            f"past the tolerance of {found.tolerance:.1%}."
        )
    else:
        what = (
            f"by {found.end_time:.4g} s it is {found.native_status} in the native engine "
            f"and {found.opensees_status} in OpenSeesPy."
        )
    if found.yielded:
        return (
            f"{what} After yield the response is sensitive, most of all with a coarse step. "
            "Raise [analysis] substeps and run again before you rely on these results."
        )
    return f'{what} Do not rely on these results: use engine = "opensees", and report this.'
