"""Small vibrations about an equilibrium: the modes, and the peaks under a spectrum or a record.

Modes that are not found, or are too stiff to be amplified, move with the ground: the missing mass.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import LinearOperator, eigsh

from sfem.arrays import Floats
from sfem.elastic.beams import STATIONS, MemberForces
from sfem.elastic.statics import Response, State, Statics, Unstable
from sfem.links.link import GROUND
from sfem.records.motion import Motion
from sfem.shaking.spectrum import Spectrum, oscillator
from sfem.structure.linear import sparse_rows

MASS_SHARE = 0.9  # modes are sought until they have this much of the mass on each axis
RIGID_PERIOD = 0.03  # s
# Moving masses up to which all the modes are found at once: always, and if a twelfth are wanted.
_DENSE_LIMIT, _DENSE_CEILING = 1500, 5000
_BLOCK = 2_000_000  # numbers that are held at once
_PLATEAU = 0.1  # s: below this, damping matters less and less to a spectrum
_LONGEST_STEP = 0.01  # s
_SIGNS = np.array([1.0, -1, -1, 1])  # from a member's end moments to those on its sections


@dataclass(frozen=True, eq=False)
class Modes:
    periods: Floats  # (modes,) s, falling
    shapes: Floats  # (free movements, modes), each of unit mass
    participation: Floats  # (modes, 3)
    shares: Floats  # (modes, 3): of the mass that can move along x, y and z, or 0 if none can

    @property
    def needed(self) -> int | None:
        """So many have `MASS_SHARE` on each axis. None if these do not."""
        enough = ((self.shares.cumsum(axis=0) >= MASS_SHARE) | ~self.shares.any(axis=0)).all(axis=1)
        return _whole(self.periods, int(enough.argmax()) + 1) if enough.any() else None

    def first(self, count: int) -> "Modes":
        kept = slice(count)
        return Modes(
            self.periods[kept], self.shapes[:, kept], self.participation[kept], self.shares[kept]
        )


def _whole(periods: Floats, count: int) -> int:
    """The count that does not part repeated modes."""
    return int((periods >= periods[count - 1] * (1 - 1e-5)).sum())


class Vibration:
    def __init__(self, statics: Statics, state: State, most_modes: int) -> None:
        # In a small vibration a bearing sticks, even if the load has made it slide.
        links = [
            replace(part, stiffness=own.stiffness(statics.frame.nodes)[..., None] * np.eye(6))
            if own.kind.is_bearing
            else part
            for own, part in zip(statics.frame.all_links, state.links, strict=True)
        ]
        state = replace(state, links=links)
        self.statics, self.state, self._most = statics, state, most_modes
        statics.release_factor()  # a factor grows faster than the frame, so hold one at a time
        if not (factor := statics.factor(state)):
            raise Unstable(1.0)
        free = statics.free
        self._solve = factor.solve
        self._inertia = statics.frame.mass[free // 6, None] * (free[:, None] % 6 == np.arange(3))

    @cached_property
    def modes(self) -> Modes:
        """At least those that are `needed`, unless a large structure needs more than the most."""
        count = 32
        while not (modes := self._lowest(min(count, self._most))).needed and count < self._most:
            count *= 3
        return modes

    def under_spectrum(self, spectrum: Spectrum, damping: float, behaviour: Floats) -> Response:
        """Peaks without sign, by CQC over the modes and the root of the sum of squares over axes.

        The (3,) behaviour factors divide the forces, and leave the displacements as they are.
        """
        modes, shapes = self._basis
        count, ratios = len(modes.periods), modes.periods[:, None] / modes.periods
        ratio = max(damping, 1e-6)
        correlation = 8 * ratio**2 * (1 + ratios) * ratios**1.5
        correlation /= (1 - ratios**2) ** 2 + 4 * ratio**2 * ratios * (1 + ratios) ** 2
        # If modes above the rigid period are missing, the rest may be amplified as the last is.
        found = self.modes.periods
        rest = [0.0, found[-1] if count == len(found) else 0.0]
        periods = np.append(modes.periods, rest)
        scale = np.sqrt((0.05 + spectrum.damping) / (0.05 + damping))
        accelerations = (
            spectrum.at(periods) * np.interp(periods, [0, _PLATEAU], [1, scale])[:, None]
        )
        modal = (
            accelerations[:count] * modes.participation * (modes.periods[:, None] / 2 / np.pi) ** 2
        )
        missing = accelerations[count:].max(axis=0)

        def peaks(factors: Floats | float) -> Response:
            covariance = np.diag(np.append(np.zeros(count), (missing / factors) ** 2))
            covariance[:count, :count] = correlation * ((modal / factors) @ (modal / factors).T)
            return self._envelope(
                lambda rows: np.sqrt(np.maximum(((rows @ covariance) * rows).sum(axis=1), 0)),
                shapes,
            )

        elastic = peaks(1.0)
        if (behaviour == 1).all():
            return elastic
        reduced = peaks(behaviour)
        return replace(
            reduced, displacement=elastic.displacement, link_deformations=elastic.link_deformations
        )

    def under_motion(self, motion: Motion, damping: float) -> tuple[Response, Response]:
        """The least and the greatest change of each value during a time history."""
        from scipy.signal import lfilter

        modes, shapes = self._basis
        parts = int(np.ceil(motion.dt / _LONGEST_STEP - 1e-6))
        given = np.arange(len(motion.acceleration))
        steps = np.arange((len(given) - 1) * parts + 1) / parts
        ground = np.array([np.interp(steps, given, axis) for axis in motion.acceleration.T])
        modal = [
            lfilter(*oscillator(period, damping, motion.dt / parts), share @ ground)
            * (period / 2 / np.pi) ** 2
            for period, share in zip(modes.periods, modes.participation, strict=True)
        ]
        history = -np.vstack([*modal, ground]).astype(np.float32)
        least, greatest, resultants = [], [], []
        bending = self.state.bent.forces[:, 2:] * _SIGNS
        for name, first, rows in self._blocks(shapes, len(steps)):
            values = rows.astype(np.float32) @ history
            least.append(values.min(axis=1))
            greatest.append(values.max(axis=1))
            if name == "members":
                moments = values.reshape(-1, 8, len(steps))[:, 2:6]
                moments += bending[first // 8 :][: len(moments), :, None]
                resultants.append(np.sqrt((moments[:, :2] ** 2 + moments[:, 2:] ** 2).max(axis=2)))
        ends = np.vstack(resultants).astype(float)
        return self._response(np.concatenate(least), ends), self._response(
            np.concatenate(greatest), ends
        )

    def _lowest(self, count: int) -> Modes:
        mass = self._inertia.sum(axis=1)
        moving = np.flatnonzero(mass)
        root, size = np.sqrt(mass[moving])[:, None], len(moving)

        def deflected(vectors: Floats) -> Floats:
            forces = np.zeros((len(mass), vectors.size // size))
            forces[moving] = root * vectors.reshape(size, -1)
            return np.asarray(self._solve(forces))

        if size <= np.clip(12 * count, _DENSE_LIMIT, _DENSE_CEILING):
            loads = np.array_split(np.eye(size), size // 64 + 1)  # few, to stay in the cache
            flexibility = [root * deflected(each.T)[moving] for each in loads]
            values, vectors = eigh(np.hstack(flexibility), overwrite_a=True, driver="evd")
        else:
            start = np.random.default_rng(0).standard_normal(size)
            operator = LinearOperator(
                (size, size), lambda x: root * deflected(x)[moving], dtype=float
            )
            values, vectors = eigsh(operator, count + 2, v0=start, tol=1e-8)
        order = np.argsort(-values)
        order = order[values[order] > 1e-12 * values.max()]
        periods = 2 * np.pi * np.sqrt(values[order])
        if len(values) < size:  # the last may have a twin that was not found
            order = (
                order[periods > periods[-1] * (1 + 1e-5)]
                if np.ptp(periods) > 1e-5 * periods[0]
                else order
            )
        participation = (vectors.T @ (self._inertia[moving] / root))[order]
        total = self._inertia.sum(axis=0)
        shares = (participation**2 + 1e-200 * total) / np.where(total > 0, total, 1.0)
        modes = Modes(periods[: len(order)], vectors[:, order], participation, shares)
        if len(order) > _DENSE_LIMIT:  # too many to combine, and the rest have little mass
            modes = modes.first(max(modes.needed or 0, _whole(modes.periods, self._most)))
        return replace(modes, shapes=deflected(modes.shapes) / (modes.periods / 2 / np.pi) ** 2)

    @cached_property
    def _basis(self) -> tuple[Modes, Floats]:
        """The modes that vibrate, and their shapes with three more: those of the missing mass."""
        modes = self.modes.first(int((self.modes.periods > RIGID_PERIOD).sum()))
        modal = modes.shapes @ (modes.participation * (modes.periods[:, None] / 2 / np.pi) ** 2)
        return modes, np.hstack([modes.shapes, self._solve(self._inertia) - modal])

    @cached_property
    def _operators(self) -> dict[str, sparse.csr_array]:
        """From a small movement of the free joints to the change in each value of a response."""
        statics, state = self.statics, self.state
        fixed, bent = statics.frame.fixed, state.bent
        size = fixed.size + 6

        def rows(values: Floats, places: np.ndarray) -> sparse.csr_array:
            return sparse_rows(values, places[:, None] % size, size)

        forces = bent.stiffness @ bent.directions
        shears = (
            -forces[:, 2:].reshape(-1, 2, 2, 12).sum(axis=2) / statics.beams.length[:, None, None]
        )
        forces[:, 2:] *= _SIGNS[:, None]
        reactions = sparse.diags_array(np.append(fixed, np.zeros(6))) @ statics.stiffness(
            state.parts
        )
        for part in state.links:
            grounded = replace(
                part,
                stiffness=part.stiffness * (part.ends[:, :1, None] == GROUND),
                swing=0 * part.swing,
            )
            reactions = reactions - statics.stiffness([grounded])
        none = sparse.csr_array((0, size))
        operators = {
            "members": rows(np.concatenate([forces, shears], axis=1), bent.places),
            "displacement": sparse.eye_array(fixed.size, size),
            "reactions": sparse.csr_array(reactions)[: fixed.size],
            "link_forces": sparse.vstack(
                [none, *(rows(p.stiffness @ p.directions, p.places) for p in state.links)]
            ),
            "link_deformations": sparse.vstack(
                [none, *(rows(p.directions, p.places) for p in state.links)]
            ),
        }
        return {name: sparse.csr_array(each)[:, statics.free] for name, each in operators.items()}

    def _blocks(self, shapes: Floats, width: int) -> Iterator[tuple[str, int, Floats]]:
        """Some rows of each operator at a time, for these shapes. A member's are not parted."""
        count = 8 * max(_BLOCK // (8 * width), 1)
        for name, operator in self._operators.items():
            for first in range(0, operator.shape[0], count):
                yield name, first, operator[first : first + count] @ shapes

    def _envelope(self, peak: Callable[[Floats], Floats], shapes: Floats) -> Response:
        values = np.concatenate([peak(rows) for *_, rows in self._blocks(shapes, shapes.shape[1])])
        return self._response(values, None)

    def _response(self, values: Floats, resultants: Floats | None) -> Response:
        """Without the (members, ends) resultant moments, the values are peaks without sign."""
        edges = np.cumsum([operator.shape[0] for operator in self._operators.values()])[:-1]
        members, *others = np.split(values.astype(float), edges)
        members = members.reshape(-1, 8)
        ends = members[:, 2:6].reshape(-1, 2, 2)
        between = np.array([1 - STATIONS, STATIONS])
        resultant = np.linalg.norm(ends, axis=1) if resultants is None else resultants
        forces = MemberForces(
            members[:, :1].repeat(2, axis=1),
            members[:, [7, 6], None].repeat(2, axis=2),
            members[:, 1],
            ends @ between,
            resultant @ between,
        )
        return Response(forces, *(each.reshape(-1, 6) for each in others))
