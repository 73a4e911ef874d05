"""What every analysis does before and after its own tasks: the forecast, checks and outputs."""

import math
import os
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from sfem.analyses import SPECS
from sfem.report import drawing, terminal
from sfem.report.blocks import Caution, Section, Text
from sfem.runs.outputs import Results, require_room, results_and_view, write_outputs
from sfem.runs.stored_run import open_run

if TYPE_CHECKING:
    from sfem.runs.driver import Driver

CHECKS = "checks"


def finish(driver: "Driver", release: Callable[[], None] | None = None) -> Results:
    """The last step of every analysis of a study: those that follow it, then the outputs.

    `release` ends workers that are not the driver's own.
    """
    if driver.progress:
        driver.before_work = partial(_show_unchecked, driver)
    with drawing.second_process():
        follow_up(driver)
        driver.release_workers()
        if release:
            release()
        return write_outputs(driver.whole_run, driver.folder.path, SPECS)


def follow_up(driver: "Driver", only: Collection[str] | None = None) -> None:
    """Run the analyses that follow the driver's, or `only` those of some kinds.

    One that has only begun its tasks returns the rest of its work, which is done last.
    """
    driver.folder.reach(driver.kind, "answered")
    rests = []
    for spec in SPECS:
        if driver.kind in spec.follows and (only is None or spec.kind in only):
            if not spec.searches:
                driver.forecast.reach(CHECKS)
            rests.append(spec.part("run", "follow")(driver))
    driver.before_work = None
    for rest in filter(None, rests):
        rest()
    driver.folder.reach(driver.kind, "checked")


def _show_unchecked(driver: "Driver") -> None:
    """The checks can take longer than the samples did, and the answer need not wait for them."""
    for spec in SPECS:
        if spec.kind == driver.kind:
            found, view = results_and_view(spec, driver.run)
            blocks = [*view.answer, *map(Caution, found.warnings)]
            terminal.show([Section("The answer so far, not yet audited", [*blocks, Text("")])])


def write_report(
    folder: str | os.PathLike[str], out: str | os.PathLike[str] | None = None
) -> Results:
    """Write the outputs of a run folder afresh, from what it holds now. A run may be in progress.

    They go into the run folder, or into `out`, which must be new, empty or an earlier `out`.
    """
    run = open_run(folder)
    target = run.path if out is None else Path(out)
    require_room(run, target)
    with drawing.second_process():
        return write_outputs(run, target, SPECS)


def expect(driver: "Driver", analyses: float = math.nan, *, times: int = 1) -> None:
    """Tell the driver what `sfem check` estimates for its kind of command.

    `analyses` is their count, if the caller knows it. A sweep has this work to do so many `times`
    yet. Of a user's model there is no estimate.
    """
    if not driver.progress:
        return
    study, each, checks = driver.study, math.nan, 0.0
    if dome := study.dome:
        from sfem.analyses.check.costs import estimates  # and with it, parts of three analyses

        for found in estimates(study, dome, dome.frame()):
            if found.command == driver.kind:
                analyses = found.analyses if math.isnan(analyses) else analyses
                each = found.seconds / found.analyses
                checks = found.check_seconds / each
    later = (times - 1) * (analyses + checks) if times > 1 else 0.0
    driver.forecast.expect({"analyses": analyses, CHECKS: checks, "variants": later}, each)
