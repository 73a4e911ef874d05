"""The first-order methods: FOSM and FORM."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtr

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.reliability.approximation.design_point import DesignPoint, find_design_point, gradient_at
from sfem.reliability.approximation.sensitivity import ByMoment, beta_sensitivities
from sfem.reliability.problem import Margins, Problem, Space
from sfem.reliability.result import Result, positive, verdict


@dataclass(frozen=True, kw_only=True)
class FormResult(Result):
    """Beta and pf are NaN if the search failed; `design_point` is then where it stopped."""

    design_point: Mapping[str, float]
    alpha: Mapping[str, float]  # positive for loads, negative for resistances; squares sum to one
    sensitivity: ByMoment = field(repr=False)  # d beta / d mean, d beta / d sd
    elasticity: ByMoment = field(repr=False)  # the same, in per cent for one per cent


def fosm(problem: Problem, *, step: float = 1e-3) -> Result:
    """The margin's mean over its standard deviation, linearised at the variables' means."""
    margins = Margins(problem)
    mean, sd = margins.space.moments("fosm")
    spread = sd * gradient_at(margins.physical, mean, positive("step", step) * sd)
    nataf = margins.space.nataf
    linked = spread[nataf.columns]
    variance = spread @ spread + linked @ (nataf.physical - np.eye(len(linked))) @ linked
    g = margins.physical(mean[None])[0]
    usable = np.isfinite(g + variance) and variance > 0
    beta = float(g / np.sqrt(variance)) if usable else float("nan")
    doubts = [] if usable else ["The limit state has no slope, or no finite value, at the means."]
    return Result(method="fosm", beta=beta, pf=float(ndtr(-beta)), **verdict(margins, doubts))


def form(
    problem: Problem,
    *,
    tolerance: float = 1e-6,
    step: float = 1e-3,
    max_iterations: int = 100,
    start: Mapping[str, float] | None = None,
) -> FormResult:
    """First-order reliability, by the Hasofer-Lind-Rackwitz-Fiessler iteration.

    `tolerance` is on beta. `step` is that of the central differences, in standard deviations.
    Raise both for a limit state with numerical noise. The search starts at the medians, or at
    `start` for the variables that it names.
    """
    margins = Margins(problem)
    margins.space.require_continuous("form")
    first = starting_point(margins.space, start or {})
    point = find_design_point(margins, first, tolerance, step, max_iterations)
    doubts = search_doubts(point)
    if not point.trouble and abs(point.beta) > 0.01:
        at_medians = margins.at(np.zeros_like(point.u))
        if at_medians * point.beta < 0:
            doubts.append(
                "The limit state changes sign between the medians and this design point, so a "
                "nearer one exists. Try another start, or a sampling method."
            )
    return FormResult(
        method="form", **first_order_fields(margins.space, point), **verdict(margins, doubts)
    )


def starting_point(space: Space, start: Mapping[str, float]) -> Floats:
    if not start:
        return np.zeros(space.dimension)
    values = space.named(space.physical(np.zeros((1, space.dimension)))[0])
    for name in start:
        if name not in values:
            raise InputError(f"start names {name!r}, which is not a random variable.")
    return space.standard(np.array([list({**values, **start}.values())], dtype=float))[0]


def search_doubts(point: DesignPoint) -> list[str]:
    if point.trouble is None:
        return []
    return [
        f"No design point was found: {point.trouble}. If the limit state is noisy, raise step "
        "and tolerance; otherwise use subset simulation."
    ]


def first_order_fields(space: Space, point: DesignPoint) -> dict[str, Any]:
    # For correlated variables, the normal's own components would depend on their order.
    importance = space.nataf.score_gradient(point.alpha)
    sensitivity, elasticity = beta_sensitivities(space, point)
    with np.errstate(invalid="ignore"):
        alpha = importance / np.linalg.norm(importance)
    return {
        "beta": point.beta,
        "pf": float(ndtr(-point.beta)),
        "design_point": space.named(space.physical(point.u[None])[0]),
        "alpha": space.named(alpha),
        "sensitivity": sensitivity,
        "elasticity": elasticity,
    }
