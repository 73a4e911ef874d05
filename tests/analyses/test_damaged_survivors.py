"""Domes that lose members and stand: as limits, in each answer, in a replay and in an export."""

import json
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import sfem
from sfem.answers.survivors import Survivors
from tests.study.writing import load

QUIETLY = {"workers": 1, "progress": False}
KINDS = "yielded", "buckled", "broken"
# The diagonals are weak and brittle, and the ribs and rings can do without them.
BRITTLE = {
    "groups.diagonals.yield_strength": 20e6,
    "groups.diagonals.fatigue_capacity": 0.01,
    "ground_motions.scale": {"mean": 3, "cov": 0.2},
    "sampling.samples": 8,
    "analysis.substeps": 2,
    "analysis.audit": 0,
    "limits": [{"demand": "broken_members", "threshold": 0}],
}


def counts(rows):
    found = {kind: int((rows[f"{kind}_members"] > 0).sum()) for kind in KINDS}
    most = {kind: rows[f"{kind}_members"].max() for kind in KINDS if found[kind]}
    return {"count": len(rows), **found, "most": most}


def said(results, capsys):
    results.show()
    return capsys.readouterr().out


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return load(tmp_path_factory.mktemp("brittle"), BRITTLE)


@pytest.fixture(scope="module")
def run(study, tmp_path_factory):
    checked = study.replace({"analysis.self_check": True})
    return sfem.run(checked, tmp_path_factory.mktemp("brittle") / "run", **QUIETLY)


def test_the_sentence_names_only_what_happened():
    rows = [{"yielded_members": 12, "broken_members": 1}, {"yielded_members": 2}, {}]
    assert Survivors.of(rows).sentence() == (
        "Of the 3 samples that did not fail, members yielded in 2 (up to 12 members) and broke in "
        "1 (up to 1 member)."
    )
    assert Survivors.of(rows[1:2]).sentence("dome", "") == "In the dome, 2 members yielded."
    assert Survivors.of([{"yielded_members": 0, "broken_members": np.nan}]).sentence() == ""


def test_a_run_counts_the_limit_and_tells_of_its_survivors(run, capsys):
    table, (limit, collapse) = run.table, run.summary["answers"]
    broke = table["broken_members"] > 0
    assert (table["status"] == "ok").all() and 0 < broke.sum() < 8
    assert limit["pf"] == pytest.approx(broke.mean())
    assert (limit["survivors"], collapse["survivors"]) == (counts(table[~broke]), counts(table))
    for text in (said(run, capsys), run.report.read_text(encoding="utf-8")):
        assert "Of the 8 samples that stood, members yielded in 8 " in text
        assert f" and broke in {broke.sum()} (up to 8 members)." in text
    assert "Members yielded" in text.split('class="answers"')[1].split("</table>")[0]
    assert "How often it breaks" in text and "tires and breaks" in text
    assert run.errors == 0 and run.summary["self_check"]["holds"] is not None


def test_a_fragility_curve_tells_of_the_last_level_that_each_dome_passed(study, tmp_path, capsys):
    changes = {"fragility.levels": [1.0, 5.0, 20.0], "sampling.samples": 3}
    results = sfem.fragility(study.replace(changes), tmp_path, **QUIETLY)
    table, (limit, collapse) = results.tables["fragility"], results.summary["fragility"]["curves"]
    assert (table["status"] == "ok").all() and limit["failed"] == [0, 0, 3]
    for curve, level in ((limit, 5.0), (collapse, 20.0)):
        assert curve["survivors"] == counts(table[table["intensity_level"] == level])
    assert "at the last level short of collapse, members yielded in 3" in said(results, capsys)


@pytest.mark.slow
def test_a_reliability_method_and_a_sweep_do_so_too(study, tmp_path, capsys):
    found = sfem.run_reliability(study, tmp_path / "a", method="monte_carlo", samples=20, **QUIETLY)
    [record] = found.summary["reliability"]["results"]
    assert 0 < record["survivors"]["count"] == round(20 * (1 - record["pf"])) < 20
    assert record["survivors"]["broken"] == 0 and "members yielded in" in said(found, capsys)

    vary = {"groups.diagonals.fatigue_capacity": [1.0]}
    found = sfem.sweep(study, vary, tmp_path / "b", samples=2, **QUIETLY)
    assert found.summary["sweep"]["variants"][0]["survivors"]["yielded"] == 2
    assert "Of the 2 samples that did not fail, members yielded in 2" in said(found, capsys)


@pytest.mark.slow
@pytest.mark.parametrize(("demand", "most"), [("broken_members", 0), ("yielded_members", 7)])
def test_a_count_is_a_limit_of_a_search_and_of_sensitivity(study, tmp_path, demand, most):
    study = study.replace({"limits": [{"demand": demand, "threshold": most}]})
    found = sfem.run(study, tmp_path, accuracy=0.2, max_analyses=60, **QUIETLY)
    answer = found.summary["answers"][0]
    assert found.errors == 0 and answer["analyses"] > 8 and 0.1 < answer["pf"] < 0.9
    found = sfem.sensitivity(study, tmp_path, method="alone", samples=3, **QUIETLY)
    assert found.errors == 0 and demand in found.summary["sensitivity"]["ground_motions"]["sine"]


@pytest.fixture(scope="module")
def broken(run):
    """The sample that loses most members."""
    return run.table.loc[run.table["broken_members"].idxmax()]


def test_a_replay_says_which_members_break_and_when(run, broken, tmp_path):
    found = sfem.replay(run.path, int(broken["sample"]), out=tmp_path)
    gone = found.time[:, None] > found.broken_at
    assert gone[-1].sum() == broken["broken_members"] and not found.warnings
    assert ((found.axial_force == 0) == gone)[:, gone[-1]].all()
    column = pd.read_csv(tmp_path / "history.csv")["broken_members"]
    assert (column.iloc[0], column.iloc[-1]) == (0, broken["broken_members"])
    assert f"at {found.broken_at.min():.2f} s" in (tmp_path / "replay.html").read_text("utf-8")

    reader = pytest.importorskip("vtkmodules.vtkIOXML").vtkXMLUnstructuredGridReader()
    steps = ElementTree.parse(tmp_path / "replay.pvd").findall("Collection/DataSet")
    for place in (0, -1):
        reader.SetFileName(str(tmp_path / steps[place].get("file")))
        reader.Update()
        cells = reader.GetOutput().GetCellData()
        np.testing.assert_array_equal(cells.GetArray("broken"), gone[place])
    times = np.where(gone[-1], found.broken_at, np.nan)
    np.testing.assert_array_equal(cells.GetArray("broken_at"), times)


@pytest.mark.opensees
@pytest.mark.slow
def test_an_exported_script_breaks_the_same_members(run, broken, tmp_path):
    (script := tmp_path / "sample.py").write_text(sfem.export(run.path, int(broken["sample"])))
    printed = json.loads(subprocess.check_output([sys.executable, script]))
    assert (printed["status"], printed["broken_members"]) == ("ok", broken["broken_members"])
    assert printed["max_deflection"] == pytest.approx(broken["max_deflection"], rel=0.02)


@pytest.mark.slow
@pytest.mark.opensees
def test_the_full_audit_agrees_on_the_counts(study, tmp_path):
    limits = [{"demand": f"{kind}_members", "threshold": 0} for kind in KINDS]
    study = study.replace({"analysis.audit": "full", "limits": limits})
    audited = sfem.run(study, tmp_path, samples=4, **QUIETLY).summary["audit"]["samples"]
    assert all(each["agrees"] for each in audited)
    assert any(each["demands"]["broken_members"]["opensees"] for each in audited)
