import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sfem.analyses.monte_carlo.tasks import of_design
from sfem.analyses.outputs import expect, finish
from sfem.execution.clusters.choice import Workers
from sfem.execution.jobs import Task
from sfem.runs.driver import Driver, drive
from sfem.runs.folder import earlier_folder
from sfem.runs.outputs import Results
from sfem.runs.stored_run import StoredRun
from sfem.study import Study, require_study
from sfem.study.parts import checked_accuracy
from sfem.study.sample.peaks import KEPT_SAMPLES


def run(
    study: Study,
    out: str | os.PathLike[str],
    *,
    client: Workers = None,
    workers: int | None = None,
    samples: int | None = None,
    engine: str | None = None,
    progress: bool = True,
    accuracy: float | None = None,
    max_analyses: int | None = None,
) -> Results:
    """Run a study into the folder `out`, or resume it there.

    The samples go to `client`, your own `dask.distributed.Client`, or else to `workers` local
    processes, by default one for each core. `samples` and `engine` replace the study's, and so do
    `accuracy`, the coefficient of variation to which each Pf is computed, and `max_analyses`.
    `samples` alone asks for just so many, whatever accuracy the study states.
    """
    require_study(study, or_static=True)
    study = as_asked(study, Path(out), samples, engine, accuracy, max_analyses)
    with drive(study, out, "run", client=client, workers=workers, progress=progress) as driver:
        sample(driver)
        return finish(driver)


def as_asked(
    study: Study,
    out: Path,
    samples: int | None,
    engine: str | None,
    accuracy: float | None,
    max_analyses: int | None = None,
) -> Study:
    """The study that these arguments of `run` make of it, for this folder."""
    if samples is not None and accuracy is None and max_analyses is None:
        study = replace(study, analysis=replace(study.analysis, accuracy=None, max_analyses=None))
    study = _with_accuracy(study, accuracy, max_analyses)
    if samples is None and study.analysis.accuracy:
        samples = _first_samples(study, out)
    return study.override(samples=samples, engine=engine)


def sample(driver: Driver, times: int = 1) -> None:
    """`times` counts this run, and those of a sweep that come after it."""
    count = driver.study.sampling.samples * len(driver.run.groups)
    expect(driver, math.nan if driver.study.analysis.accuracy else count, times=times)
    driver.complete(_tasks(driver.run), of_design)


def _with_accuracy(study: Study, accuracy: float | None, most: int | None) -> Study:
    if accuracy is None and most is None:
        return study
    analysis = study.analysis
    accuracy, most = checked_accuracy(analysis.accuracy if accuracy is None else accuracy, most)
    analysis = replace(analysis, accuracy=accuracy, max_analyses=most or analysis.max_analyses)
    return replace(study, analysis=analysis)


def _first_samples(study: Study, out: Path) -> int:
    """The plain samples before a search: the folder's, or as many as a search has use for."""
    most = KEPT_SAMPLES
    if study.analysis.max_analyses:
        share = study.analysis.max_analyses // max(len(study.ground_motions), 1)
        most = max(min(most, share - bool(study.dome)), 1)
    stored = samples_in(out) or 0
    asked = study.sampling.samples
    return max(asked, stored) if asked <= most else stored or most


def samples_in(out: Path) -> int | None:
    """The count of plain samples that a run folder was made for, if it is one."""
    if not (folder := earlier_folder(out)):
        return None
    if own := folder.bases.of_kind.get("run"):
        return own.samples
    samples: int | None = folder.identity.get("sampling", {}).get("samples")
    return samples


def _tasks(run: StoredRun) -> Iterator[Task]:
    if run.study.dome and run.study.dimension:
        yield from (Task(f"perfect/{name}", 0, arguments=(name,)) for name in run.groups)
    # The records take turns, so that a report of an unfinished run has something on each.
    groups = run.groups
    for index in range(run.study.sampling.samples):
        yield from (Task(group, index) for group in groups)
