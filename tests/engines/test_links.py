"""Every kind of link: its tangent, its energy, and the two engines' agreement."""

import json
import pickle
import subprocess
import sys
from dataclasses import replace
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from numba import njit
from scipy.spatial.transform import Rotation

from sfem.analyses.audit.quick import members, structure
from sfem.analyses.export.run import _text
from sfem.engines import Options, analyse
from sfem.engines.native import layout, tracing
from sfem.engines.native.elements import links as kernels
from sfem.engines.native.elements.members import Scheme
from sfem.engines.native.elements.springs import COMMIT, FORCES, YIELDING_TANGENT
from sfem.engines.native.engine import begin
from sfem.engines.native.simd.compiling import inlined, kernel
from sfem.engines.native.simd.lanes import absolute, larger, load, load3, smaller, store
from sfem.engines.native.topology import topology_of
from sfem.engines.opensees import damping_script, fatigue_script, script
from sfem.engines.opensees.description import describe
from sfem.engines.outcome import Watched
from sfem.engines.parts import cut_out
from sfem.links import KINDS, brb, cable, damper, pendulum_bearing, rubber_bearing, spring
from sfem.links.demands import link_demands
from sfem.links.link import GROUND, LinkKind, Links
from sfem.structure.modes import natural_periods
from tests.engines.specimens import AREA, E, burst, cantilever, random_dome, shake

# For each kind, values that suit a dome of 20 m, and whether it is tried as axial, or not, or both.
EXAMPLES = {
    "spring": ([2e7, 3e7, 5e7, 1e5, 2e5, 3e5], (False, True)),
    "cable": ([2e7, 4e3, 500.0, 1e6], (True,)),
    "damper": ([3e4, 0.5, 2e7, 0.0], (True,)),
    "brb": ([2e-4, 2e11, 2e7, 0.02, 0.5], (True,)),
    "rubber_bearing": ([2e8, 1e7, 1e4, 0.1, 0.5], (False,)),
    "pendulum_bearing": ([2e8, 1e7, 2.0, 0.1, 0.5], (False,)),
}
CASES = [(kind, axial) for kind in KINDS for axial in EXAMPLES[kind.name][1]]

# A kind that only these tests know, for what a spring leaves out: a history, and a speed.
SLIDER = LinkKind("slider", ("k", "strength", "c"), lambda values, _: values[:, :1], states=1)
EXAMPLES["slider"] = ([2e7, 1e5, 3e5], (True,))
SLOW, DT = Scheme(0.0, 0.0, 0.0), 0.01
TURNED = Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix()


@inlined
def slider(links, pack, deformation, speed, rate, yielding):
    k, strength, c = load3(links.values, pack)
    trial = k * (deformation[0] - load(links.state, pack, 0))
    force, zero = larger(smaller(trial, strength), -strength), 0.0 * k
    store(links.trial, pack, 0, deformation[0] - force / k)
    sticks = smaller(larger(strength - absolute(trial), 0.0) * 1e300, 1.0)
    store(links.tangent, 0, 0, (k * sticks if yielding else k) + rate * c)
    return force + c * speed[0], zero, zero, zero, zero, zero


def over(cases):
    names = [kind.name + " axial" * axial for kind, axial in cases]
    return pytest.mark.parametrize(("kind", "axial"), cases, ids=names)


def links_of(kind, axial, ends, damped=False):
    values = np.outer(np.linspace(1, 1.5, len(ends)), EXAMPLES[kind.name][0])
    axes = None if axial else np.tile(TURNED, (len(ends), 1, 1))
    return Links(kind, np.array(ends), values, axes, damped)


@cache
def visitor():
    """The links' kernel alone, with the slider after the real kinds."""
    module = {"sfem.engines.native.links.slider": SimpleNamespace(law=slider)}
    with patch.object(kernels, "KINDS", (*KINDS, SLIDER)), patch.dict(sys.modules, module):
        law = kernels._law_from(0)
    original = kernels.visit_links.py_func
    visit = kernel(type(original)(original.__code__, original.__globals__ | {"_law": law}))
    return njit(lambda m, scheme, task: visit(m.links, m.state, m.factor, scheme, task))


class Rig:
    """One link between two joints, which are moved at will."""

    def __init__(self, kind, axial, values=None):
        frame, links = cantilever(3.0, 1, towards=TURNED[0]), links_of(kind, axial, [(0, 1)])
        links = links if values is None else replace(links, values=np.array([values], float))
        self.frame = replace(frame, links=(links,))
        with patch.object(layout, "KINDS", (*KINDS, SLIDER)):
            self.model = layout.lay_out(self.frame, topology_of(self.frame), np.zeros((2, 6)))
        self.state, self.rows = self.model.state, self.model.topology.row_of_joint

    def forces(self, step, scheme):
        self.state.step[self.rows, :6], self.state.unbalance[:] = step.reshape(2, 6), 0.0
        visitor()(self.model, scheme, FORCES)
        return -self.state.unbalance[self.rows, :6].ravel()

    def tangent(self, scheme):
        visitor()(self.model, scheme, YIELDING_TANGENT)
        start, end = self.model.factor.diagonal[self.rows, :, :6]
        across = self.model.factor.blocks[0, :, :6]
        across = across if self.rows[0] < self.rows[1] else across.T
        return np.block([[start, across], [across.T, end]])

    def follow(self, path, scheme):
        """(points, 12) forces along (points, 12) movements."""
        forces = [self.forces(np.zeros(12), scheme)]
        for step in np.diff(path, axis=0):
            forces.append(self.forces(step, scheme))
            visitor()(self.model, scheme, COMMIT)
            self.state.velocity[:] = scheme.rate * self.state.step - self.state.velocity
        return np.array(forces)

    def drive(self, moved, scheme=SLOW):
        """The force on its end, in its own axes, as that end goes through (points, 3) places."""
        path = np.zeros((len(moved), 12))
        path[:, 6:9] = moved @ TURNED
        return self.follow(path, scheme)[:, 6:9] @ TURNED.T

    def work(self, path, scheme):
        """Done on it along (points, 12) movements, from the first point to each later one."""
        forces = self.follow(path, scheme)
        return np.cumsum((np.add(forces[1:], forces[:-1]) / 2 * np.diff(path, axis=0)).sum(axis=1))


# A pendulum's shear follows its load, which its tangent leaves out, so it has a test of its own.
SYMMETRIC = [case for case in (*CASES, (SLIDER, True)) if case[0] is not pendulum_bearing.KIND]


@over(SYMMETRIC)
@pytest.mark.parametrize("size", [1e-3, 0.2])
@pytest.mark.parametrize("scheme", [SLOW, Scheme(2 / DT, 0.0, 0.002)], ids=["static", "dynamic"])
def test_the_tangent_is_the_derivative_of_the_forces(kind, axial, size, scheme):
    rig, (earlier, step) = Rig(kind, axial), np.random.default_rng(0).normal(0, size, (2, 12))
    rig.work([0 * earlier, earlier], scheme)
    # The step ends at rest, or a turning chord would add a term that is not symmetric.
    rig.state.velocity[rig.rows, :6] = scheme.rate * step.reshape(2, 6)
    changes = [
        rig.forces(step + h, scheme) - rig.forces(step - h, scheme) for h in 1e-7 * np.eye(12)
    ]
    rig.forces(step, scheme)
    # The tangent leaves out a bearing's P-delta moments.
    rows = [0, 1, 2, 6, 7, 8] if kind.is_bearing else slice(None)
    expected = np.array(changes)[:, rows] / 2e-7
    error = 1e-6 * np.abs(expected).max()
    assert rig.tangent(scheme)[:, rows] == pytest.approx(expected, abs=error)


@over(SYMMETRIC)
def test_a_link_makes_no_energy_and_starts_with_its_declared_stiffness(kind, axial):
    a, b = np.random.default_rng(1).normal(0, 0.05, (2, 12))
    if kind.is_bearing:  # whose P-delta moments work against a drop that it does not have
        a, b = np.array([a, b]) * np.tile(np.repeat([1, 0], 3), 2)
    angle = np.linspace(0, 2 * np.pi, 2001)[:, None]
    work = Rig(kind, axial).work(a * np.sin(angle) + b * (1 - np.cos(angle)), SLOW)
    assert work[-1] >= -1e-6 * np.abs(work).max()
    assert not kind.linear or work[-1] < 1e-6 * work.max()

    if kind is cable.KIND:  # it declares the stiffness of a straight one
        return
    rig, small = Rig(kind, axial), 1e-5 * a
    (links,), nodes = rig.frame.links, rig.frame.nodes
    stored = (links.stiffness(nodes) * (links.directions(nodes) @ small) ** 2).sum() / 2
    assert rig.work([0 * small, small], SLOW)[-1] == pytest.approx(stored, rel=1e-4)


def test_a_law_with_a_history_and_a_speed_dissipates_the_area_of_its_loop():
    (k, strength, c), reach, steps = EXAMPLES["slider"][0], 0.02, 1000
    time = np.linspace(0, 2, 2 * steps + 1)[:, None]  # s: two cycles
    path = reach * (1 - np.cos(2 * np.pi * time)) * np.r_[np.zeros(6), TURNED[0], np.zeros(3)]
    work = Rig(SLIDER, True).work(path, Scheme(2.0 * steps, 0.0, 0.0))
    loop = 4 * strength * (reach - strength / k) + 2 * np.pi**2 * c * reach**2
    assert work[-1] - work[steps - 1] == pytest.approx(loop, rel=1e-3)


def along(axis, values, pressed=0.0):
    return np.outer(values, np.eye(3)[axis]) - np.outer(np.not_equal(values, 0), [pressed, 0, 0])


def test_a_cable_is_elastic_in_tension_and_carries_no_compression():
    area, modulus, chord = 1e-3, 160e9, np.array([[0.0, 0, 3]])
    hanging = cable.hanging_force(area, modulus, 7850.0, chord)[0]
    rig = Rig(cable.KIND, True, [area * modulus, 0.002 * area * modulus, hanging, 1e9])
    stress = rig.drive(along(0, 3 * np.array([0, 0.001, -0.004])))[:, 0] / area
    assert stress == pytest.approx([320e6, 480e6, 0], abs=1e3)


@pytest.mark.parametrize("tension", [2e4, 5e4, 3e5])
def test_a_sagging_cable_has_its_prestress_and_ernsts_modulus(tension):
    area, modulus, span = 1e-3, 160e9, 12.0
    hanging = cable.hanging_force(area, modulus, 7850.0, np.array([[span, 0, 5.0]]))[0]
    rig = Rig(cable.KIND, True, [area * modulus, cable.pull_for(tension, hanging), hanging, 1e9])
    before, after = rig.drive(along(0, [0, 3e-9]))[:, 0]
    weight = 7850 * area * 9.80665 * span
    ernst = modulus / (1 + weight**2 * modulus * area / (12 * tension**3))
    assert before == pytest.approx(tension, rel=1e-9)
    assert (after - before) / area / 1e-9 == pytest.approx(ernst, rel=1e-4)


def test_a_rubber_bearing_gives_its_check_value():
    rig = Rig(rubber_bearing.KIND, False, [1e9, 10e6, 90e3, 0.1, 1.0])
    force = rig.drive(np.outer(np.linspace(0, 0.2, 5), [0, 0.6, 0.8]))[-1]
    assert np.linalg.norm(force) == pytest.approx(290.0e3, rel=1e-6)


def test_a_pendulum_gives_its_check_value_and_nothing_once_it_lifts():
    rig = Rig(pendulum_bearing.KIND, False, [1e9, 50e6, 2.235, 0.05, 1.0])
    pressed, lifted = rig.drive(np.array([[0, 0, 0], [-1e-3, 0.2, 0], [1e-3, 0.2, 0]]))[1:]
    assert pressed == pytest.approx([-1e6, 141.2e3, 0], abs=100)
    assert lifted == pytest.approx([0, 0, 0], abs=1e-6)


def test_a_pendulum_dissipates_its_friction_and_has_the_tangent_of_its_shear():
    rig = Rig(pendulum_bearing.KIND, False, [1e9, 1e9, 2.0, 0.05, 1.0])
    angle = np.linspace(0, 4 * np.pi, 801)
    moved = np.column_stack([-1e-3 * (angle > 0), 0.03 * np.sin(angle), 0 * angle])
    loop = np.trapezoid(rig.drive(moved)[400:, 1], moved[400:, 1])
    assert loop == pytest.approx(4 * 0.05e6 * 0.03, rel=0.01)
    step, shear = np.r_[np.zeros(6), 0.01 * TURNED[1], np.zeros(3)], np.zeros((2, 12))
    shear[:, 6:9] = TURNED[1:]
    changes = [rig.forces(step + h, SLOW) - rig.forces(step - h, SLOW) for h in 1e-7 * shear]
    rig.forces(step, SLOW)
    expected = np.array(changes) @ shear.T / 2e-7
    assert shear @ rig.tangent(SLOW) @ shear.T == pytest.approx(expected, rel=0.01, abs=1.0)


@pytest.mark.parametrize("kind", [rubber_bearing.KIND, pendulum_bearing.KIND], ids=lambda k: k.name)
def test_a_bearing_that_has_travelled_is_in_equilibrium(kind):
    step = np.r_[np.zeros(6), [-1e-3, 0.2, 0.1] @ TURNED, np.zeros(3)]
    _, start, force, end = Rig(kind, False).forces(step, SLOW).reshape(4, 3)
    lever = [3.0, 0.2, 0.1] @ TURNED
    assert start + end == pytest.approx(-np.cross(lever, force), abs=1e-3)


def test_a_damper_gives_its_check_value():
    steps, rig = 200, Rig(damper.KIND, True, [500e3, 0.35, 200e6, 0.0])
    stroke = 0.05 * (1 - np.cos(2 * np.pi * np.linspace(0, 2, 2 * steps + 1)))
    force = rig.drive(along(0, stroke), Scheme(2.0 * steps, 0.0, 0.0))[:, 0]
    assert force.max() == pytest.approx(333.4e3, rel=1e-3)


def test_a_restrained_brace_yields_alike_both_ways():
    rig = Rig(brb.KIND, True, [1e-3, 200e9, 290e6, 0.02, 0.03])
    stress = rig.drive(along(0, 3 * np.array([0, 0.02, -0.02, 0.02])))[1:, 0] / 1e-3
    peak = 290e6 + 0.02 * (200e9 * 0.02 - 290e6)
    assert stress == pytest.approx([peak, -peak, peak])


def dome_with(kind, axial, damped, height=0.0):
    """Axial links cross the dome and lie beside members. Others carry it, in two layers."""
    dome = random_dome(3, elements=1)
    count, ends = dome.joint_count, dome.member_nodes.tolist()
    if axial:
        across = [(j, (j + 7) % count) for j in range(count)]
        return replace(dome, links=(links_of(kind, True, across + ends[:3], damped),))
    feet = np.flatnonzero(dome.fixed.any(axis=1))
    pads = count + np.arange(len(feet))
    ends = [(GROUND, pad) for pad in pads] + list(zip(pads, feet, strict=True))
    links = [links_of(kind, False, ends, damped)]
    if kind.is_bearing or height:  # upright, on pads that give and tilt
        upright = np.tile(np.eye(3)[[2, 0, 1]], (len(feet), 1, 1))
        above = replace(links_of(kind, False, ends[len(feet) :], damped), axes=upright)
        links = [links_of(spring.KIND, False, ends[: len(feet)]), above]
        links[0].values[:, 3:] *= 100
    return replace(
        dome,
        nodes=np.vstack([dome.nodes, dome.nodes[feet] - [0, 0, height]]),
        fixed=np.zeros((count + len(feet), 6), bool),
        mass=np.append(dome.mass, np.full(len(feet), 500.0)),
        links=tuple(links),
    )


@pytest.mark.opensees
@over(CASES)
@pytest.mark.parametrize(
    ("damped", "modal"),
    [*(pytest.param(each, False, marks=pytest.mark.slow) for each in (False, True)), (False, True)],
)
def test_the_engines_agree(kind, axial, damped, modal):
    if damped and not kind.linear:
        frame = dome_with(kind, axial, False, height=0.3)
    else:
        frame = replace(dome_with(kind, axial, damped, 0.3 * damped), modal_damping=modal)
    motion = burst(4.0, duration=0.3, quiet=0.1)
    native, opensees = (shake(e, frame, motion, history=True) for e in ("native", "opensees"))
    assert native.status == opensees.status == "ok"
    moved = opensees.history.displacement
    assert native.history.displacement == pytest.approx(moved, abs=1e-3 * np.abs(moved).max())
    assert native.max_vertical_reaction == pytest.approx(opensees.max_vertical_reaction, rel=1e-3)
    assert native.max_base_shear == pytest.approx(opensees.max_base_shear, rel=1e-3)
    kinds = [links.kind.name for links in frame.all_links for _ in links.ends]
    ours, theirs = (link_demands(kinds, each.link_peaks) for each in (native, opensees))
    assert ours == pytest.approx(theirs, rel=2e-3)
    assert native.periods == pytest.approx(opensees.periods, rel=1e-3)
    assert natural_periods(frame)[0] == pytest.approx(native.periods[0], rel=0.02)


@pytest.mark.opensees
@over(CASES)
def test_the_audit_passes(kind, axial):
    frame, motion = dome_with(kind, axial, False), burst(4.0, duration=0.3, quiet=0.1)
    frame = replace(frame, links=(frame.links[0].among(np.arange(6)),)) if axial else frame
    trace = tracing.shake(frame, motion, Options(1.0))[1]
    measures = list(structure.shaken(frame, motion))
    for instant in trace.instants:
        measures += members.at_instant(frame, trace, instant, str, str)
    assert {each.part for each in measures} == {"structure", "instant"}
    assert [each for each in measures if not each.agrees] == []


@pytest.mark.opensees
@over(CASES)
@pytest.mark.slow
def test_an_exported_script_has_the_links(kind, axial):
    case = dome_with(kind, axial, False), burst(4.0, duration=0.1, quiet=0.0), Options(1.0)
    call = "demands(analyse(import_opensees(), MODEL), MODEL)"
    model = describe(*case) | {"apex": 1, "watched_joints": {}, "watched_members": {}}
    text = _text([script, damping_script, fatigue_script], {}, model, call)
    printed = json.loads(subprocess.check_output([sys.executable, "-I", "-"], input=text.encode()))
    native = analyse(*case, "native")
    assert printed["max_deflection"] == pytest.approx(native.max_deflection, rel=1e-3)


@pytest.mark.parametrize("damped", [False, True])
def test_the_structures_damping_acts_only_on_links_that_take_it(damped):
    bar = cantilever(3.0, 1, tip="011111", mass=2e4, damping=0.05)
    frame = replace(bar, links=(links_of(spring.KIND, True, [(0, 1)], damped),))
    transient = begin(frame, burst(1.0), Options(1.0))
    transient.integrate_to(17)
    state, row = transient.model.state, transient.model.topology.row_of_joint[1]
    stiffness = E * AREA / 3.0 + damped * EXAMPLES["spring"][0][0]
    viscous = transient.plan.scheme.stiffness_damping * stiffness * state.velocity[row, 0]
    assert state.viscous[row, 0] == pytest.approx(viscous, rel=1e-3)


@pytest.mark.parametrize(
    ("axial", "damped", "stops"), [(False, True, True), (False, False, False), (True, True, False)]
)
def test_a_history_stops_early_only_if_its_links_stay_linear(axial, damped, stops):
    frame, motion = dome_with(spring.KIND, axial, damped), burst(1.0, quiet=8.0)
    early, whole = (shake("native", frame, motion, stop_early=each) for each in (Watched(), None))
    assert (early.stopped_at is not None) == stops
    assert early.max_deflection == whole.max_deflection


def test_a_kind_is_still_itself_in_another_process():
    assert pickle.loads(pickle.dumps(KINDS)) == KINDS


def test_a_kind_is_not_linear_unless_it_says_so():
    assert not links_of(SLIDER, False, [(0, 1)]).stays_linear
    with pytest.raises(ValueError, match="its damping must be its own"):
        links_of(SLIDER, False, [(0, 1)], damped=True)


@pytest.mark.parametrize(("axial", "ends"), [(True, (GROUND, 1)), (False, (1, GROUND))])
def test_the_ground_in_the_wrong_place_is_refused(axial, ends):
    with pytest.raises(ValueError, match="the ground can only be"):
        links_of(spring.KIND, axial, [ends])


def test_a_value_that_is_not_finite_is_refused():
    frame = dome_with(spring.KIND, True, False)
    frame.links[0].values[2, 0] = np.nan
    with pytest.raises(ValueError, match="links that is not finite"):
        analyse(frame, burst(1.0), Options(1.0), "native")


def test_a_part_keeps_the_links_among_its_joints():
    dome = random_dome(3, elements=1)
    a, b = np.sort(dome.member_nodes[-1])
    links = links_of(spring.KIND, False, [(0, a), (GROUND, b), (b, a)])
    (kept,) = cut_out(replace(dome, links=(links,)), np.array([-1]))[0].links
    assert kept.ends.tolist() == [[GROUND, 1], [1, 0]]
    assert kept.values.tolist() == links.values[1:].tolist()
