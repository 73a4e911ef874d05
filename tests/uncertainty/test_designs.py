import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydoe import lhs
from scipy import stats
from scipy.stats import qmc

from sfem.uncertainty.designs import make_design

METHODS = ("lhs", "lhs-endpoints", "sobol", "random")


def rows(*arguments):
    design = make_design(*arguments)
    return np.array([design.row(sample) for sample in range(design.samples)])


def test_a_small_hypercube_is_pydoes():
    assert (rows("lhs", 50, 7, 3) == lhs(7, samples=50, seed=np.random.default_rng(3))).all()


@given(st.integers(1, 60), st.integers(1, 40), st.integers(0, 2**63 - 1))
def test_every_input_has_one_sample_in_every_stratum(samples, dimension, seed):
    strata = np.sort(np.floor(samples * rows("lhs", samples, dimension, seed)), axis=0)
    assert (strata == np.arange(samples)[:, None]).all()


@pytest.mark.parametrize(("samples", "dimension"), [(1000, 1200), (20_000, 60)])
@pytest.mark.slow
def test_a_large_hypercube_is_stratified_and_its_inputs_are_independent(samples, dimension):
    design = rows("lhs", samples, dimension, 1)
    assert (np.sort(np.floor(samples * design), axis=0) == np.arange(samples)[:, None]).all()
    for power in (1, 2):  # the squares show a dependence that has no trend
        scores = np.corrcoef((design.T - 0.5) ** power)[np.triu_indices(dimension, 1)]
        scores *= np.sqrt(samples - 1)
        assert stats.kstest(scores, "norm").pvalue > 1e-3
        assert np.abs(scores).max() < 6


def test_the_papers_hypercube_takes_i_over_n_minus_1():
    levels = np.sort(rows("lhs-endpoints", 320, 1000, 1), axis=0)
    assert (levels == np.arange(320)[:, None] / 319).all()


def test_sobol_rows_are_scipys():
    expected = qmc.Sobol(9, seed=5).random(128)[:100]
    assert rows("sobol", 100, 9, 5) == pytest.approx(expected, abs=1e-9)


def test_random_rows_are_uniform_and_do_not_depend_on_the_sample_count():
    design = rows("random", 300, 20, 2)
    assert stats.kstest(design.ravel(), "uniform").pvalue > 1e-3
    assert (rows("random", 10, 20, 2) == design[:10]).all()


@pytest.mark.parametrize("method", METHODS)
def test_rows_depend_on_the_seed_and_not_on_the_order_of_asking(method):
    design, expected = make_design(method, 16, 5, 0), rows(method, 16, 5, 0)
    assert all((design.row(sample) == expected[sample]).all() for sample in (15, 3, 3, 0))
    assert (rows(method, 16, 5, 1) != expected).any()


def test_a_design_of_eight_billion_values_is_a_few_megabytes():
    design = make_design("lhs", 1_000_000, 7778, 1)
    assert len(pickle.dumps(design)) < 15e6
    assert stats.kstest(design.row(999_999), "uniform").pvalue > 1e-3
