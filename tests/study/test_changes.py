"""A study from a mapping, a changed copy and a saved one each equal the file written by hand."""

import copy
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import sfem
from sfem.cli import COMMANDS, app
from sfem.study.keys.changes import read_value, read_values
from tests.study.writing import DOME, ROOT, SINE, load, write_study

ARRAY = {"name": "sine", "files": SINE, "dt": 0.01, "units": "m/s2"}
PAVILION = ROOT / "models/pavilion"


@pytest.mark.parametrize(
    ("changes", "by_hand"),
    [
        ({"members.thickness.mean": 0.006}, None),
        ({"members.diameter.mean": np.float32(0.25)}, {"members.diameter": 0.25}),
        ({"members.diameter.cov": 0.01}, {"members.diameter": {"mean": 0.16, "cov": 0.01}}),
        ({"joints.mass.sd": 90}, {"joints.mass": {"mean": 3000, "sd": 90}}),
        ({"groups.ribs.diameter": 0.2, "joints.offset": None}, None),
        ({"dome.rings": np.int64(3), "sampling.seed": 7}, {"dome.rings": 3, "sampling.seed": 7}),
        ({"ground_motions.sine.pga": "0.4 g"}, {"ground_motions.pga": "0.4 g"}),
        ({"ground_motions[0].window": (0, 0.1)}, {"ground_motions.window": [0, 0.1]}),
        ({"ground_motions.scale.mean": 2}, None),
    ],
)
def test_a_changed_copy_is_the_study_of_the_changed_file(tmp_path, changes, by_hand):
    expected, study = load(tmp_path, by_hand or changes), load(tmp_path)
    before = study.identity()
    shutil.rmtree(tmp_path)
    assert study.replace(changes).identity() == expected.identity() != before
    assert study.identity() == before == study.replace({}).identity()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"members.thicknes": 0.006}, 'Did you mean "thickness"'),
        ({"members.thicknes": None}, 'Did you mean "thickness"'),
        ({"members.thickness.mean": 6}, "thickness"),
        ({"members..diameter": 0.2}, "is no key"),
        ({"dome.kind.name": "x"}, 'no key "name" within it'),
        ({"ground_motions.sin.pga": 3}, 'Did you mean "sine"'),
        ({"ground_motions.5.pga": 3}, 'no entry "5"'),
        ({"members.diameter": object()}, "members.diameter: give a number"),
        ({"members.diameter": np.nan}, "finite"),
        ({"ground_motions.0.files": SINE}, "does not state its"),
        ({"ground_motions.0": ARRAY | {"files": SINE.T}}, r"shape is \(3, 26\)"),
        ({"ground_motions.0": ARRAY | {"files": [0, 1, np.nan, 1]}}, "row 2 of the array"),
        ([("members.diameter", 0.2)], "as a mapping"),
    ],
)
def test_a_bad_change_is_refused_with_its_cause(tmp_path, changes, message):
    with pytest.raises(sfem.InputError, match=message):
        load(tmp_path).replace(changes)


def test_a_change_keeps_overrides_and_says_when_it_removes_scatter(tmp_path):
    study = pickle.loads(pickle.dumps(load(tmp_path).override(samples=7, engine="opensees")))
    changed = study.replace({"members.thickness": 0.006})
    assert (changed.sampling.samples, changed.analysis.engine) == (7, "opensees")
    assert changed.name == study.name
    assert any("set members.thickness.mean" in warning for warning in changed.warnings)


def test_entries_are_added_and_removed_and_a_named_file_is_read_as_it_is_now(tmp_path):
    study = load(tmp_path).replace({"ground_motions.1": ARRAY | {"name": "2.5 g"}})
    study = study.replace({'ground_motions."2.5 g".scale': 2, "ground_motions.sine": None})
    assert [(each.name, each.scale.mean) for each in study.ground_motions] == [("2.5 g", 2)]

    study = load(tmp_path)
    (tmp_path / "sine.csv").write_text("time [s],x [m/s2]\n0,0\n0.01,1\n0.02,-1\n")
    assert len(study.replace({"name": "old"}).ground_motions[0].motion.acceleration) == len(SINE)
    renewed = study.replace({"ground_motions.files": "sine.csv"})
    assert list(renewed.ground_motions[0].motion.acceleration[:, 0]) == [0, 1, -1]


@pytest.mark.parametrize(
    ("files", "axes"),
    [
        (SINE, 3),
        ([SINE], 3),
        (SINE.tolist(), 3),
        (list(SINE.T), 3),
        (SINE[:, 0], 1),
        (SINE[:, 0].tolist(), 1),
        (pd.Series(SINE[:, 0]), 1),
        (SINE[:, :2], 2),
        (pd.DataFrame(SINE), 3),
        (pd.DataFrame(SINE[:, ::-1], columns=["z", "y", "x"]), 3),
        (dict(zip("xyz", SINE.T, strict=True)), 3),
    ],
)
def test_a_record_from_arrays_keeps_every_bit(files, axes):
    study = sfem.load_study(DOME | {"ground_motions": [ARRAY | {"files": files}]})
    motion = study.ground_motions[0].motion
    assert motion.dt == 0.01
    assert np.array_equal(motion.acceleration, SINE * (np.arange(3) < axes))


@pytest.mark.parametrize(
    "form", [lambda t: t, lambda t: t.to_dict("list"), lambda t: t.to_dict("records")]
)
def test_a_lattice_from_tables_is_that_of_their_files(tmp_path, form):
    from_files = sfem.load_study(PAVILION / "pavilion.toml")
    tables = {name: pd.read_csv(PAVILION / f"{name}.csv") for name in ("joints", "members")}
    study = from_files.replace({f"dome.{name}": form(table) for name, table in tables.items()})
    assert study.identity() == from_files.identity()
    assert sfem.load_study(study.save(tmp_path / "a.toml")).identity() == from_files.identity()


@pytest.mark.parametrize("name", ["# 1", "#1", "1,5", "total", "a;b", 'a "b"'])
@pytest.mark.parametrize("place", [0, 3])
def test_the_cells_of_a_table_are_taken_as_they_are(tmp_path, name, place):
    names = ["a", "b", "c"]
    names.insert(place, name)
    points = [[0, 0, 2.125], [5.5, 0, 0], [-3.125, 4.125, 0], [-3.125, -4.125, 0]]
    joints = pd.DataFrame(points, pd.Index(names, name="id"), ["x", "y", "z"])
    joints["support"] = [None, "pinned", "pinned", "pinned"]
    members = {"start": names[1:], "end": [names[0]] * 3}
    dome = {"kind": "tables", "joints": joints, "members": members}
    study = sfem.load_study(DOME | {"dome": dome, "ground_motions": [ARRAY]})
    for each in (study, sfem.load_study(study.save(tmp_path / "a.toml"))):
        assert list(each.dome.lattice.joint_names) == names
        assert each.dome.lattice.joints.tolist() == points
        assert len(each.dome.lattice.members) == 3


def test_a_fault_in_a_table_names_it_and_its_row():
    joints = {"id": [1, 1], "x": [0, 1], "y": [0, 0], "z": [0, 1], "support": ["fixed", None]}
    dome = {"kind": "tables", "joints": joints, "members": {"start": [1], "end": [2]}}
    with pytest.raises(sfem.InputError, match=r"joints.csv \(as given from Python.*line 3"):
        sfem.load_study(DOME | {"dome": dome, "ground_motions": [ARRAY]})


STUDIES = [*ROOT.glob("models/*.toml"), *ROOT.glob("models/*/*.toml")]


@pytest.mark.parametrize(
    "path", [p for p in sorted(STUDIES) if "RSN" not in p.read_text()], ids=lambda p: p.stem
)
@pytest.mark.slow
def test_every_ready_study_saves_to_a_folder_that_can_be_moved(tmp_path, path):
    try:
        study = sfem.load_study(path).override(samples=5)
    except sfem.InputError as error:
        pytest.skip(f"its records are not here: {error}")
    study.save(tmp_path / "first/copy.toml")
    saved = sfem.load_study(shutil.move(tmp_path / "first", tmp_path / "moved") / "copy.toml")
    assert (saved.name, saved.limits) == (study.name, study.limits)
    assert saved.identity() == study.identity()
    assert all(str(tmp_path / "moved") in file for file in saved.origin.files)


def test_saving_overwrites_no_other_file(tmp_path):
    keys = copy.deepcopy(DOME) | {"ground_motions": [{**ARRAY, "name": None}]}
    first = sfem.load_study(keys)
    second = sfem.load_study(keys, {"ground_motions.files": 2 * SINE})
    third = sfem.load_study(keys | {"ground_motions": [{**ARRAY, "name": None, "files": -SINE}]})
    paths = [each.save(tmp_path / f"{n}.toml") for n, each in enumerate((first, second, third))]
    for path, factor in zip(paths, (1, 2, -1), strict=True):
        [saved] = sfem.load_study(path).ground_motions
        assert np.array_equal(saved.motion.acceleration, factor * SINE)


def test_a_model_of_your_own_is_changed_and_saved_without_its_files(tmp_path):
    folder = shutil.copytree(ROOT / "tests/product/format_1", tmp_path / "gone")
    study = sfem.load_study(folder / "own_model.toml")
    shutil.rmtree(folder)
    saved = sfem.load_study(study.replace({"model.constants.area": 3}).save(tmp_path / "a.toml"))
    assert (saved.model.constants, saved.model.files) == ({"area": 3}, study.model.files)
    (tmp_path / "bar.py").write_text("edited")
    with pytest.raises(sfem.InputError, match="left as it is"):
        study.save(tmp_path / "b.toml")


@given(st.lists(st.floats(allow_nan=False) | st.integers(-(10**9), 10**9), min_size=1))
def test_numbers_on_the_command_line_keep_their_value(numbers):
    assert read_values(", ".join(map(repr, numbers))) == numbers


def test_values_on_the_command_line_need_no_quotes():
    text = 'span/400, 0.4 g,"a,b",[1, 2],{ mean = 1, sd = 2 },.5,true,2020-01-01,a.xlsx#J,7#2'
    values = ["span/400", "0.4 g", "a,b", [1, 2], {"mean": 1, "sd": 2}, 0.5, True, "2020-01-01"]
    assert read_values(text) == [*values, "a.xlsx#J", "7#2"]
    assert read_value("") is None


def test_every_command_that_reads_a_study_takes_set():
    for name in COMMANDS:
        shown = CliRunner().invoke(app, [name, "--help"]).output
        if "STUDY" in shown.splitlines()[0]:
            assert "--set KEY=VALUE" in shown, f"{name} must take its study as options.Study"


def test_set_can_complete_a_file(tmp_path):
    path = write_study(tmp_path, {"damping.ratio": None})
    settings = ["--set", "damping.ratio=0.035", "--set", "dome.kind=ribbed"]
    shown = CliRunner().invoke(app, ["check", str(path), *settings], catch_exceptions=False).output
    assert "Ribbed dome" in shown
    assert "0.035" in shown
