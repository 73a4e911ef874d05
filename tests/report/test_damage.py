"""The colours of the 3D view, against the engine's own outcomes."""

import numpy as np
import pytest

import sfem
from sfem import engines
from sfem.analyses.animation.results import results as results_of
from sfem.analyses.animation.view import view
from sfem.analyses.fragility import ida
from sfem.analyses.fragility.tasks import at_intensity
from sfem.analyses.monte_carlo.tasks import of_design
from sfem.execution.jobs import Task
from sfem.rows import Row
from sfem.runs.driver import drive
from sfem.runs.store import Result
from sfem.runs.stored_run import open_run
from sfem.statistics.hazard import Hazard
from sfem.study.sample.damage import DAMAGE
from sfem.study.sample.evaluation import realise
from tests.report import studies

SAMPLES = 5


@pytest.fixture
def study(tmp_path):
    path = studies.dome(tmp_path, samples=SAMPLES, cov=0.15)
    text = path.read_text(encoding="utf-8").replace("diameter = 0.2", "diameter = 0.11")
    path.write_text(text.replace("duration = 3.0", "window = [11.0, 12.5]"), encoding="utf-8")
    return path


def outcomes(path, factor):
    study = sfem.load_study(path)
    samples = (realise(study, "ccc", study.design.row(i), factor) for i in range(SAMPLES))
    return [engines.analyse(*each, "native") for each in samples]


def colours(folder):
    [scene] = view(results_of(open_run(folder))).picture
    return {each.title: each.values for each in scene.colourings}


def test_a_run_counts_the_members_that_yield_and_buckle(study, tmp_path):
    study.write_text(study.read_text(encoding="utf-8").replace("12.5]", "12.5]\nscale = 4"))
    found, expected = colours(studies.stored(study, tmp_path / "run")), outcomes(study, 1.0)
    for verb, flags in {"yields": "member_yielded", "buckles": "member_buckled"}.items():
        share = np.mean([getattr(each, flags) for each in expected], axis=0)
        assert found[f"How often it {verb}"] == pytest.approx(100 * share) and np.ptp(share) > 0
    assert DAMAGE not in open_run(tmp_path / "run").table()

    # A row of an earlier release counts the members that yielded, and does not name them.
    row = of_design(sfem.load_study(study), Task("ccc", 0))
    old = Row({key: row[key] for key in row if key not in (DAMAGE, "buckled_members")})
    found = colours(studies.stored(study, tmp_path / "old", 2, {0: old}))
    assert not [title for title in found if "yields" in title or "buckles" in title]


def test_a_fragility_study_counts_each_dome_at_the_last_level_that_it_survived(study, tmp_path):
    loaded, levels = sfem.load_study(study), [0.5, 1.5, 2.5, 4.0, 30.0]
    plan = ida.Plan(levels, {"ccc": 1.0}, Hazard((0.1, 100.0), (1.0, 1e-6)))
    with drive(loaded, tmp_path / "run", "fragility", progress=False) as driver:
        driver.folder.write_note(ida.PLAN, plan)
        tasks = [plan.task(curve, level) for curve in ida.curves_of(loaded) for level in levels]
        driver.store.add([Result(t.group, t.index, None, at_intensity(loaded, t)) for t in tasks])
    last, collapses, weights = [], [], []
    for curve in zip(*(outcomes(study, level) for level in levels), strict=True):
        fell = [each.status == "ok" for each in curve].index(False)
        last.append(curve[fell - 1])
        collapses.append(curve[fell])
        weights.append(1 / (levels[fell - 1] * levels[fell]))  # the hazard falls as a square

    table = results_of(open_run(tmp_path / "run")).tables["strengthen"]
    members = table[table["member"] != ""].astype({"member": int}).set_index("member").sort_index()
    for column, flags in {"yields": "member_yielded", "buckles": "member_buckled"}.items():
        risk = np.average([getattr(each, flags) for each in collapses], axis=0, weights=weights)
        assert members[column].reindex(range(len(risk)), fill_value=0).tolist() == pytest.approx(
            risk
        )
    assert members["fails_first"].sum() == pytest.approx(1)
    groups = table[table["member"] == ""].set_index("group")["fails_first"]
    assert groups.to_dict() == pytest.approx(
        members.groupby("group")["fails_first"].sum().to_dict()
    )

    share = np.mean([each.member_yielded for each in last], axis=0)
    found = colours(tmp_path / "run")["How often it yields short of collapse"]
    assert found == pytest.approx(100 * share) and share.any()
