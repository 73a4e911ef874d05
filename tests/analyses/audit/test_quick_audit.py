"""The default audit's parts, called in this process: sound structures pass, and faults do not."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from sfem import engines
from sfem.analyses.audit.quick import members, structure
from sfem.analyses.audit.quick.measure import Measure, gap
from sfem.analyses.audit.quick.results import Repeated, measures_of
from sfem.analyses.audit.quick.tasks import repeat_parts
from sfem.analyses.audit.quick.view import checks
from sfem.analyses.audit.tasks import PARTS, STRUCTURE, Case
from sfem.analyses.stability.tasks import PARTS as STATIC
from sfem.analyses.stability.tasks import SAMPLES, Loaded
from sfem.analyses.stability.tasks import repeat_parts as static_parts
from sfem.engines import Options
from sfem.engines.native import tracing
from sfem.engines.parts import Trace
from tests.analyses.audit.faults import FAULTS, OF_SPRINGS, OF_WAVES, fatigue_law
from tests.engines.specimens import AREA, burst, cantilever, random_dome
from tests.study.writing import load

pytestmark = pytest.mark.opensees

SMALL = {"members.elements": None, "members.bow": None, "analysis.substeps": 4}
SPRUNG = {"joints.stiffness_ratio": 4.0, "joints.moment_capacity": 3000.0}
WAVE = {"ground_motions.wave_speed": 400.0}
BOX = {"section": "box", "depth": 0.16, "width": 0.1, "thickness": 0.005}
I_SECTION = {"section": "i", "depth": 0.2, "width": 0.12, "thickness": None}
I_SECTION |= {"web_thickness": 0.006, "flange_thickness": 0.008}
YIELDS = 25.0  # times the motion


def section(keys):
    return {f"members.{key}": value for key, value in (keys | {"diameter": None}).items()}


def audited(study, stage, intensity=1.0):
    row = repeat_parts(study, Case("sine", 0, intensity).task(stage, ()))
    return row, measures_of([row])


@pytest.fixture
def few_poses(monkeypatch):
    monkeypatch.setattr(members, "MEMBERS", 1)
    monkeypatch.setattr(structure, "_MOST_STEPS", 12)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        section(BOX) | {"damping.model": "rayleigh", "supports.kx": 5e6, "supports.kz": 1e8},
        section(I_SECTION) | WAVE,
        SPRUNG,
        {"members.ends": "pinned"},
        {"members.elements": 3},
    ],
    ids=["tubes", "boxes on springs", "I sections in a wave", "sprung", "pinned", "3 elements"],
)
def test_a_sound_engine_passes_every_part(tmp_path, few_poses, changes):
    study = load(tmp_path, SMALL | changes)
    measures = audited(study, STRUCTURE)[1] + audited(study, PARTS, YIELDS)[1]
    assert [each for each in measures if not each.agrees] == []
    assert {each.part for each in measures} == {"structure", "instant", "member", "specimen"}


CAUGHT_BY = dict.fromkeys(["yield strength", "hardening", "bow", "bowing term"], PARTS)
CAUGHT_BY["spring capacity"] = PARTS


@pytest.mark.parametrize(
    ("name", "fault", "changes"),
    [
        pytest.param(name, fault, changes, id=name)
        for faults, changes in ((FAULTS, {}), (OF_SPRINGS, SPRUNG), (OF_WAVES, WAVE))
        for name, fault in faults.items()
    ],
)
def test_a_fault_of_five_percent_in_the_native_engine_is_caught(
    tmp_path, few_poses, name, fault, changes
):
    study = load(tmp_path, SMALL | changes)
    with fault(1.05):
        measures = audited(study, CAUGHT_BY.get(name, STRUCTURE))[1]
    (warning,) = Repeated("sample 0", measures).warnings()
    assert warning.startswith("The engines disagree on sample 0.")


@pytest.mark.parametrize(("name", "part"), [("modulus", "instant"), ("yield strength", "member")])
@pytest.mark.slow
def test_the_parts_of_the_real_analysis_catch_a_fault_by_themselves(
    tmp_path, few_poses, name, part
):
    with FAULTS[name](1.15):
        measures = audited(load(tmp_path, SMALL), PARTS, YIELDS)[1]
    assert any(each.agrees is False for each in measures if each.part == part)


@pytest.mark.parametrize("factor", [1.0, 0.8, 1.2])
@pytest.mark.slow
def test_a_wrong_law_of_fatigue_is_caught(tmp_path, few_poses, factor):
    study = load(tmp_path, SMALL | {"members.fatigue_capacity": 0.05})
    with fatigue_law(factor):
        measures = audited(study, PARTS, YIELDS)[1]
    assert [each.quantity for each in measures if not each.agrees] == ["fatigue"] * (factor != 1)


def test_a_member_that_differs_is_excused_only_by_one_percent_of_its_strength(monkeypatch):
    """A tie that is pulled far past yield carries its squash load, whatever its mesh."""
    monkeypatch.setattr(members, "YIELDED_TOLERANCE", 0.002)
    tie = replace(cantilever(1.0, 2, strength=2e8, hardening=1e-4), fineness=1)
    pose = np.zeros((9, 2, 7))
    pose[..., 3], pose[:, 1, 0] = 1.0, 1e-3 * np.arange(2, 11)

    def judged(stronger):
        force, first = np.full((9, 1), stronger * 2e8 * AREA), np.zeros(1, int)
        of_members = first, first + 8, first + 10.0, 0 * force, first + 9
        trace = Trace([], np.arange(9.0), pose, force, *of_members, 0.0)
        [found] = members.through_yield(tie, trace, 0, str, str)
        return found.agrees, "times its yield strength" in found.repeated

    assert [judged(each) for each in (1.0, 1.01, 1.02)] == [
        (True, False),
        (True, True),
        (False, False),
    ]


@pytest.mark.parametrize("name", [None, "modulus", "yield strength", "bow"])
def test_the_audit_of_a_static_path_passes_a_sound_engine_only(tmp_path, few_poses, name):
    study = load(tmp_path, SMALL)
    with FAULTS[name](1.05) if name else nullcontext():
        row = static_parts(study, Loaded(study.model.cases[0].name, SAMPLES).task(STATIC))
    measures = measures_of([row])
    assert {each.part for each in measures} == {"structure", "instant", "member", "specimen"}
    assert all(each.agrees for each in measures) is (name is None)


def test_a_dome_that_falls_under_gravity_is_audited_on_its_way_down(tmp_path, few_poses):
    row, measures = audited(load(tmp_path, SMALL | {"joints.mass": 60e3}), PARTS)
    assert (row["native"]["status"], row["native"]["end_time"]) == ("collapsed", 0.0)
    (member,) = [each for each in measures if each.part == "member"]
    assert "of its weight" in member.repeated
    assert all(each.agrees for each in measures)


def test_tracing_changes_no_digit_and_keeps_no_more_than_it_has_room_for(monkeypatch):
    frame, motion, options = replace(random_dome(1), fineness=1), burst(40.0), Options(0.8, 2)
    plain = engines.analyse(frame, motion, options, "native")
    traced, whole = tracing.shake(frame, motion, options)
    assert np.array_equal(traced.member_strain, plain.member_strain)
    assert np.array_equal(whole.last_elastic >= 0, plain.member_yielded)
    strain = whole.ductility * frame.yield_strength / frame.elastic_modulus
    assert strain.max() == pytest.approx(plain.max_strain)
    monkeypatch.setattr(tracing, "_MOST_BYTES", 5 * (whole.pose[0].nbytes + 2 * strain.nbytes))
    assert np.array_equal(tracing.shake(frame, motion, options)[1].pose, whole.pose[:5])


def test_of_a_very_large_structure_only_the_top_is_shaken(monkeypatch, few_poses):
    monkeypatch.setattr(structure, "MOST_MEMBERS", 20)
    measures = list(structure.shaken(random_dome(1, rings=3), burst(3.0)))
    assert all(each.agrees for each in measures) and len(measures) > 1
    assert measures[0].repeated.startswith("the 20 of 75 members nearest the apex")


@pytest.mark.parametrize("native", [np.nan, np.inf])
def test_a_value_that_is_not_finite_never_agrees(native):
    assert gap([1.0, native], [1.0, 1.0]) == gap([1.0, 1.0], [1.0, native]) == 1.0


def test_the_verdict_claims_only_what_opensees_followed():
    followed = Measure("structure", "all 9 members", "periods", 1e-6, 1e-3)
    lost = Measure("member", "member 3", "axial force", None, 0.05)
    outcome, table = checks("Audit", [Repeated("sample 1", [followed, lost])])
    assert outcome.holds and "but for 1 part that it could not follow" in outcome.text
    assert [row[2] for row in table.rows] == ["yes", "not followed"]
    nothing = Repeated("sample 1", [lost])
    assert checks("Audit", [nothing])[0].holds is None
    assert "could follow no part of sample 1" in next(nothing.warnings())
