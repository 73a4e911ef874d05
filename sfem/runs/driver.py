"""The one way in which an analysis of a study claims a run folder and has its tasks evaluated."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sfem.execution.clusters.choice import Workers, choose_cluster
from sfem.execution.dispatch import Dispatcher
from sfem.execution.jobs import Job, Task
from sfem.report import drawing
from sfem.rows import Row
from sfem.runs.folder import RunFolder, claim_folder
from sfem.runs.outputs import import_libraries
from sfem.runs.resume import continued
from sfem.runs.stored_run import StoredRun, with_samples
from sfem.study import Study, require_study
from sfem.study.sample import evaluation
from sfem.study.stored import to_stored

# It runs in a child of each worker, which imports its module: keep Dask and pandas out of that.
TaskFunction = Callable[[Study, Task], Row]


class Driver:
    def __init__(
        self,
        study: Study,
        kind: str,
        folder: RunFolder,
        dispatcher: Dispatcher,
        progress: bool,
        whole: Study,
    ) -> None:
        """`study` has the samples that are asked for, and `whole` all of the folder's design."""
        self.study = study
        self.kind = kind
        self.progress = progress
        self.folder = folder
        self.store = folder.store
        self.run, self.whole_run = StoredRun(study, folder), StoredRun(whole, folder)
        self.before_work: Callable[[], None] | None = None  # called once, when a task is next new
        self.forecast = dispatcher.forecast
        self._dispatcher = dispatcher
        self._jobs: dict[tuple[TaskFunction, str | None], Job] = {}

    def evaluate(
        self,
        tasks: Iterable[Task],
        function: TaskFunction,
        *,
        label: str = "Samples",
        engine: str | None = None,
        timed: bool = True,
    ) -> list[Row]:
        """The tasks' rows, in order, from the store or the workers. Some may be errors.

        A function that is not `timed` is free of the study's time limit.
        """
        tasks = self._announced(tasks)
        return self._dispatcher.evaluate(self._job(function, engine, timed), tasks, label=label)

    def complete(
        self,
        tasks: Iterable[Task],
        function: TaskFunction,
        *,
        label: str = "Samples",
        engine: str | None = None,
    ) -> None:
        """As `evaluate`, but the rows stay in the store."""
        tasks = self._announced(tasks)
        self._dispatcher.complete(self._job(function, engine), tasks, label=label)

    def begin(
        self,
        tasks: Sequence[Task],
        function: TaskFunction,
        *,
        label: str,
        engine: str | None = None,
        brief: bool = False,
    ) -> Callable[[], None]:
        """Let tasks run beside those of the next calls. What is returned completes them.

        `before_work` is not called for `brief` ones.
        """
        job = self._job(function, engine)
        self._dispatcher.begin(job, tasks if brief else self._announced(tasks), label=label)
        return partial(self._dispatcher.complete, job, tasks, label=label)

    def release_workers(self) -> None:
        """Before the statistics, which would otherwise keep a cluster's jobs idle."""
        self._dispatcher.close()

    def _announced(self, tasks: Iterable[Task]) -> Iterable[Task]:
        if self.before_work:
            tasks = list(tasks)
            if not all(self.store.entry(task.group, task.index) for task in tasks):
                announce, self.before_work = self.before_work, None
                announce()
        return tasks

    def _job(self, function: TaskFunction, engine: str | None, timed: bool = True) -> Job:
        if (function, engine) not in self._jobs:
            study = self.study.override(engine=engine)
            # The limit was chosen for the study's engine, and the other may be far slower.
            time_limit = study.analysis.time_limit if timed and study is self.study else None
            study = replace(study, origin=None)
            warm_up = partial(evaluation.prepare, study)
            job = Job(partial(function, study), warm_up, time_limit, _loaded_by(study))
            self._jobs[function, engine] = job
        return self._jobs[function, engine]


def _loaded_by(study: Study) -> object:
    """All that a process keeps of a study, so that the variants of a sweep can share it."""
    if model := study.model.user_model:
        return model.script, model.function, model.files
    return study.analysis.engine


@contextmanager
def drive(
    study: Study,
    out: str | os.PathLike[str],
    kind: str,
    settings: Mapping[str, Any] | None = None,
    *,
    client: Workers = None,
    workers: int | None = None,
    progress: bool = True,
) -> Iterator[Driver]:
    """Create or resume `out` as its only driver. Workers start when a task first needs them.

    `settings` are what the rows of this `kind` of analysis depend on, beyond the study.
    """
    require_study(study, shaken=False)
    cluster = choose_cluster(client, workers)
    asked = study.sampling.samples
    with drawing.second_process():
        study, earlier, bases = continued(study, Path(out), kind)
        description, arrays = to_stored(study)
        with (
            claim_folder(
                out,
                identity=study.identity(),
                kind=kind,
                settings=settings,
                study=description,
                arrays=arrays,
                grown_from=earlier,
                bases=bases,
            ) as folder,
            Dispatcher(
                folder.store, cluster, progress=progress, meanwhile=import_libraries()
            ) as dispatcher,
        ):
            folder.store.show_samples(bases.shown_samples(kind))
            yield Driver(with_samples(study, asked), kind, folder, dispatcher, progress, study)
