"""Variance-inflated samples, which look for failure modes that no margin leads to.

They have every input's scatter enlarged, and lie only away from the known modes. A flat
boundary at a distance beta then stops Phi(-beta / spread) of them, in any number of inputs. They
steer the search and test it, and are never part of the estimate.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from sfem.arrays import Floats, single
from sfem.reliability.adaptive.proposal import log_ratios, rounded
from sfem.reliability.adaptive.regression import clusters, shrunk_mean
from sfem.reliability.adaptive.tuning import COVERED, FEW, INFLATED, NOTICED, WIDEST


def spread_for(beta: float) -> float:
    """So that FEW of them meet a mode that would be noticed beside this beta."""
    rarest = ndtri_exp(log_ndtr(-beta) + np.log(NOTICED))
    return round(float(np.clip(rarest / ndtri(FEW / INFLATED), 1, WIDEST)), 1)


def draw(centres: Floats, beta: float, rng: np.random.Generator) -> Floats:
    """Those that no centre covers. If too few, the rest have plain scatter along the centres."""
    u = single(spread_for(beta) * rng.standard_normal((FEW * INFLATED, centres.shape[1])))
    free = np.all(log_ratios(u, centres) < -COVERED * log_ndtr(-beta), axis=1)
    along = (rest := u[~free][:INFLATED]) @ np.linalg.pinv(centres) @ centres
    return single(np.vstack([u[free], rounded(rest - along + along / spread_for(beta))])[:INFLATED])


def modes_met(failing: Floats, spread: float, kinds: Sequence[slice]) -> tuple[Floats, Floats]:
    """Of their clusters: points that test for a mode, and centres at which to sample it.

    Samples may fail merely because all their inputs are wild at once, which plain samples never
    are. A mean of those is safe, and a mean of samples beyond a flat boundary fails.
    """
    means, centres = [], []
    for u in (failing[each] for each in clusters(failing / spread)):
        means.append(u.mean(axis=0))
        if (clear := shrunk_mean(u / spread, np.ones(len(u)), kinds)).any():
            along = u @ clear / (clear @ clear)
            near, far = np.quantile(along, [NOTICED, 1 - NOTICED])
            # A few that fail otherwise would pull the mean back to the safe side.
            means[-1] += clear * (far - along.mean())
            # Inflated samples overshoot a boundary, so the nearest of them place it best.
            centres.append(clear * near)
    return single(np.vstack([failing[:0], *means])), np.vstack([failing[:0], *centres])
