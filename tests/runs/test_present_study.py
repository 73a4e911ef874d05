"""A folder shows only what is true of its present study, and a check only what it has seen."""

import errno
import json
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import sfem
from sfem.analyses.self_check.choosing import _distance
from sfem.answers.answers import Computed, keep_computed
from sfem.answers.questions import Question
from sfem.reliability.adaptive.estimates import Estimate
from sfem.rows import Row
from sfem.runs.driver import Driver
from sfem.runs.stored_run import open_run
from sfem.study.sample.evaluation import motion_of
from tests.product.test_format_1 import leaves
from tests.study.writing import load

QUIETLY = {"workers": 1, "progress": False}
SNOW = [{"name": "light", "snow": 200.0}, {"name": "heavy", "snow": 4000.0}]
BASE = {
    "dome.rings": 1,
    "ground_motions.scale": None,
    "sampling": {"samples": 6, "method": "random"},
    "analysis.audit": 0,
    "limits": [{"demand": "max_deflection", "threshold": 0.0031}],
    "load_cases": SNOW,
    "fragility": {
        "measure": "pga",
        "levels": ["0.5 g", "0.95 g", "1.05 g", "1.3 g", "2 g"],
        "hazard": "site.csv",
    },
}
CHANGES = {
    "nothing": {},
    "more samples": {"sampling.samples": 9},
    "hazard": {"fragility.hazard": "tenfold.csv"},
    "years": {"fragility.years": 100},
    "limit": {"limits.0.threshold": 0.0036},
    "record": {"ground_motions.1": {"name": "again", "files": ["sine.csv"], "rotation": 30.0}},
    "names": {"load_cases.0.name": "heavy", "load_cases.1.name": "light"},
    "tube": {"members.diameter": 0.17},
}
ANSWERS = {"run": "answers", "fragility": "fragility", "stability": "stability"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for name, times in (("site", 1), ("tenfold", 10)):
        rows = [f"{g},{times * 1e-4 / g**3}" for g in (0.1, 1, 10)]
        (folder / f"{name}.csv").write_text("\n".join(["pga [g],annual_rate", *rows]))
    return load(folder, BASE)


@pytest.fixture(scope="module")
def in_a_new_folder(study, tmp_path_factory):
    @cache
    def answer(command, change, samples):
        changed, out = study.replace(CHANGES[change]), tmp_path_factory.mktemp("new")
        return getattr(sfem, command)(changed, out, samples=samples, **QUIETLY).summary

    return answer


def numbers(answer):
    return {key: value for key, value in leaves(answer).items() if "seconds" not in key}


@settings(max_examples=3)
@example([("fragility", "nothing"), ("run", "hazard"), ("fragility", "hazard")])
@example([("stability", "nothing"), ("stability", "names")])
@example([("fragility", "nothing"), ("stability", "more samples"), ("run", "nothing")])
@example([("run", "nothing"), ("fragility", "record")])
@given(
    st.lists(
        st.tuples(*map(st.sampled_from, (list(ANSWERS), list(CHANGES)))), min_size=2, max_size=4
    )
)
@pytest.mark.slow
def test_every_answer_is_a_new_folders_or_is_out_of_date_or_refused(
    study, in_a_new_folder, tmp_path_factory, commands
):
    out, samples = tmp_path_factory.mktemp("folder"), {}
    for command, change in commands:
        changed = study.replace(CHANGES[change])
        try:
            summary = getattr(sfem, command)(changed, out, **QUIETLY).summary
        except sfem.InputError as refusal:
            assert samples and "another folder" in str(refusal)
            continue
        samples[command] = changed.sampling.samples
        assert command not in summary["out_of_date"]
        for kind, count in samples.items():
            if kind in summary["out_of_date"]:
                assert ANSWERS[kind] not in summary and not (out / f"{kind}.csv").exists()
            elif kind == "run" and not summary["complete"]:
                assert any("not finished" in warning for warning in summary["warnings"])
            else:
                expected = in_a_new_folder(kind, change, count)[ANSWERS[kind]]
                assert numbers(summary[ANSWERS[kind]]) == pytest.approx(numbers(expected))


@pytest.mark.slow
def test_a_risk_for_another_hazard_is_named_as_out_of_date(study, tmp_path):
    before = sfem.fragility(study, tmp_path, **QUIETLY).summary["fragility"]["curves"][0]
    changed = study.replace(CHANGES["hazard"])
    results = sfem.run(changed, tmp_path, **QUIETLY)
    assert results.summary["out_of_date"] == {"fragility": ["hazard curve"]}
    assert "sfem fragility is out of date" in results.report.read_text(encoding="utf-8")
    after = sfem.fragility(changed, tmp_path, **QUIETLY).summary["fragility"]["curves"][0]
    assert after["annual_rate"] == pytest.approx(10 * before["annual_rate"])


@pytest.mark.slow
def test_a_sweep_leaves_a_finished_run_finished(study, tmp_path):
    study = study.replace({"sampling": {"samples": 200}})
    sfem.run(study, tmp_path, samples=10, **QUIETLY)
    results = sfem.sweep(study, {"members.diameter": [0.15]}, tmp_path, samples=10, **QUIETLY)
    assert (results.summary["complete"], results.summary["sampling"]["samples"]) == (True, 10)


@pytest.mark.slow
def test_a_new_variant_shares_the_samples_of_a_sweep_that_has_grown(study, tmp_path):
    study = study.replace({"sampling.method": "lhs"})
    for samples, values in ((4, [0.16]), (6, [0.17]), (9, [0.15, 0.16, 0.17])):
        found = sfem.sweep(
            study, {"members.diameter": values}, tmp_path, samples=samples, **QUIETLY
        )
    designs = [open_run(tmp_path / each).study.design for each in found.tables["sweep"]["folder"]]
    rows = np.array([[design.row(k) for k in range(9)] for design in designs])
    assert (rows == rows[0]).all() and len(rows) == 3


@pytest.mark.slow
def test_a_folder_that_has_grown_scales_its_own_synthetic_earthquakes(tmp_path):
    shaking = {"spectrum": {"code": "EN 1998-1", "pga": "0.3 g", "ground": "C"}, "duration": 4.0}
    changes = {"ground_motions": [shaking], "fragility": {"levels": ["0.1 g", "0.2 g"]}}
    study = load(tmp_path, changes | {"dome.rings": 1, "analysis.audit": 0})
    sfem.stability(study, tmp_path / "run", samples=2, **QUIETLY)
    results = sfem.fragility(study, tmp_path / "run", samples=4, **QUIETLY)
    for row in results.tables["fragility"].itertuples():
        across = motion_of(results.study, "synthetic", row.sample).acceleration[:, :2]
        pga = np.sqrt(np.abs(across).max(axis=0).prod())
        assert row.record_factor * pga == pytest.approx(row.intensity_level, rel=1e-4)


@pytest.mark.parametrize("spared", [0, 1])
@pytest.mark.slow
def test_a_full_disk_leaves_a_finished_run_as_it_was(study, tmp_path, monkeypatch, spared):
    before = sfem.run(study, tmp_path, **QUIETLY).table
    writes = iter(range(spared))

    def fsync(descriptor):
        if next(writes, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(sfem.InputError, match="No space left"):
        patch.setattr("sfem.files.writing.os.fsync", fsync)
        sfem.run(study, tmp_path, samples=12, **QUIETLY)
    assert sfem.write_report(tmp_path).table.equals(before)
    assert sfem.run(study, tmp_path, **QUIETLY).table.equals(before)


def stopped(monkeypatch, command, *arguments, after=0, **options):
    """As by Ctrl-C, once so many of its first tasks are stored."""
    evaluate = Driver.evaluate

    def stop(driver, tasks, function, **how):
        evaluate(driver, [task for task, _ in zip(tasks, range(after), strict=False)], function)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Driver, "complete", stop)
        patch.setattr(Driver, "evaluate", stop)
        command(*arguments, **options, **QUIETLY)


@pytest.mark.slow
def test_a_mistyped_count_can_be_taken_back_and_loses_nothing(study, tmp_path, monkeypatch):
    study = study.replace({"sampling.method": "lhs"})
    before = sfem.run(study, tmp_path, **QUIETLY)
    stopped(monkeypatch, sfem.run, study, tmp_path, samples=20_000, after=12)
    after = sfem.run(study, tmp_path, **QUIETLY)
    assert after.table.equals(before.table) and after.summary["complete"]
    assert sfem.status(tmp_path).missing == 0
    lines = len((tmp_path / "results.jsonl").read_bytes().splitlines())
    assert len(sfem.run(study, tmp_path, samples=11, **QUIETLY).table) == 11
    stored = (tmp_path / "results.jsonl").read_bytes().splitlines()[lines:]
    assert not [line for line in stored if json.loads(line)["group"] == "sine" and b"row" in line]


@pytest.mark.slow
def test_a_tick_does_not_stand_under_an_answer_that_it_has_not_seen(study, tmp_path, monkeypatch):
    study = study.replace({"analysis.self_check": True, "analysis.substeps": "auto"})
    assert sfem.run(study, tmp_path, **QUIETLY).summary["self_check"]["holds"] is True
    stopped(monkeypatch, sfem.fragility, study, tmp_path, after=2)
    results = sfem.write_report(tmp_path)
    assert results.summary["self_check"]["holds"] is None
    assert "Self-check: holds" not in results.report.read_text(encoding="utf-8")


def test_a_dome_that_falls_under_its_weight_is_said_to(tmp_path, capsys):
    changes = {"dome.rings": 1, "joints.mass.mean": 1e6, "analysis": {"audit": 0}}
    results = sfem.run(load(tmp_path, changes), tmp_path / "run", samples=4, **QUIETLY)
    results.show()
    shown = " ".join(capsys.readouterr().out.split())
    assert "under its own weight and with no earthquake" in shown and "occurs" not in shown
    assert results.summary["self_check"]["holds"] is None and "Self-check: holds" not in shown


def test_an_estimate_in_doubt_meets_no_target(study, tmp_path):
    limit = {"demand": "max_deflection", "threshold": 0.5, "target_beta": 3}
    sfem.run(study.replace({"limits": [limit]}), tmp_path, **QUIETLY)
    question = Question("sine", "max_deflection", 0.5)
    for doubts, verdict in (((), "met"), (("Few weights.",), "too few samples to tell")):
        estimate = Estimate("guided_sampling", 1e-6, (5e-7, 2e-6), 0.3, doubts=doubts)
        keep_computed(open_run(tmp_path), Computed(question, "accuracy", estimate, 100))
        assert sfem.write_report(tmp_path).summary["answers"][0]["verdict"] == verdict


def test_a_threshold_of_zero_is_a_limit_and_not_collapse():
    question = Question("sine", "buckled_members", 0.0)
    rows = [Row(status="ok", max_deflection=0.1 + n, buckled_members=n) for n in (0, 9)]
    rows.append(Row(status="collapsed", end_time=1.0))
    assert sorted(rows, key=lambda row: _distance(question, row)) == rows
