"""A sheet of an Excel workbook, as the text of a CSV file in which line n is row n.

openpyxl reads .xlsx and xlrd reads .xls. Calamine would read both, but it gives an empty cell for
#DIV/0! and for a formula that was never calculated, and does not tell 0.5% from 0.005.
"""

import io
import os
import posixpath
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from sfem.errors import InputError
from sfem.files.text import MEGABYTE, Disk, decode, printable, quoted

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NAMED_SHEET = re.compile(r"(.*?\.xls[xm]?)[#!:](.+)", re.IGNORECASE)
_MARKUP = 10  # a workbook's XML may be this many times the size of its table as CSV
_CELL, _MOST_FILLED = 20, 5_000_000  # bytes of the limit that a filled cell counts for; cells
_MOST_CELLS = 20_000_000  # with the empty ones
_TITLE_ROWS = 200
_MOST_ROWS = 1_048_576  # Excel's own limit

Rows = Callable[[], Iterable[Iterable[object]]]
_CHUNK = 1 << 20


def split_sheet(path: str | Path) -> tuple[str, str | None]:
    """ "dome.xlsx#Joints" as the file and the sheet."""
    named = _NAMED_SHEET.fullmatch(str(path))
    return (named[1], named[2]) if named and not os.path.exists(path) else (str(path), None)


def is_workbook(content: bytes) -> bool:
    if content.startswith(_ZIP):
        return b"xl/workbook.xml" in content
    return content.startswith(_COMPOUND) and "Workbook".encode("utf-16-le") in content


def read_table_text(
    path: str | Path,
    *,
    limit: int = 100 * MEGABYTE,
    fits: Callable[[str], bool] | None = None,
    max_rows: int | None = None,
    disk: Disk | None = None,
) -> str:
    """The text of a file, or of a sheet if the file is a workbook.

    The sheet is the one that `path` names, or the only one, or the only one whose text `fits`.
    """
    disk = disk or Disk()
    content = disk.read_bytes(split_sheet(path)[0], limit=limit)
    if not is_workbook(content):
        return decode(content, path, disk.encoding)
    sheets, _ = read_sheets(content, path, limit=limit, max_rows=max_rows)
    fitting = [text for text in sheets.values() if len(sheets) == 1 or (fits and fits(text))]
    if len(fitting) != 1:
        raise InputError(
            f"{path} has the sheets {_listed(sheets)}. "
            f"Name one, as in {quoted(f'{Path(path).name}#{next(iter(sheets))}', 200)}."
        )
    return fitting[0]


def read_sheets(
    content: bytes, path: str | Path, *, limit: int = 100 * MEGABYTE, max_rows: int | None = None
) -> tuple[dict[str, str], list[str]]:
    """By name, the sheet that `path` names, or else all that are neither hidden nor empty.

    Also the names of those that were passed over for being hidden.
    """
    file, wanted = split_sheet(path)
    with _any_damage(file):
        if content.startswith(_ZIP):
            _refuse_large(content, file, wanted, limit, max_rows)
        found = list((_xlsx if content.startswith(_ZIP) else _xls)(content, file))
        chosen = {name: rows for name, visible, rows in found if _is_read(name, visible, wanted)}
        if wanted is not None and not chosen:
            names = _listed(name for name, _, _ in found)
            raise InputError(f"{file} has no sheet {quoted(wanted)}. Its sheets are {names}.")
        sheets = {}
        for name, rows in chosen.items():
            if text := _as_csv(rows(), f"{file}#{printable(name)}", limit).rstrip("\n"):
                sheets[name] = text + "\n"
                limit -= len(text)
    if not sheets:
        raise InputError(f"{path} is empty.")
    return sheets, [name for name, visible, _ in found if not visible and wanted is None]


def _is_read(name: str, visible: bool, wanted: str | None) -> bool:
    return visible if wanted is None else name.strip().casefold() == wanted.strip().casefold()


def _refuse_large(
    content: bytes, file: str, wanted: str | None, limit: int, max_rows: int | None
) -> None:
    archive = zipfile.ZipFile(io.BytesIO(content))
    room = most = min(limit // _CELL, _MOST_FILLED)
    parts = [part for part in archive.infolist() if part.filename.endswith(".xml")]
    if sum(part.file_size for part in parts) > _MARKUP * limit:
        raise _too_large(file)
    for name, visible, part in _sheet_parts(archive):
        if not _is_read(name, visible, wanted):
            continue
        cells = 0
        for rows, cells in _running_counts(archive, part):
            if max_rows is not None and rows > max_rows + _TITLE_ROWS:
                excess = f"{max_rows:,} rows"
            elif cells > room:
                excess = f"{most:,} filled cells"
            else:
                continue
            raise InputError(
                f"{file}#{printable(name)} has more than {excess}, the limit for this kind of "
                f"table.{' If you mean another sheet, name it after a #.' * (wanted is None)}"
            )
        room -= cells


@contextmanager
def _any_damage(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            yield
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever their parsing runs into
        raise InputError(
            f"{file} is a workbook that is damaged or has a password "
            f"({quoted(str(error), 80)}). Open it in Excel and save it again."
        ) from None


def _xlsx(content: bytes, file: str) -> Iterator[tuple[str, bool, Rows]]:
    from openpyxl import load_workbook

    @cache
    def book(results: bool) -> Any:
        return load_workbook(io.BytesIO(content), True, data_only=results, keep_links=False)

    def cells(name: str, results: bool) -> Any:
        sheet = book(results)[name]
        sheet.reset_dimensions()  # many programs state them wrongly, and rows would be lost
        return sheet.iter_rows(min_row=1, min_col=1)

    def rows(name: str) -> Iterator[list[object]]:
        results, passed = None, 0
        for number, row in enumerate(cells(name, results=False)):
            values = [cell.value for cell in row]
            for column in (place for place, cell in enumerate(row) if cell.data_type == "f"):
                results = results or cells(name, results=True)
                while passed <= number:
                    computed, passed = next(results), passed + 1
                values[column] = computed[column].value
                if values[column] is None and computed[column].data_type == "n":
                    raise InputError(
                        f"{file}#{printable(name)}, cell {row[column].coordinate}: its formula "
                        "has never been calculated. Open the workbook in Excel and save it."
                    )
            yield [
                _as_shown(value, cell.number_format) if value and cell.has_style else value
                for value, cell in zip(values, row, strict=True)
            ]

    for sheet in book(False).worksheets:
        yield sheet.title, sheet.sheet_state == "visible", partial(rows, sheet.title)


def _xls(content: bytes, file: str) -> Iterator[tuple[str, bool, Rows]]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_DATE:  # a number that the spreadsheet took for a date
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _as_shown(cell.value, style.format_str if style else "")

    def rows(sheet: Any) -> Iterator[Iterable[object]]:
        return (map(value, row) for row in sheet.get_rows())

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )
    for sheet in book.sheets():
        yield sheet.name, not sheet.visibility, partial(rows, sheet)


def _as_shown(value: object, style: str | None) -> object:
    """A cell that shows 0.5% holds 0.005, which a heading with [%] would divide by 100 again."""
    if not style or "%" not in style or type(value) not in (int, float):
        return value
    scaled = "%" in re.sub(r'"[^"]*"|[\\_*].', "", style)  # and not only text beside the number
    return f"{Decimal(repr(value)).scaleb(2):f}%" if scaled else value


def _as_csv(rows: Iterable[Iterable[object]], name: str, limit: int) -> str:
    lines: list[str] = []
    cells = size = 0
    for row in rows:
        texts = [_cell(value) for value in row]
        lines.append(",".join(texts).rstrip(","))
        cells, size = cells + len(texts), size + len(lines[-1])
        if cells > _MOST_CELLS or size > limit or len(lines) > _MOST_ROWS:
            raise _too_large(name)
    return "\n".join(lines)


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    text = " ".join(printable(str(value)).split())
    return '"' + text.replace('"', '""') + '"' if re.search(r'[ ,;|"]', text) else text


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(quoted, list(names)[:30]))


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} holds more than the limit for this kind of table. "
        "Put the table alone in a workbook or a CSV file."
    )


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, bool, str]]:
    """Each sheet's name, whether it is visible, and its file in the archive."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        part = posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lstrip("/")
        if part in archive.namelist():
            yield sheet.get("name", ""), sheet.get("state", "visible") == "visible", part


def _running_counts(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[int, int]]:
    """The rows and the cells that hold values, so far. Those that only have a style are none.

    Counting in the raw XML is far quicker than reading, so too large a sheet is refused unread.
    """
    rows, tags, rest = 0, 0, b""
    with archive.open(part) as file:
        while chunk := file.read(_CHUNK):
            # A value stands in <v> or <is>, and the tags may have a prefix: <x:v>.
            *whole, rest = (rest[-_CHUNK:] + chunk).split(b"row>")
            rows += sum(b"v>" in row or b"is>" in row for row in whole)
            tags += chunk.count(b"v>") + chunk.count(b"is>")
            yield rows, tags // 2
