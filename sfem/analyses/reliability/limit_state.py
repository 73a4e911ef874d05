"""Limit states whose points go through the dispatch and the store.

A second run finds the rows of the first, and goes on from where that stopped. Other limits and
methods share whatever points they have in common.
"""

import hashlib
import inspect
import io
import os
import pickle
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle
import numpy as np
import scipy

from sfem.analyses.reliability.margins import margins
from sfem.analyses.reliability.points import Points
from sfem.analyses.reliability.tasks import PREFIX, of_limit_state, of_study
from sfem.answers.questions import Question, worst_part
from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.execution.clusters.choice import Workers, choose_cluster
from sfem.execution.dispatch import Dispatcher
from sfem.execution.jobs import Job
from sfem.reliability import Problem
from sfem.reliability.adaptive.samples import Failures
from sfem.reliability.problem import Space
from sfem.runs.driver import Driver
from sfem.runs.folder import claim_folder
from sfem.study import Study

_FAILURES_KEPT = 500


def study_variables(study: Study) -> dict[str, Any]:
    """A user's variables as they are; a dome's inputs and a record's scale as normal scores."""
    variables: dict[str, Any] = {}
    for kind, part in study.variables.items():
        size = part.stop - part.start
        if not study.dome and kind in study.model.sizes:
            [variables[kind]] = study.model.distributions(kind)
        else:
            variables[kind] = scipy.stats.norm(np.zeros(size) if size > 1 else 0.0, 1.0)
    return variables


class StudyMargin:
    """A study's limit state for one question. Its rows are stored under `prefix`.

    With `components` it gives the margins of a dome's joints or members, for guided sampling.
    """

    def __init__(
        self, driver: Driver, question: Question, title: str, prefix: str, *, components: bool
    ) -> None:
        self.driver, self.question, self.title, self.prefix = driver, question, title, prefix
        self.statuses: Counter[str] = Counter()
        self.causes: Counter[str] = Counter()
        self.surrogate_causes: list[str] = []
        self._components = components
        self._points = Points(driver.store, study_variables(driver.study))
        self._failing: deque[tuple[Floats, int]] = deque(maxlen=_FAILURES_KEPT)
        self._least = np.inf

    def __call__(self, /, **values: Floats) -> Floats:
        study, name = self.driver.study, self.question.ground_motion
        ordered = {kind: values[kind] for kind in study.variables}
        least = f" (least margin {self._least:.3g})" if self._least < np.inf else ""
        label = f"{self.title}: {self.statuses.total():,} done{least}, next"
        evaluate = partial(self.driver.evaluate, function=of_study, label=label)
        rows = self._points.rows(evaluate, self.prefix + name, ordered, name, self._components)
        self.statuses.update(row.status for row in rows)
        self.causes.update(row.error for row in rows if row.status == "error")
        g = margins(study, self.question, rows, components=self._components)
        if self._components:  # the search keeps its own failures, and shows its own progress
            return g
        for place in np.flatnonzero(g < 0)[-_FAILURES_KEPT:]:
            point = np.hstack([value[place] for value in ordered.values()])
            self._failing.append((point, worst_part(study, self.question, rows[place])))
        self._least = min(self._least, np.nanmin(g, initial=np.inf))
        return g[:, 0]

    def failures(self) -> Failures:
        """The latest failing points, as normal scores."""
        study = self.driver.study
        points = np.reshape([point for point, _ in self._failing], (-1, study.dimension))
        parts = np.array([part for _, part in self._failing], dtype=int)
        scores = Space(study_variables(study), None).standard(points)
        return Failures(scores, np.ones(len(parts)), parts)


@contextmanager
def on_workers(
    problem: Problem,
    out: str | os.PathLike[str],
    *,
    client: Workers = None,
    workers: int | None = None,
    time_limit: float | None = None,
    progress: bool = True,
) -> Iterator[Problem]:
    """The same problem, with each point evaluated on a worker and stored in the folder `out`.

    A point that raises, crashes or outlasts `time_limit` seconds is a failed evaluation. The folder
    refuses a limit state that has changed, but cannot see a change in what that imports or reads.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem is a {type(problem).__name__}. Give a reliability.Problem.")
    function, cluster = problem.limit_state, choose_cluster(client, workers)
    with (
        claim_folder(out, identity=_identity(function), kind="limit_state") as folder,
        Dispatcher(folder.store, cluster, progress=progress) as dispatcher,
    ):
        jobs: dict[str, Job] = {}
        points = Points(folder.store, problem.variables)

        def remote(**values: Floats) -> Floats:
            shapes = {name: values[name].shape[1:] for name in sorted(values)}
            group = PREFIX + hashlib.sha256(repr(shapes).encode()).hexdigest()[:8]
            if group not in jobs:
                jobs[group] = Job(partial(of_limit_state, function, shapes), None, time_limit)
            evaluate = partial(dispatcher.evaluate, jobs[group], label="Points")
            rows = points.rows(evaluate, group, {name: values[name] for name in shapes})
            for cause in {row.error for row in rows if row.status == "error"}:
                warnings.warn(f"The limit state gave no answer: {cause}", stacklevel=1)
            return np.array([row.get("margin", np.nan) for row in rows])

        yield replace(problem, limit_state=remote)


class _WithoutPlaces(cloudpickle.Pickler):
    """Leaves out file names and line numbers, which a notebook changes at every start."""

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):
            return tuple, ([item.co_code, item.co_consts, item.co_names, item.co_varnames],)
        if isinstance(item, np.vectorize):  # it keeps a cache of its calls
            return tuple, ([item.pyfunc, item.otypes],)
        return super().reducer_override(item)


def _identity(function: Callable[..., Any]) -> dict[str, Any]:
    pickled = io.BytesIO()
    try:
        _WithoutPlaces(pickled).dump(function)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"The limit state cannot be sent to the workers: {error}.") from error
    content = pickled.getvalue()
    # A function of an importable module is pickled by its name alone.
    inner = getattr(function, "pyfunc", getattr(function, "func", function))
    if getattr(inner, "__module__", "__main__") != "__main__":
        with suppress(OSError, TypeError):
            content += Path(inspect.getfile(inner)).read_bytes()
    return {"limit state": hashlib.sha256(content).hexdigest()[:16]}
