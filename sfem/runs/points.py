"""Failing samples that lie outside a study's design, kept by name to be replayed and audited."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr

from sfem.arrays import Floats, from_base64, to_base64
from sfem.runs.folder import RunFolder

PREFIX = "failing-"
_NOTE = "failing_points"

Role = Literal["likeliest", "typical"]


@dataclass(frozen=True)
class Point:
    name: str
    ground_motion: str
    demand: str  # of the limit that it fails, or "collapse"
    threshold: float | None
    role: Role
    scores: str  # its normal scores, as doubles in base64

    @property
    def u(self) -> Floats:
        return np.asarray(ndtr(from_base64(self.scores, "<f8")))


def kept_points(folder: RunFolder) -> list[Point]:
    return folder.read_note(_NOTE, list[Point]) or []


def keep_point(
    folder: RunFolder, key: tuple[str, str, float | None], role: Role, scores: Floats
) -> str:
    """`key` is the ground motion, demand and threshold. A point replaces its forerunner."""
    points = {(p.ground_motion, p.demand, p.threshold, p.role): p for p in kept_points(folder)}
    earlier = points.get((*key, role))
    name = earlier.name if earlier else f"{PREFIX}{len(points) + 1}"
    points[*key, role] = Point(name, *key, role, to_base64(scores, "<f8"))
    folder.write_note(_NOTE, list(points.values()))
    return name
