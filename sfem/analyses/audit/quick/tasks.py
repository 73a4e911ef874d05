"""What a worker repeats of one time history or one static path."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict

import numpy as np

from sfem.analyses.audit.quick import members, specimens, structure
from sfem.analyses.audit.quick.measure import Measure
from sfem.analyses.audit.tasks import STRUCTURE, realised
from sfem.engines.parts import Trace
from sfem.execution.jobs import Task
from sfem.rows import Row
from sfem.structure.frame import Frame
from sfem.structure.lattice import Lattice
from sfem.study import Study
from sfem.study.sample.evaluation import dome_row


def repeat_parts(study: Study, task: Task) -> Row:
    """The elastic structure, or else the parts of the real analysis, with its native result."""
    from sfem.engines.native import tracing

    stage, _, _, peaks, intensity, _ = task.arguments
    dome, (frame, motion, options) = study.require_dome(), realised(study, task)
    if stage == STRUCTURE:
        return row_of(structure.shaken(frame, motion)) | {"intensity": intensity}
    outcome, trace = tracing.shake(frame, motion, options)
    words = "{:.3g} s" if outcome.periods[0] > 0 else "{:.0%} of its weight"
    return row_of(of_trace(frame, trace, dome.lattice, words.format)) | {
        "native": dict(dome_row(dome, outcome)),
        "peaks_reached": list(peaks),
        "intensity": intensity,
    }


def of_trace(
    frame: Frame, trace: Trace, lattice: Lattice, when: Callable[[float], str]
) -> Iterator[Measure]:
    """Each kind of part that is repeated alone has its line here. `when` puts a time in words."""
    for instant in trace.instants:
        yield from members.at_instant(frame, trace, instant, when, lattice.joint_name)
    for member in members.hardest(trace):
        yield from members.through_yield(frame, trace, member, when, lattice.member_name)
    work = np.max([trace.ductility, *(each.ductility for each in trace.instants)], axis=0)
    for member in specimens.chosen(frame, work):
        yield from specimens.tested(frame, member, lattice.member_name(member))


def row_of(measures: Iterable[Measure]) -> Row:
    """With the tolerances, so that a later release reports it as it was judged."""
    return Row(measures=[asdict(each) for each in measures])
