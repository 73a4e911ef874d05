"""Elastic equilibrium, against closed forms and OpenSeesPy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sfem
from sfem.elastic.statics import Statics, Unstable
from sfem.links import spring
from sfem.links.link import Links
from sfem.structure.linear import LinearFrame
from sfem.structure.loads import Loads
from tests.engines.frames import BOX, I_SECTION, TUBE, E, frame_of, kiewitt, sprung

AREA = np.pi * 0.004 * 0.110
RIGIDITY = E * np.pi / 64 * (0.114**4 - 0.106**4)


def unloaded(frame):
    return Loads.none(frame.joint_count, len(frame.member_nodes))


def solve(frame, loads, order=2):
    statics = Statics(frame, order)
    return statics.response(statics.equilibrium(loads))


def beam(*ends, length=5.0):
    return frame_of([[0, 0, 0], [length, 0, 0]], [[0, 1]], dict(enumerate(ends)))


def test_a_cantilever_has_the_signs_of_the_right_hand_rule():
    frame = beam("111111")
    loads = unloaded(frame)
    loads.joints[1] = 700, 20, -30, 40, 0, 0
    found = solve(frame, loads, 1)
    forces = found.members
    assert forces.axial[0] == pytest.approx([700, 700])
    assert forces.shear[0, :, 0] == pytest.approx([20, -30])
    assert forces.torsion[0] == pytest.approx(40)
    assert forces.bending[0, :, 0] == pytest.approx([150, 100])
    assert found.reactions[0] == pytest.approx([-700, -20, 30, -40, -150, -100])
    assert found.displacement[1, 2] == pytest.approx(-30 * 5**3 / (3 * RIGIDITY))


@pytest.mark.parametrize("share", [-2.0, 0.3, 0.9])
def test_a_loaded_strut_has_the_moment_of_the_secant_formula(share):
    """Timoshenko and Gere, Theory of Elastic Stability, 1.5."""
    frame, force = beam("111100", "011000"), share * np.pi**2 * RIGIDITY / 25
    loads = unloaded(frame)
    loads.joints[1, 0], loads.members[0, 2] = -force, -20.0
    u = 2.5 * np.sqrt(force / RIGIDITY + 0j)
    expected = 20 * 25 / 8 * 2 * (1 / np.cos(u) - 1) / u**2
    assert solve(frame, loads).members.resultant.max() == pytest.approx(expected.real, rel=2e-3)


@pytest.mark.parametrize(("ratio", "fixity"), [(0.0, 0.0), (2.0, 0.5), (np.inf, 1.0)])
def test_end_springs_share_the_fixed_end_moment(ratio, fixity):
    frame = sprung(beam("111111", "011111"), ratio)
    loads = unloaded(frame)
    loads.members[0, 2] = -120.0
    moments = solve(frame, loads, 1).members.bending[0, 0]
    assert moments[[0, 10]] == pytest.approx([250 * fixity, 250 * fixity - 375], abs=0.01)
    lumped = LinearFrame(frame).at_joints(loads.members)
    assert lumped[0] == pytest.approx([0, 0, -300, 0, 250 * fixity, 0], abs=0.01)


def test_a_held_member_takes_the_whole_thermal_force_until_it_buckles():
    frame = beam("111111", "111111")
    warm = replace(unloaded(frame), warming=np.ones(1))
    assert solve(frame, 30 * warm).members.axial == pytest.approx(-E * AREA * 1.2e-5 * 30)
    critical = 4 * np.pi**2 * RIGIDITY / 25 / (E * AREA * 1.2e-5)
    with pytest.raises(Unstable) as caught:
        solve(frame, 2 * critical * warm)
    assert (caught.value.share, caught.value.member) == (pytest.approx(0.5, abs=0.005), 0)


def test_a_straight_column_is_unstable_above_eulers_load():
    frame = beam("111111")
    loads = unloaded(frame)
    loads.joints[1, 0] = -1.25 * np.pi**2 * RIGIDITY / 100
    with pytest.raises(Unstable) as caught:
        solve(frame, loads)
    assert caught.value.share == pytest.approx(0.8, abs=0.005)


@pytest.mark.parametrize("times", [1.1, 4, 12, 40])
def test_a_shallow_truss_is_never_found_hanging_upside_down(times):
    held = {0: "111101", 1: "010101", 2: "111101"}
    frame = sprung(frame_of([[-2, 0, 0], [0, 0, 0.06], [2, 0, 0]], [[0, 1], [1, 2]], held), 0.0)
    loads = unloaded(frame)
    loads.joints[1, 2] = -times * 2 * E * AREA * 0.03**3 / 27**0.5
    with pytest.raises(Unstable) as caught:
        solve(frame, loads)
    assert caught.value.share == pytest.approx(1 / times, rel=0.01)


def random_case(seed, section, jointed, size):
    rng = np.random.default_rng(seed)
    frame = kiewitt(12.0, 1.5, 4, 2, section)
    frame = replace(frame, nodes=frame.nodes + rng.normal(0, 0.05, frame.nodes.shape))
    frame = sprung(frame, rng.uniform(1, 10)) if jointed else frame
    joints, members = frame.joint_count, len(frame.member_nodes)
    at_joints = rng.normal(0, 1e3, (joints, 6)) * [1, 1, 1, 0.1, 0.1, 0.1] - [0, 0, 2e3, 0, 0, 0]
    return frame, size * Loads(
        at_joints, rng.normal(0, 100, (members, 3)), rng.normal(0, 5, members)
    )


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.integers(0, 2**32),
    st.sampled_from([TUBE, BOX, I_SECTION]),
    st.booleans(),
    st.booleans(),
    st.sampled_from([1, 2]),
)
def test_the_reactions_balance_the_loads(seed, section, jointed, on_springs, order):
    frame, loads = random_case(seed, section, jointed, 1.0)
    if on_springs:
        springs = 1e7 * frame.fixed * [1, 3, 0, 0, 0, 0]
        fixed, angles = frame.fixed & (springs == 0), np.arange(frame.joint_count) * 0.7
        tie = Links(spring.KIND, np.array([[1, 3]]), np.array([[1e6, 0, 0, 0, 0, 0]]))
        frame = replace(
            frame, fixed=fixed, support_stiffness=springs, support_angle=angles, links=(tie,)
        )
    found = solve(frame, loads, order)
    places = frame.nodes[: frame.joint_count] + (order - 1) * found.displacement[:, :3]
    middles, totals = (
        places[frame.member_nodes[:, [0, -1]]].mean(axis=1),
        loads.members * frame.lengths[:, None],
    )
    outer = loads.joints + found.reactions
    assert outer[:, :3].sum(axis=0) + totals.sum(axis=0) == pytest.approx(0, abs=0.01)
    moment = (outer[:, 3:] + np.cross(places, outer[:, :3])).sum(axis=0)
    assert moment + np.cross(middles, totals).sum(axis=0) == pytest.approx(0, abs=0.05)


def in_opensees(frame, loads, parts=16):
    """Corotational elements. Warming is left out, and loads along members stand at the nodes."""
    ops = sfem.opensees()
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for joint in range(frame.joint_count):
        ops.node(joint, *frame.nodes[joint])
        ops.fix(joint, *map(int, frame.fixed[joint]))
        ops.load(joint, *loads.joints[joint])
    sections = frame.sections
    for member, (start, *_, end) in enumerate(frame.member_nodes.tolist()):
        first = 1000 + parts * member
        chain = [start, *range(first + 1, first + parts), end]
        for k, node in enumerate(chain):
            if 0 < k < parts:
                ops.node(node, *np.linspace(*frame.nodes[[start, end]], parts + 1)[k])
            share = frame.lengths[member] / parts / (1 if 0 < k < parts else 2)
            ops.load(node, *share * loads.members[member], 0, 0, 0)
        ops.geomTransf("Corotational", member, *frame.axes[member, 2])
        own = sections.area[member], E, E / 2.6, sections.torsion[member]
        for k in range(parts):
            nodes, inertia = chain[k : k + 2], sections.exact_inertia[member]
            ops.element("elasticBeamColumn", first + k, *nodes, *own, *inertia, member)
    ops.system("UmfPack")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-9, 30)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0.2)
    ops.analysis("Static")
    assert ops.analyze(5) == 0
    ops.reactions()
    tags = 1000 + np.arange(parts * len(frame.member_nodes))
    basic = np.array([ops.basicForce(int(tag)) for tag in tags]).reshape(-1, parts, 6)
    moments = np.hypot(basic[..., 1:3], basic[..., 3:5]).max(axis=(1, 2))
    joints = range(frame.joint_count)
    moved, held = (np.array([ask(j) for j in joints]) for ask in (ops.nodeDisp, ops.nodeReaction))
    return basic[..., 0].mean(axis=1), moments, moved[:, :3], held


@pytest.mark.opensees
@pytest.mark.parametrize(("section", "size"), [(TUBE, 14.0), (BOX, 20.0)])
def test_second_order_forces_agree_with_opensees(section, size):
    frame, loads = random_case(3, section, False, size)
    loads = replace(loads, warming=0 * loads.warming)

    def values(order):
        found = solve(frame, loads, order)
        forces = found.members.axial.mean(axis=1), found.members.resultant.max(axis=1)
        return *forces, found.displacement[:, :3], found.reactions

    def gaps(order):
        pairs = zip(values(order), reference, strict=True)
        return [np.abs(own - other).max() / np.abs(other).max() for own, other in pairs]

    reference = in_opensees(frame, loads)
    assert max(gaps(2)) < 0.01
    assert max(gaps(1)) > 0.05


def test_loads_that_are_followed_side_by_side_do_not_affect_each_other():
    """They end after different numbers of solves, and one is past Euler's load."""
    frame, euler = beam("111100", "011000"), np.pi**2 * RIGIDITY / 25
    loads = [unloaded(frame) for _ in range(4)]
    for each, share in zip(loads, [0.3, 1.6, 0.0, 0.9], strict=True):
        each.joints[1, 0], each.members[0, 2] = -share * euler, -20.0
    statics = Statics(frame)
    light, past, bent, heavy = statics.equilibria(loads)
    assert isinstance(past, Unstable) and past.share == pytest.approx(1 / 1.6, rel=0.02)
    for state, share in (light, 0.3), (bent, 1e-9), (heavy, 0.9):
        u = np.pi / 2 * np.sqrt(share)
        expected = 20 * 25 / 4 * (1 / np.cos(u) - 1) / u**2
        assert statics.response(state).members.resultant.max() == pytest.approx(expected, rel=2e-3)
