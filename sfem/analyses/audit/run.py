from collections.abc import Callable, Iterator, Mapping
from functools import partial

from sfem.analyses.audit import choosing
from sfem.analyses.audit.quick.tasks import repeat_parts
from sfem.analyses.audit.results import judged, stored_row
from sfem.analyses.audit.tasks import NUDGES, PARTS, STRUCTURE, Case, after_deflection, repeat
from sfem.errors import InputError
from sfem.execution.jobs import Task
from sfem.runs.driver import Driver

Ends = Mapping[Case, float | None]  # the time up to which each is repeated, where that is known


def follow(driver: Driver) -> Callable[[], None] | None:
    """OpenSeesPy's tasks are only begun here, and the other checks run beside them."""
    begin = partial(driver.begin, label="the audit in OpenSeesPy", engine="opensees")
    with driver.folder.excused("audit"):
        if not choosing.wanted(driver.study):
            return None
        ends = {case: _end_time(driver, case) for case in choosing.cases_of(driver.run)}
        if not driver.study.analysis.full_audit:
            # The elastic structure is much the same in all the cases.
            tasks = [case.task(STRUCTURE, ()) for case in list(ends)[:1]]
            done = begin([*tasks, *_tasks(driver, ends, PARTS)], repeat_parts)
            return driver.folder.excused("audit")(done)
        if ends:
            unknown = [case for case, end in ends.items() if end is None or "/" in case.place]
            ends |= _sought(driver, unknown)  # only a plain sample's row is taken at its word
            native, reference = (_tasks(driver, ends, engine) for engine in ("native", "opensees"))
            driver.complete(native, repeat, label="Audit, native", engine="native")
            return partial(_conclude, driver, ends, begin(reference, repeat))
    return None


def _end_time(driver: Driver, case: Case) -> float | None:
    """Up to which it is repeated, if its stored row tells: that times the deflection alone."""
    row = (
        None if choosing.deciding(driver.study) else stored_row(driver.run, case.place, case.index)
    )
    return None if row is None else after_deflection(row)


def _sought(driver: Driver, cases: list[Case]) -> Iterator[tuple[Case, float]]:
    """Their end times, each from a whole analysis."""
    tasks = _tasks(driver, dict.fromkeys(cases), "whole")
    rows = driver.evaluate(tasks, repeat, label="Audit, finding the peaks")
    for case, row in zip(cases, rows, strict=True):
        if row.status == "error":
            raise InputError(f"A sample that it was to repeat ended in an error: {row.error}")
        yield case, row["until"]


def _tasks(driver: Driver, ends: Ends, stage: str) -> list[Task]:
    peaks = choosing.deciding(driver.study)
    return [case.task(stage, peaks, end) for case, end in ends.items()]


def _conclude(driver: Driver, ends: Ends, repeated: Callable[[], None]) -> None:
    with driver.folder.excused("audit"):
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
