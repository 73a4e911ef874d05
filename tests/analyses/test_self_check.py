"""The default mesh and step, the check that every run makes of them, and the demands of damage."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sfem
from sfem.analyses.self_check.measuring import Case, Ladder, climbed
from sfem.analyses.self_check.results import Move, shifted
from sfem.answers.questions import Question
from sfem.rows import Row
from sfem.structure.modes import natural_modes
from sfem.study.sample.evaluation import realise
from tests.study.writing import ROOT, load

DEFAULTS = {"members.elements": None, "analysis": {"engine": "native", "audit": 0}}
SLENDER = ROOT / "benchmarks/studies/slender_dome.toml"
SHORT = {"ground_motions.window": [11.0, 13.0], "sampling.samples": 4}


def run(study, out, how=sfem.run):
    return how(study, out, workers=1, progress=False)


@pytest.mark.parametrize("auto", [None, "auto", "Auto"])
def test_the_chosen_step_is_the_longest_that_follows_the_modes(tmp_path, auto):
    study = load(tmp_path, {"members.elements": auto, "analysis.substeps": auto})
    frame, motion, options = realise(study, None, None)
    period = sfem.check(study).periods[0]
    assert frame.fineness == 1
    periods, shapes = natural_modes(frame, 15)  # all of them
    weighted = frame.mass[:, None] * shapes
    effective = weighted.sum(axis=1) ** 2 / (weighted * shapes).sum(axis=(1, 2))[:, None]
    shortest = np.sqrt(periods**2 @ effective / effective.sum(axis=0)).min()
    assert study.analysis.step == pytest.approx(min(period / 50, shortest / 30), rel=1e-3)
    assert motion.dt / options.substeps <= study.analysis.step < motion.dt / (options.substeps - 1)


def test_each_record_gets_its_own_substeps(tmp_path):
    records = [{"name": f"{dt}", "files": [np.ones((9, 3))], "dt": dt} for dt in (0.001, 0.02)]
    records = [each | {"units": "m/s2", "axes": ["x", "y", "z"]} for each in records]
    study = load(tmp_path, DEFAULTS).replace({"ground_motions": records})
    expected = [math.ceil(dt / study.analysis.step) for dt in (0.001, 0.02)]
    assert [realise(study, name, None)[2].substeps for name in ("0.001", "0.02")] == expected


def test_a_shift_too_small_for_the_levels_is_not_called_none(tmp_path):
    move = Move("fragility", "collapse", None, "intensity", 3, 0.05, shift=0.0, holds=True)
    assert shifted(load(tmp_path, DEFAULTS), move) == (
        "the intensity at collapse shows no shift, on levels that are 5% apart"
    )


def test_whole_numbers_are_taken_as_given(tmp_path):
    study = load(tmp_path, {"members.elements": 3, "analysis.substeps": 5})
    frame, _, options = realise(study, None, None)
    assert (frame.fineness, frame.elements_per_member, options.substeps) == (0, 3, 5)


@pytest.mark.parametrize("key", ["members.elements", "analysis.substeps"])
def test_another_word_is_refused(tmp_path, key):
    with pytest.raises(
        sfem.InputError, match=rf'{key.split(".")[1]}: give a whole number or "auto"'
    ):
        load(tmp_path, {key: "fine"})


@given(st.floats(0.3, 3), st.floats(0.5, 2), st.integers(0, 1000), st.booleans())
def test_a_ladder_finds_the_factor_at_failure(capacity, guess, sample, collapse):
    def evaluate(tasks):
        if collapse:
            return [Row(status="collapsed" if t.payload > capacity else "ok") for t in tasks]
        return [Row(demand=t.payload / capacity) for t in tasks]

    question = Question("quake") if collapse else Question("quake", "demand", 1.0)
    [ladder] = climbed([Ladder(Case(question, sample, guess * capacity, 10.0))], "own", evaluate)
    assert math.exp(ladder.found) == pytest.approx(capacity, rel=0.025 if collapse else 0.001)
    assert len(ladder.rows) <= 10


@pytest.mark.slow
def test_the_defaults_hold_and_the_run_says_its_step(tmp_path, capsys):
    study = load(
        tmp_path, DEFAULTS | {"limits": [{"demand": "max_deflection", "threshold": 0.004}]}
    )
    results = run(study, tmp_path / "run")
    results.show()
    shown, substeps = " ".join(capsys.readouterr().out.split()), results.summary["substeps"]["sine"]
    assert results.summary["self_check"]["holds"] is True
    assert "Self-check: holds" in shown
    assert f"substeps = {substeps}, chosen by sfem" in shown
    assert (
        sfem.write_report(tmp_path / "run").summary["self_check"] == results.summary["self_check"]
    )

    unchecked = run(study.replace({"analysis.self_check": False}), tmp_path / "run")
    assert unchecked.summary["self_check"] is None


def test_a_coarse_step_is_blamed_on_substeps(tmp_path):
    """At resonance, a period that Newmark's rule has lengthened gives far too small a peak."""
    study = load(tmp_path, DEFAULTS | {"joints.mass": 3000.0})
    dt = study.model.period / 8
    wave = np.sin(2 * np.pi * np.arange(80) / 8)[:, None] * [1.0, 0.0, 0.0]
    record = {"name": "wave", "files": [wave], "dt": dt, "units": "m/s2", "axes": ["x", "y", "z"]}
    changes = {"ground_motions": [record], "analysis.substeps": 1}
    study = study.replace(changes | {"limits": [{"demand": "apex_x", "threshold": 0.001}]})
    check = run(study, tmp_path / "run").summary["self_check"]
    assert (check["holds"], check["keys"]) == (False, ["substeps"])
    assert "[analysis] substeps = 8 or more" in check["warnings"][0]


@pytest.mark.parametrize(
    "how",
    [sfem.fragility, sfem.run],
    ids=["fragility", "run"],
)
@pytest.mark.slow
def test_two_elements_near_collapse_are_blamed_on_elements(tmp_path, how):
    changes = {"members.elements": 2, "ground_motions.pga": "2.9 g"}
    changes |= {"fragility.levels": ["0.5 g", "1 g", "2 g", "4 g"]}
    results = run(sfem.load_study(SLENDER).replace(SHORT | changes), tmp_path, how)
    check = results.summary["self_check"]
    assert (check["holds"], check["keys"]) == (False, ["elements"])
    assert check["moves"][0]["shift"] < -0.1  # straight elements are too strong
    assert any('[members] elements = "auto"' in warning for warning in results.warnings)


@pytest.mark.slow
def test_limits_on_damage_count_the_samples_that_pass_them(tmp_path):
    limits = {"max_strain": 0.006, "buckled_members": 5, "residual_deflection": "span/6000"}
    changes = {"limits": [{"demand": name, "threshold": value} for name, value in limits.items()]}
    changes |= {"sampling.samples": 24, "ground_motions.pga": "1.3 g", "analysis.self_check": False}
    results = run(sfem.load_study(SLENDER).replace(SHORT | changes), tmp_path)
    table = results.table
    for answer in results.summary["answers"][:3]:
        failed = (table["status"] != "ok") | (table[answer["demand"]] > answer["threshold"])
        assert 0 < failed.mean() < 1
        assert answer["pf_interval"][0] < failed.mean() < answer["pf_interval"][1]
    assert (table.loc[table["yielded_members"] == 0, "residual_deflection"] == 0).all()
