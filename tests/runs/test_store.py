import json
import math
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sfem import InputError
from sfem.runs.folder import RunFolder, claim_folder
from sfem.runs.store import Result, Store

ROWS = {index: {"status": "ok", "y": index / 7} for index in range(5)}


def write(path, rows, group="a"):
    store = Store(path, writable=True)
    store.add(Result(group, index, None, row) for index, row in rows.items())
    store.close()


@given(st.text(), st.floats(), st.text())
def test_any_name_number_and_text_come_back_exactly(group, number, text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "store")
        write(path, {3: {"status": "ok", "y": number, "output": text}}, group)
        row = Store(path).rows(group)[3]
    assert row["output"] == text
    assert row["y"] == number or (math.isnan(number) and math.isnan(row["y"]))


@given(st.integers(0, 530))
def test_a_store_cut_anywhere_keeps_its_whole_lines_and_grows_again(length):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "store")
        write(path, ROWS)
        kept = path.read_bytes()[:length]
        path.write_bytes(kept)
        whole = kept.count(b"\n")
        assert Store(path).rows("a") == {index: ROWS[index] for index in range(whole)}
        write(path, {index: ROWS[index] for index in range(whole, 5)})
        assert (Store(path).rows("a"), Store(path).damaged_lines) == (ROWS, 0)


@given(st.integers(0, 530), st.integers(1, 255))
def test_a_damaged_byte_never_gives_a_wrong_number(place, bits):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "store")
        write(path, ROWS)
        content = bytearray(path.read_bytes())
        content[place % len(content)] ^= bits
        path.write_bytes(content)
        rows = Store(path).rows("a")
    assert rows.items() <= ROWS.items()
    assert len(rows) in (3, 4)  # a lost line end joins two lines


def test_a_store_copied_with_windows_line_ends_is_read(tmp_path):
    write(path := tmp_path / "store", ROWS)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert Store(path).rows("a") == ROWS


def claim(path, **changes):
    arguments = {"identity": {"seed": 1}, "kind": "run", "arrays": {"a": np.arange(3)}} | changes
    with claim_folder(path, **arguments):
        pass


@pytest.mark.parametrize("name", ["samples.csv", "results.jsonl", ".git"])
def test_a_folder_with_someone_elses_file_is_left_untouched(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"not a run folder, and holds other files .{name}"):
        claim(tmp_path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "mine")]


def test_a_file_is_no_run_folder(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="is a file"):
        claim(tmp_path / "file")
    with pytest.raises(InputError, match="cannot be used as a run folder"):
        claim(tmp_path / "file" / "run")


def test_kinds_share_a_folder_and_each_keeps_its_settings(tmp_path):
    claim(tmp_path)
    claim(tmp_path, kind="fragility", settings={"levels": (1, 2)})
    claim(tmp_path, kind="fragility", settings={"levels": (1, 2)})
    with pytest.raises(InputError, match=r"fragility.levels\[2\]: 2 in the folder, 3 now"):
        claim(tmp_path, kind="fragility", settings={"levels": (1, 3)})
    assert RunFolder(tmp_path).analyses == {"run": {}, "fragility": {"levels": [1, 2]}}


def test_a_second_driver_in_the_same_process_is_refused(tmp_path):
    with (
        claim_folder(tmp_path, identity={"seed": 1}, kind="run"),
        pytest.raises(InputError, match="in use by another sfem"),
    ):
        claim(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format": 3}, "newer sfem"), ({"identity": 3}, "damaged"), ({"format": None}, "damaged")],
)
def test_a_later_or_damaged_manifest_is_refused(tmp_path, change, message):
    claim(tmp_path)
    file = tmp_path / "sfem-run.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    for action in (RunFolder, claim):
        with pytest.raises(InputError, match=message):
            action(tmp_path)


def test_arrays_of_another_study_are_refused_until_the_run_is_resumed(tmp_path):
    claim(tmp_path)
    np.savez(tmp_path / "study.npz", a=np.ones(3))
    with pytest.raises(InputError, match=r"study\.npz is missing or damaged"):
        RunFolder(tmp_path).arrays()
    claim(tmp_path)
    assert list(RunFolder(tmp_path).arrays()["a"]) == [0, 1, 2]
