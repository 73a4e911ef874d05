"""The commands about a run folder: its status, its report, and one of its samples again."""

from dataclasses import asdict
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import sfem
from sfem.cli import options
from sfem.cli.options import option
from sfem.errors import InputError
from sfem.files.text import printable

if TYPE_CHECKING:
    from sfem.runs.status import Status

_ERRORS_SHOWN = 5


def status(folder: options.Folder, json: options.Json = False) -> None:
    """Show how far a run has come, and its errors.

    Example: sfem status demo/run
    """
    found = sfem.status(folder)
    if json:
        print(dumps(asdict(found) | {"missing": found.missing}, indent=2))
    else:
        print(printable("\n".join([_state(found), *_table(found), *_errors(found)]), keep="\n"))


def _state(found: "Status") -> str:
    from sfem.execution.progress import duration

    planned = sum(count["planned"] for count in found.counts.values())
    stored = f"{planned - found.missing} of {planned} analyses are stored"
    if found.driver:
        left = "" if found.seconds_left is None else f", about {duration(found.seconds_left)} left"
        return f"Running ({found.driver}): {stored}{left}."
    if found.missing or not planned:
        return f"Stopped: {stored}. The command that started the run resumes it."
    return f"No driver is running, and {stored}."


def _table(found: "Status") -> list[str]:
    if not found.counts:
        return []
    rows = [["", *next(iter(found.counts.values()))]]
    rows += [[name.rstrip("/"), *map(str, count.values())] for name, count in found.counts.items()]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [""] + [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    ]


def _errors(found: "Status") -> list[str]:
    if not found.errors:
        return []
    total = sum(count["error"] for count in found.counts.values())
    lines = ["", f"{total} ended in error. Resuming the run tries them again."]
    for error in found.errors[:_ERRORS_SHOWN]:
        lines.append(f"{error['group']}, sample {error['sample']}: {error['error']}")
        lines += [f"    {line}" for line in str(error["output"]).splitlines()[-6:]]
    return lines


def report(
    folder: options.Folder,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write here, and leave the run folder as it is."),
    ] = None,
    details: options.Details = False,
) -> None:
    """Print a run's summary and write its report, also while it runs.

    Writes report.html, summary.json, samples.csv and figures/ from the samples stored so far.

    Example: sfem report demo/run
    """
    from sfem.report.drawing import second_process

    with second_process():
        sfem.write_report(folder, out).show(details=details)


def replay(
    folder: options.Folder,
    sample: options.Sample,
    out: Annotated[Path, option("DIR", "A folder for the tables and plots.")],
    ground_motion: options.GroundMotion = None,
    intensity: options.Intensity = 1.0,
    engine: options.Engine = None,
) -> None:
    """Write a sample's time histories and deformed shape.

    Writes history.csv, shape.csv and their plots, replay.npz with every joint and member,
    replay.html with the dome in motion, and replay.pvd for ParaView.

    Example: sfem replay demo/run --sample 7 --out demo/sample_7
    """
    from sfem.execution.processes.child import child_started_ahead

    with child_started_ahead("sfem.engines", "sfem.engines.native.engine"):
        from sfem.report.words import counted, number, quantity

        found = sfem.replay(
            folder, sample, ground_motion=ground_motion, intensity=intensity, engine=engine, out=out
        )
    row = found.demands
    print(
        f"Status {row['status']} at {number(row['end_time'])} s. The largest deflection is "
        f"{quantity(row['max_deflection'], 'm')}, at {number(row['peak_time'])} s."
    )
    if broken := row["broken_members"]:
        print(f"{counted(broken, 'member')} broke, from {number(found.broken_at.min())} s on.")
    for warning in found.warnings:
        print(f"Warning: {warning}")
    print(printable(f"Histories and shape: {out}"))


def export(
    folder: options.Folder,
    sample: options.Sample,
    ground_motion: options.GroundMotion = None,
    intensity: options.Intensity = 1.0,
    load_case: Annotated[
        str | None, option("NAME", "Find the limit load of this case, and shake nothing.")
    ] = None,
    out: Annotated[Path | None, option("FILE", "A new file. By default it is printed.")] = None,
) -> None:
    """Write a sample as a stand-alone OpenSeesPy script.

    The script needs only OpenSeesPy, NumPy and SciPy, and prints the sample's demands.

    Example: sfem export demo/run --sample 7 --out sample_7.py
    """
    script = sfem.export(
        folder, sample, ground_motion=ground_motion, intensity=intensity, load_case=load_case
    )
    if out is None:
        print(script, end="")
        return
    from sfem.files.writing import write_file

    # An exported script is meant to be edited, and the edits must not be lost.
    if out.exists() and not (out.is_file() and out.read_bytes() == script.encode()):
        raise InputError(f"{out} exists. Remove it, or give another name.")
    write_file(out, script.encode())
