"""Of a file's curves or spectra, the one for the study's site and statistic."""

import math
from collections.abc import Sequence

import numpy as np

from sfem.errors import InputError
from sfem.files.text import first_few, quoted
from sfem.hazard.curve import Curve, Site
from sfem.hazard.statistic import MEAN, is_same

SiteChoice = str | int | Sequence[float] | None  # a name, a number from 1, or [lon, lat]

_SAME_PLACE, _NEAR_PLACE = 0.5, 10.0  # km
_KM_A_DEGREE = 111.2
_MOST_LISTED = 8


def of_statistic(
    entries: list[Curve], wanted: str | None, path: str, table: str, warnings: list[str]
) -> list[Curve]:
    """`table` is where the study has the key `curve`. With no `wanted`, any may serve.

    A file that does not say which statistic it holds is taken at the study's word.
    """
    held = list(dict.fromkeys(each.statistic for each in entries))
    fitting = [each for each in held if is_same(each, wanted or MEAN)] or [""] * ("" in held)
    if not fitting and wanted is not None:
        missing = "the mean total hazard" if is_same(wanted, MEAN) else quoted(wanted)
        raise InputError(
            f"{path} holds {first_few([quoted(each) for each in held], _MOST_LISTED)}, and not "
            f"{missing}. Export that, or write curve = {quoted(held[0], 200)} in {table} if you "
            "mean this one."
        )
    fitting = fitting or held
    if not is_same(used := fitting[0] or wanted or MEAN, MEAN):
        warnings.append(f"its curve is {quoted(used)}, and not the mean total hazard.")
    return [each for each in entries if each.statistic in fitting]


def at_site(
    entries: list[Curve], site: SiteChoice, path: str, table: str, warnings: list[str]
) -> Curve:
    if site is None:
        chosen = entries
    elif isinstance(site, str | int):
        name = str(site).strip().casefold()
        chosen = [each for each in entries if each.site.name.casefold() == name]
        if not chosen and isinstance(site, int) and site > 0:  # a file may number its own sites
            chosen = entries[site - 1 : site]
    else:
        chosen = _nearest(entries, Site(position=(site[0], site[1])), path, warnings)
    if len(chosen) == 1:
        return chosen[0]
    if not any(str(each.site) for each in entries):
        fix = "Remove the key site." if site is not None else "Keep one of them."
        cause = "has no sites" if site is not None else "has several columns for one measure"
        raise InputError(f"{path} is a table that {cause}. {fix}")
    among = set(chosen or entries)
    sites = [f"{number}: {each.site}" for number, each in enumerate(entries, 1) if each in among]
    cause = f"has curves for {len(chosen):,} sites" if chosen else "has no such site"
    raise InputError(
        f"{path} {cause}. Choose one with site in {table}, by its name, by "
        f"[longitude, latitude] or by its number. {first_few(sites, _MOST_LISTED, '; ')}."
    )


def _nearest(entries: list[Curve], wanted: Site, path: str, warnings: list[str]) -> list[Curve]:
    placed = [each for each in entries if each.site.position]
    if not placed or not wanted.position:
        return []
    east, north = wanted.position
    positions = np.clip(np.array([each.site.position for each in placed]), -1e3, 1e3)
    across = ((positions[:, 0] - east + 180) % 360 - 180) * math.cos(math.radians(north))
    distances = _KM_A_DEGREE * np.hypot(across, positions[:, 1] - north)
    least, nearest = distances.min(), placed[int(distances.argmin())].site
    if least > _NEAR_PLACE:
        raise InputError(
            f"{path} has no site within {_NEAR_PLACE:g} km of {wanted}. The nearest is {nearest}, "
            f"{least:,.0f} km away. Give site as [longitude, latitude], in that order."
        )
    if least > _SAME_PLACE:
        warnings.append(f"its nearest site, {nearest}, is {least:.1f} km from {wanted}.")
    return [each for each in placed if each.site.position == nearest.position]
