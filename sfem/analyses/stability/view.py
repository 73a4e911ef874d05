"""The sentences, paths and modes of a stability analysis."""

from collections import Counter
from functools import partial

import numpy as np

from sfem.analyses.audit.quick import view as quick
from sfem.analyses.stability.results import (
    TOLERANCE,
    Case,
    Stability,
    described,
    imperfection_name,
)
from sfem.analyses.stability.tasks import DIMPLES, PERFECT, Loaded, PathRow, code_amplitude
from sfem.model.loading import Combination, LoadCase
from sfem.report.blocks import (
    Axes,
    Block,
    Checked,
    Figure,
    Plot,
    Section,
    Statement,
    Table,
    Text,
    View,
)
from sfem.report.scene import Scene, Shape
from sfem.report.words import (
    BLUE,
    GREY,
    MISSING,
    ORANGE,
    RED,
    capitalised,
    chance,
    counted,
    listed,
    number,
    quantity,
    shown_unit,
)
from sfem.statistics.strength import Strength
from sfem.structure.buckling import LOWEST_MODES
from sfem.study import Dome

_MEANING = (
    "A factor multiplies the whole load of its case. The dome carries the first peak of its path, "
    "with large displacements and yield."
)
_OR_COLLAPSE = " A path ends sooner where the structure counts as collapsed."
_ENDS = {
    "peak": "A peak",
    "deflection": "Collapse by deflection",
    "drift": "Collapse by drift",
    "local buckling": "Local buckling",
    "concrete hinge": "The rotation capacity of a concrete hinge",
    "joint rotation": "The rotation capacity of a joint",
    "travel": "The travel of a bearing",
    "broken link": "The breaking of a link",
}
_EVENTS = {  # those that end a path, and are no bound of collapse
    "local buckling": "the wall of a member buckles locally",
    "concrete hinge": "a concrete hinge has turned as far as it can",
    "joint rotation": "a joint reaches its rotation capacity",
    "travel": "a bearing reaches its travel",
    "broken link": "a cable or a restrained brace breaks",
}


def view(found: Stability) -> View:
    cases = sorted((case for case in found.cases if case.samples or case.perfect), key=_weakness)
    if not cases:
        return View([Text("There is no limit load yet, because no dome has a result.")])
    answer = [block for case in cases for block in _answer(found, case)]
    sections = [_section(found, case, pictured=case is cases[0]) for case in cases]
    return View(
        [*answer, Text(_MEANING + _OR_COLLAPSE * found.study.analysis.stop_at_collapse)],
        sections,
        picture=[_paths(found, cases[0])],
        assumptions=[_loads(found.dome)],
        checks=audit(found),
    )


def _weakness(case: Case) -> float:
    rows = [*case.imperfect.values()] or [*case.samples.values()]
    return min((row.highest_factor for row in rows), default=np.inf)


def factor(row: PathRow) -> str:
    return "at least " * (row.ending != "ok") + number(row.highest_factor, 3)


def _answer(found: Stability, case: Case) -> list[Block]:
    dome, blocks = found.dome, list[Block]()
    required = found.study.analysis.required_factor
    target = f"Required factor of {required:g}" if required else ""

    def single(text: str, note: str, row: PathRow) -> Statement:
        note = f"{_collapse(found, row)} {note}".strip()
        return Statement(text, note, found.verdict_on(case, row), target)

    note = ""
    if perfect := case.perfect:
        note = f"The perfect dome has a factor of {factor(perfect)}"
        linear = f", and one of {number(perfect.buckling_factor, 3)} by linear buckling"
        note += linear * bool(np.isfinite(perfect.buckling_factor)) + ". No real dome is perfect."
    if (worst := case.governing) and (row := case.code_style):
        text = f"Stability factor under {case.name}: {factor(row)}, with {_in_words(dome, worst)}."
        if case.lowest_mode and case.lowest_mode != worst:
            text += f" The lowest buckling mode gives {factor(case.imperfect[case.lowest_mode])}."
        blocks.append(single(text, f"{_search(case)} {note}", row))
        note = ""
    if case.strength:
        blocks.append(_population(found, case, case.strength, target))
    elif row := found.as_described(case):
        text = f"Stability factor under {case.name}: {factor(row)}, for the dome as described."
        blocks.append(single(text, note, row))
    return blocks


def _in_words(dome: Dome, imperfection: Loaded) -> str:
    size, place = quantity(code_amplitude(dome), "m"), imperfection.sample
    if imperfection.which in DIMPLES:
        moved = "lowered" if imperfection.which == DIMPLES[0] else "raised"
        return f"joint {dome.lattice.joint_name(place)} {moved} by {size}"
    mode = f"buckling mode {place + 1}" if place else "the lowest buckling mode"
    return f"{mode} as an imperfection of {size}"


def _search(case: Case) -> str:
    if not case.searched:
        return "Higher modes and local dimples are not included, and may give less."
    modes = f"the lowest {LOWEST_MODES} modes and of " * bool(case.lowest_mode)
    joints = counted(case.joints_tried, "joint")
    return f"It is the worst of {modes}dimples at {joints}, in both signs."


def _collapse(found: Stability, row: PathRow) -> str:
    bounds = found.study.analysis.collapse
    if row.ended_by == "drift":
        return f"There a column leans by {100 * bounds.drift:.3g}%, which counts as collapse."
    if row.ended_by == "deflection":
        sunk = quantity(bounds.deflection, "m")
        return f"There a joint has sunk by {sunk}, which counts as collapse."
    event = _EVENTS.get(row.ended_by or "")
    return f"There {event}, which ends the path." if event else ""


def _population(found: Stability, case: Case, strength: Strength, target: str) -> Statement:
    values, (low, high) = strength.values, strength.fractile_interval
    text = f"the weakest has a factor of {number(values.min(), 3)}"
    if strength.fractile is not None:
        ends = f"{number(low, 3)} to {number(high, 3)}" if low else f"below {number(high, 3)}"
        text = f"95% have a factor above {number(strength.fractile, 3)} ({ends})"
    note = (
        f"The factors of {counted(len(values), 'sample')} range from {number(values.min(), 3)} to "
        f"{number(values.max(), 3)}, with a mean of {number(values.mean(), 3)}. "
    )
    if strength.below:
        likely = chance(strength.probability, strength.probability_interval, with_odds=False)
        note += f"The probability of one below {strength.required:g} is {likely}."
    else:  # the bound of a count would tell of the number of samples, and not of the dome
        note += f"None is below {strength.required:g}."
        note += " The 5% value needs more samples." * (low is None)
    verdict, target = found.verdict_on_samples(case), f"{target}, at the 5% value"
    return Statement(f"Random domes under {case.name}: {text}.", note, verdict, target)


def _loads(dome: Dome) -> Table:
    rows = []
    for place, case in enumerate(dome.cases):
        total = quantity(-dome.loaded(place)[1][:, 2].sum(), "N", 4)
        rows.append([case.name, _made_of(dome, case), total])
    return Table(["Load case", "Made of", "Downward, in all"], rows, "The load cases", labels=2)


def _made_of(dome: Dome, case: LoadCase | Combination) -> str:
    if isinstance(case, Combination):
        return " + ".join(f"{factor:g} {name}" for name, factor in case.factors.items())
    own = {
        p.kind for p in dome.properties if p.declared.of == "load case" and dome.case_of(p) is case
    }
    words = {
        "snow": f"snow on {'half' if case.half else 'all'} of the plan",
        "load_scale": "a table of loads",
        "wind": "wind",
        "line_load": "loads along members",
        "temperature": "a change of temperature, which the factor does not multiply",
    }
    parts = [f"{case.weight:g} times the weight"] * bool(case.weight)
    return ", ".join([*parts, *(words[kind] for kind in words if kind in own)]).removeprefix(
        "1 times "
    )


def audit(found: Stability) -> list[Block]:
    name, audited = "Audit of the limit loads", found.audited
    checks = _whole_audit(found, name) if audited else []
    if found.parts:
        checks += quick.checks("Quick audit" if audited else name, found.parts, "dome")
    if not checks and found.study.analysis.engine == "native":
        return [Checked(name, None, "No dome has been repeated in OpenSeesPy.")]
    return checks


def _whole_audit(found: Stability, name: str) -> list[Block]:
    audited = found.audited
    gaps = [each.native / (each.opensees or np.nan) - 1 for each in audited]
    text = f"A second solver, OpenSeesPy, repeated {counted(len(audited), 'dome')}"
    verdicts = [each.agrees for each in audited]
    if all(verdicts):
        gap = max(np.abs(gaps).max(), 0.001)
        outcome = Checked(name, True, f"{text} and agrees to within {gap:.1%}.")
    elif False in verdicts:
        outcome = Checked(name, False, f"{text} and disagrees on {verdicts.count(False)}.")
    else:
        outcome = Checked(name, None, f"{text} and lost the path of {verdicts.count(None)}.")
    rows = [
        [
            *(each.loaded.case, capitalised(described(found.dome, each.loaded))),
            *(number(each.native), number(each.opensees), f"{gap:+z.1%}"),
        ]
        for each, gap in zip(audited, gaps, strict=True)
    ]
    caption = f"The audited limit factors. The tolerance is {TOLERANCE:.0%}"
    headings = ["Load case", "Dome", "Native", "OpenSeesPy", "Difference"]
    return [outcome, Table(headings, rows, caption, labels=2)]


def _named(dome: Dome, case: Case) -> dict[str, PathRow]:
    imperfect = {imperfection_name(dome, each): row for each, row in case.imperfect.items()}
    return ({PERFECT: case.perfect} if case.perfect else {}) | imperfect


def _section(found: Stability, case: Case, *, pictured: bool) -> Section:
    lattice = found.dome.lattice
    rows = [
        [
            *(capitalised(name), lattice.joint_name(row.joint)),
            *(_ENDS.get(row.ended_by or "", MISSING), factor(row)),
            *(number(row.buckling_factor, 3), number(row.bifurcation_factor, 3)),
            quantity(row.deflection, "m"),
        ]
        for name, row in _named(found.dome, case).items()
    ]
    headings = ["Dome", "Joint that moves most", "Path ends at", "Limit factor"]
    headings += ["Linear buckling factor", "Branches at", "Movement at the limit"]
    caption = f"With every value at its mean. {MISSING} means that there is none"
    blocks: list[Block] = [Table(headings, rows, caption, labels=3)]
    ends = Counter(row.ended_by for row in case.samples.values())
    if case.strength and ends.keys() - {"peak", None}:
        told = [f"{ends[end]:,} at {text.lower()}" for end, text in _ENDS.items() if ends[end]]
        blocks.append(Text(f"The paths of the random domes end: {listed(told)}."))
    blocks += [] if pictured else [_paths(found, case)]
    if case.strength and case.strength.negated.no_fit:
        blocks.append(Text(f"{case.strength.negated.no_fit} The figures come from the ranks."))
    elif case.strength and not case.strength.fitted:
        blocks.append(
            Text("The samples reject the fitted GEV, so the figures come from the ranks.")
        )
    if shapes := _shapes(found.dome, case):
        caption = f"The buckling modes under {case.name}, and the shapes at the limit load."
        blocks.append(Scene(f"{case.name}-modes", caption, lattice, shapes=shapes))
    return Section(f"Stability under {case.name}", blocks)


def _shapes(dome: Dome, case: Case) -> list[Shape]:
    shapes = []
    if modes := case.modes:
        nodes = dome.lattice.member_nodes(modes.members.shape[2] + 1)
        for k, load in enumerate(modes.factors):
            moved = np.vstack([modes.joints[k], modes.members[k].reshape(-1, 3)])
            shapes.append(Shape(f"Buckling mode {k + 1}: factor {number(load)}", moved, nodes))
    for name, row in _named(dome, case).items():
        shapes.append(Shape(f"At the limit load: {name}", np.array(row.shape)))
    return shapes


def _paths(found: Stability, case: Case) -> Plot:
    caption = f"The paths under {case.name}. A dot marks a limit load."
    if case.strength:
        caption += " On the right is the share of the random domes whose limit is below a factor."
    return Plot(f"{case.name}-paths", caption, partial(_draw, found, case), (9.0, 3.8))


def _draw(found: Stability, case: Case, figure: Figure) -> None:
    panels = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2]) if case.strength else None
    axes = figure.subplots() if panels is None else panels[0]
    drawn = [row for row in case.samples.values() if row.factors]
    named = _named(found.dome, case)
    reach = 3 * max(row.deflection for row in [*named.values(), *drawn]) or 1.0
    size, unit = shown_unit("m", reach)

    def path(row: PathRow, colour: str, label: str | None, width: float) -> None:
        axes.plot(np.divide(row.deflections, size), row.factors, c=colour, lw=width, label=label)
        limit = row.deflection / size, row.highest_factor
        axes.plot(*limit, "o", c=colour, ms=3 * width, label="_ limit load")

    for k, row in enumerate(drawn if case.strength or found.dome.imperfection else []):
        label = "random domes" if case.strength else "as described"
        path(row, "#a9b4c0", None if k else label, 0.7)
    others = iter([ORANGE, "#7b5ea7", GREY])
    for name, row in named.items():
        colour = BLUE if row is case.perfect else RED if row is case.code_style else next(others)
        path(row, colour, name, 1.5)
    axes.set(xlabel=f"largest movement of a joint ({unit})", ylabel="load factor")
    axes.set_xlim(0, min(axes.get_xlim()[1], reach / size))
    if panels is not None and case.strength:
        _draw_distribution(panels[1], case.strength, case.code_style)
    for k, each in enumerate(figure.axes if (need := found.study.analysis.required_factor) else []):
        each.axhline(need or 0, c=GREY, ls="--", lw=1, label=None if k else "required")
    axes.set_ylim(0, None)
    figure.legend(loc="outside upper center", ncols=7)


def _draw_distribution(axes: Axes, strength: Strength, code_style: PathRow | None) -> None:
    values = np.sort(strength.values)
    axes.step(np.linspace(0, 1, len(values) + 1), np.append(values[0], values), c=GREY)
    factors = np.linspace(values[0] - np.ptp(values) / 4, values[-1], 200)
    if strength.fitted and (fitted := strength.cdf(factors)) is not None:
        axes.plot(fitted, factors, c="black", lw=0.8, label="fitted GEV")
    if strength.fractile is not None:
        axes.plot(0.05, strength.fractile, "D", c="black", ms=4, label="5% value")
    if code_style:
        axes.axhline(code_style.highest_factor, c=RED, lw=1)
    axes.set(xlabel="share of the random domes", xlim=(0, 1))
