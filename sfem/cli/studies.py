"""The commands that analyse a study, or write its ground motions."""

from pathlib import Path
from typing import Annotated, Any

import typer

import sfem
from sfem.analyses.reliability import METHODS
from sfem.cli import options
from sfem.cli.options import Client, Effort, Out, SampledStudy, Study, option
from sfem.errors import InputError

_PLOT = option("FILE", "Draw the dome: a 3D view in .html, or a plan in .png or .pdf.")
_STUDIES = typer.Argument(metavar="STUDY...", help="The study file, or one for each design.")
_METHODS = f"{', '.join(METHODS[:-1])} or {METHODS[-1]}.".replace("_", "-")


def check(study: SampledStudy, plot: Annotated[Path | None, _PLOT] = None) -> None:
    """Check a study, and show its sizes, periods, record peaks and a time estimate.

    No sample is analysed, and no model of your own is run.

    Example: sfem check demo/study.toml --plot demo/dome.html
    """
    checked = sfem.check(study)
    if plot:
        checked.plot(plot)
    checked.show()
    if plot:
        print(f"Drawing: {plot}")


def forces(study: Study, out: Out) -> "sfem.Results":
    """Find the members' forces, the reactions and the modes, and check the members by a code.

    It analyses each load case and combination, and the design earthquake if the study has a
    spectrum. Random values are at their means.

    Example: sfem forces models/design_dome.toml --out runs/forces
    """
    return sfem.forces(study, out)


def run(study: Study, out: Out, client: Client, effort: Effort) -> "sfem.Results":
    """Run a study, or resume it.

    Each sample is stored as it arrives. After any interruption, give the same command again.

    Example: sfem run demo/study.toml --out demo/run
    """
    return sfem.run(study, out, client=client, **vars(effort))


def sweep(
    studies: Annotated[list[Path], _STUDIES],
    changes: options.Changes,
    out: Out,
    client: Client,
    vary: Annotated[
        list[str] | None, option("KEY=A,B,C", "A key and its values. Several of these make a grid.")
    ] = None,
    of: Annotated[
        list[str] | None,
        option("ANALYSIS", "run (the default), forces, stability or fragility, or several."),
    ] = None,
    target_beta: Annotated[
        float | None, option("BETA", "Name the lightest variant that has this reliability index.")
    ] = None,
    samples: options.Samples = None,
    engine: options.Engine = None,
    accuracy: options.Accuracy = None,
) -> "sfem.Results":
    """Compare variants of a study, or several studies, by their steel, strength and risk.

    After any interruption, give the same command again. It also takes further values.

    Example: sfem sweep demo/study.toml --vary members.diameter=0.16,0.2,0.24 --out demo/sweep
    """
    from sfem.study.keys.changes import read_setting, read_values

    varied = {}
    for key, values in (read_setting(each, "--vary") for each in vary or ()):
        if key in varied:
            raise InputError(f"--vary {key} stands twice. Give all its values at once.")
        varied[key] = read_values(values)
    loaded = {path.as_posix(): sfem.load_study(path, changes) for path in studies}
    named = {each.name: each for each in loaded.values()}
    return sfem.sweep(
        named if len(named) == len(loaded) else loaded,
        varied,
        out,
        of=[name.strip() for each in of or ["run"] for name in each.split(",")],
        target_beta=target_beta,
        client=client,
        samples=samples,
        engine=engine,
        accuracy=accuracy,
    )


def stability(study: SampledStudy, out: Out, client: Client) -> "sfem.Results":
    """Find the buckling factors and the limit loads of a dome.

    For each load case it analyses the perfect dome, the dome with the worst of its lowest buckling
    modes and of local dimples as an imperfection, and the random samples. After any interruption,
    give the same command again.

    Example: sfem stability models/stability_dome.toml --out runs/stability
    """
    return sfem.stability(study, out, client=client)


def reliability(
    study: Study,
    out: Out,
    *,
    method: Annotated[str, option("NAME", _METHODS)] = "subset-simulation",
    samples: Annotated[
        int | None, option("N", "For a sampling method. Subset simulation: for each level.")
    ] = None,
    seed: Annotated[int | None, option("N", "In place of the study's.")] = None,
    ground_motion: options.GroundMotion = None,
    load: Annotated[
        str | None, option("NAME", "For multiple-response-surfaces: the variable to raise.")
    ] = None,
    step: Annotated[
        float | None, option("SD", "Of finite differences. Raise it for a noisy model.")
    ] = None,
    tolerance: Annotated[float | None, option("SD", "Of the search for the limit state.")] = None,
    engine: options.Engine = None,
    client: Client,
) -> "sfem.Results":
    """Compute a small Pf directly, in place of extrapolating it.

    It resumes like a run. Given the folder of a run, it shows that run's GEV estimate as well.

    Example: sfem reliability demo/study.toml --out demo/run --samples 500
    """
    given = {"samples": samples, "seed": seed, "load": load, "step": step, "tolerance": tolerance}
    chosen: dict[str, Any] = {"method": method, "ground_motion": ground_motion, "engine": engine}
    chosen |= {name: value for name, value in given.items() if value is not None}
    return sfem.run_reliability(study, out, client=client, **chosen)


def sensitivity(
    study: SampledStudy,
    out: Out,
    *,
    method: Annotated[
        str, option("NAME", "alone: each kind on its own. sobol: shares of the variance. Or both.")
    ] = "both",
    ground_motion: options.GroundMotion = None,
    client: Client,
) -> "sfem.Results":
    """Rank the kinds of random variable by their effect.

    With K kinds and N samples, each record takes K x N analyses for "alone" and (K + 2) x N for
    "sobol". After any interruption, give the same command again.

    Example: sfem sensitivity demo/study.toml --out demo/sensitivity --samples 50
    """
    return sfem.sensitivity(study, out, method=method, ground_motion=ground_motion, client=client)


def fragility(study: Study, out: Out, client: Client, effort: Effort) -> "sfem.Results":
    """Fit fragility curves, and with a hazard curve give the risk in 50 years.

    Every sample meets every ground motion at several intensities, which sfem chooses unless the
    study's [fragility] table gives them. With --accuracy, sfem chooses the count of samples too,
    and spends the analyses on the risk. After any interruption, give the same command again.

    Example: sfem fragility models/site_risk.toml --out runs/site_risk
    """
    return sfem.fragility(study, out, client=client, **vars(effort))


def motions(
    study: Study,
    out: Annotated[Path, option("DIR", "New, empty, or written by this command before.")],
    samples: Annotated[int | None, option("N", "In place of the study's count.")] = None,
) -> None:
    """Write the ground motions that a study would use, and plot their spectra.

    Each is a CSV file that `sfem record` reads. Nothing is analysed.

    Example: sfem motions models/site_risk.toml --out motions --samples 200
    """
    sfem.motions(study, out, samples=samples).show()
