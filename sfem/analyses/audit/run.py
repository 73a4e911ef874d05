from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from sfem.analyses.audit import choosing
from sfem.analyses.audit.quick.tasks import repeat_parts
from sfem.analyses.audit.results import judged, stored_row
from sfem.analyses.audit.tasks import NUDGES, PARTS, STRUCTURE, Case, after_deflection, repeat
from sfem.errors import InputError
from sfem.execution.jobs import Task
from sfem.runs.driver import Driver


def follow(driver: Driver) -> Callable[[], None] | None:
    """OpenSeesPy's tasks are only begun here, and the other checks run beside them."""
    begin = partial(driver.begin, label="the audit in OpenSeesPy", engine="opensees")
    with _noted(driver):
        if not choosing.wanted(driver.study):
            return None
        if not driver.study.analysis.full_audit:
            return _noted(driver)(begin(_parts(driver), repeat_parts))
        if ends := _end_times(driver):
            native, reference = (_tasks(driver, ends, engine) for engine in ("native", "opensees"))
            driver.complete(native, repeat, label="Audit, native", engine="native")
            return partial(_conclude, driver, ends, begin(reference, repeat))
    return None


@contextmanager
def _noted(driver: Driver) -> Iterator[None]:
    """An audit that cannot start is a warning in the report: the samples stand without it."""
    cause = None
    try:
        yield
    except InputError as error:
        cause = str(error)
    if cause or driver.folder.read_note("audit"):
        driver.folder.write_note("audit", {"not_run": cause})


def _parts(driver: Driver) -> list[Task]:
    """The tasks of a quick audit. The elastic structure is much the same in all its cases."""
    run, peaks = driver.run, choosing.deciding(driver.study)
    plain = choosing.choose(run)
    cases = [Case(name, index) for name, index, _ in plain]
    cases += [*choosing.of_searches(run, plain), *choosing.of_fragility(run)]
    tasks = [case.task(STRUCTURE, ()) for case in cases[:1]]
    for case in dict.fromkeys(cases):
        row = None if peaks else stored_row(run, case.place, case.index)
        tasks.append(case.task(PARTS, peaks, None if row is None else after_deflection(row)))
    return tasks


def _end_times(driver: Driver) -> dict[Case, float]:
    """The cases, each with the time up to which it is repeated."""
    run, peaks = driver.run, choosing.deciding(driver.study)
    plain = choosing.choose(run)
    ends = {Case(name, index): after_deflection(row) for name, index, row in plain}
    others = [*choosing.of_searches(run, plain), *choosing.of_fragility(run)]
    if unknown := list(dict.fromkeys([*(ends if peaks else []), *others])):
        tasks = [case.task("whole", peaks) for case in unknown]
        rows = driver.evaluate(tasks, repeat, label="Audit, finding the peaks")
        for case, row in zip(unknown, rows, strict=True):
            if row.status == "error":
                raise InputError(f"A sample that it was to repeat ended in an error: {row.error}")
            ends[case] = row["until"]
    return ends


def _tasks(driver: Driver, ends: Mapping[Case, float], stage: str) -> list[Task]:
    peaks = choosing.deciding(driver.study)
    return [case.task(stage, peaks, end) for case, end in ends.items()]


def _conclude(driver: Driver, ends: Mapping[Case, float], repeated: Callable[[], None]) -> None:
    with _noted(driver):
        repeated()
        doubtful = {
            case: end
            for case, end in ends.items()
            if (found := judged(driver.run, case.place, case.index))
            and found.yielded
            and (found.touchy or not found.agrees)
        }
        nudged = [task for nudge in NUDGES for task in _tasks(driver, doubtful, nudge)]
        driver.complete(nudged, repeat, label="Audit, nudged")
