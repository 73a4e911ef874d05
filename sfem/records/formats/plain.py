"""Plain text, CSV and SeismoSignal files: columns, or one component running along the lines."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.files.text import quoted
from sfem.files.units import unit_size
from sfem.records.formats.columns import Column, count_headings, read_headings
from sfem.records.formats.directions import stated_direction, stated_order, unread_direction
from sfem.records.formats.grid import Grid, Size, read_grid
from sfem.records.formats.other_quantities import (
    doubts,
    refuse_by_shape,
    refuse_by_title,
    without_remarks,
)
from sfem.records.formats.source import Source
from sfem.records.formats.titles import (
    Line,
    Stated,
    stated_peak,
    stated_points,
    stated_step,
    stated_units,
)
from sfem.records.formats.trace import (
    UNCORRECTED,
    Contents,
    Trace,
    even_step,
    from_pairs,
    not_acceleration,
    reaches,
)
from sfem.records.labels import UNKNOWN, direction_of

_WIDEST_LINE = 20  # values: no program wraps its lines later than this
_NAME_THEM = 'Add a line that names the columns, such as "time [s], x [g], y [g], z [g]".'
_NETWORKS = {  # whose files are plain text with a header, by a line that only they write
    "CWA (Taiwan)": r"AmplitudeUnit",
    "CSN (Chile)": r"Tasa de muestreo: .* muestras/seg",
    "CSMNC (China)": r"CSMNC$|OBSERVING POINT:",
    "ITACA (older layout)": r"Station Code / Name",
}


def read(source: Source, layout: str | None) -> Contents:
    grid = read_grid(source)
    if _holds_pairs(grid):
        grid, layout = _unwrapped(grid), None
    source = grid.source
    columns, rows = _columns(grid, layout)
    chosen = _accelerations(source, columns)
    rows = _counted(grid, rows)
    dt, dt_from, unread = _step(grid, columns, rows)
    for index in chosen:
        if len(rows) > 10 and _is_clock(rows[:, index]) and (np.diff(rows[:, index]) > 0).all():
            raise InputError(
                f"{source.path}: {quoted(columns[index].name)} only rises, like a time, so it is "
                f"no acceleration. {_NAME_THEM}"
            )
    timed, unsaid = dt_from == "time column", all(columns[i].holds is None for i in chosen)
    if timed and unsaid:
        refuse_by_shape(source.path, rows[:, chosen])
    traces = [
        Trace(column.name, rows[:, index].copy(), column.units, dt, column.direction)
        for index, column in enumerate(columns)
        if index in chosen
    ]
    traces = [replace(trace, dt_from=dt_from, direction_from="heading") for trace in traces]
    traces, warnings = _with_directions(grid, _with_units(grid, traces, unread))
    if unsaid and traces[0].units is None:
        warnings += doubts(Path(source.path).name, traces[0])
    if not (timed or grid.size or stated_points(grid.header)):
        warnings += _skipped_lines(grid)
    for name, sign in _NETWORKS.items():
        if any(re.match(sign, line.text, re.IGNORECASE) for line in grid.header):
            raw = any(line.text.upper().startswith("UNCORRECTED") for line in grid.header)
            return Contents(name, traces, warnings + [UNCORRECTED] * raw, unread=unread)
    return Contents("plain text", traces, warnings, from_network=False, unread=unread)


def _holds_pairs(grid: Grid) -> bool:
    """Whether each line has several pairs of time and value, as SAP2000 and Abaqus take them."""
    times = grid.values[::2]
    if grid.width < 4 or grid.width % 2 or len(grid.values) % 2 or len(times) < 3 * grid.width:
        return False
    # Records side by side repeat each time, or start again within the line.
    return _is_clock(times) and bool(np.mean(np.diff(times) > 0) > 0.9)


def _unwrapped(grid: Grid) -> Grid:
    """With one pair to a row, at even times."""
    stated = grid.size.points if grid.size else stated_points(grid.header)
    pairs = grid.values
    if stated is not None and stated != len(pairs):
        kept = grid.source.trimmed(pairs[1::2], stated, grid.start, grid.stop)
        pairs = pairs[: 2 * len(kept)]
    values, dt = from_pairs(pairs, grid.source)
    rows = np.column_stack([dt * np.arange(len(values)), values])
    size = Size(len(values), None, Line(0, ""))
    return replace(grid, values=rows.ravel(), width=2, above=[], size=size)


def _columns(grid: Grid, layout: str | None) -> tuple[list[Column], Floats]:
    """What each column is, and the rows. One component along the lines becomes one column."""
    source = grid.source
    rows = grid.values[: len(grid.values) // grid.width * grid.width].reshape(-1, grid.width)
    grid = replace(grid, above=without_remarks(grid.above, rows))
    named = read_headings(grid.above, grid.delimiter, grid.width) if layout != "lines" else None
    if not named and grid.above and (count := count_headings(grid.above[-1], grid.delimiter)):
        raise InputError(
            f"{source.place(grid.start)}: {grid.width} values on a line, below a header of "
            f"{count} columns. Give each column a heading and its values."
        )
    if named and grid.width == 2 and named[0].holds == "acceleration" and _is_clock(rows[:, 0]):
        named = named if named[1].holds == "time" else None  # a title with a comma in it
    if all(column.holds in (None, "time", "counter") for column in named or []):
        timed = any(column.holds == "time" for column in named or [])
        has_unit = bool(unit_size(stated_units(grid.header, source.path).value or "", "m/s2"))
        refuse_by_title(grid.header, rows, source.path, timed=timed, has_unit=has_unit)
    if layout is None and grid.width > 1 and stated_order(grid.header, grid.width).value:
        layout = "columns"
    columns = _with_time(named, rows) if named else _unnamed_columns(source, rows, layout)
    if columns is None:
        return [Column("channel 1")], grid.values[:, None]
    if rows.size < len(grid.values):
        raise InputError(
            f"{source.place(grid.stop - 1)}: the last line has fewer than {grid.width} values. "
            "The file is truncated: get it again."
        )
    return columns, rows


def _counted(grid: Grid, rows: Floats) -> Floats:
    points = grid.size.points if grid.size else stated_points(grid.header)
    if points is None or (grid.size and points == rows.size):
        return rows
    return rows[: len(grid.source.trimmed(np.abs(rows).max(axis=1), points, grid.start, grid.stop))]


def _step(
    grid: Grid, columns: list[Column], rows: Floats
) -> tuple[float | None, str, dict[str, str]]:
    """The step, where it comes from, and the line that seems to state it if there is none."""
    size = grid.size
    stated = (
        Stated(size.dt, size.line) if size and size.dt is not None else stated_step(grid.header)
    )
    times = [index for index, column in enumerate(columns) if column.holds == "time"]
    if grid.change and not (times and len(rows) > 1 and even_step(rows[:, times[0]])):
        raise InputError(grid.change)
    dt = stated.value
    for index in times:
        dt = _column_step(grid, columns[index], rows[:, index], dt)
    if times or stated.line is None:
        return dt, "time column" if times else "", {}
    return dt, stated.line.place, {"time step": str(stated.line)} if dt is None else {}


def _with_units(grid: Grid, traces: list[Trace], unread: dict[str, str]) -> list[Trace]:
    # One unit in the headings serves them all: "time, NS, EW, UD [g]".
    shared = {trace.units for trace in traces} - {None}
    if len(shared) == 1:
        units, origin = shared.pop(), "heading"
    else:
        stated = stated_units(grid.header, grid.source.path)
        units, origin = stated.value, stated.line.place if stated.line else ""
        if stated.line and not units:
            unread["units"] = str(stated.line)
    if units is None and len(traces) == 1 and (found := stated_peak(grid.header)):
        peak, peak_units, line = found
        if peak_units and reaches(traces[0].values, peak):
            units, origin = peak_units, f"the peak on {line.place}"
    return [
        replace(trace, units=trace.units or units, units_from="heading" if trace.units else origin)
        for trace in traces
    ]


def _with_directions(grid: Grid, traces: list[Trace]) -> tuple[list[Trace], list[str]]:
    """Where no heading gives a direction, the lines above may."""
    if [trace.name.casefold() for trace in traces] in (["u"], ["v"]) and not traces[0].units:
        return traces, [
            f"its heading {traces[0].name} is taken to mean a vertical acceleration, but may mean "
            'a displacement or a velocity. Head it "z", with its unit, to confirm.'
        ]
    if any(trace.direction != UNKNOWN for trace in traces):
        return traces, []
    if len(traces) == 1:
        lone = stated_direction(grid.header)
        labels, line, warnings = lone.value and [lone.value], lone.line, unread_direction(lone)
    else:
        order = stated_order(grid.header, len(traces))
        labels, line, warnings = order.value, order.line, []
    if not labels or not line:
        return traces, warnings
    return [
        replace(trace, name=name, direction=direction, direction_from=line.place)
        for trace, (name, direction) in zip(traces, labels, strict=True)
    ], warnings


def _skipped_lines(grid: Grid) -> list[str]:
    """With no time and no count, a line among the values may stand for a value that was lost."""
    if grid.comments:
        return [f"the comment on line {grid.comments[0]} was skipped, and the values joined up."]
    numbers = grid.source.line_numbers[grid.start : grid.stop]
    gaps = np.diff(numbers)
    if len(gaps) == 0 or gaps.min() == gaps.max():
        return []
    line = numbers[np.argmax(gaps > gaps.min())] + 1
    return [f"the empty line {line} was skipped. If a value is missing there, fill it in."]


def _with_time(columns: list[Column], rows: Floats) -> list[Column]:
    """A time column may be headed in any language, so its values count as well."""
    columns = [
        # After the first column, T may be the transverse component and S the southward one.
        replace(column, holds=None, units=None, direction=direction_of(column.name))
        if index
        and column.name.upper() in ("T", "S")
        and column.holds == "time"
        and not _is_clock(rows[:, index])
        else column
        for index, column in enumerate(columns)
    ]
    if len(columns) == 2 and columns[1].holds == "counter" and not _is_clock(rows[:, 1]):
        columns[1] = replace(columns[1], holds=None)  # "Time, Sample"
    if len(columns) == 1 or any(column.holds == "time" for column in columns):
        return columns
    first = 1 if columns[0].holds == "counter" and len(columns) > 2 else 0
    column = columns[first]
    if column.holds is None and _is_clock(rows[:, first]):
        columns[first] = replace(column, holds="time", units=column.units, direction=UNKNOWN)
        if column.direction.kind == "x":  # X and Y are the axes of a graph, not of the ground
            return [
                replace(each, direction=UNKNOWN)
                if re.match(r"(?i)[yz](?![a-z])", each.name)
                else each
                for each in columns
            ]
    return columns


def _unnamed_columns(source: Source, rows: Floats, layout: str | None) -> list[Column] | None:
    """None if one component runs along the lines."""
    width = rows.shape[1]
    if width == 1 or layout == "lines":
        return None
    if width > _WIDEST_LINE and 1 < len(rows) <= 4 and layout is None:
        raise InputError(
            f"{source.path} has {len(rows)} long lines, which may each be a series. "
            'Put them in columns, or give layout "lines" if they are one component.'
        )
    if _is_clock(rows[:, 0]):
        if width > 4 and layout is None:
            raise InputError(
                f"{source.path} has time and {width - 1} more columns, but a record has at most "
                f"three components. {_NAME_THEM}"
            )
        counter = (np.diff(rows[:, 0]) == 1).all()
        first = Column("column 1", "counter" if counter else "time")
        return _with_time([first, *(Column(f"column {n + 1}") for n in range(1, width))], rows)
    if layout == "columns":
        return [Column(f"column {n + 1}") for n in range(width)]
    if width > 3:
        return None
    raise InputError(
        f"{source.path} has {width} values on a line and no time column. They may be {width} "
        'components (give layout "columns") or one that runs along the lines (layout "lines").'
    )


def _is_clock(values: Floats) -> bool:
    """Whether this is meant as time, even if damaged: it must never be read as acceleration."""
    steps = np.diff(values)
    if len(steps) == 0 or np.abs(values).max() > 1e12:
        return False
    usual = np.median(steps)
    steady = usual > 0 and np.mean(np.abs(steps - usual) < 0.3 * usual) > 0.7
    return bool(steady or ((steps >= 0).all() and np.mean(steps > 0) > 0.09 and values[0] >= 0))


def _accelerations(source: Source, columns: list[Column]) -> list[int]:
    kinds = [column.holds for column in columns]
    # Beside columns that are plainly acceleration, one with no unit or direction is something else.
    plain = [i for i, kind in enumerate(kinds) if kind == "acceleration"]
    others = [column for column in columns if column.holds not in (None, "time", "counter")]
    chosen = [
        index
        for index, column in enumerate(columns)
        if index in plain
        or (column.holds is None and (not others or (plain and column.direction != UNKNOWN)))
    ]
    if kinds[0] == "a spectrum" or (others and not chosen):
        raise not_acceleration(str(others[0].holds), others[0].name, source.path)
    if not chosen:
        raise InputError(f"{source.path} has no column of accelerations. {_NAME_THEM}")
    unexplained = [c for i, c in enumerate(columns) if c.holds is None and i not in chosen]
    if unexplained:
        raise InputError(
            f"{source.path}: the column {quoted(unexplained[0].name)} does not say what it holds. "
            "Put its unit in its heading, in brackets, or remove it."
        )
    return chosen


def _column_step(grid: Grid, column: Column, time: Floats, stated: float | None) -> float:
    source = grid.source
    size = unit_size(column.units or "s", "s")
    if size is None:
        raise InputError(f"{source.path}: time is in {quoted(str(column.units))}. Give it in s.")
    if len(time) < 2 or np.abs(time).max() > 1e12:
        raise InputError(f"{source.path} does not hold a time history: check its time column.")
    step = even_step(time * size)
    if step is None:
        steps = np.diff(time)
        row = int(np.abs(steps - np.median(steps)).argmax()) + 1
        raise InputError(
            f"{source.place(grid.start + row)}: time goes from {time[row - 1]:g} to {time[row]:g}, "
            f"but the usual step is {np.median(steps):g}. The steps are uneven, or rows are "
            "missing or repeated. Give a record with an even time step."
        )
    if stated is not None and abs(stated - step) > 0.01 * step:
        raise InputError(
            f"{source.path} gives two time steps, {stated:g} s and {step:g} s. Mend or remove one."
        )
    return step
