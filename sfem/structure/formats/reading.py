"""Read drawings and analysis models: each file's format is told from what it holds."""

import re
from collections.abc import Sequence
from pathlib import Path

from sfem.errors import InputError
from sfem.files.text import MEGABYTE, decode, printable, quoted, read_bytes
from sfem.files.workbook import is_workbook, read_sheets, split_sheet
from sfem.structure.formats import bare_tables, dxf, foreign, gmsh, obj, opensees, ply, tables
from sfem.structure.formats.abaqus import reader as abaqus
from sfem.structure.formats.midas import reader as midas
from sfem.structure.formats.model import MAX_LINES, Model
from sfem.structure.formats.sap2000 import reader as sap2000
from sfem.structure.formats.sap2000 import tables as sap
from sfem.structure.formats.units import Units

SIZE_LIMIT = 100 * MEGABYTE
FORMATS = "DXF, OBJ, PLY, Gmsh, Abaqus, SAP2000, Midas, OpenSees, or tables of joints and members"
# In the order in which they are tried.
_READERS = {"PLY": ply, "DXF": dxf, "Gmsh": gmsh, "OpenSees": opensees}
_READERS |= {"Midas": midas, "Abaqus": abaqus, "OBJ": obj}
_BINARY = re.compile(rb"AutoCAD Binary|ply\s+(comment.*\s+)?format binary|\$MeshFormat\s+[\d.]+ 1 ")


def read_models(
    paths: Sequence[str | Path], given: Units, encoding: str | None = None
) -> list[Model]:
    """One for each drawing or model. Tables, in however many files or sheets, make one."""
    models, found, bare = list[Model](), dict[str, str](), dict[str, bare_tables.Cells]()
    plain = Model("", given, format="tables")
    for path in dict.fromkeys(map(str, paths)):
        content = read_bytes(split_sheet(path)[0], limit=SIZE_LIMIT)
        if is_workbook(content):
            sheets, hidden = read_sheets(content, path, limit=SIZE_LIMIT, max_rows=MAX_LINES)
            foreign.refuse_by_content(path, "\n".join(sheets))
            for name in hidden:
                what = f"the hidden sheet {quoted(name)}: to read it, name it after a #"
                named = f"{path}#{name}".casefold() in map(str.casefold, map(str, paths))
                plain.left_out.lose("sheets", what, not named)
            texts = {f"{split_sheet(path)[0]}#{printable(n)}": text for n, text in sheets.items()}
        elif unread := _read_file(content, model := Model(path, given, encoding)):
            texts = {path: unread}
        else:
            models.append(model)
            continue
        known = {name: text for name, text in texts.items() if sap.recognise(text)}
        # Beside SAP2000's joints, any other sheet is the user's own work on the results.
        if not any(map(sap.has_joints, known.values())):
            known |= {name: text for name, text in texts.items() if tables.columns_of(text)}
        found |= known
        for name, text in (item for item in texts.items() if item[0] not in known):
            if known:
                numbers = re.search(r"(^|,)[-+]?[\d.]+(,|$)", text, re.MULTILINE)
                sheet = f"the sheet {quoted(name.rpartition('#')[2])}, which is not read"
                plain.left_out.lose("sheets" if numbers else "", sheet)
            elif cells := bare_tables.cells_of(text, name):
                bare[name] = cells
            else:
                raise _unknown(path, text)
    found |= bare_tables.with_headers(bare, plain.warnings) if bare else {}
    exports = {name: text for name, text in found.items() if sap.recognise(text)}
    if exports != found and not any(map(sap.has_joints, exports.values())):
        # A table of the user's own may have borrowed SAP2000's headings.
        exports = {name: text for name, text in exports.items() if not tables.columns_of(text)}
    if exports:
        models.append(sap2000.read(exports, Model(next(iter(exports)), given, format="SAP2000")))
    if own := {name: text for name, text in found.items() if name not in exports}:
        models.append(tables.read(own, plain))
    else:
        models[-1].left_out.update(plain.left_out)
    return models


def _read_file(content: bytes, model: Model) -> str | None:
    """Returns its text, if that is no drawing or model."""
    path, model.binary = model.path, bool(_BINARY.match(content[:1000]))
    try:
        page = dxf.code_page(content) or model.encoding
        text = content.decode("latin-1") if model.binary else decode(content, path, page)
    except InputError:
        foreign.refuse_by_suffix(path)
        raise
    if not text or text.isspace():
        raise InputError(f"{path} is empty.")
    if re.search(r"^\*KEYWORD", text[:100_000], re.I | re.M):  # its *NODE looks like Abaqus's
        foreign.refuse_by_content(path, text)
    for model.format, reader in _READERS.items():
        if reader.recognise(text):
            reader.read(text, model)
            model.path = path
            return None
    return text


def _unknown(path: str, text: str) -> InputError:
    foreign.refuse_by_content(path, text)
    foreign.refuse_by_suffix(path)
    return InputError(
        f"{path} is none of the formats that sfem reads: {FORMATS}. A table of joints needs a "
        "header with id, x, y and z, and one of members a header with start and end."
    )
