"""Supports that move differently, as a study asks for them."""

import json
import subprocess
import sys

import numpy as np
import pytest

import sfem
from sfem.study.sample.evaluation import evaluate, motion_of
from tests.marks import slow_in_opensees
from tests.shaking.studies import SHORT, write, write_record

DEMANDS = ("max_axial_force", "max_deflection", "max_vertical_reaction")


@pytest.mark.parametrize("name", ["wave-250", "wave-1000", "wave-inf"])
@slow_in_opensees
def test_the_cases_of_an_independent_script(tmp_path, reference_data, engine, name):
    case = json.loads((reference_data / "reference/extension_cases.json").read_text())[name]
    files = [str(reference_data / "records/dome_paper" / file) for file in case["records"]]
    keys = f"files = {json.dumps(files)}\nscale = 0.4\nduration = 7.0"
    study = sfem.load_study(
        write(tmp_path, f"{keys}\nwave_speed = {case['inputs']['velocity']}", rings=3)
    )
    elastic = {"members.yield_strength": 2e9, "analysis.substeps": 2, "analysis.engine": engine}
    elastic |= {"damping.model": "rayleigh", "members.bow": 0.0}
    row = evaluate(study.replace(elastic), None, None)
    for demand in (*DEMANDS, *["max_edge_ring_force"] * (name != "wave-inf")):
        assert row[demand] == pytest.approx(case["results"][demand], rel=0.01)


def luco_wong(distance, frequency):
    return np.exp(-((2.5e-4 * 2 * np.pi * frequency * distance) ** 2))


def harichandran_vanmarcke(distance, frequency):
    theta = 5210 * (1 + (frequency / 1.09) ** 2.78) ** -0.5
    exponent = -2 * distance * (1 - 0.736 + 0.147 * 0.736) / theta
    return 0.736 * np.exp(exponent / 0.147) + 0.264 * np.exp(exponent)


@pytest.mark.parametrize("model", [luco_wong, harichandran_vanmarcke])
def test_the_simulated_coherence_is_that_of_its_model(tmp_path, model):
    keys = f'{SHORT}\nscatter = 0.2\ncoherence = "{model.__name__.replace("_", "-")}"'
    study = sfem.load_study(write(tmp_path, keys, samples=100))
    study = study.replace({"dome.span": 200.0, "dome.rise": 40.0})
    motions = [motion_of(study, "synthetic", sample) for sample in range(100)]
    spectra = np.fft.rfft([each.at_supports for each in motions], axis=1)
    spectra /= np.sqrt((np.abs(spectra) ** 2).mean(axis=2, keepdims=True).mean(0, keepdims=True))
    lines = np.fft.rfftfreq(len(motions[0].acceleration), motions[0].dt)
    supports = study.model.lattice.supports
    for other in (1, 3, 6):
        distance = np.linalg.norm(supports[other] - supports[0])
        for frequency in (1.0, 3.0, 6.0):
            a, b = (spectra[:, np.abs(lines - frequency) < 0.4, k] for k in (0, other))
            found = np.vdot(a, b).real / np.linalg.norm(a) / np.linalg.norm(b)
            assert found == pytest.approx(model(distance, frequency), abs=0.06)


def test_a_wave_filters_a_record_that_drifts_and_leaves_any_other(tmp_path):
    time = 0.01 * np.arange(3000)
    shaking = np.outer(np.sin(4 * np.pi * time) * np.sin(np.pi * time / 30), [1.0, 0.5, 0.5])
    write_record(tmp_path / "still.csv", 0.01, shaking)
    write_record(tmp_path / "tilted.csv", 0.01, shaking + np.array([0.01, 0, 0]))

    def read(name, keys="wave_speed = 500"):
        study = sfem.load_study(write(tmp_path, f'files = "{name}.csv"\npga = 2.0\n{keys}'))
        told = " ".join(each for each in study.warnings if "drifts" in each)
        return study.ground_motions[0].motion.acceleration.tolist(), told

    motion, told = read("tilted")
    assert "filtered at 0.1 Hz" in told and "too high" not in told
    assert abs(np.sum(motion, axis=0)[0] * 0.01) < 0.005  # m/s at the end, of 0.6 unfiltered
    assert read("tilted", "wave_speed = 500\nhigh_pass = 0.1") == (motion, "")
    motion, told = read("tilted", "wave_speed = 500\nhigh_pass = false")
    assert "too high" in told and "was filtered" not in told
    assert read("tilted", "") == (motion, "")
    assert read("still") == read("still", "")


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ("wave_speed = 2.5", "If that is km/s"),
        ("wave_speed = nan", "give at least 50 m/s"),
        ("wave_direction = 30", "this goes with wave_speed"),
        ("incoherence = 1e-4", 'this goes with coherence = "luco-wong"'),
        ("wave_speed = 500\n[supports]\nkz = 1e8", "Leave out kx, ky and kz"),
    ],
)
def test_a_wrong_key_is_named(tmp_path, keys, told):
    with pytest.raises(sfem.InputError, match=told):
        sfem.load_study(write(tmp_path, f"{SHORT}\n{keys}"))


@pytest.mark.opensees
@pytest.mark.slow
def test_a_synthetic_travelling_wave_is_run_audited_replayed_and_exported(tmp_path):
    keys = f'{SHORT}\ndt = 0.02\nwave_speed = 400\nwave_direction = 30\ncoherence = "luco-wong"'
    study = sfem.load_study(write(tmp_path, keys))
    study = study.replace({"analysis.audit": 1, "joints.mass": 3000.0})
    results = sfem.run(study, tmp_path / "run", workers=1, progress=False)
    assert {each["agrees"] for each in results.summary["audit"]["samples"]} == {True}
    (tmp_path / "one.py").write_text(sfem.export(results.path, 2))
    exported = json.loads(subprocess.check_output([sys.executable, tmp_path / "one.py"]))
    replayed = sfem.replay(results.path, 2).demands
    for demand in DEMANDS:
        assert replayed[demand] == results.table[demand][2]
        assert exported[demand] == pytest.approx(replayed[demand], rel=0.005)
