"""The sequential design for a risk, and its posterior, on capacities that are known."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfem.statistics.posterior import Posterior, Prior
from sfem.statistics.probability import log_error
from tests.statistics.capacities import Site


def test_many_exact_capacities_give_the_regression_and_the_textbook_errors():
    scores, noise = np.random.default_rng(0).standard_normal((2, 300))
    logs = 3 + 0.2 * scores + 0.1 * noise
    posterior = Posterior.of(logs - 1e-3, logs + 1e-3, Prior(8.0, scores, 0.3, 10**9))
    slope, intercept = np.polyfit(scores, logs, 1)
    residual = np.std(logs - slope * scores)
    mean, sd, (means, _) = posterior.region()
    assert (mean, sd) == pytest.approx((intercept, math.hypot(slope, residual)), abs=1e-3)
    assert np.ptp(means) == pytest.approx(2 * 1.96 * residual / math.sqrt(300), rel=0.03)


def test_a_pool_of_one_sample_for_each_curve_adds_what_the_predictor_took():
    scores, noise = np.random.default_rng(0).standard_normal((2, 300))
    logs = 3 + 0.2 * scores + 0.1 * noise
    means = Posterior.of(logs - 1e-3, logs + 1e-3, Prior(8.0, scores, 0.3, 300)).region()[2][0]
    assert np.ptp(means) == pytest.approx(2 * 1.96 * logs.std() / math.sqrt(300), rel=0.05)


def test_outcomes_that_show_no_scatter_set_no_lower_bound_to_it():
    lower, upper = np.log([[2.9] * 8 + [1.6] * 7, [8.0] * 8 + [3.7] * 7])
    sds = Posterior.of(lower, upper, Prior(8.0, [0.0] * 15)).region()[2][1]
    assert sds.min() < 0.01
    assert sds.max() > math.log(3.7 / 2.9) / 4  # which leaves every outcome likely


@pytest.mark.slow
def test_a_predictor_beats_what_exact_capacities_would_give_without_it():
    site, sizes = Site(0.3, 0.1, 0.4), []
    fit, analyses = site.searched(0, 0.05, sizes=sizes)
    assert log_error(fit.annual_rate_interval) <= 0.05
    assert abs(math.log(fit.annual_rate / site.rate)) < 3 * 0.05
    variance = 9 * 0.1 + 81 * 0.1**2 / 2  # of the rate's logarithm, from one exact capacity
    assert analyses < variance / 0.05**2
    assert len(sizes) <= 12  # so that a cluster can share each round


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(-9, 8), st.floats(0.005, 0.5), st.integers(1, 80))
def test_the_search_ends_within_its_limit_wherever_the_capacities_lie(mean, residual, most):
    fit, analyses = Site(0.0, residual, 0.0, math.exp(mean)).searched(0, 0.3, most)
    assert analyses <= most
    assert analyses == most or fit.notes or log_error(fit.annual_rate_interval) <= 0.3


@pytest.mark.slow
def test_intervals_hold_the_closed_form_although_the_search_stops_when_they_are_narrow():
    sites = [Site(0.16, 0.08, 0.28), Site(0.0, 0.2, 0.2)] * 40
    fits = [site.searched(seed, 0.2)[0] for seed, site in enumerate(sites)]
    low, high = np.array([fit.annual_rate_interval for fit in fits]).T
    rates = np.array([site.rate for site in sites])
    assert ((low <= rates) & (rates <= high)).sum() >= 71  # fewer: 1 in 150 at a true 95%
