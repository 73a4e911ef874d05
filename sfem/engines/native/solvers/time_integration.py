"""Stepping through a load history by the recovery ladder."""

import math
from typing import NamedTuple

import numpy as np

from sfem.engines.native.elements.fatigue import tire
from sfem.engines.native.elements.links import record_links
from sfem.engines.native.elements.members import Scheme
from sfem.engines.native.layout import Elements, Model, State
from sfem.engines.native.simd.compiling import entry, inlined, kernel
from sfem.engines.native.simd.lanes import (
    absolute,
    double,
    exceeds,
    larger,
    load,
    load3,
    sqrt,
    store,
    total,
)
from sfem.engines.native.solvers.damping import ModalDamping, add_damping
from sfem.engines.native.solvers.equilibrium import (
    commit,
    factorise,
    newton,
    quasi_newton,
    restart,
)
from sfem.engines.native.solvers.multi_support import (
    STILL,
    Supports,
    add_damping_correction,
    move_supports,
    reach,
)
from sfem.engines.native.solvers.prediction import forget_departures
from sfem.engines.native.solvers.recording import (
    FACTORS,
    HALVED_STEPS,
    ITERATIONS,
    NEWTON_STEPS,
    PART_SIZE,
    PARTS_DONE,
    STEPS_DONE,
    Peaks,
    record,
)

OK, COLLAPSED, UNCONVERGED, UNSTABLE, DIVIDE, BREAK = range(6)
FACTOR = 7
HALVINGS, RESTARTS = 6, 10
LARGEST_TURN = 0.5  # rad in one step, beyond which `turned` is not accurate


class Plan(NamedTuple):
    load_history: np.ndarray  # (points, 8): ground x, y, z in m/s^2, and the static load's FACTOR
    substeps: int  # steps from one point of the load history to the next
    steps: int
    scheme: Scheme  # of a whole step
    tolerance: float  # on a correction, relative to the displacement
    rounding: float  # m: a correction this small is noise
    collapse_deflection: float  # m
    factor_cost: float  # iterations that cost as much as a new factor
    damping: ModalDamping  # with no poles, all the damping is in the scheme
    supports: Supports = STILL  # with these, the load history has their mean, and no substeps
    collapse_drift: float = math.inf
    leaves_factor: bool = True  # of the final state, in this scheme


@inlined
def apply_load(model: Model, plan: Plan, step: float, size: float) -> None:
    """Set the load for a step of this size, which ends so many whole steps from the start."""
    joints, position = model.joints, step / plan.substeps
    history = plan.load_history
    point = min(int(position), len(history) - 2)
    part = position - point
    ground = (1 - part) * load(history, point) + part * load(history, point + 1)
    factor = (1 - part) * history[point, FACTOR] + part * history[point + 1, FACTOR]
    for joint in range(len(joints.applied)):
        inertia = ground * load(joints.mass, joint)
        store(joints.applied, joint, factor * load(joints.pattern, joint) - inertia)
    modal = len(plan.damping.weights) > 0
    if modal:
        reach(plan.supports, position - size / 2)
        add_damping(model, plan.damping, plan.supports, plan.scheme.rate / size)
    reach(plan.supports, position)
    if not modal:
        add_damping_correction(joints.applied, plan.supports)


@kernel
def _displacement_size(state: State) -> float:
    """The norm of the nodes' translations."""
    joints, inner = 0.0, double(0.0)
    for joint in range(len(state.joint_pose)):
        x, y, z = state.joint_pose[joint, 0], state.joint_pose[joint, 1], state.joint_pose[joint, 2]
        joints += x * x + y * y + z * z
    for node in range(len(state.inner_pose)):
        a, b, c = load3(state.inner_pose, node)
        inner += a * a + b * b + c * c
    return math.sqrt(joints + total(inner))


@kernel
def _turns_little(state: State) -> bool:
    joints, small = len(state.joint_pose), True
    for joint in range(joints):
        x, y, z = state.step[joint, 3], state.step[joint, 4], state.step[joint, 5]
        small &= x * x + y * y + z * z < LARGEST_TURN**2
    largest = double(0.0)
    for row in range(joints + 3, len(state.step), 6):
        a, b, c = load3(state.step, row)
        largest = larger(largest, a * a + b * b + c * c)
    return small and total(larger(largest - LARGEST_TURN**2, 0.0)) == 0.0


@kernel
def overloads(elements: Elements) -> bool:
    """Whether the step would take an undivided member beyond what its two elements can do."""
    over = 0
    for element in range(elements.whole):
        bending = load(elements.reach, element) * sqrt(load(elements.strained, element, 1))
        stretch = absolute(load(elements.strained, element, 0))
        use = larger(
            (stretch + bending) * load(elements.allowance, element, 0),
            -load(elements.axial_force, element) * load(elements.allowance, element, 1),
        )
        store(elements.use, element, use)
        over |= exceeds(use, 1.0)
    return over != 0


@inlined
def _advance(
    model: Model, plan: Plan, scheme: Scheme, counts: np.ndarray, factor_age: float
) -> tuple[bool, float]:
    """Try a step: with renewed tangents, on a new elastic factor alone, then by Newton's method.

    `factor_age` is the iterations that keeping the factor may have cost so far, and is returned
    updated. It is renewed when they have cost as much as a new one. No choice depends on a clock.
    """
    floor = max(plan.rounding, plan.tolerance * _displacement_size(model.state))
    # Under modal damping a hinge is far softer than the factor, and its flow often turns round.
    restarts = RESTARTS if len(plan.damping.weights) else 0
    for attempt in range(2):
        restart(model.state)
        if factor_age == math.inf:  # a step has failed, or the model or the scheme is another
            forget_departures(model.predictor)
        if factor_age > plan.factor_cost:
            factorise(model, scheme, np.bool_(False))
            counts[FACTORS] += 1
            factor_age = 0.0
        move_supports(model, plan.supports, scheme.rate)
        iterations = quasi_newton(model, scheme, plan.tolerance, floor, restarts, attempt == 0)
        counts[ITERATIONS] += iterations
        if iterations and _turns_little(model.state):
            return True, factor_age + max(0, iterations - 2) / 8  # about what a new factor saves
        factor_age = math.inf
    restart(model.state)
    move_supports(model, plan.supports, scheme.rate)
    counts[NEWTON_STEPS] += 1
    return newton(model, scheme, plan.tolerance, floor) and _turns_little(model.state), math.inf


@entry
def integrate(model: Model, plan: Plan, peaks: Peaks) -> int:
    """Go through the plan, or on with it after DIVIDE or BREAK, or with more steps."""
    whole = factored = 2**HALVINGS
    factor_age, peaks.factor_age[0] = peaks.factor_age[0], math.inf
    done, size = peaks.counts[PARTS_DONE], peaks.counts[PART_SIZE]  # in a step's smallest parts
    if size == 0:
        record(model, peaks, np.int64(0))
        if plan.scheme.rate:
            record_links(model.links, peaks.links, np.bool_(True))
        size = whole
    for step in range(peaks.counts[STEPS_DONE], plan.steps):
        while done < whole:
            rate, mass_damping, stiffness_damping = plan.scheme
            scheme = Scheme(rate * whole / size, mass_damping, stiffness_damping)
            if size != factored:
                factor_age, factored = math.inf, size
            apply_load(model, plan, step + (done + size) / whole, size / whole)
            converged, factor_age = _advance(model, plan, scheme, peaks.counts, factor_age)
            # A step may fail just because a member should have been divided before it.
            if (converged or size == 1) and overloads(model.elements):
                peaks.counts[PARTS_DONE], peaks.counts[PART_SIZE] = done, size
                return DIVIDE
            if converged:
                commit(model, scheme)
                done += size
                size = done & -done  # a finished half is followed by the other half
            elif size == 1:
                return UNCONVERGED
            else:
                size //= 2
                peaks.counts[HALVED_STEPS] += 1
        done, size = 0, whole
        record(model, peaks, step + 1)
        if record_links(model.links, peaks.links, plan.scheme.rate > 0.0):
            return COLLAPSED
        if peaks.largest[0] > plan.collapse_deflection or peaks.largest[2] > plan.collapse_drift:
            return COLLAPSED
        if plan.scheme.rate and tire(model):
            peaks.counts[PARTS_DONE], peaks.counts[PART_SIZE] = 0, whole
            return BREAK
    peaks.counts[PARTS_DONE], peaks.counts[PART_SIZE] = 0, whole
    peaks.factor_age[0] = factor_age if factored == whole else math.inf
    restart(model.state)
    if plan.leaves_factor and factorise(model, plan.scheme, np.bool_(False)):
        return UNSTABLE
    return OK
