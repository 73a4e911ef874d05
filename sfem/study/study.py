"""A study: everything that a worker needs to compute any of its samples."""

import math
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Protocol

from sfem.engines import ENGINES
from sfem.errors import InputError
from sfem.model.dome import Dome
from sfem.model.protocol import Model
from sfem.study.identity import checks_identity, identity
from sfem.study.parts import (
    STATIC_DEMANDS,
    Analysis,
    Checks,
    Fragility,
    GroundMotion,
    Limit,
    Loss,
    Sampling,
)
from sfem.uncertainty.designs import MAX_SAMPLES, AnyDesign, make_design


class Origin(Protocol):
    """What a study was read from. The readers are behind it, and workers never import them."""

    @property
    def files(self) -> Mapping[str, bytes]: ...
    def changed(self, study: "Study", changes: Mapping[str, Any]) -> "Study": ...
    def save(self, study: "Study", path: Path) -> None: ...


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `load_study` returns. It holds its records and tables, and never reads a file again."""

    name: str
    model: Model
    ground_motions: tuple[GroundMotion, ...]  # a user's model may have none
    sampling: Sampling
    analysis: Analysis
    limits: tuple[Limit, ...] = ()
    fragility: Fragility | None = None
    warnings: tuple[str, ...] = ()
    text: str = ""  # the study file, as it was written
    defaults: Mapping[str, Any] = field(default_factory=dict)  # the keys that `text` leaves out
    origin: Origin | None = None  # None on a worker
    drawn: AnyDesign | None = None  # a run folder's design: today's libraries may draw another
    losses: tuple[Loss, ...] = ()  # of its import. They change no row, so its identity has none
    checks: Checks = field(default_factory=Checks)

    @property
    def dome(self) -> Dome | None:
        return self.model.dome

    @property
    def shaken_dome(self) -> Dome | None:
        """The dome, if a sample of it is a time history."""
        return self.dome if self.ground_motions else None

    @property
    def static_demands(self) -> dict[str, str]:
        """Those that its limits name. With any, a sample is a dome under its load cases."""
        named = {limit.demand for limit in self.limits if self.dome}
        return {name: unit for name, unit in STATIC_DEMANDS.items() if name in named}

    def require_dome(self) -> Dome:
        if self.dome is None:
            raise InputError(f'The study "{self.name}" runs your own function, and has no dome.')
        return self.dome

    @property
    def demands(self) -> dict[str, str]:
        """The columns that are fitted, with their units. They include all that the limits name."""
        if static := self.static_demands:
            return static
        own, damage = self.model.demands, self.model.damage
        return {**own, **{x.demand: damage[x.demand] for x in self.limits if x.demand not in own}}

    @property
    def encoding(self) -> str | None:
        """The code page of its files, where they are not Unicode."""
        return tomllib.loads(self.text).get("encoding")

    @property
    def open_losses(self) -> tuple[Loss, ...]:
        """Those that are not accepted, and so keep the study from being analysed."""
        return tuple(loss for loss in self.losses if not loss.accepted)

    @property
    def substeps(self) -> dict[str, int]:
        """Analysis steps in each step of each ground motion."""
        return {m.name: self.analysis.substeps_for(m.motion.dt) for m in self.ground_motions}

    @property
    def variables(self) -> dict[str, slice]:
        """Each kind of random variable, and its part of the input vector."""
        sizes = dict(self.model.sizes)
        # Every record reads the same inputs, so a sample has the same luck under each.
        if scales := max((motion.inputs for motion in self.ground_motions), default=0):
            sizes["scale"] = scales
        if noise := max((motion.motion_inputs for motion in self.ground_motions), default=0):
            sizes["motion"] = noise
        variables, start = {}, 0
        for kind, size in sizes.items():
            variables[kind] = slice(start, start + size)
            start += size
        return variables

    @cached_property
    def dimension(self) -> int:
        """The number of random inputs."""
        return sum(part.stop - part.start for part in self.variables.values())

    @cached_property
    def design(self) -> AnyDesign:
        """`design.row(i)` is the input vector of sample i."""
        sampling, drawn = self.sampling, self.drawn
        shape = sampling.method, sampling.samples, self.dimension, sampling.seed
        if drawn and shape == (drawn.method, drawn.samples, drawn.dimension, drawn.seed):
            return drawn
        return make_design(*shape)

    def ground_motion(self, name: str) -> GroundMotion:
        for ground_motion in self.ground_motions:
            if ground_motion.name == name:
                return ground_motion
        names = ", ".join(f'"{motion.name}"' for motion in self.ground_motions) or "none"
        raise InputError(f'The study has no ground motion "{name}". It has {names}.')

    def override(self, *, samples: int | None = None, engine: str | None = None) -> "Study":
        """The same study with another sample count or engine. With nothing random it has one."""
        study = self
        if samples is not None:
            whole = isinstance(samples, Integral) and not isinstance(samples, bool)
            if not whole or not 1 <= samples <= MAX_SAMPLES:
                raise InputError(f"samples must be from 1 to {MAX_SAMPLES:,}, not {samples}.")
            if self.dimension and samples != self.sampling.samples:
                study = replace(study, sampling=replace(self.sampling, samples=int(samples)))
        if engine is not None and engine != self.analysis.engine:
            if not self.dome:
                raise InputError("This study runs its own function. Leave the engine out.")
            if engine not in ENGINES:
                raise InputError(f'"{engine}" is no engine. Use {" or ".join(ENGINES)}.')
            study = replace(study, analysis=replace(self.analysis, engine=engine))
        return study

    def replace(self, changes: Mapping[str, Any]) -> "Study":
        """A checked copy with other values, such as {"members.thickness.mean": 0.006}.

        A ground motion or limit is chosen by its name, or its number from 0; with neither, the
        change is made in each. None removes a key. The study's files are not read again.
        """
        assert self.origin is not None
        return self.origin.changed(self, changes)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a study file that loads to this study, and beside it the files that it names."""
        assert self.origin is not None
        self.origin.save(self, Path(path))
        return Path(path)

    def identity(self) -> dict[str, Any]:
        """All that affects a sample's results, as JSON values. Limits and paths are not in it."""
        parts = self.model, self.ground_motions, self.sampling, self.analysis, self.design
        described, bounds = identity(*parts), self.analysis.static_collapse
        if self.static_demands:
            ends = {name: end for name, end in vars(bounds).items() if end < math.inf}
            described["static"] = {"demands": list(self.static_demands), "collapse": ends}
            if self.static_demands.keys() - {"load_ratio"}:
                described["checks"] = checks_identity(self.checks, self.require_dome())
        return described

    def __getstate__(self) -> Mapping[str, Any]:
        # The design is drawn here, once, so that workers with other libraries cannot disagree.
        return {**self.__dict__, "design": self.design}

    def _repr_html_(self) -> str:
        """The summary that `sfem check` prints. It is sought by name, being a layer above."""
        return str(resolve_name("sfem.analyses.check.view:in_notebook")(self))

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.sampling.samples} samples of {self.dimension} inputs>"


def require_study(
    study: object, *, shaken: bool = True, analysed: bool = True, or_static: bool = False
) -> None:
    """To be `shaken` a dome needs a ground motion, and to be `analysed` its losses accepted.

    With `or_static`, a limit on a static demand serves in place of the ground motion.
    """
    if not isinstance(study, Study):
        raise InputError(f"study is a {type(study).__name__}. Give sfem.load_study(path).")
    if analysed and (waiting := study.open_losses):
        raise InputError(
            f'The study "{study.name}" is not the whole of the model that it was imported from, '
            "so it is not analysed until each loss is accepted.\n"
            + "\n".join(loss.request for loss in waiting)
        )
    if shaken and study.dome and not (study.ground_motions or (or_static and study.static_demands)):
        raise InputError(
            f'The study "{study.name}" has no [[ground_motions]], so there is nothing to shake it '
            "with. Add one, or use sfem forces or sfem stability, which need none."
            + ' Or give a limit on "max_utilisation" or "limit_factor".'
            * or_static
        )
