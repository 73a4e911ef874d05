"""One real run of a dome, whose record has a name that is markup, mathtext and a formula."""

import csv
import re
import shutil

import numpy as np
import pytest
from scipy import stats

import sfem
from sfem.analyses.audit import comparing, view
from sfem.analyses.audit.results import Audit
from tests.report import studies
from tests.report.pages import overflowing, point_at

pytestmark = pytest.mark.figures

NAME = '=1+1 <img src=x onerror="document.title=1"> $\\bad{$ [bold]地震'

LIMIT = 30 / 9000  # m


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dome")
    study = sfem.load_study(studies.dome(folder, NAME))
    return sfem.run(study, folder / "run", workers=1, progress=False)


def test_samples_csv_has_the_documented_columns_and_no_formula(results):
    with (results.path / "samples.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert " ".join(header[:14]) == (
        "ground_motion sample status end_time period_1 gravity_deflection max_deflection "
        "max_axial_force max_vertical_reaction apex_x apex_y apex_z yielded_members cpu_seconds"
    )
    assert [row[:3] for row in rows] == [[f"'{NAME}", str(i), "ok"] for i in range(60)]
    assert [float(row[6]) for row in rows] == results.table["max_deflection"].tolist()


def test_summary_has_scipys_fit_of_the_samples(results):
    summary = studies.strict_json((results.path / "summary.json").read_text())
    assert summary == results.summary
    found, values = summary["ground_motions"][NAME], results.table["max_deflection"].to_numpy()
    assert found["counts"] == {"ok": 60, "collapsed": 0, "unconverged": 0, "error": 0}
    c, location, scale = stats.genextreme.fit(values * 1e3, 0.1, loc=values.mean() * 1e3)
    fit = found["demands"]["max_deflection"]["fits"]["likelihood"]
    assert (fit["shape"], fit["location"] * 1e3, fit["scale"] * 1e3) == pytest.approx(
        (-c, location, scale), abs=1e-3
    )
    [limit] = found["limits"]
    assert (limit["label"], limit["threshold"]) == ("span/9000", LIMIT)
    assert limit["pf"] == pytest.approx(
        stats.genextreme.sf(1e3 * LIMIT, c, location, scale), rel=0.01
    )
    assert limit["failures"] == np.count_nonzero(values > LIMIT)


def test_perfect_dome_is_the_study_with_nothing_random(results, tmp_path, command):
    folder = studies.stored(studies.dome(tmp_path, cov=0), tmp_path / "run")
    status, printed, _ = command("report", folder)
    single = studies.strict_json((folder / "summary.json").read_text())["ground_motions"]["ccc"]
    perfect = results.summary["ground_motions"][NAME]["demands"]["max_deflection"]["perfect"]
    assert single["demands"]["max_deflection"] == {"unit": "m", "value": pytest.approx(perfect)}
    assert single["limits"][0]["failed"] == (perfect > LIMIT)
    assert status == 0 and "one analysis, with no fit" in printed and "Pf" not in printed


def test_fit_of_samples_csv_repeats_the_summary(results):
    found = sfem.fit(
        results.path / "samples.csv", column="max_deflection", threshold=LIMIT, ground_motion=NAME
    )
    [limit] = results.summary["ground_motions"][NAME]["limits"]
    assert [found.pf, *found.pf_interval] == [limit["pf"], *limit["pf_interval"]]


def test_figures_are_saved_for_papers(results):
    kinds = [figure.rpartition("-")[2] for figure in results.summary["figures"]]
    assert kinds == ["answer", "figures/dome", "record", "histograms", "fit", "convergence"]
    for figure in results.summary["figures"]:
        assert (results.path / f"{figure}.pdf").read_bytes().startswith(b"%PDF")
        assert (results.path / f"{figure}.png").read_bytes().startswith(b"\x89PNG")


def test_terminal_ends_with_the_answer_and_keeps_the_tables_for_details(results, capsys):
    results.show()
    lines = capsys.readouterr().out.splitlines()
    share = (results.table["max_deflection"] > LIMIT).mean()
    assert lines[0].startswith(f"Deflection above 3.33 mm (span/9000): {share:.0%} (")
    assert lines[0].endswith(", if this earthquake occurs.")
    assert any(f"The earthquake is {NAME}," in line for line in lines)
    assert any(line.startswith("Audit: not made.") for line in lines) and len(lines) < 14
    results.show(details=True)
    detailed = capsys.readouterr().out
    assert "Shape k" in detailed and detailed.splitlines()[-len(lines) :] == lines


@pytest.mark.slow
def test_page_in_chromium(results, tmp_path, visit):
    # With the page's own policy off, only its escaping stands between a name and a script.
    page = visit(shutil.copyfile(results.report, tmp_path / "alone.html"), bypass_csp=True)
    assert page.title() == f"{results.summary['study']} - sfem report"
    headings = page.locator("h2").all_text_contents()
    assert headings == ["Answer", "What was assumed", "Evidence", "Files and versions"]
    assert f"Demands under {NAME}" in page.locator("h3").all_text_contents()
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 6 and min(widths) > 800

    answer = page.locator(".answers tbody tr").first
    assert answer.inner_text().startswith("Deflection above 3.33 mm (span/9000)\t")
    assert answer.bounding_box()["y"] < 400
    assert not re.search(r"\b(nan|inf|None(?! of)|max_deflection)\b", page.inner_text("body"))

    # The view against samples.csv: the worst sample's peak, and how often a member governs.
    worst = results.table.loc[results.table["max_deflection"].idxmax()]
    animation = f"The worst sample in motion: number {worst['sample']} under {NAME}"
    page.get_by_role("combobox").select_option(label=animation)
    peak = f"{worst['peak_time']:.2f} s, deflection {1e3 * worst['max_deflection']:.3g} mm"
    assert page.locator("output").inner_text() == peak
    page.get_by_role("button", name="Plan").click()
    name, *values = point_at(page, 160, 0)
    governs = (results.table["peak_member"] == int(name.split()[1])).mean()
    assert f"How often it has the largest axial force: {100 * governs:.3g}%" in values

    assert not overflowing(page)
    assert "[[ground_motions]]" in page.locator("pre").inner_text()


def test_audit_table_marks_a_disagreement():
    demands = {"max_deflection": comparing.Difference(1.1, 1.0, 0.1, judged=True)}
    sample = comparing.Comparison(2.5, "ok", "ok", True, 0.02, demands, agrees=False)
    outcome, table = view.view(Audit("native", [("ccc", 7, sample)])).checks
    assert outcome.holds is False
    assert table.rows == [["ccc", "7", "NO", "ok", "deflection", "10.000%", "2.0%", "2.50"]]
