import json
import os
import platform
import shutil
import subprocess
import sys

import pytest

from sfem import InputError
from sfem.engines.opensees.library import opensees


@pytest.fixture
def broken_opensees(tmp_path):
    """An environment in which OpenSeesPy hides why it does not load, as the real one does."""
    package = tmp_path / "site" / "openseespy"
    package.mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "opensees.py").write_text(
        "try:\n    raise ImportError('libquadmath.so.0: no such file')\n"
        "except ImportError:\n    raise RuntimeError('Failed to import openseespy on Linux.')\n"
    )
    return os.environ | {"PYTHONPATH": str(package.parent)}


@pytest.fixture
def no_opensees(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text(
        "import sys\nsys.modules['openseespy'] = None\n"
    )
    return os.environ | {"PYTHONPATH": str(tmp_path / "site")}


def command(*arguments, environment=None):
    line = [sys.executable, "-m", "sfem", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=False, env=environment)


@pytest.mark.opensees
def test_doctor_finds_both_engines_working():
    done = command("doctor")
    assert done.returncode == 0
    assert done.stdout.splitlines()[1:] == ["opensees: works", "native: works"]


@pytest.mark.slow
def test_doctor_gives_the_real_cause(broken_opensees):
    done = command("doctor", environment=broken_opensees)
    assert done.returncode == 1
    assert "libquadmath.so.0" in done.stdout
    assert "native: works" in done.stdout


@pytest.mark.slow
def test_native_run_without_opensees_says_that_it_is_not_audited(
    audited, broken_opensees, tmp_path
):
    for name in ("study.toml", "burst.csv"):
        shutil.copy(audited[1].parent / name, tmp_path)
    arguments = ("run", tmp_path / "study.toml", "--out", tmp_path / "run", "--workers", 1)
    done = command(*arguments, environment=broken_opensees)
    assert done.returncode == 0
    (warning,) = json.loads((tmp_path / "run" / "summary.json").read_text())["audit"]["warnings"]
    assert warning.startswith("The audit did not run.")
    assert "libquadmath.so.0" in warning


@pytest.mark.parametrize(
    ("system", "machine", "minor", "advice"),
    [
        ("Windows", "AMD64", 11, "install sfem with Python 3.12"),
        ("Windows", "AMD64", 13, "install sfem with Python 3.12"),
        ("Windows", "AMD64", 12, "pip install"),
        ("Linux", "aarch64", 12, "no build for Linux on aarch64.* copy the study"),
        ("Darwin", "x86_64", 12, "no build for macOS on x86_64.* copy the study"),
        ("Linux", "x86_64", 11, "pip install .*openseespylinux<3.8"),
    ],
)
def test_without_opensees_each_system_is_told_its_way_to_an_audit(
    monkeypatch, system, machine, minor, advice
):
    with monkeypatch.context() as patch, pytest.raises(InputError) as refusal:
        patch.setitem(sys.modules, "openseespy", None)
        patch.setattr(platform, "system", lambda: system)
        patch.setattr(platform, "machine", lambda: machine)
        patch.setattr(sys, "version_info", (3, minor, 0))
        opensees()
    refusal.match(f"^OpenSeesPy is not installed.*{advice}")


@pytest.mark.opensees
@pytest.mark.slow
def test_a_run_without_opensees_gets_its_audit_from_the_same_command_elsewhere(
    audited, no_opensees, tmp_path
):
    done = command("doctor", environment=no_opensees)
    assert done.returncode == 0
    assert "opensees: absent: OpenSeesPy is not installed" in done.stdout

    for name in ("study.toml", "burst.csv"):
        shutil.copy(audited[1].parent / name, tmp_path)
    arguments = ("run", tmp_path / "study.toml", "--out", tmp_path / "run", "--workers", 1)
    done = command(*arguments, environment=no_opensees)
    assert done.returncode == 0
    assert "The audit did not run. OpenSeesPy is not" in " ".join(done.stdout.split())
    samples = (tmp_path / "run" / "samples.csv").read_bytes()

    assert command(*arguments).returncode == 0
    audit = json.loads((tmp_path / "run" / "summary.json").read_text())["audit"]
    assert ([each["agrees"] for each in audit["samples"]], audit["warnings"]) == ([True] * 2, [])
    assert (tmp_path / "run" / "samples.csv").read_bytes() == samples  # with their CPU times
