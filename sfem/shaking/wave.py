"""Ground that moves differently from place to place: a travelling wave, and loss of coherence."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from sfem.arrays import Floats
from sfem.records.measures import integral
from sfem.shaking.synthetic import TRAITS, Earthquakes, normal_scores

_DRIFT_TIME = 10.0  # s: the ground's real velocity changes sign within this time


@dataclass(frozen=True)
class Wave:
    slowness: float  # s/m: 1 / the apparent speed, and 0 for no delay
    direction: float = 0.0  # degrees from +x toward +y, in which it travels
    coherence: str | None = None  # "luco-wong" or "harichandran-vanmarcke"
    incoherence: float = 0.0  # s/m, the constant of "luco-wong"

    @property
    def vector(self) -> tuple[float, float]:
        angle = math.radians(self.direction)
        return self.slowness * math.cos(angle), self.slowness * math.sin(angle)

    def crossing_time(self, places: Floats) -> float:
        """From the first of these (places, 3) to the last, in s."""
        return float(np.ptp(places[:, :2] @ self.vector))

    def coherency(self, distance: Floats, frequency: Floats) -> Floats:
        """The lagged coherency at a distance in m and a frequency in Hz."""
        if self.coherence == "luco-wong":
            return np.exp(-((2 * np.pi * frequency * distance * self.incoherence) ** 2))
        # Harichandran and Vanmarcke's fit to event 20 of the SMART 1 array.
        a, alpha = 0.736, 0.147
        scale = 5210 / np.sqrt(1 + (frequency / 1.09) ** 2.78)
        decay = 2 * distance * (1 - a + alpha * a) / scale
        return a * np.exp(-decay / alpha) + (1 - a) * np.exp(-decay)


def incoherent(site: Earthquakes, wave: Wave, places: Floats, scores: Floats, seed: int) -> Floats:
    """(points, places, 3) m/s^2, given that `scores` make the earthquake at the places' centre.

    What sets the places apart would take 100,000 inputs or more, so it follows from a seed.
    """
    plan = np.ascontiguousarray(places[:, :2], float)
    follows, own = _mixing(wave, plan.tobytes(), site.frequencies.tobytes())
    parts = own @ normal_scores(seed, *follows.shape, 6).astype(own.dtype)  # (lines, places, 6)
    noise = (parts[..., :3] + 1j * parts[..., 3:]).transpose(1, 2, 0)
    noise = noise + follows.T[:, None] * site.noise(scores)
    return site.shaped(scores[:TRAITS], noise).transpose(2, 0, 1).copy()


@lru_cache(maxsize=2)
def _mixing(wave: Wave, plan: bytes, frequencies: bytes) -> tuple[Floats, np.ndarray]:
    """For each line: the places' coherency with the centre, and a root of the covariance left."""
    places, lines = np.frombuffer(plan).reshape(-1, 2), np.frombuffer(frequencies)
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    follows = wave.coherency(np.linalg.norm(places - places.mean(axis=0), axis=1), lines[:, None])
    roots = np.empty((len(lines), *apart.shape), np.float32)
    for root, frequency, common in zip(roots, lines, follows, strict=True):
        values, vectors = np.linalg.eigh(
            wave.coherency(apart, frequency) - np.outer(common, common)
        )
        # The symmetric root, which does not depend on how a library orders or signs the vectors.
        root[:] = vectors * np.sqrt(np.maximum(values, 0.0)) @ vectors.T
    return follows, roots


def drift(acceleration: Floats, dt: float) -> tuple[float, float]:
    """The largest velocity that lasts ten seconds, and the peak velocity, on the worst axis (m/s).

    A wave puts two supports apart by the velocity times their delay, so drift strains the dome.
    """
    velocity = integral(np.vstack([np.zeros(3), acceleration[1:]]), dt)
    displacement = integral(velocity, dt)
    steps = min(round(_DRIFT_TIME / dt), len(velocity) - 1)
    lasting = np.abs(displacement[steps:] - displacement[:-steps]).max(axis=0) / (steps * dt)
    peak = np.abs(velocity).max(axis=0)
    # An axis that hardly moves does no harm, whatever share of it is drift.
    axis = int(np.argmax(lasting / np.maximum(peak, max(peak.max() / 4, 1e-12))))
    return float(lasting[axis]), float(max(peak[axis], peak.max() / 4))


def high_passed(acceleration: Floats, dt: float, corner: float) -> Floats:
    """By a causal Butterworth filter of the fourth order, so that the ground starts from rest."""
    sections = scipy.signal.butter(4, corner, "highpass", fs=1 / dt, output="sos")
    return np.asarray(scipy.signal.sosfilt(sections, acceleration, 0))
