"""The methods on studies and on workers, through a real Dask cluster."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sfem
from sfem.analyses.monte_carlo.tasks import of_design
from sfem.execution.jobs import Task
from sfem.reliability import Distribution, Problem, form, monte_carlo, subset_simulation
from sfem.runs.driver import drive
from tests.execution.conftest import client  # noqa: F401

sf = stats.norm.sf
RECORD = Path(__file__).parents[3] / "ground_motions" / "ridgecrest_ccc.csv"

MODEL = """
def bar(load, strength, snaps, crashes):
    if load > crashes:
        raise RuntimeError("no licence")
    return {"status": "collapsed"} if load > snaps else {"excess": load - strength}
"""
STUDY = """
[model]
function = "model.py:bar"
[model.constants]
snaps = {snaps}
crashes = {crashes}
[variables]
load = {{ mean = 0.0, sd = 1.0 }}
strength = {{ mean = 2.0, sd = 0.5 }}
[demands]
excess = "N"
[[limits]]
demand = "excess"
threshold = {threshold}
"""
DOME = f"""
[dome]
kind = "kiewitt"
span = 20.0
rise = 4.0
sectors = 6
rings = 2
[members]
elements = 2
diameter = 0.18
thickness = {{ mean = 0.005, cov = 0.067 }}
elastic_modulus = 2.06e11
yield_strength = 235e6
hardening = 0.015
[joints]
mass = {{ mean = 10000.0, cov = 0.1 }}
[damping]
ratio = 0.02
[[ground_motions]]
name = "quake"
files = ['{RECORD}']
window = [10.0, 10.3]
[sampling]
truncate = 3
[analysis]
engine = "native"
substeps = 1
self_check = false
audit = 0
"""


@pytest.fixture
def study(tmp_path):
    def study(threshold=1.0, snaps=99.0, crashes=99.0):
        (tmp_path / "model.py").write_text(MODEL)
        text = STUDY.format(threshold=threshold, snaps=snaps, crashes=crashes)
        (tmp_path / "study.toml").write_text(text)
        return sfem.load_study(tmp_path / "study.toml")

    return study


@pytest.fixture
def where(client, tmp_path):  # noqa: F811
    return {"out": tmp_path / "run", "client": client, "progress": False}


def only(results):
    (result,) = results.summary["reliability"]["results"]
    return result


def stored(where):
    return (where["out"] / "results.jsonl").read_bytes()


def test_form_reaches_past_the_last_digit_of_a_probability(study, where, capsys):
    results = sfem.run_reliability(study(threshold=10.0), method="form", **where)
    assert only(results)["beta"] == approx(12 / 1.25**0.5, abs=1e-6)
    assert only(results)["elasticity"]["mean"]["strength"] == approx(2 / 12, abs=1e-4)
    assert "Elasticity" in results.report.read_text(encoding="utf-8")
    # The normal tail beyond 10.73 is 3.6e-27, and the load has 1 / 1.25 of the variance.
    results.show()
    sentence, method, *_ = capsys.readouterr().out.splitlines()
    assert ": 3.6e-27, about 1 in " in sentence and "its error is not known" in method
    assert "FORM gives beta = 10.73" in method and "load (80%) and strength (20%)" in method
    assert results.summary["figures"][0].startswith("figures/importance")


@pytest.mark.slow
def test_subset_simulation_counts_collapse_and_resumes(study, where):
    def margin(load, strength):
        return np.where(load > 2.4, -np.inf, 1 - (load - strength))

    variables = {"load": Distribution(0, 1), "strength": Distribution(2, 0.5)}
    direct = subset_simulation(Problem(variables, margin), samples=200, seed=1)
    first = only(sfem.run_reliability(study(snaps=2.4), samples=200, **where))
    assert first["pf"] == direct.pf and first["collapsed"] > 0

    whole = stored(where)
    (where["out"] / "results.jsonl").write_bytes(whole[: len(whole) * 2 // 3])
    assert only(sfem.run_reliability(study(snaps=2.4), samples=200, **where)) == first
    assert stored(where).count(b'"row"') == whole.count(b'"row"') == direct.evaluations

    # A nearer limit needs only levels that are stored, and the old one leaves the report.
    nearer = only(sfem.run_reliability(study(threshold=0.0, snaps=2.4), samples=200, **where))
    assert nearer["pf"] == approx(sf(2 / 1.25**0.5), abs=4 * nearer["standard_error"])
    assert stored(where).count(b'"row"') == direct.evaluations


@pytest.mark.slow
def test_the_command_reports_errors_and_does_not_take_them_as_safe(study, tmp_path):
    study(threshold=9.0, crashes=1.7)
    command = [sys.executable, "-m", "sfem", "reliability", "study.toml", "--out", "run"]
    command += ["--method", "monte-carlo", "--samples", "30", "--workers", "1", "--seed", "3"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert done.returncode == 1, done.stderr
    assert "no licence" in done.stdout and "not taken as safe" in done.stdout
    (result,) = json.loads((tmp_path / "run/summary.json").read_text())["reliability"]["results"]
    crashed = (np.random.default_rng(3).standard_normal((30, 2))[:, 0] > 1.7).mean()
    assert result["pf"] == result["pf_unknown"] == crashed > 0
    assert not result["converged"]


@pytest.mark.slow
def test_a_dome_is_shown_beside_the_plain_run_in_its_folder(where, tmp_path):
    path = tmp_path / "dome.toml"
    path.write_text(DOME)
    # The samples of `sfem.run`, without the time that its report takes.
    with drive(sfem.load_study(path).override(samples=200), kind="run", **where) as driver:
        rows = driver.evaluate([Task("quake", index) for index in range(200)], of_design)
    threshold = np.quantile([row["max_deflection"] for row in rows], 0.95)
    path.write_text(f'{DOME}[[limits]]\ndemand = "max_deflection"\nthreshold = {threshold}\n')
    results = sfem.run_reliability(sfem.load_study(path), samples=200, **where)
    result = only(results)
    error = np.hypot(result["standard_error"], np.sqrt(0.05 * 0.95 / 200))
    assert result["pf"] == approx(0.05, abs=3 * error) and len(result["levels"]) == 2
    assert result["plain_run"]["failures"] == 10 and len(results.table) == 200
    page = results.report.read_text(encoding="utf-8")
    assert "subset simulation" in page and "plain run, GEV fit" in page


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "frm"}, "Use one of subset-simulation"),
        ({"method": "form", "samples": 10}, "form has no option samples"),
        ({"samples": 0}, "at least 20"),
        ({"ground_motion": "kobe"}, "no ground motion"),
        ({"method": "multiple-response-surfaces", "load": "snow"}, "load, strength"),
    ],
)
def test_bad_settings_leave_no_folder(study, tmp_path, options, message):
    with pytest.raises(sfem.InputError, match=message):
        sfem.run_reliability(study(), tmp_path / "run", **options)
    assert not (tmp_path / "run").exists()


def test_any_problem_runs_on_workers_and_is_stored(where):
    def problem(capacity):
        variables = {"loads": stats.norm(np.zeros(4), 1), "factor": 0.5}
        return Problem(variables, lambda loads, factor: capacity - factor * loads.sum(axis=1))

    with sfem.on_workers(problem(2.0), **where) as remote:
        assert form(remote).beta == approx(2)
        assert monte_carlo(remote, samples=300) == monte_carlo(problem(2.0), samples=300)
    before = stored(where)
    with sfem.on_workers(problem(2.0), **where) as remote:
        assert form(remote).beta == approx(2)
    assert stored(where) == before
    with (
        pytest.raises(sfem.InputError, match="limit state"),
        sfem.on_workers(problem(3.0), **where),
    ):
        pass
