"""Supports that move differently: against a closed form, uniform ground, and the other engine."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from sfem.engines import ENGINES
from sfem.records.motion import Motion
from tests.engines.specimens import AREA, HELD, E, burst, chain, random_dome, shake
from tests.marks import slow_in_opensees


def test_a_mass_between_two_supports_follows_its_equation_of_motion(engine):
    """The nearer support moves it most, and the damping must not resist that movement."""
    mass, omega = 2e5, np.sqrt(E * AREA * (1 / 2 + 1 / 8) / 2e5)
    frame = chain(
        [[0, 0, 0], [2, 0, 0], [10, 0, 0]], [HELD, "011111", HELD], mass=mass, damping=0.2
    )
    time = 0.002 * np.arange(401)
    pulse = 0.2 * np.sin(2 * np.pi * time / 0.3) * (time < 0.3)
    motion = Motion(0.002, np.outer(pulse, [1, 0, 0]), slowness=(0.01, 0.0))
    found = shake(engine, frame, motion, history=True).history

    def response(denominator, ground):
        return signal.lsim(([1], denominator), ground, time)[1]

    first, second = pulse, np.interp(time - 0.1, time, pulse)
    swing = -response([1, 0.4 * omega, omega**2], 0.8 * first + 0.2 * second)
    apart = response([1, 0, 0], second - first)
    assert found.displacement[:, 1, 0] == pytest.approx(swing - 0.3 * apart, abs=1e-6)
    stretch = [0.2 * apart + swing, 0.8 * apart - swing]
    assert pytest.approx(np.array(stretch), abs=1e-6) == found.axial_force.T * [[2], [8]] / (
        E * AREA
    )


@slow_in_opensees
def test_an_infinite_speed_gives_the_uniform_result(engine):
    frame, motion = random_dome(1), burst(3.0, duration=0.2)
    uniform = shake(engine, frame, motion, substeps=2)
    passing = shake(engine, frame, replace(motion, slowness=(0.0, 0.0)), substeps=2)
    for name in ("joint_deflection", "joint_displacement", "member_force", "max_vertical_reaction"):
        assert getattr(passing, name) == pytest.approx(getattr(uniform, name), rel=1e-5, abs=1e-8)


@pytest.mark.opensees
@pytest.mark.parametrize(
    ("fineness", "tolerance"), [(0, 2e-3), pytest.param(1, 0.03, marks=pytest.mark.slow)]
)
def test_the_engines_agree_past_yield_when_each_support_has_its_own_motion(fineness, tolerance):
    frame, ground = random_dome(2, supports="fixed"), burst(14.0, duration=0.3, quiet=0.1)
    fixed = frame.fixed.copy()
    fixed[-1, :2] = False  # a roller
    frame = replace(frame, fixed=fixed, fineness=fineness)
    factors = np.random.default_rng(0).uniform(0.8, 1.2, (fixed.any(axis=1).sum(), 3))
    motion = Motion(
        ground.dt, ground.acceleration, (2e-3, 1e-3), ground.acceleration[:, None] * factors
    )
    reference, native = (shake(engine, frame, motion) for engine in ENGINES)
    assert native.status == reference.status == "ok"
    assert (reference.member_yielded & ~reference.edge_ring).any()
    for name in (
        "max_deflection",
        "max_axial_force",
        "max_edge_ring_force",
        "max_vertical_reaction",
    ):
        assert getattr(native, name) == pytest.approx(getattr(reference, name), rel=tolerance)
    residual = pytest.approx(reference.residual_deflection, abs=tolerance * native.max_deflection)
    assert native.residual_deflection == residual
