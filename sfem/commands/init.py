"""A first study, ready to run."""

import os
from pathlib import Path

from sfem.errors import InputError

_RECORD = "ridgecrest_ccc.csv"


def init(folder: str | os.PathLike[str]) -> Path:
    """Write a commented study.toml and its record into `folder`, and return the study's path.

    No file is ever overwritten.
    """
    folder = Path(folder)
    contents = {
        folder / _RECORD: shipped_record(_RECORD).read_bytes(),
        folder / "study.toml": Path(__file__).with_name("first_study.toml").read_bytes(),
    }
    try:
        for path, content in contents.items():
            if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == content):
                raise InputError(f"{path} exists, and is left as it is. Give another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            # Not a file copy, which would keep the permissions of a read-only installation.
            if not path.exists():
                path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{folder} cannot be written as a folder: {error.strerror}.") from None
    return folder / "study.toml"


def shipped_record(name: str) -> Path:
    """The wheel carries ground_motions/ inside the package. A checkout has it beside it."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "ground_motions" / name
    return inside if inside.is_file() else package.parent / "ground_motions" / name
