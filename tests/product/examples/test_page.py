"""The commands and tables of docs/example-models.md."""

import re
import shlex
import subprocess
import sys

import pytest
from pytest import approx

from tests.product.examples.examples import MODELS, script, table

PAGE = (MODELS.parent / "docs" / "example-models.md").read_text(encoding="utf-8")
COMMANDS = re.findall(r"^sfem (reliability .*)$", PAGE, re.MULTILINE)
QUICK = "portal_frame", "two_bar_truss", "cable_truss"
SLOW = "ribbed_dome", "twelve_storey_frame", "cable_stayed_bridge", "hybrid_roof"
NUMBER = r"[-+]?\d+\.\d+"


def case(value, model, *, slow):
    """With the marks that this model's test needs."""
    scripts = (MODELS / model).glob("model.py")
    opensees = any("opensees" in path.read_text(encoding="utf-8") for path in scripts)
    return pytest.param(value, marks=[pytest.mark.slow] * slow + [pytest.mark.opensees] * opensees)


def rows(section):
    text = PAGE.split(f"\n## {section}\n")[1].split("\n## ")[0]
    return {line.split("|")[1]: line for line in text.splitlines() if line.startswith("|")}


def assert_on_page(section, lines):
    """To the last digit shown, or within the sampling error."""
    for line in lines:
        shown = rows(section)[line.split("|")[1]]
        error = re.search(rf"\+/- ({NUMBER})", shown)
        for old, new in zip(re.findall(NUMBER, shown), re.findall(NUMBER, line), strict=True):
            allowed = 4 * float(error[1]) if error else 1.5 * 10.0 ** -len(old.split(".")[1])
            assert float(new) == approx(float(old), abs=allowed), line


def section_of(name):
    headings = re.findall(r"^## (.*)$", PAGE, re.MULTILINE)
    return next(heading for heading in headings if re.sub(r"\W", "_", heading.lower()) == name)


@pytest.mark.parametrize(
    "name",
    [
        *(case(name, name, slow=False) for name in QUICK),
        *(case(name, name, slow=True) for name in SLOW),
    ],
)
def test_table_is_current(name):
    assert_on_page(section_of(name), table(name))


@pytest.mark.slow
def test_reliability_against_time_is_current():
    assert_on_page("Cable truss", script("cable_truss", "lifetime.py").table().splitlines())


def test_every_study_has_a_command():
    ours = {path for name in (*QUICK, *SLOW) for path in (MODELS / name).glob("*.toml")}
    assert {MODELS.parent / command.split()[1] for command in COMMANDS} == ours


@pytest.mark.parametrize(
    "command",
    [case(each, each.split("/")[1], slow=True) for each in COMMANDS],
    ids=lambda command: command.split()[1],
)
def test_command_prints_the_index_in_its_table(command, tmp_path):
    arguments = shlex.split(command)
    study = MODELS.parent / arguments[1]
    arguments[1] = str(study)
    done = subprocess.run(
        [sys.executable, "-m", "sfem", *arguments, "--workers", "1"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr
    printed = re.findall(rf"gives beta = ({NUMBER})", done.stdout)
    tabled = [
        float(re.findall(NUMBER, line.split("|")[3])[0])
        for quantity, line in rows(section_of(study.parent.name)).items()
        if "beta" in quantity.lower()
    ]
    assert printed
    for beta in printed:
        assert min(abs(float(beta) - value) for value in tabled) < 0.015, done.stdout
