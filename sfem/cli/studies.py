"""The commands that analyse a study, or write its ground motions."""

from pathlib import Path
from typing import Annotated

import typer

import sfem
from sfem.analyses import options
from sfem.analyses.options import option
from sfem.errors import InputError


def run(
    study: options.Study,
    out: options.Out,
    client: options.Client,
    effort: options.Effort,
    details: options.Details = False,
) -> None:
    """Run a study, or resume it.

    Each sample is stored as it arrives. After any interruption, give the same command again.

    Example: sfem run demo/study.toml --out demo/run
    """
    options.show(sfem.run(study, out, client=client, **effort), details)


_STUDIES = typer.Argument(metavar="STUDY...", help="The study file, or one for each design.")


def sweep(
    studies: Annotated[list[Path], _STUDIES],
    changes: options.Changes,
    out: options.Out,
    client: options.Client,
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
    details: options.Details = False,
) -> None:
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
    results = sfem.sweep(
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
    options.show(results, details)


def stability(
    study: options.SampledStudy,
    out: options.Out,
    client: options.Client,
    details: options.Details = False,
) -> None:
    """Find the buckling factors and the limit loads of a dome.

    For each load case it analyses the perfect dome, the dome with the worst of its lowest buckling
    modes and of local dimples as an imperfection, and the random samples. After any interruption,
    give the same command again.

    Example: sfem stability models/stability_dome.toml --out runs/stability
    """
    options.show(sfem.stability(study, out, client=client), details)


def sensitivity(
    study: options.SampledStudy,
    out: options.Out,
    *,
    method: Annotated[
        str, option("NAME", "alone: each kind on its own. sobol: shares of the variance. Or both.")
    ] = "both",
    ground_motion: options.GroundMotion = None,
    client: options.Client,
    details: options.Details = False,
) -> None:
    """Rank the kinds of random variable by their effect.

    With K kinds and N samples, each record takes K x N analyses for "alone" and (K + 2) x N for
    "sobol". After any interruption, give the same command again.

    Example: sfem sensitivity demo/study.toml --out demo/sensitivity --samples 50
    """
    options.show(
        sfem.sensitivity(study, out, method=method, ground_motion=ground_motion, client=client),
        details,
    )


def fragility(
    study: options.Study,
    out: options.Out,
    client: options.Client,
    effort: options.Effort,
    details: options.Details = False,
) -> None:
    """Fit fragility curves, and with a hazard curve give the risk in 50 years.

    Every sample meets every ground motion at several intensities, which sfem chooses unless the
    study's [fragility] table gives them. With --accuracy, sfem chooses the count of samples too,
    and spends the analyses on the risk. After any interruption, give the same command again.

    Example: sfem fragility models/site_risk.toml --out runs/site_risk
    """
    options.show(sfem.fragility(study, out, client=client, **effort), details)


def motions(
    study: options.Study,
    out: Annotated[Path, options.option("DIR", "New, empty, or written by this command before.")],
    samples: Annotated[int | None, options.option("N", "In place of the study's count.")] = None,
) -> None:
    """Write the ground motions that a study would use, and plot their spectra.

    Each is a CSV file that `sfem record` reads. Nothing is analysed.

    Example: sfem motions models/site_risk.toml --out motions --samples 200
    """
    sfem.motions(study, out, samples=samples).show()
