"""The default member against fine meshes, closed forms and OpenSeesPy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engines.specimens import burst, random_dome, shake
from tests.engines.struts import AREA, DIAMETER, RADIUS, STRENGTH, E, drag, strut
from tests.marks import slow_in_opensees

# 32 force-based elements in OpenSeesPy: the peak load in N, the shortening there in m, and the
# loads at 5 and at 10 times that shortening.
FINEST = {
    60: (292863, 0.00243066, 136043, 99235),
    100: (210997, 0.00305988, 82716, 58763),
    150: (110806, 0.00362703, 57373, 40871),
}
STRONG = 25.0  # m/s2: members of the specimen dome yield, and it stands


def euler(slenderness):
    return np.pi**2 * E * AREA / slenderness**2


def squash_shortening(slenderness):
    return slenderness * RADIUS * STRENGTH / E


@pytest.mark.parametrize("slenderness", FINEST)
@slow_in_opensees
def test_a_strut_meets_the_finest_reference_mesh(engine, slenderness):
    peak, shortening, *later = FINEST[slenderness]
    outcome, moved, load = drag(engine, strut(slenderness), [11 * shortening], steps=400)
    assert load.max() == pytest.approx(peak, rel=0.02)
    for own in (shortening, moved[load.argmax()]):
        assert np.interp([5 * own, 10 * own], moved, load) == pytest.approx(later, rel=0.05)
    assert (outcome.yielded_members, outcome.buckled_members) == (1, 1)


@pytest.mark.opensees
@pytest.mark.parametrize(
    ("slenderness", "ends"),
    [(60, "pinned"), (150, "propped"), (100, "pinned"), (100, "clamped")],
)
@pytest.mark.slow
def test_cyclic_loops_agree_with_a_fine_opensees_mesh(slenderness, ends):
    turns = squash_shortening(slenderness) * np.array([2, -2, 4, -4])

    def loops(engine, elements):
        # With fewer steps the fine meshes disagree with each other on the second buckling load.
        _, moved, load = drag(engine, strut(slenderness, elements, ends), turns, steps=400)
        legs = load[1:].reshape(4, -1) * np.sign(turns)[:, None]
        return [*legs.max(axis=1), np.trapezoid(load, moved)]

    assert loops("native", "auto") == pytest.approx(loops("opensees", 32), rel=0.05)


@pytest.mark.parametrize(("ends", "factor"), [("pinned", 1), ("propped", 2.046), ("clamped", 4)])
def test_a_perfectly_straight_member_buckles_at_eulers_load(ends, factor):
    frame = strut(250, ends=ends, bow=0.0)
    frame = replace(frame, yield_strength=np.array([1e10]))
    turns = [4 * factor * euler(250) / (E * AREA) * 250 * RADIUS]
    _, _, load = drag("native", frame, turns, steps=2000)
    assert load[-1] == pytest.approx(factor * euler(250), rel=0.02)


@settings(max_examples=15)
@given(slenderness=st.floats(60, 220), share=st.floats(0.1, 0.7))
def test_strain_of_an_elastic_strut_follows_perrys_formula(slenderness, share):
    frame = replace(strut(slenderness), yield_strength=np.array([1e10]))
    length = slenderness * RADIUS
    outcome, _, load = drag("native", frame, [share * euler(slenderness) / (E * AREA) * length], 50)
    force = load.max()
    sway = 1e-3 * length / (1 - force / euler(slenderness))
    # The outermost fibres lie a sixth of the wall inside the surface.
    bending = force * sway * (DIAMETER / 2 - 0.004 / 6) / (E * AREA * RADIUS**2)
    assert outcome.max_strain == pytest.approx(force / (E * AREA) + bending, rel=0.015)
    assert (outcome.yielded_members, outcome.buckled_members) == (0, 0)


def test_a_member_that_yields_in_tension_has_not_buckled(engine):
    outcome, *_ = drag(engine, strut(100, bow=0.0), [-5 * squash_shortening(100)], steps=20)
    assert (outcome.yielded_members, outcome.buckled_members) == (1, 0)
    assert outcome.max_strain == pytest.approx(5 * STRENGTH / E, rel=0.02)


def test_an_elastic_dome_has_no_residual_deflection():
    outcome = shake("native", replace(random_dome(1), fineness=1), burst(1.0))
    assert (outcome.yielded_members, outcome.residual_deflection) == (0, 0.0)


@pytest.mark.parametrize("fineness", [0, 1])
def test_the_residual_deflection_is_where_a_yielded_dome_comes_to_rest(fineness):
    frame = replace(random_dome(1), fineness=fineness)
    ringing = shake("native", frame, burst(STRONG, quiet=0.5))
    still = shake("native", frame, burst(STRONG, quiet=12.0), history=True)
    heights = still.history.displacement[[0, -1], :, 2]
    assert ringing.yielded_members > 0
    assert ringing.residual_deflection == pytest.approx((heights[0] - heights[1]).max(), rel=0.02)


@pytest.mark.opensees
@pytest.mark.parametrize("peak", [2.0, pytest.param(1.2 * STRONG, marks=pytest.mark.slow)])
def test_the_engines_agree_on_a_dome_of_default_members(peak):
    frame, motion = replace(random_dome(1), fineness=1), burst(peak, dt=0.005, duration=0.3)
    native = shake("native", frame, motion)
    reference = shake("opensees", frame, motion, forecast=native)
    tolerance = 0.02 if native.yielded_members else 0.005
    assert native.periods == pytest.approx(reference.periods, rel=0.002)
    for demand in ("max_deflection", "max_axial_force", "max_vertical_reaction"):
        assert getattr(native, demand) == pytest.approx(getattr(reference, demand), rel=tolerance)
    assert native.residual_deflection == pytest.approx(reference.residual_deflection, rel=0.05)
    assert native.max_strain == pytest.approx(reference.max_strain, rel=10 * tolerance)


@pytest.mark.opensees
@pytest.mark.slow
def test_a_wrong_forecast_does_not_change_the_opensees_answer():
    frame = replace(random_dome(1, sectors=3, rings=1), fineness=1)
    motion = burst(1.2 * STRONG, dt=0.005)
    right, wrong = shake("native", frame, motion), shake("native", frame, burst(0.1))
    assert right.yielded_members > wrong.yielded_members == 0
    first, second = (shake("opensees", frame, motion, forecast=each) for each in (right, wrong))
    assert second.max_deflection == pytest.approx(first.max_deflection, rel=0.005)
