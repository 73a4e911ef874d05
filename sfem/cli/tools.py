"""The commands that need neither a study nor a run folder."""

import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

import sfem
from sfem.cli import options
from sfem.cli.options import option
from sfem.errors import InputError


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if it is not there.")],
) -> None:
    """Write a commented study and its record, ready to run.

    Example: sfem init demo
    """
    study = sfem.init(folder)
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    print(f"Wrote {study} and its record. Run it with:")
    print(" ", join(["sfem", "run", str(study), "--out", str(folder / "run")]))


def import_model(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="DXF, OBJ, PLY, Gmsh, Abaqus, SAP2000, Midas or OpenSees files, or tables.",
        ),
    ],
    out: Annotated[Path, option("DIR", "The folder for the tables, the study and the pictures.")],
    units: Annotated[
        str | None,
        option("UNIT", "m, cm, mm, in or ft, or with a force, as in kN,m. Wins over the file's."),
    ] = None,
    supports: Annotated[
        str | None,
        option("RULE", "If the file has none: lowest, lowest:0.5, boundary, or a layer or set."),
    ] = None,
    up: Annotated[str | None, option("AXIS", "The file's vertical axis: z or y.")] = None,
    tolerance: Annotated[
        float | None, option("M", "Ends this close, in m, are one joint. By default 0.001.")
    ] = None,
    layers: Annotated[
        list[str] | None, option("A,B", "Read only these layers or groups of members.")
    ] = None,
    split: Annotated[
        bool, typer.Option("--split", help="Divide a member where another ends on it.")
    ] = False,
    encoding: options.Encoding = None,
    json: options.Json = False,
) -> None:
    """Turn a drawing or an analysis model into tables of joints and members, and a study.

    It never guesses a unit. What it cannot carry over must be accepted in the study.

    Example: sfem import dome.dxf --units m --supports lowest --out dome
    """
    from sfem.report.files import as_json

    imported = sfem.import_model(
        files,
        out,
        units=units,
        supports=supports,
        up=up,
        tolerance=tolerance,
        layers=layers or (),
        split=split,
        encoding=encoding,
    )
    if json:
        print(as_json(imported.summary()))
    else:
        imported.show()


def record(
    file: Annotated[Path, typer.Argument(help="An acceleration record, in any known format.")],
    units: Annotated[
        str | None, typer.Option(help="g, m/s2, cm/s2, ..., for a file that states none.")
    ] = None,
    dt: Annotated[
        float | None, typer.Option(help="The time step in seconds, for a file that states none.")
    ] = None,
    layout: Annotated[
        str | None,
        typer.Option(
            help='For plain text with no time column: "columns" if each column is a component, '
            '"lines" if one component runs along the lines.'
        ),
    ] = None,
    encoding: options.Encoding = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """Show what sfem reads from a record file.

    Example: sfem record demo/ridgecrest_ccc.csv --plot ccc.png
    """
    from sfem.commands import record as view
    from sfem.report.files import as_json

    found = sfem.read_record(file, units=units, dt=dt, layout=layout, encoding=encoding)
    if plot:
        from sfem.report.figures import save

        save(view.channel_plot(found), plot)
    if json:
        print(as_json(view.describe(found)))
    else:
        from sfem.report.terminal import show

        show([view.channel_table(found), view.origin_table(found)])
    for warning in found.warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def fit(
    csv: Annotated[Path, typer.Argument(help="A table with a header, such as samples.csv.")],
    column: Annotated[str | None, typer.Option(help="The column to fit.")] = None,
    threshold: Annotated[
        float | None, typer.Option(help="Failure is a value above this, in the column's unit.")
    ] = None,
    ground_motion: options.GroundMotion = None,
    encoding: options.Encoding = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """Fit a GEV to a column of any CSV file, and give Pf with its interval.

    Example: sfem fit demo/run/samples.csv --column max_deflection --threshold 0.1
    """
    from sfem.analyses.fit.run import result_of, summarise
    from sfem.report import demand_plots
    from sfem.report.files import as_json

    summary = summarise(csv, column, threshold, ground_motion, encoding)
    result = result_of(summary)
    if plot:
        from sfem.report.figures import save

        figures = demand_plots.diagnostics("fit", summary)
        if not figures:
            raise InputError(f"{csv}: nothing to plot. {summary.demand.no_fit} Leave out --plot.")
        save(figures[0], plot)
    if json:
        print(as_json(result))
        return
    from sfem.analyses.fit.view import blocks
    from sfem.report.terminal import show

    show(blocks(summary, result))


def doctor() -> None:
    """Show whether each engine loads, and the real cause if not.

    The first call also compiles the native engine, which takes about half a minute.

    Example: sfem doctor
    """
    from sfem.runs.folder import current_versions

    print(
        ", ".join(f"{name} {version}" for name, version in current_versions().items()), flush=True
    )
    found = sfem.doctor()
    for each in found:
        fault = "does not work" if each.installed else "absent"
        print(f"{each.engine}: {'works' if each.works else f'{fault}: {each.cause}'}")
        for remark in each.remarks:
            print(f"  {remark}")
    if any(each.installed and not each.works for each in found):
        raise typer.Exit(1)
