import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import integrate, stats

from sfem.statistics.fragility import fit_fragility
from sfem.statistics.hazard import Hazard, annual_rate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
LEVELS = np.geomspace(0.4, 2.5, 8)
POWER_LAW = Hazard((1e-3, 1.0, 10.0), (1e-4 * 1e-3**-2.5, 1e-4, 1e-4 * 10**-2.5))


def failures(capacities, levels=LEVELS):
    return (np.asarray(capacities)[..., None] <= levels).astype(float)


def capacities(rng, records, domes, by_record=0.35, by_dome=0.05, by_both=0.08):
    logarithm = by_record * rng.normal(size=(records, 1)) + by_dome * rng.normal(size=domes)
    return np.exp(logarithm + by_both * rng.normal(size=(records, domes)))


def test_fit_agrees_with_scipy_on_censored_data():
    levels = np.array([0.7, 0.85, 1.0, 1.2])
    found = capacities(np.random.default_rng(1), 12, 5)
    edges = np.concatenate([[-np.inf], np.log(levels), [np.inf]])
    step = np.searchsorted(levels, found.ravel())
    assert {0, 4} <= set(step)  # censored at both ends
    mean, sd = stats.norm.fit(stats.CensoredData.interval_censored(edges[step], edges[step + 1]))
    curve = fit_fragility(levels, failures(found, levels)).curve
    assert (curve.median, curve.dispersion) == pytest.approx((np.exp(mean), sd), rel=1e-3)


@pytest.mark.parametrize("records", [2, 3, 9])
def test_fine_levels_give_students_interval_over_the_records(records):
    levels = np.geomspace(0.2, 5, 4000)
    found = capacities(np.random.default_rng(records), records, 1)
    student = stats.ttest_1samp(np.log(found.ravel()), 0).confidence_interval()
    curve = fit_fragility(levels, failures(found, levels)).curve
    assert np.log(curve.median_interval) == pytest.approx(student, abs=0.01 * np.ptp(student))
    assert curve.band([curve.median_interval[0]])[1] == pytest.approx(0.5)


def test_more_domes_under_the_same_records_do_not_narrow_the_interval():
    found = capacities(np.random.default_rng(2), 6, 10)
    few, many = (fit_fragility(LEVELS, failures(np.tile(found, n))).curve for n in (1, 50))
    assert many.median_interval == pytest.approx(few.median_interval)


@pytest.mark.parametrize(
    ("records", "domes", "sds", "trials"),
    [(9, 10, (0.35, 0.05, 0.08), 120), (20, 4, (0.2, 0.2, 0.05), 50), (1, 20, (0, 0.2, 0.05), 50)],
)
@pytest.mark.slow
def test_intervals_cover_the_truth(records, domes, sds, trials):
    rng, dispersion, covered = np.random.default_rng(3), np.linalg.norm(sds), []
    truths = 1.0, dispersion, 1e-4 * np.exp((2.5 * dispersion) ** 2 / 2)
    for _ in range(trials):
        fit = fit_fragility(LEVELS, failures(capacities(rng, records, domes, *sds)), POWER_LAW)
        ends = fit.curve.median_interval, fit.curve.dispersion_interval, fit.annual_rate_interval
        covered.append([low <= x <= high for x, (low, high) in zip(truths, ends, strict=True)])
    assert (np.mean(covered, axis=0) >= 0.92).all()


def test_annual_rate_under_a_power_law_has_its_closed_form():
    # k0 median^-k exp(k^2 dispersion^2 / 2)
    expected = 1e-4 * 1.7**-2.5 * np.exp((2.5 * 0.45) ** 2 / 2)
    assert annual_rate(POWER_LAW, np.log(1.7), 0.45) == pytest.approx(expected, rel=1e-9)


def test_annual_rate_under_a_bent_curve_agrees_with_quadrature():
    hazard = Hazard((0.5, 1.0, 2.0, 3.0, 50.0), (1e-2, 3e-3, 3e-3, 1e-4, 1e-12))
    x = np.linspace(np.log(0.5), np.log(50), 200_001)
    rates = np.exp(np.interp(x, np.log(hazard.intensities), np.log(hazard.rates)))
    expected = -integrate.trapezoid(stats.norm.cdf(x, 0.3, 0.6), rates)
    assert annual_rate(hazard, 0.3, 0.6) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("hazard", "note"),
    [
        (Hazard((0.9, 10.0), (1e-2, 1e-6)), "annual rate is too low"),
        (Hazard((0.1, 0.8), (1e-2, 1e-3)), "beyond the hazard curve's end"),
        (Hazard((0.01, 10.0), (1e10, 1e-14)), "lognormal tail"),
    ],
)
def test_rate_says_when_it_rests_on_extrapolation(hazard, note):
    fit = fit_fragility(LEVELS, failures(capacities(np.random.default_rng(4), 9, 9)), hazard)
    assert note in " ".join(fit.notes)


@pytest.mark.parametrize(
    ("found", "statement"),
    [
        ([[9, 9], [9, 9], [9, 9]], "0 of 3 records, the probability there may be as high as 0.71"),
        ([[0.1, 0.2], [0.3, 0.1]], "Everything failed from 0.102 g"),
        ([[1.2, 1.3], [1.5, 1.9]], "Nothing failed at 0.102 g and nothing stood at 0.204 g"),
        ([[1.2, 1.3], [2.5, 2.9]], "Only at 0.204 g"),
        ([[0.5, 0.5], [9, 9]], "lowest level or never"),
    ],
)
def test_data_that_define_no_curve_get_a_statement_and_no_number(found, statement):
    fit = fit_fragility([1, 2, 3], failures(found, [1, 2, 3]), POWER_LAW)
    assert (fit.curve, fit.annual_rate) == (None, None)
    assert statement in fit.notes[0]


def test_missing_result_is_neither_failure_nor_survival_and_first_failure_counts():
    failed = np.array([[[0, np.nan, 1, 1]], [[0, 0, 0, np.nan]], [[0, 1, 0, 1]]])
    fit = fit_fragility([1, 2, 3, 4], failed)
    assert (fit.failed, fit.known) == ((0, 1, 2, 2), (3, 2, 3, 2))
    assert "1 of 3 IDA curves stood again" in fit.notes[-1]


@settings(max_examples=100)
@given(
    arrays(
        float,
        array_shapes(min_dims=3, max_dims=3, min_side=1, max_side=6),
        elements=st.sampled_from([0, 0, 0, 1, np.nan]),
        fill=st.nothing(),
    )
)
def test_any_outcomes_give_ordered_numbers_or_a_statement(failed):
    fit = fit_fragility(LEVELS[: failed.shape[2]], failed, POWER_LAW)
    if fit.curve is None:
        assert fit.notes
        return
    for value, (low, high) in [
        (fit.curve.median, fit.curve.median_interval),
        (fit.curve.dispersion, fit.curve.dispersion_interval),
        (fit.annual_rate, fit.annual_rate_interval),
    ]:
        assert 0 <= low <= value <= high
        assert np.isfinite(value)


def test_structures_that_fall_at_rest_are_in_the_probability_however_calm_the_site():
    levels, capacities = np.geomspace(1, 9, 12), np.geomspace(2, 6, 20)
    failed = (levels > capacities[None, :, None]).astype(float)
    calm = Hazard((0.1, 10.0), (1e-9, 1e-15))
    probability, interval = fit_fragility(levels, failed, calm, 0.2, fallen_at_rest=2).risk(50)
    assert probability == pytest.approx(0.1)
    assert interval == pytest.approx((0.0123, 0.3170), abs=1e-4)  # Clopper and Pearson's, 2 of 20
