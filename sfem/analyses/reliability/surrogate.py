"""A dome's modal surrogate in a search: compared with the analyses here, sampled on the workers."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from sfem.analyses.reliability.limit_state import StudyMargin
from sfem.analyses.reliability.points import index_of
from sfem.analyses.reliability.tasks import Picker, surrogate_margins
from sfem.answers.questions import Question
from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.execution.jobs import Task
from sfem.reliability.adaptive.screening import Screen, SurrogateFailed
from sfem.study import Study

# Members times steps. Below this, an analysis is too quick for hundreds of surrogate runs to pay.
_LEAST_WORK = 250_000


def is_worth_screening(study: Study, question: Question) -> bool:
    dome = study.dome
    if not dome or question.demand != "max_deflection" or (question.threshold or 0.0) <= 0:
        return False
    shaking = study.ground_motion(question.ground_motion)
    steps = len(shaking.motion.acceleration) * study.analysis.substeps_for(shaking.motion.dt)
    slow = study.analysis.engine == "opensees" or len(dome.lattice.members) * steps >= _LEAST_WORK
    # The surrogate follows the deflection alone, and would overlook a collapse by drift.
    plain = shaking.wave is None and not dome.has_columns
    return slow and plain and dome.frame().links_stay_linear


@dataclass(frozen=True)
class DomeSurrogate:
    margin: StudyMargin

    def margins(self, u: Floats) -> Floats:
        try:
            return surrogate_margins(self.margin.driver.study, *self._limit)(u)
        except (InputError, ValueError, RuntimeError) as error:  # linear theory finds no modes
            raise SurrogateFailed from error

    def picks(self, screen: Screen, seeds: Sequence[int]) -> list[tuple[int, float]]:
        margin, (name, threshold) = self.margin, self._limit
        # The screen is large, so it travels with the function, and a task names it by a digest.
        mixture, *fit = astuple(screen)
        digest = index_of(b"".join(np.asarray(part).tobytes() for part in mixture))
        payloads = [(seed, threshold, *fit, digest) for seed in seeds]
        group = f"{margin.prefix}picks/{name}"
        tasks = [Task(group, index_of(repr(each).encode()), each) for each in payloads]
        function = Picker(screen, name, threshold)
        label = f"{margin.title}: choosing samples by a surrogate"
        rows = margin.driver.evaluate(tasks, function, label=label, timed=False)
        if errors := [row.error for row in rows if row.status == "error"]:
            margin.surrogate_causes += errors
            raise SurrogateFailed
        return [(int(row["candidate"]), row["log_weight"]) for row in rows]

    @property
    def _limit(self) -> tuple[str, float]:
        name, _, threshold = self.margin.question.key
        assert threshold is not None
        return name, threshold
