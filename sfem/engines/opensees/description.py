"""A `Frame` and its motion as the plain lists that the OpenSeesPy script reads."""

from collections.abc import Iterator

import numpy as np

from sfem.engines.conventions import (
    BUCKLED_SWAY,
    NO_SNAP,
    end_laws,
    masses,
    step_count,
    upright,
    weights,
)
from sfem.engines.damping import NARROWEST_BAND, RIGID_FREQUENCY, RIPPLE
from sfem.engines.mesh import bows, stations
from sfem.engines.multi_support import damping_correction, delays, edge_ring
from sfem.engines.outcome import Options, Outcome
from sfem.links.link import Links
from sfem.records.motion import Motion
from sfem.structure.fatigue import CAMBER, DIAMETERS, END_ZONE, MOST_CAMBER, WEIGHTS, fatigue_laws
from sfem.structure.frame import SHEAR_RATIO, Frame
from sfem.structure.sections import SHAPES

_FATIGUE = tuple(DIAMETERS.tolist()), tuple(WEIGHTS.tolist()), END_ZONE, CAMBER, MOST_CAMBER


def tagged(rows: np.ndarray, keep_zeros: bool = False) -> list[tuple]:
    """Each row behind its tag, which OpenSees counts from 1."""
    return [(i + 1, *row) for i, row in enumerate(rows.tolist()) if keep_zeros or any(row)]


def describe_frame(frame: Frame) -> dict:
    tubes = (frame.diameter, frame.thickness)
    steel = (frame.elastic_modulus, frame.yield_strength, frame.hardening)
    members = zip(
        (frame.member_nodes + 1).tolist(),
        (upright(frame.nodes[frame.member_nodes]) + 1).tolist(),
        *(np.asarray(values, float).tolist() for values in tubes + steel),
        strict=True,
    )
    periods, nodes = frame.damping_periods, frame.nodes.astype(float)
    places = stations(frame.fineness, straight=True)
    shares, sections = frame.crushing_strain / frame.yield_strain, frame.sections
    if frame.fineness:
        start, _, end = three = nodes[frame.member_nodes.T]
        nodes[frame.member_nodes[:, 1]] = (start + end) / 2 + bows(three.swapaxes(0, 1))
    return {
        "joints": frame.joint_count,
        "shear_ratio": SHEAR_RATIO,
        "buckled_sway": BUCKLED_SWAY,
        "no_snap": NO_SNAP,
        "stations": tuple(places.tolist()) if frame.fineness else None,
        "damping_ratio": float(frame.damping_ratio),
        "damping_periods": None if periods is None else tuple(map(float, periods)),
        "modal_damping": (RIGID_FREQUENCY, NARROWEST_BAND, RIPPLE) if frame.modal_damping else None,
        "columns": [tuple(ends) for ends in (frame.columns + 1).tolist()],
        "nodes": tagged(nodes, keep_zeros=True),
        "supports": tagged(frame.held.astype(int)),
        "masses": tagged(masses(frame).astype(float)),
        "weights": tagged(weights(frame)),
        "members": [(i + 1, *member) for i, member in enumerate(members)],
        "plates": _plates(frame),
        "constants": tagged(
            np.column_stack([sections.area, sections.torsion]) * sections.solid[:, None]
        ),
        "thin_walls": [(m + 1, share) for m, share in enumerate(shares.tolist()) if share < 1],
        "fatigue": _FATIGUE if frame.breaks else None,
        "fatigue_laws": [tuple(row) for row in fatigue_laws(frame).tolist()]
        if frame.breaks
        else [],
        "end_springs": _end_springs(frame),
        "links": [row for links in frame.all_links for row in _links(frame, links)],
    }


def _plates(frame: Frame) -> list[tuple]:
    if frame.shape is None:
        return []
    sections = frame.sections
    rows = tagged(np.column_stack([sections.width, sections.flange, frame.axes[:, 2]]))
    shapes = [SHAPES[shape] for shape in frame.shape]
    return [(r[0], shape, *r[1:]) for r, shape in zip(rows, shapes, strict=True) if shape != "tube"]


def _end_springs(frame: Frame) -> list[tuple]:
    if frame.end_stiffness is None:
        return []
    laws, axes = end_laws(frame).tolist(), frame.axes[:, :2].reshape(-1, 6).tolist()
    rows = []
    for member, end in np.argwhere(np.isfinite(frame.end_stiffness).any(axis=2)).tolist():
        *stiffness, capacity, is_round, turn = laws[member][end]
        capacity = capacity if np.isfinite(capacity) and stiffness[2] else None
        turn = turn if np.isfinite(turn) else None
        rows.append((member + 1, end, stiffness, capacity, bool(is_round), axes[member], turn))
    return rows


def _links(frame: Frame, links: Links) -> Iterator[tuple]:
    kind, stiffness = links.kind, links.as_damping_sees().stiffness(frame.nodes).tolist()
    capacity = links.capacity(frame.nodes).clip(max=1e100).tolist()
    for k, ends in enumerate((links.ends + 1).tolist()):
        values = dict(zip(kind.values, links.values[k].astype(float).tolist(), strict=True))
        axes = None if links.axes is None else links.axes[k, :2].astype(float).ravel().tolist()
        yield kind.name, *ends, values, axes, links.damped, stiffness[k], capacity[k], kind.breaks


def describe(frame: Frame, motion: Motion, options: Options) -> dict:
    return (
        describe_frame(frame)
        | _multi_support(frame, motion)
        | {
            "collapse_deflection": float(options.collapse_deflection),
            "collapse_drift": options.collapse_drift if options.collapse_drift < np.inf else None,
            "dt": float(motion.dt),
            "substeps": int(options.substeps),
            "steps": step_count(motion, options),
            "acceleration": [tuple(row) for row in motion.acceleration.astype(float).tolist()],
            "forecast": None if options.forecast is None else _forecast(options.forecast),
            "damped_from": options.forecast and 2 * np.pi / options.forecast.periods[0],
        }
    )


def _multi_support(frame: Frame, motion: Motion) -> dict:
    if motion.slowness is None:
        return {"moved_supports": None, "edge_ring": ()}
    held = frame.fixed[:, :3]
    joint, axis = held.nonzero()
    support = held[held.any(axis=1)].nonzero()[0]
    late, own = delays(frame, motion.slowness)[support], motion.at_supports
    return {
        "moved_supports": list(
            zip((joint + 1).tolist(), (axis + 1).tolist(), late.tolist(), strict=True)
        ),
        "own_acceleration": None if own is None else own[:, support, axis].T.tolist(),
        "damping_correction": damping_correction(frame)
        .round(3)
        .transpose(2, 0, 1)
        .reshape(len(joint), -1)
        .tolist(),
        "edge_ring": tuple((np.flatnonzero(edge_ring(frame)) + 1).tolist()),
    }


def _forecast(outcome: Outcome) -> tuple[list[float], list[float]]:
    peaks = np.nan_to_num([outcome.member_strain, outcome.member_compression], nan=np.inf)
    return peaks[0].tolist(), peaks[1].tolist()
