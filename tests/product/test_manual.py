"""The manual's links lead somewhere, and its short commands and programs run.

The other pages are run by tests/study/test_commands.py and tests/product/examples/test_page.py.
"""

import json
import math
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from typer.testing import CliRunner

import sfem
from sfem.cli import app
from tests.study.writing import ROOT

PAGES = [ROOT / "README.md", ROOT / "ground_motions/README.md", *sorted(ROOT.glob("docs/*.md"))]
# These take minutes or PEER records, or a cluster, which tests/execution gives them.
LEFT_OUT = r"benchmarks/|k6_300m|^sbatch|^mpirun|--scheduler|slurm\.toml$|^sfem init|--accuracy"
SLOW = ("verification", "results", "varying", "reliability", "cluster", "python-api")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """A finished run of the first study, with fewer samples, no audit and less of its record."""
    path = sfem.init(tmp_path_factory.mktemp("manual") / "demo")
    text = path.read_text(encoding="utf-8")
    for key, value in {"samples": 24, "audit": 0, "window": [11.0, 11.2]}.items():
        text, count = re.subn(rf"(?m)^{key} = .*", f"{key} = {value}", text)
        assert count == 1
    path.write_text(re.sub(r"(?m)^accuracy = .*", "", text), encoding="utf-8")
    sfem.run(sfem.load_study(path), path.parent / "run", workers=1, progress=False)
    return path.parent


def run_python(*arguments):
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, timeout=3000
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "page",
    [
        *("first-study", "records", "motions"),
        *(pytest.param(page, marks=pytest.mark.slow) for page in SLOW),
    ],
)
def test_the_examples_run(page, demo, tmp_path, monkeypatch):
    for folder in (demo, *(ROOT / name for name in ("models", "ground_motions", "cluster"))):
        shutil.copytree(folder, tmp_path / folder.name)
    monkeypatch.chdir(tmp_path)
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```(sh|python)\n(.*?)```", text, re.S)
    assert blocks
    for language, code in blocks:
        if language == "python":
            (tmp_path / "example.py").write_text(code, encoding="utf-8")
            run_python("example.py")
            continue
        for line in code.replace("\\\n", "").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            if re.search(LEFT_OUT, line):
                continue
            if program == "python":
                run_python(*arguments)
            else:
                result = CliRunner().invoke(app, arguments, catch_exceptions=False)
                assert (program, result.exit_code) == ("sfem", 0), result.output


@pytest.mark.slow
def test_the_example_of_a_sweep_names_a_tube(tmp_path, monkeypatch):
    sfem.init(tmp_path / "demo")
    monkeypatch.chdir(tmp_path)
    [line] = re.findall(r"(?m)^sfem (sweep .*)", (ROOT / "docs/varying.md").read_text("utf-8"))
    unchecked = " --set analysis.audit=0 --set analysis.self_check=false"
    result = CliRunner().invoke(app, shlex.split(line + unchecked), catch_exceptions=False)
    assert "shown to meet a beta of 1: Outer diameter 200 mm." in result.output


def test_the_guide_quotes_its_studies():
    files = [ROOT / f"models/guide/{name}.toml" for name in ("hall", "hall_on_bearings")]
    quoted = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/guide.md").read_text("utf-8"), re.S)
    assert all(any(part in file.read_text("utf-8") for file in files) for part in quoted)


@pytest.mark.slow
def test_the_guide_goes_from_a_hall_to_whether_its_bearings_pay(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    for path in tmp_path.glob("models/guide/hall*.toml"):
        text = path.read_text(encoding="utf-8").replace("samples = 20", "samples = 3")
        text = text.replace("significant_duration = 5.0", "significant_duration = 2.0")
        text = text.replace("years = 50", "tolerance = 0.1")  # or so few may all lie in one step
        path.write_text(f"{text}[analysis]\naudit = 0\nself_check = false\n", encoding="utf-8")
    for code in re.findall(r"```sh\n(.*?)```", (ROOT / "docs/guide.md").read_text("utf-8"), re.S):
        result = CliRunner().invoke(app, shlex.split(code)[1:], catch_exceptions=False)
        assert result.exit_code == 0, result.output
    summary = json.loads((tmp_path / "hall/run/summary.json").read_text("utf-8"))
    table = pd.read_csv("hall/run/stability.csv")
    assert len(table) == 2 * 3 and (table["limit_factor"] < table["buckling_factor"]).all()
    [collapse] = summary["fragility"]["curves"]
    low, high = collapse["probability_interval"]
    assert 0 < low < collapse["probability"] < high < 1
    assert collapse["probability"] == pytest.approx(-math.expm1(-50 * collapse["annual_rate"]))
    assert "random inputs, so" not in (tmp_path / "hall/sweep/summary.json").read_text("utf-8")
    fixed, isolated = pd.read_csv("hall/sweep/sweep.csv").itertuples()
    assert (fixed.study, isolated.study) == ("Fixed hall", "Hall on bearings")
    assert fixed.probability == pytest.approx(collapse["probability"], rel=1e-12)
    # The isolated hall has no check under the earthquake, so its lower utilisation is no gain.
    assert "utilisation" not in set(pd.read_csv("hall/sweep/differences.csv")["quantity"])
    assert fixed.utilisation == pytest.approx(summary["forces"]["max_utilisation"], rel=1e-12)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)(.*?)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page_and_the_api_page_every_name():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in readme] == []
    api = (ROOT / "docs/python-api.md").read_text(encoding="utf-8")
    assert [name for name in sfem.__all__ if not re.search(rf"`(sfem\.)?{name}[`(]", api)] == []


@pytest.mark.parametrize("name", ["site_risk", "fragility_ridgecrest"])
def test_the_examples_read_their_hazard_curve(name):
    assert len(sfem.check(sfem.load_study(ROOT / f"models/{name}.toml")).hazard) == 8


@pytest.fixture
def evidence(tmp_path, monkeypatch):
    """A scratch page, and the function with which a benchmark rewrites a table in it."""
    page = tmp_path / "evidence.md"
    monkeypatch.setenv("SFEM_EVIDENCE", str(page))
    return page, runpy.run_path(str(ROOT / "benchmarks/evidence.py"))["write_table"]


@pytest.mark.slow
def test_a_benchmark_rewrites_its_own_table_and_nothing_else(evidence):
    page, write_table = evidence
    start, end = (
        "Before\n<!-- table: a -->\n",
        "<!-- end -->\n<!-- table: b -->\n| 1 |\n<!-- end -->\n",
    )
    page.write_text(f"{start}| X | Y |\n|---|---|\n| p | 1 |\n| q | 2 |\n\nOld machine\n{end}")

    write_table("a", ["X", "Y"], [["r", 4], ["p", 3]], merge=True)
    table = "\n| X | Y |\n|---|---|\n| p | 3 |\n| q | 2 |\n| r | 4 |\n\nOld machine\n*Measured on: "
    assert page.read_text().startswith(start + table) and page.read_text().endswith(end)

    write_table("a", ["Z"], [[5]])
    assert page.read_text().startswith(start + "\n| Z |\n|---|\n| 5 |\n\n*Measured on: ")
    assert page.read_text().endswith(end)
    with pytest.raises(LookupError, match="table: c"):
        write_table("c", ["Z"], [[5]])


def test_each_marked_table_of_the_evidence_is_written_by_a_benchmark():
    page = (ROOT / "docs/evidence.md").read_text(encoding="utf-8")
    code = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("benchmarks/*.py"))
    written = set(re.findall(r'write_(?:table|markdown)\(\s*"(.*?)"', code))
    assert sorted(re.findall(r"<!-- table: (.*?) -->", page)) == sorted(written)
