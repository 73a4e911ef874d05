"""Describing the failures that a method has met, and keeping some to replay and to audit."""

from sfem.answers.questions import Question
from sfem.answers.traits import Traits, traits_of
from sfem.arrays import Floats
from sfem.reliability.adaptive.samples import Failures
from sfem.runs.points import keep_point
from sfem.runs.stored_run import StoredRun


def described(
    run: StoredRun,
    question: Question,
    failures: Failures,
    likeliest: Floats | None,
    cov: float | None,
) -> Traits | None:
    if not failures:
        return None
    name = None
    if run.study.shaken_dome:
        point = (
            failures.scores[failures.place_of_likeliest(cov)] if likeliest is None else likeliest
        )
        name = keep_point(run.folder, question.key, "likeliest", point)
        keep_point(run.folder, question.key, "typical", failures.typical())
    return traits_of(run.study, question, failures.shifts(cov), failures.part_shares(), name)
