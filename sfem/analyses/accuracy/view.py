"""How each answer narrowed, and what its failures have in common."""

from functools import partial

from sfem.analyses.accuracy.results import Evidence
from sfem.answers.answers import Computed
from sfem.answers.traits import Traits
from sfem.report.blocks import Block, Figure, Plot, Section, Table, Text, View
from sfem.report.words import BLUE, capitalised

_ROWS = 8
_SIZE = (4.2, 2.6)  # inches: a phone shows a wider plot with labels too small to read


def view(found: Evidence) -> View:
    plots: list[Block] = []
    traits: list[Block] = []
    for answer, search in found.answers:
        title = answer.title + f" under {answer.ground_motion}" * found.shaken
        if search and sum(step[1] is not None for step in search.steps) > 1:
            caption = f"{title}: the estimate and its 95% interval, as the analyses came in."
            name = f"narrowing-{answer.ground_motion}-{answer.demand}"
            plots.append(Plot(name, caption, partial(_draw_steps, search), _SIZE))
        if answer.traits:
            traits += _traits(title, answer.traits)
    sections = {"How the answers narrowed": plots, "What the failures have in common": traits}
    return View([], [Section(heading, blocks) for heading, blocks in sections.items() if blocks])


def _traits(title: str, traits: Traits) -> list[Block]:
    blocks: list[Block] = []
    if traits.shifts:
        rows = [[shift.input, f"{shift.score:+.1f}"] for shift in traits.shifts[:_ROWS]]
        caption = f"{title}: the inputs that differ in the failing samples"
        blocks.append(Table(["Input", "Mean shift (sd)"], rows, caption))
    if traits.places:
        rows = [[place.name, f"{place.share:.0%}"] for place in traits.places[:_ROWS]]
        headings = [capitalised(traits.places[0].kind), "Share of the failures"]
        blocks.append(Table(headings, rows, f"{title}: where the dome fails"))
        blocks.append(
            Text(
                f"To see the most likely failing dome, give `--sample {traits.likeliest}` to "
                "`sfem replay` or `sfem export`."
            )
        )
    return blocks


def _draw_steps(search: Computed, figure: Figure) -> None:
    axes = figure.subplots()
    for analyses, pf, low, high in search.steps:
        if pf is None:
            axes.plot(analyses, high, "v", color=BLUE, fillstyle="none")
            axes.annotate("bound", (analyses, high), (6, -3), textcoords="offset points")
        else:
            axes.errorbar(analyses, pf, [[pf - low], [high - pf]], fmt="o", color=BLUE, capsize=3)
    axes.set_yscale("log")
    axes.set_xlim(left=0)
    axes.set_xlabel("Analyses")
    axes.set_ylabel("Pf")
