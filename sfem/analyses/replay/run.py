import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sfem import engines
from sfem.analyses.animation.tasks import cut
from sfem.analyses.audit.comparing import compare
from sfem.analyses.replay.paraview import write_series
from sfem.analyses.replay.view import animation_scene, history_plot, shape_plot
from sfem.arrays import Floats, Integers, to_npz
from sfem.engines import History, Outcome
from sfem.engines.conventions import step_count
from sfem.errors import InputError
from sfem.execution.processes.child import child_process
from sfem.files.writing import write_file
from sfem.report.files import as_csv
from sfem.report.page import write_view
from sfem.runs.stored_sample import StoredSample, Which, open_sample
from sfem.study.sample.evaluation import dome_row

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_BYTES = 2e9
_ARRAYS = ("time", "displacement", "axial_force", "broken_at")
_MESH = ("nodes", "member_nodes", "shape_at_peak")
_NAMES = ("joint_names", "member_names")


@dataclass(frozen=True, eq=False)
class Replay:
    """The first step is the state under gravity. Movement is relative to the ground."""

    demands: Mapping[str, Any]  # the sample's row of samples.csv
    table: "pd.DataFrame"  # a row for each step: the ground, the main demands and the named ones
    time: Floats  # (steps,) s
    displacement: Floats  # (steps, joints, 3) m
    axial_force: Floats  # (steps, members) N, tension positive
    broken_at: Floats  # (members,) s, or infinity
    nodes: Floats  # (nodes, 3) m, unloaded: the joints, then the nodes inside members
    member_nodes: Integers  # (members, elements to a member + 1)
    shape_at_peak: Floats  # (nodes, 3) m: the displacement at the largest deflection
    joint_names: tuple[str, ...]
    member_names: tuple[str, ...]
    warnings: tuple[str, ...]


def replay(
    folder: str | os.PathLike[str],
    sample: Which,
    *,
    ground_motion: str | None = None,
    intensity: float = 1.0,
    engine: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Replay:
    """The time histories and deformed shape of one sample of a run folder.

    `sample` is its number, or "perfect". `intensity` multiplies the ground motion. With `out`,
    tables, arrays, plots, a 3D view and a series for ParaView are also written to that folder.
    """
    stored = open_sample(folder, sample, ground_motion, intensity)
    engine = stored.study.override(engine=engine).analysis.engine
    _refuse_too_large(stored)
    if out is not None:
        _refuse_foreign(Path(out))
    options = replace(stored.options, history=True)
    with child_process() as child:
        answer = child.begin(engines.analyse, stored.frame, stored.motion, options, engine)
        for library in ["pandas", *["sfem.report.figures"] * (out is not None)]:
            import_module(library)
        outcome: Outcome = answer()
        if (history := outcome.history) is None:
            raise InputError(
                f"Sample {sample} of {folder} collapses under gravity alone, so it has no history."
            )
        found = _found(stored, outcome, history)
        if out is not None:
            joints, members = found.nodes[: len(found.joint_names)], found.member_nodes[:, [0, -1]]
            series = found.time, found.displacement, found.axial_force, found.broken_at
            _write_tables(found, Path(out))
            written = child.begin(write_series, Path(out).absolute(), joints, members, *series)
            _draw(found, Path(out))
            title = f"Sample {stored.sample} under {stored.ground_motion}"
            animation = cut(title, outcome, stored.motion)
            write_view(
                Path(out) / "replay.html", title, animation_scene(stored.dome.lattice, animation)
            )
            written()
    return found


def _found(stored: StoredSample, outcome: Outcome, history: History) -> Replay:
    lattice = stored.dome.lattice
    row = dome_row(stored.dome, outcome)
    agrees = stored.row is None or compare(row, stored.row, stored.study.demands).agrees
    return Replay(
        demands=dict(row),
        table=_table(stored, history, outcome.member_broken_at),
        time=history.time,
        displacement=history.displacement,
        axial_force=history.axial_force,
        broken_at=outcome.member_broken_at,
        nodes=stored.frame.nodes,
        member_nodes=stored.frame.member_nodes,
        shape_at_peak=history.shape_at_peak,
        joint_names=lattice.names("joint"),
        member_names=lattice.names("member"),
        warnings=() if agrees else ("This replay differs from the sample's row in samples.csv.",),
    )


def _refuse_too_large(stored: StoredSample) -> None:
    frame, steps = stored.frame, step_count(stored.motion, stored.options)
    size = 8 * steps * (3 * frame.joint_count + len(frame.elements))
    if size > _LARGEST_BYTES:
        raise InputError(
            f"The history of {steps:,} steps would take {size / 1e9:.1f} GB, and the limit is "
            f"{_LARGEST_BYTES / 1e9:.0f} GB. Run the study with a shorter window of the record."
        )


def _refuse_foreign(out: Path) -> None:
    """An earlier replay may be replaced, but nothing else."""
    if out.exists() and not (out / "replay.npz").exists() and (out.is_file() or any(out.iterdir())):
        raise InputError(f"{out} holds other files. Give a new or empty folder for the replay.")


def _table(stored: StoredSample, history: History, broken_at: Floats) -> "pd.DataFrame":
    import pandas as pd

    dome, lattice, motion = stored.dome, stored.dome.lattice, stored.motion
    recorded = motion.dt * np.arange(len(motion.acceleration))
    columns: dict[str, np.ndarray] = {"time": history.time}
    for axis, values in zip("xyz", motion.acceleration.T, strict=True):
        columns[f"ground_{axis}"] = np.interp(history.time, recorded, values)
    columns |= {
        "deflection": -history.displacement[:, :, 2].min(axis=1),
        "axial_force": np.abs(history.axial_force).max(axis=1),
        "vertical_reaction": history.vertical_reaction,
    }
    joints = {f"joint_{lattice.joint_name(joint)}": joint for joint in dome.output_joints}
    for name, joint in ({"apex": lattice.apex} | joints).items():
        for axis, values in zip("xyz", history.displacement[:, joint].T, strict=True):
            columns[f"{name}_{axis}"] = values
    for member in dome.output_members:
        name = lattice.member_name(member)
        columns[f"member_{name}_axial_force"] = history.axial_force[:, member]
    columns["broken_members"] = np.searchsorted(np.sort(broken_at), history.time, "right")
    return pd.DataFrame(columns)


def _write_tables(found: Replay, out: Path) -> None:
    import pandas as pd

    arrays = {name: np.asarray(getattr(found, name)) for name in (*_ARRAYS, *_MESH, *_NAMES)}
    write_file(out / "replay.npz", to_npz(arrays, compressed=False))
    write_file(out / "history.csv", as_csv(found.table).encode())
    joints = len(found.joint_names)
    shape = pd.DataFrame(
        np.hstack([found.nodes, found.shape_at_peak])[:joints],
        columns=["x", "y", "z", "dx", "dy", "dz"],
    )
    shape.insert(0, "joint", found.joint_names)
    write_file(out / "shape.csv", as_csv(shape).encode())


def _draw(found: Replay, out: Path) -> None:
    from sfem.report.figures import Rendered

    peak_time = found.demands["peak_time"]
    history = history_plot(found.table, peak_time)
    broken = found.broken_at <= peak_time
    shape = shape_plot(found.nodes, found.member_nodes, found.shape_at_peak, peak_time, broken)
    with ThreadPoolExecutor(1) as packer:  # one is packed while the next is drawn
        pictures = {plot.name: packer.submit(Rendered(plot).png) for plot in (history, shape)}
    for name, picture in pictures.items():
        write_file(out / f"{name}.png", picture.result())
