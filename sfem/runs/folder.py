"""The run folder, format 2. No file in it needs pickle.

    sfem-run.json   the format, what the samples and each answer depend on, the study, the versions
    study.npz       the study's arrays
    results.jsonl   the store
    NAME.json       notes: what an analysis found, beyond its rows
    .sfem-lock      locked by the driver while it lives

sfem-run.json comes first, in one step, so a folder is either sfem's or untouched.
"""

import hashlib
import json
import os
import platform
import socket
import stat
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import is_dataclass, replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from sfem._version import __version__
from sfem.arrays import from_npz, to_npz
from sfem.errors import InputError
from sfem.files.writing import cannot_write, take_lock, write_file
from sfem.report.files import from_plain
from sfem.runs.basis import Bases, Stage
from sfem.runs.differences import describe_differences
from sfem.runs.migration import from_format_1
from sfem.runs.store import Store

FORMAT = 2
MANIFEST = "sfem-run.json"
_ARRAYS = "study.npz"
_STORE = "results.jsonl"
_LOCK = ".sfem-lock"
_NEW_ARRAYS = ".sfem-new-arrays"  # until the manifest that names them is in its place
_NOT_CONTENT = (".sfem-", ".DS_Store", "Thumbs.db", "desktop.ini", "lost+found")
_LIBRARIES = ("numpy", "scipy", "numba", "openseespy", "pydoe", "distributed")
_MANIFEST_TYPES = {"identity": dict, "study": dict, "analyses": dict, "versions": list}


class RunFolder:
    """As it is now. Unless it is `writable`, it writes nothing, and does not disturb a driver."""

    def __init__(self, path: str | os.PathLike[str], *, writable: bool = False) -> None:
        self.path = Path(path)
        manifest = _read_manifest(self.path)
        self.identity: Mapping[str, Any] = manifest["identity"]  # all that the rows depend on
        self.study: Mapping[str, Any] = manifest["study"]  # as last given, but for its arrays
        self.analyses: Mapping[str, Any] = manifest["analyses"]  # each kind's settings
        # One for each set that has worked here, oldest first.
        self.versions: tuple[Mapping[str, str], ...] = tuple(manifest["versions"])
        self.created: str = manifest.get("created", "")
        self.arrays_checksum: str = manifest.get("arrays_sha256", "")
        self.bases: Bases = from_plain(Bases, manifest.get("bases", {}))
        self.store = Store(self.path / _STORE, writable=writable)
        self.store.show_samples(self.bases.shown_samples())

    def arrays(self) -> dict[str, np.ndarray]:
        for name in (_ARRAYS, _NEW_ARRAYS):
            with suppress(OSError):
                content = (self.path / name).read_bytes()
                if hashlib.sha256(content).hexdigest() == self.arrays_checksum:
                    return from_npz(content)
        raise InputError(
            f"{self.path / _ARRAYS} is missing or damaged. "
            "The command that started this run writes it again."
        )

    def reach(self, kind: str, stage: Stage) -> None:
        """Note how far the driver's analysis has come."""
        basis = self.bases.of_kind[kind]
        if basis.stage not in (stage, "checked"):
            self.bases = self.bases.with_basis(kind, replace(basis, stage=stage))
            manifest = _read_manifest(self.path) | {"bases": self.bases}
            write_file(self.path / MANIFEST, _json_bytes(manifest), sync=True)

    def write_note(self, name: str, content: Any) -> None:
        write_file(self.path / f"{name}.json", _json_bytes(content), sync=True)

    def read_note(self, name: str, kind: Any = None) -> Any:
        """None if there is no such note. `kind` is the type of what was written."""
        path = self.path / f"{name}.json"
        return from_plain(kind, _read_json(path)) if path.exists() else None

    @contextmanager
    def excused(self, name: str) -> Iterator[None]:
        """An audit that cannot start is a warning in the report: the samples stand without it."""
        cause = None
        try:
            yield
        except InputError as error:
            cause = str(error)
        if cause or self.read_note(name):
            self.write_note(name, {"not_run": cause})

    def excuse(self, name: str) -> str | None:
        return (self.read_note(name) or {}).get("not_run")

    def driver(self) -> str | None:
        """Who is working in this folder now, if anyone."""
        lock = self.path / _LOCK
        mode = "r+b" if os.access(lock, os.W_OK) else "rb"  # NFS locks only a writable file
        with suppress(OSError), lock.open(mode) as file:
            if not take_lock(file.fileno()):
                return _holder(self.path)
        return None

    def claimed_at(self) -> float:
        """When the latest driver started, in seconds since the epoch."""
        with suppress(OSError):
            return (self.path / _LOCK).stat().st_mtime
        return 0.0


def earlier_folder(path: Path) -> RunFolder | None:
    """None where no run has begun."""
    return RunFolder(path) if os.path.isfile(path / MANIFEST) else None


@contextmanager
def claim_folder(
    path: str | os.PathLike[str],
    *,
    identity: Mapping[str, Any],
    kind: str,
    settings: Mapping[str, Any] | None = None,
    study: Mapping[str, Any] | None = None,
    arrays: Mapping[str, np.ndarray] | None = None,
    grown_from: Mapping[str, Any] | None = None,
    bases: Bases | None = None,
) -> Iterator[RunFolder]:
    """Create or resume a run folder, as its only driver.

    Analyses of several kinds may share a folder. Resuming needs the same `identity`, and the same
    `settings` for that kind; `study` and `arrays` are replaced by those given. A folder whose
    identity is `grown_from` is resumed too, and takes the new one.
    """
    path = Path(path)
    try:
        _refuse_foreign(path)
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be used as a run folder: {error.strerror}. Choose another."
        ) from None
    for name in (_LOCK, _STORE):
        refuse_link(path / name)
    with _only_driver(path):
        wanted = study or {}, arrays or {}
        manifest = _manifest_for(path, grown_from or identity, kind, settings or {}, wanted)
        manifest["identity"] = dict(identity)
        manifest["study"] = dict(study or {})
        archive = to_npz(arrays or {})
        manifest["arrays_sha256"] = hashlib.sha256(archive).hexdigest()
        manifest["bases"] = bases or {}
        _replace_study(path, _json_bytes(manifest), archive)
        folder = RunFolder(path, writable=True)
        with closing(folder.store):
            yield folder


def _replace_study(path: Path, manifest: bytes, arrays: bytes) -> None:
    """A full disk or a crash leaves the earlier manifest with its arrays, or the new with its."""
    write_file(path / _NEW_ARRAYS, arrays, sync=True)
    try:
        write_file(path / MANIFEST, manifest, sync=True)
    except InputError:
        (path / _NEW_ARRAYS).unlink()
        raise
    try:
        (path / _NEW_ARRAYS).replace(path / _ARRAYS)
    except OSError as error:
        raise cannot_write(path / _ARRAYS, error) from None


def refuse_link(path: Path) -> None:
    """For what is written in place. In a folder that was received, a link could lead anywhere."""
    with suppress(OSError):
        mode = path.lstat().st_mode
        if not (stat.S_ISREG(mode) or stat.S_ISDIR(mode)):
            raise InputError(
                f"{path} is a link or a device, and sfem writes through neither. Remove it, or "
                "put a copy of what it points to in its place."
            )


def current_versions() -> dict[str, str]:
    versions = {"sfem": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions


def _refuse_foreign(path: Path) -> None:
    if not path.exists():
        return
    if not path.is_dir():
        raise InputError(f"{path} is a file. Give a new or empty folder for the results.")
    names = sorted(name for name in os.listdir(path) if not name.startswith(_NOT_CONTENT))
    if MANIFEST in names:
        _read_manifest(path)
    elif names:
        shown = ", ".join(names[:3]) + (", ..." if len(names) > 3 else "")
        raise InputError(
            f"{path} is not a run folder, and holds other files ({shown}). "
            "Give a new or empty folder for the results."
        )


@contextmanager
def _only_driver(path: Path) -> Iterator[None]:
    try:
        file = (path / _LOCK).open("a+b", buffering=0)
    except OSError as error:
        raise cannot_write(path, error) from None
    with file:
        try:
            # `sfem status` holds the lock for an instant when it looks for a driver.
            free = take_lock(file.fileno())
            if not free:
                time.sleep(0.5)
                free = take_lock(file.fileno())
        except OSError as error:
            raise InputError(
                f"{path} is on a file system without locks ({error.strerror}), so a second driver "
                "could not be kept out. Put the run folder on another, such as your home."
            ) from None
        if not free:
            raise InputError(
                f"{path} is in use by another sfem ({_holder(path)}). "
                "Wait for it, stop it, or choose another folder."
            )
        with suppress(OSError):
            file.truncate(0)
            file.write(f" process {os.getpid()} on {socket.gethostname()}".encode())
        yield


def _holder(path: Path) -> str:
    with (path / _LOCK).open("rb", buffering=0) as file:
        file.seek(1)  # Windows bars reading the first byte, which is the locked one
        return file.read().decode(errors="replace").strip() or "process unknown"


def _manifest_for(
    path: Path,
    identity: Mapping[str, Any],
    kind: str,
    settings: Mapping[str, Any],
    wanted: tuple[Mapping[str, Any], Mapping[str, np.ndarray]],
) -> dict[str, Any]:
    versions = current_versions()
    if not (path / MANIFEST).exists():
        return {
            "format": FORMAT,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "versions": [versions],
            "analyses": {kind: dict(settings)},
        }
    manifest = _read_manifest(path)
    differences = describe_differences(manifest["identity"], identity)
    if kind in manifest["analyses"]:
        differences += describe_differences({kind: manifest["analyses"][kind]}, {kind: settings})
    if differences:
        from sfem.runs.rereading import describe_rereading  # slow to import, and seldom needed

        held, why = RunFolder(path), []
        with suppress(InputError):
            why = describe_rereading((held.study, held.arrays()), wanted)
        raise InputError(
            f"{path} holds the results of another study:\n"
            + "".join(f"  {line}\n" for line in differences)
            + "Undo the change to resume it, or choose another folder."
            + "".join(f"\n{line}" for line in why)
        )
    manifest["analyses"][kind] = dict(settings)
    if versions not in manifest["versions"]:
        manifest["versions"].append(versions)
    return manifest


def _read_manifest(path: Path) -> dict[str, Any]:
    file = path / MANIFEST
    if not os.path.isfile(file):
        cause = f"it has no {MANIFEST}" if os.path.isdir(path) else "there is no such folder"
        raise InputError(f"{path} is not a run folder: {cause}. Give the folder named by --out.")
    manifest = _read_json(file)
    version = manifest.get("format") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path} was written by a newer sfem, in format {version}. "
            f"This is sfem {__version__}, which reads format {FORMAT}. Upgrade sfem to open it."
        )
    if version not in (1, FORMAT) or not all(
        isinstance(manifest.get(key), expected) for key, expected in _MANIFEST_TYPES.items()
    ):
        raise InputError(f"{file} is damaged. Restore it from a copy, or use a new folder.")
    try:
        return from_format_1(manifest) if version == 1 else dict(manifest)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{file} is damaged ({error!r}). Restore it from a copy.") from None


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except ValueError as error:
        raise InputError(
            f"{path} is damaged ({error}). Restore it from a copy, or use a new folder."
        ) from None


def _json_bytes(content: Any) -> bytes:
    def plain(value: Any) -> Any:
        return vars(value) if is_dataclass(value) else value.tolist()

    return json.dumps(content, indent=1, default=plain).encode() + b"\n"
