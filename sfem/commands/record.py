"""One record file: the measures of its channels, their traces and their spectra."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from sfem.records.axes import own_axes
from sfem.records.measures import measure, response_spectrum
from sfem.records.record import Record
from sfem.report.blocks import Figure, Plot, Table
from sfem.report.words import number
from sfem.units import GRAVITY

_MOST_PLOTTED = 9  # a building's file may hold dozens of channels
_PERIODS = np.geomspace(0.02, 10, 120)


def describe(record: Record) -> dict[str, Any]:
    """What `sfem record --json` prints, in SI units."""
    return {
        "format": record.format,
        "channels": [
            {"name": channel.name, "points": channel.points, "dt": channel.dt}
            | asdict(measure(channel.acceleration, channel.dt))
            | {"axis": axis, "axis_from": axis_from, "dt_from": channel.dt_from}
            | {"units": channel.units, "units_from": channel.units_from}
            for channel, (axis, axis_from) in zip(record.channels, own_axes(record), strict=True)
        ],
        "warnings": list(record.warnings),
    }


def channel_table(record: Record) -> Table:
    headings = ["channel", "points", "step (s)", "PGA (m/s2)", "PGA (g)", "PGV (m/s)"]
    headings += ["Arias (m/s)", "D5-95 (s)"]
    rows = []
    for channel in record.channels:
        found = measure(channel.acceleration, channel.dt)
        values = (found.pga, found.pga / GRAVITY, found.pgv, found.arias_intensity)
        shown = map(number, (*values, found.significant_duration))
        rows.append([channel.name, str(channel.points), f"{channel.dt:g}", *shown])
    return Table(headings, rows, f"{Path(record.path).name}: {record.format}")


def origin_table(record: Record) -> Table:
    rows = [
        [
            channel.name,
            f"{axis or 'unknown'} ({axis_from})",
            f"{channel.dt:g} s ({channel.dt_from})",
            f"{channel.units} ({channel.units_from})",
        ]
        for channel, (axis, axis_from) in zip(record.channels, own_axes(record), strict=True)
    ]
    caption = "How it was read, and where each fact came from"
    return Table(["channel", "axis", "step", "units"], rows, caption, labels=4)


def channel_plot(record: Record) -> Plot:
    channels = record.channels[:_MOST_PLOTTED]

    def draw(figure: Figure) -> None:
        grid = figure.add_gridspec(len(channels), 2, width_ratios=(3, 2))
        spectra, above = figure.add_subplot(grid[:, 1]), None
        for row, channel in enumerate(channels):
            axes = figure.add_subplot(grid[row, 0], sharex=above, sharey=above)
            time = channel.dt * np.arange(channel.points)
            axes.plot(time, channel.acceleration, f"C{row}", linewidth=0.5)
            axes.set_ylabel("m/s²")
            axes.set_title(channel.name, loc="left")
            axes.tick_params(labelbottom=row == len(channels) - 1)
            sa = response_spectrum(channel.acceleration, channel.dt, _PERIODS)
            spectra.semilogx(_PERIODS, sa, f"C{row}")
            above = axes
        axes.set_xlabel("time (s)")
        spectra.set(xlabel="period (s)", ylabel="Sa, 5% damping (m/s²)", ylim=(0, None))
        title = Path(record.path).name
        if len(channels) < len(record.channels):
            title += f": the first {len(channels)} of {len(record.channels)} channels"
        figure.suptitle(title)

    return Plot("record", "Traces and spectra", draw, (9.0, max(3.4, 1 + 1.2 * len(channels))))
