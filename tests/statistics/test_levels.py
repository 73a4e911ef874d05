"""The search for levels, and the division of the scatter, on capacities that are known."""

from itertools import chain

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfem.statistics.fragility import capacity_brackets, fit_fragility
from sfem.statistics.levels import Curve, narrowing, search
from sfem.statistics.scatter import split_scatter
from tests.statistics.capacities import POWER_LAW


def searched(capacities, start=8.0):
    """The levels, and (1, curves, levels) of outcomes."""
    curves = [Curve() for _ in capacities]
    for trials in search(curves, 1, start):
        for i, level in trials:
            assert level not in curves[i].outcomes
            curves[i].outcomes[level] = [level >= capacities[i]]
    levels = sorted({level for curve in curves for level in curve.outcomes})
    failed = [[curve.outcomes.get(level, [np.nan])[0] for level in levels] for curve in curves]
    return np.array(levels), np.array([failed], float)


def widths(fit):
    return np.diff(np.log([fit.curve.median_interval, fit.annual_rate_interval]))[:, 0]


def test_an_interval_takes_at_most_half_the_analyses_of_an_even_grid():
    """The grid has twelve levels, and ends just above the strongest as if that were known."""
    generator, ratios = np.random.default_rng(0), []
    for _ in range(5):
        dispersion, median = generator.uniform(0.15, 0.45), generator.uniform(10, 40)
        capacities = median * np.exp(dispersion * generator.standard_normal(200))
        levels, failed = searched(capacities)
        grid = np.linspace(0, 1.01 * capacities.max(), 13)[1:]
        even = fit_fragility(grid, 1.0 * (grid >= capacities[None, :, None]), POWER_LAW)
        analyses = np.isfinite(failed).sum() / (np.searchsorted(grid, capacities) + 1).sum()
        ratios.append(
            analyses * (widths(fit_fragility(levels, failed, POWER_LAW)) / widths(even)) ** 2
        )
    assert (np.mean(ratios, axis=0) < 0.5).all()


@pytest.mark.slow
def test_intervals_hold_the_closed_form_although_the_levels_follow_the_outcomes():
    generator, held = np.random.default_rng(1), []
    truth = 1 - np.exp(-50 * 1e-2 * 20.0**-3 * np.exp((3 * 0.3) ** 2 / 2))
    for _ in range(200):
        fit = fit_fragility(*searched(20 * np.exp(0.3 * generator.standard_normal(40))), POWER_LAW)
        intervals = fit.risk(50)[1], fit.curve.median_interval
        held.append([a <= x <= b for (a, b), x in zip(intervals, (truth, 20), strict=True)])
    assert (np.mean(held, axis=0) >= 0.92).all()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.floats(-12, 9), min_size=1, max_size=30), st.floats(0.01, 100))
def test_the_search_ends_soon_whatever_the_capacities_and_the_start(logarithms, start):
    levels, failed = searched(np.exp(logarithms), start)
    lower, upper = capacity_brackets(levels, failed[0])
    assert ((lower < np.exp(logarithms)) & (np.exp(logarithms) <= upper)).all()
    assert np.isfinite(failed).sum(axis=-1).max() <= 20


@pytest.mark.parametrize(("earthquakes", "structures"), [(3000, 2), (30, 20)])
@pytest.mark.slow
def test_the_structures_own_scatter_is_found_from_coarse_brackets(earthquakes, structures):
    generator = np.random.default_rng(2)
    earthquake = np.repeat(np.arange(earthquakes), structures)
    logs = 0.24 * generator.standard_normal(earthquakes)[earthquake]
    logs += 0.07 * generator.standard_normal(len(earthquake))
    lower = np.exp(np.floor(logs / 0.2) * 0.2)
    scatter = split_scatter(lower, lower * np.exp(0.2), earthquake, 1.0, 0.25)
    assert (scatter.structure, scatter.earthquake) == pytest.approx((0.07, 0.24), abs=0.01)
    low, high = scatter.earthquake_share_interval
    assert low <= 0.24**2 / 0.25**2 <= high
    assert split_scatter(lower, 2 * lower, np.arange(len(lower)), 1.0, 0.25) is None


@settings(max_examples=25)
@given(st.lists(st.floats(0.05, 100), min_size=1, max_size=12), st.floats(0.005, 0.5))
def test_a_tolerance_closes_and_narrows_every_bracket(capacities, tolerance):
    curves = [Curve() for _ in capacities]
    for trials in chain(search(curves, 1, 8.0), narrowing(curves, 1, tolerance, outward=True)):
        for i, level in trials:
            curves[i].outcomes[level] = [level >= capacities[i]]
    for curve, capacity in zip(curves, capacities, strict=True):
        lower, upper = curve.bracket(0)
        assert lower < capacity <= upper <= (1 + tolerance) * lower
