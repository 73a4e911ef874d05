"""SORM: a paraboloid with the limit state's curvatures at the design point."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
import scipy
from scipy.linalg import null_space
from scipy.special import log_ndtr, ndtr

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.reliability.approximation.design_point import DesignPoint, find_design_point
from sfem.reliability.approximation.first_order import search_doubts, starting_point
from sfem.reliability.problem import Margins, Problem
from sfem.reliability.result import Result, beta_of, verdict

Formula = Literal["breitung", "hohenbichler", "tvedt"]
MOST_VARIABLES = 500  # the curvatures cost the square of this many evaluations


@dataclass(frozen=True, kw_only=True)
class SormResult(Result):
    form_beta: float
    design_point: Mapping[str, float]
    curvatures: tuple[float, ...] = field(repr=False)  # positive where failure is the convex side
    pf_by_formula: Mapping[str, float]  # NaN for a formula that breaks down


def sorm(
    problem: Problem,
    *,
    formula: Formula = "breitung",
    tolerance: float = 1e-6,
    step: float = 1e-3,
    start: Mapping[str, float] | None = None,
) -> SormResult:
    """Second-order reliability. The arguments are `form`'s; curvatures use ten times `step`."""
    if formula not in get_args(Formula):
        raise InputError(f"formula is {formula!r}. Choose from {', '.join(get_args(Formula))}.")
    margins = Margins(problem)
    space = margins.space
    space.require_continuous("sorm", MOST_VARIABLES)
    point = find_design_point(margins, starting_point(space, start or {}), tolerance, step)
    curvatures = np.array([np.nan]) if point.trouble else _curvatures(margins, point, 10 * step)
    # The formulae hold for the side that does not contain the origin.
    side = -1 if point.beta < 0 else 1
    tails = _tails(abs(point.beta), side * curvatures)
    by_formula = {name: tail if side > 0 else 1 - tail for name, tail in tails.items()}
    doubts = search_doubts(point)
    if not doubts and np.isnan(tails[formula]):
        doubts.append(f"The {formula} formula fails at these curvatures. Use a sampling method.")
    return SormResult(
        method="sorm",
        beta=side * beta_of(tails[formula]),
        pf=by_formula[formula],
        form_beta=point.beta,
        design_point=space.named(space.physical(point.u[None])[0]),
        curvatures=tuple(curvatures.tolist()),
        pf_by_formula=by_formula,
        **verdict(margins, doubts),
    )


def _curvatures(margins: Margins, point: DesignPoint, step: float) -> Floats:
    tangents = null_space(point.alpha[None]).T
    size, centre = len(tangents), margins.at(point.u)

    def second_differences(directions: Floats) -> Floats:
        values = margins(np.vstack([point.u + step * directions, point.u - step * directions]))
        return (values.reshape(2, -1).sum(axis=0) - 2 * centre) / step**2

    diagonal = second_differences(tangents)
    hessian = np.diag(diagonal)
    for i in range(1, size):
        both = second_differences(tangents[:i] + tangents[i])
        hessian[i, :i] = hessian[:i, i] = (both - diagonal[:i] - diagonal[i]) / 2
    if not np.isfinite(hessian).all():
        return np.full(size, np.nan)
    return np.linalg.eigvalsh(hessian) / np.linalg.norm(point.gradient)


def _tails(beta: float, curvatures: Floats) -> dict[str, float]:
    def correction(factor: complex) -> complex:
        terms = 1 + factor * curvatures.astype(complex)
        return complex(np.prod(terms**-0.5)) if (terms.real > 0).all() else complex(np.nan)

    tail, plain = ndtr(-beta), correction(beta).real
    excess = beta * tail - scipy.stats.norm.pdf(beta)
    tails = {
        "breitung": tail * plain,
        "hohenbichler": tail
        * correction(np.exp(scipy.stats.norm.logpdf(beta) - log_ndtr(-beta))).real,
        "tvedt": tail * plain
        + excess * (plain - correction(beta + 1).real)
        + excess * (beta + 1) * (plain - correction(beta + 1j).real),
    }
    return {name: float(p) if 0 < p < 1 else float("nan") for name, p in tails.items()}
