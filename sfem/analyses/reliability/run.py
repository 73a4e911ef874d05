"""A reliability method on each limit of a study, under each ground motion."""

import inspect
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sfem import reliability as methods
from sfem.analyses.monte_carlo.run import samples_in
from sfem.analyses.outputs import finish
from sfem.analyses.reliability import METHODS, SAMPLING
from sfem.analyses.reliability.described import described
from sfem.analyses.reliability.limit_state import StudyMargin, study_variables
from sfem.analyses.reliability.results import KIND, is_for, limits_of
from sfem.analyses.reliability.search import plain_count, searched
from sfem.analyses.reliability.tasks import PREFIX, WITH_PEAKS
from sfem.answers.answers import UNSETTLED, Computed, keep_computed
from sfem.answers.questions import Question
from sfem.errors import InputError
from sfem.execution.clusters.choice import Workers
from sfem.reliability import Problem, Result
from sfem.reliability.adaptive.estimates import Estimate, Method
from sfem.reliability.adaptive.guided import result_of
from sfem.report.files import plain
from sfem.runs.driver import Driver, drive
from sfem.runs.outputs import Results
from sfem.study import Limit, Study, require_study

_METHODS: dict[str, Callable[..., Result]] = {name: getattr(methods, name) for name in METHODS}
# A structural model is dearer and noisier than the formulae that the methods' defaults suit.
_FOR_MODELS: dict[str, dict[str, Any]] = {
    "monte_carlo": {"samples": 10_000},
    "fosm": {"step": 0.01},
    "form": {"step": 0.01, "tolerance": 1e-3},
    "sorm": {"step": 0.01, "tolerance": 1e-3},
    "importance_sampling": {"step": 0.01, "samples": 2000},
    "hybrid_sampling": {"samples": 300},
}
_MOST_INPUTS = 500  # for the methods that vary each input in turn
_CAUSES_SHOWN = 3


def run_reliability(
    study: Study,
    out: str | os.PathLike[str],
    *,
    method: str = "subset_simulation",
    ground_motion: str | None = None,
    client: Workers = None,
    workers: int | None = None,
    engine: str | None = None,
    progress: bool = True,
    **options: Any,
) -> Results:
    """Compute Pf for each limit of a study into the folder `out`, or resume there.

    `method` names a function of `sfem.reliability`, and `options` are its arguments. Collapse is
    failure. The table is `results.tables["reliability"]`. If `out` holds a plain run of the study,
    its GEV estimates are shown beside these.
    """
    require_study(study, or_static=True)
    # The plain run's sample count is nothing to these methods, so the folder's own stands.
    study = study.override(engine=engine, samples=samples_in(Path(out)))
    name = _method_name(method, study)
    settings, limits = _settings(name, options, study), limits_of(study)
    if not limits:
        raise InputError(f"{study.name} has no [[limits]], so nothing fails. Add one.")
    if ground_motion is not None:
        study.ground_motion(ground_motion)
    _check_settings(name, settings, study)
    with drive(study, out, KIND, client=client, workers=workers, progress=progress) as driver:
        for group in driver.run.groups if ground_motion is None else [ground_motion]:
            for limit in limits:
                _record(driver, group, limit, name, settings)
        return finish(driver)


def _record(
    driver: Driver, group: str, limit: Limit, name: str, settings: Mapping[str, Any]
) -> None:
    # A dome without limits is given one that stands for its collapse.
    question = Question(group, *((limit.demand, limit.threshold) if driver.study.limits else ()))
    guided, title = name == "guided_sampling", f"{group}, {limit.demand}"
    margin = StudyMargin(
        driver, question, title, WITH_PEAKS if guided else PREFIX, components=guided
    )
    result, answer = _by_search(margin, settings) if guided else _by_method(margin, name, settings)
    record = {
        "ground_motion": group,
        "demand": limit.demand,
        "threshold": limit.threshold,
        **plain(result),
        "settings": plain(settings),
        "collapsed": margin.statuses["collapsed"],
        "unconverged": margin.statuses["unconverged"],
        "causes": dict(margin.causes.most_common(_CAUSES_SHOWN)),
    }
    others = [
        other
        for other in driver.folder.read_note(KIND) or []
        if not (is_for(other, group, limit) and other["method"] == name)
    ]
    driver.folder.write_note(KIND, [*others, record])
    if answer:
        # The record has the warnings themselves, and the report shows them once.
        estimate = replace(answer.estimate, doubts=() if result.converged else (UNSETTLED,))
        keep_computed(
            driver.run, replace(answer, estimate=estimate, errors=result.failed_evaluations)
        )


def _by_search(margin: StudyMargin, settings: Mapping[str, Any]) -> tuple[Result, Computed]:
    found = searched(margin, **{**settings, "samples": int(settings["samples"])})
    result = result_of(found.search, found.likeliest, found.evaluated)
    analyses = plain_count(margin).samples + result.evaluations
    estimate = found.search.estimate
    return result, Computed(margin.question, result.method, estimate, analyses, found.traits)


def _by_method(
    margin: StudyMargin, name: str, settings: Mapping[str, Any]
) -> tuple[Result, Computed | None]:
    """Only a sampling method that assumes nothing offers an answer to the run's question."""
    result = _METHODS[name](Problem(study_variables(margin.driver.study), margin), **settings)
    if name not in SAMPLING or result.pf_interval is None:
        return result, None
    method: Method = "count" if name == "monte_carlo" else "subset_simulation"
    estimate, traits = Estimate(method, None, result.pf_interval, None), None
    if result.pf > result.pf_unknown:
        estimate = replace(estimate, pf=result.pf, cov=result.cov)
        traits = described(margin.driver.run, margin.question, margin.failures(), None, result.cov)
    estimate = replace(estimate, pf_unknown=result.pf_unknown)
    return result, Computed(margin.question, name, estimate, result.evaluations, traits)


def _method_name(method: str, study: Study) -> str:
    name = str(method).lower().replace("-", "_")
    if name not in _METHODS:
        choices = ", ".join(each.replace("_", "-") for each in _METHODS)
        raise InputError(f'"{method}" is no method. Use one of {choices}.')
    if not study.dimension:
        raise InputError(f"Nothing in {study.name} is random. Use `sfem run` for its one analysis.")
    if study.dimension > _MOST_INPUTS and name not in SAMPLING:
        raise InputError(
            f"{method} varies each input in turn, and {study.name} has {study.dimension:,}. "
            "Use subset-simulation or guided-sampling."
        )
    if name == "fosm" and study.dome:
        raise InputError("For a dome, `sfem run` gives FOSM from the samples. Use that, or form.")
    return name


def _settings(name: str, options: Mapping[str, Any], study: Study) -> dict[str, Any]:
    parameters = list(inspect.signature(_METHODS[name]).parameters.values())[1:]
    settings = {parameter.name: parameter.default for parameter in parameters}
    for option in options:
        if option not in settings:
            raise InputError(
                f"{name.replace('_', '-')} has no option {option}. It has {', '.join(settings)}."
            )
    if name == "guided_sampling" and study.analysis.accuracy:
        settings["target_cov"] = study.analysis.accuracy
    if "seed" in settings:
        settings["seed"] = study.sampling.seed
    return settings | _FOR_MODELS.get(name, {}) | dict(options)


class _Started(Exception):
    """A method has accepted its settings, and asks for its first point."""


def _check_settings(name: str, settings: Mapping[str, Any], study: Study) -> None:
    """Before the folder is claimed, so that a slip leaves nothing behind."""

    def stop(**_: Any) -> np.ndarray:
        raise _Started

    with suppress(_Started):
        _METHODS[name](Problem(study_variables(study), stop), **settings)
