"""A study as JSON values and named arrays, so that a run folder opens with no pickle or file.

The class names and field names below are part of the stored format, and every field is written.
"""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfem.errors import InputError
from sfem.files.workbook import split_sheet
from sfem.model.detailing import Detailing
from sfem.model.dome import Assignment, Dome
from sfem.model.function import UserModel
from sfem.model.loading import Combination, Imperfection, LoadCase
from sfem.records.assembly import Placing
from sfem.records.motion import Motion
from sfem.shaking.matching import Match
from sfem.shaking.spectrum import Spectrum
from sfem.shaking.synthetic import Earthquakes
from sfem.shaking.wave import Wave
from sfem.structure.lattice import Lattice, Linkage
from sfem.structure.substructure import Columns
from sfem.study.load import Files
from sfem.study.parts import Analysis, Checks, Fragility, GroundMotion, Limit, Loss, Sampling
from sfem.study.study import Study
from sfem.uncertainty.designs import AnyDesign, Design, make_design
from sfem.uncertainty.distributions import Distribution
from sfem.uncertainty.joined import JoinedDesign, Tile

Arrays = dict[str, NDArray[Any]]
_KEPT_BYTES = 20_000_000  # of the study's files; past it, a change to the study needs them again

_CLASSES: dict[str, Any] = {
    cls.__name__: cls
    for cls in (
        *(Study, Sampling, Analysis, Limit, GroundMotion, Fragility, UserModel),
        *(Dome, Lattice, Linkage, Motion, Design, Distribution),
        *(Files, JoinedDesign, Tile),
        *(Spectrum, Match, Earthquakes, Placing, Wave),
        *(Combination, Checks),
        *(Detailing, LoadCase, Imperfection, Columns, Loss),
    )
} | {"Property": Assignment}
_TAGS = {cls: tag for tag, cls in _CLASSES.items()}


def to_stored(study: Study) -> tuple[dict[str, Any], Arrays]:
    """A JSON-able dict, and the arrays that it names (for `numpy.savez`)."""
    arrays: Arrays = {}
    origin = study.origin
    if isinstance(origin, Files) and sum(map(len, origin.files.values())) > _KEPT_BYTES:
        # All other files are in the study already, as its arrays.
        hazard = study.fragility and study.fragility.hazard
        needed = hazard and os.path.abspath(split_sheet(hazard)[0])
        kept = {k: each for k, each in origin.files.items() if k == needed or not os.path.exists(k)}
        origin = replace(origin, files=kept, whole=False)
    described = _encode(replace(study, origin=origin, drawn=None), arrays)
    return {"study": described, "design": _encode(study.design, arrays)}, arrays


def from_stored(
    description: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]], folder: Path = Path()
) -> Study:
    """The first releases kept no study's files, which are then sought in `folder`."""
    with _any_damage():
        study: Study = _decode(description["study"], arrays)
        origin = study.origin or Files(os.path.abspath(folder / "study.toml"), {}, {}, whole=False)
        return replace(study, origin=origin, drawn=_decode(description["design"], arrays))


def drawn_again(description: Mapping[str, Any]) -> AnyDesign:
    """The stored design without its arrays, as today's libraries draw it."""

    def draw(design: Design) -> Design:
        return make_design(design.method, design.samples, design.dimension, design.seed)

    with _any_damage():
        design = _decode(description["design"], defaultdict(lambda: np.empty(0)))
        if isinstance(design, Design):
            return draw(design)
        return replace(design, tiles=tuple(replace(t, design=draw(t.design)) for t in design.tiles))


@contextmanager
def _any_damage() -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"The stored study is damaged, or comes from a later sfem ({error!r})."
        ) from None


def _encode(value: Any, arrays: Arrays) -> Any:
    if isinstance(value, np.ndarray | bytes):
        name, raw = f"study_{len(arrays)}", isinstance(value, bytes)
        arrays[name] = np.frombuffer(value, np.uint8) if raw else np.asarray(value)
        return {"bytes" if raw else "array": name}
    if isinstance(value, tuple):
        return {"tuple": [_encode(item, arrays) for item in value]}
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, Mapping):
        # As pairs, because their order matters and a JSON writer may sort keys.
        return {"pairs": [[key, _encode(item, arrays)] for key, item in value.items()]}
    if type(value) in _TAGS:
        parts = {field.name: _encode(getattr(value, field.name), arrays) for field in fields(value)}
        return {_TAGS[type(value)]: parts}
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, arrays: Mapping[str, NDArray[Any]]) -> Any:
    if isinstance(value, list):
        return [_decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    [(tag, content)] = value.items()
    if tag in ("array", "bytes"):
        return np.array(arrays[content]) if tag == "array" else arrays[content].tobytes()
    if tag == "tuple":
        return tuple(_decode(content, arrays))
    if tag == "pairs":
        return dict(_decode(content, arrays))
    return _CLASSES[tag](**{name: _decode(item, arrays) for name, item in content.items()})
