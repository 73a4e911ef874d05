"""From the user's files to a folder that holds a study."""

import hashlib
import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from sfem.commands.importing import tables, view
from sfem.commands.importing.links import settle_links
from sfem.commands.importing.load_cases import load_keys
from sfem.commands.importing.placeholder_tubes import carrying_diameter, first_diameter
from sfem.commands.importing.results import PICTURES, Imported, describe
from sfem.commands.importing.study_text import RECORD, study_text
from sfem.commands.init import shipped_record
from sfem.errors import InputError
from sfem.files.text import MEGABYTE, quoted, read_bytes
from sfem.files.writing import write_file
from sfem.report.files import as_json
from sfem.structure.drafting.tidying import tidy
from sfem.structure.formats.reading import read_models
from sfem.structure.formats.units import Units, parse_units
from sfem.structure.lattice import SAME_PLACE
from sfem.study import Study
from sfem.study.load import load_study

_SUMMARY = "import.json"
PathLike = str | os.PathLike[str]


def import_model(
    files: PathLike | Sequence[PathLike],
    out: PathLike,
    *,
    units: str | None = None,
    supports: str | None = None,
    up: str | None = None,
    tolerance: float | None = None,
    layers: str | Sequence[str] = (),
    split: bool = False,
    encoding: str | None = None,
) -> Imported:
    """Write joints.csv, members.csv, study.toml and pictures of a drawing or model into `out`.

    `units` is a length, or a force and a length such as "kN,m". `supports` is "lowest",
    "boundary", or a layer or set. `tolerance` is in m. An earlier import in `out` is replaced, but
    a file that was edited since, or that no import wrote, never is.
    """
    paths = [Path(each) for each in ([files] if isinstance(files, str | os.PathLike) else files)]
    if not paths:
        raise InputError("Name at least one file to import.")
    given = Units() if units is None else parse_units(units, lambda x: InputError(f"--units: {x}"))
    up = up and up.strip().lower()
    if up not in (None, "y", "z"):
        raise InputError(f"--up is y or z, not {quoted(up)}.")
    if tolerance is not None and not SAME_PLACE <= tolerance <= 1:
        raise InputError(
            f"--tolerance is in m, from {SAME_PLACE:g} to 1, not {tolerance:g}. A study takes "
            "joints that are closer than 1 mm for duplicates."
        )
    layers = [layers] if isinstance(layers, str) else layers
    names = [name for each in layers for name in each.split(",") if name.strip()]
    models = read_models(paths, given, encoding)
    draft = tidy(models, up, supports, tolerance, names, split)
    settle_links(draft)
    tables.settle_own_mass(draft)
    joints, members = tables.joint_columns(draft), tables.member_columns(draft)
    texts = {"joints.csv": tables.table_text(joints), "members.csv": tables.table_text(members)}
    loads = load_keys(draft, texts)
    folder, sources, diameter = Path(out), [path.name for path in paths], first_diameter(draft)
    texts["study.toml"], placeholders = study_text(draft, joints, members, loads, diameter, sources)
    written = _write(folder, texts)
    study, faults = _load(folder / "study.toml") if draft.supported.any() else (None, ())
    if study and not any(bar.section for bar in draft.bars):
        diameter = carrying_diameter(study, diameter)
        texts["study.toml"], _ = study_text(draft, joints, members, loads, diameter, sources)
        written = _write(folder, texts)
    draft.warnings += faults
    view.write_pictures(draft, folder)
    imported = describe(draft, [m.format for m in models], placeholders, folder / "study.toml")
    write_file(folder / _SUMMARY, as_json(imported.summary() | {"checksums": written}).encode())
    return imported


def _write(folder: Path, texts: Mapping[str, str]) -> dict[str, str]:
    """Returns the checksums by which the next import knows these files for its own."""
    contents = {name: text.encode() for name, text in texts.items()}
    contents[RECORD] = shipped_record(RECORD).read_bytes()
    sums = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    earlier = _earlier_checksums(folder)
    for name in (*contents, *PICTURES, _SUMMARY):
        if not os.path.lexists(path := folder / name):
            continue
        if name in sums:
            ours = hashlib.sha256(read_bytes(path)).hexdigest() in (sums[name], earlier.get(name))
        else:
            ours = bool(earlier)
        if not ours:
            raise InputError(
                f"{path} was edited, or no import wrote it, so it is left as it is. "
                "Give another folder, or remove the file."
            )
    # First, so that an import that is stopped halfway can be repeated.
    write_file(folder / _SUMMARY, as_json({"checksums": sums}).encode())
    for name, content in contents.items():
        write_file(folder / name, content)
    return sums


def _earlier_checksums(folder: Path) -> Mapping[str, str]:
    try:
        return dict(json.loads(read_bytes(folder / _SUMMARY, limit=50 * MEGABYTE))["checksums"])
    except (ValueError, KeyError, TypeError):
        return {}


def _load(path: Path) -> tuple[Study | None, Sequence[str]]:
    """With what `sfem check` would say first, such as that a part has no support."""
    try:
        study = load_study(path)
    except InputError as error:
        cause = re.sub(rf"^{re.escape(str(path))}: (\[dome\]: )?", "", str(error))
        return None, [f"The study does not run yet: {cause}"]
    return study, study.warnings
