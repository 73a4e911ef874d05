"""One sample of a run folder, drawn again from the stored study."""

import math
import os
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral

from sfem.engines import Options
from sfem.errors import InputError
from sfem.records.motion import Motion
from sfem.runs.points import kept_points
from sfem.runs.stored_run import StoredRun, open_run
from sfem.structure.frame import Frame
from sfem.study import Dome, Study, require_study
from sfem.study.sample.evaluation import DomeRow, realise

Which = int | str  # a number, "perfect", or the name of a kept point


@dataclass(frozen=True, eq=False)
class StoredSample:
    study: Study
    dome: Dome
    sample: Which
    ground_motion: str
    intensity: float
    frame: Frame
    motion: Motion
    options: Options
    row: DomeRow | None  # what the run found, if it has analysed this sample at this intensity


def require_sample(run: StoredRun, sample: Which, points: Collection[str]) -> Dome:
    """The run's dome, if it has one and this is a sample of it."""
    if not (dome := run.study.dome):
        raise InputError(f"{run.path} holds a study of your own function, which has no dome.")
    count = run.study.sampling.samples
    whole = isinstance(sample, Integral) and not isinstance(sample, bool)
    if sample not in ("perfect", *points) and not (whole and 0 <= int(sample) < count):
        kept = "".join(f'"{name}", ' for name in points)
        raise InputError(
            f'{run.path} has no sample {sample!r}. Give 0 to {count - 1}, {kept}or "perfect".'
        )
    return dome


def open_sample(
    folder: str | os.PathLike[str], sample: Which, ground_motion: str | None, intensity: float
) -> StoredSample:
    run = open_run(folder)
    study, points = run.study, {point.name: point for point in kept_points(run.folder)}
    dome = require_sample(run, sample, points)
    require_study(study)
    point = points.get(str(sample))
    if point and ground_motion is None:
        ground_motion = point.ground_motion
    if not 0 < intensity < math.inf:
        raise InputError(f"intensity must be a positive factor, not {intensity}.")
    if ground_motion is None and len(run.groups) > 1:
        names = ", ".join(f'"{name}"' for name in run.groups)
        raise InputError(f"{run.path} has several ground motions. Name one of {names}.")
    name = study.ground_motion(run.groups[0] if ground_motion is None else ground_motion).name

    if sample == "perfect":
        other = study.dimension or dome.imperfection
        u, key = None, (f"perfect/{name}" if other else name, 0)
    elif point:
        u, key = point.u, (name, -1)
    else:
        sample = int(sample)
        u, key = study.design.row(sample), (name, sample)
    row = run.store.result(*key) if intensity == 1 else None
    realised = realise(study, name, u, intensity)
    return StoredSample(
        study, dome, sample, name, float(intensity), *realised, DomeRow(row) if row else None
    )
