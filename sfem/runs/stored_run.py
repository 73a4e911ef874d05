"""A run folder's study and samples, also while a driver is still adding to them."""

import os
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from sfem.errors import InputError
from sfem.model.dome import LINK_COUNTS, MEMBER_COUNTS
from sfem.runs.folder import RunFolder
from sfem.runs.store import Store
from sfem.study import Study
from sfem.study.sample.damage import DAMAGE
from sfem.study.sample.inputs import random_values
from sfem.study.stored import from_stored
from sfem.uncertainty.joined import first_samples

if TYPE_CHECKING:
    import pandas as pd

NO_GROUND_MOTION = "model"  # the group of a study that is not shaken
_DOME_COLUMNS = (
    *("end_time", "period_1", "gravity_deflection"),
    *("max_deflection", "max_axial_force", "max_vertical_reaction"),
    *("apex_x", "apex_y", "apex_z", "yielded_members", "cpu_seconds"),
)
_SOMETIMES = ("stopped_at", "collapse_cause")
_COUNTS = (*MEMBER_COUNTS, "peak_joint", "peak_member", "drift_joint", "travel_joint", *LINK_COUNTS)


@dataclass(frozen=True, eq=False)
class StoredRun:
    study: Study
    folder: RunFolder

    @property
    def path(self) -> Path:
        return self.folder.path

    @property
    def store(self) -> Store:
        return self.folder.store

    @property
    def groups(self) -> list[str]:
        """Where the study's own samples are stored: one group for each ground motion."""
        names = [motion.name for motion in self.study.ground_motions]
        return names or [NO_GROUND_MOTION] * bool(self.study.static_demands or not self.study.dome)

    def as_seen_by(self, kind: str | None) -> "StoredRun":
        """With the samples of an analysis of this kind, which may be fewer than the design has."""
        bases, folder = self.folder.bases, copy(self.folder)
        folder.store = copy(self.store)
        folder.store.show_samples(bases.shown_samples(kind))
        return StoredRun(with_samples(self.study, bases.samples(kind)), folder)

    def table(self) -> "pd.DataFrame":
        """A row for each stored sample, by ground motion and number. An error has no demands."""
        import pandas as pd

        numbers = [
            *(_DOME_COLUMNS if self.study.shaken_dome else ()),
            *self.study.demands,
            "cpu_seconds",
        ]
        table = pd.DataFrame(cells for group in self.groups for cells in self._cells(group))
        first = list(dict.fromkeys(["ground_motion", "sample", "status", *numbers]))
        rest = [name for name in table.columns if name not in {*first, "error", "output"}]
        if self.study.shaken_dome:
            rest = [name for name in rest if name not in ("peaks", DAMAGE, *_SOMETIMES)]
            rest += _SOMETIMES
        table = table.reindex(columns=[*first, *rest, "error", "output"])
        table[["error", "output"]] = table[["error", "output"]].astype(object).fillna("")
        types = dict.fromkeys(["ground_motion", "status", "error", "output"], "str")
        types |= {name: "Int64" for name in _COUNTS if self.study.dome and name in table}
        return table.astype(types | {"sample": "int64"})

    def _cells(self, group: str) -> Iterator[dict[str, object]]:
        drawn = random_values(self.study, group, self.store.indices(group))
        for place, (index, row) in enumerate(self.store.items(group)):
            values = {name: column[place] for name, column in drawn.items() if name not in row}
            yield {**row, **values, "ground_motion": group, "sample": index}


def with_samples(study: Study, count: int | None) -> Study:
    """The first so many of its design."""
    if count is None or count >= study.sampling.samples:
        return study
    sampling = replace(study.sampling, samples=count)
    return replace(study, sampling=sampling, drawn=first_samples(study.design, count))


def open_run(path: str | os.PathLike[str]) -> StoredRun:
    """The folder as it is now. It needs neither the study file nor its records."""
    folder = RunFolder(path)
    if not folder.study:
        raise InputError(
            f"{folder.path} holds the evaluations of a Python limit state and no study, so it has "
            "no report and no samples. The method that you called returns its result."
        )
    return StoredRun(
        from_stored(folder.study, folder.arrays(), folder.path.absolute().parent), folder
    )
