"""Springs at members' ends and under supports, and pinned ends."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from sfem.engines import Options, analyse, limit_path, load
from sfem.engines.conventions import weights
from sfem.structure.buckling import buckling_factor, mode_shape
from sfem.structure.modes import natural_periods
from tests.engines.frames import (
    BOX,
    I_SECTION,
    TUBE,
    E,
    G,
    double_layer_grid,
    frame_of,
    point_load,
    small_dome,
    sprung,
    strut,
)
from tests.engines.specimens import burst

CLAMPED, CANTILEVER = ("111111", "011111"), ("111111", "000000")


@pytest.mark.parametrize("ratio", [0.0, 0.5, 4.0, 50.0])
def test_buckling_of_a_strut_between_springs(ratio):
    """With u = L / 2 x sqrt(P / EI), it buckles where tan u = -2 u / ratio."""
    frame, push = strut(6.0, ends=CLAMPED, strength=1e30)
    frame = sprung(frame, ratio)
    u = brentq(lambda u: ratio * np.sin(u) + 2 * u * np.cos(u), 1.5, np.pi)
    exact = 4 * u * u * frame.flexural_stiffness[0, 0] / 6
    assert buckling_factor(frame, push) == pytest.approx(exact, rel=1e-3)
    # An elastic strut has no peak: it goes on along the elastica, at nearly this load.
    path = limit_path(frame, push, "native")
    assert np.interp(0.06, path.deflections, path.factors) == pytest.approx(exact, rel=0.012)


@pytest.mark.parametrize("section", [TUBE, BOX], ids=["tube", "box"])
def test_a_joint_turns_by_its_stiffness_and_yields_at_its_capacity(engine, section):
    """A tube's joint bounds the resultant moment, and a box's each moment by itself."""
    frame, _ = strut(2.0, section, CANTILEVER, elements=2, strength=1e30)
    frame, towards = sprung(frame, 3.0, capacity=400.0), np.array([0, 0.6, -0.8])
    first = 200.0 / (1.0 if section is TUBE else 0.8)
    factors = first * np.array([0.99, 1.02])
    before, after = load(engine).load_path(frame, point_load(frame, 1, towards), factors)[:, 1]
    per_newton = 4 * (1 / 3 + 1 / 3) / frame.flexural_stiffness[0, ::-1]
    assert before[1:] == pytest.approx(factors[0] * towards[1:] * per_newton, rel=2e-3)
    assert after[2] < 1.5 * before[2]


@pytest.mark.parametrize("section", [TUBE, I_SECTION], ids=["tube", "i"])
def test_very_stiff_joints_are_rigid_and_very_soft_ones_are_pins(section):
    dome = small_dome(section)

    def results(frame):
        limit = limit_path(frame, weights(dome), "native").limit_factor
        return limit, buckling_factor(frame, weights(dome)), natural_periods(frame)[0]

    assert results(sprung(dome, 1e12)) == pytest.approx(results(dome), rel=2e-3)
    assert results(sprung(dome, 1e-4)) == pytest.approx(results(sprung(dome, 0.0)), rel=2e-3)
    assert results(sprung(dome, 0.0))[1] < 0.8 * results(dome)[1]


@pytest.mark.opensees
@pytest.mark.parametrize(("ratio", "capacity"), [(0.0, None), (2.0, 1500.0)])
@pytest.mark.slow
def test_the_engines_agree_on_the_limit_load(ratio, capacity):
    dome = sprung(small_dome(elements=4), ratio, capacity)
    native, opensees = (limit_path(dome, weights(dome), e) for e in ("native", "opensees"))
    assert native.limit_factor == pytest.approx(opensees.limit_factor, rel=0.01)


def test_a_post_on_springs(engine):
    post = frame_of([(0, 0, 0), (0, 0, 3)], [(0, 1)], {0: "000001"}, elements=4, mass=1.0)
    springs = np.array([[2e5, 2e5, 5e6, 4e5, 4e5, 0], [0] * 6])
    post = replace(post, mass=np.array([0.0, 20.0]), support_stiffness=springs)
    outcome = analyse(post, burst(0.0, duration=0.02), Options(1.0), engine)
    axial, bending = E * post.sections.area[0] / 3, E * post.sections.inertia[0, 0]
    assert outcome.gravity_deflection == pytest.approx(20 * G * (1 / 5e6 + 1 / axial), rel=1e-4)
    assert outcome.max_vertical_reaction == pytest.approx(20 * G, rel=1e-4)
    period = 2 * np.pi * np.sqrt(20 * (1 / 2e5 + 9 / 4e5 + 9 / bending))
    assert outcome.periods[0] == pytest.approx(period, rel=3e-3)
    assert natural_periods(post)[0] == pytest.approx(period, rel=3e-3)


def grid(**properties):
    joints, members, corners = double_layer_grid(2)
    held = dict.fromkeys(corners, "111000")
    return sprung(frame_of(joints, members, held, mass=2000.0, **properties), 0.0)


def test_a_pinned_grid_is_a_truss(engine):
    """Against the stiffness method for bars."""
    frame = grid(elements=1)
    strain = np.zeros((len(frame.lengths), frame.joint_count, 3))
    for member, (start, end) in enumerate(frame.member_nodes):
        strain[member, [start, end]] = np.outer([-1, 1], frame.axes[member, 0])
    strain, stiffness = strain[:, ~frame.fixed[:, :3]], E * frame.sections.area / frame.lengths
    forces = weights(frame)[:, :3][~frame.fixed[:, :3]]
    moved = np.linalg.solve(strain.T * stiffness @ strain, forces)
    outcome = analyse(frame, burst(0.0, duration=0.02), Options(1.0), engine)
    assert outcome.member_force == pytest.approx(np.abs(stiffness * (strain @ moved)), abs=100)
    assert outcome.gravity_deflection == pytest.approx(-moved.min(), rel=3e-3)


def test_a_mode_that_leaves_the_joints_still_gives_way_to_the_joints_own():
    frame = grid()
    mode = mode_shape(frame, weights(frame))
    assert mode.straight_members
    assert np.linalg.norm(mode.offsets, axis=1).max() == pytest.approx(1.0)


def shaken_frames():
    yield "yielding joints", sprung(small_dome(elements=2), 4.0, 300.0), 12.0
    yield "i on yielding joints", sprung(small_dome(I_SECTION, elements=2), 4.0, 600.0), 25.0
    yield "grid", grid(elements=2, bow=np.array([1e-3, 5e-4, -7e-4])), 25.0
    dome = small_dome(BOX, elements=2)
    springs = dome.fixed * np.array([2e7, 3e7, 5e7, 0, 0, 0])
    yield "box on springs", replace(dome, fixed=0 * dome.fixed > 0, support_stiffness=springs), 30.0


@pytest.mark.opensees
@pytest.mark.parametrize(
    ("name", "frame", "peak"), list(shaken_frames()), ids=lambda v: v if isinstance(v, str) else ""
)
@pytest.mark.slow
def test_the_engines_agree_under_shaking(name, frame, peak):
    motion, options = burst(peak, duration=0.3, quiet=0.1), Options(1.0, history=True)
    native, opensees = (analyse(frame, motion, options, e) for e in ("native", "opensees"))
    assert native.status == opensees.status == "ok"
    moved = opensees.history.displacement
    assert native.history.displacement == pytest.approx(moved, abs=3e-3 * np.abs(moved).max())
    for demand in ("max_axial_force", "max_vertical_reaction", "max_strain"):
        assert getattr(native, demand) == pytest.approx(getattr(opensees, demand), rel=0.01)
    if frame.end_capacity is not None:
        elastic = analyse(replace(frame, end_capacity=None), motion, options, "native")
        assert np.abs(elastic.history.displacement - moved).max() > 0.03 * np.abs(moved).max()
