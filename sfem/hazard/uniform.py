"""OpenQuake's uniform hazard spectra, as CSV or XML. Each is for one site and one probability."""

import re
from collections.abc import Iterator
from functools import partial

from sfem.errors import InputError
from sfem.files.table import has_columns, parse_table
from sfem.hazard import nrml
from sfem.hazard.curve import (
    Curve,
    Points,
    Site,
    in_g,
    measure_named,
    number,
    position,
    setting,
)
from sfem.hazard.site_rows import SITE_NAMES
from sfem.hazard.statistic import stated_statistic

# 0.100000~SA(0.3) in a spectrum, and SA(0.3)-0.1 in a map or an older spectrum.
_COLUMN = re.compile(r"([\d.,e-]+)~(.+)|(pga|sa\([\d.,]+\))-([\d.,e-]+)", re.IGNORECASE)
_SIGN = re.compile(r"\d~(?:pga|sa\()|(?:pga|sa\([\d.,]+\))-0[.,]\d|\bpoe-\d", re.IGNORECASE)


def read_spectra(text: str, path: str, max_rows: int) -> list[Curve]:
    """An empty list if the file has another layout."""
    if text[:1000].lstrip().startswith("<"):
        return list(_from_xml(text, path))
    if not _SIGN.search(text[:100_000]):
        return []
    if has_columns(text, ["period"]):
        return list(_by_period(text, path, max_rows))
    return list(_by_site(text, path, max_rows)) if has_columns(text, ["lon", "lat"]) else []


def _by_site(text: str, path: str, max_rows: int) -> Iterator[Curve]:
    table = parse_table(text, path, ["lon", "lat"], max_rows)
    columns: dict[float | None, dict[str, float]] = {}
    for heading in table.columns:
        if found := _COLUMN.fullmatch(heading):
            measure = measure_named(found[2] or found[3])
            if measure.name in ("pga", "sa"):
                columns.setdefault(number(found[1] or found[4]), {})[heading] = measure.period or 0
    if not columns:
        raise InputError(
            f"{path} holds no spectrum of PGA and Sa. Give hazard curves in [fragility], and here "
            "the output that OpenQuake names uhs."
        )
    statistic = stated_statistic("\n".join(table.titles), path)
    named = next((name for name in SITE_NAMES if name in table), None)
    names = table.texts(named) if named else [""] * len(table)

    def points(row: int, periods: dict[str, float]) -> Points:
        cells = dict(zip(table.columns, table.row(row), strict=True))
        return in_g([cells[each] for each in periods], list(periods.values()), table.place(row))

    for row, (name, *where) in enumerate(
        zip(names, table.texts("lon"), table.texts("lat"), strict=True)
    ):
        if not (site := Site(name, position(*where))).position:
            raise InputError(f"{table.place(row)}: its lon and lat are not numbers.")
        for poe, periods in columns.items():
            yield Curve(
                "OpenQuake", site, None, partial(points, row, periods), None, statistic, poe=poe
            )


def _by_period(text: str, path: str, max_rows: int) -> Iterator[Curve]:
    table = parse_table(text, path, ["period"], max_rows)
    about = "\n".join(table.titles)
    site = Site(position=position(setting("lon", about), setting("lat", about)))
    for heading in table.columns:
        if (poe := number(heading.casefold().removeprefix("poe-"))) is not None:
            periods = table.numbers("period", unit="s").tolist()
            points = partial(in_g, table.texts(heading), periods, path)
            yield Curve(
                "OpenQuake", site, None, points, None, stated_statistic(about, path), poe=poe
            )


def _from_xml(text: str, path: str) -> Iterator[Curve]:
    groups = nrml.parse(text, path).findall("uniformhazardspectra")
    if not groups:
        raise InputError(f"{path} is XML, but holds no <uniformHazardSpectra> of OpenQuake.")
    for group in groups:
        periods = nrml.words(group, "periods")
        for count, each in enumerate(group.findall("uhs"), start=1):
            about = group.attrib | each.attrib
            points = partial(in_g, nrml.words(each, "imls"), periods, f"{path}, spectrum {count}")
            poe, statistic = number(about.get("poe")), nrml.statistic_of(about)
            yield Curve("OpenQuake", nrml.site_of(each), None, points, None, statistic, poe=poe)
