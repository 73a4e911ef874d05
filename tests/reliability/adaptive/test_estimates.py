"""The error that a weighted sample states, against the exact one and against its own scatter."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from sfem.reliability.adaptive.estimates import WeightedSample
from sfem.reliability.adaptive.proposal import Proposal, log_ratios
from tests.reliability.adaptive.cases import SEED, either, sf


def sampled(centres, size, margin, random, cautious=True):
    count = len(centres)
    proposal = Proposal(np.array(centres), np.full(count, 1 / count))
    u = proposal.draw(size, random)
    g, modes = margin(u, random.standard_normal(size)), log_ratios(u, proposal.centres).argmax(1)
    return WeightedSample(proposal.log_weights(u), g, modes, cautious=cautious)


def held(samples, exact):
    return sum(low <= exact <= high for low, high in (each.estimate().interval for each in samples))


def test_the_error_is_the_exact_one_where_the_margin_has_no_noise():
    sample = sampled([[4.0]], 20_000, lambda u, _: 4 - u[:, 0], np.random.default_rng(SEED), False)
    variance = np.exp(16) * sf(8) / sf(4) ** 2 / 0.95 - 1  # the defensive share never fails
    assert sample.cov == approx(np.sqrt(variance / 20_000), rel=0.04)


def test_the_error_allows_for_heavy_samples_that_have_not_failed_yet():
    random = np.random.default_rng(SEED)
    samples = [
        sampled([[5.0]], 4000, lambda u, e: 6.04 - u[:, 0] - e / 2, random) for _ in range(40)
    ]
    assert held(samples, sf(6.04 / np.sqrt(1.25))) >= 34
    scatter = np.log([each.pf for each in samples]).std()
    # Caution doubles the error here.
    assert scatter < np.median([each.cov for each in samples]) < 3 * scatter


def test_a_sharp_mode_does_not_mask_a_noisy_one():
    def margin(u, noise):
        return np.minimum(5.4 - 0.8 * u[:, 0] - 0.6 * noise, 5.35 - u[:, 1])

    # The noisy mode has nearly half of Pf, but a usual sample holds only its lightest failures.
    exact, random = either(5.4, 5.35), np.random.default_rng(SEED)
    samples = [sampled([[5.5, 0.0], [0.0, 5.4]], 1000, margin, random) for _ in range(40)]
    assert np.median([each.pf for each in samples]) < 0.8 * exact
    assert held(samples, exact) >= 32


@settings(max_examples=25)
@given(
    arrays(float, 60, elements=st.floats(-40, 3)),
    arrays(float, 60, elements=st.sampled_from([-np.inf, -1.0, 1.0, np.nan])),
    arrays(int, 60, elements=st.integers(0, 2)),
    st.booleans(),
)
def test_the_interval_holds_its_own_estimate_whatever_the_samples(logs, margins, modes, cautious):
    margins[0] = -1.0
    found = WeightedSample(logs - 3, margins, modes, cautious=cautious).estimate()
    assert 0 <= found.interval[0] <= found.pf <= found.interval[1] <= 1
    assert found.pf_collapse <= found.pf and np.isfinite(found.cov)
