"""Reading a study from a file or a mapping, and again after a change."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import tomli_w

from sfem.errors import InputError
from sfem.files.text import MEGABYTE, Disk, quoted, read_text
from sfem.files.workbook import split_sheet
from sfem.study.keys.changes import Document, change, key_parts
from sfem.study.keys.defaults import earlier_defaults
from sfem.study.keys.parsing import read_document
from sfem.study.keys.schema import StudyKeys
from sfem.study.keys.source import Source
from sfem.study.memory import Tables, texts
from sfem.study.resolve import resolve
from sfem.study.saving import write_study
from sfem.study.study import Study

SIZE_LIMIT = MEGABYTE
_IN_MEMORY = "(from Python)"  # the folder, on no disk, of arrays and tables


@dataclass(frozen=True, eq=False)
class Files:
    """All that a study's text refers to, so that the text can be changed and read again."""

    path: str  # of the study file, absolute. A mapping is "study", in the working folder
    found: Mapping[str, str]  # each name of a file or folder in the text, and its absolute path
    files: Mapping[str, bytes]  # what was read, by absolute path
    whole: bool = True  # False where a run folder has not kept every file

    def changed(self, study: Study, changes: Mapping[str, Any]) -> Study:
        if not self.whole:
            return self._read_again(study).replace(changes)
        return self._copy(study, changes)

    def save(self, study: Study, path: Path) -> None:
        if not self.whole:
            self._read_again(study).save(path)
            return
        try:
            write_study(path, _document(study), self.found, self.files, study.model.user_model)
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None
        if not _same(load_study(path), study):
            raise InputError(
                f"{path} was written, but other files beside it make it another study. "
                "Save it in an empty folder."
            )

    def _copy(self, study: Study, changes: Mapping[str, Any]) -> Study:
        source = Source(Path(self.path), known=self.found, model=study.model.user_model)
        return replace(_changed(_document(study), changes, source, self.files), drawn=study.drawn)

    def _read_again(self, study: Study) -> Study:
        if not _same(again := self._copy(study, {}), study):
            raise InputError(
                f"The files of the study {quoted(study.name)} have changed since it was run, and "
                "its run folder has no copy of them. Put back those that it was run with."
            )
        return again


def load_study(
    path: str | os.PathLike[str] | Mapping[str, Any], changes: Mapping[str, Any] | None = None
) -> Study:
    """Read and check a study file, with its records and tables. Bad input raises `InputError`.

    A mapping with the file's keys serves too. In it, an array may stand for a record's file, and a
    pandas table, or a mapping of columns, for any other. `changes` are those of `Study.replace`.
    No code of the user's runs here, even if the study names a function.
    """
    if isinstance(path, Mapping):
        tables = Tables(texts(path) | texts(changes))
        return _changed(tables.plain(path), changes or {}, Source(Path("study")), {}, tables)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give a study file's path or a mapping, not {type(path).__name__}.")
    text, source = read_text(os.fspath(path), limit=SIZE_LIMIT), Source(Path(path))
    document = read_document(text, source)
    if not changes:
        return _read(document, text, source)
    # The changes come first, since they may mend or complete the file.
    return _changed(document, changes, source, {})


def _document(study: Study) -> Document:
    """The study's keys, with what its name, the options and an earlier release have added."""
    document = tomllib.loads(study.text)
    for key, value in earlier_defaults(study.defaults, study.text).items():
        change(document, key, value)
    keys = StudyKeys.model_validate(document)
    if study.dimension and study.sampling.samples != keys.sampling.samples:
        change(document, "sampling.samples", study.sampling.samples)
    for key in ["accuracy", "max_analyses", *["engine"] * bool(keys.dome)]:
        if (value := getattr(study.analysis, key)) != getattr(keys.analysis, key):
            change(document, f"analysis.{key}", value)
    return {"name": study.name[:200]} | document


def _same(one: Study, other: Study) -> bool:
    return replace(one, drawn=other.design).identity() == other.identity()


def _changed(
    document: Document,
    changes: Mapping[str, Any],
    source: Source,
    files: Mapping[str, bytes],
    tables: Tables | None = None,
) -> Study:
    tables = tables or Tables(texts([document, changes]))
    if not isinstance(changes, Mapping):
        raise InputError('Give the changes as a mapping: {"members.diameter": 0.2}.')
    for key, value in changes.items():
        parts = key_parts(key)
        plain = None if value is None else tables.plain(value, parts)
        source.warnings.extend(change(document, key, plain))
        if parts[0] == "model" and parts[1:2] != ["constants"]:
            source = replace(source, model=None)
    known = dict(source.known)
    for name in filter(str.strip, texts(changes)):
        if _IN_MEMORY in known.get(name, "") and os.path.exists(name):
            raise InputError(f'The study calls a table of its own "{name}". Write "./{name}".')
        # A file that a change names is read as it is now, and may lie in the working folder.
        for place in (known.get(name), source.path.parent / name, name):
            if place and os.path.exists(file := split_sheet(place)[0]):
                known[name], stale = os.path.abspath(place), Path(os.path.abspath(file))
                files = {k: v for k, v in files.items() if stale not in (Path(k), Path(k).parent)}
                break
    paths = {name: os.path.abspath(source.path.parent / _IN_MEMORY / name) for name in tables.files}
    files = {**files, **{paths[name]: content for name, content in tables.files.items()}}
    source = replace(source, known=known | paths, disk=Disk(files))

    def reworded(message: str) -> str:
        for name, path in paths.items():
            message = message.replace(path, f"{name} (as given from Python, below a header)")
        return message

    try:
        study = _read(document, tomli_w.dumps(document), source)
    except InputError as error:
        raise InputError(reworded(str(error))) from None
    return replace(study, warnings=tuple(map(reworded, study.warnings)))


def _read(document: Document, text: str, source: Source) -> Study:
    study = resolve(document, text, source)
    return replace(
        study, origin=Files(os.path.abspath(source.path), source.found, source.disk.read)
    )
