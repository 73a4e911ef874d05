"""The limit load as a function of the other variables: a quadratic in each of several subspaces."""

from collections.abc import Iterator

import numpy as np

from sfem.arrays import Floats, Integers

_OUTSIDE = 0.2  # the weight in a subspace's fit of the points outside it


class Surfaces:
    """Fitted to limit-state points: the other variables' scores `v`, and the load's `height`."""

    def __init__(self, v: Floats, height: Floats) -> None:
        variables = v.shape[1] + 1
        self.count = max(len(v) // (2 * variables), 1)
        self._cuts = list(_cuts(v, 0, self.count))
        squares = (v**2).sum(axis=1) + height**2
        # Pf comes from near the origin, and the far corners of the design must not bend the fit.
        weights = (1 + (squares - squares.min()) / (2 * variables)) ** -3
        self._cross = len(v) >= 1.5 * variables * (variables + 1) / 2
        terms = _terms(v, cross=self._cross)
        trend = _least_squares(terms, height, weights)
        misfit, own, subspace = height - terms @ trend, 2 * variables - 1, self.subspace(v)
        self._coefficients = np.tile(trend, (self.count, 1))
        for number in range(self.count):
            local = weights * np.where(subspace == number, 1.0, _OUTSIDE)
            self._coefficients[number, :own] += _least_squares(terms[:, :own], misfit, local)

    def subspace(self, v: Floats) -> Integers:
        numbers = np.zeros(len(v), dtype=np.int64)
        for below, above, normal, offset in self._cuts:
            numbers[(numbers == below) & (v @ normal > offset)] = above
        return numbers

    def height(self, v: Floats) -> Floats:
        terms = _terms(v, cross=self._cross)
        return np.einsum("ij,ij->i", terms, self._coefficients[self.subspace(v)])


def _cuts(v: Floats, first: int, count: int) -> Iterator[tuple[int, int, Floats, float]]:
    """Planes across the points' longest direction, which leave `count` even parts of them.

    Each comes with the numbers of the first subspace below it and above it.
    """
    if count > 1:
        normal = np.linalg.svd(v - v.mean(axis=0), full_matrices=False)[2][0]
        v, below = v[np.argsort(v @ normal)], count // 2
        middle = len(v) * below // count
        yield first, first + below, normal, float(v[middle - 1 : middle + 1].mean(axis=0) @ normal)
        yield from _cuts(v[:middle], first, below)
        yield from _cuts(v[middle:], first + below, count - below)


def _terms(v: Floats, *, cross: bool) -> Floats:
    first, second = np.triu_indices(v.shape[1] if cross else 0, 1)
    return np.hstack([np.ones((len(v), 1)), v, v**2, v[:, first] * v[:, second]])


def _least_squares(terms: Floats, values: Floats, weights: Floats) -> Floats:
    solution = np.linalg.lstsq(terms * weights[:, None], values * weights, rcond=1e-8)[0]
    return np.asarray(solution, dtype=float)
