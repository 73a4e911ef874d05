"""A dome's imperfections: its members' default bows, and a buckling mode or measured offsets."""

from dataclasses import replace
from typing import Any

import numpy as np

from sfem.arrays import Floats
from sfem.engines import limit_path
from sfem.errors import InputError
from sfem.model.dome import Assignment, Dome
from sfem.model.loading import Imperfection
from sfem.structure.bows import equivalent_bows
from sfem.structure.buckling import mode_shape
from sfem.structure.properties import IMPERFECTION_FACTORS
from sfem.study.dome.assigning import Assigner
from sfem.study.dome.load_cases import vectors
from sfem.study.keys.schema import DistributionKeys, ImperfectionKeys
from sfem.study.keys.source import Source
from sfem.study.keys.values import length, read_distribution
from sfem.uncertainty.distributions import Distribution

_CURVES = "aaaccd"  # the buckling curve of each of the `SHAPES`, unless the study says otherwise
_AMPLITUDE = "[imperfection] amplitude"
_TIE = 0.005  # limit loads this near are equal, so that rounding never chooses the sign


def with_buckling_curves(dome: Dome, assigner: Assigner) -> Dome:
    """With the curve that each member names, and the bows of those that are given none."""
    keys, source = assigner.keys, assigner.source
    curves = assigner.choice("buckling_curve", _CURVES)
    if (named := assigner.is_chosen("buckling_curve")).any():
        dome = replace(dome, named_curves=np.where(named, curves, -1))
    unbowed = np.ones(len(curves), bool)
    for item in dome.properties:
        if item.kind == "bow":
            unbowed[item.items] = False
    tables = {"[members]": keys.members} | {f"[groups.{n}]": t for n, t in keys.groups.items()}
    for name, table in tables.items():
        if table.buckling_curve and (table.bow or keys.members.bow):
            cause = "these members have a bow, which takes its place. Give one of the two."
            raise source.error(f"{name} buckling_curve", cause)
        if table.buckling_curve and dome.elements == 1:
            cause = "one element cannot bow. Set [members] elements = 2 or more."
            raise source.error(f"{name} buckling_curve", cause)
    both = ~np.isnan(assigner.columns.get("buckling_curve", np.nan)) & ~unbowed
    cause = "member {} has both a bow and a buckling_curve. Give one of the two."
    source.refuse("[dome] members", both, dome.lattice.member_name, cause)
    if dome.elements == 1 or not unbowed.any():
        return dome
    alpha = np.array(list(IMPERFECTION_FACTORS.values()))[curves]
    bows = equivalent_bows(dome.frame(), alpha) * unbowed[:, None]
    return replace(dome, buckling_curves=np.where(unbowed, curves, -1), equivalent_bows=bows)


def with_imperfection(dome: Dome, keys: ImperfectionKeys, source: Source) -> Dome:
    if (keys.shape == "buckling_mode") == (keys.offsets is not None):
        cause = 'give either shape = "buckling_mode", or offsets = "FILE.csv".'
        raise source.error("[imperfection]", cause)
    if keys.offsets is not None:
        if keys.sign is not None:
            raise source.error("[imperfection] sign", "measured offsets have their own signs.")
        units = dict.fromkeys(("dx", "dy", "dz"), "m")
        key = "[imperfection] offsets"
        offsets = vectors(key, keys.offsets, units, dome.lattice, source, add=False)
        longest = float(np.linalg.norm(offsets, axis=1).max())
        amplitude = _amplitude(dome, keys, source, longest)
        imperfection = Imperfection("table", "", offsets[None] / longest)
    else:
        amplitude = _amplitude(dome, keys, source, None)
        imperfection = _modes(dome, keys.sign or "worse", amplitude.mean, source)
        if any(item.kind == "snow_direction" and item.inputs for item in dome.properties):
            source.warn(
                "[imperfection] shape",
                "the mode is that of the snow's mean direction, and does not turn with a random "
                "one. For the worst case, give a load case for each direction.",
            )
    item = Assignment("imperfection", _AMPLITUDE, amplitude, np.zeros(1, np.int64), shared=True)
    return replace(dome, imperfection=imperfection, properties=(*dome.properties, item))


def _amplitude(
    dome: Dome, keys: ImperfectionKeys, source: Source, measured: float | None
) -> Distribution:
    given = keys.amplitude
    key = _AMPLITUDE if given or measured is None else "[imperfection] offsets"
    with source.at(key):
        if given is None and measured is None:
            raise InputError('this key is missing. A usual value is "span/300".')
        table: dict[str, Any] = given.model_dump(exclude_none=True) if given else {"sd": 0.0}
        if given is None or (given.mean is None and given.min is None):
            table["mean"] = measured
        elif given.mean is not None:
            table["mean"] = length(given.mean, dome.lengths)
    amplitude = read_distribution(source, key, DistributionKeys.model_construct(**table), ("dome",))
    with source.at(key):
        if amplitude.mean < 0:
            raise InputError(f"must not be below 0, as {amplitude.mean:g} is. Give sign instead.")
        if not amplitude.mean and amplitude.is_random:
            raise InputError("one that is random needs a mean above 0.")
        if (most := max(map(abs, amplitude.usual_range))) >= (
            shortest := dome.lattice.lengths.min()
        ) / 2:
            raise InputError(
                f"it reaches {most:.4g} m, and the shortest member is only {shortest:.4g} m long. "
                "If that is mm, give it in m."
            )
    return amplitude


def _modes(dome: Dome, sign: str, amplitude: float, source: Source) -> Imperfection:
    """Each loading has the mode of its own load. Equal loads are worked out once."""
    found: dict[bytes, tuple[Floats, int]] = {}
    chosen: list[tuple[Floats, int]] = []
    for case in (
        None if source.keys.ground_motions or not dome.cases else 0,
        *range(len(dome.cases)),
    ):
        frame, load = dome.loaded(case)
        if load.tobytes() not in found:
            name = "the weight" if case is None else f'load case "{dome.cases[case].name}"'
            try:
                mode = mode_shape(frame, load)
            except InputError as error:
                if chosen and dome.combinations:
                    chosen.append(
                        chosen[0]
                    )  # such as suction alone, which is only a part of a load
                    continue
                cause = f"under {name}, {error} Give [members] bow, or a table of offsets."
                raise source.error("[imperfection] shape", cause) from None
            if mode.straight_members:
                source.warn(
                    "[imperfection] shape",
                    f"under {name}, the lowest mode bends members and leaves the joints still, so "
                    "the joints take their own lowest mode. Give the members theirs with "
                    "[members] bow.",
                )
            way = {"down": 1, "up": -1}.get(sign) or _worse(dome, case, amplitude * mode.offsets)
            found[load.tobytes()] = way * mode.offsets, way
        chosen.append(found[load.tobytes()])
    offsets, signs = zip(*chosen, strict=True)
    return Imperfection("buckling_mode", sign, np.array(offsets), signs)


def _worse(dome: Dome, case: int | None, offsets: Floats) -> int:
    """By the native engine, whichever the study uses, so that both are given the same dome."""
    paths = [limit_path(*dome.loaded(case, offsets=way * offsets), "native") for way in (1, -1)]
    down, up = (np.inf if p.status == "no_limit" else p.factors[p.peak] for p in paths)
    return -1 if up < (1 - _TIE) * down else 1
