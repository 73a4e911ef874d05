"""Roughly how much CPU time each command will take, from the size of a study alone.

`python benchmarks/audit.py cost` sets these estimates beside the times of real analyses.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from sfem.analyses.audit.quick import structure
from sfem.analyses.fragility.ida import curves_of
from sfem.analyses.sensitivity.tasks import designs
from sfem.structure.buckling import LOWEST_MODES
from sfem.structure.frame import Frame
from sfem.study import Dome, Study

# CPU seconds for one element: in a time step while it is elastic, and on a whole static path.
_STEP_COST = {"native": 1.6e-7, "opensees": 3e-4}
_PATH_COST = {"native": 4e-5, "opensees": 0.1}
_TYPICAL_ELEMENTS = 2_000
_GROWTH = 0.35  # past that size, the cost of an element rises as this power of the size
_YIELDING = {"native": 4.0, "opensees": 10.0}  # an analysis near collapse, over an elastic one

_LEVELS = 4  # that a fragility curve visits for each limit and for collapse, if sfem chooses them
_BRACKET = 0.4  # the usual width of a capacity's bracket, before a tolerance narrows it
_DIMPLES = 40  # joints that the search for the worst imperfection tries
_SEARCH = 3_000  # analyses of a search for accuracy, for each answer
_SUBSET = 7_400  # analyses of subset simulation, for a probability near 1e-4
# In the study's own analyses, for each answer: by its demand, and by its intensity at failure.
_SELF_CHECK, _SELF_CHECK_OF_CURVES = 12, 50
_AUDITED_SHARE = 0.5  # of a record: a full audit stops just after the peak
_AUDITED_PARTS = 1.5  # s, for the members, joints and specimens of one case


@dataclass(frozen=True)
class Estimate:
    """For one command. Times are CPU seconds."""

    command: str
    analyses: int
    seconds: float
    audit_seconds: float = 0.0
    other_check_seconds: float = 0.0  # the self-check, and the motion for the 3D view

    @property
    def check_seconds(self) -> float:
        return self.audit_seconds + self.other_check_seconds


def estimates(study: Study, dome: Dome, frame: Frame) -> Iterator[Estimate]:
    """For each command that the study allows. `frame` is its perfect dome."""
    if study.ground_motions:
        yield from _shaken(study, frame)
    engine, size = study.analysis.engine, _size(frame)
    path = {name: size * cost for name, cost in _PATH_COST.items()}
    joints = min(int((~frame.fixed[:, 2]).sum()), _DIMPLES)
    trials = len(dome.cases) * 2 * (LOWEST_MODES + joints)  # these are always native
    paths = len(dome.cases) * (study.sampling.samples + 4)
    audit = _audit(study, 0.0, study.analysis.audit, path["native"], path["opensees"])
    seconds = trials * path["native"] + paths * path[engine]
    yield Estimate("stability", trials + paths, seconds, audit)
    if "load_ratio" in study.static_demands:
        count = study.sampling.samples
        yield Estimate("run", count, count * len(dome.cases) * path[engine], 0.0)


def _shaken(study: Study, frame: Frame) -> Iterator[Estimate]:
    analysis, samples, records = study.analysis, study.sampling.samples, len(study.ground_motions)
    steps = sum(
        study.substeps[each.name] * (len(each.motion.acceleration) - 1)
        for each in study.ground_motions
    )
    elastic = {name: cost * steps / records * _size(frame) for name, cost in _STEP_COST.items()}
    yielding = {name: _YIELDING[name] * cost for name, cost in elastic.items()}
    whole = structure.element_steps(frame) * _STEP_COST["opensees"]
    answers, per_answer = len(study.limits) + 1, -(-analysis.audit // 2)

    def estimate(
        command: str, analyses: int, each: dict[str, float], cases: int = 0, self_check: int = 0
    ) -> Estimate:
        audit = _audit(study, whole, cases, each["native"], _AUDITED_SHARE * each["opensees"])
        others = (answers * self_check * analysis.self_check + bool(self_check)) * each["native"]
        return Estimate(command, analyses, analyses * each[analysis.engine], audit, others)

    count, cases = samples * records, min(analysis.audit, samples * records)
    if analysis.accuracy:
        count += _SEARCH * answers * records
        count, cases = min(count, analysis.max_analyses or count), cases + answers * per_answer
    yield estimate("run", count, elastic, cases, _SELF_CHECK)
    if study.fragility:
        halvings = max(math.log2(_BRACKET / (study.fragility.tolerance or _BRACKET)), 0)
        levels = (len(study.fragility.levels) or _LEVELS * answers) + answers * math.ceil(halvings)
        count = len(curves_of(study)) * levels
        yield estimate("fragility", count, yielding, answers * per_answer, _SELF_CHECK_OF_CURVES)
    if study.dimension and (limits := len(study.limits) * records):
        yield estimate("reliability", _SUBSET * limits, elastic, limits * per_answer)
    if study.dimension:
        yield estimate(
            "sensitivity", samples * records * (1 + len(designs(study, "both"))), elastic
        )


def _audit(study: Study, whole: float, cases: int, native: float, opensees: float) -> float:
    """From what the elastic structure costs, and what one whole case does in each engine."""
    if study.analysis.engine != "native" or not cases:
        return 0.0
    if study.analysis.full_audit:
        return cases * opensees
    return whole + cases * (_AUDITED_PARTS + native)


def _size(frame: Frame) -> float:
    elements = len(frame.elements)
    return float(elements * max(1.0, elements / _TYPICAL_ELEMENTS) ** _GROWTH)
