"""Whether stated errors and intervals are true, over more seeds than every change needs.

    python -m pytest benchmarks/test_calibration.py

Run it after a change to guided sampling or to the GEV fit. It takes a few minutes.
"""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sfem.reliability import guided_sampling
from sfem.statistics.demand import Demand
from sfem.statistics.failure import failure
from tests.reliability.adaptive.cases import HARD, PAIRS, misses, of_scores, pair, series


def check_seeds(problem, exact, seeds):
    results = [guided_sampling(problem, seed=seed) for seed in range(seeds)]
    pf = np.array([result.pf for result in results])
    assert all(result.converged and result.cov <= 0.1 for result in results)
    assert pf.mean() == approx(exact, abs=3.5 * pf.std(ddof=1) / np.sqrt(seeds))
    stated = np.sqrt(np.mean([result.standard_error**2 for result in results]))
    assert pf.std(ddof=1) == approx(stated, rel=3 / np.sqrt(2 * seeds))
    assert sum(misses(result, exact) for result in results) <= stats.binom.isf(0.01, seeds, 0.05)
    return np.median([result.evaluations for result in results])


def test_guided_seeds_are_unbiased_and_scatter_by_what_they_state():
    assert check_seeds(*series(20, 3, 3.5), seeds=300) < 3500


@pytest.mark.parametrize("beta", [3.9, 6.0])
def test_a_series_system_of_twenty_parts(beta):
    assert check_seeds(*series(200, 20, beta), seeds=30) < 5000


def silent_misses(cases, seeds, **options):
    """Of all the searches: how many ended with no warning, and how many of those missed."""
    found = [(guided_sampling(p, seed=seed, **options), pf) for p, pf in cases for seed in seeds]
    silent = [(result, exact) for result, exact in found if not result.warnings]
    ratios = sorted(round(result.pf / pf, 2) for result, pf in silent if misses(result, pf))
    print(f"{len(found)} searches, {len(silent)} silent, {len(ratios)} missed, at", *ratios)
    assert len(ratios) <= stats.binom.isf(0.01, len(found), 0.05)
    return len(silent) / len(found)


def test_hard_cases_are_answered_and_missed_no_more_often_than_chance_allows():
    cases = [(of_scores(inputs, margin), exact) for inputs, margin, exact in HARD.values()]
    assert silent_misses(cases, range(1000, 1010), target_cov=0.15, samples=40_000) > 0.8


def test_neither_of_two_modes_on_one_margin_is_lost_more_often_than_chance_allows():
    """Among the other hard cases, and with so few seeds, a fault of this one would go unseen."""
    inputs, margin, exact = HARD["distant modes"]
    case = of_scores(inputs, margin), exact
    assert silent_misses([case], range(1000, 1200), target_cov=0.2, samples=40_000) > 0.9


@pytest.mark.parametrize(("sd", "answered"), [(0.3, 0.7), (0.6, 0.0)])
def test_a_noisy_mode_beside_a_sharp_one_is_found_or_warned_of(sd, answered):
    cases = [pair(name, sd) for name in PAIRS]
    assert silent_misses(cases, range(1000, 1010), target_cov=0.2, samples=9000) >= answered


@pytest.mark.parametrize(
    ("shape", "samples", "exceedance", "collapse"),
    [(0.0147, 200, 1e-2, 0.0), (0.1, 300, 1e-4, 0.0), (-0.1, 200, 0.02, 0.04)],
)
def test_interval_covers_the_truth_in_92_to_98_per_cent(shape, samples, exceedance, collapse):
    """That is the fit's own interval. The one shown reaches higher, for unseen collapses."""
    truth, trials = stats.genextreme(-shape), 400
    threshold, pf = truth.isf(exceedance), collapse + (1 - collapse) * exceedance
    random, covered = np.random.default_rng(0), 0
    for _ in range(trials):
        status = np.where(random.random(samples) < collapse, "collapsed", "ok")
        demand = Demand(truth.rvs(samples, random_state=random), status)
        vars(demand)["goodness"] = None  # nine tenths of the time, and no part of the interval
        found = failure(demand, threshold)
        lower, upper = found.fit_interval or found.pf_interval
        assert found.pf_interval[0] == lower and found.pf_interval[1] >= upper
        covered += lower <= pf <= upper
    assert 0.92 <= covered / trials <= 0.98
