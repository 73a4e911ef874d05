"""A collapse that a limit's margin does not lead to: its own margin, and its place in the limit."""

import numpy as np
import pytest
from pytest import approx

from sfem.analyses.reliability.margins import leading_components, margins
from sfem.answers.collapse import with_collapse
from sfem.answers.questions import Question
from sfem.reliability import guided_sampling
from sfem.reliability.adaptive.estimates import Estimate
from sfem.rows import Row
from sfem.study.sample.evaluation import evaluate
from tests.analyses.reliability.test_answers import dome
from tests.reliability.adaptive.cases import is_near, of_scores, series, usually

SCREENED = Estimate("screened_sampling", 2e-8, (1e-8, 4e-8), 0.2, pf_collapse=0.0)


def test_a_screened_answer_is_in_doubt_until_collapse_has_a_sound_one():
    unfinished = Estimate("count", None, (0.0, 4e-3), None, doubts=("It has not finished.",))
    for collapse in None, unfinished:
        assert "cannot see a collapse" in with_collapse(SCREENED, collapse).doubts[0]


def test_a_screened_interval_allows_for_all_the_collapse_that_is_not_ruled_out():
    found = with_collapse(SCREENED, Estimate("guided_sampling", None, (0.0, 1e-7), None))
    assert (found.pf, found.doubts) == (2e-8, ()) and found.interval == approx(
        (1e-8, 1.4e-7), abs=0, rel=1e-9
    )


def test_a_collapse_that_the_limit_missed_is_added_and_one_that_it_met_is_not():
    collapse = Estimate("guided_sampling", 3e-6, (2e-6, 4.5e-6), 0.2)
    found = with_collapse(SCREENED, collapse)
    assert (found.pf, *found.interval) == approx((3.02e-6, 2.01e-6, 4.54e-6), abs=0, rel=1e-9)
    met = Estimate("guided_sampling", 4e-6, (3e-6, 5e-6), 0.1, pf_collapse=2.5e-6)
    assert with_collapse(met, collapse) == met


@pytest.mark.parametrize(
    "limit",
    [
        Estimate("subset_simulation", 4e-8, (2e-8, 8e-8), 0.2),
        Estimate("guided_sampling", 4e-8, (2e-8, 8e-8), 0.2, pf_collapse=0.0),
        Estimate("guided_sampling", None, (0.0, 1e-9), None, notes=("No sample failed.",)),
    ],
)
@pytest.mark.parametrize(
    "collapse",
    [
        Estimate("guided_sampling", 1e-5, (7e-6, 1.5e-5), 0.2),
        Estimate("guided_sampling", 1e-5, (1e-9, 1e-3), 1.2, doubts=("It is rough.",)),
    ],
)
def test_a_limit_is_never_less_likely_to_fail_than_the_dome_is_to_collapse(limit, collapse):
    found = with_collapse(limit, collapse)
    assert found.pf == approx(1e-5, rel=0.01) and found.interval[1] >= collapse.interval[1]
    assert found.doubts == collapse.doubts and "No sample failed." not in found.notes


def test_a_limit_is_in_doubt_while_more_collapse_is_possible_than_it_allows():
    unsound = Estimate("count", None, (0.0, 4e-3), None, doubts=("A mode is uncovered.",))
    rare = Estimate("guided_sampling", 4e-8, (2e-8, 8e-8), 0.2, pf_collapse=0.0)
    assert "may be higher" in with_collapse(rare, unsound).doubts[0]
    common = Estimate("guided_sampling", 1e-2, (8e-3, 1.2e-2), 0.1, pf_collapse=0.0)
    assert with_collapse(common, unsound) == common


@pytest.mark.parametrize("components", [False, True])
def test_both_forms_of_the_margin_agree_on_which_rows_fail(tmp_path, components):
    study = dome(tmp_path, 1.0)
    row = evaluate(study, None, None, peaks=True)
    rows = [row, row | {"status": "collapsed"}, Row(status="error", error="It broke.")]
    peak = row["max_deflection"]
    for asked, fails in [
        ((), False),
        (("max_deflection", 1.001 * peak), False),
        (("max_deflection", 0.999 * peak), True),
        (("yielded_members", 0), False),
        (("yielded_members", -1), True),
    ]:
        g = margins(study, Question("quake", *asked), rows, components=components).min(axis=1)
        assert (g[0] < 0) == fails and g[1] == -np.inf and np.isnan(g[2])


def test_members_lead_to_a_collapse_unless_a_plain_sample_stood_near_its_deflection(tmp_path):
    study, question = dome(tmp_path, 1.0), Question("quake")
    row, lattice = evaluate(study, None, None, peaks=True), study.dome.lattice
    strained = row | {"max_strain": 10 * row["max_strain"]}
    g = margins(study, question, [row, strained], components=True)
    assert (
        g.shape[1] == len(lattice.joints) + 2 + len(lattice.members) and 0 < g[1].min() < g[0].min()
    )
    assert leading_components(study, question, g) == slice(None)
    sunk = row | {"max_deflection": 0.6 * study.analysis.collapse.deflection}
    g = margins(study, question, [row, sunk], components=True)
    assert leading_components(study, question, g) == slice(len(lattice.joints) + 2)


def test_a_collapse_from_a_small_deflection_is_found_by_the_strains_of_the_members():
    """Any of 20 members brings the roof down, long before its deflection would say so."""
    problem, exact = series(120, 20, 4.6)

    def of_components(u):
        reserves = problem.limit_state(u)
        strains = 1e-3 * (np.exp(0.3 * 4.6) - reserves)
        deflection = np.where(reserves.min(axis=1) < 0, -np.inf, 4 - 0.15 * u[:, -1])
        members = np.where(reserves < 0, -1, np.log1p(0.01 / strains))
        return np.column_stack([deflection, members])

    def found(seed):
        options = {"target_cov": 0.2, "samples": 20_000, "seed": seed}
        result = guided_sampling(of_scores(120, of_components), **options)
        return not result.warnings and is_near(result, exact)

    assert usually(found)


def test_the_travel_of_bearings_is_one_component_whichever_bearing_has_it(tmp_path):
    study = dome(tmp_path, 1.0)
    row = evaluate(study, None, None, peaks=True)
    rows = [row | {"travel_used": 0.9, "travel_joint": joint} for joint in (1, 2)]
    g = margins(
        study, Question("quake"), [*rows, rows[1] | {"status": "collapsed"}], components=True
    )
    assert (g[0] == g[1]).all() and g[0].min() == approx(-np.log(0.9))
    assert g[2].argmin() == 2
