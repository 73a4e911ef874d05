"""Guided sampling against exact probabilities. benchmarks/test_calibration.py has many seeds."""

from functools import partial

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from sfem import reliability
from sfem.errors import InputError
from sfem.reliability import Distribution, Problem, subset_simulation
from sfem.reliability.adaptive import inflated
from sfem.reliability.adaptive.modes import fit_modes, mixture
from sfem.reliability.adaptive.proposal import Proposal
from sfem.reliability.adaptive.regression import clusters, fit_planes, shrunk_mean
from sfem.reliability.adaptive.samples import Failures, Samples
from tests.reliability.adaptive.cases import (
    HARD,
    SEED,
    either,
    is_near,
    of_scores,
    pair,
    series,
    sf,
    usually,
)

guided_sampling = partial(reliability.guided_sampling, seed=SEED)


def test_thousands_of_inputs():
    problem, exact = series(2000, 4, 5.0)

    def cheap(seed):
        result = guided_sampling(problem, target_cov=0.2, seed=seed)
        assert result.estimator == "guided_sampling" and is_near(result, exact)
        return result.evaluations < 5000

    assert usually(cheap)


@pytest.mark.parametrize("case", [name for name in HARD if name != "every direction"])
def test_a_hard_case_is_answered_without_a_warning(case):
    inputs, margin, exact = HARD[case]

    def answered(seed):
        result = guided_sampling(of_scores(inputs, margin), target_cov=0.2, seed=seed)
        return not result.warnings and is_near(result, exact)

    assert usually(answered)


def test_a_single_margin_is_split_into_its_modes():
    problem, exact = pair("one margin", 0.0)

    def split(seed):
        result = guided_sampling(problem, target_cov=0.2, seed=seed)
        both = min(result.shifts.get("u[0]", 0), result.shifts.get("u[9]", 0)) > 1
        return result.converged and both and is_near(result, exact)

    assert usually(split)


def test_two_modes_beside_one_plane_are_told_apart_among_hundreds_of_idle_inputs():
    random, between = np.random.default_rng(SEED), np.pad([[2.4, -2.4]], ((0, 0), (0, 398)))
    proposal, margin = Proposal(between, np.ones(1)), HARD["distant modes"][1]
    plain, guided = random.standard_normal((1000, 400)), proposal.draw(2000, random)
    samples = Samples.plain(plain, margin(plain)[:, None])
    samples = samples.plus(proposal, guided, margin(guided)[:, None])
    centres, _ = fit_modes(samples, [slice(0, 400)], misled=False)
    # The centre between them is 2.9 from the mean failure of either.
    for mean in [4.04, 0], [0, -4.13]:
        assert np.linalg.norm(centres[:, :2] - mean, axis=1).min() < 2


def test_a_hundred_known_modes_leave_inflated_samples_to_meet_an_unknown_one():
    centres = 4 * np.eye(100, 300)
    u = inflated.draw(centres, 4.0, np.random.default_rng(SEED))
    # The scatter is 2.7 times the usual, so 7% of 200 lie beyond 4 in an input that no mode has.
    beyond = 200 * sf(4 / inflated.spread_for(4.0))
    assert (u[:, 100:] > 4).sum(axis=0).mean() == approx(beyond, rel=0.1)
    assert (u[:, :100] > 4).any(axis=1).mean() < 0.05


def test_a_mode_is_found_although_the_mean_of_its_failures_is_safe():
    """As when weak steel brings down a dome only if some joint, no matter which, is poor too."""
    weak = of_scores(
        102, lambda u: np.where((u[:, 0] > 4) & (u[:, 2:].max(axis=1) > 2.2), -1, 30 - u[:, 1])
    )

    def found(seed):
        result = guided_sampling(weak, target_cov=0.2, seed=seed)
        return not result.warnings and is_near(result, sf(4) * either(*[2.2] * 100))

    assert usually(found)
    # One short round is enough to suspect it, unless a plain sample has already failed.
    short = [guided_sampling(weak, samples=1500, seed=5 * SEED + k) for k in range(5)]
    unseen = [" ".join(each.warnings) for each in short if np.isnan(each.pf)]
    assert unseen and all("no sign of" in warnings for warnings in unseen)


def test_no_part_of_a_series_system_is_lost_for_seeming_far_off_at_first():
    result = guided_sampling(series(200, 20, 6.0)[0])
    assert result.converged and len(result.part_shares) == 20


def test_weights_that_cannot_be_trusted_give_way_to_subset_simulation():
    inputs, margin, exact = HARD["every direction"]
    result = guided_sampling(of_scores(inputs, margin), target_cov=0.2)
    assert result.estimator == "subset_simulation" and result.cov <= 0.2
    assert is_near(result, exact)


def test_a_mode_that_nothing_leads_to_and_no_fit_finds_is_named_in_a_warning():
    problem = of_scores(401, lambda u: np.where(u[:, 1:].sum(axis=1) > 76, -1, 4 - u[:, 0]))
    result = guided_sampling(problem, samples=3500)
    assert "no sign of" in " ".join(result.warnings)
    assert result.pf_interval[0] < either(4, 3.8)


def test_subset_simulation_warns_of_a_mode_that_only_the_pilot_rounds_have_covered(monkeypatch):
    monkeypatch.setattr("sfem.reliability.adaptive.search.Search._weigh", lambda *_: False)
    inputs, margin, _ = HARD["unannounced"]

    def warned(seed):
        result = guided_sampling(of_scores(inputs, margin), target_cov=0.4, seed=seed)
        return result.estimator == "subset_simulation" and "no sign of" in " ".join(result.warnings)

    assert usually(warned)


def test_a_common_failure_is_counted():
    result = guided_sampling(of_scores(3, lambda u: 1.5 - u[:, 0]))
    assert result.estimator == "count" and result.cov <= 0.1 and result.evaluations < 2200
    assert is_near(result, sf(1.5))


def test_a_failure_out_of_reach_is_bounded_cheaply():
    result = guided_sampling(of_scores(10, lambda u: 20 - u[:, 0]))
    assert np.isnan(result.pf) and result.pf_interval == (0, 1e-9) and result.evaluations < 1500


def test_a_flat_margin_gets_only_the_bound_of_its_count():
    result = guided_sampling(of_scores(10, lambda u: np.ones(len(u))))
    assert result.pf_interval == approx((0, 1 - 0.025 ** (1 / 1000)))
    assert "same everywhere" in " ".join(result.warnings)


def test_it_says_where_and_why_the_system_fails():
    problem = Problem(
        {"load": Distribution(10, 2), "a": Distribution(20, 1.5), "b": Distribution(21, 1.5)}
        | {"idle": Distribution(1, 1)},
        lambda load, a, b, idle: np.column_stack([a - load, b - load]),
    )
    result = guided_sampling(problem, target_cov=0.05)
    assert result.part_shares[0] == approx(sf(4) / (sf(4) + sf(4.4)), abs=0.06)
    assert result.shifts["load"] > 3 > -result.shifts["a"] > 1.5 and "idle" not in result.shifts
    # The nearest failure, that of a - load, is 4 sd from the means.
    load, a = result.failure_point["load"], result.failure_point["a"]
    assert a < load and np.hypot((load - 10) / 2, (a - 20) / 1.5) < 4.3


def test_points_without_an_answer_are_never_taken_as_safe():
    problem = of_scores(
        2, lambda u: np.where((u[:, 0] > 3.5) & (u[:, 1] > 0), np.nan, 3.5 - u[:, 0])
    )
    result = guided_sampling(problem)
    assert result.pf == approx(sf(3.5), rel=0.3) and result.pf_unknown == approx(
        result.pf / 2, rel=0.3
    )
    assert not result.converged


@settings(max_examples=10)
@example(2000, -0.5, 2)
@given(st.integers(20, 3500), st.floats(-1, 9), st.integers(1, 4))
def test_it_keeps_to_its_samples_and_owns_up(samples, beta, inputs):
    problem = of_scores(inputs, lambda u: beta - u.reshape(len(u), -1)[:, 0])
    result = guided_sampling(problem, samples=samples)
    assert result.evaluations <= samples
    assert result.warnings or result.cov <= 0.1
    assert not (result.warnings and beta < 0 and samples > 1000)  # counting settles these
    assert 0 <= result.pf_interval[0] <= result.pf_interval[1] <= 1


@pytest.mark.parametrize("scatter", [1.0, np.array([0.5, 1.0])])
def test_weights_are_the_ratio_of_the_densities(scatter):
    proposal = Proposal(np.array([[1.0, 0], [3, -1]]), np.array([0.25, 0.75]), scatter)
    u = proposal.draw(20_000, np.random.default_rng(SEED))
    plain = stats.norm.pdf(u).prod(axis=1)
    about = [stats.norm.pdf(u, centre, scatter).prod(axis=1) for centre in proposal.centres]
    weights = plain / (0.05 * plain + 0.95 * proposal.shares @ about)
    assert np.exp(proposal.log_weights(u)) == approx(weights, rel=1e-4)
    assert np.mean(weights * (u[:, 0] > 2)) == approx(sf(2), rel=0.1)


def test_a_failure_in_no_fitted_mode_is_covered_by_what_the_modes_have_in_common():
    centres = np.hstack([np.full((5, 1), 3.0), 4 * np.eye(5, 6)])
    failures = Failures(np.repeat(centres, 4, axis=0), np.ones(20), np.zeros(20, dtype=int))
    stray = np.array([[3.0, 0, 0, 0, 0, 0, 4]])
    # About the five centres alone, it would weigh nearly as much as a defensive sample.
    assert np.exp(mixture(centres, np.full(5, 5.0), failures).log_weights(stray)) < 0.1


@settings(max_examples=20)
@given(st.lists(st.floats(-50, 50), min_size=8, max_size=8), st.booleans())
def test_no_weight_exceeds_twenty_whatever_the_centres(values, ladder):
    proposal = Proposal.about(np.reshape(values, (4, 2)), np.logspace(0, -9, 4), ladder=ladder)
    u = np.random.default_rng(SEED).normal(0, 6, (200, 2))
    assert proposal.shares.sum() == approx(1) and np.exp(proposal.log_weights(u)).max() <= 20.0001


def test_clusters_part_two_modes_and_leave_one_whole():
    u = np.random.default_rng(SEED).standard_normal((100, 300))
    assert len(clusters(u)) == 1
    u[:40, 0] += 10
    u[40:, 1] += 10
    assert sorted(map(len, clusters(u))) == [40, 60]


def test_a_shrunk_mean_keeps_a_clear_shift_and_drops_the_noise_of_the_rest():
    u = np.random.default_rng(SEED).standard_normal((25, 5000))
    u[:, 7] += 3
    # The plain mean would miss by the root of 5,000 / 25, which is 14.
    error = shrunk_mean(u, np.ones(25), [slice(0, 5000)]) - 3 * (np.arange(5000) == 7)
    assert np.linalg.norm(error) < 1.5


def test_only_guided_sampling_takes_a_margin_for_each_part():
    with pytest.raises(InputError, match="one margin for each"):
        subset_simulation(series(20, 3, 3.5)[0])


def test_a_fit_to_few_samples_of_many_inputs_does_not_run_away():
    random = np.random.default_rng(SEED)
    u, fresh = random.standard_normal((2, 200, 764))
    slopes = random.standard_normal((764, 60)) / np.arange(1, 765)[:, None]
    slopes /= np.linalg.norm(slopes, axis=0)
    kinds = [slice(0, 1), slice(1, 4), *(slice(k, k + 95) for k in range(4, 764, 95))]
    fitted, *_ = fit_planes(u, u @ slopes, np.ones((200, 60)), kinds, np.zeros(slopes.shape))
    # Slopes of zero would miss by 1.
    assert (fresh @ (fitted - slopes)).std(axis=0).max() < 0.6


def test_a_margin_that_levels_off_far_from_failure_is_bounded_cheaply():
    def margin(u):
        return 4 - 0.2 * np.clip(u[:, 0], -3, 3) - 0.004 * np.minimum(abs(u[:, 1:]), 3).sum(axis=1)

    result = guided_sampling(of_scores(40, margin))
    assert np.isnan(result.pf) and result.pf_interval[1] <= 1e-6 and result.evaluations < 2500
