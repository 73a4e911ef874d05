"""The result store: a file of JSON lines that only ever grows.

One driver appends, and anyone may read at any time, with no lock and no write access. That holds
on network file systems too, where a database's locking does not. Each line starts with the CRC-32
of its remainder, so a line torn by a crash or damaged later is left out, and computed again:

    {"crc":"0a1b2c3d","group":"newhall","planned":1000}
    {"crc":"4e5f6a7b","group":"newhall","index":7,"time":1767225600.0,"row":{"status":"ok",...}}

A result may also hold "input", a digest of its task's payload. The last line for a key stands.
Numbers that are not finite are spelt NaN, Infinity and -Infinity.
"""

import json
import math
import os
import sys
import time
import zlib
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from sfem.errors import InputError
from sfem.files.writing import cannot_write
from sfem.rows import Entry, Result, Row

_PREFIX = len(b'{"crc":"00000000",')
_SYNC_SECONDS = 1.0
_RECENT = 2000  # arrival times kept, for the time left


class Store:
    """The rows in the file when it was opened, and those added since through this object."""

    def __init__(self, path: Path, *, writable: bool = False) -> None:
        self.path = path
        self.planned: dict[str, int] = {}  # group: rows that it will hold when complete
        self.damaged_lines = 0
        self.arrivals: deque[float] = deque(maxlen=_RECENT)
        self._entries: dict[str, dict[int, Entry]] = {}
        self._last: dict[str, int] = {}  # the highest index of each group
        self._shown: dict[str, int] = {}  # see `show_samples`
        self._synced = time.monotonic()
        self._size = self._synced_size = self._scan()
        self._file = None
        if writable:
            try:
                self._file = path.open("ab", buffering=0)
                self._file.truncate(self._size)
            except OSError as error:
                raise cannot_write(path, error) from None

    def groups(self) -> list[str]:
        return list(dict.fromkeys([*self.planned, *self._entries]))

    def show_samples(self, counts: Mapping[str, int]) -> None:
        """List only the first so many rows of the groups that begin with each of these prefixes.

        "" stands for the plain samples. Later rows stay in the file, for a command that asks.
        """
        self._shown = dict(counts)

    def shown(self, group: str) -> float:
        """How many of the group's rows may be listed."""
        if "/" not in group:
            return self._shown.get("", math.inf)
        return next((n for p, n in self._shown.items() if p and group.startswith(p)), math.inf)

    def entry(self, group: str, index: int) -> Entry | None:
        return self._entries.get(group, {}).get(index)

    def size(self, group: str) -> int:
        return len(self._visible(group))

    def counts(self, group: str) -> Counter[str]:
        """Rows of each status."""
        return Counter(entry.status for entry in self._visible(group).values())

    def indices(self, group: str, status: str | None = None) -> list[int]:
        entries = self._visible(group)
        return sorted(i for i, entry in entries.items() if status in (None, entry.status))

    def row(self, group: str, index: int) -> Row | None:
        return next(self.read([(group, index)])) if self.entry(group, index) else None

    def result(self, group: str, index: int) -> Row | None:
        """As `row`, but an error is none."""
        return row if (row := self.row(group, index)) and row.status != "error" else None

    def rows(self, group: str) -> dict[int, Row]:
        """A group's rows, in the order of their indices."""
        return dict(self.items(group))

    def items(self, group: str, status: str | None = None) -> Iterator[tuple[int, Row]]:
        """As `rows`, one at a time."""
        indices = self.indices(group, status)
        return zip(indices, self.read((group, index) for index in indices), strict=True)

    def errors(self) -> Iterator[tuple[str, int, Row]]:
        """Each with its group and its index."""
        return ((group, *each) for group in self.groups() for each in self.items(group, "error"))

    def read(self, keys: Iterable[tuple[str, int]]) -> Iterator[Row]:
        if not self._entries:
            return
        with self.path.open("rb") as file:
            for group, index in keys:
                file.seek(self._entries[group][index].offset)
                yield Row(json.loads(file.readline())["row"])

    def plan(self, group: str, count: int) -> None:
        """Record how many rows a group will hold, for `sfem status`."""
        if self.planned.get(group) != count:
            self._append([{"group": group, "planned": count}])

    def add(self, results: Iterable[Result]) -> None:
        now = round(time.time(), 2)
        self._append(
            [
                {"group": group, "index": int(index), "time": now, "row": dict(row)}
                | ({"input": digest} if digest else {})
                for group, index, digest, row in results
            ]
        )

    def sync(self) -> None:
        """Appended lines already survive a killed driver; this makes them survive a power cut."""
        due = self._size > self._synced_size and time.monotonic() - self._synced > _SYNC_SECONDS
        if self._file is not None and due:
            try:
                os.fsync(self._file.fileno())
            except OSError as error:
                raise cannot_write(self.path, error) from None
            self._synced, self._synced_size = time.monotonic(), self._size

    def close(self) -> None:
        if self._file is not None:
            file, self._file = self._file, None
            with suppress(OSError), file:
                os.fsync(file.fileno())

    def _visible(self, group: str) -> dict[int, Entry]:
        entries, count = self._entries.get(group, {}), self.shown(group)
        if count > self._last.get(group, -1):
            return entries
        return {index: entry for index, entry in entries.items() if index < count}

    def _append(self, records: list[dict[str, Any]]) -> None:
        if self._file is None:
            raise RuntimeError(f"{self.path} is not open for writing")
        lines = [_encode(record) for record in records]
        unwritten = memoryview(b"".join(lines))
        try:
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
        except OSError as error:
            self.close()  # a line after a torn one would be lost with it
            raise cannot_write(self.path, error) from None
        for record, line in zip(records, lines, strict=True):
            self._note(record, self._size)
            self._size += len(line)
        self.sync()

    def _scan(self) -> int:
        """Index the file, and return the length of its whole lines."""
        offset = 0
        try:
            with self.path.open("rb") as file:
                for line in file:
                    if not line.endswith(b"\n"):
                        break
                    if (record := _decode(line)) is not None:
                        self._note(record, offset)
                    elif line.strip():
                        self.damaged_lines += 1
                    offset += len(line)
        except FileNotFoundError:
            pass
        except OSError as error:
            raise InputError(f"{self.path} cannot be read: {error.strerror}.") from None
        return offset

    def _note(self, record: dict[str, Any], offset: int) -> None:
        group = record["group"]
        if "planned" in record:
            self.planned[group] = record["planned"]
            return
        entry = Entry(offset, sys.intern(record["row"]["status"]), record.get("input"))
        self._entries.setdefault(group, {})[record["index"]] = entry
        self._last[group] = max(self._last.get(group, -1), record["index"])
        self.arrivals.append(record["time"])


def _encode(record: dict[str, Any]) -> bytes:
    remainder = json.dumps(record, separators=(",", ":")).encode()[1:]
    return b'{"crc":"%08x",%s\n' % (zlib.crc32(remainder), remainder)


def _decode(line: bytes) -> dict[str, Any] | None:
    line = line.rstrip(b"\r\n")
    if line[:_PREFIX] != b'{"crc":"%08x",' % zlib.crc32(line[_PREFIX:]):
        return None
    record: dict[str, Any] = json.loads(line)
    return record
