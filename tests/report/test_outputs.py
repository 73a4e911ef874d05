"""The outputs of runs that are unfinished or went badly."""

import csv
import io
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console

import sfem
from sfem.analyses.monte_carlo.results import results as results_of
from sfem.analyses.monte_carlo.view import view
from sfem.report import words
from sfem.report.blocks import Table, Text
from sfem.report.files import as_csv
from sfem.report.page import as_html
from sfem.report.terminal import show
from sfem.rows import error_row
from sfem.runs.driver import drive
from sfem.runs.folder import claim_folder
from sfem.runs.stored_run import open_run
from tests.report import studies

GUMBEL = {"x": '{ mean = 10.0, sd = 1.0, dist = "gumbel" }'}


def model(folder, **keys):
    return studies.model(folder, "return {'load': x}", GUMBEL, **keys)


def visible_text(results):
    return re.sub(r"<[^>]*>", " ", results.report.read_text(encoding="utf-8"))


def test_run_in_progress_with_every_status(tmp_path, command):
    study = model(tmp_path, samples=500, threshold=12.0)
    changes = {i: {"status": "collapsed"} for i in range(6)}
    changes |= {i: {"status": "unconverged"} for i in range(6, 10)}
    changes |= {i: error_row("=cmd|<b>boom</b>", "line\n@line") for i in range(10, 30)}
    folder = studies.stored(study, tmp_path / "run", 120, changes)
    with drive(sfem.load_study(study), folder, "run"):  # a driver holds the folder
        status, printed, _ = command("report", folder)

    summary = studies.strict_json((folder / "summary.json").read_text())
    found, table = summary["ground_motions"]["model"], pd.read_csv(folder / "samples.csv")
    assert (status, summary["complete"], summary["errors"]) == (0, False, 20)
    assert found["counts"] == {"ok": 90, "collapsed": 6, "unconverged": 4, "error": 20}
    assert found["collapse"]["pf"] == 0.1
    [limit] = found["limits"]
    assert (limit["samples"], limit["failures"]) == (100, 10 + (table["load"] > 12).sum())
    assert limit["pf_interval"][0] < 0.1 + 0.9 * 0.0423 < limit["pf_interval"][1]  # Gumbel's tail
    for statement in (
        "120 of 500 samples are stored",
        "20 samples ended in error",
        "no equilibrium for 4",
    ):
        assert statement in printed
    assert table["error"][10] == "'=cmd|<b>boom</b>"
    assert "&lt;b&gt;boom" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("count", "row", "statement"),
    [
        (0, None, "0 of 30 samples are stored"),
        (1, None, "One analysis gives no useful probability"),
        (30, {"status": "collapsed"}, "All 30 samples failed"),
        (30, error_row("boom"), "no sample has a result"),
        (30, {"status": "ok", "load": 3.0}, "all 30 values are the same"),
    ],
)
def test_degenerate_runs_get_a_statement(tmp_path, count, row, statement):
    changes = dict.fromkeys(range(count), row)
    results = sfem.write_report(
        studies.stored(model(tmp_path, samples=30), tmp_path / "run", count, changes)
    )
    text = visible_text(results)
    assert statement in text and not re.search(r"\b(nan|inf)\b", text)
    assert results.summary["ground_motions"]["model"]["limits"][0]["pf"] in (None, 1)


@pytest.mark.parametrize(
    ("target", "verdict"),
    # 10 failures in 100 put Pf between 0.049 and 0.176 (Clopper-Pearson), so beta in 0.93 to 1.65.
    [(0.9, "met"), (1.0, "too few samples to tell"), (1.7, "not met")],
)
def test_a_target_beta_gets_a_verdict(tmp_path, target, verdict):
    study = model(tmp_path, threshold=f"15.0\ntarget_beta = {target}")
    rows = {i: {"status": "ok", "load": 20.0 if i < 10 else 5.0} for i in range(100)}
    run = open_run(studies.stored(study, tmp_path / "run", changes=rows))
    found = results_of(run)
    assert (found.answers[0].target_beta, found.answers[0].verdict) == (target, verdict)
    screen = io.StringIO()
    show(view(found).answer, Console(file=screen))
    assert screen.getvalue().splitlines()[:2] == [
        "load above 15 N: 10% (5 to 18%), about 1 in 10.",
        f"  Target beta of {target:g}: {verdict}.",
    ]


def test_dome_with_no_peak_to_show(tmp_path):
    folder = studies.stored(studies.dome(tmp_path), tmp_path / "run", 1, {0: error_row("boom")})
    assert sfem.write_report(folder).summary["figures"] == ["figures/dome", "figures/ccc-record"]


def test_figures_of_an_earlier_report_go_and_the_users_stay(tmp_path):
    study = model(tmp_path, samples=10)
    folder = studies.stored(study, tmp_path / "run")
    assert sfem.write_report(folder).summary["figures"]
    (folder / "figures" / "mine.png").write_text("mine")
    studies.stored(study, folder, changes={i: {"status": "collapsed"} for i in range(10)})
    sfem.write_report(folder)
    assert [file.name for file in (folder / "figures").iterdir()] == ["mine.png"]


def test_report_elsewhere_touches_nothing_else(tmp_path, command):
    folder = studies.stored(model(tmp_path), tmp_path / "run", 1)
    before = sorted(folder.iterdir())
    for _ in range(2):
        assert command("report", folder, "--out", tmp_path / "copy")[0] == 0
    assert (tmp_path / "copy" / "report.html").exists() and sorted(folder.iterdir()) == before
    status, _, message = command("report", folder, "--out", tmp_path)
    assert status == 2 and "holds other files" in message
    status, _, message = command("report", tmp_path)
    assert status == 2 and "not a run folder" in message


def test_folder_without_a_study_is_not_called_damaged(tmp_path):
    with claim_folder(tmp_path, identity={}, kind="limit_state"):
        pass
    with pytest.raises(sfem.InputError, match="no study"):
        sfem.write_report(tmp_path)


@given(st.text("=+-@ \t\r\n;,\"'a1", max_size=12), st.sampled_from(",;\t"))
def test_no_text_becomes_a_formula_whatever_the_list_separator(text, separator):
    written = as_csv(pd.DataFrame({f"{text}.": [text], "n": [1]}))
    for row in csv.reader(io.StringIO(written, newline=""), delimiter=separator):
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in row)


def test_negative_numbers_stay_numbers():
    assert as_csv(pd.DataFrame({"x": [-1.5]})) == "x\n-1.5\n"


@pytest.mark.parametrize(
    ("value", "shown"),
    [(1.623e-6, "1.62e-6"), (0.0423, "0.0423"), (0.99999, "1 - 1.0e-5"), (1.0, "1"), (None, "-")],
)
def test_a_probability_is_never_rounded_to_certainty(value, shown):
    assert words.probability(value) == shown


def test_narrow_terminal_splits_a_table_and_never_a_number():
    screen = io.StringIO()
    cells = [f"{i}.23456e-10" for i in range(1, 7)]
    table = Table(["Limit", *"abcdef"], [["\x1b[2Jsag", *cells]])
    show([table], Console(file=screen, width=40, force_terminal=True, color_system=None))
    assert max(map(len, screen.getvalue().splitlines())) <= 40
    assert set(cells) <= set(screen.getvalue().split()) and "\x1b" not in screen.getvalue()


def test_a_command_between_backticks_is_set_as_code_and_stays_escaped():
    page = as_html("Title", [Text("Give `sfem run <study>` again. A `name` stays.")])
    assert "Give <code>sfem run &lt;study&gt;</code> again. A `name` stays." in page
