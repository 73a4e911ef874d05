"""The outputs of a run folder: samples.csv, summary.json, report.html and the figures."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from sfem._version import __version__
from sfem.errors import InputError
from sfem.execution.processes.family import collect_garbage_as_usual
from sfem.files.writing import write_file
from sfem.report import study_parts, terminal
from sfem.report.blocks import (
    Block,
    Caution,
    Checked,
    Section,
    Text,
    Unfinished,
    View,
    joined,
    opening,
)
from sfem.report.drawing import LIBRARIES
from sfem.report.files import as_csv, as_json, plain
from sfem.report.page import FIGURES, as_html, remove_figures, write_page
from sfem.report.scene import Scene
from sfem.report.words import counted, listed
from sfem.runs.analysis_spec import AnalysisResults, AnalysisSpec
from sfem.runs.basis import SAMPLED
from sfem.runs.folder import MANIFEST, RunFolder, refuse_link
from sfem.runs.stored_run import StoredRun
from sfem.study import Study, step_warning
from sfem.study.sample.inputs import inputs_of

if TYPE_CHECKING:
    import pandas as pd

_PAGE, _SUMMARY = "report.html", "summary.json"
_CAUSES_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Results:
    """All that has been found in a run folder."""

    path: Path  # the folder that holds the outputs
    table: "pd.DataFrame"  # as samples.csv
    summary: Mapping[str, Any]  # as summary.json
    tables: Mapping[str, "pd.DataFrame"]  # the other CSV files, by name without ".csv"
    study: Study = field(repr=False)  # with the samples and the design that the folder has
    _shown: Sequence[Block] = field(repr=False)
    _details: Sequence[Block] = field(repr=False, default=())
    _picture: Sequence[Block] = field(repr=False, default=())

    @property
    def report(self) -> Path:
        return self.path / _PAGE

    @property
    def errors(self) -> int:
        """Analyses that ended in error. They say nothing about the structure."""
        return int(self.summary["errors"])

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    def inputs(self, sample: int) -> dict[str, "pd.DataFrame"]:
        """What was drawn for a sample, whatever became of it: "members", "joints" and "dome"."""
        return inputs_of(self.study, sample)

    def show(self, *, details: bool = False) -> None:
        """Print the answer and how its checks came out. `details` prints the tables first."""
        tables = [*self._details, Section("Answer", [])] if details else []
        terminal.show([*tables, *self._shown, Text(f"Report: {self.report}")])

    def _repr_html_(self) -> str:
        blocks = [*opening(self._shown, self._picture), Text(f"Report: {self.report}")]
        return as_html(self.study.name, blocks)

    def __repr__(self) -> str:
        return f"<Results in {str(self.path)!r}: {len(self.table)} rows, {self.errors} in error>"


def import_libraries() -> Iterator[ModuleType]:
    """Those that every output needs, and that a command can load one by one while it waits."""
    yield from map(import_module, ("pandas", *LIBRARIES))
    collect_garbage_as_usual()


def require_room(run: StoredRun, out: Path) -> None:
    """Outputs go into the run folder, or one that is new, empty or holds earlier outputs."""
    if out.exists() and not out.samefile(run.path):
        ours = _earlier_summary(out) and not (out / MANIFEST).exists()
        if not out.is_dir() or (any(out.iterdir()) and not ours):
            raise InputError(f"{out} holds other files. Give a new or empty folder.")


def write_outputs(run: StoredRun, out: Path, specs: Sequence[AnalysisSpec]) -> Results:
    """With the results of those analyses that have worked in the folder."""
    refuse_link(out / FIGURES)
    whole_run, run = run, run.as_seen_by(None)
    study, folder, table = run.study, run.folder, run.table()
    # First, so that the samples are there to read whatever befalls the statistics.
    if "run" in folder.analyses or len(table):
        _write_csv(out / "samples.csv", table)
    outdated = {kind: names for kind in folder.analyses if (names := folder.bases.changed(kind))}
    for stem in (stem for spec in specs if spec.kind in outdated for stem in spec.tables):
        (out / f"{stem}.csv").unlink(missing_ok=True)
    current = folder.analyses.keys() - outdated.keys()
    specs = [spec for spec in specs if {spec.kind, *spec.follows} & current]
    parts = [results_and_view(spec, whole_run) for spec in specs]
    found = [results for results, _ in parts]
    tables = {stem: each for part in found for stem, each in part.tables.items()}
    for stem, each in tables.items():
        _write_csv(out / f"{stem}.csv", each)

    period = _period(run, table if len(table) else tables.get("fragility", table))
    explained = tuple(f"{spec.kind}/" for spec in specs if spec.own_errors)
    causes = Counter(
        row.error for group, _, row in run.store.errors() if not group.startswith(explained)
    )
    warnings = [_out_of_date(kind, names) for kind, names in outdated.items()]
    warnings += [warning for part in found for warning in part.warnings]
    warnings = list(dict.fromkeys([*warnings, *_warnings(run, causes, period)]))
    whole = joined([view for _, view in parts])
    outcomes = [block for block in whole.checks if isinstance(block, Checked)]
    shown = [*whole.answer, *outcomes, *map(Caution, warnings)]
    drawn = any(isinstance(block, Scene) for block in whole.picture)
    engine, samples = set(folder.analyses) != {"forces"}, _samples(folder)
    assumed = study_parts.assumptions(study, period, drawn=drawn, samples=samples, engine=engine)
    checks = [Section("Checks", whole.checks)] if len(whole.checks) > len(outcomes) else []
    sections = [
        Section("Answer", opening(shown, whole.picture)),
        Section("What was assumed", [*whole.assumptions, *assumed]),
        *checks,
        *([Section("Evidence", whole.sections)] if whole.sections else []),
        study_parts.provenance(study, folder.versions, folder.created),
    ]
    title = next((part.title for part in found if part.title), study.name)
    figures = write_page(out / _PAGE, title, study_parts.subtitle(study, engine), sections)
    remove_figures(out, set(map(str, _earlier_summary(out).get("figures", []))) - set(figures))

    summary: dict[str, object] = {
        "sfem": __version__,
        "study": study.name,
        "engine": study.analysis.engine,
        "sampling": study.sampling,
        "errors": causes.total() + sum(part.errors for part in found),
        "warnings": warnings,
        "out_of_date": outdated,
    }
    if study.dome:
        elements = "auto" if study.dome.fineness else study.dome.elements
        summary |= {"elements": elements, "substeps": study.substeps}
    for part in found:
        summary |= part.summary()
    summary.setdefault("complete", not any(isinstance(each, Unfinished) for each in warnings))
    summary = plain(summary | {"versions": folder.versions, "figures": figures})
    write_file(out / _SUMMARY, as_json(summary).encode() + b"\n")
    details = [*whole.sections, *checks]
    return Results(out, table, summary, tables, study, shown, details, whole.picture)


def _out_of_date(kind: str, names: Sequence[str]) -> str:
    return (
        f"The answer of sfem {kind} is out of date, and is not shown: the study's {listed(names)} "
        f"changed after it was found. Repeat sfem {kind}, which uses every analysis that it can."
    )


def results_and_view(spec: AnalysisSpec, run: StoredRun) -> tuple[AnalysisResults, View]:
    """A check holds only if it has seen every answer of its kinds, as that answer now stands."""
    found = spec.part("results", "results")(run.as_seen_by(spec.kind))
    view, folder = spec.part("view", "view")(found), run.folder
    kinds = [kind for kind in (spec.kind, *spec.follows) if kind in folder.analyses]
    check = spec.kind if spec.follows else None
    if not (unseen := [kind for kind in kinds if not folder.bases.is_checked(kind, check)]):
        return found, view
    rest = f" That does not cover the present answer of {listed([f'sfem {k}' for k in unseen])}."
    checks = [
        replace(each, holds=None, text=each.text + rest)
        if isinstance(each, Checked) and each.holds
        else each
        for each in view.checks
    ]
    return found, replace(view, checks=checks)


def _samples(folder: RunFolder) -> dict[str, int]:
    """Of each analysis that has a count of its own."""
    return {kind: each.samples for kind, each in folder.bases.of_kind.items() if kind in SAMPLED}


def _write_csv(path: Path, table: "pd.DataFrame") -> None:
    write_file(path, as_csv(table).encode("utf-8", "replace"))


def _earlier_summary(out: Path) -> dict[str, Any]:
    try:
        summary = json.loads((out / _SUMMARY).read_bytes())
    except (OSError, ValueError):
        return {}
    ours = isinstance(summary, dict) and isinstance(summary.get("figures"), list)
    return summary if ours and "sfem" in summary else {}


def _period(run: StoredRun, table: "pd.DataFrame") -> float | None:
    """The samples' median first period."""
    if not run.study.shaken_dome or "period_1" not in table or table["period_1"].isna().all():
        return None
    return float(table["period_1"].median())


def _warnings(run: StoredRun, causes: Counter[str], period: float | None) -> list[str]:
    study, warnings = run.study, []
    if causes:
        shown = "; ".join(f"{cause[:300]} ({n})" for cause, n in causes.most_common(_CAUSES_SHOWN))
        warnings.append(
            f"{counted(causes.total(), 'sample')} ended in error. An error counts neither as "
            f"failure nor as survival, and the same command tries it again. Commonest: {shown}"
        )
    if "run" in run.folder.analyses and any(
        run.store.entry(group, study.sampling.samples) for group in run.groups
    ):
        warnings.append(
            f"The folder holds more than the {study.sampling.samples:,} samples that sfem run was "
            "last asked for. They are kept, and count again with a larger --samples."
        )
    if run.store.damaged_lines:
        warnings.append(
            f"The store has {counted(run.store.damaged_lines, 'damaged line')}. "
            "The same command computes again whatever is missing."
        )
    if len({versions.get("sfem") for versions in run.folder.versions}) > 1:
        warnings.append("More than one version of sfem has worked in this folder.")
    if period and (coarse := step_warning(study, period)):
        warnings.append(coarse)
    return [*warnings, *study.warnings]
