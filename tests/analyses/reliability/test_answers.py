"""The answers of a run, and the search for their accuracy, through a real Dask cluster."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sfem
from sfem.runs.stored_run import open_run
from sfem.study.sample.evaluation import evaluate
from tests.analyses.reliability.test_studies import RECORD
from tests.execution.conftest import client  # noqa: F401
from tests.reliability.adaptive.cases import SEED

sf = stats.norm.sf
FIELDS = {"ground_motion", "demand", "threshold", "pf", "pf_interval", "cov", "method", "analyses"}
MODEL = """
def bar(load, strength, crack):
    return {"status": "collapsed"} if crack > SNAPS else {"excess": load - strength}
"""
STUDY = """
[model]
function = "model.py:bar"
[variables]
load = {{ mean = 0.0, sd = 0.8 }}
strength = {{ mean = 2.0, sd = 0.6 }}
crack = {{ mean = 0.0, sd = 1.0 }}
[demands]
excess = "N"
[sampling]
samples = 200
[[limits]]
demand = "excess"
threshold = {threshold}
"""
DOME = f"""
[dome]
kind = "kiewitt"
span = 20.0
rise = 4.0
sectors = 4
rings = 2
[members]
elements = 2
diameter = 0.18
thickness = {{ mean = 0.005, cov = 0.067 }}
elastic_modulus = 2.06e11
yield_strength = 2.35e9
hardening = 0.015
[joints]
mass = {{ mean = 10000.0, cov = 0.1 }}
[damping]
ratio = 0.02
[[ground_motions]]
name = "quake"
files = ["{RECORD.as_posix()}"]
window = [10.8, 11.0]
scale = {{ mean = 1.0, cov = 0.1 }}
[sampling]
samples = 200
[analysis]
engine = "native"
substeps = 1
self_check = false
audit = 0
[[limits]]
demand = "max_deflection"
threshold = THRESHOLD
"""


def bar(folder, threshold, snaps=99, more=""):
    """The excess is normal, with a mean of -2 and an sd of 1."""
    (folder / "model.py").write_text(MODEL.replace("SNAPS", str(snaps)))
    (folder / "study.toml").write_text(STUDY.format(threshold=threshold) + more)
    return sfem.load_study(folder / "study.toml", {"sampling.seed": 1 + SEED})


def run(study, out, client, **options):  # noqa: F811
    return sfem.run(study, out, client=client, progress=False, **options)


def further(out):
    store = open_run(out).store
    return sum(store.size(group) for group in store.groups() if group.startswith("accuracy/"))


@pytest.mark.slow
def test_beyond_the_samples_the_answer_is_a_bound_until_it_is_computed(tmp_path, client):  # noqa: F811
    study, out = bar(tmp_path, 2.0), tmp_path / "run"
    limit, collapse = run(study, out, client).summary["answers"]
    assert limit.keys() >= FIELDS and (collapse["demand"], collapse["pf"]) == ("collapse", None)
    assert (limit["pf"], limit["method"], limit["analyses"]) == (None, "count", 200)
    assert limit["pf_interval"] == approx([0, 1 - 0.025 ** (1 / 200)])
    assert limit["to_compute"]["option"] == "--accuracy 0.1"

    spent = run(study, out, client, accuracy=0.1, max_analyses=1300)
    assert further(out) <= 1100 and "--max-analyses" in " ".join(spent.warnings)

    results = run(study, out, client, accuracy=0.1)
    limit = results.summary["answers"][0]
    assert limit["method"] == "guided_sampling" and limit["cov"] <= 0.1 and not results.warnings
    assert limit["pf"] == approx(sf(4), rel=3 * limit["cov"])
    assert not limit["notes"]
    assert limit["analyses"] == 200 + further(out)  # nothing was done twice, or in vain
    shifts = {shift["input"]: shift["score"] for shift in limit["traits"]["shifts"]}
    assert shifts == approx({"load": 0.8 * 4.23, "strength": -0.6 * 4.23}, abs=0.4)
    assert json.loads((out / "summary.json").read_text())["answers"][0] == limit


@pytest.mark.slow
def test_an_answer_that_the_truncation_decides_says_so(tmp_path, client):  # noqa: F811
    study = bar(tmp_path, 2.0).replace({"variables.load.truncate": 2.5})
    limit = run(study, tmp_path / "run", client, accuracy=0.2).summary["answers"][0]
    exact = stats.truncnorm(-2.5, 2.5, scale=0.8).expect(lambda load: sf((4 - load) / 0.6))
    assert exact < sf(4) / 5 and limit["pf"] == approx(exact, rel=3 * limit["cov"])
    assert "cut-off of the load, at 2.5 sd" in " ".join(limit["notes"])


@pytest.mark.slow
def test_a_collapse_that_no_demand_announces_is_found(tmp_path, client):  # noqa: F811
    study = bar(tmp_path, 2.0, snaps=3.7, more="[analysis]\naccuracy = 0.2\n")
    limit, collapse = run(study, tmp_path / "run", client).summary["answers"]
    assert limit["pf"] == approx(sf(4) + sf(3.7), rel=3 * limit["cov"]) and limit["cov"] <= 0.2
    assert collapse["pf"] == approx(sf(3.7), rel=3 * collapse["cov"]) and collapse["cov"] <= 0.2


@pytest.mark.slow
def test_subset_simulation_in_the_folder_becomes_the_answer(tmp_path, client):  # noqa: F811
    study, out = bar(tmp_path, 1.5), tmp_path / "run"
    results = sfem.run_reliability(study, out, samples=300, client=client, progress=False)
    (direct,), (answer,) = results.summary["reliability"]["results"], results.summary["answers"]
    assert (answer["method"], answer["pf"]) == ("subset_simulation", direct["pf"])
    assert run(study, out, client).summary["answers"][0]["pf"] == direct["pf"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"accuracy": 10}, "between 0 and 1"),
        ({"accuracy": float("nan")}, "between 0 and 1"),
        ({"max_analyses": 500}, "give --accuracy too"),
        ({"accuracy": 0.1, "max_analyses": 0}, "at least 1"),
    ],
)
def test_a_bad_accuracy_is_refused_before_anything_is_written(tmp_path, options, cause):
    with pytest.raises(sfem.InputError, match=cause):
        sfem.run(bar(tmp_path, 2.0), tmp_path / "run", **options)
    assert not (tmp_path / "run").exists()


def dome(folder, threshold):
    (folder / "dome.toml").write_text(DOME.replace("THRESHOLD", str(threshold)))
    released = {"sampling.truncate": 3, "members.bow": 0, "damping.model": "rayleigh"}
    return sfem.load_study(folder / "dome.toml", released | {"sampling.seed": 1 + SEED})


@pytest.mark.slow
def test_the_likeliest_failing_dome_replays_and_any_number_of_workers_agree(tmp_path, client):  # noqa: F811
    out = tmp_path / "run"
    plain = run(dome(tmp_path, 1.0), out, client).table["max_deflection"]
    threshold = float(plain.mean() + 4.2 * plain.std())
    study = dome(tmp_path, threshold)
    results = run(study, out, client, accuracy=0.25)
    limit, collapse = results.summary["answers"]
    assert limit["method"] == "guided_sampling" and "peaks" not in results.table
    assert collapse["pf"] is None and collapse["pf_interval"][1] <= 1e-6

    name, joint = limit["traits"]["likeliest"], limit["traits"]["places"][0]["index"]
    assert f"mass of joint {joint}" in [shift["input"] for shift in limit["traits"]["shifts"]]
    replayed = sfem.replay(out, name).demands["max_deflection"]
    assert threshold < replayed < 1.1 * threshold
    assert name in sfem.export(out, name)
    page = (out / "report.html").read_text(encoding="utf-8")
    order = "How the answers narrowed", "as the analyses came in", "What the failures have"
    assert page.rindex(order[0]) < page.rindex(order[1]) < page.rindex(order[2])
    assert "<code>sfem replay</code>" in page

    again = sfem.run(study, tmp_path / "again", workers=1, progress=False, accuracy=0.25)
    timeless = [each | {"to_compute": None} for each in again.summary["answers"]]
    assert timeless == results.summary["answers"]
    assert np.isfinite(limit["beta"])


@pytest.mark.slow
def test_a_surrogate_screens_a_dome_whose_answer_is_known(tmp_path, client, monkeypatch):  # noqa: F811
    # Only the scale of the motion is random, so the dome fails when that is 4.2 sd above its mean.
    text = DOME.replace("{ mean = 0.005, cov = 0.067 }", "0.005")
    text = text.replace("{ mean = 10000.0, cov = 0.1 }", "10000.0")
    text = text.replace("cov = 0.1 }", 'cov = 0.1, per = "dome" }')
    text = text.replace("[10.8, 11.0]", "[10.8, 11.4]")
    text = text.replace("[sampling]", "[sampling]\ntruncate = false")
    (tmp_path / "dome.toml").write_text(text.replace("THRESHOLD", "1.0"))
    at_limit = evaluate(sfem.load_study(tmp_path / "dome.toml"), None, None, 1.42)
    threshold = at_limit["max_deflection"]
    (tmp_path / "dome.toml").write_text(text.replace("THRESHOLD", str(threshold)))
    study = sfem.load_study(tmp_path / "dome.toml", {"sampling.seed": 1 + SEED})
    out = tmp_path / "run"
    monkeypatch.setattr("sfem.analyses.reliability.surrogate._LEAST_WORK", 0)
    monkeypatch.setattr("sfem.reliability.adaptive.screening.CANDIDATES", 4)

    limit = run(study, out, client, accuracy=0.2).summary["answers"][0]
    assert limit["method"] == "screened_sampling" and limit["cov"] <= 0.2
    assert limit["pf"] == approx(sf(4.2), rel=3 * limit["cov"])
    assert sfem.replay(out, limit["traits"]["likeliest"]).demands["max_deflection"] > threshold

    # It resumes with nothing done again.
    stored = further(out)
    (out / "answers.json").unlink()
    assert run(study, out, client, accuracy=0.2).summary["answers"][0] == limit
    assert further(out) == stored
