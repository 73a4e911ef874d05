"""Guided sampling: importance sampling about the failure modes that the samples show."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import Floats, single
from sfem.reliability.adaptive.estimates import Count, Method
from sfem.reliability.adaptive.samples import Samples
from sfem.reliability.adaptive.search import Search
from sfem.reliability.adaptive.tuning import ROUND
from sfem.reliability.problem import Margins, Problem
from sfem.reliability.result import Result, beta_of, generator, positive, verdict, whole_number


@dataclass(frozen=True, kw_only=True)
class GuidedResult(Result):
    """Beta and pf are NaN if no failure was reached; `pf_interval` is then a bound from above."""

    estimator: Method  # what gave the answer
    shifts: Mapping[str, float] = field(repr=False)  # mean normal scores at failure, where clear
    part_shares: Mapping[int, float] = field(repr=False)  # of Pf, by the part that fails
    failure_point: Mapping[str, float] | None = field(repr=False)  # the likeliest that was found


def guided_sampling(
    problem: Problem, *, target_cov: float = 0.1, samples: int = 100_000, seed: int = 0
) -> GuidedResult:
    """Pf to a coefficient of variation of `target_cov`, in at most `samples` evaluations.

    The limit state may return a margin for each part of a series system, as (points, parts). That
    tells far more than their least does. Where the weights cannot be trusted, the answer comes
    from subset simulation, and where failure is common, from a count.
    """
    target_cov, most = positive("target_cov", target_cov), whole_number("samples", samples, 20)
    rng, margins = generator(seed), Margins(problem)
    u = single(rng.standard_normal((min(ROUND, most), margins.space.dimension)))
    g, kinds = margins.of_parts(u), list(margins.space.slices.values())
    start = Samples.plain(u, g), Count().plus(g)
    search = Search(margins.of_parts, *start, kinds, target_cov, most - len(u), seed)
    search.run()
    point = search.likeliest_failure()
    margins.failed = start[1].unknown + search.errors
    return result_of(search, point, margins)


def result_of(search: Search, point: Floats | None, margins: Margins) -> GuidedResult:
    """`point` is the likeliest failure that it found."""
    found, failures, space = search.estimate, search.failures, margins.space
    shifts = space.named(failures.shifts(found.cov))
    pf = np.nan if found.pf is None else found.pf
    doubts = list(found.doubts)
    if found.spent:
        doubts.append(f"The samples did not reach a COV of {search.target_cov:g}. Raise samples.")
    if found.pf is None:
        bound = f"No failure was reached. All that is shown is Pf below {found.interval[1]:.2g}."
        doubts += [bound, *found.notes]
    return GuidedResult(
        method="guided_sampling",
        estimator=found.method,
        pf=pf,
        beta=beta_of(pf),
        standard_error=None if found.cov is None else found.cov * (pf - found.pf_unknown),
        pf_interval=found.interval,
        shifts={name: shift for name, shift in shifts.items() if shift},
        part_shares=failures.part_shares(),
        failure_point=None if point is None else space.named(space.physical(point[None])[0]),
        **verdict(margins, doubts, found.pf_unknown),
    )
