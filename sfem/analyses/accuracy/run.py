"""A search for each answer in turn, until it has the study's accuracy."""

import sys
from dataclasses import replace

from sfem.analyses.accuracy import KIND
from sfem.analyses.reliability.limit_state import StudyMargin
from sfem.analyses.reliability.search import plain_count, searched
from sfem.answers.answers import Computed, answers_of, computed_in, keep_computed
from sfem.answers.questions import Question
from sfem.files.text import printable
from sfem.reliability.adaptive.estimates import Estimate
from sfem.report.words import probability, probability_interval
from sfem.rows import FALLEN
from sfem.runs.driver import Driver
from sfem.study.parts import USUAL_MOST

_RESERVED = 3000  # analyses kept back for each answer that is still to come
_UNFINISHED = "The search for accuracy has not finished. The same command goes on with it."


def follow(driver: Driver) -> None:
    study, target = driver.study, driver.study.analysis.accuracy
    if target is None:
        return
    announce, driver.before_work = driver.before_work, None  # the answer is not there yet
    answers = {answer.question: answer for answer in answers_of(driver.run)}
    earlier = {each.question: each for each in computed_in(driver.run) if each.source == KIND}
    groups = driver.run.groups
    plain = sum(driver.store.size(g) + driver.store.size(f"perfect/{g}") for g in groups)
    left = (study.analysis.max_analyses or plain + USUAL_MOST * len(answers)) - plain
    for place, (question, answer) in enumerate(answers.items(), 1):
        found = earlier.get(question)
        if found is None or not _is_settled(found, target):
            title = answer.title + f" under {question.ground_motion}" * bool(study.ground_motions)
            margin = StudyMargin(driver, question, title, f"{KIND}/", components=True)
            if plain_count(margin).needed(target) <= 0 or not _can_happen(driver, question):
                continue
            later = len(answers) - place
            most = left - later * min(_RESERVED, left // (later + 1))
            if study.analysis.max_analyses is None:
                most = USUAL_MOST
            found = _Progress(margin, found).of_search(target, max(most, 0))
        left -= found.estimate.evaluations
    driver.before_work = announce


def _is_settled(found: Computed, target: float) -> bool:
    estimate = found.estimate
    done = found.finished and not found.errors and not estimate.spent
    return done and (estimate.cov or 0.0) <= target


def _can_happen(driver: Driver, question: Question) -> bool:
    """Most users' models have no such thing as a collapse, so one must have been seen."""
    if question.threshold is not None or driver.study.dome:
        return True
    groups = question.ground_motion, f"{KIND}/{question.ground_motion}"
    return any(driver.store.counts(group)[status] for group in groups for status in FALLEN)


class _Progress:
    """Shows the steps of one search, and notes them in the run folder."""

    def __init__(self, margin: StudyMargin, earlier: Computed | None) -> None:
        self._margin, self._plain = margin, plain_count(margin)
        # A search for more accuracy retraces the earlier one, whose answer stands meanwhile.
        self._noted = earlier.estimate.evaluations if earlier else 0
        self._steps: list[tuple[int, float | None, float, float]] = []

    def of_search(self, target: float, most: int) -> Computed:
        margin, seed = self._margin, self._margin.driver.study.sampling.seed
        self._step(self._plain.estimate)
        found = searched(
            margin, target_cov=target, samples=most, seed=seed, watch=self._watch, screen=True
        )
        estimate, errors = found.search.estimate, found.evaluated.failed
        doubts = list(estimate.doubts)
        if estimate.spent:
            doubts.append(
                f"The analyses ran out before the COV came down to {target:g}. "
                "A larger --max-analyses goes on from here."
            )
        if errors:
            doubts.append(
                f"{errors:,} of the further analyses ended in error, and the same command tries "
                f"them again. The first: {[*margin.surrogate_causes, *margin.causes][0][:300]}"
            )
        estimate = replace(estimate, evaluations=found.search.evaluations, doubts=tuple(doubts))
        computed = replace(self._computed(estimate), traits=found.traits, errors=errors)
        keep_computed(margin.driver.run, computed)
        return computed

    def _watch(self, estimate: Estimate) -> None:
        if not self._step(estimate):
            return
        driver = self._margin.driver
        if estimate.evaluations > self._noted:
            unfinished = replace(estimate, doubts=(*estimate.doubts, _UNFINISHED))
            keep_computed(driver.run, replace(self._computed(unfinished), finished=False))
        if driver.progress:
            line = f"{self._margin.title}: {_said(estimate, self._steps[-1][0])}"
            print(printable(line), file=sys.stderr)

    def _step(self, estimate: Estimate) -> bool:
        """False if it says nothing new."""
        step = self._plain.samples + estimate.evaluations, estimate.pf, *estimate.interval
        if self._steps and self._steps[-1][1:] == step[1:]:
            return False
        self._steps.append(step)
        return True

    def _computed(self, estimate: Estimate) -> Computed:
        margin, analyses = self._margin, self._plain.samples + estimate.evaluations
        errors = margin.statuses["error"]
        return Computed(margin.question, KIND, estimate, analyses, steps=self._steps, errors=errors)


def _said(estimate: Estimate, analyses: int) -> str:
    found = f"Pf below {probability(estimate.interval[1])}"
    if estimate.pf is not None:
        interval = probability_interval(estimate.interval)
        found = f"Pf {probability(estimate.pf)} ({interval}), COV {estimate.cov:.2f},"
    return f"{found} after {analyses:,} analyses, by {estimate.method.replace('_', ' ')}"
