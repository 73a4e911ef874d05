import ast
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import sfem


def command(*arguments):
    line = [sys.executable, "-m", "sfem", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=False)


@pytest.mark.opensees
def test_exported_script_stands_alone_and_prints_the_samples_demands(audited, tmp_path):
    results, folder = audited
    script = tmp_path / "sample 5.py"
    assert command("export", folder, "--sample", 5, "--out", script).returncode == 0
    nodes = list(ast.walk(ast.parse(script.read_text(encoding="ascii"))))
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert not [node for node in imports if "sfem" in ast.unparse(node)]

    printed = json.loads(subprocess.check_output([sys.executable, script], text=True))
    assert printed.pop("study") == 'a """ name; import os  # é'
    assert printed.pop("intensity") == 1.0
    assert {"joint_2_deflection", "member_5_axial_force", "apex_z"} < set(printed)
    row = results.table.iloc[5]
    assert (printed.pop("ground_motion"), printed.pop("status")) == ("burst", "ok")
    assert printed == pytest.approx(dict(row[list(printed)]), rel=1e-3)


def test_export_does_not_overwrite_an_edited_script(audited, tmp_path):
    script = tmp_path / "mine.py"
    script.write_text("edited")
    done = command("export", audited[1], "--sample", 0, "--out", script)
    assert (done.returncode, script.read_text()) == (2, "edited")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sample": 8}, "Give 0 to 7"),
        ({"sample": -1}, "Give 0 to 7"),
        ({"sample": 1.5}, "Give 0 to 7"),
        ({"sample": 0, "ground_motion": "other"}, 'It has "burst"'),
        ({"sample": 0, "intensity": float("nan")}, "positive factor"),
    ],
)
def test_sample_that_is_not_there_is_refused(audited, arguments, message):
    with pytest.raises(sfem.InputError, match=message):
        sfem.export(audited[1], **arguments)


def test_replay_writes_histories_whose_peaks_are_the_stored_demands(audited, tmp_path):
    results, folder = audited
    done = command("replay", folder, "--sample", 2, "--out", tmp_path)
    assert (done.returncode, "Warning" in done.stdout) == (0, False)
    row, peaks = results.table.iloc[2], pd.read_csv(tmp_path / "history.csv").abs().max()
    for name in ("deflection", "axial_force", "vertical_reaction"):
        assert peaks[name] == pytest.approx(row[f"max_{name}"], rel=1e-9)
    for name in ("apex_y", "joint_2_x", "member_5_axial_force"):
        assert peaks[name] == pytest.approx(row[name], rel=1e-9)
    assert -pd.read_csv(tmp_path / "shape.csv")["dz"].min() == pytest.approx(row["max_deflection"])
    with np.load(tmp_path / "replay.npz", allow_pickle=False) as arrays:
        assert arrays["displacement"].shape == (61, 13, 3)
        assert arrays["axial_force"].shape == (61, 28)
    assert {"history.png", "shape.png"} < {path.name for path in tmp_path.iterdir()}


@pytest.mark.opensees
@pytest.mark.slow
def test_replay_of_the_perfect_dome_is_the_same_in_either_engine(audited):
    native, reference = (
        sfem.replay(audited[1], "perfect", engine=engine) for engine in ("native", "opensees")
    )
    assert native.warnings == reference.warnings == ()
    size = np.abs(reference.displacement).max()
    np.testing.assert_allclose(native.displacement, reference.displacement, atol=1e-3 * size)


def test_replay_leaves_a_folder_of_other_files_alone(audited, tmp_path):
    (tmp_path / "history.csv").write_text("mine")
    with pytest.raises(sfem.InputError, match="holds other files"):
        sfem.replay(audited[1], 0, out=tmp_path)
