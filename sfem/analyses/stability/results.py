"""From the stored paths to each load case's factors, and their audit."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, product, zip_longest

import numpy as np
import pandas as pd

from sfem.analyses.audit.quick.measure import gap
from sfem.analyses.audit.quick.results import Repeated, measures_of, stored_again
from sfem.analyses.stability.tasks import (
    AUDIT,
    CODE_STYLE,
    DIMPLES,
    MODES,
    PARTS,
    PERFECT,
    SAMPLES,
    TRIAL,
    Loaded,
    PathRow,
    code_amplitude,
)
from sfem.report.blocks import Unfinished
from sfem.report.words import Verdict, counted, listed
from sfem.runs.analysis_spec import AnalysisResults
from sfem.runs.stored_run import StoredRun
from sfem.statistics.strength import Strength, strength
from sfem.structure.buckling import Buckling, buckling
from sfem.structure.modes import MAX_MEMBERS_FOR_PERIODS
from sfem.study import Dome, Study

_SAME = 0.005  # two native paths on different machines each place a peak to 0.2%
AUDIT_NOTE = "stability_audit"
WORST_NOTE = "stability_imperfections"  # for each load case that has been searched, the worst
TOLERANCE = 0.03  # between the engines' limit factors
_MODES = 4
_FINE_ENOUGH = 8  # straight elements to a member
_FIGURES = ("buckling_factor", "highest_factor", "bifurcation_factor", "deflection")


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    perfect: PathRow | None
    imperfect: Mapping[Loaded, PathRow]  # the lowest mode in both signs, then any that is worse
    searched: bool  # whether the worst of the higher modes and the dimples is among those
    joints_tried: int
    samples: Mapping[int, PathRow]  # those with a result
    strength: Strength | None  # of the random domes
    modes: Buckling | None

    @property
    def lowest_mode(self) -> Loaded | None:
        """In its worse sign. None until both signs are known."""
        signs = [Loaded(self.name, sign) for sign in MODES]
        return self._weakest(signs) if all(each in self.imperfect for each in signs) else None

    @property
    def governing(self) -> Loaded | None:
        return self._weakest(list(self.imperfect)) if self.searched else self.lowest_mode

    @property
    def code_style(self) -> PathRow | None:
        return self.imperfect[self.governing] if self.governing else None

    def _weakest(self, among: Sequence[Loaded]) -> Loaded:
        return min(among, key=lambda each: self.imperfect[each].highest_factor)


@dataclass(frozen=True)
class Audited:
    loaded: Loaded
    native: float
    opensees: float
    agrees: bool | None  # None if OpenSeesPy lost the path below the native limit


@dataclass(frozen=True, eq=False)
class Stability(AnalysisResults):
    study: Study
    dome: Dome
    cases: Sequence[Case]
    audited: Sequence[Audited]  # repeated whole
    parts: Sequence[Repeated]

    def verdict(self, low: float | None, high: float | None) -> Verdict | None:
        """On a factor that lies between these, where None is an open end."""
        if (required := self.study.analysis.required_factor) is None:
            return None
        if low is not None and low >= required:
            return "met"
        return "not met" if high is not None and high < required else "too few samples to tell"

    def as_described(self, case: Case) -> PathRow | None:
        """The study's one dome, if its offsets were measured or there is no code-style one."""
        measured = self.dome.imperfection and self.dome.imperfection.shape == "table"
        shown = not case.strength and (measured or not case.code_style)
        return case.samples.get(0) if shown else None

    def single_domes(self, case: Case) -> list[PathRow]:
        """Those that give a stability factor."""
        return [row for row in (case.code_style, self.as_described(case)) if row]

    def verdict_on(self, case: Case, row: PathRow) -> Verdict | None:
        verdict = self.verdict(row.highest_factor, row.highest_factor)
        if verdict == "not met":  # a lost path may have carried more
            return verdict if row.ending == "ok" else None
        # A search that is not over may find less, and so may any real imperfection.
        return verdict if case.searched and code_amplitude(self.dome) else None

    def verdict_on_samples(self, case: Case) -> Verdict | None:
        verdict = self.verdict(*case.strength.fractile_interval) if case.strength else None
        return None if verdict == "met" and _joints_in_place(self.dome) else verdict

    def summary(self) -> Mapping[str, object]:
        def figures(row: PathRow | None) -> dict[str, object] | None:
            return _cells(self.dome, row) if row else None

        cases = {
            case.name: {
                "perfect": figures(case.perfect),
                "code_style": figures(case.code_style),
                "imperfection": case.governing and _imperfection(self.dome, case.governing),
                "searched": case.searched,
                "lowest_mode": case.lowest_mode and figures(case.imperfect[case.lowest_mode]),
                "worse_sign": case.lowest_mode and case.lowest_mode.which.removeprefix("mode "),
                "buckling_factors": case.modes and case.modes.factors,
                "limit_factor": case.strength and case.strength.summary(),
            }
            for case in self.cases
        }
        audit = [{**vars(each), "loaded": each.loaded._asdict()} for each in self.audited]
        audit += [each.summary() for each in self.parts]
        return {
            "stability": {
                "required_factor": self.study.analysis.required_factor,
                "code_style_amplitude": code_amplitude(self.dome),
                "load_cases": cases,
                "audit": audit,
            }
        }


def results(run: StoredRun) -> Stability:
    dome = run.study.require_dome()
    cases = [_case(run, dome, place) for place in range(len(dome.cases))]
    audited, parts = list(_audited(run)), list(_audited_parts(run, dome))
    rows = [
        {"load_case": case.name, "sample": sample, **_cells(dome, PathRow(row))}
        for case in dome.cases
        for sample, row in run.store.items(Loaded(case.name, SAMPLES).task().group)
    ]
    columns = ["load_case", "sample", "status", _FIGURES[0], "limit_factor", *_FIGURES[1:]]
    columns += ["joint", "ended_by"]
    warnings = [*_warnings(run, dome, cases, len(rows)), *_audit_warnings(run, audited)]
    warnings += [warning for each in parts for warning in each.warnings()]
    warnings += _left_out(dome)
    table = pd.DataFrame(rows, columns=columns)
    return Stability(
        run.study, dome, cases, audited, parts, warnings=warnings, tables={"stability": table}
    )


def warmed_cases(dome: Dome) -> list[str]:
    """Those that warm a member, which the OpenSees model cannot do."""
    tabled = any(case.member_loads is not None for case in dome.load_cases)
    if not tabled and all(item.kind != "temperature" for item in dome.properties):
        return []
    typical = np.full(sum(dome.sizes.values()), 0.6)  # a random temperature may have a mean of 0
    frames = (dome.loaded(place, typical)[0] for place in range(len(dome.cases)))
    return [c.name for c, f in zip(dome.cases, frames, strict=True) if f.thermal_strain is not None]


def _left_out(dome: Dome) -> Iterator[str]:
    shaken = [each.name for each in dome.combinations if each.earthquake]
    for names, cause in (
        (
            [name for name in dome.thermal_cases if name not in shaken],
            "There is no limit load for {}: a temperature alone is no load to multiply.",
        ),
        (
            shaken,
            "There is no limit load for {}: an earthquake is no static load. See sfem forces.",
        ),
        (warmed_cases(dome), "The audit leaves out {}: the OpenSees model takes no temperature."),
    ):
        if names:
            yield cause.format(listed([f'"{name}"' for name in names]))


def to_audit(run: StoredRun) -> list[Loaded]:
    """The weakest first: a code-style dome, then a sample, in turns."""
    study, warmed = run.study, warmed_cases(run.study.require_dome())

    def weakest(*kinds: str) -> list[Loaded]:
        found = (
            (row.highest_factor, Loaded(case.name, which, index))
            for case in study.require_dome().cases
            if case.name not in warmed
            for which in kinds
            for index, row in _rows(run, case.name, which).items()
            if row.ending == "ok"
        )
        return [loaded for _, loaded in sorted(found)]

    turns = filter(None, chain(*zip_longest(weakest(*CODE_STYLE), weakest(SAMPLES))))
    return list(turns)[: study.analysis.audit * (study.analysis.engine == "native")]


def described(dome: Dome, loaded: Loaded) -> str:
    if loaded.which == SAMPLES:
        return f"sample {loaded.sample}"
    if loaded.which == PERFECT:
        return "the perfect dome"
    return f"the dome with {imperfection_name(dome, loaded)}"


def imperfection_name(dome: Dome, loaded: Loaded) -> str:
    """Such as "mode 3 up" and "joint 12 down"."""
    shape, sign = loaded.which.split()
    if shape == "mode":
        return f"mode {loaded.sample + 1} {sign}"
    return f"joint {dome.lattice.joint_name(loaded.sample)} {sign}"


def _imperfection(dome: Dome, loaded: Loaded) -> dict[str, object]:
    shape, sign = loaded.which.split()
    return {
        "shape": shape,
        "mode": loaded.sample + 1 if shape == "mode" else None,
        "joint": None if shape == "mode" else dome.lattice.joint_name(loaded.sample),
        "sign": sign,
    }


def _rows(run: StoredRun, case: str, which: str) -> dict[int, PathRow]:
    rows = run.store.items(Loaded(case, which).task().group)
    return {i: PathRow(row) for i, row in rows if row.get("ending", "no_mode") != "no_mode"}


def _case(run: StoredRun, dome: Dome, place: int) -> Case:
    name, study = dome.cases[place].name, run.study
    samples = _rows(run, name, SAMPLES)
    values = np.array([row.highest_factor for row in samples.values()])
    random = len(values) > 1 and np.ptp(values) > 1e-9 * values.max()
    small = len(dome.lattice.members) <= MAX_MEMBERS_FOR_PERIODS
    perfect = _rows(run, name, PERFECT).get(0)
    worst = [Loaded(*each) for each in [(run.folder.read_note(WORST_NOTE) or {}).get(name)] if each]
    imperfect = {
        each: rows[each.sample]
        for each in (*(Loaded(name, sign) for sign in MODES), *worst)
        if each.sample in (rows := _rows(run, name, each.which))
    }
    return Case(
        name,
        perfect,
        imperfect,
        any(each in imperfect for each in worst),
        run.store.size(Loaded(name, DIMPLES[0]).task(TRIAL).group),
        samples,
        strength(values, study.analysis.required_factor or 1.0) if random else None,
        buckling(*dome.loaded(place), _MODES) if small and perfect else None,
    )


def _cells(dome: Dome, row: PathRow) -> dict[str, object]:
    if row.status == "error":
        return {"status": "error"}
    return {
        "status": row.ending,
        "limit_factor": row.highest_factor if row.ending == "ok" else math.nan,
        **{name: row[name] for name in _FIGURES},
        "joint": dome.lattice.joint_name(row.joint),
        "ended_by": row.ended_by,
    }


def _repeats(run: StoredRun, purpose: str) -> Iterator[tuple[Loaded, float, PathRow]]:
    """Each dome that an audit has repeated, with its native factor and the row of the repeat."""
    for case, which in product(run.study.require_dome().cases, (*CODE_STYLE, SAMPLES)):
        for index, row in run.store.items(Loaded(case.name, which).task(purpose).group):
            loaded = Loaded(case.name, which, index)
            stored = run.store.row(loaded.task().group, index)
            if stored and math.isfinite(row.get("highest_factor", math.nan)):
                yield loaded, stored.get("highest_factor", math.nan), PathRow(row)


def _audited(run: StoredRun) -> Iterator[Audited]:
    for loaded, native, other in _repeats(run, AUDIT):
        close = abs(other.highest_factor - native) <= TOLERANCE * native
        lost = other.ending == "unconverged" and other.highest_factor < native
        yield Audited(loaded, native, other.highest_factor, close or (None if lost else False))


def _audited_parts(run: StoredRun, dome: Dome) -> Iterator[Repeated]:
    for loaded, native, row in _repeats(run, PARTS):
        again = stored_again("limit factor", gap(native, row.highest_factor), _SAME)
        name = f"{described(dome, loaded)} under {loaded.case}"
        about = {"loaded": loaded._asdict(), "native": native}
        yield Repeated(name, [*measures_of([row]), again], about)


def _joints_in_place(dome: Dome) -> bool:
    """As those of no real dome are."""
    return not ((dome.imperfection and code_amplitude(dome)) or "offset" in dome.sizes)


def _warnings(run: StoredRun, dome: Dome, cases: Sequence[Case], stored: int) -> Iterator[str]:
    if stored < (planned := len(cases) * run.study.sampling.samples):
        yield Unfinished(
            f"The stability analysis is not finished: {stored:,} of {planned:,} domes are stored, "
            "and every figure rests on those alone."
        )
    if not code_amplitude(dome):
        yield (
            "The imperfection has an amplitude of 0, so the stability factor is that of the "
            "perfect dome. It serves for comparison, and meets no required factor."
        )
    if not dome.fineness and dome.elements < _FINE_ENOUGH:
        yield (
            f"With {counted(dome.elements, 'straight element')} to a member, the limit load is too "
            'high, often by a tenth. Set [members] elements = "auto".'
        )
    for case in cases:
        trials = [Loaded(case.name, which).task(TRIAL).group for which in CODE_STYLE]
        if errors := sum(run.store.counts(group)["error"] for group in trials):
            yield (
                f"Under {case.name}, {counted(errors, 'imperfection')} ended in an error, so the "
                "worst may be missing. Give the same command to try again."
            )
        if any(map(run.store.size, trials)) and case.lowest_mode and not case.searched:
            yield Unfinished(
                f"Under {case.name}, the worst imperfection has no result yet, so the stability "
                "factor may be too high. Give the same command to go on."
            )
        endings = [row.ending for row in case.samples.values()]
        for ending, text in (
            ("unconverged", "the path was lost before a peak"),
            ("no_limit", "the load still rose when a joint had moved half the structure's size"),
        ):
            if count := endings.count(ending):
                yield (
                    f"Under {case.name}, {text} for {count:,} of {counted(len(endings), 'dome')}. "
                    "Each counts with the highest load that it reached."
                )
        if case.strength and _joints_in_place(dome):
            yield (
                "The random domes have every joint in its place, so they may be far stronger than "
                "a real one. Give [joints] offset, or an [imperfection]."
            )


def _audit_warnings(run: StoredRun, audited: Sequence[Audited]) -> Iterator[str]:
    for each in (each for each in audited if not each.agrees):
        where = f"{described(run.study.require_dome(), each.loaded)} under {each.loaded.case}"
        found = f"The native limit factor is {each.native:.3g}"
        if each.agrees is None:
            yield f"OpenSeesPy lost the path of {where} at {each.opensees:.3g}. {found}."
        else:
            yield (
                f"The engines disagree on {where}. {found}, and OpenSeesPy's {each.opensees:.3g}. "
                "Rely on the lower."
            )
    if cause := run.folder.excuse(AUDIT_NOTE):
        yield f"The audit of the limit loads did not run. {cause}"
