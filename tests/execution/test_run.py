"""`sfem.run` on domes: what it stores, where it runs, and what it will resume."""

import hashlib
import json
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import sfem
from sfem.analyses.monte_carlo.tasks import of_design
from sfem.execution.jobs import Task
from sfem.runs.driver import drive
from sfem.runs.stored_run import open_run
from sfem.study.sample.evaluation import evaluate
from tests.execution.support import PATIENCE, Toy, run_without_report, write_dome

COLUMNS = [
    *("ground_motion", "sample", "status", "end_time", "period_1", "gravity_deflection"),
    *("max_deflection", "max_axial_force", "max_vertical_reaction", "apex_x", "apex_y", "apex_z"),
    *("yielded_members", "cpu_seconds"),
]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A dome study on one local worker."""
    file = write_dome(tmp_path_factory.mktemp("dome"))
    return file, sfem.run(sfem.load_study(file), file.parent / "run", workers=1)


@pytest.fixture
def copy(finished, tmp_path):
    shutil.copytree(finished[0].parent, tmp_path / "moved")
    return tmp_path / "moved"


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new, 1))


def in_this_process(study):
    points = map(study.design.row, range(study.sampling.samples))
    return [evaluate(study, "quake", u, peaks=True) for u in points]


def assert_same(rows, expected):
    stored = pd.DataFrame(rows).drop(columns="cpu_seconds")
    pd.testing.assert_frame_equal(stored, pd.DataFrame(expected), rtol=1e-9, atol=0)


def test_the_table_has_a_row_for_each_sample(finished):
    file, results = finished
    assert list(results.table.columns[: len(COLUMNS)]) == COLUMNS
    assert list(results.table["sample"]) == list(range(6))
    assert (results.table["cpu_seconds"] > 0).all()
    study = sfem.load_study(file)
    direct = pd.DataFrame(in_this_process(study))
    assert results.table["max_deflection"].nunique() == 6
    assert results.table["max_deflection"].tolist() == pytest.approx(direct["max_deflection"], 1e-9)
    perfect = open_run(results.path).store.rows("perfect/quake")
    assert_same(perfect.values(), [evaluate(study, "quake", None)])


@pytest.mark.slow
def test_two_workers_and_an_interruption_give_the_results_of_one(finished, tmp_path):
    file, results = finished
    study = sfem.load_study(file)
    with drive(study, tmp_path, "run", workers=2) as driver:
        driver.complete([Task("quake", index) for index in (5, 3, 2, 0)], of_design)
    table = run_without_report(file, tmp_path, workers=1)
    pd.testing.assert_frame_equal(
        table.drop(columns="cpu_seconds"),
        results.table.drop(columns="cpu_seconds"),
        check_exact=True,
    )


@pytest.mark.parametrize("engine", ["native", "opensees"])
def test_a_worker_with_threads_and_no_files_gives_the_right_answers(tmp_path, client, engine):
    study = sfem.load_study(write_dome(tmp_path / "gone", engine, samples=4, duration=0.05))
    shutil.rmtree(tmp_path / "gone")
    with drive(study, tmp_path / "run", "run", client=client) as driver:
        rows = driver.evaluate([Task("quake", i) for i in range(4)], of_design)
    assert_same(rows, in_this_process(study))


def test_the_folder_records_the_study_and_opens_without_it_or_pickle(finished, copy):
    manifest = json.loads((copy / "run" / "sfem-run.json").read_text())
    checksum = hashlib.sha256((copy / "quake.csv").read_bytes()).hexdigest()
    assert manifest["format"] == 2
    assert manifest["identity"]["ground_motions"]["quake"]["checksums"] == [checksum]
    assert manifest["identity"]["sampling"]["seed"] == 1
    assert manifest["versions"][0]["sfem"] == sfem.__version__
    assert manifest["versions"][0]["numpy"] == np.__version__
    with zipfile.ZipFile(copy / "run" / "study.npz") as archive:
        for name in archive.namelist():
            assert np.load(archive.open(name), allow_pickle=False).dtype != object
    (copy / "dome.toml").unlink()
    (copy / "quake.csv").unlink()
    pd.testing.assert_frame_equal(open_run(copy / "run").table(), finished[1].table)


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("dome.toml", "seed = 1", "seed = 2", "sampling.seed: 1 in the folder, 2 now"),
        ("dome.toml", '"native"', '"opensees"', 'engine: "native" in the folder, "opensees" now'),
        ("dome.toml", "diameter = 0.14", "diameter = 0.15", "diameter.mean: 0.14 in the folder"),
        ("dome.toml", "rise = 4.0", "rise = 4.1", "dome.joints"),
        ("quake.csv", "\n", "\n\n", "ground_motions.quake.checksums"),
    ],
)
def test_resuming_another_study_is_refused_with_the_difference(copy, file, old, new, named):
    before = {path: path.read_bytes() for path in (copy / "run").glob("[!.]*.*")}
    edit(copy / file, old, new)
    with pytest.raises(sfem.InputError, match=named):
        sfem.run(sfem.load_study(copy / "dome.toml"), copy / "run")
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.slow
def test_changed_limits_redo_only_the_statistics(tmp_path, start, client):
    toy = Toy(tmp_path, samples=10)
    run_without_report(toy.file, toy.out, client=client)
    edit(toy.file, "threshold = 0.5", "threshold = 0.04")
    driver = start(*toy.command)
    assert driver.wait() == 0, driver.output
    assert "8 of 10" in driver.output  # the strata above x = 0.2
    assert len(toy.calls()) == 10
    assert open_run(toy.out).study.limits[0].threshold == 0.04


def test_status_counts_the_samples(finished, start):
    command = start("status", finished[1].path, "--json")
    assert command.wait() == 0
    status = json.loads(command.output)
    assert (status["driver"], status["missing"], status["errors"]) == (None, 0, [])
    assert status["counts"]["quake"] == {
        **{"planned": 6, "stored": 6, "ok": 6},
        **{"collapsed": 0, "unconverged": 0, "error": 0},
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--workers", "0"], "workers must be from 1"),
        (["--samples", "0"], "samples must be from 1"),
        (["--engine", "ansys"], '"ansys" is no engine'),
        (["--workers", "2", "--cluster", "c.toml"], "--workers and --cluster"),
        (["--cluster", "absent.toml"], "absent.toml: no such file"),
        (["--tls-cert", "c.pem"], "go with --scheduler"),
        (["--dry-run"], "needs --cluster"),
    ],
)
def test_bad_options_end_with_status_2_and_write_nothing(start, tmp_path, options, message):
    command = start("run", write_dome(tmp_path), "--out", tmp_path / "run", *options)
    assert command.wait() == 2
    assert message in command.output
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    toy = Toy(tmp_path, samples=3)
    (tmp_path / "script.py").write_text(
        "import multiprocessing, sfem\n"
        "multiprocessing.set_start_method('spawn')\n"
        "print(len(sfem.run(sfem.load_study('toy.toml'), out='run', workers=1).table))\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert (done.returncode, done.stdout) == (0, "3\n"), done.stderr
    assert "Warning" not in done.stderr and "Traceback" not in done.stderr
    toy.assert_undisturbed()


@pytest.mark.slow
def test_it_runs_in_a_notebooks_kernel(tmp_path):
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import run_kernel

    toy, shown = Toy(tmp_path, samples=3), []
    with run_kernel(cwd=tmp_path) as kernel:
        cell = "import sfem\nsfem.run(sfem.load_study('toy.toml'), out='run', workers=1)"
        reply = kernel.execute_interactive(cell, timeout=PATIENCE, output_hook=shown.append)
    assert reply["content"]["status"] == "ok", reply["content"]
    assert "3 rows, 0 in error" in str(shown) and "0/3" in str(shown)
    assert "Warning" not in str([message["content"] for message in shown])
    toy.assert_undisturbed()


@pytest.mark.slow
def test_stopping_early_is_reported_and_can_be_turned_off(tmp_path, client):
    study = sfem.load_study(write_dome(tmp_path)).override(samples=3)
    study = study.replace({"ground_motions.window": [0.0, 16.0], "ground_motions.pga": "0.2 g"})
    studies = {"early": study, "whole": study.replace({"analysis.stop_early": False})}
    early, whole = (sfem.run(s, tmp_path / out, client=client) for out, s in studies.items())
    assert (
        early.table["stopped_at"].between(10, 16).all() and whole.table["stopped_at"].isna().all()
    )
    others = early.table.columns.drop(["stopped_at", "cpu_seconds"])
    pd.testing.assert_frame_equal(early.table[others], whole.table[others], check_exact=True)
    assert [each["stopped_early"] for each in early.summary["ground_motions"].values()] == [3]
    assert "3 samples stopped before the end" in (early.path / "report.html").read_text()
