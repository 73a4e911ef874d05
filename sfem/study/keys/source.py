"""The study file being read: its keys, where it lies, and how to speak of a place in it."""

import difflib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sfem.arrays import Flags
from sfem.errors import InputError
from sfem.files.text import Disk, printable, quoted
from sfem.files.workbook import split_sheet
from sfem.model.function import UserModel
from sfem.study.keys.schema import Keys, StudyKeys


@dataclass(frozen=True)
class Source:
    path: Path
    warnings: list[str] = field(default_factory=list)
    known: Mapping[str, str] = field(default_factory=dict)  # names found before, and their paths
    found: dict[str, str] = field(default_factory=dict)  # every name found now, and its path
    disk: Disk = field(default_factory=Disk)
    model: UserModel | None = None  # its files stand, where the study is a changed copy
    keys: StudyKeys = field(default_factory=StudyKeys)  # once they are checked
    place: tuple[str, ...] = ()  # the table being read. Keys are named within it, and "" is itself

    def within(self, key: str) -> "Source":
        return replace(self, place=(*self.place, key))

    def entries(self, table: str) -> list[tuple[Any, "Source"]]:
        """The keys of each entry of a table such as [[limits]], with the source within it."""
        listed = enumerate(getattr(self.keys, table))
        return [(keys, self.within(entry_key(table, index))) for index, keys in listed]

    def named(self, key: str) -> str:
        """In full, such as "[[ground_motions]] no. 2 spectrum.pga"."""
        heading, *inner = filter(None, [*self.place, key])
        return f"{heading} {'.'.join(inner)}" if inner else heading

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.path}: {printable(self.named(key))}: {cause}")

    def warn(self, key: str, cause: str) -> None:
        self.warnings.append(f"{self.path.name}: {printable(self.named(key))}: {cause}")

    def require(self, table: Keys, *keys: str, cause: str = "this key is missing.") -> None:
        for key in keys:
            if getattr(table, key) is None:
                raise self.error(key, cause)

    def forbid(self, table: Keys, keys: Iterable[str], cause: str) -> None:
        for key in sorted(table.model_fields_set.intersection(keys)):
            raise self.error(key, cause)

    def refuse(self, key: str, faulty: Flags, name: Callable[[int], str], cause: str) -> None:
        """The first faulty joint, member or link, whose name stands for the {} in `cause`."""
        for place in np.flatnonzero(faulty)[:1]:
            raise self.error(key, cause.format(name(place)))

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Put the file and the key before the message of code that knows neither."""
        try:
            yield
        except InputError as error:
            raise self.error(key, str(error)) from None

    def find(self, key: str, name: str, elsewhere: Sequence[Path] = (), advice: str = "") -> Path:
        """A file named relative to the study, or else lying in one of the other folders."""
        known = self.known.get(name)
        place = Path(known) if known else self._search(key, name, elsewhere, advice)
        self.found[name] = os.path.abspath(place)
        return place

    def _search(self, key: str, name: str, elsewhere: Sequence[Path], advice: str) -> Path:
        if not name.strip():
            raise self.error(key, "the file's name is empty.")
        # A study written on Windows should run on the cluster as it stands.
        spellings = [Path(os.path.expanduser(each)) for each in _spellings(name)]
        places = [self.path.parent / each for each in spellings]
        for folder in elsewhere:
            places += [folder / spellings[-1], folder / spellings[-1].name]
        for place in places:
            if os.path.exists(split_sheet(place)[0]):
                return place
        if not name.isprintable():
            advice = "In double quotes a backslash is an escape. Write the path with / instead."
        elif near := close_match(places[0].name, _names_in(places[0].parent), 0.95):
            advice = f"Did you mean {quoted(near, 200)}? {advice}"
        where = ", ".join(str(folder) for folder in (self.path.parent.absolute(), *elsewhere))
        raise self.error(key, f"no file {quoted(name, 300)} in {where}. {advice}".strip())


def entry_key(table: str, index: int) -> str:
    return f"[[{table}]] no. {index + 1}"


def close_match(word: str, choices: Iterable[str], cutoff: float = 0.7) -> str | None:
    folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word[:200].casefold(), folded, n=1, cutoff=cutoff)
    return folded[near[0]] if near else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows "unknown"."""
    listed = list(choices)
    if near := close_match(word, listed):
        return f"Did you mean {quoted(near, 200)}?"
    return f"Use one of {', '.join(map(printable, listed[:30]))}."


def _spellings(name: str) -> list[str]:
    name = name.replace("\0", " ")
    return list(dict.fromkeys([name, name.replace("\\", "/")]))


def _names_in(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)[:2000]
    except (OSError, ValueError):
        return []
