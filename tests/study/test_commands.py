"""sfem init, sfem check, the ready studies and the examples in the docs."""

import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import sfem
from tests.study.writing import ROOT, load, row_of, write_study


def command(*arguments, cwd):
    arguments = [sys.executable, "-m", "sfem", *arguments]
    return subprocess.run(arguments, cwd=cwd, capture_output=True, text=True, timeout=900)


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


@pytest.mark.slow
def test_init_then_check_as_the_docs_say(tmp_path, monkeypatch):
    for line in blocks("study-file.md", "sh")[0].splitlines():
        done = command(*line.split()[1:], cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    # The periods are those of OpenSeesPy for this dome, and the peaks those of the record's file.
    for shown in ("37 joints, 90 members", "0.303 s", "0.567", "Time estimate", "is valid."):
        assert shown in done.stdout
    assert np.asarray(Image.open(tmp_path / "demo/dome.png")).std() > 10
    monkeypatch.chdir(tmp_path)
    exec(blocks("study-file.md", "python")[0], names := {})
    assert names["checked"].warnings == ()


def test_check_refuses_a_wrong_study_with_status_2_and_one_line(tmp_path):
    write_study(tmp_path, {"members.diameter": 160})
    done = command("check", "study.toml", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(r"study.toml: \[members\] diameter: 160 looks like mm.*\n", done.stderr)


def test_init_writes_the_small_dome_and_overwrites_nothing(tmp_path):
    path = sfem.init(tmp_path / "a b/é")
    small = sfem.load_study(ROOT / "models/small_dome.toml")
    assert sfem.load_study(path).identity() == small.identity()
    assert sfem.init(path.parent) == path
    path.write_text("# mine")
    with pytest.raises(sfem.InputError, match="is left as it is"):
        sfem.init(path.parent)
    with pytest.raises(sfem.InputError, match="cannot be written as a folder"):
        sfem.init(path)
    assert path.read_text() == "# mine"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"joints.mass": 100}, "substeps"),
        ({"joints.mass": 1e6}, "buckles under gravity"),
        ({"dome.rings": 58, "dome.span": 500, "dome.rise": 80}, "above 20,000 members"),
    ],
)
def test_check_warns(tmp_path, capsys, changes, message):
    sfem.check(load(tmp_path, changes)).show()
    assert re.search(f"{message}.*valid, with 1 warning", capsys.readouterr().out, re.S)


@pytest.mark.parametrize("name", ["small_dome", "schwedler_dome", "pavilion/pavilion"])
def test_a_ready_study_has_no_warning_and_stands(name):
    study = sfem.load_study(ROOT / f"models/{name}.toml")
    assert sfem.check(study).warnings == ()
    assert row_of(study)["status"] == "ok"


def test_the_study_files_examples_make_one_study(tmp_path):
    path = sfem.init(tmp_path)
    path.write_text("\n".join(blocks("study-file.md", "toml")))
    study = sfem.load_study(path)
    assert [limit.threshold for limit in study.limits] == [0.1, 500e3]
    assert (len(study.fragility.levels), study.warnings) == (4, ())


@pytest.mark.opensees
def test_both_models_in_the_docs_give_the_textbook_deflection(tmp_path):
    for language, names in {
        "python": ["cantilever.py", "solver.py", "driver.py"],
        "toml": ["cantilever.toml", "outside.toml"],
        "text": ["beam.template"],
    }.items():
        for name, content in zip(names, blocks("your-own-model.md", language), strict=True):
            (tmp_path / name).write_text(content)
    study = sfem.load_study(tmp_path / "outside.toml")
    table = sfem.run(study, tmp_path / "run", samples=4, workers=1, progress=False).table
    assert list(table["status"]) == ["ok"] * 4
    for row in [*table.to_dict("records"), row_of(sfem.load_study(tmp_path / "cantilever.toml"))]:
        assert row["deflection"] == pytest.approx(row["load"] * 27 / (3 * row["modulus"] * 8e-5))
