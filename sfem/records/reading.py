"""Read a record file: recognise its format, then settle its units and step."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from sfem.errors import InputError
from sfem.files.text import MEGABYTE, Disk, decode, printable, quoted
from sfem.files.units import unit_size
from sfem.files.workbook import is_workbook, read_table_text, split_sheet
from sfem.records.formats import asa, caltech, cosmos, esm, geonet, knet, peer, plain, seismic, smc
from sfem.records.formats.other_quantities import doubt_by_slowness
from sfem.records.formats.source import Source
from sfem.records.formats.trace import Contents, Trace, quantity_of_unit, refuse_other_quantity
from sfem.records.record import Channel, Record
from sfem.units import GRAVITY

SIZE_LIMIT = 100 * MEGABYTE
UNITS = "g, m/s2, cm/s2 (gal), mm/s2, in/s2 or ft/s2"
_TEXT_FORMATS = (cosmos, geonet, smc, caltech, asa, knet, esm, peer)
_STEPS = (1e-5, 1.0)  # s: anything else is a slip, such as a rate given for a step
# Believable peaks, m/s^2. Networks publish faint records too, and state their units reliably.
_PEAKS = (0.02, 2.5 * GRAVITY)
_NETWORK_PEAKS = (1e-5, 5 * GRAVITY)


def read_record(
    path: str | Path,
    *,
    units: str | None = None,
    dt: float | None = None,
    layout: str | None = None,
    encoding: str | None = None,
) -> Record:
    """Read an earthquake record, in any format that sfem knows, as accelerations in m/s^2.

    `units` and `dt` (s) serve a file that does not state its own. `layout` serves plain text with
    no time column: "columns" if each column is a component, "lines" if one runs along the lines.
    `encoding` is the code page of a file that is neither Unicode nor Windows-1252.
    """
    return record_on(Disk(encoding=encoding), path, units, dt, layout)


def record_on(
    disk: Disk, path: str | Path, units: str | None, dt: float | None, layout: str | None
) -> Record:
    if units is not None and unit_size(units, "m/s2") is None:
        raise InputError(f"{path}: {quoted(units)} is not a unit of acceleration. Use {UNITS}.")
    if dt is not None:
        _check_step(dt, path)
    if layout not in (None, "columns", "lines"):
        raise InputError(f'{path}: layout is "columns" or "lines", not {quoted(str(layout))}.')
    content = disk.read_bytes(split_sheet(path)[0], limit=SIZE_LIMIT)
    if is_workbook(content):
        content = read_table_text(path, limit=SIZE_LIMIT, disk=disk).encode()
    contents = _read_format(content, str(path), units, layout, disk.encoding)
    _require_units_and_step(contents, units, dt, path)
    warnings = list(contents.warnings)
    for fact, given in _lacking(contents, units, dt).items():
        if line := contents.unread.get(fact):
            warnings.append(
                f"{line} seems to state its {fact}, in a way that sfem cannot read. "
                f"The given {given} is used: check that they agree."
            )
    channels = tuple(_channel(trace, units, dt, path, warnings) for trace in contents.traces)
    if contents.traces[0].units is None and not contents.from_network:
        warnings += doubt_by_slowness(channels[0].acceleration, channels[0].dt)
    peak = max(channel.pga for channel in channels)
    low, high = _NETWORK_PEAKS if contents.from_network else _PEAKS
    if peak == 0:
        warnings.append("every value is zero.")
    elif not low <= peak <= high:
        warnings.append(
            f"read in {contents.traces[0].units or units}, the peak is {peak / GRAVITY:.3g} g: "
            f"implausibly {'small' if peak < low else 'large'} for a strong earthquake. "
            "Check the units."
        )
    return Record(
        path=str(path),
        format=contents.format,
        channels=channels,
        warnings=tuple(f"{path}: {printable(warning)}" for warning in dict.fromkeys(warnings)),
        checksum=hashlib.sha256(content).hexdigest(),
    )


def _read_format(
    content: bytes, path: str, units: str | None, layout: str | None, encoding: str | None
) -> Contents:
    if seismic_format := seismic.recognise(content):
        return seismic.read(content, seismic_format, path, units)
    text = decode(content, path, encoding)
    source = Source.of(text, path)
    module = next((module for module in _TEXT_FORMATS if module.recognise(source)), None)
    # With no count to check, lost values would go unnoticed.
    if module is None and (hole := text.find("\x00")) >= 0:
        line = text.count("\n", 0, hole) + 1
        raise InputError(f"{path}, line {line}: NUL bytes, as a broken copy leaves. Get it again.")
    del text
    contents: Contents = (
        module.read(source.with_decimal_points()) if module else plain.read(source, layout)
    )
    return replace(contents, warnings=[*contents.warnings, *source.warnings])


def _lacking(contents: Contents, units: str | None, dt: float | None) -> dict[str, str | None]:
    """The facts that the file does not give, each with what the user gave instead."""
    lacking = {}
    if any(trace.dt is None for trace in contents.traces):
        lacking["time step"] = None if dt is None else f"{dt:g} s"
    if any(trace.units is None for trace in contents.traces):
        lacking["units"] = units
    return lacking


def _require_units_and_step(
    contents: Contents, units: str | None, dt: float | None, path: str | Path
) -> None:
    if lacks := [fact for fact, given in _lacking(contents, units, dt).items() if given is None]:
        fixes = [{"time step": "dt, in seconds", "units": f"units: {UNITS}"}[f] for f in lacks]
        lines = dict.fromkeys(contents.unread[fact] for fact in lacks if fact in contents.unread)
        unread = f" in a way that sfem can read: see {' and '.join(lines)}" if lines else ""
        raise InputError(
            f"{path} does not state its {' or its '.join(lacks)}{unread}. "
            f"Give {', and '.join(fixes)} "
            "(keys of the study's ground motion, or --dt and --units)."
        )


def _channel(
    trace: Trace, units: str | None, dt: float | None, path: str | Path, warnings: list[str]
) -> Channel:
    name = " ".join(printable(trace.name[:100]).split())
    spelling, step = trace.units or units or "", trace.dt if trace.dt is not None else dt or 0.0
    size = unit_size(spelling, "m/s2")
    if size is None:
        refuse_other_quantity(quantity_of_unit(spelling), spelling, path)
        raise InputError(f"{path}: its unit {quoted(spelling)} is unknown. Convert it to {UNITS}.")
    _check_step(step, path)
    if units and unit_size(units, "m/s2") != size:
        warnings.append(f"the file states units of {spelling}, so the given {units} is not used.")
    if dt and abs(dt - step) > 1e-4 * step:
        warnings.append(f"the file states a step of {step:g} s, so the given {dt:g} s is not used.")
    if len(trace.values) < 2:
        raise InputError(f"{path} holds fewer than two points: it is not a time history.")
    peak = float(np.abs(trace.values).max())
    if not peak < 1e12:
        raise InputError(f"{path} holds the value {peak:g}, which is no acceleration.")
    stated = abs(trace.stated_peak or 0.0)
    stated *= (unit_size(trace.peak_units or spelling, "m/s2") or size) / size
    if stated and abs(peak - stated) > 0.02 * stated + 0.001:  # headers round to three decimals
        warnings.append(
            f"channel {quoted(name)} peaks at {peak:g} {spelling}, but its header says {stated:g}. "
            "It was scaled, edited or damaged."
        )
    acceleration = trace.values * size
    acceleration.flags.writeable = False
    return Channel(
        name,
        step,
        acceleration,
        trace.direction,
        trace.start,
        units=printable(spelling),
        units_from=trace.units_from if trace.units else "given",
        dt_from="given" if trace.dt is None else trace.dt_from,
        direction_from="" if trace.direction.kind == "unknown" else trace.direction_from,
    )


def _check_step(dt: float, path: str | Path) -> None:
    if not _STEPS[0] <= dt <= _STEPS[1]:
        raise InputError(
            f"{path}: a time step (dt) of {dt:g} s is impossible for an earthquake record. "
            f"It must lie between {_STEPS[0]:g} and {_STEPS[1]:g} s."
        )
