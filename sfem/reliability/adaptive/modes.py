"""Failure modes, from planes through the components' margins and from clusters of failures.

The least of many margins is far from linear in the inputs, but each component's own margin is
nearly a function of one direction. Only the order of its margins is fitted, so it does not matter
how they are scaled, or that they jump at a collapse. Clusters of failures that these planes miss
give further modes, as in the cross-entropy method.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtri, softmax

from sfem.arrays import Floats, Integers
from sfem.reliability.adaptive import tuning
from sfem.reliability.adaptive.proposal import Proposal, log_ratios
from sfem.reliability.adaptive.regression import TINY, clusters, fit_planes, shrunk_mean
from sfem.reliability.adaptive.samples import Failures, Samples
from sfem.reliability.adaptive.tuning import BLOCK, FARTHEST, FEW, HEDGE


def mixture(centres: Floats, betas: Floats, failures: Failures) -> Proposal:
    """The modes' shares follow the failures, but for two hedges.

    One goes by the modes' ranks, since a mode that has seldom failed may have its beta far out.
    The other goes to their median, which covers the modes that are fitted badly or not at all.
    """
    if not len(betas):
        return Proposal.plain(centres.shape[1])
    ranked = softmax(-np.log(np.sum(betas[:, None] >= betas, axis=1)))
    if len(failures) < FEW:
        return Proposal.about(centres, ranked, ladder=betas.min() < FARTHEST)
    ratios, seen = log_ratios(failures.scores, centres), ranked
    for _ in range(tuning.STEPS):  # expectation and maximisation
        seen = failures.weights @ softmax(ratios + np.log(seen / seen.sum() + TINY), axis=1)
    shares = np.append((1 - 2 * HEDGE) * seen / seen.sum() + HEDGE * ranked, HEDGE)
    return Proposal.about(np.vstack([centres, np.median(centres, axis=0)]), shares)


def fit_modes(samples: Samples, kinds: Sequence[slice], *, misled: bool) -> tuple[Floats, Floats]:
    """The (modes, inputs) centres where their failures lie on average, and their rough betas."""
    (centres, betas), failures = _of_components(samples, kinds), samples.failures
    # The plane of a lone or misleading margin may point between modes, so at first it covers none.
    powers = [np.inf] * (misled or samples.g.shape[1] == 1) + [tuning.COVERED]
    for power in powers if len(failures) >= FEW else ():
        known, order = mixture(centres, betas, failures), failures.weights.argsort(kind="stable")
        covered = power * np.log(min(failures.weights.sum(), 0.5))
        heaviest = order[known.log_weights(failures.scores[order]) > covered][-BLOCK:]
        u, weights = failures.scores[heaviest], failures.weights[heaviest]
        # Modes beside a plane differ in its own inputs, which the scatter of the rest would hide.
        reach = np.abs(known.centres).max(axis=0) * np.isinf(power)
        starts = np.vstack([known.centres, np.zeros(u.shape[1])])
        for members in clusters(u[:, reach >= tuning.NOTICED * reach.max()]):
            own = truncated(weights[members])
            nearest = starts[np.linalg.norm(starts - own @ u[members], axis=1).argmin()]
            # A cluster is a mode if its mean differs from the nearest one by more than chance.
            if (shift := shrunk_mean(u[members] - nearest, own, kinds)).any():
                centres = np.vstack([centres, nearest + shift])
                betas = np.append(betas, -ndtri(min(weights[members].sum(), 0.5)))
    return centres, betas


def _of_components(samples: Samples, kinds: Sequence[slice]) -> tuple[Floats, Floats]:
    if len(u := samples.u) < FEW:
        return np.empty((0, u.shape[1])), np.empty(0)
    g = samples.g[:, _threatening(samples.g)].astype(float)
    along = np.repeat(ndtri((np.arange(len(u)) + 0.5) / len(u))[:, None], g.shape[1], axis=1)
    near, directions = np.ones(g.shape), np.zeros((u.shape[1], g.shape[1]))
    for later in range(1 if len(samples.rounds) == 1 else tuning.PASSES):
        y, edge = _matched(g, along)
        if later:
            middle = np.minimum(edge, np.sort(along, axis=0)[-FEW])
            near = np.exp(-(((along - middle) / tuning.NEAR) ** 2) / 2)
        slopes, intercepts, noise, held_out = fit_planes(u, y, near, kinds, directions)
        size = np.maximum(np.linalg.norm(slopes, axis=0), TINY)
        directions, along = slopes / size, (held_out - intercepts) / size
    scatter = np.hypot(size, noise)
    betas = np.maximum((edge - intercepts) / scatter, 0)
    if len(samples.failures) < FEW:
        # A margin may level off. Failure is then rarer than its least values, whatever its plane.
        reached = -ndtri(np.minimum(samples.reached(g), 0.5))
        betas = np.where((g < 0).any(axis=0), betas, np.maximum(betas, reached))
    aim, correlation = np.minimum(betas, FARTHEST), size / scatter
    lengths = correlation * np.exp(-(aim**2) / 2 - log_ndtr(-aim)) / np.sqrt(2 * np.pi)
    lengths = np.where(np.all(betas >= FARTHEST), FARTHEST, lengths)  # only so far out bounds Pf
    kept = correlation > tuning.NOTICED
    return (directions * lengths).T[kept], betas[kept]


def truncated(weights: Floats) -> Floats:
    """They sum to 1, and no one heavy point is the whole of a mean."""
    capped = np.minimum(weights / weights.sum(), len(weights) ** -0.5)
    return np.asarray(capped / capped.sum())


def _threatening(g: Floats) -> Integers:
    """The components that fail most often, and then those nearest to it in their own scatter."""
    ordered = np.sort(np.clip(g, -1 / TINY**2, 1 / TINY**2), axis=0)
    middle, varies = ordered[len(g) // 2], np.flatnonzero(ordered[0] < ordered[-1])
    distance = middle / np.maximum(middle - ordered[:FEW].mean(axis=0), TINY)
    worst = np.bincount(g[g.min(axis=1) < 0].argmin(axis=1), minlength=g.shape[1])
    order = np.lexsort((distance[varies], -worst[varies]))
    return np.sort(varies[order[: tuning.MOST_COMPONENTS]])


def _matched(g: Floats, along: Floats) -> tuple[Floats, Floats]:
    """Each margin as the value of `along` of the same rank, and the value for a margin of 0."""
    y, edge = np.empty(g.shape), np.full(g.shape[1], np.inf)
    # Where margins jump to failure, those that have not yet done so will jump from the same level.
    jumping = g[:, (g < 0).any(axis=0)]
    level = jumping[jumping >= 0].min() if (jumping >= 0).any() else 0.0
    for column in range(g.shape[1]):
        values = np.sort(along[:, column])[::-1]
        margins, places, ties = np.unique(g[:, column], return_inverse=True, return_counts=True)
        means = np.add.reduceat(values, np.cumsum(ties) - ties) / ties
        y[:, column] = means[places]
        tail = np.flatnonzero(np.isfinite(margins))[: max(FEW, len(values) // FEW)]
        if failed := int(ties[margins < 0].sum()):
            edge[column] = values[failed - 1 : failed + 1].mean()
        elif len(tail) > 1:
            slope = means[tail].std() / margins[tail].std()
            edge[column] = means[tail].mean() + slope * (margins[tail].mean() - level)
    return y, np.minimum(edge, FARTHEST**2)
