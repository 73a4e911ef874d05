"""The options that commands share, each declared once. Nothing heavy is imported at the top.

A parameter annotated with a `Group` stands for several options. The command receives what the
group's function makes of them, such as a loaded study. A command that returns `Results` also takes
--details, and what it returns is printed.
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import sfem
from sfem.errors import InputError

if TYPE_CHECKING:
    from sfem.execution.clusters.cluster import Cluster


@dataclass(frozen=True)
class Group:
    make: Callable[..., Any]
    first: bool = False  # made before the other groups


class _DryRun(str):
    """In place of a cluster: the text to print once the other options have been checked."""


def expand(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command as Typer sees it, with each group's options in the group's place."""
    groups = {}
    parameters: list[inspect.Parameter] = []
    signature = inspect.signature(command)
    for name, parameter in signature.parameters.items():
        marks = getattr(parameter.annotation, "__metadata__", ())
        if group := next((mark for mark in marks if isinstance(mark, Group)), None):
            make = expand(group.make)
            own = inspect.signature(make).parameters
            groups[name] = (group.first, make, list(own))
            parameters += own.values()
        else:
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    if analyses := signature.return_annotation == "sfem.Results":
        kind = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter("details", kind, default=False, annotation=Details))

    @functools.wraps(command)
    def call(**given: Any) -> Any:
        for name, (_, make, own) in sorted(groups.items(), key=lambda item: not item[1][0]):
            given[name] = make(**{option: given.pop(option) for option in own})
        for value in given.values():
            if isinstance(value, _DryRun):
                return print(value, end="")
        if not analyses:
            return command(**given)
        details = given.pop("details")
        results = command(**given)
        results.show(details=details)
        raise typer.Exit(1 if results.errors else 0)

    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return call


def option(metavar: str, help: str, checked: Callable[[Any], Any] | None = None) -> Any:
    return typer.Option(metavar=metavar, help=help, callback=checked)


Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]
Out = Annotated[Path, option("DIR", "The run folder: new, empty, or one to resume.")]
Samples = Annotated[int | None, option("N", "In place of the study's count.")]
Engine = Annotated[str | None, option("NAME", "native or opensees, in place of the study's.")]
GroundMotion = Annotated[str | None, option("NAME", "This one, where there are several.")]
Intensity = Annotated[float, option("X", "Multiply the ground motion by this.")]
Accuracy = Annotated[
    float | None, option("COV", "Go on until each answer has this coefficient of variation.")
]
MaxAnalyses = Annotated[
    int | None, option("N", "With an accuracy: stop at this many analyses in all.")
]
Encoding = Annotated[str | None, option("NAME", "The file's code page, such as gbk or cp1251.")]
Details = Annotated[bool, typer.Option("--details", help="Print the tables behind the answer.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")]


def _changes(
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key: members.diameter=0.2."),
    ] = None,
) -> dict[str, Any]:
    from sfem.study.keys.changes import read_setting, read_value

    return {key: read_value(value) for key, value in map(read_setting, settings or ())}


Changes = Annotated[dict[str, Any], Group(_changes)]


def _study(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")],
    changes: Changes,
) -> "sfem.Study":
    return sfem.load_study(study, changes)


Study = Annotated["sfem.Study", Group(_study)]


def _sampled(study: Study, samples: Samples = None, engine: Engine = None) -> "sfem.Study":
    return study.override(samples=samples, engine=engine)


SampledStudy = Annotated["sfem.Study", Group(_sampled)]


@dataclass(frozen=True)
class _Effort:
    """These options have the names of the arguments that they are passed as."""

    samples: Samples = None
    engine: Engine = None
    accuracy: Accuracy = None
    max_analyses: MaxAnalyses = None


Effort = Annotated[_Effort, Group(_Effort)]


def _sample(sample: str) -> int | str:
    try:
        return sample if sample == "perfect" or sample.startswith("failing-") else int(sample)
    except ValueError:
        raise InputError(f'--sample {sample!r}: give a whole number, or "perfect".') from None


Sample = Annotated[
    str, option("I", 'Its number in samples.csv, "perfect", or "failing-1".', _sample)
]


def _plot(plot: Path | None) -> Path | None:
    from sfem.report.files import require_figure_name

    if plot:
        require_figure_name(plot)
    return plot


Plot = Annotated[Path | None, option("FILE", "Save the figure in this .png or .pdf file.", _plot)]


def _client(
    context: typer.Context,
    workers: Annotated[int | None, option("N", "Local processes. By default, one a core.")] = None,
    scheduler: Annotated[
        str | None, option("ADDRESS", "A running Dask scheduler, such as tls://head:8786.")
    ] = None,
    cluster: Annotated[
        Path | None, option("FILE", "Workers as Slurm, PBS or SGE jobs, or MPI ranks.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="With --cluster: print the job script, and stop.")
    ] = False,
    tls_ca_file: Annotated[
        Path | None, option("FILE", "For --scheduler: the authority's certificate.")
    ] = None,
    tls_cert: Annotated[Path | None, option("FILE", "For --scheduler: your certificate.")] = None,
    tls_key: Annotated[
        Path | None, option("FILE", "For --scheduler: your key, if it is in a file of its own.")
    ] = None,
) -> "Cluster | _DryRun":
    from sfem.execution.processes.child import child_started_ahead

    # A second core is idle during Dask's import below, and again during the study's.
    needed = "sfem.study.sample.evaluation", "sfem.engines.native.engine"
    if scheduler is None and cluster is None:
        context.with_resource(child_started_ahead(*needed))

    from sfem.execution.clusters.choice import job_script, load_cluster
    from sfem.execution.clusters.cluster import RemoteScheduler
    from sfem.execution.clusters.local import LocalWorkers

    choices = {"--workers": workers, "--scheduler": scheduler, "--cluster": cluster}
    given = [flag for flag, value in choices.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} each say where the samples run. Give one.")
    if scheduler is None and (tls_ca_file or tls_cert or tls_key):
        raise InputError(
            "--tls-ca-file, --tls-cert and --tls-key go with --scheduler ADDRESS. "
            "A cluster that sfem starts makes its own certificates."
        )
    if dry_run:
        if cluster is None:
            raise InputError("--dry-run prints a job script, so it needs --cluster FILE.")
        return _DryRun(job_script(cluster))
    if scheduler is not None:
        return RemoteScheduler(scheduler, tls_ca_file, tls_cert, tls_key)
    if cluster is not None:
        return load_cluster(cluster)
    if workers != 1:
        context.with_resource(child_started_ahead(*needed))
    return LocalWorkers(workers)


# First, since of the ranks of an MPI launch only the driver goes on to read the study.
Client = Annotated["Cluster", Group(_client, first=True)]
