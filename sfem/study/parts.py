"""The parts of a study, resolved: in SI units, with defaults filled in and files read."""

import math
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np
from scipy.special import ndtri

from sfem.arrays import Floats
from sfem.engines.collapse import Collapse
from sfem.errors import InputError
from sfem.files.text import printable
from sfem.records.assembly import Placing
from sfem.records.motion import Motion
from sfem.shaking.matching import Match
from sfem.shaking.spectrum import Spectrum
from sfem.shaking.synthetic import Earthquakes
from sfem.shaking.wave import Wave, incoherent
from sfem.uncertainty.distributions import Distribution

MOST_SUBSTEPS = 50  # that `step` may take
USUAL_MOST = 50_000  # analyses for each answer, in a search for accuracy that is given no limit
# Single equations of EN 1993-1-1.
CLAUSE_DEMANDS = {f"utilisation_{each}": f"6.3.3 ({each})" for each in ("6.61", "6.62")}
# With their units. They come from the load cases, in a study that has no ground motion.
STATIC_DEMANDS = {"load_ratio": "", "max_utilisation": "", "static_deflection": "m"}
STATIC_DEMANDS |= dict.fromkeys(CLAUSE_DEMANDS, "")
_REACH = 8.3  # the normal score of the last probability below 1


@dataclass(frozen=True)
class Sampling:
    samples: int
    seed: int
    truncate: float | None  # standard deviations; already applied to the distributions
    method: str


@dataclass(frozen=True)
class Analysis:
    engine: str  # "opensees" or "native"; "function" for a user's model
    substeps: int = 1  # with `step`, the most that any ground motion takes
    audit: int = 0
    time_limit: float | None = None  # s of wall time for one sample
    collapse_deflection: float | None = None  # m; None for a user's model
    accuracy: float | None = None  # the coefficient of variation to which each answer is computed
    max_analyses: int | None = None  # in all, in the search for that accuracy
    step: float | None = None  # s: the longest analysis step, unless `substeps` is given
    self_check: bool = True
    required_factor: float | None = None  # on a load case, at the limit load
    stop_early: bool = True
    full_audit: bool = False  # whole analyses are repeated
    collapse_drift: float | None = None  # of a column; None if no drift counts as collapse
    stop_at_collapse: bool = True  # whether a static path ends there

    @property
    def collapse(self) -> Collapse:
        return Collapse(self.collapse_deflection or math.inf, self.collapse_drift or math.inf)

    @property
    def static_collapse(self) -> Collapse:
        """The bounds at which a static path ends."""
        return self.collapse if self.stop_at_collapse else Collapse()

    def substeps_for(self, dt: float) -> int:
        """Analysis steps in each step of a ground motion."""
        if self.step is None:
            return self.substeps
        return min(math.ceil(dt / self.step - 1e-6), MOST_SUBSTEPS)


def checked_accuracy(accuracy: float | None, most: int | None) -> tuple[float | None, int | None]:
    from sfem.reliability.result import whole_number

    if accuracy is None and most is not None:
        raise InputError("--max-analyses limits a search for accuracy, so give --accuracy too.")
    if accuracy is not None and not (isinstance(accuracy, Real) and 0 < accuracy < 1):
        raise InputError(
            f"accuracy is {accuracy!r}. Give a coefficient of variation between 0 and 1, such as "
            "0.1 for a standard error of 10%."
        )
    most = None if most is None else whole_number("max_analyses", most, 1)
    return accuracy and float(accuracy), most


@dataclass(frozen=True, eq=False)
class Checks:
    """How forces are found and members are checked."""

    code: str = "EN 1993-1-1"
    order: int = 2
    effective_length: tuple[float, ...] = (1.0, 1.0)  # of a member's length, about y and z
    buckling_curve: str | None = None  # for the members that name none. None is the code's own
    material_factor: float | None = None  # None is the code's own
    moment_factor: float | None = None  # None follows from each member's moments
    spectrum: Spectrum | None = None  # of the design earthquake
    behaviour_factor: tuple[float, ...] = (1.0, 1.0)  # for horizontal and vertical shaking
    time_histories: bool = True
    cable_factor: float = 1.0  # divides a cable's breaking force


@dataclass(frozen=True)
class Limit:
    """A sample fails when its demand is above the threshold, or when it collapses."""

    demand: str
    threshold: float
    label: str  # its name, or without one its threshold as it was written
    target_beta: float | None = None  # the least reliability index that the user accepts
    name: str = ""


@dataclass(frozen=True)
class Loss:
    """Stiffness, strength, mass or load of the source file that an import did not carry over."""

    name: str
    what: str
    accepted: bool = False

    @property
    def request(self) -> str:
        """What was lost, and what to write to go on without it."""
        return printable(
            f"Not carried over: {self.what or self.name}. To analyse the study all the same, "
            f"write accepted = true under [losses.{self.name}]."
        )


@dataclass(frozen=True, eq=False)
class GroundMotion:
    name: str
    motion: Motion  # windowed, rotated and scaled to any stated PGA or Sa, but not by `scale`
    scale: Distribution = field(default_factory=lambda: Distribution(1.0))
    shared_scale: bool = False  # one draw serves all three directions
    files: tuple[str, ...] = ()  # names only
    checksums: tuple[str, ...] = ()  # SHA-256, one for each file
    target: Spectrum | None = None
    match: Match | None = None  # how a record was scaled to the target
    synthetic: Earthquakes | None = None  # each sample has its own, and `motion` is a typical one
    placings: tuple[Placing, ...] = ()  # how each channel of the files was read
    wave: Wave | None = None  # if the supports move differently
    axis_scales: tuple[float, ...] = (1.0, 1.0, 1.0)  # already in `motion`, as `scale` is not

    @property
    def inputs(self) -> int:
        return 0 if not self.scale.is_random else 1 if self.shared_scale else 3

    @property
    def motion_inputs(self) -> int:
        """With a loss of coherence, one more sets the supports apart."""
        if self.synthetic is None:
            return 0
        return self.synthetic.inputs + bool(self.wave and self.wave.coherence)

    def drawn(self, u: Floats | None, supports: Floats | None = None) -> Motion:
        """The earthquake at these probabilities, before `scale`. Without them, a typical one.

        Without the (supports, 3) places, it is that of the ground at their centre.
        """
        motion, site, wave = self.motion, self.synthetic, self.wave
        if site:
            scores, seed = site.typical_scores(), 0
            if u is not None:
                scores = np.clip(ndtri(u[: site.inputs]), -_REACH, _REACH)
                seed = int(u[self.motion_inputs - 1] * 2**32)
                motion = replace(motion, acceleration=site.acceleration(scores) * self.axis_scales)
            if wave and wave.coherence and supports is not None:
                own = incoherent(site, wave, supports, scores, seed) * self.axis_scales
                motion = replace(motion, at_supports=own)
        return replace(motion, slowness=wave.vector) if wave and supports is not None else motion


@dataclass(frozen=True, eq=False)
class Fragility:
    measure: str  # "pga", "sa" or "avgsa"
    levels: tuple[float, ...]  # m/s^2, rising; none if sfem is to choose them
    period: float | None = None  # s; for "sa" it is filled in with the dome's if not given
    hazard: str | None = None  # the path of a file, for the driver to read
    site: str | int | tuple[float, ...] | None = None  # in that file: name, number or (lon, lat)
    component: str = "geometric mean"  # or "maximum direction", or the "stronger" axis
    years: float = 50.0
    model_dispersion: float = 0.2  # of the logarithm of the capacity, for the model's own error
    curve: str | None = (
        None  # "mean", or the one that the study means. None takes what the file has
    )
    periods: tuple[float, ...] = ()  # s, over which "avgsa" is the geometric mean of Sa
    tolerance: float | None = None  # how far the top of a capacity's bracket may be above its foot

    @property
    def measured_as(self) -> str:
        if self.periods:
            return f"AvgSa({min(self.periods):.3g} to {max(self.periods):.3g} s)"
        return "PGA" if self.period is None else f"Sa({self.period:.3g} s)"
