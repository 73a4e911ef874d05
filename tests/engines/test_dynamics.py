"""Both engines against the theory of vibration."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation

from sfem.engines import Options
from sfem.engines.opensees import script
from sfem.engines.opensees.description import describe
from sfem.engines.opensees.library import opensees
from sfem.records.motion import Motion
from tests.engines.specimens import EI, G, burst, cantilever, random_dome, shake
from tests.marks import slow_in_opensees

HEIGHT, MASS = 2.0, 500.0
OMEGA = np.sqrt(3 * EI / HEIGHT**3 / MASS)
PERIOD = 2 * np.pi / OMEGA


def post(damping):
    """An oscillator. Its top is held vertically, so no weight softens it."""
    return cantilever(HEIGHT, 2, towards=(0, 0, 1), tip="001000", mass=MASS, damping=damping)


def measured_damping(engine, frame):
    kick = np.zeros((401, 3))
    kick[1, 0] = 0.1
    outcome = shake(engine, frame, Motion(PERIOD / 100, kick), history=True)
    assert outcome.periods == pytest.approx((PERIOD, PERIOD), rel=1e-5)
    sway = outcome.history.displacement[:, 1, 0]
    crests = sway[signal.find_peaks(sway)[0]]
    decrement = np.log(crests[0] / crests[3]) / 3
    return decrement / np.hypot(decrement, 2 * np.pi)


@pytest.mark.parametrize("ratio", [0.0, 0.02, 0.1])
def test_free_vibration_decays_at_the_stated_damping(engine, ratio):
    assert measured_damping(engine, post(ratio)) == pytest.approx(ratio, rel=0.003, abs=3e-5)


def test_damping_anchored_on_other_periods_follows_rayleighs_curve(engine):
    low, high = OMEGA / 3, OMEGA * 2
    frame = replace(post(0.05), damping_periods=(2 * np.pi / low, 2 * np.pi / high))
    expected = 0.05 * (low * high / OMEGA + OMEGA) / (low + high)
    assert measured_damping(engine, frame) == pytest.approx(expected, rel=0.003)


def test_error_falls_with_the_square_of_the_step(engine):
    motion = burst(0.01, dt=0.02, quiet=0.4)
    time = motion.dt * np.arange(len(motion.acceleration))
    oscillator = ([-1.0], [1.0, 2 * 0.02 * OMEGA, OMEGA**2])
    exact = signal.lsim(oscillator, motion.acceleration[:, 0], time)[1]
    errors = []
    for substeps in (2, 4, 8):
        history = shake(engine, post(0.02), motion, substeps=substeps, history=True).history
        errors.append(np.abs(history.displacement[::substeps, 1, 0] - exact).max())
    np.testing.assert_allclose(-np.diff(np.log2(errors)), 2.0, atol=0.03)


def test_nothing_moves_without_load(engine):
    history = shake(engine, post(0.02), burst(0.0), history=True).history
    assert np.abs(history.displacement).max() < 1e-12


def test_dome_on_still_ground_stays_where_gravity_put_it(engine):
    frame = random_dome(2)
    outcome = shake(engine, frame, burst(0.0, duration=0.1), history=True)
    history = outcome.history
    assert np.ptp(history.displacement, axis=0).max() < 1e-6 * outcome.gravity_deflection
    weight = G * frame.mass[~frame.fixed[:, 2]].sum()
    np.testing.assert_allclose(history.vertical_reaction, weight, rtol=1e-6)


@slow_in_opensees
def test_dome_and_motion_turned_together_give_the_same_demands(engine):
    frame, motion = random_dome(3), burst(35.0, dt=0.005, duration=0.25)
    turn = Rotation.from_euler("z", 37, degrees=True)
    first = shake(engine, frame, motion)
    turned_motion = Motion(motion.dt, turn.apply(motion.acceleration))
    second = shake(engine, replace(frame, nodes=turn.apply(frame.nodes)), turned_motion)
    assert first.yielded_members == second.yielded_members > 0
    np.testing.assert_allclose(second.joint_deflection, first.joint_deflection, rtol=2e-4)
    np.testing.assert_allclose(second.member_force, first.member_force, rtol=2e-4, atol=1.0)
    assert second.max_vertical_reaction == pytest.approx(first.max_vertical_reaction, rel=2e-4)


def test_damping_dissipates_the_energy_that_the_ground_puts_into_a_dome(engine):
    # So light that its weight does not soften it, since damping acts on the initial stiffness.
    heavy = random_dome(4, sectors=3, rings=1)
    frame = replace(heavy, mass=heavy.mass / 100, damping_ratio=0.2)
    period = shake(engine, frame, burst(0.0), end_time=0.0).periods[0]
    ground = burst(1.0, dt=0.002, quiet=0.8).acceleration
    dt = period / 100
    outcome = shake(engine, frame, Motion(dt, ground), history=True)
    velocity = np.gradient(outcome.history.displacement[:, 0], dt, axis=0)
    acceleration = np.gradient(velocity, dt, axis=0)
    w1, w2 = 2 * np.pi / np.array(outcome.periods)
    # From rest to rest, the equation of motion turns the integral of v.Kv into that of a.M(a + ag).
    on_mass, on_stiffness = (velocity**2).sum(), (acceleration * (acceleration + ground)).sum()
    dissipated = 2 * 0.2 / (w1 + w2) * (w1 * w2 * on_mass + on_stiffness)
    assert dissipated == pytest.approx(-(velocity * ground).sum(), rel=0.01)


@pytest.mark.opensees
def test_opensees_really_keeps_its_factor():
    """It ignores a flag that it does not know. An old factor shows in the further iterations."""
    ops, frame = opensees(), cantilever(2.0, 1, mass=100.0)
    model, iterations = script.meshed(describe(frame, burst(1.0), Options(1.0)), np.zeros(1)), []
    for choose in (script.keep_factor, lambda ops: ops.algorithm("ModifiedNewton")):
        script.build(ops, model)
        script.start_shaking(ops, model, np.ones(2), "SparseGEN")
        choose(ops)
        script.set_tolerance(ops, 1e-13)
        iterations.append(sum(ops.analyze(1, 0.002) or ops.testIter() for _ in range(200)))
    assert iterations[0] > iterations[1] > 200
