"""How far a run has come. Reading it does not disturb the driver."""

import os
import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

from sfem.rows import STATUSES
from sfem.runs.folder import RunFolder

_ERRORS_LISTED = 20


@dataclass(frozen=True)
class Status:
    """What `status` returns."""

    # For each ground motion and each further analysis: "planned", "stored", and each status.
    counts: Mapping[str, Mapping[str, int]]
    driver: str | None  # the process and host that work in the folder now
    seconds_left: float | None  # for the analyses planned so far, at the driver's latest rate
    errors: tuple[Mapping[str, object], ...]  # the first 20: group, sample, error and output

    @property
    def missing(self) -> int:
        """Analyses that are planned and not stored."""
        return sum(count["planned"] - count["stored"] for count in self.counts.values())


def status(path: str | os.PathLike[str]) -> Status:
    """The progress of a run folder, whether its run is under way, stopped or done."""
    folder = RunFolder(path)
    store, driver = folder.store, folder.driver()
    totals: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for group in sorted(store.groups(), key=lambda group: "/" in group):
        planned = max(int(min(store.planned.get(group, 0), store.shown(group))), store.size(group))
        # "fragility/newhall/3" counts under "fragility/", apart from a record of that name.
        total = totals["".join(group.partition("/")[:2])]
        total.update(store.counts(group), planned=planned, stored=store.size(group))
    counts = {
        name: {key: total[key] for key in ("planned", "stored", *STATUSES)}
        for name, total in totals.items()
    }
    errors = tuple(
        {"group": group, "sample": index, "error": row.error, "output": row.output}
        for group, index, row in islice(store.errors(), _ERRORS_LISTED)
    )
    found = Status(counts, driver, None, errors)
    return replace(found, seconds_left=_time_left(folder, found.missing)) if driver else found


def _time_left(folder: RunFolder, missing: int) -> float | None:
    since = folder.claimed_at()
    arrivals = [moment for moment in folder.store.arrivals if moment >= since]
    later = sum(moment > arrivals[0] for moment in arrivals)
    if not missing or not later:
        return None
    left = missing * (arrivals[-1] - arrivals[0]) / later
    return max(left - (time.time() - arrivals[-1]), 0.0)
