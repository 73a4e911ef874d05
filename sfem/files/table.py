"""Tables with named columns: CSV and its relatives, and the sheets of workbooks."""

import difflib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.files.cells import (
    SPACES,
    find_delimiter,
    is_blank,
    is_comment,
    is_missing,
    is_row,
    split,
    split_rows,
)
from sfem.files.numbers import decimal_mark, is_number, own_mark, parse_numbers
from sfem.files.text import MEGABYTE, Disk, quoted, split_lines
from sfem.files.unit_row import with_units
from sfem.files.units import split_unit, unit_size, unit_sizes
from sfem.files.workbook import read_table_text

# The last line of a table from Python. Its first is the header, and none is a comment or a total.
EXACT = "# Each line above this one is a row, as it was given to sfem.\n"
_TITLE_ROWS = 100  # how far down the header is sought
_MARKED = re.compile(r'\s*"?#')
_TOTAL = re.compile(r"(grand |sub)?totals?:?|(sum|summe|average|mean):?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns are found whatever their letter case, spaces, underscores and unit."""

    path: str
    columns: tuple[str, ...]  # the headings, as written, with the units from a row below them
    lines: tuple[int, ...]  # each row's line in the file, from 1
    # Rows are split again for each column asked for: a million rows of cells would fill memory.
    _text: Sequence[str] = field(repr=False)
    _delimiter: str
    _decimal: str | None
    titles: tuple[str, ...] = ()  # the lines above the header
    doubts: tuple[str, ...] = ()  # about lines that could be rows or comments

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return bool(_matches(self.columns, column))

    def place(self, row: int) -> str:
        """The start of a message about a row (counted from 0): "joints.csv, line 7"."""
        return f"{self.path}, line {self.lines[row]}"

    def heading(self, column: str) -> str:
        return self.columns[self._index(column)]

    def texts(self, column: str) -> list[str]:
        """The column's cells, trimmed. An empty cell is ""."""
        index = self._index(column)
        return [cells[index] if index < len(cells) else "" for _, cells in self._rows_from(0)]

    def row(self, row: int) -> list[str]:
        """A cell for each column."""
        _, cells = next(self._rows_from(row))
        return cells + [""] * (len(self.columns) - len(cells))

    def numbers(
        self,
        column: str,
        *,
        unit: str | None = None,
        blank: float | None = None,
        marked_blank: bool = False,
    ) -> Floats:
        """The column as finite numbers, with `blank` (NaN is allowed) for its empty cells.

        With `unit` (such as "m", "N/m", or "" for a ratio), the heading's unit is converted to it.
        Without, a column that is not named in full must be in SI units or in per cent.
        With `marked_blank`, cells such as NA, NaN and #N/A count as empty.
        """
        heading, cells = self.heading(column), self.texts(column)
        if marked_blank:
            cells = ["" if is_missing(cell) else cell for cell in cells]
        rows = [row for row, cell in enumerate(cells) if cell or blank is None]
        values = np.full(len(cells), np.nan if blank is None else blank, dtype=float)
        if unit and (stated := split_unit(heading)[1]):  # it may stand beside each number too
            cells = [cell.removesuffix(stated).strip() or cell for cell in cells]
        percent = [] if unit else [row for row in rows if re.search(r"\d\s?%$", cells[row])]
        for row in percent:
            cells[row] = cells[row][:-1].strip()
        decimal = self._decimal
        if self._delimiter == ",":  # as in a sheet, where a name such as "1,5" is no number
            decimal = next(filter(None, map(own_mark, cells)), decimal)
        values[rows] = self._unit_size(column, unit) * parse_numbers(
            [cells[row] for row in rows],
            decimal,
            lambda index: f"{self.place(rows[index])}, column {quoted(heading)}",
        )
        if "%" not in heading and unit_size(split_unit(heading)[1] or "", "") != 1e-2:
            values[percent] = [float(f"{value / 100:.15g}") for value in values[percent]]
        return values

    def _rows_from(self, row: int) -> Iterator[tuple[int, list[str]]]:
        start = self.lines[row] - 1
        return split_rows(self._text, start, self._delimiter, self.path, comments=False)

    def _index(self, column: str) -> int:
        matches = _matches(self.columns, column)
        if not matches:
            raise InputError(_missing(self.path, self.columns, column))
        if len(matches) > 1:
            raise InputError(f"{self.path} has two columns named {quoted(column)}. Rename one.")
        return matches[0]

    def _unit_size(self, column: str, unit: str | None) -> float:
        heading = self.heading(column)
        stated = split_unit(heading)[1]
        if not stated or (unit is None and _key(heading) == _key(column)):
            return 1.0
        if size := unit_size(stated, unit or ""):
            return size
        if unit is None and unit_sizes(stated) == {1.0}:
            return 1.0
        cause = "does not fit it" if unit_sizes(stated) else "sfem does not know"
        wanted = "in SI units" if unit is None else f"in {unit}" if unit else "as a ratio, or in %"
        raise InputError(
            f"{self.path}: column {quoted(heading)} is in {quoted(stated)}, a unit that {cause}. "
            f"Give it {wanted}."
        )


def read_table(
    path: str | Path,
    required: Sequence[str] = (),
    *,
    limit: int = 100 * MEGABYTE,
    max_rows: int | None = None,
    disk: Disk | None = None,
) -> Table:
    """Read a table with a header and at least one row. `required` columns help find the header.

    In a workbook they also find the sheet.
    """

    def fits(text: str) -> bool:
        return bool(required) and has_columns(text, required)

    text = read_table_text(path, limit=limit, fits=fits, max_rows=max_rows, disk=disk)
    return parse_table(text, path, required, max_rows)


def has_columns(text: str, names: Sequence[str]) -> bool:
    """Whether a line near the top of `text` is a header with all these columns."""
    return columns_among(text, [names]) is not None


def columns_among(text: str, sets: Sequence[Sequence[str]]) -> Sequence[str] | None:
    """The first of these sets of columns that the header has. A row may look like another."""
    top = text[: 10 * MEGABYTE].split("\n", 2 * _TITLE_ROWS)[: 2 * _TITLE_ROWS]
    headers = dict[int, Sequence[str]]()
    for names in sets:
        with suppress(InputError):
            headers.setdefault(_find_header(top, names, "")[0], names)
    return headers[min(headers)] if headers else None


def parse_table(
    text: str, path: str | Path, required: Sequence[str] = (), max_rows: int | None = None
) -> Table:
    """As `read_table`, for text that has been read. `path` names it in messages."""
    # Twice over, since some exports put a blank line after each row.
    if max_rows is not None and text.count("\n") > 2 * (max_rows + _TITLE_ROWS):
        raise _too_long(path, max_rows)
    exact = text.endswith(EXACT)
    lines = split_lines(text.removesuffix(EXACT), path, ": no table has.")
    del text
    header, delimiter = (0, ",") if exact else _find_header(lines, required, path)
    columns = _headings(lines[header], delimiter)
    if len(columns) == 1 and delimiter in (",", SPACES):
        delimiter = ";"  # one column: any comma in it is a decimal mark
    columns = _take_units(lines, header, columns, delimiter, path)
    doubts = () if exact else _take_comments(lines, header, columns, delimiter, path)
    rows = partial(split_rows, lines, header + 1, delimiter, path, comments=False)
    numbers = []
    for number, cells in rows():
        if len(cells) > len(columns) or (delimiter == SPACES and len(cells) < len(columns)):
            raise InputError(
                f"{path}, line {number}: {len(cells)} values, but the header on line {header + 1} "
                f"has {len(columns)} columns. If commas are decimal marks, put semicolons between "
                "the columns."
            )
        numbers.append(number)
        if max_rows is not None and len(numbers) > max_rows:
            raise _too_long(path, max_rows)
    if not numbers:
        raise InputError(f"{path} has no rows below its header on line {header + 1}.")
    if not exact and (total := next(filter(_TOTAL.fullmatch, cells[:1]), None)):
        raise InputError(
            f"{path}, line {numbers[-1]}: {quoted(total)} marks a row of totals, "
            "which would be read as data. Remove the row."
        )
    every_cell = (cell.rstrip("%") for _, row in rows() for cell in row)
    decimal = (
        "." if exact else decimal_mark(every_cell, delimiter if ";" in lines[header] else None)
    )
    titles = tuple(line for _, line in _filled(lines[:header]))
    return Table(str(path), columns, tuple(numbers), lines, delimiter, decimal, titles, doubts)


def _take_units(
    lines: list[str], header: int, columns: tuple[str, ...], delimiter: str, path: str | Path
) -> tuple[str, ...]:
    """The headings with the units of the row below them, if it has units. That row is emptied."""
    under = next((i for i in range(header + 1, len(lines)) if not is_blank(lines[i])), None)
    if under is None or lines[under].count('"') % 2:
        return columns
    below = [cells for _, cells in islice(split_rows(lines, under + 1, delimiter, path), 50)]
    cells = _headings(lines[under], delimiter) if delimiter == SPACES else None
    cells = cells if is_comment(lines[under]) and cells else tuple(split(lines[under], delimiter))
    if delimiter == SPACES and len(cells) != len(columns):  # nothing tells which column has none
        return columns
    if merged := with_units(columns, cells, below, f"{path}, line {under + 1}"):
        lines[under] = ""
    return merged or columns


def _take_comments(
    lines: list[str], header: int, columns: tuple[str, ...], delimiter: str, path: str | Path
) -> tuple[str, ...]:
    """Empty the comments among the lines that start with #, and tell of those that are in doubt."""
    marked = [i for i in range(header + 1, len(lines)) if _MARKED.match(lines[i])]
    if not marked:
        return ()
    firsts = [
        row[0] for _, row in islice(split_rows(lines, header + 1, delimiter, path), 200) if row
    ]
    unmarked = [cell for cell in firsts if not cell.startswith("#")]
    unit = split_unit(columns[0])[1]
    # No name begins a row whose first column is a quantity.
    quantity = bool(unit and unit_sizes(unit) and not unit_size(unit, "")) or (
        all(map(is_number, unmarked)) and not all(cell.lstrip("-").isdigit() for cell in unmarked)
    )
    read, skipped = list[int](), list[int]()
    for index in marked:
        line = lines[index]
        cells = split(line, delimiter)
        if not is_comment(line):  # a quoted cell, as a workbook's note is, or an error value
            if len(cells) == 1 < len(columns) and cells[0].startswith("# "):
                lines[index] = ""
            continue
        numeric = sum(map(is_number, cells[1:]))
        fits = len(cells) == len(columns) or (delimiter != SPACES and len(cells) < len(columns))
        repeated = _headings(line, delimiter) == _headings(lines[header], delimiter)
        if is_row(line, delimiter) and (fits or 2 * numeric > len(cells)) and not repeated:
            (skipped if quantity else read).append(index)
        elif fits and len(cells) > 1 and 2 * numeric >= len(cells) - 1:
            skipped.append(index)
        if read[-1:] != [index]:
            lines[index] = ""
    doubts = []
    if read and unmarked:
        doubts.append(
            f"{path}, line {read[0] + 1}: it starts with #, and is read as a row"
            f"{_and_more(read)}. For a comment, put a space after the #."
        )
    if skipped:
        doubts.append(
            f"{path}, line {skipped[0] + 1}: it looks like a row, but is skipped as a comment"
            f"{_and_more(skipped)}. If # begins a name, put that in quotation marks."
        )
    return tuple(doubts)


def _and_more(lines: Sequence[int]) -> str:
    return f", like {len(lines) - 1:,} more" if len(lines) > 1 else ""


def _find_header(lines: list[str], required: Sequence[str], path: str | Path) -> tuple[int, str]:
    top = list(islice(_filled(lines), 2 * _TITLE_ROWS))
    if not top:
        raise InputError(f"{path} is empty.")
    body = [line for _, line in top if not _is_note(line)] or [top[0][1]]
    delimiter = find_delimiter(body[len(body) // 2 :])
    # The header is the last line of words before the rows begin, or else the first line.
    header, widest = top[0][0], 0
    for index, line in top[:_TITLE_ROWS]:
        cells = split(line, delimiter)
        if widest and all(map(is_missing, cells)):
            continue
        if not any(map(is_number, cells)):
            width = sum(map(bool, cells))
            if width > widest or (width == widest and not is_comment(line) and width == 1):
                header, widest = index, width
        elif (
            widest and len(cells) >= min(widest, 2) and 2 * sum(map(is_number, cells)) >= len(cells)
        ):
            break
    if required:
        for index, line in [(header, lines[header]), *top[:_TITLE_ROWS]]:
            if _key(required[0]) not in _key(line):  # which spares splitting most lines
                continue
            for candidate in (delimiter, ";", "\t", ","):
                if all(_matches(_headings(line, candidate), name) for name in required):
                    return index, candidate
    columns = _headings(lines[header], delimiter)
    if not widest:
        names = f": {', '.join(required)}" if required else ""
        raise InputError(f"{path} has no header. Add a first line that names the columns{names}.")
    for name in required:
        if not _matches(columns, name):
            raise InputError(_missing(path, columns, name))
    return header, delimiter


def _is_note(line: str) -> bool:
    marked = is_comment(line) or line.startswith('"# ')
    return marked and not any(is_row(line, delimiter) for delimiter in ",;\t")


def _filled(lines: list[str]) -> Iterator[tuple[int, str]]:
    for index, line in enumerate(lines):
        if not is_blank(line) and not re.fullmatch(r'"?sep=."?', line.strip()):  # Excel's hint
            yield index, line


def _headings(line: str, delimiter: str) -> tuple[str, ...]:
    line = line.lstrip().lstrip("#") if is_comment(line) else line
    if delimiter == SPACES:
        line = re.sub(r"(?<=\S) {1,3}(?=[(\[])", "", line)
    return tuple(split(line, delimiter))


def _key(name: str) -> str:
    return re.sub(r"[\s_\-]+", "", unicodedata.normalize("NFKC", name).casefold())


def _matches(columns: Sequence[str], name: str) -> list[int]:
    places = range(len(columns))
    return (
        [i for i in places if columns[i] == name]
        or [i for i in places if _key(columns[i]) == _key(name)]
        or [i for i in places if _key(split_unit(columns[i])[0]) == _key(name)]
    )


def _missing(path: str | Path, columns: Sequence[str], name: str) -> str:
    near = difflib.get_close_matches(name, columns[:1000], n=1)
    listed = ", ".join(map(quoted, columns[:30]))
    hint = f"Did you mean {quoted(near[0])}?" if near else f"Its columns are {listed}."
    return f"{path} has no column {quoted(name)}. {hint}"


def _too_long(path: str | Path, max_rows: int) -> InputError:
    return InputError(f"{path} has more than {max_rows:,} rows, the limit for this kind of table.")
