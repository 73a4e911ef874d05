"""Through real workers and the store."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import sfem
from sfem.commands.init import shipped_record

MODELS = Path(__file__).parents[3] / "models"
# It falls when the PGA, times a factor that the record's length sets, passes its strength.
MODEL = """
def model(strength, motion):
    load = abs(motion.acceleration[:, :2]).max() * motion.duration / 10
    return {"status": "collapsed" if load > strength else "ok", "use": load / strength}
"""
STUDY = """
[model]
function = "model.py:model"
[variables]
strength = {{ dist = "lognormal", mean = 5.0, cov = 0.3 }}
[demands]
use = ""
[sampling]
samples = 20
[fragility]
levels = {levels}
hazard = "hazard.csv"
component = "stronger"
[[limits]]
demand = "use"
threshold = 0.5
"""
DURATIONS = {"<b>short": 8.0, "=middle": 10.0, "long": 12.5}
LEVELS = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 11.0]


def study(folder, levels):
    text = STUDY.format(levels=levels)
    for name, duration in DURATIONS.items():
        text += f"[[ground_motions]]\nname = '{name}'\nduration = {duration}\n"
        text += f"files = ['{shipped_record('ridgecrest_ccc.csv')}']\nscale = {duration / 5}\n"
    (folder / "study.toml").write_text(text, encoding="utf-8")
    (folder / "model.py").write_text(MODEL)
    (folder / "hazard.csv").write_text("pga [m/s2],annual_rate\n0.1,1\n100,1e-6\n")
    return sfem.load_study(folder / "study.toml")


@pytest.mark.slow
def test_known_fragility_is_recovered_and_added_levels_resume(tmp_path):
    out = tmp_path / "run"
    first = sfem.fragility(study(tmp_path, [1.0, 4.0]), out, workers=1, progress=False)
    results = sfem.fragility(study(tmp_path, LEVELS), out, workers=1, progress=False)

    variance = np.log(1 + 0.3**2)
    median, dispersion = 5 * np.exp(-variance / 2), np.sqrt(variance + 2 / 3 * np.log(1.25) ** 2)
    limit, collapse = results.summary["fragility"]["curves"]
    assert (limit["median"], collapse["median"]) == pytest.approx((median / 2, median), rel=0.03)
    assert (limit["dispersion"], collapse["dispersion"]) == pytest.approx(
        [dispersion] * 2, rel=0.12
    )
    rate = 0.01 * collapse["median"] ** -2 * np.exp(2 * (collapse["dispersion"] ** 2 + 0.2**2))
    assert collapse["annual_rate"] == pytest.approx(rate, rel=1e-6)
    curve = results.tables["fragility_curves"].query("limit == 'collapse'")
    fitted = stats.lognorm(collapse["dispersion"], scale=collapse["median"])
    assert curve["probability"].to_numpy() == pytest.approx(fitted.cdf(curve["intensity"]))

    table = results.tables["fragility"]
    assert (table.groupby("sample")["strength"].nunique() == 1).all()
    fallen = table.query("status == 'collapsed' and intensity_level != 4")
    assert not fallen.duplicated(["ground_motion", "sample"]).any()  # none is analysed further
    kept = table.query("intensity_level in [1, 4]")["cpu_seconds"]
    assert kept.tolist() == first.tables["fragility"]["cpu_seconds"].tolist()

    page = results.report.read_text(encoding="utf-8")
    assert "Lognormal fragility" in page
    assert "<b>short" not in page
    assert "\n'=middle," in (out / "fragility.csv").read_text(encoding="utf-8")
    assert not any("unfinished" in warning for warning in results.warnings)

    # The folder alone gives a report, at any moment of the run.
    (tmp_path / "hazard.csv").unlink()
    store = out / "results.jsonl"
    store.write_bytes(store.read_bytes().splitlines(keepends=True)[0])
    early = sfem.write_report(out)
    assert any("unfinished" in warning for warning in early.warnings)
    assert early.summary["fragility"]["curves"][0]["median"] is None


def test_dome_falls_where_it_is_shaken_hard_enough(tmp_path):
    text = (MODELS / "fragility_ridgecrest.toml").read_text(encoding="utf-8")
    text = text.replace('"../', f'"{MODELS.parent.as_posix()}/').replace("hazard =", "# hazard =")
    text = text.replace("levels =", 'levels = ["0.1 g", "8 g", "9 g"] #')
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    loaded = sfem.load_study(tmp_path / "study.toml")
    loaded = loaded.replace({"analysis.audit": 0, "analysis.self_check": False})
    results = sfem.fragility(loaded, tmp_path / "run", samples=2, workers=1, progress=False)
    assert results.summary["fragility"]["statuses"] == {"ok": 4, "collapsed": 4}
    for curve in results.summary["fragility"]["curves"]:
        assert (curve["failed"], curve["median"]) == ([0, 4, 4], None)
        assert "Add levels within it" in curve["notes"][0]


def test_study_without_the_table_is_refused_before_a_folder_is_made(tmp_path):
    with pytest.raises(sfem.InputError, match=r"no \[fragility\] table"):
        sfem.fragility(sfem.load_study(MODELS / "small_dome.toml"), tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_suite_study_finds_its_nine_records(reference_data, monkeypatch):
    monkeypatch.setenv("SFEM_RECORDS", str(reference_data / "records/suite"))
    loaded = sfem.load_study(MODELS / "fragility_suite.toml")
    assert len(loaded.ground_motions) == 9
    assert all(each.motion.acceleration.any(axis=0).all() for each in loaded.ground_motions)


def test_three_records_are_said_to_fall_short_of_an_accuracy(tmp_path):
    few = study(tmp_path, LEVELS).override(samples=4)
    found = sfem.fragility(few, tmp_path / "run", workers=1, progress=False, accuracy=0.05)
    assert found.summary["fragility"]["samples"] == 4
    assert any("COV of 0.05. Each record counts as one" in each for each in found.warnings)
