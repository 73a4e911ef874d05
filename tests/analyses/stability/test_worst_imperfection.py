"""The stability factor is the worst of the lowest modes and of local dimples."""

import json
import subprocess
import sys

import numpy as np
import pytest

import sfem
from sfem.engines import limit_path
from sfem.engines.conventions import weights
from sfem.structure import buckling, dimples
from tests.analyses.stability.test_command import STAR
from tests.engines.frames import frame_of, kiewitt, reference_dome

# Slender members buckle between the joints, so the lowest mode says little about the surface.
DOME = {
    "dome": {"kind": "kiewitt", "span": 30.0, "rise": 4.0, "sectors": 6, "rings": 3},
    "members": STAR["members"] | {"diameter": 0.1, "thickness": 0.004, "ends": "rigid"},
    "joints": {"mass": 500.0},
    "analysis": {"engine": "native", "audit": 0},
}


def weight_case(results):
    return results.summary["stability"]["load_cases"]["weight"]


@pytest.mark.slow
def test_a_small_dome_leads_with_the_worst_of_all_and_names_the_lowest_mode(tmp_path):
    study = sfem.load_study(DOME)
    results = sfem.stability(study, tmp_path, workers=1, progress=False)
    shapes = {
        ("mode", each.place + 1, None): each.offsets
        for each in buckling.mode_shapes(*study.model.loaded(0))
    }
    shapes |= {
        ("dimple", None, str(j)): np.outer(np.arange(37) == j, [0, 0, -1]) for j in range(19)
    }
    factors = {
        (*name, sign): limit_path(
            *study.model.loaded(0, offsets=size * shape), "native"
        ).limit_factor
        for name, shape in shapes.items()
        for sign, size in (("down", 0.1), ("up", -0.1))
    }
    case, worst = weight_case(results), min(factors.values())
    lowest = min(factors["mode", 1, None, sign] for sign in ("down", "up"))
    assert case["code_style"]["limit_factor"] == pytest.approx(worst, rel=0.001)
    assert factors[tuple(case["imperfection"].values())] == pytest.approx(worst, rel=0.001)
    assert worst < 0.97 * lowest == pytest.approx(0.97 * case["lowest_mode"]["limit_factor"])
    assert "The lowest buckling mode gives" in results.report.read_text(encoding="utf-8")

    # Without the search, as in a folder of an earlier release, the lowest mode stands and says so.
    (tmp_path / "stability_imperfections.json").unlink()
    earlier = sfem.write_report(tmp_path)
    assert weight_case(earlier)["code_style"] == case["lowest_mode"]
    assert "dimples are not included" in earlier.report.read_text(encoding="utf-8")


@pytest.mark.opensees
@pytest.mark.slow
def test_opensees_follows_the_native_search_to_the_deflection_of_collapse(tmp_path):
    """Six beams, held against turning at both ends, whose crown may sink by 1 mm."""
    keys = {
        "dome": STAR["dome"] | {"supports": "fixed"},
        "members": STAR["members"] | {"ends": "rigid", "elements": 2, "bow": 0.0},
        "joints": STAR["joints"],
        "analysis": {"engine": "opensees", "collapse_deflection": 0.001},
    }
    results = sfem.stability(sfem.load_study(keys), tmp_path / "run", workers=1, progress=False)

    def carried(rise):
        area, inertia = np.pi * 0.155 * 0.005, 0.991 * np.pi * (0.16**4 - 0.15**4) / 64
        force = 6 * 2e11 * (12 * inertia + area * rise**2) / 2**3 * 0.001
        return pytest.approx(force / (100 * 9.80665), rel=0.005)

    assert weight_case(results)["code_style"]["limit_factor"] == carried(0.05 - 4 / 300)
    assert results.tables["stability"]["ended_by"].tolist() == ["deflection"]
    assert "has sunk by 1" in results.report.read_text(encoding="utf-8")
    (tmp_path / "limit.py").write_text(sfem.export(results.path, "perfect"))
    exported = json.loads(subprocess.check_output([sys.executable, tmp_path / "limit.py"]))
    assert (exported["ended_by"], exported["limit_factor"]) == ("deflection", carried(0.05))


def test_screening_finds_the_worst_dimple_under_a_lopsided_load():
    def dome(offsets=0.0):
        return kiewitt(30.0, 4.0, 6, 5, offsets=offsets, mass=500.0)

    frame, tried = dome(), {}
    load = weights(frame) * (1 + (frame.nodes[: frame.joint_count, :2] @ [1, 0.3] > 1))[:, None]
    every = [
        limit_path(dome(0.1 * dimples.dimple(91, joint)), load, "native").limit_factor
        for joint in range(61)
    ]
    for joints in dimples.rounds(frame, load, 0.1, tried):
        tried |= {joint: every[joint] for joint in joints}
    assert min(tried.values()) == min(every) < 0.9 * np.median(every)
    assert len(tried) < 35


def test_no_dimple_moves_a_support_or_closes_up_a_short_post():
    joints = [(0, 0, 0), (0, 0, 4), (0, 0, 4.1), (3, 0, 5), (3.1, 0, 5), (6, 0, 0)]
    frame = frame_of(joints, [(k, k + 1) for k in range(5)], {0: "111111", 5: "111000"})
    assert dimples.dimple_joints(frame, 0.1).tolist() == [3, 4]


def test_repeated_modes_do_not_depend_on_the_mix_that_the_eigensolver_returns(monkeypatch):
    frame = reference_dome()
    modes = buckling.buckling(frame, weights(frame), 12)
    turn = np.eye(12)
    turn[1:3, 1:3], turn[3:5, 3:5] = [[0.6, 0.8], [-0.8, 0.6]], [[0, -1], [-1, 0]]
    mixed = (np.tensordot(turn, each, 1) for each in (modes.joints, modes.members))
    shapes = buckling.mode_shapes(frame, weights(frame))
    monkeypatch.setattr(buckling, "buckling", lambda *_: buckling.Buckling(modes.factors, *mixed))
    assert [each.place for each in shapes] == list(range(10))
    for one, other in zip(shapes, buckling.mode_shapes(frame, weights(frame)), strict=True):
        assert other.offsets == pytest.approx(one.offsets, abs=1e-9)
    assert np.vdot(shapes[1].offsets, shapes[2].offsets) == pytest.approx(0, abs=1e-4)
