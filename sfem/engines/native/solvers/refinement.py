"""The default member: two elastic elements, until it nears yield or buckling and is divided.

`integrate` stops before a step that would overload an undivided member. The most loaded ones then
move to new packs of short elements, after the others, and the step is tried again.
"""

import math
from typing import Any

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.engines.mesh import stations
from sfem.engines.native.layout import (
    FIBRES_BY_ELEMENT,
    FIBRES_BY_MEMBER,
    Fatigue,
    Model,
    Springs,
    lay_out_fatigue,
    lay_out_members,
    workspace,
)
from sfem.engines.native.simd.lanes import WIDTH, aligned
from sfem.engines.native.solvers.fracture import break_spent, broken
from sfem.engines.native.solvers.recording import STEPS_DONE, Peaks
from sfem.engines.native.solvers.time_integration import BREAK, COLLAPSED, DIVIDE, Plan, integrate
from sfem.structure.frame import Frame

# Members as near as this to their limit are divided along with those that pass it. Most of them
# would soon follow, and each pause costs as much as ten steps.
_SOON = 0.7


def follow(frame: Frame, model: Model, plan: Plan, peaks: Peaks) -> tuple[int, Model, Peaks]:
    """`integrate` the whole plan. The model and peaks that are returned replace the given."""
    while (status := integrate(model, plan, peaks)) in (DIVIDE, BREAK):
        if status == DIVIDE:
            places = most_loaded(model)
            model = divide(frame, model, places)
            peaks = peaks._replace(members=_moved_last(peaks.members, places))
        else:
            model = break_spent(frame, model)
            gone = broken(model)
            peaks.broken_after[gone] = peaks.broken_after[gone].clip(max=peaks.counts[STEPS_DONE])
            if frame.falls_apart(gone):
                return COLLAPSED, model, peaks
    return status, model, peaks


def most_loaded(model: Model) -> Integers:
    """Places among the lanes of the undivided members: as many as fill whole packs."""
    use = np.maximum(model.elements.use[::2], model.elements.use[1::2]).ravel()
    count = WIDTH * max(1, math.ceil((use > _SOON).sum() / WIDTH))
    return np.argsort(-use, kind="stable")[:count]


def divide(frame: Frame, model: Model, places: Integers) -> Model:
    """Move these undivided members to new packs, in the state of the last equilibrium."""
    topology, elements, fibres, state = model.topology, model.elements, model.fibres, model.state
    sprung = topology.sprung
    packs, rows, along = len(places) // WIDTH, len(state.joint_pose), stations(frame.fineness)
    member = topology.member.ravel()[places].reshape(-1, WIDTH)
    new_elements, new_fibres = lay_out_members(frame, member, along)
    pose, velocity = _inner_state(model, places, along)
    chords = new_elements.chord.reshape(packs, -1, 3, WIDTH).transpose(0, 3, 1, 2)
    _even_strain(pose[..., :3], chords.reshape(len(places), -1, 3))

    def replaced(old: np.ndarray, new: np.ndarray, to_a_pack: int) -> np.ndarray:
        return _joined(_without(old, places, to_a_pack), new)

    def inner(values: Floats) -> Floats:
        """From (members, nodes, k) to (inner node packs, k, 8)."""
        values = (values if sprung else values[:, 1:-1]).reshape(packs, WIDTH, -1, values.shape[2])
        return values.transpose(0, 2, 3, 1).reshape(-1, values.shape[3], WIDTH)

    by_pack = ("member", "start", "end", "member_block")
    ends = topology.first[-1] + (len(along) - 1) * np.arange(1, packs + 1)
    moved: dict[str, Any] = {name: _moved_last(getattr(topology, name), places) for name in by_pack}
    topology = topology._replace(
        **moved,
        first=(np.append(topology.first[packs:], ends) - 2 * packs).astype(np.int32),
    )
    tables: dict[str, Any] = {
        name: replaced(old, getattr(new_elements, name), 2)
        for name, old in elements._asdict().items()
        if isinstance(old, np.ndarray)
    }
    elements = elements._replace(**tables, whole=elements.whole - 2 * packs)
    old, new = fibres._asdict(), new_fibres._asdict()
    fibres = fibres._replace(
        **{name: replaced(old[name], new[name], 1) for name in FIBRES_BY_MEMBER},
        # Undivided members have never yielded, so it does not matter which of them are dropped.
        **{name: _joined(old[name][2 * packs :], new[name]) for name in FIBRES_BY_ELEMENT},
    )
    poses = replaced(state.inner_pose, inner(pose), 1 + 2 * sprung)
    speeds = replaced(state.velocity[rows:], inner(velocity).reshape(-1, WIDTH), 6 + 12 * sprung)
    step, residual, corrections, predictor, inner_factor = workspace(rows, len(poses))
    state = state._replace(
        inner_pose=poses,
        velocity=_joined(state.velocity[:rows], speeds),
        step=step,
        residual=residual,
        corrections=corrections,
    )
    if sprung:
        model = model._replace(springs=Springs._make(_moved_last(x, places) for x in model.springs))
    factor = model.factor._replace(inner=inner_factor, offset=0 * model.factor.offset)
    fatigue = Fatigue(*map(_joined, model.fatigue, lay_out_fatigue(frame, member)))
    return model._replace(
        topology=topology,
        elements=elements,
        fibres=fibres,
        state=state,
        predictor=predictor,
        factor=factor,
        fatigue=fatigue,
    )


def _without(table: np.ndarray, places: Integers, to_a_pack: int) -> np.ndarray:
    """Close the gaps at these places with lanes from the first packs, and drop those packs."""
    count = len(places)
    stays = np.ones(count, bool)
    stays[places[places < count]] = False
    gap, mover = np.divmod(places[places >= count], WIDTH), np.divmod(np.flatnonzero(stays), WIDTH)
    packs = table[: len(table) // to_a_pack * to_a_pack].reshape(-1, to_a_pack, *table.shape[1:])
    packs[gap[0], ..., gap[1]] = packs[mover[0], ..., mover[1]]
    return table[count // WIDTH * to_a_pack :]


def _moved_last(table: np.ndarray, places: Integers) -> np.ndarray:
    """A table with a row for each pack, once the lanes at these places have become the last."""
    lanes = table[places // WIDTH, ..., places % WIDTH].reshape(-1, WIDTH, *table.shape[1:-1])
    return _joined(_without(table.copy(), places, 1), np.moveaxis(lanes, 1, -1))


def _joined(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    table = aligned((len(old) + len(new), *old.shape[1:]), old.dtype.type)
    return np.concatenate([old, new], out=table)


def _inner_state(model: Model, places: Integers, along: Floats) -> tuple[Floats, Floats]:
    """(members, nodes, 7) poses and (members, nodes, 6) velocities on the two elements' cubics."""
    topology, state = model.topology, model.state
    pack, lane = np.divmod(places, WIDTH)
    start, end = topology.start[pack, lane], topology.end[pack, lane]
    inner_velocity = state.velocity[len(state.joint_pose) :].reshape(-1, 6, WIDTH)
    half = (along > 0.5).astype(int)
    x = (2 * along - half)[:, None]

    def at_ends(joints: Floats, inner: Floats) -> Floats:
        """(2, members, nodes, k): the values at either end of the element that holds each node."""
        if topology.sprung:
            three = inner[3 * pack[:, None] + np.arange(3), :, lane[:, None]]
        else:
            own = joints[:, : inner.shape[1]]
            three = np.stack([own[start], inner[pack, :, lane], own[end]], axis=1)
        return np.array([three[:, half], three[:, half + 1]])

    poses = at_ends(state.joint_pose, state.inner_pose)
    velocities = at_ends(state.velocity, inner_velocity)
    unloaded = model.elements.chord[2 * pack[:, None] + half, :, lane[:, None]]
    chord = unloaded + poses[1, ..., :3] - poses[0, ..., :3]
    squared_length = (chord * chord).sum(axis=-1, keepdims=True)

    def on_cubic(ends: Floats, tangents: Floats) -> tuple[Floats, Floats]:
        """The values, and the turn beyond the ends' mean. Tangents are less the chord."""
        tangents = tangents - chord * (tangents * chord).sum(-1, keepdims=True) / squared_length
        values = (1 - x) * ends[0] + x * ends[1]
        values[..., :3] += x * (1 - x) * ((1 - x) * tangents[0] - x * tangents[1])
        return values, -3 * x * (1 - x) * _cross(chord, tangents.sum(axis=0)) / squared_length

    twice = 2 * _cross(poses[..., 4:], unloaded)
    pose, turn = on_cubic(poses, unloaded + poses[..., 3:4] * twice + _cross(poses[..., 4:], twice))
    w, axis = pose[..., 3:4], pose[..., 4:]
    scalar = w - (turn * axis).sum(axis=-1, keepdims=True) / 2
    rotation = np.concatenate([scalar, axis + (w * turn + _cross(turn, axis)) / 2], axis=-1)
    pose[..., 3:] = rotation / np.linalg.norm(rotation, axis=-1, keepdims=True)
    shift = velocities[1, ..., :3] - velocities[0, ..., :3]
    velocity, spin = on_cubic(velocities, _cross(velocities[..., 3:], chord) - shift)
    velocity[..., 3:] += spin
    return pose, velocity


def _even_strain(displacement: Floats, chords: Floats) -> None:
    """Slide the nodes along their members, or bending would leave a jolt of axial force in them."""
    deformed = chords + np.diff(displacement, axis=1)
    before, after = np.linalg.norm([chords, deformed], axis=3).cumsum(axis=2)
    excess = after - before * (after[:, -1:] / before[:, -1:])
    direction = deformed.sum(axis=1) / after[:, -1:]
    displacement[:, 1:] -= excess[..., None] * direction[:, None]


def _cross(a: Floats, b: Floats) -> Floats:
    """Several times quicker than NumPy's on arrays this small."""
    return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]
