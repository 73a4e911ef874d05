"""Bytes to text, whatever editor or spreadsheet saved them."""

import os
import re
import stat
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sfem.errors import InputError

MEGABYTE = 1_000_000
LONGEST_LINE = 5_000_000  # characters: splitting a longer line would take time and memory

# Left to choose among all code pages, a detector turns the ² of m/s² into a Cyrillic letter. In
# these, digits, signs and separators are never in doubt.
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_NOT_TEXT = {
    b"PK\x03\x04": (
        "a zip archive, or an Excel workbook that cannot be read here. "
        "Unpack it, or save a table as .xlsx or CSV"
    ),
    b"\xd0\xcf\x11\xe0": "an Office file, or has a password. Save a table as .xlsx or CSV",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"%PDF": "a PDF document, not a text file",
    b"{\\rtf": "a rich-text document. Save it as plain text",
}
_TERMINAL_CODE = re.compile(rb"\x1b\[[0-9;?]*[A-Za-z]")  # such as a colour
# Control characters, line separators, changes of direction, and lone surrogates.
_STEERING = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class Disk:
    """The files as a study sees them: `held` contents stand in for those at their paths."""

    held: Mapping[str, bytes] = field(default_factory=dict)  # by absolute path
    read: dict[str, bytes] = field(default_factory=dict)  # all that has been, likewise
    encoding: str | None = None  # as for `decode`

    def read_bytes(self, path: str | Path, *, limit: int = 100 * MEGABYTE) -> bytes:
        key = os.path.abspath(path)
        self.read[key] = self.held[key] if key in self.held else read_bytes(path, limit=limit)
        return self.read[key]

    def files_in(self, folder: Path) -> list[Path]:
        """Those that are held, if any are."""
        held = map(Path, self.held)
        names = [each.name for each in held if str(each.parent) == os.path.abspath(folder)]
        return [folder / name for name in names] or [p for p in folder.iterdir() if p.is_file()]

    def size_of(self, path: str | Path) -> int:
        """In bytes. 0 if there is no such file."""
        if (held := self.held.get(os.path.abspath(path))) is not None:
            return len(held)
        return os.path.getsize(path) if os.path.isfile(path) else 0


def read_text(path: str | Path, *, limit: int = 100 * MEGABYTE, encoding: str | None = None) -> str:
    """The file's text, with "\\n" line ends and no byte-order mark. `limit` is in bytes."""
    return decode(read_bytes(path, limit=limit), path, encoding)


def read_bytes(path: str | Path, *, limit: int = 100 * MEGABYTE) -> bytes:
    """The file's content. One that is too large is refused before it is read."""
    try:
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        if status.st_size <= limit:
            with open(path, "rb") as file:
                # A pipe or a device has no size, so the read itself must stop.
                content = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
            if len(content) <= limit:
                return content
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {cause}.") from None
    raise InputError(
        f"{path} is larger than {limit / MEGABYTE:g} MB, the limit for this kind of file."
    )


def encoding_of(content: bytes, page: str | None = None) -> str | None:
    """None if this is not text."""
    from chardet import detect

    page = page or "cp1252"
    content = _TERMINAL_CODE.sub(lambda code: b" " * len(code[0]), content)
    try:
        return detect(
            content.replace(bytes(8), b""),  # old networks pad their text with zeros
            max_bytes=len(content) + 1,
            include_encodings=[*_UNICODE, page],
            no_match_encoding=page,
            compat_names=False,
        )["encoding"]
    except ValueError:
        raise InputError(
            f"encoding: {quoted(page)} is unknown. Give a code page, such as gbk, cp932 or cp1251."
        ) from None


def decode(content: bytes, path: str | Path, encoding: str | None = None) -> str:
    """`encoding` is the code page of text that is not Unicode, in place of Windows-1252."""
    for signature, kind in _NOT_TEXT.items():
        if content.startswith(signature):
            raise InputError(f"{path} is {kind}.")
    if not (encoding := encoding_of(content, encoding)):
        raise InputError(f"{path} is a binary file, not text.")
    text = content.decode(encoding, errors="backslashreplace")
    # CR CR LF is what a second text-mode transfer makes of CR LF. Ctrl-Z ends a DOS file.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a")


def split_lines(text: str, path: str | Path, advice: str) -> list[str]:
    """`advice` ends the sentence that refuses a line of more than `LONGEST_LINE`."""
    lines = text.split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        raise InputError(f"{path} has a line of more than {LONGEST_LINE:,} characters{advice}")
    return lines


def quoted(text: str, width: int = 40) -> str:
    """A piece of a file, short and free of control characters, to show in a message."""
    shown = printable(text.strip()[: width + 1])
    return f'"{shown[:width]}..."' if len(shown) > width else f'"{shown}"'


def first_few(items: Sequence[object], most: int, between: str = ", ", count: int = 0) -> str:
    """`count` is the number of all, if the items are only the first of them."""
    more = (count or len(items)) - most
    return between.join([*map(str, items[:most]), *[f"and {more:,} more"] * (more > 0)])


def printable(text: str, keep: str = "") -> str:
    """With a space for each character, but those in `keep`, that could steer a terminal."""
    return _STEERING.sub(lambda found: found[0] if found[0] in keep else " ", text)
