"""Which analyses of a run folder are repeated: those that decide its answers."""

import math
import zlib
from collections.abc import Iterator

from sfem.analyses.audit.tasks import FAILING, Case, after_deflection
from sfem.analyses.fragility import ida
from sfem.analyses.fragility.tasks import group as at_level
from sfem.answers.answers import computed_in
from sfem.answers.questions import Question, guide_of, questions_of
from sfem.runs.points import Point, kept_points
from sfem.runs.stored_run import StoredRun
from sfem.study import Study
from sfem.study.sample.evaluation import DomeRow


def wanted(study: Study) -> int:
    return study.analysis.audit if study.analysis.engine == "native" and study.shaken_dome else 0


def limited(study: Study) -> list[str]:
    """The demands with a limit, but for the deflection, whose peak is always audited."""
    return list(dict.fromkeys(e.demand for e in study.limits if e.demand != "max_deflection"))


def deciding(study: Study) -> list[str]:
    """Those, and the demands that lead to them: a count of 0 has no peak of its own."""
    guides = [guide_of(study, Question("", name, 0.0)) for name in limited(study)]
    return list(dict.fromkeys([*limited(study), *filter(None, guides)]))


def rank(row: DomeRow) -> float:
    """A dome that fell under gravity has no deflection, and goes last."""
    deflection = row.max_deflection
    return -deflection if deflection is not None and math.isfinite(deflection) else math.inf


def cases_of(run: StoredRun) -> list[Case]:
    """The plain samples, then the failing points, then the analyses of a fragility study."""
    plain = choose(run)
    cases = [Case(name, index) for name, index, _ in plain]
    return list(dict.fromkeys([*cases, *_of_searches(run, plain), *_of_fragility(run)]))


def choose(run: StoredRun) -> list[tuple[str, int, DomeRow]]:
    """The largest deflection, the worst survivor by it and by each limit, then evenly down."""
    if not (count := wanted(run.study)):
        return []
    demands, ranked = limited(run.study), []
    for name in run.groups:
        for index, row in run.store.items(name):
            if row.status != "error":
                sizes = [(row.get(each, 0), row.get("max_strain", 0)) for each in demands]
                ranked.append((rank(DomeRow(row)), row.status == "ok", name, index, sizes))
    ranked.sort()
    survivors = [each for each in ranked if each[1]]
    places = count if ranked[:1] == survivors[:1] else count - 1
    spread = [survivors[k * len(survivors) // places] for k in range(places) if survivors]
    columns = zip(*(each[4] for each in survivors), strict=True)
    tops = [survivors[column.index(max(column))] for column in columns]
    needed = dict.fromkeys(each[2:4] for each in [*ranked[:1], *spread[:1], *tops])
    keys = list(needed | dict.fromkeys(each[2:4] for each in [*spread, *ranked[:count]]))
    keys = keys[: max(count, len(needed))]
    return [
        (name, index, DomeRow(row))
        for (name, index), row in zip(keys, run.store.read(keys), strict=True)
    ]


def _of_searches(run: StoredRun, plain: list[tuple[str, int, DomeRow]]) -> Iterator[Case]:
    """A typical failing dome of each computed answer, then its likeliest."""
    points = sorted(kept_points(run.folder), key=lambda point: point.role != "typical")
    weighted = {each.question for each in computed_in(run) if each.estimate.method != "count"}
    for name in run.groups:
        for question in questions_of(run.study, name):
            covered = any(group == name and question.fails(row) for group, _, row in plain)
            if question in weighted or not covered:
                own = [
                    p for p in points if (p.ground_motion, p.demand, p.threshold) == question.key
                ]
                yield from map(case_of, own[: _for_each_answer(run.study)])


def case_of(point: Point) -> Case:
    """Numbered by its scores, since a later point may take over its name."""
    number = zlib.crc32(point.scores.encode())
    return Case(f"{point.ground_motion}/{FAILING}", number, u=point.u.astype("<f8").tobytes())


def _of_fragility(run: StoredRun) -> Iterator[Case]:
    """For each limit and collapse: the first failing analysis of curves about the median.

    Of curves that stand equally well for the median, the one that fails soonest costs the least.
    """
    plan, count = run.folder.read_note(ida.PLAN, ida.Plan), _for_each_answer(run.study)
    if not plan or not count:
        return
    states = len(run.study.limits) + 1
    first: list[dict[tuple[str, int], float]] = [{} for _ in range(states)]
    strongest: dict[tuple[str, int], float] = {}
    lasts: dict[tuple[str, int, float], float] = {}
    for level in plan.levels:
        for name in run.groups:
            questions = questions_of(run.study, name)
            for sample, row in run.store.items(at_level(name, level)):
                if row.status != "error" and sample < run.study.sampling.samples:
                    strongest[name, sample] = level
                    lasts[name, sample, level] = after_deflection(DomeRow(row))
                    for question, found in zip(questions, first, strict=True):
                        if question.fails(row):
                            found.setdefault((name, sample), level)
    # If nothing failed, the answers rest on the strongest shaking that was survived.
    for found in first if any(first) else [strongest]:
        curves = sorted(found, key=found.__getitem__)
        for k in range(count if curves else 0):
            middle, reach = (2 * k + 1) * len(curves) // (2 * count), len(curves) // (4 * count)
            near = curves[middle - reach : middle + reach + 1]
            name, sample = curve = min(near, key=lambda each: lasts[each[0], each[1], found[each]])
            yield Case(f"{name}/{found[curve]:g}", sample, plan.factor(name, sample, found[curve]))


def _for_each_answer(study: Study) -> int:
    return math.ceil(wanted(study) / 2)
