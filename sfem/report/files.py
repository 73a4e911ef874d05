"""The files for other programs: strict JSON, and CSV that a spreadsheet will not execute."""

import csv
import dataclasses
import io
import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import UnionType
from typing import TYPE_CHECKING, Any, get_args, get_origin, get_type_hints

import numpy as np

from sfem.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def require_figure_name(path: Path, *, page: bool = False) -> None:
    if path.suffix.lower() not in (".png", ".pdf", *[".html"] * page):
        other = ", or in .html for the 3D view" * page
        raise InputError(f"{path}: a figure's name must end in .png or .pdf{other}.")


def plain(value: Any) -> Any:
    """Dicts, lists, strings and finite numbers. What is not finite becomes None."""
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, str) else value


def from_plain(kind: Any, value: Any) -> Any:
    """The reverse of `plain`: with the dataclasses and tuples that the annotation `kind` names."""
    origin, within = get_origin(kind), get_args(kind)
    if isinstance(value, dict) and isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = get_type_hints(kind)
        return kind(**{name: from_plain(hints[name], item) for name, item in value.items()})
    if not (within and isinstance(value, dict | list)):
        return value
    if origin is UnionType:
        return from_plain(within[0], value)
    if isinstance(value, dict):
        return {key: from_plain(within[1], item) for key, item in value.items()}
    return tuple(value) if origin is tuple else [from_plain(within[0], item) for item in value]


def as_json(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False)


def as_csv(table: "pd.DataFrame") -> str:
    safe = table.rename(columns=_not_a_formula)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_not_a_formula)
    return str(safe.to_csv(index=False, lineterminator="\n"))


def rows_as_csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_not_a_formula, row) for row in rows)
    return text.getvalue()


def _not_a_formula(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    # Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell at it.
    pieces = " ".join(cell.replace("\t", " ").splitlines()).split(";")
    return ";".join(
        f"'{piece}" if piece.lstrip(' "').startswith(("=", "+", "-", "@")) else piece
        for piece in pieces
    )
