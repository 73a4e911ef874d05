"""Folders of both releases that wrote format 1 report, replay, export and resume as they did.

format_1_last/ holds one of every analysis, as the last of those releases wrote it: never renew it.
"""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import sfem
from sfem.runs.stored_run import open_run
from tests.product.test_format_1 import leaves
from tests.study.writing import ROOT, load

FIXTURES = Path(__file__).parent / "format_1_last"
QUIETLY = {"workers": 1, "progress": False}
UNCHECKED = {"analysis.audit": 0, "analysis.self_check": False}
# Against a solver tolerance of 1e-9, the hall's stored axial forces err by up to 2.2e-4, and
# today's by up to 3.7e-4. Where in its tolerance a step ends depends on the iteration.
# The cap's stored strains err by less than 1e-6, and today's by up to 1.2e-6.
ERROR = {"hall": 2.2e-4 + 3.7e-4, "cap": 1e-6 + 1.2e-6, "sweep": 1e-6}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(FIXTURES, tmp_path / "stored")


def same_tables(then, now, **tolerance):
    for path in then.glob("*.csv"):
        before, after = (pd.read_csv(each) for each in (path, now / path.name))
        columns = [name for name in before.columns if name != "cpu_seconds"]
        pd.testing.assert_frame_equal(after[columns], before[columns], **tolerance)


@pytest.mark.parametrize("name", ["hall", "cap", "sweep", "static"])
def test_the_report_gives_the_numbers_of_that_time(stored, tmp_path, name):
    manifest = (stored / name / "sfem-run.json").read_bytes()
    results = sfem.write_report(stored / name, tmp_path / "report")
    same_tables(FIXTURES / name, results.path, rtol=1e-4)
    then = leaves(json.loads((FIXTURES / name / "summary.json").read_bytes()))
    # The genetic fit follows its library's random numbers.
    numbers = {k: v for k, v in then.items() if isinstance(v, int | float) and "genetic" not in k}
    now = leaves(results.summary)
    assert len(numbers) > 8
    assert {key: now.get(key) for key in numbers} == pytest.approx(numbers, rel=1e-4)
    assert (stored / name / "sfem-run.json").read_bytes() == manifest


@pytest.mark.parametrize("name", ["hall", "cap"])
def test_a_sample_replays_as_it_did(name):
    then, now = (
        json.loads((FIXTURES / name / "replayed.json").read_bytes()),
        sfem.replay(FIXTURES / name, 3),
    )
    assert {key: now.demands[key] for key in then} == pytest.approx(then, rel=ERROR[name])


@pytest.mark.opensees
def test_an_exported_sample_prints_what_it_did(tmp_path):
    (script := tmp_path / "sample.py").write_text(sfem.export(FIXTURES / "hall", 3))
    printed = subprocess.run([sys.executable, script], capture_output=True, check=True).stdout
    then = json.loads((FIXTURES / "hall/exported.json").read_bytes())
    now = json.loads(printed)
    assert now["broken_members"] == 0
    assert {key: now[key] for key in then} == {
        key: value if isinstance(value, str) else pytest.approx(value)
        for key, value in then.items()
    }


def keys_in(text):
    """Lines such as `[damping] model = "rayleigh"`, as changes to a study."""
    found = re.findall(r"\[+(\w+)\]+ (?:no\. 1 )?([\w.]+) = ([^`\n]+)", text)
    return {f"{table}.{key}": tomllib.loads(f"x = {value}")["x"] for table, key, value in found}


def without_sample(folder, index):
    """Its rows go, in every analysis."""
    for store in folder.rglob("results.jsonl"):
        lines = store.read_bytes().splitlines(keepends=True)
        store.write_bytes(b"".join(x for x in lines if b'"index":%d,' % index not in x))


ANALYSES = {
    "hall": (
        sfem.run,
        sfem.fragility,
        sfem.stability,
        sfem.sensitivity,
        lambda study, out, **how: sfem.run_reliability(
            study, out, method="monte_carlo", samples=20, **how
        ),
    ),
    "cap": (lambda study, out, **how: sfem.run(study.replace(CAP), out, **how),),
    "sweep": (
        lambda study, out, **how: sfem.sweep(study, {"members.diameter": [0.1, 0.11]}, out, **how),
    ),
}
CAP = {"analysis.accuracy": 0.3, "analysis.max_analyses": 40}


@pytest.mark.parametrize(("name", "file"), [("hall", "hall"), ("cap", "cap"), ("sweep", "cap")])
@pytest.mark.slow
def test_resuming_is_refused_until_the_keys_are_added(stored, name, file):
    folder, path = stored / name, stored / f"{file}.toml"
    required = {"ground_motions.spectrum.cv": 1.0}
    if fragility := open_run(folder).study.fragility:
        required = {"fragility.period": fragility.period}
    study = sfem.load_study(path, required | UNCHECKED)
    with pytest.raises(sfem.InputError, match="To resume it, add these keys") as refusal:
        ANALYSES[name][0](study, folder, **QUIETLY)
    keys = keys_in(str(refusal.value))
    assert keys.items() <= keys_in((ROOT / "CHANGELOG.md").read_text(encoding="utf-8")).items()

    without_sample(folder, 3)
    study = study.replace(keys | ({"fragility.model_dispersion": 0} if fragility else {}))
    for analysis in ANALYSES[name]:
        analysis(study, folder, **QUIETLY)
    same_tables(FIXTURES / name, folder, rtol=ERROR[name])
    assert json.loads((folder / "sfem-run.json").read_bytes())["format"] == 2


@pytest.mark.slow
@pytest.mark.opensees
def test_a_study_that_named_no_engine_resumes_in_opensees(stored):
    study = sfem.load_study(stored / "static.toml")
    with pytest.raises(sfem.InputError, match='engine = "opensees"') as refusal:
        sfem.stability(study, stored / "static", **QUIETLY)
    without_sample(stored / "static", 0)
    sfem.stability(study.replace(keys_in(str(refusal.value))), stored / "static", **QUIETLY)
    same_tables(FIXTURES / "static", stored / "static", rtol=1e-6)


@pytest.mark.slow
def test_a_folder_of_the_first_release_resumes_with_its_keys(tmp_path):
    then = ROOT / "tests/product/format_1/dome"
    folder = shutil.copytree(then, tmp_path / "run")
    shutil.copy(ROOT / "ground_motions/ridgecrest_ccc.csv", tmp_path)
    (tmp_path / "study.toml").write_text(open_run(folder).study.text, encoding="utf-8")
    study = sfem.load_study(tmp_path / "study.toml", UNCHECKED)
    with pytest.raises(sfem.InputError, match=r"\[members\] elements = 2") as refusal:
        sfem.run(study, folder, **QUIETLY)
    study = study.replace(keys_in(str(refusal.value)))
    with pytest.raises(sfem.InputError, match="did not record max_strain"):
        sfem.run(study.replace({"limits": [{"demand": "max_strain", "threshold": 0.01}]}), folder)
    without_sample(folder, 3)
    sfem.run(study, folder, **QUIETLY)
    sfem.fragility(study, folder, **QUIETLY)
    same_tables(then, folder, rtol=1e-4)


@pytest.mark.parametrize("name", ["hall", "cap"])
def test_a_stored_study_keeps_its_defaults_when_it_is_changed_or_saved(tmp_path, name):
    study = open_run(FIXTURES / name).study
    assert study.replace({"name": "again"}).identity() == study.identity()
    assert sfem.load_study(study.save(tmp_path / "study.toml")).identity() == study.identity()


def test_a_new_folder_has_its_defaults_written_out(tmp_path):
    changes = {"members.bow": None, "analysis": {"audit": 0, "self_check": False}}
    sfem.run(load(tmp_path, changes), tmp_path / "run", samples=2, **QUIETLY)
    expected = {"damping.model": "modal", "members.buckling_curve": "a", "sampling.truncate": False}
    expected |= {"analysis.engine": "native", "analysis.collapse_drift": 0.05}
    assert expected.items() <= open_run(tmp_path / "run").study.defaults.items()
