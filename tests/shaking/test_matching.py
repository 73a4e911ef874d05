"""Real records against a target."""

import os
from pathlib import Path

import numpy as np
import pytest

import sfem
from sfem.commands.init import shipped_record
from sfem.files.text import Disk
from sfem.records.measures import response_spectrum
from sfem.records.reading import read_record
from sfem.shaking.folder import find_recordings
from tests.shaking.studies import EUROCODE, write, write_record


@pytest.fixture(scope="module")
def ccc():
    channels = read_record(shipped_record("ridgecrest_ccc.csv")).channels
    return np.column_stack([each.acceleration for each in channels])


def test_a_record_is_scaled_to_the_target_around_the_domes_period(tmp_path, ccc):
    write_record(tmp_path / "a.csv", 0.01, ccc)
    study = sfem.load_study(write(tmp_path, f'files = "a.csv"\n{EUROCODE}'))
    [scaled] = study.ground_motions
    periods = study.model.period * np.geomspace(0.2, 2, 60)
    own = [response_spectrum(scaled.motion.acceleration[:, k], 0.01, periods) for k in (0, 1)]
    assert np.log(own / scaled.target.at(periods).T[:2]).mean() == pytest.approx(0, abs=0.01)
    assert scaled.motion.acceleration == pytest.approx(scaled.match.factor * ccc)


def test_the_best_of_a_folder_are_chosen_by_shape_among_moderate_factors(tmp_path, ccc):
    periods = np.geomspace(0.05, 3, 80)
    own = np.sqrt(np.prod([response_spectrum(ccc[:, k], 0.01, periods) for k in (0, 1)], axis=0))
    table = np.column_stack([periods, 2 * own, own])
    np.savetxt(tmp_path / "site.csv", table, delimiter=",", header="period,sa [m/s2],z [m/s2]")
    (folder := tmp_path / "records").mkdir()
    for axis, column in zip("xyz", ccc.T, strict=True):
        write_record(folder / f"same_{axis}.csv", 0.01, column, axis)
    write_record(folder / "faint.csv", 0.01, ccc / 10)
    write_record(folder / "slower.csv", 0.012, ccc)
    write_record(folder / "slowest.csv", 0.04, ccc)
    (folder / "notes.txt").write_text("Records for the hall.")
    keys = 'folder = "records"\nspectrum = "site.csv"\nperiods = [0.1, 2]\nselect = '
    study = sfem.load_study(write(tmp_path, keys + "2"))
    assert [each.name for each in study.ground_motions] == ["same", "slower"]
    assert study.ground_motions[0].match.factor == pytest.approx(2, rel=0.02)
    assert ["left out notes.txt" in warning for warning in study.warnings] == [True]
    assert "faint is scaled by 2" in sfem.load_study(write(tmp_path, keys + "4")).warnings[1]
    with pytest.raises(sfem.InputError, match="only 4 recordings"):
        sfem.load_study(write(tmp_path, keys + "5"))


def test_components_of_different_earthquakes_are_not_joined(tmp_path, ccc):
    for number, axis in enumerate("xyz"):
        write_record(tmp_path / f"quake{number}_{axis}.csv", 0.01, ccc[:, number], axis)
    recordings = find_recordings(tmp_path, read_record, Disk())
    assert not recordings.found and len(recordings.left_out) == 3


@pytest.mark.skipif("SFEM_REFERENCE_DATA" not in os.environ, reason="needs SFEM_REFERENCE_DATA")
def test_a_folder_of_real_files_gives_its_nine_recordings():
    folder = Path(os.environ["SFEM_REFERENCE_DATA"]) / "records/suite"
    recordings = find_recordings(folder, read_record, Disk())
    assert not recordings.left_out
    assert [sum(len(r.channels) for r in each) for each in recordings.found.values()] == [3] * 9
