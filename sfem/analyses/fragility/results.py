"""From the stored analyses to the IDA curves, their lognormal fits and the risk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sfem.analyses.fragility.ida import PLAN, Plan, curves_of, standing
from sfem.analyses.fragility.tasks import KIND, group
from sfem.answers.survivors import Survivors
from sfem.arrays import Floats
from sfem.report import words
from sfem.report.blocks import Unfinished
from sfem.report.demand_tables import limit_name
from sfem.report.words import Verdict, counted, verdict
from sfem.rows import FALLEN
from sfem.runs.analysis_spec import AnalysisResults
from sfem.runs.store import Store
from sfem.runs.stored_run import StoredRun
from sfem.statistics.fragility import (
    RATE_TOO_LOW,
    FragilityFit,
    capacity_brackets,
    fit_fragility,
    including,
)
from sfem.statistics.probability import log_error, reliability_index
from sfem.statistics.scatter import Scatter, split_scatter
from sfem.study import Fragility, Limit, Study, step_warning
from sfem.study.sample.damage import DAMAGE

_FEW_RECORDS = 7


@dataclass(frozen=True, eq=False)
class State:
    name: str
    limit: Limit | None  # None for collapse
    fit: FragilityFit
    scatter: Scatter | None
    finished: bool
    survivors: Survivors | None  # each IDA curve of a dome, at the last level before it failed
    lower: Floats  # (records, samples): each capacity is above this, which may be 0,
    upper: Floats  # and at most this, which may be infinite

    @property
    def capacities(self) -> Floats:
        """The geometric middle of each bracket, or NaN where that is open."""
        closed = (self.lower > 0) & np.isfinite(self.upper)
        return np.sqrt(self.lower * np.where(closed, self.upper, np.nan))

    def includes(self, other: "State") -> bool:
        """Whether every IDA curve has failed in this state by the time that it fails in that."""
        return bool((self.upper <= other.upper).all() and (self.lower <= other.lower).all())

    def verdict(self, years: float, target: float | None = None) -> Verdict | None:
        """A target is not met by a risk that will still change, or is known to be too low."""
        risk = self.fit.risk(years)
        target = self.limit.target_beta if self.limit and target is None else target
        if risk is None or target is None:
            return None
        found = verdict(risk[1], target)
        too_low = any(RATE_TOO_LOW in note for note in self.fit.notes)
        doubted = not self.finished or (too_low and found == "met")
        return "too few samples to tell" if doubted else found


@dataclass(frozen=True, eq=False)
class Ida:
    """Arrays are (records, samples, levels), with NaN where there is no value."""

    study: Study
    settings: Fragility  # for its measure, period and component
    plan: Plan
    demands: Mapping[str, tuple[str, Floats]]  # name: its unit, and the survivors' values
    collapsed: Floats  # 1 or 0
    states: Sequence[State]
    paired_analyses: int

    @property
    def records(self) -> list[str]:
        return [each.name for each in self.study.ground_motions]

    @property
    def measure(self) -> str:
        return self.settings.measured_as

    def title(self, state: State) -> str:
        if (limit := state.limit) is None:
            return "Collapse"
        unit = self.study.demands[limit.demand]
        return words.limit_name(limit.demand, unit, limit.threshold, limit.label)

    @property
    def intensities(self) -> Floats:
        """Where the curves are drawn and tabulated."""
        top, curves = self.plan.levels[-1], [s.fit.curve for s in self.states if s.fit.curve]
        if self.plan.automatic and curves:  # the search may have tried levels far beyond them
            top = max(curve.median * np.exp(min(2.5 * curve.dispersion, 2)) for curve in curves)
        return np.linspace(0, 1.1 * top, 221)[1:]


@dataclass(frozen=True, eq=False)
class Curves(AnalysisResults):
    ida: Ida | None  # None until the analysis has started
    statuses: Mapping[str, int]
    collapse_causes: Mapping[str, int]

    def summary(self) -> Mapping[str, object]:
        counts = {"statuses": self.statuses, "collapse_causes": self.collapse_causes}
        return {KIND: _summary(self.ida) | counts if self.ida else {}}


def _summary(ida: Ida) -> dict[str, Any]:
    return {
        "measure": ida.settings.measure,
        "period": ida.settings.period,
        "periods": ida.settings.periods or None,
        "component": ida.settings.component,
        "levels": ida.plan.levels,
        "automatic_levels": ida.plan.automatic,
        "accuracy": ida.plan.accuracy,
        "years": ida.plan.years,
        "model_dispersion": ida.plan.model_dispersion,
        "ground_motions": ida.records,
        "samples": ida.collapsed.shape[1],
        "paired_analyses": ida.paired_analyses,
        "curves": [_state_summary(state, ida.plan.years) for state in ida.states],
    }


def _state_summary(state: State, years: float) -> dict[str, Any]:
    fit, curve, limit = state.fit, state.fit.curve, state.limit
    target = limit.target_beta if limit else None
    return {
        "limit": state.name,
        "name": (limit.name or None) if limit else state.name,
        "demand": limit and limit.demand,
        "threshold": limit and limit.threshold,
        "median": curve and curve.median,
        "median_interval": curve and curve.median_interval,
        "dispersion": curve and curve.dispersion,
        "dispersion_interval": curve and curve.dispersion_interval,
        "scatter": state.scatter,
        "observations": curve and curve.observations,
        **_risk_summary(fit, years),
        "without_model_error": _risk_summary(fit.without_model_error or fit, years),
        "target_beta": target,
        "verdict": state.verdict(years),
        "failed": fit.failed,
        "known": fit.known,
        "survivors": state.survivors,
        "notes": fit.notes,
    }


def _risk_summary(fit: FragilityFit, years: float) -> dict[str, Any]:
    probability, interval = fit.risk(years) or (None, None)
    return {
        "annual_rate": fit.annual_rate,
        "annual_rate_interval": fit.annual_rate_interval,
        "annual_rate_cov": fit.annual_rate_interval and log_error(fit.annual_rate_interval),
        "probability": probability,
        "probability_interval": interval,
        "beta": reliability_index(probability),
        "beta_interval": interval and [reliability_index(end) for end in interval[::-1]],
    }


def _curves_table(ida: Ida) -> pd.DataFrame:
    x = ida.intensities
    rows = [
        (state.name, *values)
        for state in ida.states
        if (curve := state.fit.curve)
        for values in zip(x, curve.probability(x), *curve.band(x), strict=True)
    ]
    return pd.DataFrame(rows, columns=["limit", "intensity", "probability", "lower", "upper"])


def _capacities(ida: Ida) -> pd.DataFrame:
    records, samples = np.indices(ida.collapsed.shape[:2]).reshape(2, -1)
    curves = {"ground_motion": np.array(ida.records, object)[records], "sample": samples}
    tables = [
        {"limit": state.name, "capacity": state.capacities.ravel()}
        | {"capacity_low": state.lower.ravel(), "capacity_high": state.upper.ravel()}
        for state in ida.states
    ]
    table = pd.concat([pd.DataFrame(curves | each) for each in tables], ignore_index=True)
    return table.replace({"capacity_high": {np.inf: np.nan}})


def _uncrossed(state: State, states: Sequence[State], plan: Plan) -> State:
    graver = [other.fit for other in states if other is not state and state.includes(other)]
    return replace(state, fit=including(state.fit, graver, plan.hazard, plan.model_dispersion))


def results(run: StoredRun) -> Curves:
    study, folder = run.study, run.folder
    plan: Plan = folder.read_note(PLAN, Plan)
    if not plan:
        return Curves(None, {}, {})
    table, pairs = (_table(study, folder.store, plan, paired) for paired in (False, True))

    finished = _is_finished(study, folder.store, plan)

    def grid(rows: pd.DataFrame, values: pd.Series) -> Floats:
        """(records, samples, levels), with NaN where there is no result."""
        cells = np.full((len(run.groups), study.sampling.samples, len(plan.levels)), np.nan)
        places = (
            pd.Index(run.groups).get_indexer(rows["ground_motion"]),
            rows["sample"].to_numpy(int),
            np.searchsorted(plan.levels, rows["intensity_level"]),
        )
        cells[places] = values.where(rows["status"] != "error").to_numpy(float)
        return cells

    def failed(rows: pd.DataFrame, limit: Limit | None) -> Floats:
        return grid(rows, _fails(rows, limit).astype(float))

    at_rest = _fallen_at_rest(study, table) * plan.counts_gravity

    def state(limit: Limit | None) -> State:
        name, own = "collapse", failed(table, limit)
        if limit:
            unit = study.demands[limit.demand]
            name = limit.name or limit_name(limit.demand, unit, limit.label, limit.threshold)
        fit = fit_fragility(
            plan.levels, own, plan.hazard, plan.model_dispersion, at_rest, plan.prior
        )
        scatter = _scatter(study, plan, fit, own, failed(pairs, limit))
        survivors = _survivors(table, limit) if study.dome else None
        brackets = capacity_brackets(np.array(plan.levels), own)
        return State(name, limit, fit, scatter, finished, survivors, *brackets)

    fell = table["status"].isin(FALLEN)
    may_collapse = study.dome or fell.any() or not study.limits
    states = [*map(state, study.limits), *([state(None)] if may_collapse else [])]
    plotted = dict.fromkeys([limit.demand for limit in study.limits] or list(study.demands)[:1])
    settings = folder.analyses[KIND]
    ida = Ida(
        study=study,
        settings=Fragility(levels=(), **settings | {"periods": tuple(settings.get("periods", ()))}),
        plan=plan,
        demands={n: (study.demands[n], grid(table, table[n].mask(fell))) for n in plotted},
        collapsed=failed(table, None),
        states=[_uncrossed(each, states, plan) for each in states],
        paired_analyses=len(pairs),
    )
    return Curves(
        ida,
        table["status"].value_counts().to_dict(),
        table["collapse_cause"].value_counts().to_dict() if "collapse_cause" in table else {},
        warnings=[
            *_warnings(study, finished, plan, table),
            *(_inaccurate(plan, states) if finished else ()),
            *plan.hazard_warnings,
        ],
        tables={
            KIND: table,
            "fragility_curves": _curves_table(ida),
            "capacities": _capacities(ida),
        },
    )


def _fails(rows: pd.DataFrame, limit: Limit | None) -> pd.Series:
    over = rows[limit.demand] > limit.threshold if limit else False
    return rows["status"].isin(FALLEN) | over


def _survivors(table: pd.DataFrame, limit: Limit | None) -> Survivors:
    rows, curve = table.sort_values("intensity_level"), ["ground_motion", "sample"]
    failed = _fails(rows, limit).groupby([rows[name] for name in curve]).cumsum() > 0
    last = rows[~failed & (rows["status"] == "ok")].drop_duplicates(curve, keep="last")
    return Survivors.of(last.to_dict("records"))


def _scatter(
    study: Study, plan: Plan, fit: FragilityFit, failed: Floats, paired: Floats
) -> Scatter | None:
    if fit.curve is None:
        return None
    synthetic = np.array([each.synthetic is not None for each in study.ground_motions])
    record, sample = np.indices(failed.shape[:2])
    earthquake = record * sample.size + sample * synthetic[:, None]
    if earthquake.any() and not study.model.sizes:
        return Scatter(fit.curve.dispersion, 0.0, 1.0, (1.0, 1.0))
    lower, upper = capacity_brackets(np.array(plan.levels), np.array([failed, paired]))
    numbers = np.tile(np.unique(earthquake, return_inverse=True)[1].ravel(), 2)
    median, dispersion = fit.curve.median, fit.curve.dispersion
    return split_scatter(lower.ravel(), upper.ravel(), numbers, median, dispersion)


def _table(study: Study, store: Store, plan: Plan, paired: bool) -> pd.DataFrame:
    """Of a search for accuracy, without the rows that an abandoned one has left."""
    trials = set(map(tuple, plan.trials))
    table = pd.DataFrame(
        {
            **row,
            "ground_motion": name,
            "sample": sample,
            "intensity_level": level,
            "record_factor": plan.factor(name, sample, level),
        }
        for name in plan.unscaled
        for level in plan.levels
        for sample, row in store.items(group(name, level, paired))
        if not plan.prior or (sample, level) in trials
    ).drop(columns=DAMAGE, errors="ignore")
    first = ["ground_motion", "sample", "intensity_level", "record_factor", "status"]
    return table.reindex(columns=list(dict.fromkeys([*first, *study.demands, *table.columns])))


def _fallen_at_rest(study: Study, table: pd.DataFrame) -> int:
    """The samples that gravity alone brings down."""
    if not study.dome or "end_time" not in table:
        return 0
    return table.loc[table["status"].isin(FALLEN) & (table["end_time"] == 0), "sample"].nunique()


def _is_finished(study: Study, store: Store, plan: Plan) -> bool:
    curves = curves_of(study)
    if plan.chosen:
        kinds = {(curve.ground_motion, curve.paired) for curve in curves}
        stored = sum(store.size(group(n, level, p)) for n, p in kinds for level in plan.levels)
        return plan.searched == len(curves) and stored >= plan.analyses
    for level in plan.levels:
        if any(store.entry(group(name, level, pair), i) is None for name, i, pair in curves):
            return False
        curves = standing(curves, store, [level])
    return True


def _inaccurate(plan: Plan, states: Sequence[State]) -> list[str]:
    intervals = [each.fit.annual_rate_interval for each in states]
    worst = max((log_error(each) for each in intervals if each), default=0.0)
    if not plan.accuracy or (worst <= plan.accuracy and (all(intervals) or not plan.spent)):
        return []
    missed = f"Not every annual rate has reached a COV of {plan.accuracy:g}. "
    if plan.prior:
        return [missed + "A larger --max-analyses goes on from here."]
    return [missed + "Each record counts as one observation: give more, or synthetic ones."]


def _warnings(study: Study, finished: bool, plan: Plan, table: pd.DataFrame) -> list[str]:
    warnings, records = list[str](), len(study.ground_motions)
    if not finished:
        warnings.append(
            Unfinished("The fragility analysis is unfinished, so its curves will still change.")
        )
    if any(each.synthetic for each in study.ground_motions):
        if records > 1:
            warnings.append(
                f"The {records} ground motions are pooled with equal weight, and each counts as "
                "one record, so the intervals are wide. Give synthetic ones a study of their own."
            )
    elif records == 1:
        warnings.append(
            "With one record, the fragility curves and their intervals hold for that record alone. "
            "They leave out the difference between earthquakes, which is usually the largest part."
        )
    elif records < _FEW_RECORDS:
        warnings.append(
            f"{records} records say little about the next earthquake: the dispersion is probably "
            "too small, and the intervals are wide. More records narrow them; more samples do not."
        )
    if study.dimension and study.sampling.samples == 1:
        warnings.append("With one sample, the fragility curves leave out the structure's scatter.")
    if unconverged := int((table["status"] == "unconverged").sum()):
        fallen = int(table["status"].isin(FALLEN).sum())
        warnings.append(
            f"Of {counted(fallen, 'collapse')} in the fragility analysis, {unconverged} did not "
            "converge and may have survived. Try more [analysis] substeps."
        )
    if count := _fallen_at_rest(study, table):
        counts = bool(plan.counts_gravity and plan.hazard)
        warnings.append(
            f"{counted(count, 'dome')} fell under gravity alone. A lognormal curve starts at "
            "zero, so it and its annual rate leave that risk out."
            + " The probability and beta include it."
            * counts
        )
    analysed = study.dome and "period_1" in table
    if analysed and (coarse := step_warning(study, float(table["period_1"].median()))):
        warnings.append(coarse)
    return warnings
