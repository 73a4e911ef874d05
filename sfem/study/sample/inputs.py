"""What was drawn for a sample, in SI units. It follows from the study alone, so needs no row."""

from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.model.dome import Assignment, Dome
from sfem.study.study import Study
from sfem.uncertainty.distributions import Distribution

if TYPE_CHECKING:
    import pandas as pd


class _Value(NamedTuple):
    name: str
    distribution: Distribution
    place: int  # in the input vector, if it is random


def random_values(study: Study, ground_motion: str, samples: Sequence[int]) -> dict[str, Floats]:
    """A column for each random value of the whole structure, or of this ground motion."""
    values = [each for each in _whole(study, ground_motion) if each.distribution.is_random]
    if not values:
        return {}
    places = [each.place for each in values]
    u = np.reshape([study.design.row(sample)[places] for sample in samples], (-1, len(places)))
    return {each.name: each.distribution.ppf(p) for each, p in zip(values, u.T, strict=True)}


def inputs_of(study: Study, sample: int) -> dict[str, "pd.DataFrame"]:
    import pandas as pd

    count = study.sampling.samples
    if not isinstance(sample, Integral) or isinstance(sample, bool) or not 0 <= sample < count:
        raise InputError(f"There is no sample {sample!r}. Give 0 to {count - 1}.")
    u, rows = study.design.row(sample), []
    for name in [each.name for each in study.ground_motions] or [""]:
        drawn = {
            each.name: float(law.ppf(u[each.place]) if law.is_random else law.mean)
            for each in _whole(study, name)
            for law in [each.distribution]
        }
        rows.append({"ground_motion": name} | drawn if name else drawn)
    members, joints = _parts(study.dome, u) if study.dome else ({}, {})
    tables = {"members": members, "joints": joints, "dome": rows}
    if study.dome and study.dome.link_kinds:
        tables["links"] = _links(study.dome, u)
    return {name: pd.DataFrame(table) for name, table in tables.items()}


def _whole(study: Study, ground_motion: str) -> Iterator[_Value]:
    place = 0
    if dome := study.dome:
        for item in dome.properties:
            suffixes = ["_x", "_y", "_z"] if item.axes == 3 else [""]
            for k, suffix in enumerate(suffixes if item.shared else []):
                yield _Value(_name(dome, item) + suffix, item.distribution, place + k)
            place += item.inputs
    elif model := study.model.user_model:
        for name, variable in model.variables.items():
            yield _Value(name, variable, place)
            place += variable.is_random
    for each in (each for each in study.ground_motions if each.name == ground_motion):
        for k, axis in enumerate("xyz"):
            yield _Value(f"scale_{axis}", each.scale, place + k * (not each.shared_scale))


def _name(dome: Dome, item: Assignment) -> str:
    name = item.kind + "_factor" * (item.factors is not None)
    if item.declared.of == "load case" and len(dome.load_cases) > 1:
        name += f"_{dome.case_of(item).name}"
    return f"{name}_{item.group}" if item.group else name


def _links(dome: Dome, u: Floats) -> dict[str, object]:
    lattice, links, values = dome.lattice, dome.lattice.links, dome.values(u)
    table: dict[str, object] = {"link": links.names, "kind": links.kinds}
    table |= zip(("start", "end"), np.vectorize(lattice.joint_name)(links.ends.T), strict=True)
    table["group"] = np.array(links.group_names)[links.groups]
    for item in (item for item in dome.properties if item.declared.at_links):
        column = np.asarray(table.setdefault(item.declared.key, np.full(len(links.ends), np.nan)))
        column[item.items] = values[item.kind][item.items]
    return table


def _parts(dome: Dome, u: Floats) -> tuple[dict[str, object], dict[str, object]]:
    lattice, frame = dome.lattice, dome.frame(u)
    names = np.array(lattice.names("joint"))
    members: dict[str, object] = {
        "member": lattice.names("member"),
        **dict(zip(("start", "end"), names[lattice.members.T], strict=True)),
        "group": np.array(lattice.group_names)[lattice.groups],
        "length": frame.lengths,
    }
    joints: dict[str, object] = {"joint": names}
    joints |= zip("xyz", frame.nodes[: frame.joint_count].T, strict=True)
    values = dome.values(u)
    for kind, declared in {item.kind: item.declared for item in dome.properties}.items():
        if declared.of in ("member", "joint", "support"):
            table, drawn = joints if declared.at_joints else members, values[kind]
            columns = [f"{kind}_{axis}" for axis in "xyz"] if drawn.ndim == 2 else [kind]
            table |= zip(columns, np.atleast_2d(drawn.T), strict=True)
    return members, joints | {"total_mass": frame.mass}
