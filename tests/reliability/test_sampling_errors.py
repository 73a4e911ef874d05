"""Over many seeds, every sampling method is unbiased and knows its own scatter."""

from functools import partial

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sfem.reliability import (
    Problem,
    hybrid_sampling,
    importance_sampling,
    monte_carlo,
    reliability_over_time,
    response_surface_sampling,
    subset_simulation,
)
from tests.reliability.problems import CUBIC_PF, NORMAL, PARABOLOID_PF, cubic, paraboloid, plane

SEEDS = 150
sf = stats.norm.sf
PAIR = {"a": NORMAL, "b": NORMAL}
TWO_MODES = Problem(PAIR, lambda a, b: np.minimum(3 - a, 3.2 + b)), 1 - (1 - sf(3)) * (1 - sf(3.2))
STAIRS = Problem(PAIR, lambda a, b: np.floor(2 * (3.5 - (a + b) / np.sqrt(2)))), sf(3.5)
LOADED = Problem({"load": NORMAL}, lambda load, time: 2.5 - load)
five_pulses = partial(reliability_over_time, times=[5], pulses={"load": 1}, cumulative=True)

CASES = {
    "monte carlo": (monte_carlo, 2000, cubic(), CUBIC_PF),
    "importance": (importance_sampling, 1000, paraboloid(10), PARABOLOID_PF[10]),
    "importance, two modes": (importance_sampling, 1000, *TWO_MODES),
    "importance, negative beta": (importance_sampling, 500, plane(3, -2), sf(-2)),
    "on the surface": (response_surface_sampling, 1000, paraboloid(5), PARABOLOID_PF[5]),
    "hybrid": (hybrid_sampling, 300, cubic(), CUBIC_PF),
    "hybrid, ten variables": (hybrid_sampling, 100, paraboloid(10), PARABOLOID_PF[10]),
    "subset, 1e-6": (subset_simulation, 1000, plane(10, 4.75), sf(4.75)),
    "subset, curved": (subset_simulation, 1000, paraboloid(20), PARABOLOID_PF[20]),
    "subset, two modes": (subset_simulation, 1000, *TWO_MODES),
    "subset, ties": (subset_simulation, 1000, *STAIRS),
    "over time": (five_pulses, 2000, LOADED, 1 - (1 - sf(2.5)) ** 5),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_unbiased_and_stated_error_matches_scatter(case):
    method, samples, problem, exact = CASES[case]
    results = [method(problem, samples=samples, seed=seed) for seed in range(SEEDS)]
    pf = np.array([result.pf for result in results])
    scatter = pf.std(ddof=1)
    assert pf.mean() == approx(exact, abs=3.5 * scatter / np.sqrt(SEEDS))
    # The scatter of 150 seeds is itself known to 6 to 9%.
    stated = np.sqrt(np.mean([result.standard_error**2 for result in results]))
    assert stated == approx(scatter, rel=0.2)
    covered = sum(low <= exact <= high for low, high in (r.pf_interval for r in results))
    assert covered >= stats.binom.ppf(0.001, SEEDS, 0.95)


def test_subset_simulation_in_thousands_of_dimensions():
    result = subset_simulation(plane(7800, 4.75), samples=1000, seed=1)
    assert result.converged and result.evaluations < 7000
    assert result.pf_interval[0] < sf(4.75) < result.pf_interval[1]
    assert result.cov < 0.6
