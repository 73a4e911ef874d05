"""The answer to each question of a run: the best that its analyses support, and never a fit.

That is the count of the plain samples, unless a search for accuracy or a reliability method has
left a closer answer in the folder.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sfem.answers.collapse import with_collapse
from sfem.answers.questions import COLLAPSE, Question, questions_of, worst_part
from sfem.answers.survivors import Survivors
from sfem.answers.traits import Traits, cut_off_notes, design_scores, traits_of
from sfem.reliability.adaptive.estimates import Count, Estimate
from sfem.reliability.adaptive.samples import Failures
from sfem.report.files import plain as as_plain
from sfem.report.words import Verdict, counted, limit_name, verdict
from sfem.runs.stored_run import StoredRun
from sfem.statistics.probability import Interval, reliability_index, suite_probability
from sfem.study import Limit, Study

NOTE = "answers"  # the computed answers, as a list of `Computed`
UNSETTLED = "See the warning of `sfem reliability`."
_USUAL_ACCURACY = 0.1
_ROUGH = 0.3  # a COV above which the way to a better answer is offered
_USUAL_SEARCH, _FAR_SEARCH = 3000, 500  # analyses: for a limit, and for a collapse out of reach
_MOST_DESCRIBED = 500  # failing samples


@dataclass(frozen=True)
class Extrapolation:
    """Of the GEV, beyond every sample."""

    pf: float
    pf_interval: Interval


@dataclass(frozen=True)
class Cost:
    """Of computing an answer: the option to add to `sfem run`, and what it is likely to take."""

    option: str
    analyses: int
    cpu_seconds: float


@dataclass(frozen=True, kw_only=True)
class Answer:
    ground_motion: str
    demand: str  # or COLLAPSE, which has no threshold
    threshold: float | None
    label: str
    name: str | None = None  # of the limit, if it has one
    unit: str
    pf: float | None  # None where nothing failed, and the interval's upper end is all that is known
    pf_interval: Interval  # 95%
    beta: float | None
    cov: float | None
    method: str  # one of `estimates.Method`
    analyses: int
    failures: int | None  # of a count
    errors: int = 0  # among the analyses
    target_beta: float | None = None
    verdict: Verdict | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    traits: Traits | None = None
    extrapolation: Extrapolation | None = None
    to_compute: Cost | None = None
    # What a verdict rests on: `pf_interval`, or that of the count if the estimate is in doubt.
    trusted_interval: Interval = (0.0, 1.0)
    fell_at_rest: int = 0  # of the plain samples: under their own weight, with no earthquake
    survivors: Survivors | None = None  # the plain samples of a dome that did not fail

    @property
    def question(self) -> Question:
        return Question(self.ground_motion, self.demand, self.threshold)

    @property
    def title(self) -> str:
        if self.threshold is None:
            return "Collapse"
        return limit_name(self.demand, self.unit, self.threshold, self.label)


@dataclass(frozen=True)
class Computed:
    """What a method beyond the plain samples found."""

    question: Question
    source: str  # the analysis or method that left it. It replaces its forerunner from there
    estimate: Estimate
    analyses: int
    traits: Traits | None = None
    steps: Sequence[tuple[int, float | None, float, float]] = ()  # analyses, Pf and its interval
    errors: int = 0
    finished: bool = True


def computed_in(run: StoredRun) -> list[Computed]:
    return run.folder.read_note(NOTE, list[Computed]) or []


def keep_computed(run: StoredRun, new: Computed) -> None:
    key = new.question, new.source
    others = [each for each in computed_in(run) if (each.question, each.source) != key]
    run.folder.write_note(NOTE, as_plain([*others, new]))


def answers_of(run: StoredRun) -> list[Answer]:
    """For each ground motion: each limit, then collapse. None if nothing is random."""
    if not run.study.dimension:
        return []
    computed = computed_in(run)
    return [answer for group in run.groups for answer in _under(run, group, computed)]


def warnings_of(run: StoredRun, answers: Iterable[Answer]) -> list[str]:
    shaken = bool(run.study.ground_motions)
    return [
        f"{answer.title}{f' under {answer.ground_motion}' * shaken}: {warning}"
        for answer in answers
        for warning in answer.warnings
    ]


def _under(run: StoredRun, group: str, computed: Sequence[Computed]) -> Iterator[Answer]:
    study = run.study
    questions = questions_of(study, group)
    failing: dict[Question, list[int]] = {question: [] for question in questions}
    survivors = dict.fromkeys(questions if study.shaken_dome else (), Survivors())
    seconds, at_rest = 0.0, 0
    for index, row in run.store.items(group):
        seconds += row.get("cpu_seconds", 0.0)
        at_rest += bool(study.shaken_dome) and row.status == "collapsed" and not row["end_time"]
        for question, found in failing.items():
            if question.fails(row):
                found.append(index)
            elif survivors and row.status == "ok":
                survivors[question] += Survivors.of([row])
    stored, errors = run.store.size(group), run.store.counts(group)["error"]
    falls = [each for each in computed if each.question == Question(group)]
    fall = min(falls, key=_vagueness).estimate if falls else None
    limits: list[Limit | None] = [*study.limits, None]
    for question, limit in zip(questions, limits, strict=False):
        count = Count(stored, len(failing[question]), errors)
        others = [each for each in computed if each.question == question]
        plain = Computed(question, "run", count.estimate, stored, errors=errors)
        best = min([*others, plain], key=_vagueness)
        estimate = with_collapse(best.estimate, fall) if limit else best.estimate
        answer = _answer(study, replace(best, estimate=estimate), limit, count)
        answer = replace(answer, fell_at_rest=at_rest, survivors=survivors.get(question))
        if best is plain:
            # A search that ended with nothing better still has its reasons to give.
            ended = [each.estimate for each in others if each.source == "accuracy"]
            answer = replace(
                answer,
                notes=[note for each in ended for note in each.notes],
                warnings=[doubt for each in ended for doubt in each.doubts],
            )
            if not ended and stored > errors:
                answer = replace(answer, to_compute=_cost(study, question, count, seconds / stored))
        if answer.traits is None and count.failures:
            answer = replace(answer, traits=_plain_traits(run, question, failing[question]))
        if answer.traits:
            cut = cut_off_notes(study, group, answer.traits)
            answer = replace(answer, notes=[*answer.notes, *cut])
        yield answer


def _vagueness(found: Computed) -> tuple[int, float]:
    """A probability comes before a bound, and then the narrower interval."""
    low, high = found.estimate.interval
    return (1, high) if found.estimate.pf is None or not low else (0, high / low)


def _answer(study: Study, found: Computed, limit: Limit | None, count: Count) -> Answer:
    estimate, question = found.estimate, found.question
    # An error is neither failure nor survival, so it is in the interval and not in Pf.
    pf = estimate.pf and (estimate.pf - estimate.pf_unknown) / (1 - estimate.pf_unknown)
    notes = list(estimate.notes)
    if found.errors:
        notes.append(f"The interval allows that {counted(found.errors, 'error')} hid a failure.")
    target = limit.target_beta if limit else None
    doubted = bool(estimate.doubts) or UNSETTLED in estimate.notes
    trusted = (count.estimate if doubted else estimate).interval
    return Answer(
        ground_motion=question.ground_motion,
        demand=question.demand,
        threshold=question.threshold,
        label=limit.label if limit else COLLAPSE,
        name=(limit.name or None) if limit else COLLAPSE,
        unit=study.demands[limit.demand] if limit else "",
        pf=pf,
        pf_interval=estimate.interval,
        beta=reliability_index(pf),
        cov=estimate.cov,
        method=estimate.method,
        analyses=found.analyses,
        failures=estimate.failures,
        errors=found.errors,
        target_beta=target,
        verdict=None if target is None else verdict(trusted, target),
        trusted_interval=trusted,
        notes=notes,
        warnings=list(estimate.doubts),
        traits=found.traits,
    )


def _cost(study: Study, question: Question, count: Count, seconds: float) -> Cost | None:
    if (count.estimate.cov or (math.inf if not count.failures else 0.0)) <= _ROUGH:
        return None
    analyses = min(count.needed(_USUAL_ACCURACY), _USUAL_SEARCH)
    if question.threshold is None and not count.failures:
        if not study.dome:
            return None
        analyses = _FAR_SEARCH if study.limits else analyses
    analyses = 100 * math.ceil(analyses / 100)
    return Cost(f"--accuracy {_USUAL_ACCURACY:g}", analyses, analyses * seconds)


def _plain_traits(run: StoredRun, question: Question, samples: Sequence[int]) -> Traits:
    study, samples = run.study, samples[:_MOST_DESCRIBED]
    rows = run.store.read((question.ground_motion, sample) for sample in samples)
    parts = np.array([worst_part(study, question, row) for row in rows])
    failures = Failures(design_scores(study, samples), np.ones(len(samples)), parts)
    likeliest = int(samples[failures.place_of_likeliest()])
    return traits_of(study, question, failures.shifts(), failures.part_shares(), likeliest)


@dataclass(frozen=True)
class SuiteAnswer:
    title: str
    demand: str
    threshold: float | None
    pf: float | None  # None where nothing failed under any record
    pf_interval: Interval
    records: int


def suite_of(study: Study, answers: Sequence[Answer]) -> list[SuiteAnswer]:
    """For each limit, then collapse. A synthetic motion is a population by itself."""
    records = [each.name for each in study.ground_motions if not each.synthetic]
    under = [[answer for answer in answers if answer.ground_motion == name] for name in records]
    under = [each for each in under if each and each[0].analyses > each[0].errors]
    found = []
    for alike in zip(*under, strict=True) if len(under) > 1 else ():
        pf, interval = suite_probability(
            [a.pf or 0.0 for a in alike], [a.pf_interval for a in alike]
        )
        first = alike[0]
        found.append(
            SuiteAnswer(
                first.title, first.demand, first.threshold, pf or None, interval, len(alike)
            )
        )
    return found
