"""Numbers that describe a ground motion: peaks, energy, duration and the response spectrum."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import ztbsv

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.records.motion import Motion
from sfem.units import GRAVITY

COMPONENTS = {
    "geometric mean": "the geometric mean of the two horizontal axes",
    "maximum direction": "the largest in any horizontal direction (RotD100)",
    "stronger": "that of the stronger horizontal axis",
}
_STEPS_A_PERIOD = 40  # a peak between two of these steps is missed by 0.3% at most
_MOST_SUBSTEPS = 20  # a stiffer oscillator than that resolves just follows the ground


@dataclass(frozen=True)
class Measures:
    pga: float  # m/s^2
    pgv: float  # m/s, integrated from rest with no baseline correction
    arias_intensity: float  # m/s
    significant_duration: float  # s, from 5 to 95% of the Arias intensity


def measure(acceleration: Floats, dt: float) -> Measures:
    energy = integral(acceleration**2, dt)
    start, end = dt * np.interp([0.05 * energy[-1], 0.95 * energy[-1]], energy, range(len(energy)))
    return Measures(
        pga=float(np.abs(acceleration).max()),
        pgv=float(np.abs(integral(acceleration, dt)).max()),
        arias_intensity=float(math.pi / (2 * GRAVITY) * energy[-1]),
        significant_duration=float(end - start),
    )


def response_spectrum(
    acceleration: Floats, dt: float, periods: ArrayLike, damping: float = 0.05
) -> Floats:
    """Pseudo-spectral acceleration (m/s^2) of one component at each period (s).

    Exact for motion that is linear between samples. The free vibration afterwards counts.
    """
    histories = (_pseudo_acceleration(acceleration, dt, t, damping) for t in np.ravel(periods))
    return np.array([np.abs(history).max() for history in histories])


def _pseudo_acceleration(
    acceleration: Floats, dt: float, period: float, damping: float = 0.05
) -> Floats:
    """The oscillator's history, but for its sign. With a period of 0, the ground's."""
    if period == 0:
        return acceleration
    substeps = min(math.ceil(_STEPS_A_PERIOD * dt / period), _MOST_SUBSTEPS)
    points = np.arange(len(acceleration))
    ground = np.interp(np.arange(points[-1] * substeps + 1) / substeps, points, acceleration)
    step, omega = dt / substeps, 2 * math.pi / period
    # With q' = pole q + ground, the oscillator's displacement is -Im(q) / Im(pole).
    pole = omega * complex(-damping, math.sqrt(1 - damping**2))
    growth = np.expm1(pole * step)
    of_end = (growth / (pole * step) - 1) / pole
    forcing = (growth / pole - of_end) * ground[:-1] + of_end * ground[1:]
    # The recursion as a banded system, since scipy.signal takes half a second to import.
    bands = np.full((2, len(forcing)), -(growth + 1), order="F")
    q = ztbsv(1, bands, forcing, lower=True, diag=True)
    free = q[-1] * np.exp(pole * np.linspace(0, period, 2 * _STEPS_A_PERIOD))
    return np.asarray(omega**2 * np.append(q.imag, free.imag) / pole.imag)


def intensity(motion: Motion, period: float | None = None, component: str = "stronger") -> float:
    """PGA, or with a period the 5%-damped Sa, of one of the `COMPONENTS`, in m/s^2.

    Only the horizontal axes that move count. A motion that is only vertical is measured on z.
    """
    traces = [trace for trace in motion.acceleration.T[:2] if trace.any()]
    histories = [
        _pseudo_acceleration(trace, motion.dt, period or 0.0)
        for trace in traces or [motion.acceleration[:, 2]]
    ]
    if component == "maximum direction":
        return float(np.linalg.norm(histories, axis=0).max())
    peaks: list[float] = np.abs(histories).max(axis=1).tolist()
    return math.prod(peaks) ** (1 / len(peaks)) if component == "geometric mean" else max(peaks)


def scaled_to(motion: Motion, target: float, period: float | None = None) -> Motion:
    """All three axes times the one factor that brings `intensity` to `target` (m/s^2)."""
    present = intensity(motion, period)
    if present == 0:
        raise InputError("The ground motion is zero throughout, so it cannot be scaled.")
    return motion.times(target / present)


def integral(values: Floats, dt: float) -> Floats:
    """From 0, along the first axis, by the trapezoidal rule."""
    steps = np.cumsum(values[1:] + values[:-1], axis=0) * dt / 2
    return np.concatenate([np.zeros_like(values[:1]), steps])
