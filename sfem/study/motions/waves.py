"""The keys of a ground motion that move the supports differently, and its filter."""

import math
from dataclasses import replace

from sfem.model.dome import Dome
from sfem.records.motion import Motion
from sfem.shaking.wave import Wave, drift, high_passed
from sfem.study.keys.schema import GroundMotionKeys
from sfem.study.keys.source import Source
from sfem.study.parts import GroundMotion

_SLOWEST = 50.0  # m/s
_MOST_INCOHERENT = 400  # supports: each line of the spectrum has a matrix of their number squared
_NOTABLE_DRIFT = 0.15  # of the peak velocity. Whole, processed records have up to 0.10
_CORNER = (
    0.1  # Hz. At half this, more cut records keep their drift; at twice, they lose more motion
)


def read_wave(keys: GroundMotionKeys, dome: Dome | None, source: Source) -> Wave | None:
    """None if all the supports move alike."""
    if keys.wave_speed is None:
        source.forbid(keys, ["wave_direction"], "this goes with wave_speed, in m/s.")
    if keys.coherence != "luco-wong":
        source.forbid(keys, ["incoherence"], 'this goes with coherence = "luco-wong".')
    if not keys.moves_supports_apart:
        return None
    if dome is None:
        name = "coherence" if keys.wave_speed is None else "wave_speed"
        raise source.error(name, "this is for a [dome] only, whose supports sfem knows.")
    if (dome.lattice.fixed & ~dome.lattice.rigidly_fixed)[:, :3].any():
        cause = (
            "sfem cannot move the ground under each spring by itself. Leave out kx, ky and kz, "
            "and any turned support that slides."
        )
        raise source.error("coherence" if keys.coherence else "wave_speed", cause)
    speed = math.inf if keys.wave_speed is None else keys.wave_speed
    if not speed >= _SLOWEST:
        cause = f"give at least {_SLOWEST:g} m/s, not {speed:g}. If that is km/s, give it in m/s."
        raise source.error("wave_speed", cause)
    if keys.coherence and (count := len(dome.lattice.supports)) > _MOST_INCOHERENT:
        cause = f"the limit is {_MOST_INCOHERENT} supports, and the dome has {count:,}."
        raise source.error("coherence", cause)
    if speed == math.inf and keys.coherence is None:
        return None
    return Wave(1 / speed, keys.wave_direction, keys.coherence, keys.incoherence)


def filtered(
    motion: Motion, keys: GroundMotionKeys, source: Source, name: str, *, travels: bool
) -> Motion:
    """Without `high_pass`, only a record that `travels` and drifts. A sound one would just lose."""
    corner = keys.high_pass
    if corner is None and travels:
        lasting, peak = drift(motion.acceleration, motion.dt)
        if lasting > _NOTABLE_DRIFT * peak:
            corner = _CORNER
            source.warn(
                "high_pass",
                f"{name} drifts at {lasting / peak:.0%} of its peak velocity, which would pull the "
                f"supports apart, so it was filtered at {corner:g} Hz. Give another corner, or "
                "false if that movement of the ground is real.",
            )
    if not corner:
        return motion
    if corner * motion.dt > 0.1:
        cause = f"at the record's step of {motion.dt:g} s, give at most {0.1 / motion.dt:.2g} Hz."
        raise source.error("high_pass", cause)
    return replace(motion, acceleration=high_passed(motion.acceleration, motion.dt, corner))


def warn_of_drift(each: GroundMotion, dome: Dome | None, source: Source) -> None:
    if each.wave is None or each.synthetic or dome is None:
        return
    lasting, peak = drift(each.motion.acceleration * each.scale.mean, each.motion.dt)
    if lasting > _NOTABLE_DRIFT * peak:
        apart = lasting * each.wave.crossing_time(dome.lattice.supports)
        source.warn(
            "wave_speed",
            f"{each.name} drifts at {lasting:.2g} m/s, which is {lasting / peak:.0%} of its peak "
            f"velocity, and that alone moves the supports {1000 * apart:.3g} mm against each "
            "other. The demands may be far too high. Start any window before the shaking, or "
            f"filter the record with a high_pass above {_CORNER:g} Hz.",
        )
