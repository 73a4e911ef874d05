"""COSMOS 1.20: each channel has text, integer and real headers that announce their own sizes."""

import re

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.records.formats.source import NUMBER, Source
from sfem.records.formats.titles import missing_channels
from sfem.records.formats.trace import (
    UNCORRECTED,
    Contents,
    Trace,
    not_acceleration,
    quantity_in,
    quantity_of_unit,
)
from sfem.records.labels import DOWN, UNKNOWN, UP, Direction, direction_of, towards

_START = r"\(format v\s*\d+\.\d+ with\s*\d+ text lines\)"
_SERIES = r"^(\d+)\s+(.*?)\bpts\b.*?units\s*=\s*([^(,]*)"
_LONGEST_HEADER = 1000
# Places in the headers, from 0
_STAGE, _AZIMUTH = 0, 53
_RAW_STEP, _STEP_IN_MS, _PEAK = 33, 61, 63
_VERTICAL_CODES = {400: UP, 401: DOWN, 402: UP}


def recognise(source: Source) -> bool:
    return source.find(_START, 0, 10) is not None


def read(source: Source) -> Contents:
    index = source.need(_START, 0, 10, "its first line")[0]
    traces: list[Trace] = []
    warnings: list[str] = []
    refusal = None
    while index < len(source):
        start = source.need(_START, index, index + 1, "the first line of a channel")[0]
        if re.search("spectr", source.header(start), re.IGNORECASE):
            raise not_acceleration("a spectrum", source.header(start), source.path)
        integers, index = _numeric_header(source, start, "integer")
        reals, index = _numeric_header(source, index, "real")
        data, series = source.need(_SERIES, index, index + _LONGEST_HEADER, "the number of points")
        values, index = source.series(data + 1, int(series[1]), source.width_below(data))
        if source.find(r"end.of.data|^/&", index, index + 1):
            index += 1
        units = series[3].strip()
        quantity = quantity_of_unit(units) or quantity_in(series[2]) or "another quantity"
        if quantity != "acceleration":
            refusal = not_acceleration(quantity, source.header(data), source.path)
            continue
        unknown = source.number(rf"unknown/unspecified:.*,\s*({NUMBER})", start, data) or -999.0
        if (values == unknown).any():
            raise InputError(f"{source.place(data)}: the data have gaps, marked {unknown:g}.")
        if integers[_STAGE] == 1:
            warnings.append(UNCORRECTED)
        name, direction = _channel(source, start, data, int(integers[_AZIMUTH]))
        dt = _step(source, data, reals, len(values))
        peak = float(reals[_PEAK]) if reals[_PEAK] != unknown else None
        traces.append(Trace(name, values, units, dt, direction, peak))
    if refusal and not traces:
        raise refusal
    return Contents("COSMOS", traces, warnings + missing_channels(source, 0, len(traces)))


def _numeric_header(source: Source, start: int, kind: str) -> tuple[Floats, int]:
    pattern = rf"^(\d+)\s+{kind}.header values follow"
    index, match = source.need(pattern, start, start + 100, f"its {kind} values")
    values, end = source.block(index + 1, int(match[1]), source.width_below(index))
    if len(values) <= _PEAK:
        raise InputError(f"{source.place(index)}: too few {kind} values for a COSMOS header.")
    return values, end


def _step(source: Source, data: int, reals: Floats, points: int) -> float | None:
    """The recorder's own step is a last resort: processing may have resampled the data."""
    length = source.number(rf"approx\s*({NUMBER})\s*sec", data, data + 1)
    steps = [float(dt) for dt in (reals[_STEP_IN_MS] / 1000, reals[_RAW_STEP]) if dt > 0]
    for dt in steps:
        if length is None or abs(dt * points - length) <= 1.5 + 0.02 * length:
            return dt
    if steps:
        raise InputError(
            f"{source.place(data)}: {points:,} points at the header's step of {steps[0]:g} s "
            f"do not last the {length:g} s stated here. The header is damaged."
        )
    return None


def _channel(source: Source, start: int, data: int, azimuth: int) -> tuple[str, Direction]:
    label = source.text(r"^sta\s*chan?[^:]*:\s*(.*?)\s*(?:\(|location|$)", start, data) or ""
    code = source.text(r"<SCNL>\s*\w+\.(\w+)\.", start, data) or ""
    # "Sta Cha:  1: 340 deg" has two colons.
    label = label.rpartition(":")[2].strip()
    by_label, by_code = direction_of(label), direction_of(code, bare_azimuth=False)
    name = " ".join(filter(None, [code, label if by_label != UNKNOWN else ""])) or label
    if azimuth in _VERTICAL_CODES:
        return name or "vertical", _VERTICAL_CODES[azimuth]
    if by_code == UP and by_label != DOWN:
        return name, UP
    by_azimuth = towards(azimuth) if 1 <= azimuth <= 360 else UNKNOWN
    known = (found for found in (by_label, by_azimuth, by_code) if found != UNKNOWN)
    return name or "channel", next(known, UNKNOWN)
