"""Boxes and I sections: their constants, and how they buckle about either axis."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

from sfem.engines import limit_path, load
from sfem.structure.buckling import buckling
from sfem.structure.sections import BOX as BOX_SHAPE
from sfem.structure.sections import I_SECTION as I_SHAPE
from sfem.structure.sections import TUBE as TUBE_SHAPE
from sfem.structure.sections import Sections
from tests.engines.frames import BOX, I_SECTION, YIELD, E, point_load, strut


def one(shape, *sizes):
    return Sections(np.array([shape]), *np.array(sizes)[:, None])


def test_constants_of_a_welded_i_and_a_box_by_hand():
    beam = one(I_SHAPE, 0.3, 0.15, 0.008, 0.012)
    assert beam.area[0] == pytest.approx(5808e-6)
    assert beam.inertia[0] == pytest.approx([8870.92e-8, 676.178e-8], rel=1e-5)
    assert beam.torsion[0] == pytest.approx(22.195e-8, rel=1e-4)
    box = one(BOX_SHAPE, 0.2, 0.1, 0.01, 0.01)
    assert box.area[0] == pytest.approx(5600e-6)
    assert box.inertia[0] == pytest.approx([2778.67e-8, 898.667e-8], rel=1e-5)
    assert box.torsion[0] == pytest.approx(2088.64e-8, rel=1e-5)


@given(
    st.sampled_from([BOX_SHAPE, I_SHAPE]), *2 * [st.floats(0.05, 1)], *2 * [st.floats(1e-3, 0.02)]
)
def test_fibres_give_the_area_both_second_moments_and_the_plastic_modulus(shape, h, b, web, flange):
    section = one(shape, h, b, web, flange)
    y, z, area = section.fibres[0].T
    webs = web * (2 if shape == BOX_SHAPE else 1)
    assert area.sum() == pytest.approx(section.area[0])
    assert [(area * z * z).sum(), (area * y * y).sum()] == pytest.approx(section.inertia[0])
    plastic = b * flange * (h - flange) + webs * (h - 2 * flange) ** 2 / 4
    assert (area * np.abs(z)).sum() == pytest.approx(plastic)


@pytest.mark.parametrize(
    ("section", "ratio", "bound"),
    [
        (one(TUBE_SHAPE, 0.3, 0.3, 0.003, 0.003), 100, 90),
        (one(BOX_SHAPE, 0.1, 0.2, 0.004, 0.004), 48, 42),
        (one(I_SHAPE, 0.2, 0.2, 0.01, 0.005), 19, 14),
        (one(I_SHAPE, 0.52, 0.2, 0.01, 0.01), 50, 42),
    ],
)
def test_the_most_slender_wall(section, ratio, bound):
    found = section.slenderness(np.array([235 / 210_000]))
    assert np.ravel(found) == pytest.approx([ratio, bound])


@pytest.mark.parametrize("section", [BOX, I_SECTION], ids=["box", "i"])
def test_euler_loads_about_both_axes(section):
    frame, push = strut(5.0, section)
    euler = np.pi**2 * E * frame.sections.inertia[0] / 25
    factors = buckling(frame, push, 4).factors
    assert factors[0] == pytest.approx(euler[1], rel=1e-4)
    assert np.abs(factors / euler[0] - 1).min() < 1e-4


@pytest.mark.opensees
@pytest.mark.parametrize("section", [BOX, I_SECTION], ids=["box", "i"])
@pytest.mark.parametrize("axis", ["weak", "strong"])
@pytest.mark.slow
def test_the_engines_agree_through_buckling(section, axis):
    """For the strong axis the ends are clamped about the weak one, and the bow lies in the web."""
    ends = ("111100", "011100") if axis == "weak" else ("111101", "011101")
    if axis == "strong" and section is I_SECTION:
        section = section | {"width": 0.15}
    bow = np.array([0, 1e-3, 0] if axis == "weak" else [0, 0, 1e-3])
    frame, push = strut(4.0 if axis == "weak" else 6.0, section, ends, bow=bow)
    native, opensees = (limit_path(frame, push, engine, 22) for engine in ("native", "opensees"))
    assert native.limit_factor == pytest.approx(opensees.limit_factor, rel=0.01)

    # Perry's load, at which the outermost fibre yields, is a little below the peak.
    area, plane = frame.sections.area[0], int(axis == "weak")
    inertia, half = frame.sections.inertia[0, plane], section[["diameter", "width"][plane]] / 2
    euler, squash = np.pi**2 * E * inertia / frame.lengths[0] ** 2, area * YIELD
    mean = (squash + euler * (1 + 1e-3 * frame.lengths[0] * half * area / inertia)) / 2
    assert 1.0 < native.limit_factor / (mean - np.sqrt(mean**2 - squash * euler)) < 1.08

    def shortening(path, share):
        after = slice(None, path.peak - 1, -1)
        # The steps are long, and a straight line between two of them lies well off the curve.
        curve = PchipInterpolator(path.factors[after], path.deflections[after])
        return float(curve(share * native.limit_factor))

    assert max(path.factors[-1] for path in (native, opensees)) < 0.8 * native.limit_factor
    assert shortening(native, 0.8) == pytest.approx(shortening(opensees, 0.8), rel=0.03)


def test_the_web_turns_the_section(engine):
    """A cantilever whose web is at 30 degrees to its load deflects sideways too."""
    frame, _ = strut(3.0, I_SECTION, ("111111", "000000"), elements=2, strength=1e30)
    angle = np.radians(30)
    frame = replace(frame, web=np.array([[0.3, np.sin(angle), np.cos(angle)]]))
    load_path = load(engine).load_path
    moved = load_path(frame, point_load(frame, 1, [0, 0, -1.0]), np.ones(1))[0, 1]
    web, across = (
        np.array([np.sin(angle), np.cos(angle)]),
        np.array([np.cos(angle), -np.sin(angle)]),
    )
    strong, weak = 27 / (3 * E * frame.sections.inertia[0])
    expected = -np.cos(angle) * strong * web + np.sin(angle) * weak * across
    assert moved[1:] == pytest.approx(expected, rel=1e-3)
