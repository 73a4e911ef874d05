"""The elastic forces in one dome under each of its loadings, and the checks of its members."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, islice

import numpy as np

from sfem import codes
from sfem.arrays import Floats, Integers
from sfem.codes.members import Members
from sfem.elastic.envelopes import Range
from sfem.elastic.links import capacities
from sfem.elastic.seismic import Vibration
from sfem.elastic.statics import SIDE_BY_SIDE, Response, State, Statics, Unstable
from sfem.model.loading import EARTHQUAKE, Combination, LoadCase
from sfem.records.motion import Motion
from sfem.structure.frame import Frame
from sfem.structure.properties import IMPERFECTION_FACTORS
from sfem.study.study import Study

WITH_WEIGHT = f"weight + {EARTHQUAKE}"
_MOST_MODES = 600
_UNSHAKEN_WORK = 100_000  # modes times joints, where no force depends on the modes
_USUAL_DAMPING = 0.05


@dataclass(frozen=True, eq=False)
class Finding:
    """For one loading. If the frame does not carry it, there is only `unstable`."""

    name: str
    kind: str  # "load case", "combination", "spectrum" or "time history"
    governs: bool  # whether its utilisations count in the answer
    deflects: bool = False  # and its deflection
    load: Floats | None = None  # (3,) N in all, if it is static
    response: Response | None = None  # of a range, each value is the one of larger size
    utilisation: codes.Utilisation | None = None
    unstable: Unstable | None = None
    link_ratios: Floats = field(default_factory=lambda: np.zeros(0))  # of `Frame.links` in turn
    link_limits: Sequence[str] = ()  # what each is a share of, or "slack" or "uplift"


class Design:
    """Of the dome that has these drawn `values`."""

    def __init__(self, study: Study, values: dict[str, Floats]) -> None:
        self.study, self.dome, self.checks = study, study.require_dome(), study.checks
        self._values = values
        self.frame, self._weight = self.dome.under(None, values)
        self._last: tuple[Statics, Members] | None = None

    @property
    def loadings(self) -> list[LoadCase | Combination]:
        combinations = (x for x in self.dome.combinations if self.is_linear or not x.earthquake)
        return [*self.dome.single_cases, *combinations]

    @property
    def is_linear(self) -> bool:
        """Whether an earthquake can be followed in the modes. Dampers and bearings forbid it."""
        return not any(links.kind.dissipates for links in self.frame.links)

    @cached_property
    def link_places(self) -> list[int]:
        """Of `Frame.links` in turn, among the lattice's."""
        linkage, places = self.dome.lattice.links, defaultdict(list)
        for place, (kind, ends) in enumerate(zip(linkage.kinds, linkage.ends, strict=True)):
            places[kind, *ends].append(place)
        return [places[x.kind.name, *ends].pop(0) for x in self.frame.links for ends in x.ends]

    @cached_property
    def names(self) -> list[str]:
        """Of the members, then the links."""
        lattice = self.dome.lattice
        return [*lattice.names("member"), *(lattice.links.names[k] for k in self.link_places)]

    @property
    def damping(self) -> float:
        if "damping" in (item.kind for item in self.dome.properties):
            return self.frame.damping_ratio
        return self.checks.spectrum.damping if self.checks.spectrum else _USUAL_DAMPING

    def governs(self, loading: LoadCase | Combination) -> bool:
        """Where static combinations are checked, the load cases are only their parts."""
        if isinstance(loading, Combination):
            return not loading.serviceability
        return all(each.earthquake or each.serviceability for each in self.dome.combinations)

    def deflects(self, loading: LoadCase | Combination) -> bool:
        """The combinations for serviceability, or without any, the static loadings that govern."""
        combined = [loading] if isinstance(loading, Combination) else []
        if any(each.serviceability for each in self.dome.combinations):
            return any(each.serviceability for each in combined)
        return self.governs(loading) and not any(each.earthquake for each in combined)

    def static(self, loadings: Sequence[LoadCase | Combination]) -> Iterator[Finding]:
        placed = ((each, *self.dome.under(each, self._values)) for each in loadings)
        for _, alike in groupby(placed, lambda each: each[1].nodes.tobytes()):
            while batch := list(islice(alike, SIDE_BY_SIDE)):
                states = self._prepared(batch[0][1])[0].equilibria([each[2] for each in batch])
                for (each, frame, _), state in zip(batch, states, strict=True):
                    kind = "combination" if isinstance(each, Combination) else "load case"
                    finding = Finding(each.name, kind, self.governs(each), self.deflects(each))
                    shaking = each.earthquake if isinstance(each, Combination) else 0.0
                    yield self._found(finding, frame, state, shaking)

    def earthquake(self) -> Iterator[Finding]:
        """Alone, and with the weight unless the study combines it itself."""
        if not (self.checks.spectrum and self.is_linear):
            return
        alone = Finding(EARTHQUAKE, "spectrum", False)
        try:
            peaks = self._spectral
            yield self._checked(alone, self.frame, Range.about(None, peaks))
        except Unstable as error:
            yield replace(alone, unstable=error)
        if not any(each.earthquake for each in self.dome.combinations):
            [state] = self._prepared(self.frame)[0].equilibria([self._weight])
            yield self._found(Finding(WITH_WEIGHT, "combination", True), self.frame, state, 1.0)

    def time_history(self, name: str, motion: Motion) -> Finding:
        """With the weight."""
        finding = Finding(name, "time history", False)
        try:
            vibration = self.vibration
        except Unstable as error:
            return replace(finding, unstable=error)
        changes = vibration.under_motion(motion, self.damping)
        still = vibration.statics.response(vibration.state)
        return self._checked(finding, self.frame, Range.between(still, *changes))

    @cached_property
    def vibration(self) -> Vibration:
        """About the equilibrium under the weight."""
        statics = self._prepared(self.frame)[0]
        shaken = self.checks.spectrum or (self.checks.time_histories and self.study.ground_motions)
        most = (
            _MOST_MODES
            if shaken
            else int(np.clip(_UNSHAKEN_WORK / self.frame.joint_count, 20, _MOST_MODES))
        )
        return Vibration(statics, statics.equilibrium(self._weight), most)

    @cached_property
    def _spectral(self) -> Response:
        assert self.checks.spectrum
        behaviour = np.array(self.checks.behaviour_factor)[[0, 0, 1]]
        return self.vibration.under_spectrum(self.checks.spectrum, self.damping, behaviour)

    def _found(
        self, finding: Finding, frame: Frame, state: State | Unstable, shaking: float
    ) -> Finding:
        if isinstance(state, Unstable):
            return replace(finding, unstable=state)
        response = self._prepared(frame)[0].response(state)
        try:
            if shaking:
                return self._checked(finding, frame, Range.about(response, self._spectral, shaking))
        except Unstable as error:
            return replace(finding, unstable=error)
        finding = replace(finding, load=state.loads.total(frame.lengths))
        return self._checked(finding, frame, Range(response, response))

    def _checked(self, finding: Finding, frame: Frame, found: Range) -> Finding:
        members, code = self._prepared(frame)[1], self.checks.code
        if frame.links:
            (least, slackest), (most, _), (used, limits) = (
                map(
                    np.concatenate,
                    zip(*capacities(frame, each.link_forces, each.link_deformations), strict=True),
                )
                for each in (found.least, found.greatest, found.larger())
            )
            used = np.maximum(np.maximum(least, most), used)
            cables = np.concatenate(
                [[each.kind.goes_slack] * len(each.ends) for each in frame.links]
            )
            used = used * np.where(cables, self.checks.cable_factor, 1.0)
            # The earthquake alone has no prestress to lose.
            limits = np.where(
                cables, "breaking force" if finding.kind == "spectrum" else slackest, limits
            )
            finding = replace(finding, link_ratios=used, link_limits=limits.tolist())
        if found.least is found.greatest:
            utilisation = codes.check(code, members, found.least.members)
            return replace(finding, response=found.least, utilisation=utilisation)
        # An envelope has no shape, so its largest moment is taken to act all along the member.
        members = replace(members, moment_factor=1.0, amplified=False)
        pushed, pulled = (codes.check(code, members, forces) for forces in found.worst_forces())
        return replace(finding, response=found.larger(), utilisation=pushed.worse(pulled))

    def _prepared(self, frame: Frame) -> tuple[Statics, Members]:
        """Loadings share these while they share an imperfection."""
        if not self._last or not np.array_equal(self._last[0].frame.nodes, frame.nodes):
            checks, frame = self.checks, replace(frame, mass=self.frame.mass)
            factors = checks.material_factor, checks.moment_factor
            members = Members(
                frame, checks.effective_length, self._curves(), *factors, checks.order == 2
            )
            self._last = Statics(frame, checks.order), members
        return self._last

    def _curves(self) -> Integers:
        common, named = self.checks.buckling_curve, self.dome.named_curves
        curves = np.full(
            len(self.frame.member_nodes), list(IMPERFECTION_FACTORS).index(common) if common else -1
        )
        return curves if named is None else np.where(named < 0, curves, named)
