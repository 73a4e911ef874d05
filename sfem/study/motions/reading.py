"""The ground motions of a study file, and its fragility table."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from sfem.errors import InputError
from sfem.files.text import quoted
from sfem.hazard.curve import Curve
from sfem.hazard.statistic import MEAN
from sfem.model.protocol import Model
from sfem.records.assembly import assemble
from sfem.records.measures import scaled_to
from sfem.records.motion import Motion
from sfem.study.keys.schema import FragilityKeys, GroundMotionKeys
from sfem.study.keys.source import Source
from sfem.study.keys.values import accelerations, read_single
from sfem.study.motions.hazard import curves_for
from sfem.study.motions.recordings import Recordings, read_recordings
from sfem.study.motions.spectra import read_spectrum
from sfem.study.motions.targets import fitted, synthetic_motion
from sfem.study.motions.waves import filtered, read_wave, warn_of_drift
from sfem.study.parts import Fragility, GroundMotion
from sfem.uncertainty.distributions import Distribution

# For each source of motion: its name in a message, and the keys that it has no use for.
_SYNTHETIC = ("scatter", "significant_duration", "coherence", "incoherence")
_UNUSED = {
    "files": ("a record", ("folder", "select", *_SYNTHETIC)),
    "folder": ("a folder of records", ("axes", "window", *_SYNTHETIC)),
    "spectrum": (
        "a synthetic motion",
        (
            "select",
            "periods",
            "units",
            "layout",
            "axes",
            "window",
            "rotation",
            "high_pass",
            "pga",
            "sa",
            "period",
        ),
    ),
}


def read_ground_motions(model: Model, study: Source) -> tuple[GroundMotion, ...]:
    tables, motions = study.entries("ground_motions"), dict[str, GroundMotion]()
    for keys, source in tables:
        _check_keys(keys, source)
    found = read_recordings(study)
    for keys, source in tables:
        scale = Distribution(1.0)
        if keys.scale:
            scale = read_single(source, "scale", "scale", keys.scale, ("direction", "dome"))
        shared = keys.scale is not None and keys.scale.per == "dome"
        axes = tuple((keys.scale and keys.scale.axes) or (1.0, 1.0, 1.0))
        wave = read_wave(keys, model.dome, source)
        for each in _read_table(keys, found.pop(0), model, source, travels=wave is not None):
            name = f"{keys.name or ''} {each.name}" if keys.folder else keys.name or each.name
            name = " ".join(name.split())
            # Results are stored under names such as "audit/<name>".
            if not name or "/" in name or not name.isprintable():
                raise source.error("name", "give a name on one line, and without a /.")
            if name in motions:
                cause = f"{quoted(name)} is taken. Give each its own name."
                raise source.error("name", cause)
            each = replace(each, motion=each.motion.times(np.array(axes)), axis_scales=axes)
            if axes.count(0) and not each.motion.acceleration.any():
                raise source.error("scale", "this leaves no motion on any axis.")
            motions[name] = replace(each, name=name, scale=scale, shared_scale=shared, wave=wave)
            warn_of_drift(motions[name], model.dome, source)
    return tuple(motions.values())


def _check_keys(keys: GroundMotionKeys, source: Source) -> None:
    origin = next((name for name in _UNUSED if getattr(keys, name) is not None), None)
    if origin is None:
        cause = "this key is missing. Or give a spectrum for synthetic motions, or a folder."
        raise source.error("files", cause)
    what, unused = _UNUSED[origin]
    source.forbid(keys, unused, f"this key has no use with {what}.")
    if keys.spectrum:
        source.forbid(keys, ("pga", "sa", "period"), "the spectrum sets the strength.")
    else:
        source.forbid(keys, ("periods", "select"), "this goes with a spectrum.")


def _read_table(
    keys: GroundMotionKeys, recordings: Recordings, model: Model, source: Source, *, travels: bool
) -> list[GroundMotion]:
    target = keys.spectrum and read_spectrum(keys.spectrum, source)
    if target and keys.files is None and keys.folder is None:
        return [synthetic_motion(keys, target, source)]
    motions, warnings = [], {}
    for name, records in recordings.items():
        with source.at(""):
            assembly = assemble(
                records,
                axes=keys.axes,
                window=keys.window,
                duration=keys.duration,
                rotation=keys.rotation,
            )
        own = replace(source, warnings=list(assembly.warnings))  # told only if the record is chosen
        motion = filtered(assembly.motion, keys, own, name, travels=travels)
        warnings[name] = own.warnings
        motions.append(
            GroundMotion(
                name=name,
                motion=_scaled(motion, keys, model, source),
                files=tuple(Path(record.path).name for record in records),
                checksums=tuple(record.checksum for record in records),
                placings=assembly.placings,
            )
        )
    if target:
        motions = fitted(motions, keys, target, model, source)
    source.warnings.extend(warning for each in motions for warning in warnings[each.name])
    return motions


def read_fragility(keys: FragilityKeys, model: Model, source: Source) -> Fragility:
    levels = accelerations(source, "[fragility] levels", keys.levels) if keys.levels else []
    if any(later <= earlier for earlier, later in pairwise(levels)):
        raise source.error("[fragility] levels", "each level must be above the one before it.")
    hazard = None
    if keys.hazard is not None:
        hazard = str(source.find("[fragility] hazard", keys.hazard).absolute())
    elif keys.site is not None:
        raise source.error("[fragility] site", "a site is one of a hazard file's. Give hazard.")
    elif keys.curve is not None:
        raise source.error("[fragility] curve", "a curve is one of a hazard file's. Give hazard.")
    elif "years" in keys.model_fields_set:
        source.warn("[fragility] years", "without a hazard curve, this has no use.")
    curves = curves_for(hazard, keys.measure, source.disk) if hazard else []
    if curves and curves[0].measure is None and "measure" not in keys.model_fields_set:
        cause = f'{keys.hazard} does not say what it measures. Give "pga", or "sa" and its period.'
        raise source.error("[fragility] measure", cause)
    if (keys.measure == "avgsa") != bool(keys.periods):
        cause = 'this goes with measure = "avgsa".'
        if not keys.periods:
            cause = (
                "AvgSa needs every period that it averages, in s, as the hazard curve used them."
            )
        raise source.error("[fragility] periods", cause)
    with source.at("[fragility] period"):
        if keys.measure == "pga" and keys.period is not None:
            raise InputError('a period goes with measure = "sa".')
        period = keys.period  # of "avgsa", it only chooses among the curves of a file
        if keys.measure == "sa":
            period = keys.period or _period_of_hazard(curves, keys.hazard, model)
    site = tuple(keys.site) if isinstance(keys.site, list) else keys.site
    stated = {curve.component or "geometric mean" for curve in curves}
    component = keys.component or (stated.pop() if len(stated) == 1 else "geometric mean")
    given = component, keys.years, keys.model_dispersion, keys.curve or MEAN
    periods = tuple(sorted(keys.periods or ()))
    return Fragility(
        keys.measure, tuple(levels), period, hazard, site, *given, periods, keys.tolerance
    )


def _period_of_hazard(curves: Sequence[Curve], name: str | None, model: Model) -> float:
    """The annual rate is right only if the fragility is in the measure of the hazard curve."""
    periods = sorted(
        {each.measure.period for each in curves if each.measure and each.measure.period}
    )
    if curves and not periods:
        raise InputError(
            f"{name} does not say at which period its Sa is, and a curve for another period gives "
            "a wrong risk. Give the curve's period here, in s."
        )
    if len(periods) == 1:
        return periods[0]
    own = _period(None, model)
    return min(periods, key=lambda period: max(period / own, own / period), default=own)


def _scaled(motion: Motion, keys: GroundMotionKeys, model: Model, source: Source) -> Motion:
    if keys.pga is not None and keys.sa is not None:
        raise source.error("", "give pga or sa, and not both.")
    if keys.period is not None and keys.sa is None:
        raise source.error("period", "a period goes with sa.")
    measure, amount = ("pga", keys.pga) if keys.sa is None else ("sa", keys.sa)
    if amount is None:
        return motion
    [target] = accelerations(source, measure, [amount])
    with source.at(measure):
        return scaled_to(motion, target, _period(keys.period, model) if measure == "sa" else None)


def _period(given: float | None, model: Model) -> float:
    if given is not None:
        return given
    try:
        return model.period
    except InputError as error:
        raise InputError(f"{error} Sa needs a period, so give period.") from None
