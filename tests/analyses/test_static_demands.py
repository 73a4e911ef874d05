"""The limit factor as a demand: a short bar that is pulled to its yield force has a closed form."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import norm

import sfem
from tests.study.writing import load

SCATTER = np.sqrt(np.log(1 + 0.1**2))  # of the logarithms of the strength and of the load


def beta(required):
    return np.log(235 / 120 / required) / np.hypot(SCATTER, SCATTER)


def bar(required=1.25):
    joints = {"id": [1, 2], "x": [0, 0], "y": [0, 0], "z": [1, 0]}
    spread = {"dist": "lognormal", "cov": 0.1}
    return sfem.load_study(
        {
            "dome": {
                "kind": "tables",
                "joints": joints | {"support": ["fixed", "ux uy rx ry rz"]},
                "members": {"start": [1], "end": [2]},
            },
            "members": {"section": "rectangle", "depth": 0.1, "width": 0.1, "elements": 1}
            | {"elastic_modulus": 2e11, "hardening": 1e-4}
            | {"yield_strength": spread | {"mean": 235e6}},
            "load_cases": [
                {"name": "light", "loads": {"joint": [2], "fz": [-1e5]}},
                {"name": "heavy", "loads": {"joint": [2], "fz": [-1.2e6]}}
                | {"load_scale": spread | {"mean": 1.0}},
            ],
            "analysis": {"collapse_deflection": 0.004},
            "sampling": {"samples": 12},
            "limits": [{"demand": "limit_factor", "threshold": required}],
        }
    )


@pytest.mark.slow
def test_every_analysis_answers_for_the_limit_factor(tmp_path):
    study = bar()
    found = sfem.run(study, tmp_path, progress=False)
    strengths = [study.model.frame(study.design.row(i)).yield_strength[0] for i in range(12)]
    exact = np.array(strengths) / 120e6 / found.table["load_scale_heavy"]
    assert found.table["limit_factor"].tolist() == pytest.approx(exact.tolist(), rel=2e-3)
    assert set(found.table["limit_case"]) == {"heavy"}
    assert [answer["demand"] for answer in found.summary["answers"]] == ["load_ratio"]

    form = sfem.run_reliability(study, tmp_path, method="form", progress=False)
    assert form.tables["reliability"]["beta"][0] == pytest.approx(beta(1.25), abs=0.02)
    rows = sfem.sensitivity(study, tmp_path, method="alone", progress=False).tables["sensitivity"]
    scatter = np.log(rows["load_ratio"]).groupby(rows["varied"]).std()
    assert scatter[["yield_strength", "load_scale"]].tolist() == pytest.approx([0.1] * 2, rel=0.3)


@pytest.mark.slow
@pytest.mark.opensees
def test_a_search_for_accuracy_and_an_export(tmp_path):
    found = sfem.run(bar(1.35), tmp_path, accuracy=0.2, progress=False)
    assert found.summary["answers"][0]["pf"] == pytest.approx(norm.sf(beta(1.35)), rel=0.6)
    script = sfem.export(tmp_path, 0, load_case="heavy")
    printed = subprocess.check_output([sys.executable, "-"], input=script, text=True, timeout=60)
    assert f'"limit_factor": {found.table["limit_factor"][0]:.6f}'[:19] in printed


def test_a_static_demand_goes_with_no_earthquake(tmp_path):
    with pytest.raises(sfem.InputError, match=r"needs a study with no \[\[ground_motions"):
        load(tmp_path, {"limits": [{"demand": "limit_factor", "threshold": 2.0}]})
    with pytest.raises(sfem.InputError, match=r"no .*ground_motions"):
        sfem.fragility(bar(), tmp_path / "run")
