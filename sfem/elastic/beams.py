"""Members as elastic beam-columns, one element each, straight between their joints.

A member follows its chord through any displacement. Against the chord it bends in the shapes of
`structure.linear`, and loses reach as it does. Its own unknowns are combined so that each depends
on the axial force alone, which leaves one equation for each member. In the first plane a member
deflects along its z axis, and in the second along y.

Arrays are in Fortran's order, so that NumPy's inner loops run over the members.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from sfem.arrays import Flags, Floats
from sfem.elastic.elements import Strained, stretch
from sfem.structure.frame import SHEAR_RATIO, Frame
from sfem.structure.linear import BENDING, SHORTENING, SLOPES, LinearFrame
from sfem.structure.loads import Loads

STATIONS = np.linspace(0, 1, 21)  # where a member's moments are given
_SHAPES = np.array([slope.integ(lbnd=0)(STATIONS) for slope in SLOPES])
_AREAS = np.array([slope.integ(2, lbnd=0)(1.0) for slope in SLOPES])
# The moment along a member: for one at each end, for an even load, and for each deflected shape.
_DIAGRAMS = np.vstack([STATIONS - 1, STATIONS, -STATIONS * (1 - STATIONS) / 2, _SHAPES])
_SIGNS = np.array([-1.0, 1.0])[:, None]  # from the planes' curvatures to moments about y and z
_ITERATIONS = 40


@dataclass(frozen=True, eq=False)
class MemberForces:
    """In the members' own axes, on the face that looks towards the member's end."""

    axial: Floats  # (members, ends) N, tension positive
    shear: Floats  # (members, 2, ends) N, along y and z
    torsion: Floats  # (members,) N m
    bending: Floats  # (members, 2, stations) N m, about y and z
    resultant: Floats  # (members, stations) N m, of those two


@dataclass(frozen=True, eq=False)
class Bent(Strained):
    """The deformations are the stretch, the twist, and the turn of each end in each plane."""

    amplitudes: Floats  # (members, planes, 5): of the shapes, or 0 in a first-order analysis
    buckled: Flags  # (members,): between its joints, so that it has no equilibrium


class Beams:
    def __init__(self, frame: Frame, order: int) -> None:
        self.frame, self.order = frame, order
        self.ends, self.length, self.axes = (
            frame.member_nodes[:, [0, -1]],
            frame.lengths,
            frame.axes,
        )
        sections, modulus = frame.sections, frame.elastic_modulus / self.length
        self._axial = modulus * sections.area
        self._torsional = modulus * sections.torsion / SHEAR_RATIO
        flexural = (modulus[:, None] * sections.exact_inertia)[..., None, None]
        follow, springs = LinearFrame(frame).springs
        count = springs.shape[-1]
        self._of_turns = np.concatenate([follow, np.zeros((len(modulus), 2, 3, 2))], axis=2)
        own = np.zeros((len(modulus), 2, 5, count + 3))
        own[:, :, :2, :count], own[:, :, 2:, count:] = springs, np.eye(3)
        own *= flexural**-0.5
        reach = self.length[:, None, None, None] * SHORTENING * (order == 2)
        self._softening, combined = np.linalg.eigh(own.swapaxes(2, 3) @ reach @ own)
        self._of_own = own @ combined
        self._coupling = self._of_own.swapaxes(2, 3) @ reach @ self._of_turns
        self._reach = self._of_turns.swapaxes(2, 3) @ reach @ self._of_turns
        self._bending = flexural * (BENDING @ follow)
        self._work_of_turns, self._work_of_own = _AREAS @ self._of_turns, _AREAS @ self._of_own
        self._normals = self.axes[:, [2, 1]]
        self._expansion = frame.expansion * self.length
        for name, values in list(vars(self).items()):
            if isinstance(values, np.ndarray):
                setattr(self, name, np.asfortranarray(values))
        self._critical = -1 / np.maximum(self._softening.max(axis=(1, 2)), 1e-100)
        self._at_rest = self._geometry(np.zeros(frame.fixed.shape))[1]

    def strained(self, moved: Floats, loads: Loads) -> Bent:
        """With the joints `moved` by (joints, 6) translations and rotation vectors."""
        if self.order == 2 and moved.any():
            deformation, directions, length = self._geometry(moved)
        else:
            directions, length = self._at_rest, self.length * (1 if self.order == 2 else np.inf)
            deformation = _times(directions, np.asfortranarray(moved[self.ends].reshape(-1, 12)))
        turns = np.asfortranarray(deformation[:, 2:].reshape(-1, 2, 2))
        across = (self._across(loads) * self.length[:, None] ** 2)[..., None]
        coupled, tilted = _times(self._coupling, turns), _times(self._reach, turns)
        free = deformation[:, 0] - self._expansion * loads.warming
        free += (turns * tilted).sum(axis=(1, 2)) / 2
        work = across * self._work_of_own
        force, own, flexibility, buckled = self._axial_force(free, coupled, work)
        n, back = force[:, None, None], self._coupling.swapaxes(2, 3)
        levers = tilted + _times(back, own)
        moments = _times(self._bending, turns) + n * levers - across * self._work_of_turns

        yielding = back * (n / (1 + n * self._softening))[:, :, None]
        relieved = np.einsum("mpij,mpjk->mpik", yielding, self._coupling)
        planes = self._bending + n[..., None] * (self._reach - relieved)
        levers = levers - _times(yielding, coupled + self._softening * own)
        shortening = _columns(1 + 0 * force, 0 * force, *levers[:, 0].T, *levers[:, 1].T)
        stiffness = shortening[:, :, None] * (shortening / flexibility[:, None])[:, None]
        stiffness[:, 1, 1] += self._torsional
        stiffness[:, 2:4, 2:4] += planes[:, 0]
        stiffness[:, 4:, 4:] += planes[:, 1]
        torque = self._torsional * deformation[:, 1]
        forces = _columns(force, torque, *moments[:, 0].T, *moments[:, 1].T)
        amplitudes = (_times(self._of_turns, turns) + _times(self._of_own, own)) * (self.order == 2)
        strained = deformation, directions, forces, stiffness, force / length, 0.0
        return Bent(self.ends, *strained, amplitudes, buckled)

    def along(self, bent: Bent, loads: Loads) -> MemberForces:
        """By the statics of each member in its deflected shape."""
        length, across = self.length[:, None, None], self._across(loads)[..., None]
        force, moments = bent.forces[:, :1], bent.forces[:, 2:].reshape(-1, 2, 2)
        causes = moments, across * length**2, force[..., None] * length * bent.amplitudes
        bending = np.tensordot(_DIAGRAMS.T, (_SIGNS * np.concatenate(causes, axis=2)).T, 1).T
        shear = across * length * [0.5, -0.5] - moments.sum(axis=2, keepdims=True) / length
        lengthwise = (self.axes[:, 0] * loads.members).sum(axis=1) * self.length
        axial = force + lengthwise[:, None] * [0.5, -0.5]
        resultant = np.sqrt(bending[:, 0] ** 2 + bending[:, 1] ** 2)
        return MemberForces(axial, shear[:, ::-1], bent.forces[:, 1], bending, resultant)

    def _across(self, loads: Loads) -> Floats:
        """(members, planes) N/m."""
        return _times(self._normals, np.asfortranarray(loads.members))

    def _axial_force(
        self, free: Floats, coupled: Floats, work: Floats
    ) -> tuple[Floats, Floats, Floats, Flags]:
        """With the own unknowns, the flexibility along the chord, and whether there is none.

        The equation is concave, so Newton's method converges from the side of compression.
        """
        force = np.maximum(self._axial * free, 0.9 * self._critical)
        for _ in range(_ITERATIONS):
            relief = 1 + force[:, None, None] * self._softening
            own = (work - force[:, None, None] * coupled) / relief
            slopes = coupled + self._softening * own
            bowing = (own * (coupled + slopes)).sum(axis=(1, 2)) / 2
            flexibility = 1 / self._axial + (slopes**2 / relief).sum(axis=(1, 2))
            change = (free + bowing - force / self._axial) / flexibility
            unsettled = ~(np.abs(change) <= 1e-11 * np.abs(force).max() + 1e-9)
            if not unsettled.any():
                break
            force = np.maximum(force + change, (force + 0.9999 * self._critical) / 2)
        return force, own, flexibility, unsettled

    def _geometry(self, moved: Floats) -> tuple[Floats, Floats, Floats]:
        """The (members, 6) deformations, their `directions`, and the chords' lengths."""
        chords = self.axes[:, 0] * self.length[:, None]
        shifts = np.asfortranarray(moved[self.ends[:, 1], :3] - moved[self.ends[:, 0], :3])
        gain, length = stretch(chords, shifts)
        along = (chords + shifts) / length[:, None]
        rotations = Rotation.from_rotvec(moved[:, 3:]).as_matrix().T
        turned = [np.take(rotations, joints, axis=2).T for joints in self.ends.T]
        normals = [_times(end, self._normals[:, plane]) for plane in range(2) for end in turned]
        z_start, z_end, y_start, y_end = normals
        twist = (y_end * z_start - z_end * y_start).sum(axis=1) / 2
        spin = (_cross(y_end, z_start) - _cross(z_end, y_start)) / 2
        turns = [-(normal * along).sum(axis=1) for normal in normals]
        directions = np.zeros((len(length), 6, 12), order="F")
        directions[:, 0, 6:9], directions[:, 1, 3:6], directions[:, 1, 9:] = along, -spin, spin
        for row, (normal, turn) in enumerate(zip(normals, turns, strict=True), 2):
            first = 3 + 6 * (row % 2)
            directions[:, row, 6:9] = -(normal + turn[:, None] * along) / length[:, None]
            directions[:, row, first : first + 3] = _cross(along, normal)
        directions[:, :, :3] = -directions[:, :, 6:9]
        return _columns(gain, twist, *turns), directions, length


def _columns(*columns: Floats) -> Floats:
    return np.array(columns).T


def _cross(a: Floats, b: Floats) -> Floats:
    return _columns(*(a[:, k - 2] * b[:, k - 1] - a[:, k - 1] * b[:, k - 2] for k in range(3)))


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("...ij,...j->...i", matrices, vectors, order="F"))
