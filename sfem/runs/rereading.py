"""Why a run folder's study differs from the one that the same files give now."""

import json
import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np

from sfem.files.text import quoted
from sfem.records.motion import Motion
from sfem.study import Study
from sfem.study.keys.defaults import earlier_defaults, leaves_out
from sfem.study.keys.source import entry_key
from sfem.study.stored import from_stored

Stored = tuple[Mapping[str, Any], Mapping[str, np.ndarray]]

_EARLIER = "An earlier sfem made the folder, with other defaults. To resume it, add these keys:"
_SAFER = "Those defaults can overrate a dome. For today's, leave the keys out and use a new folder."
_CORRECTED = (
    "Unless you changed its keys, the cause is that an earlier sfem made the folder, and misread "
    "an axis, step or unit in the files. `sfem check` shows how they are read now. The folder "
    "still opens, but its results are for the earlier reading, so start another folder. If only "
    "the axes differ and you meant the earlier ones, set axes in the study to resume."
)


def describe_rereading(stored: Stored, wanted: Stored) -> list[str]:
    before, now = from_stored(*stored), from_stored(*wanted)
    return _keys_to_add(before, now) or _other_motion(before, now)


def _keys_to_add(before: Study, now: Study) -> list[str]:
    document, lines = tomllib.loads(now.text), []
    for key, value in earlier_defaults(before.defaults, before.text).items():
        if leaves_out(document, key) and key != "fragility.model_dispersion":  # it is in no row
            table, _, name = key.partition(".")
            place, _, inner = name.partition(".")
            if place.isdecimal():
                lines.append(f"  {entry_key(table, int(place))} {inner} = {json.dumps(value)}")
            else:
                lines.append(f"  [{table}] {name} = {json.dumps(value)}")
    return [_EARLIER, *lines, _SAFER] if lines else []


def _other_motion(earlier: Study, study: Study) -> list[str]:
    """Lines on the first ground motion whose files are unchanged, but whose motion is not."""
    before = {each.name: each for each in earlier.ground_motions}
    for now in study.ground_motions:
        then = before.get(now.name)
        if not (then and now.checksums and then.checksums == now.checksums):
            continue
        if _in_words(then.motion) != _in_words(now.motion):
            return [
                f"The files of {quoted(now.name)} are unchanged, but they give another motion:",
                f"  in the folder: {_in_words(then.motion)}",
                f"  now: {_in_words(now.motion)}",
                *([] if then.placings else [_CORRECTED]),
            ]
    return []


def _in_words(motion: Motion) -> str:
    values = motion.acceleration
    peaks = values[np.abs(values).argmax(axis=0), range(3)]
    on_axes = [
        f"{peak:.4g} m/s2 on {axis}" for axis, peak in zip("xyz", peaks, strict=True) if peak
    ]
    return f"{len(values):,} points at {motion.dt:g} s, with a peak of {', '.join(on_axes) or '0'}"
