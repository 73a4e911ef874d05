"""What a worker does with one point of a reliability method. Dask and pandas stay out of here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from sfem.analyses.reliability.margins import log_margins
from sfem.arrays import Floats
from sfem.execution.jobs import Task
from sfem.reliability.adaptive.screening import Screen
from sfem.rows import Row
from sfem.study import Study
from sfem.study.sample.evaluation import evaluate, modal_surrogate
from sfem.uncertainty.distributions import Distribution

PREFIX = "reliability/"
WITH_PEAKS = f"{PREFIX}peaks/"
# The surrogate's variants. A few fixed shapes are too stiff, and a dome softens as it swings.
_SOFTENINGS = (0.0, 0.005, 0.01, 0.02, 0.04)
_BROKEN_DOWN = 1e3  # times the threshold: a sample that the surrogate fails on deserves an analysis


def of_study(study: Study, task: Task) -> Row:
    """The payload holds the values of a user's variables, then a normal score for each other input.

    Values travel as they are because a probability has no digits left past eight standard
    deviations.
    """
    x = np.frombuffer(task.payload, dtype="<f8")
    if model := study.model.user_model:
        drawn = {name: Distribution(float(v)) for name, v in zip(model.sizes, x, strict=False)}
        study = replace(study, model=replace(model, variables={**model.variables, **drawn}))
        x = x[len(drawn) :]
    name, peaks = task.arguments
    return evaluate(study, name, ndtr(x), peaks=peaks)


@dataclass(eq=False)
class Picker:
    """Makes the pick of one group, whose seed begins the payload."""

    screen: Screen
    ground_motion: str
    threshold: float
    _margins: Callable[[Floats], Floats] | None = None  # its modes cost more than a group does

    def __call__(self, study: Study, task: Task) -> Row:
        softening = [_SOFTENINGS[self.screen.variant]]
        margins = self._margins = self._margins or surrogate_margins(
            study, self.ground_motion, self.threshold, softening
        )
        number, log_weight = self.screen.pick(lambda u: margins(u)[:, 0], task.payload[0])
        return Row(candidate=number, log_weight=log_weight)


def surrogate_margins(
    study: Study, ground_motion: str, threshold: float, softenings: Sequence[float] = _SOFTENINGS
) -> Callable[[Floats], Floats]:
    """From (points, inputs) normal scores to (points, softenings) margins, which are finite."""
    deflections, most = modal_surrogate(study, ground_motion, softenings), _BROKEN_DOWN * threshold
    return lambda u: log_margins(np.fmin(deflections(u), most), threshold)


def of_limit_state(
    limit_state: Callable[..., Any], shapes: Mapping[str, tuple[int, ...]], task: Task
) -> Row:
    """The payload holds one point, which the limit state gets as a batch of one."""
    x = np.frombuffer(task.payload, dtype="<f8").copy()
    parts = np.split(x, np.cumsum([int(np.prod(shape)) for shape in shapes.values()])[:-1])
    arguments = {n: part.reshape(1, *shapes[n]) for n, part in zip(shapes, parts, strict=True)}
    margin = np.ma.filled(limit_state(**arguments), np.nan)
    if margin.size != 1 or margin.dtype.kind not in "fiu":
        raise TypeError(f"The limit state must return one real margin for a point, not {margin!r}.")
    return Row(margin=float(margin.item()))
