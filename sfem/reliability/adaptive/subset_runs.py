"""The fallback: independent runs of subset simulation, each sized by those before it."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import scipy

from sfem.arrays import Floats, single
from sfem.reliability.adaptive.estimates import Estimate
from sfem.reliability.adaptive.samples import Samples
from sfem.reliability.adaptive.tuning import BLOCK, FEW, KEPT, NEGLIGIBLE, NOTICED, ROUND
from sfem.reliability.problem import Problem
from sfem.reliability.simulation import subset


def estimates(
    margin: Callable[[Floats], Floats], known: Samples, target_cov: float, most: int, seed: int
) -> Iterator[Estimate]:
    """The mean after each run, for as long as `most` evaluations last."""
    inputs, pf = known.u.shape[1], known.failures.weights.sum()
    scores = {"u": scipy.stats.norm(np.zeros(inputs))}
    problem = Problem(scores, lambda u: margin(single(u.reshape(-1, inputs))))
    runs: list[tuple[int, subset.SubsetResult]] = []
    needed, largest = 0.0, min(KEPT, subset.MOST_VALUES // inputs)
    while (size := int(min(max(needed, ROUND), largest, most / _levels(pf)))) >= BLOCK:
        run = subset.subset_simulation(problem, samples=size, seed=seed, max_levels=_levels(0))
        runs.append((size, run))
        yield (found := _mean(*zip(*runs, strict=True)))
        needed = sum(size for size, _ in runs) * (((found.cov or 0) / target_cov) ** 2 - 1)
        pf, most, seed = found.pf or 0, most - run.evaluations, seed + 1


def _levels(pf: float) -> int:
    """Each keeps a tenth, and the last counts failures. They allow for a `pf` that is too high."""
    return 1 + round(-np.log10(NOTICED * np.clip(pf, NEGLIGIBLE, 1)))


def _mean(sizes: Sequence[int], runs: Sequence[subset.SubsetResult]) -> Estimate:
    shares, last = np.divide(sizes, sum(sizes)), runs[-1]
    pf = float(shares @ np.nan_to_num([run.pf for run in runs]))
    unknown = float(shares @ [run.pf_unknown for run in runs])
    if pf <= unknown:
        bound = 0.0, max(last.pf_interval or [1.0])
        return Estimate("subset_simulation", None, bound, None, notes=last.warnings)
    cov = float(np.linalg.norm(shares * [run.standard_error or 0.0 for run in runs])) / pf
    low, high = subset.interval_of(pf, cov, sum(sizes))
    # Several runs that together rest on FEW families make up for the warnings of one.
    doubts = last.warnings if len(runs) == 1 or cov**-2 < FEW else ()
    interval = low * (1 - unknown / pf), high
    return Estimate("subset_simulation", pf, interval, cov, pf_unknown=unknown, doubts=doubts)
