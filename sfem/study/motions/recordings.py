"""Finding and reading the records of a study, within the limits on their size."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from sfem.errors import InputError
from sfem.files.text import MEGABYTE
from sfem.files.workbook import split_sheet
from sfem.records.reading import SIZE_LIMIT, record_on
from sfem.records.record import Record
from sfem.shaking import fitting
from sfem.shaking.folder import find_recordings
from sfem.study.keys.schema import MAX_GROUND_MOTIONS, GroundMotionKeys
from sfem.study.keys.source import Source

Recordings = Mapping[str, Sequence[Record]]  # by name

# Of all the motions together. A study holds them in memory, and so does each worker.
MOST_POINTS, _MOST_BYTES = 20_000_000, 1000 * MEGABYTE


def read_recordings(study: Source) -> list[Recordings]:
    """Those of each table, and none for a synthetic motion. No motion is built yet."""
    tables = study.entries("ground_motions")
    _refuse_large_files([_paths(keys, source) for keys, source in tables], study)
    found, motions, points = [], 0, 0.0
    for keys, source in tables:
        found.append(_recordings(keys, source) if keys.files or keys.folder is not None else {})
        motions += min(keys.select or len(found[-1]), len(found[-1])) or 1
        points += sum(_points(keys, records) for records in found[-1].values() or [()])
        if motions > MAX_GROUND_MOTIONS:
            cause = f"this makes {motions:,} ground motions. The limit is {MAX_GROUND_MOTIONS:,}."
            raise source.error("", cause)
        if points > MOST_POINTS:
            raise source.error("", too_many_points(points))
    return found


def too_many_points(points: float) -> str:
    return (
        f"the motions come to at least {points:,.0f} points, and the limit is {MOST_POINTS:,} "
        "in all. Use fewer or shorter motions."
    )


def _paths(keys: GroundMotionKeys, source: Source) -> list[str]:
    """The files that will be read. One that is too large by itself never is."""
    paths = [_find_record(source, "files", name) for name in keys.files or ()]
    if keys.folder is not None:
        with suppress(OSError):  # it is told when the folder is read
            paths = source.disk.files_in(_find_record(source, "folder", keys.folder))
    files = (split_sheet(path)[0] for path in paths if not path.name.startswith("."))
    return [file for file in files if source.disk.size_of(file) <= SIZE_LIMIT]


def _refuse_large_files(tables: Sequence[Sequence[str]], source: Source) -> None:
    """By their bytes and their lines, which are counted far more quickly than they are parsed."""

    def refusal(excess: str) -> InputError:
        cause = f"the records' files hold {excess} in all. Use fewer or shorter records."
        return source.error("[[ground_motions]]", cause)

    size, lines = sum(source.disk.size_of(path) for paths in tables for path in paths), 0
    if size > _MOST_BYTES:
        raise refusal(f"{size / MEGABYTE:,.0f} MB. The limit is {_MOST_BYTES // MEGABYTE:,} MB")
    for paths in tables if size > MOST_POINTS else ():
        # A motion's three components may each have a file.
        files = min(len(paths), 3)
        for path in paths:
            with suppress(InputError):
                lines += source.disk.read_bytes(path).count(b"\n") // files
            if lines > MOST_POINTS:
                raise refusal(f"more lines than the limit of {MOST_POINTS:,}")


def _points(keys: GroundMotionKeys, records: Sequence[Record]) -> float:
    """The length of the motion, or of its record if that is longer, since both are held."""
    channels = [channel for record in records for channel in record.channels]
    if not channels:
        duration = keys.duration or 2 * (keys.significant_duration or fitting.SIGNIFICANT_DURATION)
        # What passes these bounds has its own refusal.
        return min(duration, 300) / max(keys.dt or fitting.STEP, 0.001)
    longest = max(keys.duration or 0, *(channel.dt * channel.points for channel in channels))
    return longest / min(channel.dt for channel in channels)


def _recordings(keys: GroundMotionKeys, source: Source) -> Recordings:
    read = partial(record_on, source.disk, units=keys.units, dt=keys.dt, layout=keys.layout)
    if keys.files:
        paths = [_find_record(source, "files", name) for name in keys.files]
        if len({path.resolve() for path in paths}) < len(paths):
            raise source.error("files", "a file stands twice. Name each component once.")
        with source.at("files"):
            return {paths[0].stem: [read(path) for path in paths]}
    folder = _find_record(source, "folder", keys.folder or "")
    with source.at("folder"):
        recordings = find_recordings(folder, read, source.disk)
    left = [f"{name}: {cause}" for name, cause in recordings.left_out.items()]
    if not recordings.found:
        cause = f"{folder} holds no recording of two or three components. {' '.join(left[:1])}"
        raise source.error("folder", cause.strip())
    if left:
        cause = f"{len(left):,} of its files are left out, such as {left[0]}"
        source.warn("folder", cause if len(left) > 1 else f"left out {left[0]}")
    return recordings.found


def _find_record(source: Source, key: str, name: str) -> Path:
    folders = [Path(each) for each in os.environ.get("SFEM_RECORDS", "").split(os.pathsep) if each]
    advice = "Put it beside the study, or name its folder in the environment variable SFEM_RECORDS."
    if peer := re.search(r"RSN(\d+)_", name):
        advice = (
            f"PEER records may not be redistributed: download RSN {peer[1]}, unscaled, "
            f"from the NGA-West2 database at https://ngawest2.berkeley.edu. {advice}"
        )
    return source.find(key, name, folders, advice)
