"""Modal damping: the same ratio in every mode, and next to none on a hinge."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import sfem
from sfem.engines import ENGINES, Options, analyse
from sfem.engines.damping import modal
from sfem.engines.opensees import script
from sfem.engines.opensees.description import describe
from sfem.engines.opensees.library import opensees
from sfem.records.motion import Motion
from sfem.structure.families import generate
from sfem.study.sample.evaluation import realise
from tests.engines.specimens import AREA, HELD, E, burst, chain, random_dome, shake
from tests.marks import slow_in_opensees
from tests.study.writing import ROOT


@given(st.floats(0.1, 100), st.floats(4, 3000), st.floats(0, 1))
def test_every_mode_in_the_band_has_the_ratio(lowest, width, place):
    frequency = lowest * width**place
    found = modal(0.02, lowest, lowest * width).of_modes(np.array(frequency**2))
    assert found / (2 * frequency) == pytest.approx(0.02, rel=0.0255)


@slow_in_opensees
def test_modes_twenty_times_apart_decay_alike(engine):
    """Two masses on bars of their own, at 1 Hz and at 20 Hz."""
    frame = chain([[0, 0, 0], [2, 0, 0], [4, 0, 0]], ["011111", HELD, "011111"], damping=0.03)
    omega = 2 * np.pi * np.array([1, 1, 20])
    frame = replace(frame, mass=E * AREA / 2 / omega**2, modal_damping=True)
    kick = np.zeros((2600, 3))
    kick[1, 0] = 1.0
    moved = shake(engine, frame, Motion(1 / 800, kick), history=True).history.displacement
    for sway in moved[:, ::2, 0].T:
        crests = sway[signal.find_peaks(sway)[0]]
        assert np.log(crests[0] / crests[2]) / (4 * np.pi) == pytest.approx(0.03, rel=0.025)


@pytest.mark.opensees
@pytest.mark.slow
def test_a_dome_moves_as_under_opensees_own_modal_damping():
    frame = replace(random_dome(5, sectors=4, elements=1), modal_damping=True)
    motion = burst(3.0, dt=0.0005, quiet=0.1)
    native = shake("native", frame, motion, history=True).history.displacement[:, 0]

    ops = opensees()
    model = describe(replace(frame, damping_ratio=0.0), motion, Options(1.0))
    model = script.meshed(model, np.zeros(len(frame.member_nodes)))
    script.build(ops, model)
    assert script.start_loading(ops, model["weights"])(1.0) == 0
    step = script.start_shaking(ops, model, np.ones(2), "FullGeneral")
    ops.eigen("-fullGenLapack", 15)
    ops.modalDamping(frame.damping_ratio)
    apex = np.array([step(motion.dt) or ops.nodeDisp(1)[:3] for _ in native[1:]])
    assert np.abs(native[1:] - apex).max() < 0.01 * np.abs(apex - native[0]).max()


@pytest.mark.opensees
@pytest.mark.parametrize("kind", ["springs", "plates", "wave"])
def test_the_engines_agree(kind):
    frame, motion = random_dome(1, sectors=4), burst(3.0, duration=0.3, quiet=0.1)
    count, frame = len(frame.member_nodes), replace(frame, modal_damping=True, damping_ratio=0.1)
    if kind == "springs":
        ends = np.repeat(3 * frame.flexural_stiffness[:, None], 2, axis=1)
        soft = frame.fixed * [2e6, 1e6, 0, 0, 0, 0]
        frame = replace(frame, end_stiffness=ends, support_stiffness=soft)
        frame = replace(frame, fixed=frame.fixed & (soft == 0))
    elif kind == "plates":
        shapes, width = np.arange(count) % 2 + 1, np.full(count, 0.1)
        frame = replace(frame, shape=shapes, width=width, flange_thickness=frame.thickness)
    else:
        motion = replace(motion, slowness=(2e-3, 1e-3))
    reference, native = (shake(engine, frame, motion) for engine in ENGINES)
    assert native.joint_displacement == pytest.approx(reference.joint_displacement, 2e-3, 1e-6)
    assert native.member_force == pytest.approx(reference.member_force, rel=2e-3)


def test_the_movement_that_the_supports_alone_cause_is_not_damped(engine):
    mass, omega = 2e5, np.sqrt(E * AREA * (1 / 2 + 1 / 8) / 2e5)
    bars = chain([[0, 0, 0], [2, 0, 0], [10, 0, 0]], [HELD, "011111", HELD], mass=mass)
    frame = replace(bars, damping_ratio=0.05, modal_damping=True)
    time = 0.002 * np.arange(401)
    first = 0.2 * np.sin(2 * np.pi * time / 0.3) * (time < 0.3)
    second = np.interp(time - 0.1, time, first)
    motion = Motion(0.002, np.outer(first, [1, 0, 0]), slowness=(0.01, 0.0))
    found = shake(engine, frame, motion, history=True).history.displacement[:, 1, 0]
    swing = -signal.lsim(([1], [1, 0.1 * omega, omega**2]), 0.8 * first + 0.2 * second, time)[1]
    apart = signal.lsim(([1], [1, 0, 0]), second - first, time)[1]
    assert found == pytest.approx(swing - 0.3 * apart, abs=0.015 * np.abs(swing).max())


@pytest.mark.parametrize(("ratio", "dt"), [(0.05, 0.04), (0.3, 0.02), (0.9, 0.004)])
def test_it_is_stable_with_a_coarse_step_or_a_large_ratio(ratio, dt):
    frame = replace(random_dome(1), modal_damping=True, damping_ratio=ratio)
    outcome = shake("native", frame, burst(2.0, dt=dt, quiet=12), history=True)
    assert np.ptp(outcome.history.displacement[-20:], axis=0).max() < 1e-6


@slow_in_opensees
def test_a_dome_on_springs_meets_the_sum_over_all_its_modes(engine):
    """The expected values are those of an independent script, with 2% in every mode."""
    steel = {"elastic_modulus": 2.06e11, "yield_strength": 1e12, "hardening": 0.01}
    joints = generate("kiewitt", 40.0, 8.0, 6, 3, "pinned")
    at_edge = joints.supported[joints.members].all(axis=1)
    study = sfem.load_study(
        {
            "dome": {
                "kind": "tables",
                "joints": {
                    "id": range(37),
                    **dict(zip("xyz", joints.joints.T, strict=True)),
                    "support": np.where(joints.supported, "pinned", ""),
                },
                "members": {
                    **dict(zip(("start", "end"), joints.members.T, strict=True)),
                    "diameter": np.where(at_edge, 0.406, 0.273),
                    "thickness": np.where(at_edge, 0.012, 0.008),
                },
            },
            "members": steel | {"bow": 0},
            "joints": {"mass": 5000.0},
            "supports": {"kx": 6e4, "ky": 6e4},
            "damping": {"ratio": 0.02},
            "ground_motions": {
                "files": [str(ROOT / "ground_motions/ridgecrest_ccc.csv")],
                "window": [8.0, 15.0],
                "axes": ["skip", "skip", "z"],
            },
        },
        {"members.elements": 1} if engine == "opensees" else None,  # which saves minutes
    )
    frame, motion, options = realise(study, None, None)
    forecast = analyse(frame, motion, options, "native")  # it spares OpenSeesPy its fibres
    found = analyse(frame, motion, replace(options, forecast=forecast), engine)
    vibration = found.max_deflection - found.gravity_deflection
    assert vibration == pytest.approx(0.0085436 - 0.0039749, rel=0.05)
    assert found.max_axial_force == pytest.approx(382_081, rel=0.02)


def pushed_strut(engine, ratio, modal_damping=True):
    """Its peak force and its work, as a stiff jack measures them. Beside it a mass sways at 2 Hz.

    It is a pinned tube of 114.3 x 6.02, 3.07 m long, and is shortened by 30 mm in 0.25 s.
    """
    x = [0, 1.535, 3.07, 3.17, 3.27, 4.27, 5.27]
    frame = chain(np.outer(x, [1, 0, 0]), [HELD, "011111", HELD, "011111"], damping=ratio)
    frame.nodes[frame.member_nodes[0, 1], 1] = 3.07e-3
    ends = np.full((3, 2, 2), np.inf)
    ends[0, :, 1] = 0.0
    frame = replace(
        frame,
        mass=np.array([0, 1.0, 0, E * AREA / 2 / (4 * np.pi) ** 2]),
        diameter=np.array([0.1143, 0.5, 0.1]),
        thickness=np.array([0.00602, 0.1, 0.005]),
        yield_strength=np.array([327e6, 1e13, 1e13]),
        hardening=np.full(3, 0.005),
        end_stiffness=ends,
        fineness=1,
        modal_damping=modal_damping,
        damping_periods=None if modal_damping else (0.5, 0.5),
    )
    push = np.zeros((251, 4, 3))
    push[1:3, 0, 0] = 0.03 / 0.25 / 0.002
    motion = Motion(0.001, np.zeros((251, 3)), (0.0, 0.0), push)
    found = shake(engine, frame, motion, history=True).history
    force, travel = -found.axial_force[:, 1], -np.diff(found.displacement[:, :2, 0])[:, 0]
    assert travel[-1] == pytest.approx(0.03, rel=0.01)
    return np.array([force.max(), np.trapezoid(force, travel)])


@slow_in_opensees
def test_damping_hardly_props_up_a_strut_that_buckles(engine):
    undamped = pushed_strut(engine, 0.0)
    assert undamped == pytest.approx([472e3, 6.24e3], rel=0.05)  # an independent OpenSeesPy trial
    peak, work = pushed_strut(engine, 0.02) / undamped
    assert 1 < peak < 1.06 and 1 < work < 1.03


def test_rayleighs_damping_does_prop_it_up():
    peak, work = pushed_strut("native", 0.02, modal_damping=False) / pushed_strut("native", 0.0)
    assert (peak, work) == pytest.approx((1.16, 1.11), abs=0.03)  # that same trial
