"""Random variables and a limit state: what every method takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.reliability.marginal import Marginal, constant_value, marginal
from sfem.reliability.nataf import Pairs, correlated_pairs, nataf


@dataclass(frozen=True, eq=False)
class Problem:
    """Failure is `limit_state(**variables) < 0`.

    A variable is a distribution or a plain number. The limit state receives an array for each, one
    row for each point, and returns one margin for each point: NaN where it could not be computed.
    A distribution with array parameters is a vector of independent values. `correlation` holds
    linear correlations of the variables themselves, as `{("r", "s"): 0.3}` or as a matrix.
    """

    variables: Mapping[str, Any]
    limit_state: Callable[..., Any]
    correlation: Pairs | ArrayLike | None = None
    _space: "Space" = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.variables, Mapping) or not callable(self.limit_state):
            raise InputError(
                "A Problem takes a mapping of variables and a function, as in "
                'Problem({"r": Distribution(5, 1), "s": Distribution(2, 1)}, lambda r, s: r - s).'
            )
        space = Space(self.variables, self.correlation)
        object.__setattr__(self, "variables", dict(self.variables))
        object.__setattr__(self, "correlation", space.pairs)
        object.__setattr__(self, "_space", space)

    def with_variables(self, **variables: Any) -> "Problem":
        """The same problem, with some variables replaced or added."""
        return replace(self, variables={**self.variables, **variables})


class Space:
    """The map between independent standard normal points u and the variables' values x."""

    def __init__(self, variables: Mapping[str, Any], correlation: Pairs | ArrayLike | None) -> None:
        values = {name: constant_value(variable) for name, variable in variables.items()}
        self.constants = {name: value for name, value in values.items() if value is not None}
        self.marginals: dict[str, Marginal] = {
            name: marginal(name, v) for name, v in variables.items() if name not in self.constants
        }
        if not self.marginals:
            raise InputError("The problem has no random variable. Give at least one distribution.")
        self.slices: dict[str, slice] = {}
        self.dimension = 0
        for name, variable in self.marginals.items():
            self.slices[name] = slice(self.dimension, self.dimension + variable.size)
            self.dimension += variable.size
        self.pairs = correlated_pairs(correlation, list(self.marginals))
        columns = {name: place.start for name, place in self.slices.items()}
        self.nataf = nataf(self.pairs, self.marginals, columns)

    def physical(self, u: Floats) -> Floats:
        z, x = self.nataf.correlate(u), np.empty(u.shape)
        for name, place in self.slices.items():
            x[:, place] = self.marginals[name].from_score(z[:, place])
        return x

    def standard(self, x: Floats) -> Floats:
        scores = [self.marginals[name].to_score(x[:, place]) for name, place in self.slices.items()]
        return self.nataf.decorrelate(np.hstack(scores))

    def arguments(self, x: Floats) -> dict[str, Floats]:
        """Copies, so that a limit state that changes its arguments changes nothing of ours."""
        values = {name: np.full(len(x), value) for name, value in self.constants.items()}
        for name, place in self.slices.items():
            values[name] = x[:, place].reshape(len(x), *self.marginals[name].shape).copy()
        return values

    def moments(self, method: str) -> tuple[Floats, Floats]:
        pairs = {name: variable.moments() for name, variable in self.marginals.items()}
        for name, pair in pairs.items():
            if not np.isfinite(pair).all():
                raise InputError(
                    f"{method} needs a finite mean and standard deviation, and {name!r} has none. "
                    "Use form or a sampling method."
                )
        means, sds = zip(*pairs.values(), strict=True)
        return np.concatenate(means), np.concatenate(sds)

    def named(self, values: Floats) -> dict[str, float]:
        labels = [label for variable in self.marginals.values() for label in variable.labels]
        return dict(zip(labels, values.tolist(), strict=True))

    def require_continuous(self, method: str, most: float = np.inf) -> None:
        if self.dimension > most:
            raise InputError(
                f"{method} takes at most {most} variables, and this problem has "
                f"{self.dimension:,}. Use subset_simulation."
            )
        for name, variable in self.marginals.items():
            if variable.discrete:
                raise InputError(
                    f"{method} needs continuous variables, and {name!r} is discrete. "
                    "Use monte_carlo or subset_simulation."
                )


class Margins:
    """Evaluates one problem for one run of a method, and keeps the count."""

    def __init__(self, problem: Problem) -> None:
        self.limit_state = problem.limit_state
        self.space = problem._space
        self.evaluations = 0
        self.failed = 0
        # Points in one call: about 32 MB of them, and enough to keep a cluster busy.
        self.batch = int(np.clip(4_000_000 // self.space.dimension, 1000, 100_000))

    def __call__(self, u: Floats) -> Floats:
        """Margins at points (n, dimension) of the standard normal space."""
        return self._batched(u, self.space.physical)[:, 0]

    def of_parts(self, u: Floats) -> Floats:
        """As a call, but the limit state may give a margin for each part: (n, parts)."""
        return self._batched(u, lambda rows: self.space.physical(rows.astype(float)), parts=True)

    def at(self, u: Floats) -> float:
        return float(self(u[None])[0])

    def physical(self, x: Floats) -> Floats:
        return self._batched(x, np.asarray)[:, 0]

    def _batched(self, points: Floats, physical: Callable, *, parts: bool = False) -> Floats:
        batches = (physical(points[i : i + self.batch]) for i in range(0, len(points), self.batch))
        return np.vstack([self._evaluate(x, parts) for x in batches] or [np.empty((0, 1))])

    def _evaluate(self, x: Floats, parts: bool) -> Floats:
        answer = self.limit_state(**self.space.arguments(x))
        g = np.asarray(answer)
        if answer is None or g.dtype.kind not in "fiuO":
            raise InputError(
                f"The limit state returned {'nothing' if answer is None else g.dtype}. Return a "
                "real margin that is negative at failure, such as resistance - load."
            )
        several = parts and g.ndim == 2 and g.size > 0
        if (g.size != len(x) and not several) or (g.ndim > 0 and len(g) != len(x)):
            raise InputError(
                f"The limit state was given {len(x)} points and returned shape {g.shape}. It must "
                "return one margin for each: use np.minimum for min, or wrap it in np.vectorize."
            )
        # A masked value is one that could not be computed, whatever lies under the mask.
        g = np.where(np.ma.getmask(answer), np.nan, g.astype(float)).reshape(len(x), -1)
        self.evaluations += len(x)
        self.failed += int(np.isnan(g).any(axis=1).sum())
        return g
