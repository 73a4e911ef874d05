"""The user's own model in a study file. Its script is read and inspected here, but never run."""

import ast
import keyword
import os
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path

from sfem.errors import InputError
from sfem.files.text import MEGABYTE, quoted, read_bytes
from sfem.model.function import UserModel
from sfem.study.keys.schema import ModelKeys, StudyKeys
from sfem.study.keys.source import Source, suggest
from sfem.study.keys.values import read_distribution

MAX_BYTES = 100 * MEGABYTE
MAX_FILES = 2_000
# Columns that every run writes, and the argument that carries a ground motion.
_RESERVED = ("ground_motion", "sample", "status", "cpu_seconds", "error", "output", "motion")


def read_user_model(table: ModelKeys, source: Source) -> UserModel:
    keys = source.keys
    name, _, function = table.function.rpartition(":")
    if not name.endswith(".py") or not function.isidentifier():
        cause = f'give "file.py:name", not {quoted(table.function, 100)}.'
        raise source.error("[model] function", cause)
    _check_names(keys, table, source)
    kept = source.model
    script, files, executables = (
        (kept.script, kept.files, kept.executables) if kept else _read_files(name, table, source)
    )
    arguments = [*table.constants, *keys.variables, *["motion"] * bool(keys.ground_motions)]
    with source.at("[model] function"):
        _check_signature(_syntax(Path(script), files[script]), function, arguments, name)
    return UserModel(
        script=script,
        function=function,
        files=files,
        variables={
            name: read_distribution(source, f"[variables] {name}", given)
            for name, given in keys.variables.items()
        },
        demands=dict(keys.demands),
        constants=dict(table.constants),
        executables=executables,
    )


def _read_files(
    name: str, table: ModelKeys, source: Source
) -> tuple[str, Mapping[str, bytes], tuple[str, ...]]:
    """The script's key among the files, the files, and those of them that are programs."""
    script = Path(os.path.abspath(source.find("[model] function", name)))
    folder = Path(os.path.abspath(source.path.parent))
    home = folder if script.is_relative_to(folder) else script.parent
    with source.at("[model] function"):
        paths = {path.relative_to(home).as_posix(): path for path in _modules(script, home)}
    with source.at("[model] files"):
        for pattern in table.files:
            paths |= {path.relative_to(folder).as_posix(): path for path in _files(pattern, folder)}
        if len(paths) > MAX_FILES or sum(map(os.path.getsize, paths.values())) > MAX_BYTES:
            raise InputError(
                f"they go to every worker, so the limit is {MAX_FILES:,} files and "
                f"{MAX_BYTES // MEGABYTE} MB. Install large programs on the workers instead."
            )
        files = {key: read_bytes(paths[key], limit=MAX_BYTES) for key in sorted(paths)}
    executables = tuple(key for key in files if paths[key].stat().st_mode & 0o100)
    return script.relative_to(home).as_posix(), files, executables


def _check_names(keys: StudyKeys, table: ModelKeys, source: Source) -> None:
    if not keys.demands:
        cause = 'name what the function returns, each with its unit: deflection = "m".'
        raise source.error("[demands]", cause)
    taken = dict.fromkeys(_RESERVED, "sfem itself")
    if keys.ground_motions:
        taken["scale"] = "the ground motions"
    tables: Mapping[str, Mapping[str, object]] = {
        "[model.constants]": table.constants,
        "[variables]": keys.variables,
        "[demands]": keys.demands,
    }
    for heading, names in tables.items():
        for name, value in names.items():
            key = f"{heading} {name}"
            if not name.isidentifier() or (keyword.iskeyword(name) and heading != "[demands]"):
                raise source.error(key, "use a Python name: letters, digits and underscores.")
            if name in taken:
                raise source.error(key, f"this name is used by {taken[name]}. Choose another.")
            if heading == "[model.constants]" and not _is_plain(value):
                raise source.error(
                    key, "give finite numbers, text, true or false, lists or tables."
                )
            taken[name] = heading


def _is_plain(value: object) -> bool:
    """Whether a run folder can record it as JSON."""
    if isinstance(value, list | dict):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) or (isinstance(value, int | float) and abs(value) < 1e308)


def _syntax(script: Path, content: bytes) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(content)
    except SyntaxError as error:
        raise InputError(f"{script}, line {error.lineno or 1}: {error.msg}.") from None
    except (ValueError, RecursionError, MemoryError):
        raise InputError(f"{script} is not Python source in UTF-8.") from None


def _check_signature(module: ast.Module, function: str, arguments: list[str], name: str) -> None:
    defined = {node.name: node for node in module.body if isinstance(node, ast.FunctionDef)}
    if function not in defined:
        # It may still be imported or assigned, and then only running the script would tell.
        words = {
            getattr(node, field, None)
            for node in ast.walk(module)
            for field in ("id", "name", "asname")
        }
        if not words & {function, "*"}:
            advice = suggest(function, defined) if defined else "It defines none."
            raise InputError(f"{name} has no function {quoted(function)}. {advice}")
        return
    if defined[function].decorator_list:
        return
    signature = defined[function].args
    accepted = [each.arg for each in (*signature.args, *signature.kwonlyargs)]
    needed = [each.arg for each in signature.args[: len(signature.args) - len(signature.defaults)]]
    optional = zip(signature.kwonlyargs, signature.kw_defaults, strict=True)
    needed += [each.arg for each, default in optional if default is None]
    for argument in arguments:
        if argument not in accepted and signature.kwarg is None:
            advice = suggest(argument, accepted) if accepted else "It takes none."
            if argument == "motion":
                advice = "A study with ground motions passes each under that name."
            raise InputError(f"{function} has no argument {quoted(argument)}. {advice}")
    for argument in needed:
        if argument not in arguments:
            where = "[[ground_motions]]" if argument == "motion" else "[variables]"
            raise InputError(f"{function} needs {quoted(argument)}. Give it under {where}.")


def _modules(script: Path, home: Path) -> list[Path]:
    """The script, and the modules and packages beside it that it imports, however indirectly."""
    found = [script]
    for path in found:
        for name in _imported(_syntax(path, read_bytes(path, limit=10 * MEGABYTE))):
            for folder in (script.parent, home):
                candidates = [folder / f"{name}.py", *sorted((folder / name).rglob("*.py"))]
                found += [each for each in candidates if each.is_file() and each not in found]
        if len(found) > MAX_FILES:
            raise InputError(f"it imports more than {MAX_FILES:,} files. Install them instead.")
    return found


def _imported(module: ast.Module) -> Iterator[str]:
    for node in ast.walk(module):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names = [node.module]
        yield from {name.split(".")[0] for name in names} - {"sfem"}


def _files(pattern: str, folder: Path) -> list[Path]:
    """The files that a name, a folder or a wildcard stands for."""
    relative = Path(pattern.replace("\\", "/"))
    if relative.is_absolute() or ".." in relative.parts or not relative.parts:
        raise InputError(f"{quoted(pattern, 200)} must lie inside the study's folder.")
    try:
        exact = os.path.exists(folder / relative)
        matches = [folder / relative] if exact else list(folder.glob(relative.as_posix()))
        within = [each for match in matches if match.is_dir() for each in match.rglob("*")]
    except (OSError, ValueError) as error:
        raise InputError(f"{quoted(pattern, 200)} cannot be read: {error}.") from None
    files = [each for each in matches + within if each.is_file() and each.suffix != ".pyc"]
    if not files:
        raise InputError(f"no file {quoted(pattern, 200)} in {folder}.")
    return files
