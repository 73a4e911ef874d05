"""The equilibrium of an elastic frame under static loads, to the first or the second order.

All loads share the factor of the unloaded frame, and Anderson's method makes up for its age. A load
that moves the frame far is applied in steps, so that no peak of the path is jumped. An equilibrium
counts only if it is stable.

A solve spends most of its time reading the factor, so several loads are followed side by side.
Each is a generator that yields a residual and is sent the movement for it.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from sfem.arrays import Floats
from sfem.elastic import links
from sfem.elastic.beams import Beams, Bent, MemberForces
from sfem.elastic.elements import Strained
from sfem.links.link import GROUND
from sfem.structure.frame import Frame
from sfem.structure.linear import Mechanism, symmetric_factor
from sfem.structure.loads import Loads

_TOLERANCE = 1e-7  # of the largest movement, and of the largest force
_ITERATIONS, _ROUNDS = 15, 6  # with one factor, and so many factors in a step
_LONGEST_TURN = 0.01  # rad, of any member's chord in a step: less than the slope of a flat roof
_NO_SNAP = 1e-3  # rad: a chord that turns no more than this from the tangent has not snapped
_SHORTEST_STEP = 1e-3  # of the load
_MOST_STEPS = 400
SIDE_BY_SIDE = 8  # loads: more would gain little time, and each holds its members' state

_T = TypeVar("_T")
_Solving = Generator[Floats, Floats, _T]


class Unstable(Exception):
    """The elastic frame buckles, or snaps through, before it carries the whole load."""

    def __init__(self, share: float, member: int | None = None) -> None:
        super().__init__(f"no stable equilibrium beyond {share:.1%} of the load")
        self.share = share
        self.member = member  # one that buckles between its joints, if any does


@dataclass(frozen=True, eq=False)
class Response:
    members: MemberForces
    displacement: Floats  # (joints, 6) m and rad
    reactions: Floats  # (joints, 6) N and N m, of the ground on the frame
    link_forces: Floats  # (links, 6) in their own axes, for `Frame.all_links` in turn
    link_deformations: Floats  # (links, 6)


@dataclass(frozen=True, eq=False)
class State:
    """A position of the frame, under some loads."""

    loads: Loads
    moved: Floats  # (joints + 1, 6): the last row is the ground's
    bent: Bent
    links: Sequence[Strained]

    @property
    def parts(self) -> list[Strained]:
        return [self.bent, *self.links]


class Statics:
    def __init__(self, frame: Frame, order: int = 2) -> None:
        self.frame, self.order, self.beams = frame, order, Beams(frame, order)
        self.free = np.flatnonzero(~frame.held.ravel())
        none = Loads.none(frame.joint_count, len(frame.member_nodes))
        self._drawn = self._state(np.zeros(len(self.free)), none)

    def response(self, state: State) -> Response:
        grounded = [each for each in state.links if (each.ends[:, 0] == GROUND).any()]
        reactions = -self._unbalanced(state) * self.frame.fixed
        for each in grounded:
            own = each.ends[:, 0] == GROUND
            np.add.at(reactions, each.ends[own, 1], -each.end_forces[own, 6:])
        forces = np.vstack([np.zeros((0, 6)), *(each.forces for each in state.links)])
        travels = np.vstack([np.zeros((0, 6)), *(each.deformations for each in state.links)])
        members = self.beams.along(state.bent, state.loads)
        return Response(members, state.moved[:-1], reactions, forces, travels)

    def equilibrium(self, loads: Loads) -> State:
        """Or else `Unstable`."""
        if isinstance(found := self.equilibria([loads])[0], Unstable):
            raise found
        return found

    def equilibria(self, loads: Sequence[Loads]) -> list[State | Unstable]:
        """Of each load alone. Any prestress is there from the start."""
        if not (factor := self._first_factor):
            return [Unstable(0.0) for _ in loads]
        paths = [self._path(each, factor) for each in loads]
        waiting, found = {path: next(path) for path in paths}, {}
        while waiting:
            movements = factor.solve(np.array([*waiting.values()]).T).T
            for path, movement in zip([*waiting], movements, strict=True):
                try:
                    waiting[path] = path.send(movement)
                except StopIteration as end:
                    found[path] = end.value
                    del waiting[path]
        return [found[path] for path in paths]

    def factor(self, state: State) -> SuperLU | None:
        """Of the free joints' tangent stiffness. None unless it is positive definite."""
        try:
            factor = symmetric_factor(self.stiffness(state.parts)[self.free][:, self.free])
        except Mechanism:
            return None
        return factor if (factor.U.diagonal() > 0).all() else None

    def release_factor(self) -> None:
        """Frees that of the unloaded frame. A later load makes it anew."""
        vars(self).pop("_first_factor", None)

    def stiffness(self, parts: Sequence[Strained]) -> sparse.csr_array:
        """For all the movements of all the joints, and last the ground's."""
        size = self.frame.fixed.size + 6
        matrix = sparse.csr_array((size, size))
        for part in parts:
            places = (part.places % size).astype(np.int32)
            rows, columns = np.repeat(places, 12, axis=1).ravel(), np.tile(places, 12).ravel()
            matrix += sparse.csr_array((part.tangent.ravel(), (rows, columns)), shape=(size, size))
        return matrix

    @cached_property
    def _first_factor(self) -> SuperLU | None:
        return self.factor(self._drawn)

    def _solved(self, factor: SuperLU, residual: Floats) -> _Solving[Floats]:
        """A load with a factor of its own does not wait, so that few factors are held at once."""
        return (yield residual) if factor is self._first_factor else factor.solve(residual)

    def _path(self, loads: Loads, factor: SuperLU) -> _Solving[State | Unstable]:
        done, step, state, buckled = 0.0, 1.0, self._drawn, None
        # What the drawn shape leaves of the prestress out of balance is released with the load.
        held = self._residual(state)
        for _ in range(_MOST_STEPS):
            share = min(done + step, 1.0)
            found = yield from self._step(state, share * loads, (1 - share) * held, factor)
            if found and found.bent.buckled.any():
                buckled = int(found.bent.buckled.argmax())
                found = None
            if found and share == 1 and (yield from self._is_stable(found, factor)):
                return found
            if found and share < 1 and (renewed := self.factor(found)):
                done, step, state, factor, buckled = share, 1.5 * step, found, renewed, None
            elif (step := (share - done) / 2) < _SHORTEST_STEP * max(done, _SHORTEST_STEP):
                break
        return Unstable(done, buckled)

    def _state(self, vector: Floats, loads: Loads) -> State:
        frame, moved = self.frame, self._spread(vector)
        parts = [
            links.strained(each, frame.nodes, moved, self.order, loads.cables)
            for each in frame.all_links
        ]
        return State(loads, moved, self.beams.strained(moved, loads), parts)

    def _spread(self, vector: Floats) -> Floats:
        moved = np.zeros((self.frame.joint_count + 1, 6))
        moved.ravel()[self.free] = vector
        return moved

    def _gathered(self, part: Strained, forces: Floats) -> Floats:
        """From (elements, 12) to (joints, 6)."""
        count = self.frame.joint_count + 1
        joints = np.repeat(part.ends.T % count, 6, axis=0)
        summed = [np.bincount(*each, count) for each in zip(joints, forces.T, strict=True)]
        return np.reshape(summed, (2, 6, count)).sum(axis=0, dtype=float).T[:-1]

    def _unbalanced(self, state: State) -> Floats:
        """(joints, 6): the loads, less what the elements take."""
        halves = state.loads.members * self.beams.length[:, None] / 2
        forces = [part.end_forces for part in state.parts]
        forces[0][:, :3] -= halves
        forces[0][:, 6:9] -= halves
        return np.asarray(state.loads.joints - sum(map(self._gathered, state.parts, forces)))

    def _residual(self, state: State) -> Floats:
        return np.asarray(self._unbalanced(state).ravel()[self.free])

    def _step(
        self, start: State, loads: Loads, held: Floats, factor: SuperLU
    ) -> _Solving[State | None]:
        """The equilibrium near the tangent from `start`, or a state in which a member buckles."""
        before = start.moved.ravel()[self.free]
        residual = self._residual(self._state(before, loads)) - held
        foreseen = yield from self._solved(factor, residual)
        if self.order == 2 and not self._turn(foreseen) < _LONGEST_TURN:
            return None
        vector, state = before + foreseen, start
        allowed = max(self._turn(foreseen) / 2, _NO_SNAP) if self.order == 2 else np.inf
        for count in range(_ROUNDS):
            factor = (self.factor(state) or factor) if count else factor
            tried, corrections = [], []
            for _ in range(_ITERATIONS):
                state = self._state(vector, loads)
                if state.bent.buckled.any():
                    return state
                residual = self._residual(state) - held
                correction = yield from self._solved(factor, residual)
                strayed = self._turn(vector - before - foreseen) / allowed
                if _has_converged(state, residual, correction):
                    return state if strayed <= 1 else None
                if not strayed < 4 or not np.isfinite(correction).all():
                    return None
                tried.append(vector + correction)
                corrections.append(correction)
                mix = np.linalg.lstsq(np.diff(corrections, axis=0).T, correction)[0]
                vector = tried[-1] - mix @ np.diff(tried, axis=0)
        return None

    def _turn(self, vector: Floats) -> float:
        start, end = self._spread(vector)[self.beams.ends.T, :3]
        return float((np.linalg.norm(end - start, axis=1) / self.beams.length).max())

    def _is_stable(self, state: State, factor: SuperLU) -> _Solving[bool]:
        """Conjugate gradients on a random load spare a new factor, if they converge.

        While every curvature is positive, they cannot lessen the part of the residual that lies
        along an unstable mode. A random load has such a part, far above their tolerance.
        """
        if self.order == 1:
            return True
        residual = np.random.default_rng(0).standard_normal(len(self.free))
        direction = yield from self._solved(factor, residual)
        size = first = residual @ direction
        for _ in range(_ITERATIONS):
            if size <= 1e-12 * first:
                return True
            moved = self._spread(direction)
            forces = sum(self._gathered(part, part.resisting(moved)) for part in state.parts)
            pushed = np.ravel(forces)[self.free]
            if not (curvature := direction @ pushed) > 0:
                return False
            residual = residual - size / curvature * pushed
            correction = yield from self._solved(factor, residual)
            size, last = residual @ correction, size
            direction = correction + size / last * direction
        return self.factor(state) is not None


def _has_converged(state: State, residual: Floats, correction: Floats) -> bool:
    """The correction alone would not do: the factor may be far stiffer than a sliding bearing."""
    moved = np.abs(state.moved).max()
    if not np.abs(correction).max(initial=0) <= _TOLERANCE * moved + 1e-14:
        return False
    largest = max(np.abs(part.forces).max() for part in state.parts)
    rounding = 1e-14 * moved * max(np.abs(part.stiffness).max() for part in state.parts)
    return bool(np.abs(residual).max(initial=0) <= _TOLERANCE * largest + rounding + 1e-6)
