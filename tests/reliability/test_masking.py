"""A sharp way of failing beside a noisy one, each with half of Pf. The noisy one is easily lost."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx
from scipy import stats

from sfem.reliability import guided_sampling
from sfem.reliability.chances import chances_by_margin
from sfem.reliability.estimates import Tally
from sfem.reliability.mixture import Mixture
from tests.reliability.test_guided import either, misses, noise, of_scores

BETA = 5.3


def noisy(u, sd):
    return BETA * np.hypot(1, sd) - u[:, 0] - sd * noise(u)


PAIRS = {
    "one margin": lambda u, sd: np.minimum(noisy(u, sd), BETA - u[:, 9]),
    "one steep margin": lambda u, sd: np.minimum(noisy(u, sd), 1.7 * (BETA - u[:, 9])),
    "unannounced": lambda u, sd: np.where(u[:, 9] > BETA, -np.inf, noisy(u, sd)),
    "two parts": lambda u, sd: np.column_stack([noisy(u, sd), BETA - u[:, 9]]),
}


def searches(pair, sd, seeds):
    problem = of_scores(20, lambda u: PAIRS[pair](u, sd))
    return [guided_sampling(problem, target_cov=0.2, samples=9000, seed=k) for k in range(seeds)]


def test_a_single_margin_is_split_into_its_ways():
    for result in searches("one margin", 0.3, 3):
        assert result.converged and min(result.shifts["u[0]"], result.shifts["u[9]"]) > 1.3
        assert result.pf == approx(either(BETA, BETA), abs=3 * result.standard_error)


@pytest.mark.slow
@pytest.mark.parametrize("sd", [0.3, 0.6])
@pytest.mark.parametrize("pair", PAIRS)
def test_the_answer_is_right_or_warns(pair, sd):
    exact, seeds = either(BETA, BETA), 20
    silent = [result for result in searches(pair, sd, seeds) if not result.warnings]
    assert sum(misses(result, exact) for result in silent) <= stats.binom.isf(0.01, seeds, 0.05)
    assert all(abs(np.log(result.pf / exact)) < 4 * result.cov for result in silent)


def test_a_sharp_way_of_failing_does_not_mask_a_noisy_one():
    # The noisy way has nearly half of Pf, but a usual tally holds only its lightest failures.
    mixture = Mixture(np.array([[4.9, 0.0], [0.0, 5.4]]), np.full(2, 0.5))
    exact, random, tallies = either(5.4, 5.35), np.random.default_rng(0), []
    for _ in range(100):
        u = mixture.draw(1000, random)
        noisy = 5.4 - 0.8 * u[:, 0] - 0.6 * random.standard_normal(len(u))
        tallies.append(Tally.of(mixture, u, np.column_stack([noisy, 5.35 - u[:, 1]])))
    assert np.median([each.pf for each in tallies]) < 0.75 * exact
    assert sum(each.interval[0] <= exact <= each.interval[1] for each in tallies) >= 90


@pytest.mark.parametrize("centre", [2.0, 4.5])
def test_the_chances_of_a_noisy_centre_are_the_exact_ones_even_without_a_failure(centre):
    u, unseen = np.random.default_rng(0).standard_normal((2, 3000))
    means = 5.6 - 0.8 * (centre + u)
    chances = chances_by_margin(-centre * u, means - 0.6 * unseen)
    light = (u > 1) & (u < 2.5)  # beyond that, a sample's rank says too little of its place
    assert stats.norm.isf(chances[light]) == approx(means[light] / 0.6, abs=0.5)


def test_failures_that_all_lie_beyond_a_sharp_edge_refute_the_noise_of_the_other_margins():
    u, unseen = np.random.default_rng(0).standard_normal((2, 1000))
    margins = np.where(u > 1.3, -np.inf, np.exp(-u + unseen))
    # By the other margins alone, several samples this far short of the edge should have failed.
    assert chances_by_margin(-u, margins)[u < 1].sum() < 0.1


@settings(max_examples=40)
@given(arrays(float, 60, elements=st.floats(-1e30, 1e30) | st.sampled_from([np.nan, np.inf])))
def test_chances_are_probabilities_whatever_the_margins(margins):
    chances = chances_by_margin(np.argsort(np.argsort(margins)) / 10, margins)
    assert ((chances >= 0) & (chances <= 1)).all()
