"""The search for the point of the limit-state surface that is nearest the origin."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.marginal import LARGEST_SCORE
from sfem.reliability.result import positive, whole_number

Evaluate = Callable[[Floats], Floats]
_LONGEST_STEP = 5.0  # a full first step can land far outside what a structural model can compute
_ROWS = 1000


@dataclass(frozen=True, eq=False)
class DesignPoint:
    u: Floats
    gradient: Floats
    trouble: str | None  # why the search stopped short; None when it converged

    @property
    def alpha(self) -> Floats:
        """The unit normal, pointing into the failure region."""
        with np.errstate(invalid="ignore"):
            return -self.gradient / np.linalg.norm(self.gradient)

    @property
    def beta(self) -> float:
        return float("nan") if self.trouble else float(self.alpha @ self.u)


def axial_values(evaluate: Evaluate, centre: Floats, low: Floats, high: Floats) -> Floats:
    """(2, dimension): margins with each coordinate of `centre` in turn at `low`, and at `high`."""
    values = np.empty((2, len(centre)))
    for start in range(0, len(centre), _ROWS):
        axes = np.arange(start, min(start + _ROWS, len(centre)))
        points = np.tile(centre, (2, len(axes), 1))
        points[:, axes - start, axes] = low[axes], high[axes]
        values[:, axes] = evaluate(points.reshape(-1, len(centre))).reshape(2, -1)
    return values


def gradient_at(evaluate: Evaluate, point: Floats, step: float | Floats) -> Floats:
    below, above = axial_values(evaluate, point, point - step, point + step)
    with np.errstate(invalid="ignore"):
        return (above - below) / (2 * step)


def find_design_point(
    evaluate: Evaluate,
    start: Floats,
    tolerance: float = 1e-6,
    step: float = 1e-3,
    max_iterations: int = 100,
) -> DesignPoint:
    """Hasofer-Lind-Rackwitz-Fiessler steps, with a line search and BFGS curvature.

    The plain iteration cycles once beta times a curvature passes one.
    """
    tolerance, step = positive("tolerance", tolerance), positive("step", step)
    max_iterations = whole_number("max_iterations", max_iterations, 1)
    u, gradient = start, gradient_at(evaluate, start, step)
    if not gradient.any():
        # A limit state that is symmetric about the start has no slope there.
        u = start + 0.1 * np.sqrt(np.arange(1, len(u) + 1) / len(u))
        gradient = gradient_at(evaluate, u, step)
    g = float(evaluate(u[None])[0])
    memory: list[tuple[Floats, Floats]] = []
    for _ in range(max_iterations):
        slope = float(np.linalg.norm(gradient))
        if not np.isfinite(g + slope):
            return DesignPoint(u, gradient, "the limit state has no finite value near the path")
        if slope == 0 or np.abs(u).max() > LARGEST_SCORE:
            return DesignPoint(u, gradient, "the limit state is flat, or never changes sign")
        # The error in beta is of second order in the distance from the normal through the origin.
        sideways = np.linalg.norm(u - (u @ gradient) * gradient / slope**2)
        if abs(g) / slope < tolerance and sideways < np.sqrt(tolerance):
            return DesignPoint(u - g * gradient / slope**2, gradient, None)
        inward, normal = _inverse_hessian(memory, u), _inverse_hessian(memory, gradient)
        multiplier = (g - gradient @ inward) / (gradient @ normal)
        penalty = 2 * max(abs(float(multiplier)), float(np.linalg.norm(u)) / slope)
        moved = _line_search(evaluate, u, g, gradient, -inward - multiplier * normal, penalty)
        if moved is None:
            if not memory:
                return DesignPoint(u, gradient, "the limit state is rough, or never changes sign")
            memory = []
            continue
        new_gradient = gradient_at(evaluate, moved[0], step)
        shift = moved[0] - u
        change = shift + multiplier * (new_gradient - gradient)
        if shift @ change > 0.05 * (shift @ shift):
            memory = [*memory[-19:], (shift, change)]
        (u, g), gradient = moved, new_gradient
    return DesignPoint(u, gradient, f"{max_iterations} iterations were not enough")


def _inverse_hessian(memory: list[tuple[Floats, Floats]], vector: Floats) -> Floats:
    """Limited-memory BFGS from the identity, so that no dense matrix is held."""
    weights = []
    for shift, change in reversed(memory):
        weights.append(shift @ vector / (shift @ change))
        vector = vector - weights[-1] * change
    for (shift, change), weight in zip(memory, reversed(weights), strict=True):
        vector = vector + (weight - change @ vector / (shift @ change)) * shift
    return vector


def _line_search(
    evaluate: Evaluate, u: Floats, g: float, gradient: Floats, direction: Floats, penalty: float
) -> tuple[Floats, float] | None:
    merit, descent = u @ u / 2 + penalty * abs(g), u @ direction - penalty * abs(g)
    length = _LONGEST_STEP / max(_LONGEST_STEP, float(np.linalg.norm(direction)))
    for _ in range(12):
        trial = u + length * direction
        value = float(evaluate(trial[None])[0])
        wanted = merit + 1e-4 * length * descent
        if trial @ trial / 2 + penalty * abs(value) < wanted:
            return trial, value
        if length == 1 and abs(value) < np.linalg.norm(gradient):
            # A good step along a curved surface leaves it a little: step back on before judging.
            trial = trial - value * gradient / (gradient @ gradient)
            value = float(evaluate(trial[None])[0])
            if trial @ trial / 2 + penalty * abs(value) < wanted:
                return trial, value
        length /= 2
    return None
