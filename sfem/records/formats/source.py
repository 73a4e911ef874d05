"""A record file's lines, and the blocks of numbers in them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.files.cells import is_blank
from sfem.files.numbers import parse_number, parse_numbers
from sfem.files.text import quoted, split_lines

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ED][-+]?\d+)?"
MOST_LINES = 10_000_000
_SPARE_LINES = 2  # networks' files may run this far past the count in their header
_HEADER_WIDTH = 300  # patterns see no more of a line, so that no line can make them slow
_BATCH = 20_000  # lines split at a time, to bound memory
_NUMERIC = re.compile(r"[\s\x00]*[-+\u2212]?\.?\d[-+\u2212.\dEeDd\s\x00]*")
_DECIMAL_COMMAS = re.compile(r"(?:(?:\s*[-+]|\s+|^)\d*,\d+(?:[EeDd][-+]?\d+)?)+\s*")
_STUCK = re.compile(r"(?<=[\d.])(?=[-+]\d{0,20}\.)")
_DIGITS = re.compile(r"[-+]?\d*[.,](\d*)(?:([EeDd])[-+]?(\d*))?")


@dataclass(frozen=True, eq=False)
class Source:
    """Blank lines are dropped. An index counts the lines that remain."""

    path: str
    lines: list[str]
    line_numbers: Integers
    open_ended: bool  # nothing follows the last character, so the file may stop within a number
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, text: str, path: str) -> Self:
        if text.count("\n") > MOST_LINES:
            raise InputError(f"{path} has more than {MOST_LINES:,} lines, the limit for a record.")
        advice = ", the limit for a record. Put each value on a line of its own."
        every = split_lines(text, path, advice)
        filled = np.fromiter((not is_blank(line) for line in every), bool, len(every))
        lines = [line for line, keep in zip(every, filled, strict=True) if keep]
        if not lines:
            raise InputError(f"{path} is empty.")
        return cls(path, lines, np.flatnonzero(filled) + 1, not text[-1].isspace())

    def with_decimal_points(self) -> Self:
        """For a network's format, if someone has saved its numbers with decimal commas."""
        tail = [line[:_HEADER_WIDTH] for line in self.lines[-5:]]
        if not any(map(_DECIMAL_COMMAS.fullmatch, tail)):
            return self
        lines = [re.sub(r"(?<![^\W\d]),(?=\d)", ".", line) for line in self.lines]
        return replace(self, lines=lines)

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, index: int) -> str:
        return f"{self.path}, line {self.line_numbers[min(index, len(self) - 1)]}"

    def warn(self, warning: str) -> None:
        self.warnings.append(warning)

    def header(self, index: int) -> str:
        line = self.lines[index][:_HEADER_WIDTH] if 0 <= index < len(self) else ""
        return line.replace("\u00a0", " ").strip()

    def find(self, pattern: str, start: int, stop: int) -> tuple[int, re.Match[str]] | None:
        """The first of these lines with the pattern, whatever its letter case."""
        compiled = re.compile(pattern, re.IGNORECASE | re.ASCII)
        for index in range(start, min(stop, len(self))):
            if match := compiled.search(self.header(index)):
                return index, match
        return None

    def need(self, pattern: str, start: int, stop: int, what: str) -> tuple[int, re.Match[str]]:
        if found := self.find(pattern, start, stop):
            return found
        raise InputError(
            f"{self.place(start)}: the header from here on lacks {what}. "
            "The file is truncated or damaged: get it again."
        )

    def text(self, pattern: str, start: int, stop: int) -> str | None:
        """The pattern's first group, if one of these lines has it."""
        found = self.find(pattern, start, stop)
        return found[1][1].strip() if found else None

    def number(self, pattern: str, start: int, stop: int) -> float | None:
        return parse_number(self.text(pattern, start, stop) or "")

    def next_numbers(self, start: int) -> int:
        """The first line from `start` that holds only numbers."""
        return next((i for i in range(start, len(self)) if self._numeric(i)), len(self))

    def next_text(self, start: int) -> int:
        return next((i for i in range(start, len(self)) if not self._numeric(i)), len(self))

    def width_below(self, index: int) -> int | None:
        """Of the columns that this line announces: by its Fortran format, or by decimal points."""
        if stated := self.text(r"\(\d*[a-z]+([1-9]\d?)[.,)]", index, index + 1):
            return int(stated)
        points = [found.start() for found in re.finditer(r"\.", self.header(index + 1))]
        return points[1] - points[0] if len(points) > 1 else None

    def block(self, start: int, count: int, width: int | None = None) -> tuple[Floats, int]:
        """Exactly `count` numbers from line `start` up to the next text, and that text's index."""
        stop = self.next_text(start)
        return self.counted(self.values(start, stop, width), count, stop), stop

    def series(self, start: int, count: int, width: int | None = None) -> tuple[Floats, int]:
        """As `block`, for a time history: that may run a little past its count."""
        stop = self.next_text(start)
        return self.trimmed(self.values(start, stop, width), count, start, stop), stop

    def trimmed(
        self, values: Floats, count: int, start: int, stop: int, *, may_repeat: bool = False
    ) -> Floats:
        """The header's count of the values on these lines. A line or two more are left out aloud.

        Unless lines `may_repeat`, a doubled line that would explain the surplus is taken as damage.
        """
        a_line = min(-(-len(values) // max(stop - start, 1)), 10) or 1
        spare = -(-(len(values) - count) // a_line)
        if not (0 < spare <= _SPARE_LINES < count and values[count:].any()):
            return self.counted(values, count, stop)
        doubled = [
            index
            for index in range(start + 1, stop - spare + 1)
            if self.lines[index] == self.lines[index - 1]
            and len(re.sub(r"[EeDd][-+]?\d+|[^1-9]", "", self.lines[index])) > 2
        ]
        found = f"{len(values):,} values where the header says {count:,}"
        if 0 < len(doubled) <= spare and not may_repeat:
            raise InputError(
                f"{self.place(doubled[0])} repeats the line above it, and there are {found}. "
                "Remove the line, or mend the header."
            )
        self.warn(f"it holds {found}. Those past the count are left out.")
        return values[:count]

    def counted(self, values: Floats, count: int, stop: int) -> Floats:
        """Insist on the header's count. Zeros that fill the last line are dropped."""
        extra = values[count:]
        if len(values) >= count and len(extra) < 10 and not extra.any():
            return values[:count]
        found = f"{len(values):,} values where the header says {count:,}"
        if len(values) > count:
            raise InputError(f"{self.place(stop - 1)}: {found}. Mend the header, or the data.")
        if stop < len(self):
            raise InputError(
                f"{self.place(stop)}: {quoted(self.header(stop))} is not a line of numbers, and "
                f"comes after only {found}. The file is truncated or damaged: get it again."
            )
        raise InputError(f"{self.path} is truncated: it ends after {found}. Get it again.")

    def values(self, start: int, stop: int, width: int | None = None) -> Floats:
        """The numbers on these lines. With `width`, they may fill their columns and touch."""
        stop = min(stop, len(self))
        if width and self.open_ended and stop == len(self) and stop - start > 3:
            *full, last = (len(line.rstrip("\x00")) for line in self.lines[-4:])
            if len(set(full)) == 1 and full[0] % width < 2 and (full[0] - last) % width:
                raise InputError(f"{self.path} is truncated within its last number. Get it again.")
        batches = [
            self.parse(first, min(first + _BATCH, stop), lambda line: fields(line, width), ".")[0]
            for first in range(start, stop, _BATCH)
        ]
        return np.concatenate([np.empty(0), *batches])

    def parse(
        self, start: int, stop: int, split: Callable[[str], list[str]], decimal: str | None
    ) -> tuple[Floats, Integers]:
        """The numbers on a few lines, and how many each line holds."""
        rows = [split(line) for line in self.lines[start:stop]]
        widths = np.fromiter(map(len, rows), np.int64, len(rows))
        cells = [cell for row in rows for cell in row]
        if stop == len(self) and self.open_ended:
            # Each column may have a format of its own.
            last_column = [row[-1] for row in rows[-50:] if row]
            if _cut_short(cells[-100:]) or _cut_short(last_column):
                raise InputError(
                    f"{self.place(stop)}: the file is truncated within its last number, "
                    f"{quoted(cells[-1])}. Get it again."
                )

        def place(cell: int) -> str:
            return self.place(start + int(np.searchsorted(widths.cumsum(), cell, side="right")))

        return parse_numbers(cells, decimal, place), widths

    def expect_end(self, index: int) -> None:
        """After the last block there may be words, but no more numbers."""
        later = self.next_numbers(index)
        if later < len(self):
            raise InputError(
                f"{self.place(later)}: more numbers follow the end of the record. "
                "The file is damaged, or holds several records: give each a file of its own."
            )

    def _numeric(self, index: int) -> bool:
        return _NUMERIC.fullmatch(self.lines[index]) is not None


def fields(line: str, width: int | None = None) -> list[str]:
    """Fortran leaves no space before a number that fills its column."""
    line = line.rstrip("\x00 \t")
    if width and len(line) % width == 1 and line[0] == " ":  # Fortran's carriage control
        line = line[1:]
    if width and len(line) % width == 0:
        columns = [line[start : start + width].split() for start in range(0, len(line), width)]
        # A line that an editor has respaced can have the right length by chance.
        if all(len(column) == 1 for column in columns) and _aligned(line, width):
            return [column[0] for column in columns]
    return _STUCK.sub(" ", line).split()


def _aligned(line: str, width: int) -> bool:
    columns = [line[start : start + width] for start in range(0, len(line), width)]
    return not any(c.endswith(" ") for c in columns) and len({c.count(".") for c in columns}) == 1


def _cut_short(cells: Sequence[str]) -> bool:
    """Whether the last of these numbers lacks digits that all the others have."""
    shapes = [_DIGITS.fullmatch(cell) for cell in cells[:-1]]
    known = [shape for shape in shapes if shape]
    if len(known) < max(len(shapes), 10) or parse_number(cells[-1]) == 0:
        return False
    last = _DIGITS.fullmatch(cells[-1])
    if all(shape[2] for shape in known):
        if last and last[2]:
            return len(last[3]) < min(len(shape[3]) for shape in known)
        # Without its exponent it is far larger than its neighbours; a plain 0.0001 is not.
        return abs(parse_number(cells[-1].replace(",", ".")) or 0.0) >= 0.1
    decimals = {len(shape[1]) for shape in known}
    padded = any(shape[1].endswith("0") and len(shape[1]) > 1 for shape in known)
    return padded and len(decimals) == 1 and (len(last[1]) if last else 0) < min(decimals)
