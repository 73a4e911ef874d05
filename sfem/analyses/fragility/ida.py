"""Which analyses a fragility study makes: its IDA curves, and the levels that each one visits."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sfem.analyses.fragility.tasks import group
from sfem.errors import InputError
from sfem.execution.jobs import Task
from sfem.records.measures import intensity
from sfem.records.motion import Motion
from sfem.rows import FALLEN, Row
from sfem.runs.store import Store
from sfem.statistics.hazard import Hazard
from sfem.statistics.levels import Curve, Trials, narrowing, search
from sfem.statistics.posterior import Prior
from sfem.study import Fragility, GroundMotion, Study

PLAN = "fragility_plan"
_PAIRED_SHARE, _FEWEST_PAIRS, _MOST_PAIRS = 0.2, 8, 60

Evaluate = Callable[[list[Task], str], list[Row]]  # the second argument labels the progress


class Shaken(NamedTuple):
    """One IDA curve. A paired one has the sample's earthquake, and the next sample's structure."""

    ground_motion: str
    sample: int
    paired: bool = False


@dataclass
class Plan:
    """What the results need beside the rows. It is kept as a note in the run folder."""

    levels: list[float]  # m/s^2, rising: those given, or those chosen so far
    unscaled: dict[str, float | list[float]]  # a record's intensity, or each synthetic motion's
    hazard: Hazard | None
    hazard_source: str = ""
    hazard_warnings: list[str] = field(default_factory=list)
    years: float = 50.0
    model_dispersion: float = 0.0
    counts_gravity: bool = False  # whether a fall under it alone is in the probability
    automatic: bool = False
    searched: int = 0  # the number of curves, once the search for their levels has ended
    analyses: int = 0  # that it took
    narrowed: bool = False  # whether levels are added to those given, to meet a tolerance
    accuracy: float | None = None  # the COV of the annual rates that was asked for
    spent: bool = False  # whether its limit of analyses was reached
    prior: Prior | None = None  # once a search for that has begun
    trials: list[tuple[int, float]] = field(default_factory=list)  # its samples and levels

    @property
    def chosen(self) -> bool:
        """Whether sfem chose any of the levels, so that the curves need not share them."""
        return self.automatic or self.narrowed or self.prior is not None

    def factor(self, ground_motion: str, sample: int, level: float) -> float:
        own = self.unscaled[ground_motion]
        return level / (own[sample] if isinstance(own, list) else own)

    def task(self, curve: Shaken, level: float) -> Task:
        name, sample, paired = curve
        factor = self.factor(name, sample, level)
        return Task(group(name, level, paired), sample, factor, arguments=(name, paired))


def curves_of(study: Study, samples: int | None = None) -> list[Shaken]:
    """No two samples share a synthetic earthquake, so some of those shake a second structure."""
    samples = study.sampling.samples if samples is None else samples
    curves = [Shaken(each.name, i) for i in range(samples) for each in study.ground_motions]
    pairs = min(max(round(_PAIRED_SHARE * samples), _FEWEST_PAIRS), _MOST_PAIRS, samples - 1)
    synthetic = [each.name for each in study.ground_motions if each.synthetic and study.model.sizes]
    return curves + [Shaken(name, i, True) for i in range(pairs) for name in synthetic]


def rounded(value: float) -> float:
    """Another machine's last bits must not make a resumed run start over."""
    return float(f"{value:.6g}")


def measured(motion: Motion, table: Fragility) -> float:
    periods = table.periods or [table.period and rounded(table.period)]
    values = [intensity(motion, period, table.component) for period in periods]
    return float(math.prod(value ** (1 / len(values)) for value in values))


def unscaled_intensity(study: Study, each: GroundMotion, table: Fragility) -> float | list[float]:
    def of(sample: int | None) -> float:
        u = None if sample is None else study.design.row(sample)[study.variables["motion"]]
        found = measured(each.drawn(u), table)
        if found * each.scale.mean == 0:
            raise InputError(f"The ground motion {each.name!r} is zero: it cannot be scaled.")
        return rounded(found * abs(each.scale.mean))

    return list(map(of, range(study.sampling.samples))) if each.synthetic else of(None)


def standing(curves: Sequence[Shaken], store: Store, levels: Sequence[float]) -> list[Shaken]:
    """Those that have not collapsed at any of these levels."""
    fallen = {
        Shaken(name, sample, paired)
        for name, paired in {(curve.ground_motion, curve.paired) for curve in curves}
        for level in levels
        for status in FALLEN
        for sample in store.indices(group(name, level, paired), status)
    }
    return [curve for curve in curves if curve not in fallen]


class Tracing:
    """The IDA curves as far as they are known. The levels that they visit go into the plan."""

    def __init__(
        self, study: Study, plan: Plan, evaluate: Evaluate, samples: int | None = None
    ) -> None:
        self.study, self.plan, self._evaluate = study, plan, evaluate
        self.known = {curve: Curve() for curve in curves_of(study, samples)}

    def states(self) -> int:
        """The limits, and collapse. A model of the user's own may know no collapse at all."""
        study = self.study
        may_collapse = study.dome or not study.limits or any(map(_has_fallen, self.known.values()))
        return len(study.limits) + bool(may_collapse)

    def visit(self, trials: Sequence[tuple[Shaken, float]], label: str) -> None:
        study, plan = self.study, self.plan
        plan.levels = sorted({*plan.levels, *(level for _, level in trials)})
        if plan.accuracy:
            plan.trials += [(curve.sample, level) for curve, level in trials]
        rows = self._evaluate([plan.task(*trial) for trial in trials], label)
        plan.analyses += len(rows)
        for (curve, level), row in zip(trials, rows, strict=True):
            known, fell = self.known[curve], row.status in FALLEN
            if row.status == "error":
                known.outcomes[level] = None
            else:
                over = [fell or row[limit.demand] > limit.threshold for limit in study.limits]
                known.outcomes[level] = [*over, fell]
                known.ended |= fell and bool(study.dome) and row["end_time"] == 0

    def trace(self, tolerance: float | None) -> None:
        """Analyse every curve at the given levels, or at those that tell most of it, and then
        narrow its brackets to the `tolerance`."""
        curves, known, given = list(self.known), list(self.known.values()), self.plan.levels

        def follow(rounds: Iterable[Trials], label: str) -> None:
            for count, trials in enumerate(rounds, 1):
                self.visit([(curves[i], level) for i, level in trials], f"{label} {count}")

        for done, level in enumerate(given, 1):
            trials = [(curve, level) for curve, each in self.known.items() if not _has_fallen(each)]
            self.visit(trials, f"Level {done} of {len(given)}")
        if self.plan.automatic:
            follow(self._rounds(known), "Round")
        if tolerance:
            rounds = narrowing(known, self.states(), tolerance, outward=not given)
            follow(rounds, "Narrowing, round")

    def _rounds(self, known: Sequence[Curve]) -> Iterator[Trials]:
        limits = len(self.study.limits)
        if limits and not self.study.dome:
            yield from search(known, limits, self.start)
        if self.states() > limits:
            yield from search(known, limits + 1, self.start)

    @property
    def start(self) -> float:
        """From the first motion alone, so that added samples and records leave the rounds be."""
        return 1 / self.plan.factor(self.study.ground_motions[0].name, 0, 1.0)


def _has_fallen(curve: Curve) -> bool:
    return any(failed and failed[-1] for failed in curve.outcomes.values())
