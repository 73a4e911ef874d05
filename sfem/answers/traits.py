"""What the failing samples of an answer have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from sfem.answers.questions import Question, part_of
from sfem.arrays import Floats
from sfem.report.words import listed
from sfem.study import Study
from sfem.uncertainty.distributions import Distribution

_KEPT, _SAID = 20, 3
_NEAR_THE_CUT = 0.5  # sd. From here, the tail beyond a cut at 3 sd would add a tenth to Pf or more


@dataclass(frozen=True)
class Shift:
    input: str  # such as "mass of joint 12"
    kind: str
    score: float  # its mean normal score among the failures, where the population's is 0


@dataclass(frozen=True)
class Place:
    kind: str  # "joint" or "member"
    index: int  # in the lattice, counted from 0
    name: str
    share: float  # of the failures


@dataclass(frozen=True)
class Traits:
    shifts: Sequence[Shift]  # those that chance would not explain, the largest first
    places: Sequence[Place]  # the commonest first
    likeliest: int | str | None  # the sample to replay: its number, or the name of a kept point

    @property
    def sentence(self) -> str:
        shifts = [
            f"{'high' if shift.score > 0 else 'low'} {shift.input} ({shift.score:+.1f} sd)"
            for shift in self.shifts[:_SAID]
        ]
        places = [f"{each.kind} {each.name} ({each.share:.0%})" for each in self.places[:_SAID]]
        said = [f"Failing samples tend to have {listed(shifts)}."] if shifts else []
        return " ".join(said + ([f"They fail most often at {listed(places)}."] if places else []))


def traits_of(
    study: Study,
    question: Question,
    scores: Floats,
    part_shares: Mapping[int, float],
    likeliest: int | str | None,
) -> Traits:
    """`scores` are the inputs' shifts, and 0 for those that have none."""
    part = part_of(study, question)
    order = np.argsort(-np.abs(scores), kind="stable")[:_KEPT]
    shifts = [Shift(*_input(study, int(i)), round(float(scores[i]), 2)) for i in order if scores[i]]
    places = []
    if part and study.dome:
        lattice = study.dome.lattice
        name = lattice.joint_name if part == "joint" else lattice.member_name
        shares = list(part_shares.items())[:_KEPT]
        places = [Place(part, index, name(index), round(share, 4)) for index, share in shares]
    return Traits(shifts, places, likeliest)


def cut_off_notes(study: Study, ground_motion: str, traits: Traits) -> list[str]:
    """If the failures lie where an input's tail is cut off, the cut decides much of Pf."""
    for shift in traits.shifts:
        drawn = _distributions(study, ground_motion, shift.kind)
        cuts = [each.truncate for each in drawn if each.truncate and each.family != "uniform"]
        if cuts and abs(shift.score) > max(min(cuts) - _NEAR_THE_CUT, 1):
            return [
                f"The failing samples lie near the cut-off of the {shift.input}, at {min(cuts):g} "
                "sd, so Pf depends strongly on that assumption (truncate, in the study file)."
            ]
    return []


def _distributions(study: Study, ground_motion: str, kind: str) -> list[Distribution]:
    if kind == "scale" and study.ground_motions:
        return [study.ground_motion(ground_motion).scale]
    return study.model.distributions(kind)


def design_scores(study: Study, samples: Sequence[int]) -> Floats:
    """(samples, inputs) normal scores. A point on the cube's face moves half a stratum in."""
    edge = 0.5 / max(study.sampling.samples, 2)
    scores: np.ndarray = np.empty((len(samples), study.dimension), dtype=np.float32)
    for place, sample in enumerate(samples):
        u = study.design.row(sample)
        scores[place] = ndtri(np.where(u <= 0, edge, np.where(u >= 1, 1 - edge, u)))
    return scores


def _input(study: Study, place: int) -> tuple[str, str]:
    """The name and the kind of one entry of the input vector."""
    kind, part = next(item for item in study.variables.items() if place < item[1].stop)
    place, size, dome = place - part.start, part.stop - part.start, study.dome
    if kind == "scale" and size == 3:
        return f"scale of the motion along {'xyz'[place]}", kind
    if not dome:
        return (kind if size == 1 else f"{kind} input {place}"), kind
    name = "scale of the motion" if kind == "scale" else kind.rpartition(".")[2].replace("_", " ")
    for item in (each for each in dome.properties if each.kind == kind):
        if place >= item.inputs:
            place -= item.inputs
            continue
        index, axis = divmod(place, item.axes)
        name += f" along {'xyz'[axis]}" if item.axes == 3 else ""
        if item.shared:
            return (name if item.inputs == size else f"{name} in {item.group or item.key}"), kind
        if item.declared.at_links:
            return f"{name} of link {dome.lattice.links.names[item.items[index]]}", kind
        if item.declared.at_joints:
            return f"{name} of joint {dome.lattice.joint_name(int(item.items[index]))}", kind
        return f"{name} of member {dome.lattice.member_name(int(item.items[index]))}", kind
    return (name if size == 1 else f"{name} input {place}"), kind
