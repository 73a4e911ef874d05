"""Classical snap-through problems. The figures are those of fine meshes in plain OpenSeesPy.

The 45-degree bend of Bathe and Bolourchi is not here: it needs a Poisson's ratio of 0.
"""

import numpy as np
import pytest

from sfem.engines import limit_path
from tests.engines.frames import WHEEL, frame_of, point_load, ring, solid, sprung, tube_with
from tests.marks import slow_in_opensees

ELASTIC = 1e30


def turning_points(path):
    """The first peak and the lowest load after it."""
    return path.limit_factor, path.factors[path.peak :].min()


def test_williams_toggle_snaps_through(engine):
    joints = [(-12.943, 0, 0), (0, 0, 0.386), (12.943, 0, 0)]
    held = {0: "111111", 1: "010101", 2: "111111"}
    toggle = frame_of(
        joints, [(0, 1), (1, 2)], held, solid(0.243, 0.753), modulus=10.3e6, strength=ELASTIC
    )
    path = limit_path(toggle, point_load(toggle, 1, [0, 0, -1]), engine, 30)
    assert turning_points(path) == pytest.approx((33.89, 31.29), rel=0.01)
    assert path.deflections[path.peak] == pytest.approx(0.232, rel=0.1)


def test_star_dome_of_pinned_bars_snaps_through(engine):
    joints = [(0, 0, 8.216), *ring(25, 6.216), *ring(50, 0, 30)]
    members = WHEEL + [(k, k + 6) for k in range(1, 7)] + [(k % 6 + 1, k + 6) for k in range(1, 7)]
    section, modulus = tube_with(1.0, 4.0)  # too stocky to buckle
    held = dict.fromkeys(range(7, 13), "111000")
    star = frame_of(joints, members, held, section, modulus=modulus, strength=ELASTIC, elements=1)
    path = limit_path(sprung(star, 0.0), point_load(star, 0, [0, 0, -1]), engine, 60)
    assert turning_points(path) == pytest.approx((3.1566e-4, -2.760e-4), rel=0.01)


@slow_in_opensees
def test_hexagonal_frame_of_griggs(engine):
    section, modulus = tube_with(439_800 * 0.494, 439_800 * 0.02)
    held = {0: "110001"} | dict.fromkeys(range(1, 7), "001000")
    joints = [(0, 0, 1.75), *ring(24, 0)]
    hexagon = frame_of(joints, WHEEL, held, section, modulus=modulus, strength=ELASTIC)
    path = limit_path(hexagon, point_load(hexagon, 0, [0, 0, -1]), engine)
    assert path.limit_factor == pytest.approx(56.96, rel=0.01)


@slow_in_opensees
def test_lees_frame_snaps_back(engine):
    joints = [(0, 0, z) for z in range(0, 120, 24)] + [(x, 0, 120) for x in range(0, 121, 24)]
    held = dict.fromkeys(range(11), "010101") | {0: "111101", 10: "111101"}
    members = [(k, k + 1) for k in range(10)]
    lee = frame_of(
        joints,
        members,
        held,
        solid(2, 3),
        modulus=720,
        strength=ELASTIC,
        web=(-1, 0, 1),
        elements=4,
    )
    path = limit_path(lee, point_load(lee, 6, [0, 0, -1]), engine, 95)
    assert path.limit_factor == pytest.approx(1.8559, rel=0.01)
    sag = -path.displacement[:, 6, 2]
    assert sag[path.peak] == pytest.approx(48.73, rel=0.05)
    assert np.maximum.accumulate(sag)[-1] > 60 and (np.maximum.accumulate(sag) - sag).max() > 5
