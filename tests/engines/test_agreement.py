"""The native engine against OpenSeesPy, on imperfect domes."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engines.specimens import burst, random_dome, shake


def both(frame, motion, **options):
    return [shake(engine, frame, motion, **options) for engine in ("native", "opensees")]


def assert_close(actual, expected, tolerance):
    np.testing.assert_allclose(actual, expected, atol=tolerance * np.abs(expected).max())


@pytest.mark.opensees
@pytest.mark.parametrize(
    ("seed", "elements", "supports"), [(1, 2, "pinned"), (2, 1, "fixed"), (3, 3, "pinned")]
)
def test_elastic_histories_agree_at_every_step(seed, elements, supports):
    frame = random_dome(seed, elements=elements, supports=supports)
    native, reference = both(frame, burst(2.0, duration=0.3), history=True)
    assert native.yielded_members == reference.yielded_members == 0
    assert native.periods == pytest.approx(reference.periods, rel=1e-3)
    assert native.peak_time == pytest.approx(reference.peak_time)
    for name, expected in vars(reference.history).items():
        assert_close(getattr(native.history, name), expected, 1e-3)
    for name in ("joint_deflection", "joint_displacement", "member_force", "gravity_deflection"):
        assert_close(getattr(native, name), getattr(reference, name), 1e-3)


@pytest.mark.opensees
def test_peaks_agree_after_yield():
    native, reference = both(random_dome(5), burst(35.0, dt=0.005))
    assert native.yielded_members == reference.yielded_members > 5
    for name in ("max_deflection", "max_axial_force", "max_vertical_reaction"):
        assert getattr(native, name) == pytest.approx(getattr(reference, name), rel=0.005)


@pytest.mark.opensees
@pytest.mark.slow
def test_collapse_comes_at_the_same_step():
    native, reference = both(random_dome(6), burst(60.0, dt=0.0025), collapse_deflection=0.1)
    assert native.status == reference.status == "collapsed"
    assert native.end_time == pytest.approx(reference.end_time)


@pytest.mark.opensees
def test_lanczos_periods_of_a_larger_dome_agree():
    frame = random_dome(7, sectors=6, rings=5)
    native, reference = both(replace(frame, mass=frame.mass / 8), burst(0.0), end_time=0.0)
    assert native.periods == pytest.approx(reference.periods, rel=1e-4)


@settings(max_examples=20)
@given(st.integers(0, 1000), st.sampled_from(["kiewitt", "schwedler", "lamella"]))
def test_native_results_do_not_depend_on_the_numbering(seed, kind):
    frame, random = random_dome(seed, kind=kind, sectors=7), np.random.default_rng(seed)
    joints, members = (random.permutation(len(x)) for x in (frame.fixed, frame.member_nodes))
    order = np.concatenate([joints, np.arange(len(joints), len(frame.nodes))])
    tubes = ("diameter", "thickness", "elastic_modulus", "yield_strength", "hardening")
    shuffled = replace(
        frame,
        nodes=frame.nodes[order],
        member_nodes=np.argsort(order)[frame.member_nodes[members, ::-1]],
        fixed=frame.fixed[joints],
        mass=frame.mass[joints],
        **{name: getattr(frame, name)[members] for name in tubes},
    )
    first, second = (shake("native", each, burst(3.0)) for each in (frame, shuffled))
    assert_close(second.joint_displacement, first.joint_displacement[joints], 1e-3)
    assert_close(second.member_force, first.member_force[members], 1e-3)
