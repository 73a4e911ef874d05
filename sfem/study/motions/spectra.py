"""The target spectrum of a ground motion: a code's, or the user's table."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.files.table import Table, has_columns, parse_table
from sfem.files.text import MEGABYTE, Disk, first_few, quoted
from sfem.files.units import split_unit
from sfem.files.workbook import read_table_text
from sfem.hazard.choosing import at_site, of_statistic
from sfem.hazard.curve import Curve
from sfem.hazard.statistic import MEAN
from sfem.hazard.uniform import read_spectra
from sfem.shaking import codes
from sfem.shaking.spectrum import Spectrum
from sfem.study.keys.schema import SpectrumKeys
from sfem.study.keys.source import Source, suggest
from sfem.study.keys.values import accelerations
from sfem.units import GRAVITY

Columns = tuple[Floats, Floats, Floats, Floats | None]  # the periods, then x, y and perhaps z

_PERIOD, _HORIZONTAL, _VERTICAL = ("period", "t"), ("horizontal", "sa", "psa"), ("vertical", "z")
_LARGEST = 10 * GRAVITY
_SIZE_LIMIT, _MOST_ROWS = 30 * MEGABYTE, 200_000
_CHOICES = ("site", "poe", "curve")  # among the uniform hazard spectra of a file


def read_spectrum(keys: SpectrumKeys, source: Source) -> Spectrum:
    source = source.within("spectrum")
    if (keys.code is None) == (keys.file is None):
        raise source.error("", 'give either a code, such as code = "EN 1998-1", or a file.')
    reader, own = _READERS[keys.code]
    cause = f"{keys.code or 'a file'} has no use for it. It takes {', '.join(own)}."
    source.forbid(keys, keys.model_fields_set - {"code", "vertical", *own}, cause)
    spectrum = reader(keys, source)
    if keys.vertical is not None:
        x, y, _ = spectrum.accelerations.T
        spectrum.accelerations[:, 2] = keys.vertical * np.sqrt(x * y)
    given = keys.model_dump(exclude_unset=True, exclude={"code", "file", "damping"})
    return replace(spectrum, given=", ".join(f"{name} {value}" for name, value in given.items()))


def _require(keys: SpectrumKeys, names: Collection[str], source: Source) -> None:
    source.require(keys, *names, cause=f"this key is missing, and {keys.code} needs it.")


def _ground(keys: SpectrumKeys, known: Collection[str], source: Source) -> str:
    ground = (keys.ground or "").strip().upper()
    if ground not in known:
        raise source.error("ground", f"{quoted(ground)} is unknown. {suggest('', known)}")
    return ground


def _en_1998(keys: SpectrumKeys, source: Source) -> Spectrum:
    _require(keys, ("pga", "ground"), source)
    [pga] = accelerations(source, "pga", [keys.pga or 0.0])
    grounds = codes.EN_GROUNDS[keys.type]
    usual = grounds[_ground(keys, grounds, source)]
    given = (keys.soil_factor, keys.tb, keys.tc, keys.td)
    site = [own or value for own, value in zip(given, usual, strict=True)]
    if not site[1] <= site[2] <= site[3]:
        raise source.error(
            "", "tb, tc and td must rise, not be {1:g}, {2:g} and {3:g}.".format(*site)
        )
    return codes.en_1998(pga, site, keys.type, keys.damping)


def _asce_7(keys: SpectrumKeys, source: Source) -> Spectrum:
    _require(keys, ("sds", "sd1", "tl"), source)
    sds, sd1 = (_in_g(getattr(keys, name), source, name) for name in ("sds", "sd1"))
    if not 0.05 <= sd1 / sds <= (keys.tl or 0.0):
        raise source.error("", f"sd1 / sds is {sd1 / sds:.3g} s. It must lie from 0.05 s to tl.")
    if keys.cv is None and keys.vertical is None:
        raise source.error(
            "cv",
            "this key is missing. Take the vertical coefficient from Table 11.9-1 of ASCE 7-16, by "
            "Ss and the site class. It runs from 0.7, where Ss is 0.2 or less, to 1.5 on classes "
            "D to F where Ss is 2 or more. Or give vertical, as a share of the horizontal.",
        )
    # Without cv, `vertical` replaces the code's vertical spectrum.
    return codes.asce_7(sds, sd1, keys.tl or 0.0, keys.cv or 1.0)


def _in_g(amount: float | str, source: Source, key: str) -> float:
    """The code defines these as multiples of g, so here a plain number is one."""
    if isinstance(amount, str):
        return accelerations(source, key, [amount])[0]
    if not 0 < amount <= 3:
        raise source.error(key, f'a number here is in g, up to 3. Or write "{amount:g} m/s2".')
    return amount * GRAVITY


def _gb_50011(keys: SpectrumKeys, source: Source) -> Spectrum:
    alpha_max, tg = keys.alpha_max, keys.tg
    if (alpha_max is None) == (keys.pga is None):
        raise source.error("", "give either alpha_max, or pga and level.")
    if (tg is None) == (keys.ground is None and keys.group is None):
        raise source.error("", "give either tg, or ground, group and level.")
    if alpha_max is None or tg is None:
        _require(keys, ["level"], source)
    elif keys.level:
        raise source.error("level", "with alpha_max and tg it has no use.")
    if alpha_max is None:
        [pga] = accelerations(source, "pga", [keys.pga or 0.0])
        zones = np.isclose(codes.GB_PGAS, pga / GRAVITY, rtol=0.025)
        if not zones.any():
            known = ", ".join(f'"{each:g} g"' for each in codes.GB_PGAS)
            raise source.error("pga", f"the zones have {known}. Or give alpha_max.")
        alpha_max = codes.GB_ALPHA_MAX[keys.level or ""][int(zones.argmax())]
    if tg is None:
        _require(keys, ("ground", "group"), source)
        tg = codes.GB_TG[_ground(keys, codes.GB_TG, source)][(keys.group or 1) - 1]
        tg += 0.05 * (keys.level == "rare")
    return codes.gb_50011(alpha_max, tg, keys.damping)


def _from_file(keys: SpectrumKeys, source: Source) -> Spectrum:
    path = source.find("", keys.file or "")
    warnings: list[str] = []
    with source.at(""):
        periods, x, y, z = _read_file(path, keys, source.disk, warnings)
    for warning in warnings:
        source.warn("", f"{path.name}: {warning}")
    if z is None and keys.vertical is None:
        raise source.error(
            "",
            f"{path.name} has no column vertical, and at a roof's short periods the vertical "
            "shaking can be the stronger. Add that column, or give its share of the horizontal: "
            "{ file = ..., vertical = 1.0 }.",
        )
    if z is not None and keys.vertical is not None:
        raise source.error("vertical", f"{path.name} has its own. Give one of the two.")
    if periods[0] > 0.05 or periods[-1] < 3:
        source.warn(
            "",
            f"{path.name} runs from {periods[0]:g} to {periods[-1]:g} s. It is continued level "
            "before that, and as 1 / period^2 after. Give it from 0.05 to 3 s at least.",
        )
    upright = np.zeros(len(x)) if z is None else z  # or else `read_spectrum` takes the share
    return Spectrum(path.stem, periods, np.column_stack([x, y, upright]), keys.damping)


def _read_file(path: Path, keys: SpectrumKeys, disk: Disk, warnings: list[str]) -> Columns:
    def period_in(text: str) -> list[str]:
        return [name for name in _PERIOD if has_columns(text, [name])][:1]

    text = read_table_text(
        path,
        limit=_SIZE_LIMIT,
        fits=lambda sheet: bool(period_in(sheet)),
        max_rows=_MOST_ROWS,
        disk=disk,
    )
    if spectra := read_spectra(text, str(path), _MOST_ROWS):
        return _uniform(spectra, keys, str(path), warnings)
    for name in sorted(keys.model_fields_set.intersection(_CHOICES)):
        raise InputError(f"{path} is a table of one spectrum. Remove the key {name}.")
    table = parse_table(text, path, period_in(text), _MOST_ROWS)
    return _columns(table)


def _uniform(spectra: list[Curve], keys: SpectrumKeys, path: str, warnings: list[str]) -> Columns:
    if keys.damping != 0.05:
        raise InputError(f"{path} is for 5% damping, as all of OpenQuake's are. Remove damping.")
    spectra = of_statistic(spectra, keys.curve or MEAN, path, "the spectrum", warnings)
    held = list(dict.fromkeys(each.poe for each in spectra))
    # OpenQuake rounds them to six decimals in its headings.
    poes = [p for p in held if not keys.poe or math.isclose(p or 0, keys.poe, rel_tol=2e-3)]
    if len(poes) != 1:
        raise InputError(
            f"{path} has spectra for the probabilities of exceedance {first_few(held, 30)}. "
            f"Choose one: {{ file = ..., poe = {held[0]} }}."
        )
    spectra = [each for each in spectra if each.poe == poes[0]]
    points = at_site(spectra, keys.site, path, "the spectrum", warnings).points()
    order = _rising(points.values, path, points.place)
    ordinates = _bounded(points.intensities, "Sa", points.place)[order]
    return points.values[order], ordinates, ordinates, None


def _columns(table: Table) -> Columns:
    def column(names: tuple[str, ...]) -> str | None:
        return next((name for name in names if name in table), None)

    period, both, upright = map(column, (_PERIOD, _HORIZONTAL, _VERTICAL))
    across = (both, both) if both else ("x", "y")
    if period is None or not all(name in table for name in across):
        raise InputError(
            f"{table.path} needs the columns period [s], horizontal [g] and, if known, "
            f"vertical [g]. It has {', '.join(map(quoted, table.columns[:10]))}."
        )
    periods = table.numbers(period, unit="s")
    order = _rising(periods, table.path, table.place)
    x, y = (_ordinates(table, name)[order] for name in across)
    return periods[order], x, y, _ordinates(table, upright)[order] if upright else None


def _rising(periods: Floats, path: str, place: Callable[[int], str]) -> Integers:
    order = np.argsort(periods, kind="stable")
    wrong = (
        (periods[order] < 0) | (periods[order] > 100) | (np.diff(periods[order], prepend=-1) == 0)
    )
    for row in order[wrong]:
        raise InputError(f"{place(int(row))}: give each period once, from 0 to 100 s.")
    if len(periods) < 3:
        raise InputError(f"{path}: a spectrum needs at least three periods.")
    return order


def _ordinates(table: Table, column: str) -> Floats:
    if not split_unit(table.heading(column))[1]:
        raise InputError(
            f"{table.path}: the column {quoted(table.heading(column))} does not state its unit. "
            f'Head it "{column} [g]" or "{column} [m/s2]".'
        )
    return _bounded(table.numbers(column, unit="m/s2"), column, table.place)


def _bounded(values: Floats, name: str, place: Callable[[int], str]) -> Floats:
    for row in np.flatnonzero((values < 1e-9) | (values > _LARGEST)):
        raise InputError(f"{place(int(row))}: {name} must lie above 0 and below 10 g.")
    return values


_READERS: dict[str | None, tuple[Callable[..., Spectrum], tuple[str, ...]]] = {
    "EN 1998-1": (_en_1998, ("pga", "ground", "type", "soil_factor", "tb", "tc", "td", "damping")),
    "ASCE 7": (_asce_7, ("sds", "sd1", "tl", "cv")),
    "GB 50011": (_gb_50011, ("pga", "level", "ground", "group", "alpha_max", "tg", "damping")),
    None: (_from_file, ("file", "damping", *_CHOICES)),
}
