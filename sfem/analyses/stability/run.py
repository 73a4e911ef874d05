import os
from collections.abc import Iterable, Iterator

from sfem.analyses.outputs import CHECKS, expect, finish
from sfem.analyses.stability.results import AUDIT_NOTE, WORST_NOTE, to_audit, warmed_cases
from sfem.analyses.stability.search import worst_imperfections
from sfem.analyses.stability.tasks import (
    AUDIT,
    DOWN,
    KIND,
    PARTS,
    PERFECT,
    SAMPLES,
    UP,
    Loaded,
    follow_path,
    repeat_parts,
)
from sfem.errors import InputError
from sfem.execution.clusters.choice import Workers
from sfem.execution.jobs import Task
from sfem.runs.driver import drive
from sfem.runs.outputs import Results
from sfem.study import Dome, Study, require_study


def stability(
    study: Study,
    out: str | os.PathLike[str],
    *,
    client: Workers = None,
    workers: int | None = None,
    samples: int | None = None,
    engine: str | None = None,
    progress: bool = True,
) -> Results:
    """Find the dome's buckling factors and limit loads in the folder `out`, or resume there.

    Each dome is a row of `results.tables["stability"]`, and each load case an entry of
    `results.summary["stability"]["load_cases"]`. The other arguments are those of `run`.
    """
    require_study(study, shaken=False)
    dome = study.require_dome()
    study = study.override(samples=samples, engine=engine)
    analysis = study.analysis
    if not dome.cases:
        raise InputError("A temperature alone has no limit load. Give its load case a weight.")
    if analysis.engine == "opensees" and (warmed := warmed_cases(dome)):
        cause = "which the OpenSees model cannot take. Use the native engine."
        raise InputError(f'The load case "{warmed[0]}" has a temperature, {cause}')
    bounds = {"deflection": analysis.collapse_deflection, "drift": analysis.collapse_drift}
    settings = {"collapse": bounds if analysis.stop_at_collapse else None}
    with drive(
        study, out, KIND, settings, client=client, workers=workers, progress=progress
    ) as driver:
        expect(driver)
        worst = worst_imperfections(driver, dome)
        driver.folder.write_note(WORST_NOTE, {name: list(each) for name, each in worst.items()})
        tasks = _tasks(dome, worst.values(), study.sampling.samples)
        driver.complete(tasks, follow_path, label="Limit loads")
        driver.forecast.reach(CHECKS)
        purpose, repeat = (AUDIT, follow_path) if analysis.full_audit else (PARTS, repeat_parts)
        audited = [each.task(purpose) for each in to_audit(driver.run)]
        with driver.folder.excused(AUDIT_NOTE):
            driver.complete(audited, repeat, label="Audit in OpenSeesPy", engine="opensees")
        return finish(driver)


def _tasks(dome: Dome, worst: Iterable[Loaded], samples: int) -> Iterator[Task]:
    yield from (each.task() for each in worst if each.sample or each.which not in (DOWN, UP))
    for which in (DOWN, UP, PERFECT):
        yield from (Loaded(case.name, which).task() for case in dome.cases)
    for sample in range(samples):
        yield from (Loaded(case.name, SAMPLES, sample).task() for case in dome.cases)
