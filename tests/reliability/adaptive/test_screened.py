"""Screened sampling against exact probabilities, with good surrogates and with misleading ones."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

from sfem.reliability.adaptive.estimates import Count
from sfem.reliability.adaptive.proposal import Proposal
from sfem.reliability.adaptive.samples import Samples
from sfem.reliability.adaptive.screening import Screen, SurrogateFailed, calibrated
from sfem.reliability.adaptive.search import Search
from tests.reliability.adaptive.cases import SEED, is_near, sf, usually

INPUTS, LIMIT, UNSEEN = 24, 4.6, 0.15
SD = np.hypot(1, UNSEEN)
EXACT = sf(LIMIT / SD)


@pytest.fixture(autouse=True)
def small_groups(monkeypatch):
    monkeypatch.setattr("sfem.reliability.adaptive.screening.CANDIDATES", 20)


def rough(u):
    """LIMIT less a standard normal. No plane fits its folded part, as none fits a detuned dome."""
    sizes = abs(u[:, 1:21].astype(float))
    folded = special.ndtri(np.clip(2 * special.ndtr(-sizes), 1e-30, 1 - 1e-12))
    return LIMIT - 0.8 * u[:, 0] - 0.6 * folded.sum(axis=1) / np.sqrt(20)


def true(u):
    return rough(u) - UNSEEN * u[:, 21]


class Local:
    """A surrogate with these variants, which records the seeds of its groups."""

    def __init__(self, *variants):
        self.variants, self.seeds = variants, []

    def margins(self, u):
        return np.column_stack([variant(u) for variant in self.variants])

    def picks(self, screen, seeds):
        self.seeds += seeds
        return [screen.pick(self.variants[screen.variant], seed) for seed in seeds]


def searched(surrogate, margin=true, target_cov=0.2, most=8000, seed=SEED):
    u = np.random.default_rng(seed).standard_normal((500, INPUTS))
    g, kinds = margin(u)[:, None], [slice(0, INPUTS)]
    options = {"target_cov": target_cov, "most": most, "seed": seed, "surrogate": surrogate}
    start = Samples.plain(u, g), Count().plus(g)
    search = Search(lambda u: margin(u)[:, None], *start, kinds, **options)
    search.run()
    return search


@pytest.mark.parametrize("edge", [0.0, 0.4, -0.2])
def test_picks_are_unbiased_wherever_the_surrogate_puts_the_edge(edge):
    screen = Screen(Proposal.about(np.array([[2.5, 0.0]]), np.ones(1)), 0, edge, 0.3, 20)
    u, logs = screen.draw(Local(lambda u: 3.5 - u[:, 0]), 1500, np.random.default_rng(SEED))
    terms = np.exp(logs) * (u[:, 0] + 0.3 * u[:, 1] > 3.5)
    error = terms.std() / np.sqrt(len(u))
    assert error < 0.15 * terms.mean()
    assert terms.mean() == approx(sf(3.5 / np.hypot(1, 0.3)), abs=4 * error)


def test_the_fit_takes_the_closest_variant_and_allows_for_a_failure_that_it_missed():
    random = np.random.default_rng(SEED)
    margins = random.uniform(-0.1, 2.0, (1000, 1))
    predicted = margins + 0.05 + random.normal(0, [0.04, 0.02], (1000, 2))

    def fit():
        surrogate = Local(lambda u: u[:, 0], lambda u: u[:, 1])
        return calibrated(surrogate, Samples.plain(predicted, margins), Proposal.plain(2), 1.5)

    assert (fit().variant, fit().edge, fit().error) == approx((1, 0.05, 0.02), abs=0.006)
    predicted[0], margins[0] = 0.95, -np.inf
    assert fit().error == approx(0.3, abs=0.011)


def test_the_proposal_moves_to_where_the_surrogate_fails_and_narrows_with_its_band():
    surrogate = Local(lambda u: np.maximum(4 - u[:, 0], abs(u[:, 0] - 4.2) - 0.5))
    screen = Screen(Proposal.about(2.5 * np.eye(1, INPUTS), np.ones(1)), 0, 0.0, 0.1, 20)
    proposal = screen.adapted(surrogate, [slice(0, INPUTS)], np.random.default_rng(SEED)).proposal
    assert proposal.shares @ proposal.centres == approx(4.1 * np.eye(INPUTS)[0], abs=0.35)
    assert proposal.scatter[0] < 0.6 and (proposal.scatter[1:] == 1).all()


def test_a_surrogate_that_does_not_follow_the_margins_is_not_used():
    surrogate = Local(lambda u: LIMIT - u[:, 23])
    assert searched(surrogate, most=3000).estimate.method != "screened_sampling"
    assert not surrogate.seeds


def test_a_surrogate_is_not_used_beside_a_mode_that_it_cannot_see():
    surrogate = Local(rough)
    search = searched(surrogate, lambda u: np.where(u[:, 22] > 4.2, -np.inf, true(u)), most=3500)
    assert not surrogate.seeds and search.failures.shifts()[22] > 1


def test_the_search_goes_on_if_the_surrogate_fails():
    class Broken(Local):
        def picks(self, screen, seeds):
            self.seeds += seeds
            raise SurrogateFailed

    surrogate = Broken(lambda u: 4 - u[:, 0])
    found = searched(surrogate, lambda u: 4 - u[:, 0] + 0.1 * u[:, 1]).estimate
    assert surrogate.seeds and found.method == "guided_sampling"
    assert is_near(found, sf(4 / np.hypot(1, 0.1)))


def test_it_is_right_and_a_finer_accuracy_repeats_its_groups_before_any_new_ones():
    coarse, fine = Local(lambda u: rough(u) + 0.7), Local(lambda u: rough(u) + 0.7)
    searched(coarse, target_cov=0.4, most=2500)
    found = searched(fine, target_cov=0.1, most=3500).estimate
    assert found.method == "screened_sampling" and is_near(found, EXACT)
    assert len(fine.seeds) > len(coarse.seeds) > 0
    assert fine.seeds[: len(coarse.seeds)] == coarse.seeds


def test_the_picks_that_fail_describe_the_failures():
    def described(seed):
        failures = searched(Local(rough), seed=seed).failures
        # The mean of a standard normal beyond beta is about beta + 1 / beta.
        return failures.shifts()[0] == approx(0.8 / SD * (LIMIT / SD + SD / LIMIT), abs=0.5)

    assert usually(described)


@pytest.mark.parametrize("most", [460, 1000, 1020])
def test_it_keeps_to_its_evaluations_and_owns_up(most):
    found = searched(Local(rough), most=most).estimate
    assert found.spent and found.evaluations <= most
