"""One step: finding its equilibrium, and accepting it."""

import math

import numpy as np

from sfem.engines.native.elements.fatigue import add_camber_loads
from sfem.engines.native.elements.fibres import commit_fibres
from sfem.engines.native.elements.links import visit_links
from sfem.engines.native.elements.members import Scheme, resist
from sfem.engines.native.elements.shapes import inner_pose
from sfem.engines.native.elements.springs import (
    COMMIT,
    ELASTIC_TANGENT,
    FORCES,
    YIELDING_TANGENT,
    visit_spring,
)
from sfem.engines.native.elements.tangent import assemble
from sfem.engines.native.layout import MEMORY, Model, State
from sfem.engines.native.simd.algebra import plus, rescaled, squared_norm, turned
from sfem.engines.native.simd.compiling import inlined, kernel
from sfem.engines.native.simd.lanes import (
    WIDTH,
    Lanes,
    absolute,
    double,
    larger,
    load,
    load4,
    single,
    store,
    total,
    transposed,
)
from sfem.engines.native.solvers.condensation import expand, solve
from sfem.engines.native.solvers.factor import factorise_joints, solve_joints
from sfem.engines.native.solvers.prediction import foresee_departure

NEWTON_ITERATIONS, LINE_SEARCHES = 30, 6
_RENEWAL = 30.0  # times a pack's share of the squared limit: a correction that is worth a tangent
_RENEWING_ITERATIONS = 12  # new tangents that need more are probably in a cycle
_UNBALANCE = 100.0  # the tolerance on the residual, over that on the displacement
_LEAST_LEFT = 1 / 3  # of the last correction. The members' forces were read before it


@inlined
def _columns(table: np.ndarray, row: int) -> tuple[Lanes, ...]:
    return transposed(load4(table, row) + load4(table, row + 4))


@inlined
def _unit(q: tuple) -> tuple:
    """Mend the rounding in a quaternion's length."""
    return rescaled(q, 1.5 - 0.5 * squared_norm(q))


@kernel
def _place_joints(state: State, poses: np.ndarray) -> None:
    """Write where the step puts the joints."""
    for row in range(0, len(poses), WIDTH):
        pose, step = _columns(state.joint_pose, row), _columns(state.step, row)
        moved = plus(pose[:3], step[:3]) + _unit(turned(pose[3:7], step[3:6]))
        store(poses, row, transposed(moved))


@inlined
def _joint_motion(model: Model, scheme: Scheme, joint: int, step: Lanes) -> tuple[Lanes, ...]:
    """The velocity and acceleration after the step, and the load left for the members to carry."""
    joints, state = model.joints, model.state
    old = load(state.velocity, joint)
    velocity = scheme.rate * step - old
    acceleration = scheme.rate * (velocity - old) - load(state.acceleration, joint)
    inertia = load(joints.mass, joint) * (acceleration + scheme.mass_damping * velocity)
    return velocity, acceleration, load(joints.applied, joint) - inertia


@inlined
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    even = odd = single(0.0)
    for row in range(0, len(a), 2):
        even += load(a, row) * load(b, row)
        odd += load(a, row + 1) * load(b, row + 1)
    return total(double(even + odd))


@inlined
def _add(target: np.ndarray, source: np.ndarray, factor: float) -> None:
    for row in range(len(target)):
        store(target, row, load(target, row) + load(source, row) * factor)


@inlined
def _add_and_dot(target: np.ndarray, source: np.ndarray, factor: float) -> float:
    """`_add`, and in the same pass the product of the new target with the source."""
    even = odd = single(0.0)
    for row in range(0, len(target), 2):
        a, b = load(source, row), load(source, row + 1)
        c, d = load(target, row) + a * factor, load(target, row + 1) + b * factor
        store(target, row, (c, d))
        even, odd = even + a * c, odd + b * d
    return total(double(even + odd))


@inlined
def _correct(model: Model, x: np.ndarray, factor: float) -> float:
    """Scale a correction, add it to the step and its departure, and return its squared norm."""
    step, departure, size = model.state.step, model.predictor.departure, single(0.0)
    for row in range(len(x)):
        correction = load(x, row) * factor
        store(x, row, correction)
        store(step, row, load(step, row) + correction)
        store(departure, row, load(departure, row) + correction)
        size += correction * correction
    return total(double(size))


@inlined
def _clear(table: np.ndarray) -> None:
    for row in range(len(table)):
        store(table, row, 0.0)


@kernel
def factorise(model: Model, scheme: Scheme, yielding: bool) -> int:
    """Factor the effective stiffness where the step now is, and count its negative pivots."""
    topology, joints, state, factor = model.topology, model.joints, model.state, model.factor
    _place_joints(state, state.trial_pose)
    for k in range(6):
        for joint in range(len(factor.diagonal)):
            store(factor.diagonal, joint, k, 0.0)
            inertia = joints.mass[joint, k] * scheme.rate * (scheme.rate + scheme.mass_damping)
            factor.diagonal[joint, k, k] = inertia
    for block in range(len(factor.blocks)):
        for k in range(6):
            store(factor.blocks, block, k, 0.0)
    task = YIELDING_TANGENT if yielding else ELASTIC_TANGENT
    visit_links(model.links, state, factor, scheme, task)
    return assemble(model, scheme, yielding) + factorise_joints(topology, factor, joints.free)


@inlined
def _visit_springs(model: Model, task: int, residual: np.ndarray) -> None:
    topology, state, factor, springs = model.topology, model.state, model.factor, model.springs
    for pack in range(len(springs.law)):
        for end in range(2):
            visit_spring(topology, springs, state, pack, end, task, residual, factor.element)


@kernel
def find_residual(model: Model, scheme: Scheme, residual: np.ndarray) -> None:
    topology, joints, state = model.topology, model.joints, model.state
    _place_joints(state, state.trial_pose)
    for joint in range(len(state.unbalance)):
        velocity, _, left = _joint_motion(model, scheme, joint, load(state.step, joint))
        store(state.trial_velocity, joint, velocity)
        store(state.unbalance, joint, left)
    visit_links(model.links, state, model.factor, scheme, np.int64(FORCES))
    resist(topology, model.elements, model.fibres, state, scheme, residual, model.springs.state)
    _visit_springs(model, np.int64(FORCES), residual)
    add_camber_loads(model, residual)
    for joint in range(len(state.unbalance)):
        store(residual, joint, load(state.unbalance, joint) * load(joints.free, joint))


@inlined
def restart(state: State) -> None:
    _clear(state.step)


@inlined
def linear_forces(model: Model, scheme: Scheme, x: np.ndarray) -> None:
    """Write the joints' forces that drive the step of a linear structure.

    That needs no pass over the elements: they carry what they did, but for the damping force,
    which changes sign with the velocity when the step is zero.
    """
    state = model.state
    for joint in range(len(state.carried)):
        left = _joint_motion(model, scheme, joint, double(0.0))[2]
        store(x, joint, left - load(state.carried, joint) + 2.0 * load(state.viscous, joint))


@inlined
def _predict(model: Model, scheme: Scheme) -> float:
    """Take the step of a linear structure and its foreseen departure. Return the former's size."""
    state, x, departure = model.state, model.state.corrections[0], model.predictor.departure
    _clear(x)
    linear_forces(model, scheme, x)
    solve_joints(model.topology, model.factor.lower, model.factor.inverse, x)
    # Renewed tangents would make the departure jump from step to step.
    expand(model.topology, model.factor, x, np.bool_(False))
    foresee_departure(model.predictor)
    for row in range(len(x)):
        store(state.step, row, load(state.step, row) + load(x, row) + load(departure, row))
    return math.sqrt(_dot(x, x))


@inlined
def _left(size: float, before: float) -> float:
    """The squared error after two corrections of these squared sizes, if their ratio goes on."""
    ratio = math.sqrt(size / before)
    return size * max(_LEAST_LEFT, ratio / (1.0 - ratio)) ** 2 if ratio < 0.5 else size


@kernel
def _largest(table: np.ndarray) -> float:
    """The largest absolute entry."""
    in_lanes, largest = double(0.0), 0.0
    for row in range(len(table)):
        in_lanes = larger(absolute(load(table, row)), in_lanes)
    for alone in transposed((in_lanes,)):
        largest = max(largest, total(alone))
    return largest


@inlined
def _is_balanced(model: Model, part: float) -> bool:
    """Whether the last residual was below this part of the largest force on a member or a joint."""
    force = max(_largest(model.elements.axial_force), _largest(model.state.carried))
    return _largest(model.state.residual) <= part * force


@inlined
def quasi_newton(
    model: Model, scheme: Scheme, tolerance: float, floor: float, restarts: int, renews: bool
) -> int:
    """Broyden's method on the kept factor. The iterations that it took, or 0 if it gave up.

    It stops when the error is below `floor` or `tolerance` x the step. This is the form that
    needs only the earlier corrections (Deuflhard, Newton Methods for Nonlinear Problems). Where its
    secant is of no use, it may forget them and go on from there, so many `restarts` times.
    """
    state = model.state
    corrections, sizes = state.corrections, state.correction_size
    limit = max(floor, tolerance * _predict(model, scheme)) ** 2
    large = _RENEWAL * limit / len(model.topology.start) if renews else math.inf
    k, iterations, before = 0, 0, 0.0
    while k < MEMORY and not (renews and iterations == _RENEWING_ITERATIONS):
        x, forget = corrections[k], False
        find_residual(model, scheme, state.residual)
        solve(model, scheme, state.residual, x, large, iterations == 0)
        iterations += 1
        repeated = 0.0  # the part of the last correction that this one repeats
        if k > 0:
            repeated = _dot(x, corrections[0]) / sizes[0]
            for i in range(1, k):
                repeated = _add_and_dot(x, corrections[i], repeated) / sizes[i]
            if restarts and not -1.0 < repeated < 0.8:
                restarts, repeated, forget = restarts - 1, min(repeated, 0.5), True
            if not -3.0 < repeated < 0.98 and not forget:
                return 0
        sizes[k] = _correct(model, x, 1.0 / (1.0 - repeated))
        close = _left(sizes[k], before) <= limit  # never true of NaN
        # Forces are read before the last correction. Until a solve has set the very stiff parts
        # right, even a tiny error of the predictor can give them a large one.
        if close and (iterations > 1 or _is_balanced(model, _UNBALANCE * tolerance)):
            return iterations
        if not sizes[k] < 100.0 * sizes[0]:
            return 0
        before, k = sizes[k], 0 if forget else k + 1
    return 0


@inlined
def newton(model: Model, scheme: Scheme, tolerance: float, floor: float) -> bool:
    """Newton's method with the true tangent, and a search along any correction that overshoots."""
    state = model.state
    residual, x = state.residual, state.corrections[0]
    find_residual(model, scheme, residual)
    for iteration in range(NEWTON_ITERATIONS):
        # Fibres on the yield surface may be about to unload, so the first tangent is elastic.
        factorise(model, scheme, iteration > 0)
        solve(model, scheme, residual, x, math.inf, np.bool_(False))
        size, slope = math.sqrt(_dot(x, x)), _dot(x, residual)
        if not size < math.inf:
            return False
        _add(state.step, x, 1.0)
        if iteration == 0:
            floor = max(floor, tolerance * size)
        if size <= floor:
            return True
        reach = 1.0
        for search in range(LINE_SEARCHES + 1):
            find_residual(model, scheme, residual)
            remaining = _dot(x, residual) / slope
            if search == LINE_SEARCHES or not remaining < -0.8:
                break
            shorter = reach * max(0.3, 1.0 / (1.0 - remaining))
            _add(state.step, x, shorter - reach)
            reach = shorter
    return False


@kernel
def commit(model: Model, scheme: Scheme) -> None:
    """Make the step's end the new equilibrium."""
    state = model.state
    commit_fibres(model.topology.first, model.elements, model.fibres)
    _visit_springs(model, np.int64(COMMIT), state.corrections[0])
    visit_links(model.links, state, model.factor, scheme, np.int64(COMMIT))
    _place_joints(state, state.joint_pose)
    for node in range(len(state.inner_pose)):
        displacement, rotation = inner_pose(state, node)
        store(state.inner_pose, node, displacement + _unit(rotation))
    commit_joints(model, scheme)
    for row in range(len(state.carried), len(state.step)):
        store(state.velocity, row, scheme.rate * load(state.step, row) - load(state.velocity, row))


@inlined
def commit_joints(model: Model, scheme: Scheme) -> None:
    """Their motion and forces, but not their poses.

    Links that the structure does not damp have already added their own change to `carried`. So the
    change that is seen here is only that of the parts whose damping goes with their stiffness.
    """
    state, ratio = model.state, scheme.rate * scheme.stiffness_damping
    for joint in range(len(state.carried)):
        velocity, acceleration, carried = _joint_motion(
            model, scheme, joint, load(state.step, joint)
        )
        store(state.velocity, joint, velocity)
        store(state.acceleration, joint, acceleration)
        # Were the members linear, old + new viscous force would be ratio x the elastic change.
        viscous = load(state.viscous, joint)
        change = carried - load(state.carried, joint) + 2.0 * viscous
        store(state.viscous, joint, ratio / (1.0 + ratio) * change - viscous)
        store(state.carried, joint, carried)
