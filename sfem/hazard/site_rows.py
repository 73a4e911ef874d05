"""The CSV files of OpenQuake and of the USGS: a row for each site, a column for each level."""

import re
from functools import partial
from pathlib import Path

from sfem.errors import InputError
from sfem.files.cells import SPACES, is_blank, is_comment, is_row, split
from sfem.files.text import LONGEST_LINE, split_lines
from sfem.hazard.curve import (
    Curve,
    Measure,
    Points,
    Site,
    in_g,
    investigation_time,
    measure_named,
    number,
    position,
    setting,
    stated_component,
)
from sfem.hazard.statistic import USGS_FOLDERS, stated_statistic, usgs_share

_TITLE_ROWS = 200
SITE_NAMES = ("name", "custom_site_id", "site_id", "site")
_MAP_COLUMN = re.compile(r"(pg[av]|sa\([\d.]+\))-[\d.]+|[\d.]+~.+")
_IN_A_NAME = re.compile(
    r"(?<![a-z\d])(pg[avd]|sa\d+p\d+|(?:avg)?sa\([\d.]+\)|avgsa)(?![a-z\d])", re.IGNORECASE
)


def read(text: str, path: str) -> list[Curve]:
    """An empty list if the file has another layout."""
    if not (header := _header(text.split("\n", _TITLE_ROWS)[:_TITLE_ROWS], path)):
        return []
    top, delimiter, headings = header
    lines = split_lines(text, path, ": no site has.")
    at = [i for i, heading in enumerate(headings) if _level(heading) is not None]
    levels = [_level(headings[i]) for i in at]
    about = "\n".join(line[:5000] for line in lines[:top])
    stated, years = setting("imt", about), None
    if from_openquake := headings[at[0]].startswith("poe"):
        fix = 'Keep the first line of the export, or add one: # investigation_time=50, imt="PGA"'
        years = investigation_time(setting("investigation_time", about), path, fix)
    measure = measure_named(stated) if stated else _measure_in_path(Path(path))
    named = next((headings.index(name) for name in SITE_NAMES if name in headings), None)
    east, north = headings.index("lon"), headings.index("lat")

    def cells(index: int) -> list[str]:
        found = split(lines[index], delimiter)
        if len(found) != len(headings):
            raise InputError(
                f"{path}, line {index + 1}: {len(found)} values, but the header has "
                f"{len(headings)} columns. The file is truncated or damaged: export it again."
            )
        return found

    def points(index: int) -> Points:
        row = cells(index)
        return in_g(levels, [row[i] for i in at], f"{path}, line {index + 1}")

    share = "" if from_openquake else usgs_share(path, measure)
    curves, statistic = [], share or stated_statistic(about, path)
    source = "OpenQuake" if from_openquake else "USGS"
    terms = years, statistic, stated_component(about, path)
    for index in range(top + 1, len(lines)):
        line = lines[index]
        if is_blank(line) or (is_comment(line) and not (named == 0 and is_row(line, delimiter))):
            continue
        row = cells(index)
        if not (where := position(row[east], row[north])):
            raise InputError(f"{path}, line {index + 1}: its lon and lat are not numbers.")
        site = Site("" if named is None else row[named], where)
        curves.append(Curve(source, site, measure, partial(points, index), *terms))
    if not curves:
        raise InputError(f"{path} has no rows below its header on line {top + 1}.")
    return curves


def _header(lines: list[str], path: str) -> tuple[int, str, list[str]] | None:
    for index, line in enumerate(lines):
        if len(line) > LONGEST_LINE or "lat" not in line[:2000].casefold():
            continue
        for delimiter in (";", "\t", "|", ",", SPACES):
            headings = [
                re.sub(r"^(lon|lat)(gitude|itude)$", r"\1", cell)
                for cell in split(line.casefold().lstrip("# "), delimiter)
            ]
            if "lon" not in headings or "lat" not in headings:
                continue
            if any(_level(heading) is not None for heading in headings):
                return index, delimiter, headings
            if any(map(_MAP_COLUMN.fullmatch, headings)):
                raise InputError(
                    f"{path} is a hazard map or a uniform hazard spectrum, not a hazard curve. "
                    "Export the curves from OpenQuake: their output is named hcurves. "
                    "A spectrum goes in [[ground_motions]]."
                )
    return None


def _level(heading: str) -> float | None:
    return number(heading.removeprefix("poe-"))


def _measure_in_path(path: Path) -> Measure | None:
    """The USGS names the measure only in the folder: SA0P2/curves.csv, PGA/source/Fault.csv."""
    folders = [folder.name for folder in path.absolute().parents[:3]]
    if not set(folders[1:2]) & set(USGS_FOLDERS):  # as in PGA/source/FAULT/curves.csv
        del folders[2:]
    named = _IN_A_NAME.findall(path.name) or list(filter(_IN_A_NAME.fullmatch, folders))
    return measure_named(named[0]) if named else None
