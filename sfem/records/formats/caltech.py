"""Caltech's volumes I and II, and their heirs: at USC, CSMIP, Chile's RENADIC and Iran's BHRC.

Each channel has lines of text, 100 integers, 50 or 100 reals, and then its data.
"""

import re
from dataclasses import replace

from sfem.errors import InputError
from sfem.files.numbers import parse_number
from sfem.records.formats.directions import Label, stated_direction
from sfem.records.formats.source import NUMBER, Source, fields
from sfem.records.formats.titles import (
    header_lines,
    missing_channels,
    stated_peak,
    stated_step,
    stated_units,
)
from sfem.records.formats.trace import (
    UNCORRECTED,
    Contents,
    Trace,
    from_pairs,
    not_acceleration,
    quantity_in,
    reaches,
    refuse_other_quantity,
)
from sfem.records.labels import UNKNOWN, direction_of

_BHRC = r"^\*\s*VOL1DS"
_SPECTRA = r"^(response|fourier).{0,30}spectr"
_OF_CALTECH = rf"^(corrected|file\s*\S*\s+of uncorrected) accelerogram|{_BHRC}|{_SPECTRA}"
_OF_CSMIP = r"^(un)?corrected accelerogram|^response (and fourier amplitude )?spectra"
_START = f"{_OF_CALTECH}|{_OF_CSMIP}"
_CHANNEL = r"chan\s*\d+\s*:"  # how CSMIP labels a component
_POINTS = r"no\. of points\s*=\s*(\d+)"
_SERIES = r"^(\d+)\s+points of (acc|vel|dis)"
_EVEN_SERIES = rf"^(\d+)\s+accelerogram points at\s*({NUMBER})\s*pts/sec in units of\s*(\S+)"
_END = r"^/&|end of data|^\W*end\b|^eof\b"
_TEXT_LINES = 30
_REAL_LINES = 7  # in volume I
_INTEGERS = re.compile(r"[-\d\s]{30,}")


def recognise(source: Source) -> bool:
    """By its program's own first line: the title of a plain table may come close to that."""
    if _is_csmip(source) and source.find(_OF_CSMIP, 0, 10):
        return True
    labelled = source.find(_OF_CALTECH, 0, 5) and source.find(r"\bcomp\b", 0, _TEXT_LINES)
    return bool(labelled and _integer_header(source, 0) is not None)


def read(source: Source) -> Contents:
    index, first = source.need(_START, 0, 10, "its first line")
    if re.match(_SPECTRA, first[0], re.IGNORECASE):
        raise not_acceleration("a spectrum", source.header(index), source.path)
    volume = 2 if source.find("^corrected", index, index + 1) else 1
    opening, traces = index, list[Trace]()
    if volume == 1:
        source.warn(UNCORRECTED)
    while index < len(source):
        source.need(_START, index, index + 1, "the first line of a channel")
        if (top := _integer_header(source, index)) is None:
            raise InputError(f"{source.place(index)}: this channel is truncated. Get it again.")
        name, direction = _label(source, index, top) or (f"channel {len(traces) + 1}", UNKNOWN)
        trace, index = (_corrected if volume == 2 else _uncorrected)(source, index, top)
        traces.append(replace(trace, name=name, direction=direction))
        while source.find(_END, index, index + 1):
            index += 1
    if _is_csmip(source):
        return Contents(f"CSMIP V{volume}", traces, missing_channels(source, opening, len(traces)))
    if source.find(_BHRC, 0, 5):
        short = ["it holds 2 of the usual three components: is it truncated?"]
        return Contents("BHRC V1", traces, short if len(traces) == 2 else [])
    return Contents(f"Caltech/USC volume {'I' * volume}", traces)


def _is_csmip(source: Source) -> bool:
    return source.find(rf"\b{_CHANNEL}", 0, _TEXT_LINES) is not None


def _integer_header(source: Source, start: int) -> int | None:
    """Not the first line of numbers: Chile's network may name the earthquake by a bare one."""
    lines = range(start, start + _TEXT_LINES + 5)
    return next((i for i in lines if _INTEGERS.fullmatch(source.header(i))), None)


def _label(source: Source, start: int, top: int) -> Label | None:
    if not _is_csmip(source):
        return stated_direction(header_lines(source, start, top)).value
    pattern = rf"^({_CHANNEL})\s*(.*?)\s*(?:\(|location|\s{{4}}|$)"
    _, label = source.need(pattern, start, top, "the channel's label")
    return f"{label[1]} {label[2]}", direction_of(label[2])


def _uncorrected(source: Source, start: int, top: int) -> tuple[Trace, int]:
    reals = next((i for i in range(top, top + 9) if "." in source.header(i)), top + 7)
    data = reals + _REAL_LINES
    if found := source.find(_EVEN_SERIES, top, data + 1):
        index, series = found
        values, end = source.series(index + 1, int(series[1]), source.width_below(index))
        rate = parse_number(series[2])
        return Trace("", values, series[3].rstrip("."), 1 / rate if rate else 0.0, UNKNOWN), end
    count = int(source.need(_POINTS, start, top, "the number of points")[1][1])
    units = stated_units(header_lines(source, start, top), source.path).value
    if not source.find(_BHRC, start, start + 1):
        pairs, end = source.block(data, 2 * count, 7)
        values, dt = from_pairs(pairs, source)
        return Trace("", values, units, dt, UNKNOWN, dt_from="time column"), end
    # BHRC gives no times. Its rate opens the second line of reals, and the duration confirms it.
    if len(source.header(data).split()) < min(count, 3):
        raise InputError(f"{source.place(data)}: the header has a line too many. Get it again.")
    values, end = source.series(data, count, 13)
    duration = source.number(rf"duration\s*=\s*({NUMBER})", start, top) or 0.0
    rate = parse_number("".join(source.header(reals + 1).split()[:1])) or 0.0
    if rate <= 0 or abs(duration * rate - count) > 1.5 + 0.001 * count:
        raise InputError(
            f"{source.place(reals + 1)}: {count:,} points at a rate of {rate:g} a second do not "
            f"last the {duration:g} s that the header states. The header is damaged."
        )
    return Trace("", values, units, 1 / rate, UNKNOWN), end


def _corrected(source: Source, start: int, top: int) -> tuple[Trace, int]:
    index, series = source.need(_SERIES, top, top + _TEXT_LINES, "the number of points")
    refuse_other_quantity(quantity_in(series[2]), source.header(index), source.path)
    values, end = source.series(index + 1, int(series[1]), source.width_below(index))
    # Velocity and displacement are not used, but a file that stops in them has lost channels.
    while other := source.find(_SERIES, end, end + 1):
        _, end = source.series(end + 1, int(other[1][1]), source.width_below(end))
    text, announcement = header_lines(source, start, top), header_lines(source, index, index + 1)
    dt = stated_step(announcement).value or stated_step(text).value
    if _is_csmip(source) and end == len(source):
        raise InputError(f"{source.path} is truncated: its last channel has no end. Get it again.")
    dt = _exact_step(source, index, dt) if _is_csmip(source) else dt
    # "UNITS ARE SEC AND G/10" in the text is about the film, not about these values.
    units, units_from = stated_units(announcement, source.path).value, "header"
    peak, peak_units, _ = stated_peak(text) or (None, None, None)
    if units is None and reaches(values, peak):
        units, units_from = peak_units, "the header's peak"
    trace = Trace("", values, units, dt, UNKNOWN, peak, peak_units=peak_units)
    return replace(trace, units_from=units_from), end


def _exact_step(source: Source, series: int, rounded: float | None) -> float | None:
    """The text gives the step to three decimals; the 61st of CSMIP's 100 reals gives it in full."""
    reals = [field for line in source.lines[series - 13 : series] for field in fields(line, 10)]
    exact = parse_number(reals[60]) if len(reals) == 100 else None
    return exact if exact and abs(exact - (rounded or 0.0)) <= 0.00051 else rounded
