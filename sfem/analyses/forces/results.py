"""The forces and the checks of a study's dome, with every random value at its mean."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from sfem.analyses.forces.tables import TOO_THIN, UNCHECKED, Tables, modes_table
from sfem.arrays import Floats
from sfem.codes import CODES
from sfem.elastic.seismic import MASS_SHARE, Modes
from sfem.elastic.statics import Unstable
from sfem.files.text import quoted
from sfem.report.words import Verdict, counted, listed
from sfem.runs.analysis_spec import AnalysisResults
from sfem.runs.stored_run import StoredRun
from sfem.structure.concrete import DENSITY
from sfem.structure.frame import Frame
from sfem.structure.properties import STEEL_DENSITY
from sfem.structure.sections import I_SECTION
from sfem.study import Study
from sfem.study.sample.design import Design, Finding

MOST_RECORDS = 11
_LOST = {
    "slack": "Cables go slack under {}. Static forces allow for that, but seismic ones do not.",
    "uplift": "Bearings lift off under {}.",
}
_CHARACTERISTIC = ("yield_strength", "snow", "wind", "temperature", "line_load", "load_scale")


@dataclass(frozen=True)
class Loading:
    """What came of one load case, combination or earthquake."""

    name: str
    kind: str
    governs: bool  # whether its utilisations count in the answer
    deflects: bool  # and its deflection
    max_utilisation: float = np.inf  # infinite if it is unstable, and NaN if no member is checked
    member: str | None = None  # the one that has it
    clause: str | None = None
    deflection: float = np.nan  # m: the largest vertical movement of a joint, up or down
    joint: str | None = None
    load: Floats | None = None  # (3,) N in all, of a static loading
    reaction: Floats | None = None  # (3,) N in all, likewise
    stable_up_to: float | None = None  # the share of the load, if it is not all carried


@dataclass(frozen=True, eq=False, kw_only=True)
class Forces(AnalysisResults):
    study: Study
    frame: Frame
    loadings: Sequence[Loading]
    members: (
        pd.DataFrame
    )  # each member's and link's row of forces.csv in the loading that governs it
    masses: Floats  # (members,) kg
    modes: Modes | None
    damping: float
    whole: bool  # whether every loading that should count was analysed

    @property
    def worst(self) -> Loading | None:
        known = [each for each in self.loadings if each.governs and each.max_utilisation >= 0]
        return max(known, key=lambda each: each.max_utilisation, default=None)

    @property
    def most_deflected(self) -> Loading | None:
        known = [each for each in self.loadings if each.deflects and each.deflection >= 0]
        return max(known, key=lambda each: each.deflection, default=None)

    @property
    def unchecked(self) -> int:
        return int(self.members["clause"].isin([UNCHECKED, TOO_THIN]).sum())

    @property
    def verdict(self) -> Verdict | None:
        """It is met only if every member is checked."""
        if (worst := self.worst) and worst.max_utilisation > 1:
            return "not met"
        return "met" if worst and self.whole and not self.unchecked else None

    @property
    def steel_mass(self) -> float:
        return float(self.masses[~self.frame.concrete].sum())

    def summary(self) -> Mapping[str, object]:
        worst, deflected, checks = self.worst, self.most_deflected, self.study.checks
        return {
            "forces": {
                "code": checks.code,
                "order": checks.order,
                "max_utilisation": worst and worst.max_utilisation,
                "member": worst and worst.member,
                "load_case": worst and worst.name,
                "clause": worst and worst.clause,
                "overloaded_members": int((self.members["utilisation"] > 1).sum()),
                "unchecked_members": self.unchecked,
                "unstable": [each.name for each in self.loadings if each.stable_up_to is not None],
                "static_deflection": deflected and deflected.deflection,
                "steel_mass": self.steel_mass,
                "load_cases": {each.name: each for each in self.loadings},
            }
        }


def results(run: StoredRun) -> Forces:
    return analyse(run.study)


def analyse(study: Study) -> Forces:
    dome = study.require_dome()
    design = Design(study, dome.values(None))
    maker = Tables(design)
    warnings: list[str] = []
    tables: dict[str, list[pd.DataFrame]] = {"forces": [], "reactions": [], "displacements": []}
    loadings: list[Loading] = []
    lost: dict[str, list[str]] = {limit: [] for limit in _LOST}
    findings = design.static(design.loadings)
    for finding in chain(findings, design.earthquake(), _time_histories(design, warnings)):
        for name, parts in tables.items():
            parts.append(getattr(maker, name)(finding))
        loadings.append(_loading(finding, tables["forces"][-1], study))
        if finding.unstable:
            warnings.append(_unstable(finding.name, finding.unstable, study))
        if finding.governs or finding.kind == "time history":
            for limit in {"slack", "uplift"} & set(finding.link_limits):
                lost[limit].append(quoted(finding.name))
    warnings += [_LOST[limit].format(listed(names[:5])) for limit, names in lost.items() if names]
    modes = _modes(design, warnings)
    governing = [t for t, each in zip(tables["forces"], loadings, strict=True) if each.governs]
    whole = {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}
    frame = design.frame
    density = np.where(frame.concrete, DENSITY, STEEL_DENSITY)
    density = np.where(frame.given("density") > 0, frame.given("density"), density)
    members = _governing(governing or tables["forces"])
    return Forces(
        study=study,
        frame=frame,
        loadings=loadings,
        members=members,
        masses=density * frame.sections.area * frame.lengths,
        modes=modes,
        damping=design.damping,
        whole=design.is_linear or not study.checks.spectrum,
        tables=whole | {"modes": modes_table(modes)},
        warnings=[*warnings, *_cautions(study, frame, members)],
    )


def _time_histories(design: Design, warnings: list[str]) -> Iterator[Finding]:
    motions = design.study.ground_motions if design.checks.time_histories else ()
    if not design.is_linear:
        if motions or design.checks.spectrum:
            warnings.append(
                "The earthquakes, and any combination with one, are left out: the modes cannot "
                "follow bearings or dampers. sfem run and sfem replay do."
            )
        return
    if apart := [quoted(each.name) for each in motions if each.wave]:
        warnings.append(
            f"The forces under {listed(apart[:5])} are left out, since the supports move "
            "differently. sfem run and sfem replay follow such a motion."
        )
    alike = [each for each in motions if not each.wave]
    if len(alike) > MOST_RECORDS:
        warnings.append(f"Forces are given for the first {MOST_RECORDS} ground motions alone.")
    taken = {each.name for each in design.loadings} | {"earthquake"}
    for each in alike[:MOST_RECORDS]:
        name = each.name + " (record)" * (each.name in taken)
        yield design.time_history(name, each.motion.times(each.scale.mean))


def _modes(design: Design, warnings: list[str]) -> Modes | None:
    if not design.frame.mass.any():
        return None
    try:
        modes = design.vibration.modes
    except Unstable:
        warnings.append("There are no modes, because the structure is unstable under its weight.")
        return None
    if modes.needed:
        return modes.first(modes.needed)
    least = min(share for share in modes.shares.sum(axis=0) if share)
    warnings.append(
        f"The {counted(len(modes.periods), 'mode')} that were sought have {least:.0%} of the mass "
        f"on one axis, and not {MASS_SHARE:.0%}. In an earthquake, the rest counts as missing mass."
    )
    return modes


def _loading(finding: Finding, forces: pd.DataFrame, study: Study) -> Loading:
    heading = finding.name, finding.kind, finding.governs, finding.deflects
    if not (response := finding.response):
        assert finding.unstable
        return Loading(*heading, stable_up_to=finding.unstable.share)
    ratios, vertical = forces["utilisation"].to_numpy(), np.abs(response.displacement[:, 2])
    worst, checked = forces.iloc[_first_largest(ratios)], not np.isnan(ratios).all()
    return Loading(
        *heading,
        max_utilisation=worst["utilisation"],
        member=worst["member"] if checked else None,
        clause=worst["clause"] if checked else None,
        deflection=vertical.max(),
        joint=study.require_dome().lattice.joint_name(_first_largest(vertical)),
        load=finding.load,
        reaction=None if finding.load is None else response.reactions[:, :3].sum(axis=0),
    )


def _first_largest(values: Floats) -> int:
    """Of members or joints that symmetry makes equal, rounding does not choose one."""
    values = np.nan_to_num(values, nan=-1.0)
    return int((values >= values.max() - 1e-7 * abs(values.max())).argmax())


def _governing(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A member whose walls are too thin in some loading stays unchecked, unless it fails."""
    stable = [each for each in tables if np.isfinite(each["moment"]).all()] or tables
    ranks = []
    for each in stable:
        ratio = each["utilisation"].to_numpy()
        by_moment = 1 - 1e-3 / (2 + np.log1p(each["moment"].to_numpy()))
        ranks.append(np.where(np.isnan(ratio), by_moment, ratio))
    chosen = np.argmax(ranks, axis=0)
    return pd.concat([each[chosen == place] for place, each in enumerate(stable)]).sort_index()


def _unstable(name: str, unstable: Unstable, study: Study) -> str:
    cause = "the elastic structure buckles or snaps through"
    if unstable.member is not None:
        member = study.require_dome().lattice.member_name(unstable.member)
        cause = f"member {member} buckles between its joints"
    advice = " [checks] order = 1 shows which members are overloaded." * (study.checks.order == 2)
    return f"{quoted(name)} has no forces: {cause} at {unstable.share:.0%} of that load.{advice}"


def _cautions(study: Study, frame: Frame, members: pd.DataFrame) -> Iterator[str]:
    dome, code = study.require_dome(), study.checks.code
    for clause, cause in (
        (UNCHECKED, "which are of concrete, solid, or known only by their constants"),
        (TOO_THIN, "whose walls are thinner than its clauses allow"),
    ):
        if len(own := members[members["clause"] == clause]):
            groups = listed([*filter(None, own["group"].unique()[:10])])
            which = counted(len(own), "member") + (groups and f" in {groups}")
            yield f"{code} is not applied to {which}, {cause}. Their forces are in forces.csv."
    if (frame.sections.shape == I_SECTION).any():
        yield (
            "The I sections are taken as held against twisting. These are not checked: "
            f"{CODES[code].NOT_CHECKED}."
        )
    random = [
        each.declared.label
        for each in dome.properties
        if each.inputs and each.kind in _CHARACTERISTIC
    ]
    if random:
        yield (
            f"The forces and checks take the mean of the {listed([*dict.fromkeys(random)])}. "
            "A code's factors go with characteristic values, which are less favourable."
        )
