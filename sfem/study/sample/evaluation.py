"""One sample: from a point of the unit cube to a row of results.

`u` is a row of the study's design or any other point of the cube; None gives the perfect
structure, with everything at its mean. `only` names the kinds in `study.variables` that follow
u, and the others stay at their means. `intensity` multiplies the ground motion.
"""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from sfem import engines
from sfem.arrays import Floats
from sfem.engines import Options, Outcome
from sfem.engines.outcome import Watched
from sfem.links.demands import link_demands
from sfem.records.motion import Motion
from sfem.rows import Row
from sfem.structure.frame import Frame
from sfem.study import Dome, Study
from sfem.study.sample import user_model
from sfem.study.sample.damage import damage_cell
from sfem.study.sample.peaks import packed
from sfem.study.sample.static import static_row


class DomeRow(Row):
    """With each of the dome's demands, as `row[name]`."""

    end_time: float
    period_1: float
    gravity_deflection: float
    max_deflection: float
    yielded_members: int
    max_strain: float  # rows of the first release lack these three
    buckled_members: int
    residual_deflection: float
    broken_members: int  # rows of format 1 lack this
    peak_time: float
    peak_joint: int  # places in the lattice, counted from 0
    peak_member: int
    stopped_at: float  # only if it stopped early
    collapse_cause: str  # only if it fell
    drift_joint: int  # the head of the column with `max_drift`, if there are columns
    travel_used: float  # the largest share of its `travel` that a bearing used, if there are any
    travel_joint: int  # the joint on top of that bearing


def prepare(study: Study) -> None:
    """Do once in a process what is no sample's cost: imports and compilation."""
    if model := study.model.user_model:
        user_model.prepare(model)
    elif not study.static_demands or "load_ratio" in study.static_demands:
        engines.load(study.analysis.engine)


def evaluate(
    study: Study,
    ground_motion: str | None,
    u: ArrayLike | None,
    intensity: float = 1.0,
    *,
    only: Collection[str] | None = None,
    peaks: bool = False,
) -> Row:
    """A fault raises, and never gives a row. `peaks` adds those of every joint and member."""
    if model := study.model.user_model:
        point = _point(study, u, only)
        motion = None
        if study.ground_motions:
            motion = _motion(study, ground_motion, point, intensity, only)
        return user_model.call(model, model.draw(point, only), motion)
    if study.static_demands:
        return static_row(study, _point(study, u, only), only)
    frame, motion, options = realise(study, ground_motion, u, intensity, only=only)
    outcome = engines.analyse(frame, motion, options, study.analysis.engine)
    row = dome_row(study.require_dome(), outcome) | damage_cell(outcome)
    return row | ({"peaks": packed(outcome)} if peaks else {})


def realise(
    study: Study,
    ground_motion: str | None,
    u: ArrayLike | None,
    intensity: float = 1.0,
    *,
    only: Collection[str] | None = None,
) -> tuple[Frame, Motion, Options]:
    """What an engine needs for one sample of a dome."""
    dome, analysis = study.require_dome(), study.analysis
    point = _point(study, u, only)
    motion = _motion(study, ground_motion, point, intensity, only)
    watched = Watched(dome.output_joints, dome.output_members) if analysis.stop_early else None
    substeps, limits = analysis.substeps_for(motion.dt), analysis.collapse
    options = Options(limits.deflection, substeps, stop_early=watched, collapse_drift=limits.drift)
    return dome.frame(point, only), motion, options


def modal_surrogate(
    study: Study, ground_motion: str, softenings: Sequence[float]
) -> Callable[[Floats], Floats]:
    """From (points, inputs) normal scores to the surrogate's (points, softenings) deflections."""
    from sfem.engines.native.modal_surrogate import ModalSurrogate

    surrogate = ModalSurrogate.of(realise(study, ground_motion, None)[0])
    felt = set(study.variables) - {"yield_strength", "hardening", "bow"}

    def deflections(scores: Floats) -> Floats:
        u = ndtr(scores.astype(float))
        frame, motion, options = realise(study, ground_motion, u, only=felt)
        return surrogate.deflections(frame, motion, options.substeps, softenings)

    return lambda points: np.array([deflections(scores) for scores in points])


def motion_of(study: Study, ground_motion: str, sample: int) -> Motion:
    """What shakes this sample of the design."""
    return _motion(study, ground_motion, study.design.row(sample), 1.0, None)


def dome_row(dome: Dome, outcome: Outcome) -> DomeRow:
    peaks = [outcome.max_deflection, outcome.max_axial_force, outcome.max_vertical_reaction]
    peaks += list(outcome.joint_displacement[dome.lattice.apex])
    for joint in dome.output_joints:
        peaks += [outcome.joint_deflection[joint], *outcome.joint_displacement[joint]]
    peaks += [outcome.member_force[member] for member in dome.output_members]
    peaks += [outcome.max_drift] * dome.has_columns
    of_links = link_demands(dome.link_kinds, outcome.link_peaks[: len(dome.link_order)])
    named = {"max_base_shear": outcome.max_base_shear, **of_links}
    peaks += [named.pop(name) for name in list(dome.demands)[len(peaks) :]]
    if outcome.status == "ok" and not np.isfinite(peaks).all():
        raise FloatingPointError("the analysis ended as ok, but a demand is not finite")
    ring = {} if outcome.edge_ring is None else {"max_edge_ring_force": outcome.max_edge_ring_force}
    stop = {} if outcome.stopped_at is None else {"stopped_at": outcome.stopped_at}
    details: dict[str, object] = {**ring, **stop}
    if outcome.collapse_cause:
        details["collapse_cause"] = outcome.collapse_cause
    if len(bearings := np.flatnonzero(dome.lattice.links.bearings[dome.link_order])):
        worst = bearings[outcome.link_peaks[bearings, 3].argmax()]
        details["travel_used"] = float(outcome.link_peaks[worst, 3])
        details["travel_joint"] = int(dome.lattice.links.ends[dome.link_order[worst], 1])
    if dome.has_columns:
        details["drift_joint"] = int(dome.columns.storeys[outcome.column_drift.argmax(), 1])
    return DomeRow(
        details,
        status=outcome.status,
        end_time=float(outcome.end_time),
        period_1=float(outcome.periods[0]),
        gravity_deflection=float(outcome.gravity_deflection),
        **dict(zip(dome.demands, map(float, peaks), strict=True)),
        **named,
        yielded_members=int(outcome.yielded_members),
        max_strain=float(outcome.max_strain),
        buckled_members=int(outcome.buckled_members),
        broken_members=int(outcome.broken_members),
        residual_deflection=float(outcome.residual_deflection),
        peak_time=float(outcome.peak_time),
        peak_joint=int(outcome.joint_deflection.argmax()),
        peak_member=int(outcome.spanning_force.argmax()),
    )


def _point(study: Study, u: ArrayLike | None, only: Collection[str] | None) -> Floats | None:
    if only is not None and not set(only) <= set(study.variables):
        raise ValueError(f"only={only!r} must list kinds among {list(study.variables)}")
    if u is None:
        return None
    point = np.asarray(u, dtype=float)
    if point.shape != (study.dimension,) or not ((point >= 0) & (point <= 1)).all():
        raise ValueError(f"u must hold {study.dimension} probabilities, each from 0 to 1")
    return point


def _motion(
    study: Study, name: str | None, u: Floats | None, intensity: float, only: Collection[str] | None
) -> Motion:
    ground_motion = study.ground_motions[0] if name is None else study.ground_motion(name)
    scale: Floats | float = ground_motion.scale.mean
    if ground_motion.inputs and u is not None and (only is None or "scale" in only):
        scale = ground_motion.scale.ppf(u[study.variables["scale"]][: ground_motion.inputs])
    own = None
    if ground_motion.synthetic and u is not None and (only is None or "motion" in only):
        own = u[study.variables["motion"]]
    return ground_motion.drawn(own, study.model.supports).times(scale * intensity)
