from collections.abc import Callable
from contextlib import suppress

from sfem.analyses.animation.cases import cases
from sfem.analyses.animation.tasks import animate
from sfem.errors import InputError
from sfem.runs.driver import Driver
from sfem.study.sample.evaluation import realise

_MOST_HISTORY_BYTES = 1e9
_MOST_OPENSEES_SECONDS = 60.0


def follow(driver: Driver) -> Callable[[], None] | None:
    """It is only a picture, so it is left out where it would be slow, large or impossible."""
    study = driver.study
    if not study.shaken_dome:
        return None
    case = max(cases(driver.run, driver.kind), key=lambda case: case.interest, default=None)
    if case is None:
        return None
    frame, motion, options = realise(study, case.ground_motion, study.design.row(case.sample))
    row = case.row
    steps = options.substeps * row.end_time / motion.dt
    size = 8 * steps * (3 * frame.joint_count + len(frame.member_nodes))
    slow = study.analysis.engine == "opensees" and row.cpu_seconds > _MOST_OPENSEES_SECONDS
    if size > _MOST_HISTORY_BYTES or slow:
        return None
    done = driver.begin([case.animation_task], animate, label="the 3D view's motion", brief=True)

    def conclude() -> None:
        with suppress(InputError):  # the workers cannot be started
            done()

    return conclude
