"""Spectra and time histories, against sums over a stiffness matrix from another module."""

import numpy as np
import pytest
from scipy import linalg, signal

import sfem
from sfem.analyses.forces.results import analyse
from sfem.structure.linear import LinearFrame
from tests.analyses.test_forces import HALL

SPECTRUM = {"code": "EN 1998-1", "pga": "0.3 g", "ground": "B"}
BOXES = {"section": "box", "depth": 0.25, "width": 0.15, "thickness": 0.008, "diameter": None}
DOME = {f"members.{key}": value for key, value in BOXES.items()} | {
    "dome.rings": 2,
    "dome.sectors": 5,
    "joints.mass": 40_000.0,
    "load_cases": None,
    "checks.order": 1,
    "damping.ratio": 0.05,
}


def modal(study):
    """Each mode's frequency and participation, and its axial forces for a unit acceleration."""
    frame = study.dome.frame()
    linear = LinearFrame(frame)
    free, stiffness = linear.free, linear.elastic.toarray()
    inertia = frame.mass[free // 6, None] * (free[:, None] % 6 == np.arange(3))
    values, shapes = linalg.eigh(np.diag(inertia.sum(axis=1)), stiffness)
    kept = values > 1e-12
    omega, shapes = values[kept] ** -0.5, shapes[:, kept] / np.sqrt(values[kept])
    loads = np.zeros((len(omega), frame.fixed.size))
    loads[:, free] = shapes.T * inertia.sum(axis=1)
    return omega, shapes.T @ inertia, np.array([linear.axial_forces(each) for each in loads])


def column(found, table, name, case):
    return found.tables[table].query(f"load_case == '{case}'")[name].to_numpy()


def test_the_earthquake_is_the_cqc_sum_of_der_kiureghian():
    study = sfem.load_study(HALL, DOME | {"checks.spectrum": SPECTRUM})
    omega, shares, axial = modal(study)
    assert 2 * np.pi / omega.max() > 0.03
    peaks = shares * study.checks.spectrum.at(2 * np.pi / omega)
    total = 0.0
    for i, j in np.ndindex(len(omega), len(omega)):
        r = omega[j] / omega[i]
        rho = 8 * 0.05**2 * (1 + r) * r**1.5 / ((1 - r**2) ** 2 + 4 * 0.05**2 * r * (1 + r) ** 2)
        total = total + rho * axial[i] * axial[j] * (peaks[i] @ peaks[j])
    found = analyse(study)
    shaken, still = (
        column(found, "forces", "axial_force", each) for each in ("earthquake", "weight")
    )
    assert shaken == pytest.approx(np.sqrt(total), rel=1e-6, abs=1.0)
    both = column(found, "forces", "axial_force", "weight + earthquake")
    assert np.abs(both) == pytest.approx(np.abs(still) + shaken)
    assert found.worst.name == "weight + earthquake"

    reduced = analyse(study.replace({"checks.behaviour_factor": 2}))
    assert column(reduced, "forces", "axial_force", "earthquake") == pytest.approx(shaken / 2)
    assert reduced.tables["displacements"].equals(found.tables["displacements"])


@pytest.mark.parametrize("ceiling", [0, 1000])
def test_a_large_dome_has_its_modes_up_to_nine_tenths_of_the_mass_or_says_not(monkeypatch, ceiling):
    """By Lanczos up to the most that are sought, or all at once and then as many as it takes."""
    monkeypatch.setattr("sfem.elastic.seismic._DENSE_LIMIT", 0)
    monkeypatch.setattr("sfem.elastic.seismic._DENSE_CEILING", ceiling)
    monkeypatch.setattr("sfem.study.sample.design._MOST_MODES", 20)
    study = sfem.load_study(HALL, DOME | {"dome.rings": 4, "checks.spectrum": SPECTRUM})
    omega, participation, _ = (each[::-1] for each in modal(study))
    sums = (participation**2).cumsum(axis=0) / (participation**2).sum(axis=0)
    needed = (sums < 0.9).any(axis=1).sum() + 1
    found = analyse(study)
    table = found.tables["modes"]
    count = len(table)
    assert (needed <= count <= needed + 1) if ceiling else (20 <= count < needed - 1)
    assert any("not 90%" in each for each in found.warnings) == (not ceiling)
    assert table["period"].to_numpy() == pytest.approx(2 * np.pi / omega[:count], rel=1e-6)
    assert table.filter(like="cumulative").to_numpy()[-1] == pytest.approx(sums[count - 1], 1e-5)


def test_a_rigid_structure_is_all_missing_mass_and_moves_with_the_ground():
    vertical = {"code": "EN 1998-1", "pga": "0.3 g", "ground": "A", "vertical": 0}
    study = sfem.load_study(HALL, DOME | {"joints.mass": 1.0, "checks.spectrum": vertical})
    dome, found = study.dome, analyse(study)
    linear, load = LinearFrame(dome.frame()), dome.frame().mass[:, None] * 0.3 * 9.80665
    expected = np.hypot(*(linear.axial_forces(load * np.eye(6)[axis]) for axis in range(2)))
    assert column(found, "forces", "axial_force", "earthquake") == pytest.approx(expected, abs=1e-6)


def test_less_damping_than_the_spectrums_raises_the_forces():
    study = sfem.load_study(HALL, DOME | {"checks.spectrum": SPECTRUM, "joints.mass": 4e5})
    usual, light = (
        column(
            analyse(study.replace({"damping.ratio": ratio})), "forces", "axial_force", "earthquake"
        )
        for ratio in (0.05, 0.02)
    )
    assert light.max() / usual.max() == pytest.approx((10 / 7) ** 0.5, rel=0.03)


def test_a_time_history_has_the_envelope_of_an_exact_integration():
    time = 0.01 * np.arange(150)
    ground = np.sin(np.outer(time, [20, 28, 45])) * [3.0, 2.0, 2.5]
    record = {"name": "sine", "files": ground, "dt": 0.01, "units": "m/s2", "axes": list("xyz")}
    study = sfem.load_study(HALL, DOME | {"ground_motions": [record]})
    omega, shares, axial = modal(study)
    systems = (([-(w**2)], [1, 0.1 * w, w**2]) for w in omega)
    history = [signal.lsim(s, ground @ g, time)[1] for s, g in zip(systems, shares, strict=True)]
    found = analyse(study)
    total = column(found, "forces", "axial_force", "weight") + np.transpose(history) @ axial
    expected = total[np.abs(total).argmax(axis=0), np.arange(total.shape[1])]
    assert column(found, "forces", "axial_force", "sine") == pytest.approx(
        expected, rel=1e-4, abs=1
    )


@pytest.mark.parametrize("supports", [{}, {"supports.kx": 1e10, "supports.ky": 1e10}])
def test_a_slow_motion_has_the_reactions_and_moments_of_its_static_load(supports):
    push = 2.0 * np.sin(np.linspace(0, np.pi, 400)) ** 2
    record = {
        "name": "push",
        "files": np.outer(push, [1, 0, 0]),
        "dt": 0.01,
        "units": "m/s2",
        "axes": list("xyz"),
    }
    changes = DOME | supports | {"joints.mass": 300.0, "ground_motions": [record]}
    study = sfem.load_study(HALL, changes)
    moving = np.flatnonzero(study.dome.frame().mass)
    inertia = {"joint": moving, "fx": np.full(len(moving), -600.0)}
    found = analyse(
        study.replace({"load_cases": [{"name": "still"}, {"name": "pushed", "loads": inertia}]})
    )
    for table, name in (
        ("reactions", "fx"),
        ("reactions", "fz"),
        ("forces", "moment_y"),
        ("forces", "shear_y"),
    ):
        ends = [column(found, table, name, each) for each in ("still", "pushed")]
        expected = np.abs(ends).max(axis=0)
        assert np.abs(column(found, table, name, "push")) == pytest.approx(
            expected, abs=0.003 * expected.max()
        )
