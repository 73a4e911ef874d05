"""From a spectrum and a hazard curve to the risk, through real workers and the store."""

import numpy as np
import pytest
from scipy import stats

import sfem
from sfem.study.sample.evaluation import evaluate
from tests.shaking.studies import SHORT

# It falls when the vertical peak passes its strength. The hazard is of the horizontal ones.
MODEL = """
def model(strength, motion):
    x, y, z = abs(motion.acceleration).max(axis=0)
    status = "collapsed" if z > strength else "ok"
    return {"status": status, "use": z / strength, "pga": (x * y) ** 0.5}
"""
STUDY = f"""
[model]
function = "model.py:model"
[variables]
strength = {{ dist = "lognormal", mean = 8.0, cov = 0.3 }}
[demands]
use = ""
pga = "m/s2"
[sampling]
samples = 150
[fragility]
hazard = "hazard.csv"
component = "geometric mean"
years = 30
[[limits]]
demand = "use"
threshold = 0.5
[[ground_motions]]
{SHORT}
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (folder / "study.toml").write_text(STUDY)
    (folder / "model.py").write_text(MODEL)
    (folder / "hazard.csv").write_text("pga [m/s2],annual_rate\n0.1,10\n100,1e-5\n")
    study = sfem.load_study(folder / "study.toml")
    return study, sfem.fragility(study, folder / "run", workers=1, progress=False), folder / "run"


@pytest.fixture(scope="module")
def plain(site):
    """Other domes and earthquakes: the logarithm of the PGA at which each falls."""
    study, generator = site[0], np.random.default_rng(0)
    rows = [evaluate(study, None, generator.random(study.dimension)) for _ in range(1500)]
    return np.log([row["pga"] / row["use"] for row in rows])


def test_the_probability_agrees_with_the_closed_form_for_a_power_law(site):
    for curve in site[1].summary["fragility"]["curves"]:
        rate = 0.1 * curve["median"] ** -2 * np.exp(2 * (curve["dispersion"] ** 2 + 0.2**2))
        assert curve["probability"] == pytest.approx(1 - np.exp(-30 * rate), rel=1e-6)
        bare = curve["without_model_error"]
        assert [bare["annual_rate"], *bare["annual_rate_interval"]] == pytest.approx(
            np.array([rate, *curve["annual_rate_interval"]]) / np.exp(2 * 0.2**2), rel=1e-3
        )
        assert curve["beta"] == pytest.approx(stats.norm.isf(curve["probability"]))
        assert curve["beta_interval"] == pytest.approx(
            stats.norm.isf(curve["probability_interval"])[::-1]
        )
    page = site[1].report.read_text(encoding="utf-8")
    assert page.index("probability in 30 years") < page.index("Without it, the probability is")


def test_the_probability_agrees_with_plain_sampling_of_all_three(site, plain):
    # The strongest shaking in 30 years, many times over for each dome and earthquake.
    strongest = np.log(0.1 * 30 / np.random.default_rng(1).exponential(size=(50, len(plain)))) / 2
    limit, collapse = site[1].summary["fragility"]["curves"]
    for curve, capacity in ((collapse, plain), (limit, plain - np.log(2))):
        low, high = curve["probability_interval"]
        errors = np.random.default_rng(2).normal(0, 0.2, strongest.shape)
        assert low < (strongest > capacity + errors).mean() < high
        # The rate goes as exp(2 sd^2 - 2 mean). Were all 150 capacities known exactly, its
        # logarithm would have this standard error. Brackets may cost a little more.
        error = np.sqrt((4 * capacity.var() + 8 * capacity.var() ** 2) / 150)
        assert np.log(high / low) < 1.25 * 2 * 1.96 * error


def test_the_scatter_is_divided_between_earthquake_and_structure(site, plain):
    low, high = site[1].summary["fragility"]["curves"][1]["scatter"]["earthquake_share_interval"]
    assert low < 1 - np.log(1 + 0.3**2) / plain.var() < high < low + 0.45


def test_each_earthquake_is_scaled_to_the_level_and_few_levels_are_needed(site):
    table = site[1].tables["fragility"].query("status == 'ok'")
    assert table["pga"].to_numpy() == pytest.approx(table["intensity_level"], rel=1e-5)
    assert len(site[1].tables["fragility"]) < 2 * 2.6 * 150
    assert not any("record" in warning for warning in site[1].warnings)


@pytest.mark.slow
def test_a_run_that_was_cut_short_says_so_and_resumes_to_the_same_answer(site):
    study, results, out = site
    store = out / "results.jsonl"
    store.write_bytes(b"".join(store.read_bytes().splitlines(keepends=True)[:-200]))
    assert any("unfinished" in warning for warning in sfem.write_report(out).warnings)
    again = sfem.fragility(study, out, workers=1, progress=False)
    assert again.summary["fragility"] == results.summary["fragility"]


def test_another_model_dispersion_computes_nothing(site):
    study, results, out = site
    stored = (out / "results.jsonl").read_bytes()
    exact = study.replace({"fragility.model_dispersion": 0.0})
    again = sfem.fragility(exact, out, workers=1, progress=False).summary["fragility"]["curves"]
    assert (out / "results.jsonl").read_bytes() == stored
    for now, before in zip(again, results.summary["fragility"]["curves"], strict=True):
        assert now["beta"] == before["without_model_error"]["beta"] > before["beta"]


@pytest.fixture(scope="module")
def accurate(site):
    """The study draws only 8 samples, so the folder has to grow."""
    study, out = site[0].override(samples=8), site[2].with_name("accurate")
    return study, sfem.fragility(study, out, workers=1, progress=False, accuracy=0.35), out


def test_an_accuracy_is_reached_with_just_the_samples_that_it_takes(accurate, site, plain):
    results = accurate[1]
    summary, table = results.summary["fragility"], results.tables["fragility"]
    for curve, capacity in zip(summary["curves"], (plain - np.log(2), plain), strict=True):
        rate = 0.1 * np.exp(-2 * capacity + 2 * 0.2**2).mean()
        assert abs(np.log(curve["annual_rate"] / rate)) < 3 * curve["annual_rate_cov"] <= 3 * 0.35
    assert sorted(set(table["sample"])) == list(range(summary["samples"]))
    assert summary["samples"] > 8
    assert results.warnings == site[1].warnings
    assert "with a COV of 0.3" in results.report.read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_search_resumes_to_the_same_answer_and_a_finer_one_builds_on_it(accurate):
    study, results, out = accurate
    store, options = out / "results.jsonl", {"workers": 1, "progress": False}
    store.write_bytes(b"".join(store.read_bytes().splitlines(keepends=True)[:-7]))
    assert any("unfinished" in warning for warning in sfem.write_report(out).warnings)
    again = sfem.fragility(study, out, accuracy=0.35, **options)
    assert again.summary["fragility"] == results.summary["fragility"]

    most = len(results.tables["fragility"]) + 30
    finer = sfem.fragility(study, out, accuracy=0.02, max_analyses=most, **options)
    assert len(finer.tables["fragility"]) == most
    assert len(finer.tables["fragility"].merge(again.tables["fragility"])) == most - 30
    assert any("larger --max-analyses" in warning for warning in finer.warnings)
    stored = store.read_bytes()
    coarser = sfem.fragility(study, out, accuracy=0.5, **options)
    assert coarser.summary["fragility"]["curves"] == finer.summary["fragility"]["curves"]
    assert store.read_bytes() == stored


@pytest.mark.slow
def test_a_search_after_a_plain_analysis_keeps_all_of_it(site):
    study, _, out = site
    results = sfem.fragility(study, out, workers=1, progress=False)
    stored = (out / "results.jsonl").read_bytes()
    found = sfem.fragility(study, out, workers=1, progress=False, accuracy=0.3)
    assert (out / "results.jsonl").read_bytes() == stored
    assert found.tables["fragility"].equals(results.tables["fragility"])
    for now, before in zip(
        *(x.summary["fragility"]["curves"] for x in (found, results)), strict=True
    ):
        assert now["annual_rate_interval"] == pytest.approx(
            before["annual_rate_interval"], rel=0.03
        )


def test_an_accuracy_needs_a_hazard_curve(site, tmp_path):
    (site[2].parent / "bare.toml").write_text(STUDY.replace('hazard = "hazard.csv"', ""))
    with pytest.raises(sfem.InputError, match="Give a \\[fragility\\] hazard curve"):
        sfem.fragility(sfem.load_study(site[2].parent / "bare.toml"), tmp_path, accuracy=0.2)
