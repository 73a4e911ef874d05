"""Ground motions for a target spectrum: synthetic ones, and records scaled or chosen for it."""

from collections.abc import Sequence
from dataclasses import replace

from sfem.errors import InputError
from sfem.model.protocol import Model
from sfem.records.motion import Motion
from sfem.shaking import fitting, matching
from sfem.shaking.spectrum import Spectrum
from sfem.shaking.synthetic import MATCHED
from sfem.study.keys.schema import GroundMotionKeys
from sfem.study.keys.source import Source
from sfem.study.parts import GroundMotion

_SCALED_OVER = (0.2, 2.0)  # first periods: the range of EN 1998-1, and the least of ASCE 7
_NOTABLE_MISS = 0.05
_LEAST_LENGTH = 1.5  # significant durations


def synthetic_motion(keys: GroundMotionKeys, target: Spectrum, source: Source) -> GroundMotion:
    if source.keys.sampling.method == "lhs-endpoints":
        raise source.error("", 'a synthetic motion has no ends to draw. Use the method "lhs".')
    dt = keys.dt or fitting.STEP
    if not 0.001 <= dt <= 0.02:
        raise source.error("dt", "a synthetic motion needs a step of 0.001 to 0.02 s.")
    if keys.duration is not None and not 4 <= keys.duration <= 300:
        raise source.error("duration", "a synthetic motion lasts from 4 to 300 s.")
    significant = keys.significant_duration or min(
        fitting.SIGNIFICANT_DURATION, (keys.duration or 100) / 2
    )
    if keys.duration is not None and keys.duration < _LEAST_LENGTH * significant:
        cause = (
            f"give at least {_LEAST_LENGTH * significant:g} s, or a shorter significant_duration."
        )
        raise source.error("duration", cause)
    scatter = fitting.SCATTER if keys.scatter is None else keys.scatter
    if scatter < fitting.LEAST_SCATTER:
        cause = f"the noise alone scatters by about {fitting.LEAST_SCATTER}, so it is no less."
        source.warn("scatter", cause)
    site, miss, period = fitting.fit_earthquakes(
        target, scatter=scatter, significant_duration=significant, duration=keys.duration, dt=dt
    )
    if abs(miss) > _NOTABLE_MISS:
        source.warn(
            "spectrum",
            f"no motion has a spectrum of this shape. At {period:.2g} s the synthetic motions' "
            f"median is {abs(miss):.0%} {'above' if miss > 0 else 'below'} it. See `sfem motions`.",
        )
    if site.matched[0] > MATCHED[0] or site.matched[1] < 3:
        cause = "at this step and duration, the spectrum is met only from {:.2g} to {:.2g} s."
        source.warn("", cause.format(*site.matched))
    typical = Motion(dt, site.acceleration(site.typical_scores()))
    return GroundMotion("synthetic", typical, target=target, synthetic=site)


def fitted(
    records: Sequence[GroundMotion],
    keys: GroundMotionKeys,
    target: Spectrum,
    model: Model,
    source: Source,
) -> list[GroundMotion]:
    """The records, or the `select` best of them, each scaled to the target."""
    with source.at("periods"):
        periods = _periods(keys.periods, model)
    matches = []
    for each in records:
        with Source(source.path).at(f"{source.named('')}, {each.name}"):
            matches.append(matching.match(each.motion, target, periods))
    if (keys.select or 0) > len(records):
        cause = f"the folder holds only {len(records)} recordings that can be read."
        raise source.error("select", cause)
    chosen = []
    for place in sorted(matching.best(matches, keys.select or len(records))):
        each, match = records[place], matches[place]
        if not match.is_moderate:
            source.warn(
                "spectrum",
                f"{each.name} is scaled by {match.factor:.3g}. A record scaled so far hardly "
                "stands for an earthquake of this strength.",
            )
        chosen.append(
            replace(each, motion=each.motion.times(match.factor), target=target, match=match)
        )
    return chosen


def _periods(given: Sequence[float] | None, model: Model) -> tuple[float, float]:
    if given is not None:
        return min(given), max(given)
    advice = "Give the range over which to scale, in s: periods = [0.2, 2.0]."
    try:
        return _SCALED_OVER[0] * model.period, _SCALED_OVER[1] * model.period
    except InputError as error:
        raise InputError(f"{error} {advice}") from None
