"""USGS SMC: 11 lines of text, 48 integers, 50 reals, comments, then one channel in cm/s^2."""

from sfem.errors import InputError
from sfem.records.formats.source import Source
from sfem.records.formats.trace import (
    UNCORRECTED,
    Contents,
    Trace,
    from_pairs,
    quantity_in,
    refuse_other_quantity,
)
from sfem.records.labels import DOWN, UNKNOWN, UP, direction_of, towards

_START = (
    r"^\d (?:(UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE SPECTRA|FOURIER|UNKNOWN)"
)
_INTEGERS = r"^(?:-?\d+\s+){7}-?\d+$"
_FROM_UP, _AZIMUTH, _POINTS = 12, 13, 16  # places among the integers, from 0
_RATE = 1  # among the reals
_NO_REAL = 1e30  # an undefined real is 1.7e38


def recognise(source: Source) -> bool:
    return bool(source.find(_START, 0, 5) and source.find(r"^\*|component\s*=", 0, 15))


def read(source: Source) -> Contents:
    first, kind = source.need(_START, 0, 5, "its first line")
    refuse_other_quantity(quantity_in(source.header(first)), source.header(first), source.path)
    if "UNKNOWN" in kind[0].upper():
        raise InputError(f"{source.path} does not say that it holds acceleration (SMC type 0).")
    top = source.need(_INTEGERS, first, first + 12, "its integer values")[0]
    integers = source.counted(source.values(top, top + 6, 10), 48, top + 6)
    reals = source.counted(source.values(top + 6, top + 16, 15), 50, top + 16)
    data = top + 16
    while source.header(data).startswith("|"):
        data += 1
    end = source.next_text(data)
    values, count = source.values(data, end, 10), max(int(integers[_POINTS]), 0)
    if 0 < reals[_RATE] < _NO_REAL:
        values, dt = source.trimmed(values, count, data, end), 1 / float(reals[_RATE])
    else:  # no rate: pairs of time and value, counted singly or as pairs
        pairs = source.counted(values, 2 * count if len(values) >= 2 * count else count, end)
        values, dt = from_pairs(pairs, source)
    source.expect_end(end)
    label = source.text(r"component\s*=\s*(\S+)", first, top) or "channel 1"
    direction = direction_of(label) if label != "channel 1" else UNKNOWN
    if integers[_FROM_UP] == 180 or (integers[_FROM_UP] == 0 and direction == UNKNOWN):
        direction = DOWN if integers[_FROM_UP] else UP
    elif direction not in (UP, DOWN) and 0 <= integers[_AZIMUTH] <= 360:
        direction = towards(float(integers[_AZIMUTH]))
    trace = Trace(label, values, "cm/s2", dt, direction, units_from="format")
    return Contents("USGS SMC", [trace], [UNCORRECTED] if kind[1] else [])
