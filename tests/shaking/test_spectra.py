"""Target spectra, from codes and from tables."""

import numpy as np
import pytest

from sfem import InputError
from sfem.records.measures import response_spectrum
from sfem.shaking.spectrum import response_spectra
from sfem.study.keys.schema import SpectrumKeys
from sfem.study.keys.source import Source
from sfem.study.motions.spectra import read_spectrum
from sfem.units import GRAVITY

EN = {"code": "EN 1998-1", "pga": "0.3 g", "ground": "C"}
ASCE = {"code": "ASCE 7-16", "sds": 1.0, "sd1": "0.6 g", "tl": 8, "cv": 1.0}
GB = {"code": "gb50011", "alpha_max": 0.16, "tg": 0.4}
ZONE = {"code": "GB 50011", "pga": "0.2 g", "level": "frequent", "ground": "II", "group": 2}


def spectrum(folder, **keys):
    source = Source(folder / "study.toml")
    return read_spectrum(SpectrumKeys(**keys), source), source.warnings


@pytest.mark.parametrize(
    ("keys", "axis", "expected"),
    [  # worked out apart from sfem, at 0, 0.1, 0.3, 1 and 3 s
        (EN, 0, [0.3450, 0.6038, 0.8625, 0.5175, 0.1150]),
        (EN | {"damping": 0.02}, 1, [0.3450, 0.6879, 1.0309, 0.6185, 0.1375]),
        (EN, 2, [0.2700, 0.8100, 0.4050, 0.1215, 0.0135]),
        (EN | {"vertical": 0.4}, 2, [0.1380, 0.2415, 0.3450, 0.2070, 0.0460]),
        (EN | {"type": 2, "td": 2.0}, 0, [0.45, 1.125, 0.9375, 0.28125, 0.0625]),
        (ASCE, 0, [0.4, 0.9, 1.0, 0.6, 0.2]),
        (ASCE | {"cv": 1.5}, 2, [0.45, 1.2, 1.2 * 0.5**0.75, 0.3, 0.2 * 4 * 0.075**0.75]),
        (GB, 0, [0.0720, 0.1600, 0.1600, 0.0701, 0.0344]),
        (GB | {"damping": 0.02}, 0, [0.0720, 0.2029, 0.2029, 0.0833, 0.0382]),
        (ZONE, 0, [0.0720, 0.1600, 0.1600, 0.0701, 0.0344]),
        (ZONE | {"level": "rare"}, 0, [0.405, 0.9, 0.9, 0.9 * 0.45**0.9, 0.1979]),
    ],
)
def test_code_spectra_meet_their_check_values(tmp_path, keys, axis, expected):
    found = spectrum(tmp_path, **keys)[0].at([0, 0.1, 0.3, 1, 3])[:, axis]
    assert found / GRAVITY == pytest.approx(expected, abs=6e-5)


def test_a_table_is_straight_on_logarithmic_axes_and_says_what_it_lacks(tmp_path):
    (tmp_path / "site.csv").write_text("T (s);Sa (g)\n2;0,1\n0;0,4\n0,5;0,4\n0,2;1\n")
    with pytest.raises(InputError, match="has no column vertical"):
        spectrum(tmp_path, file="site.csv")
    found, warnings = spectrum(tmp_path, file="site.csv", vertical=2 / 3)
    expected = np.outer([0.7, 0.2, 0.025], [1, 1, 2 / 3])
    assert found.at([0.1, 1, 4]) / GRAVITY == pytest.approx(expected)
    assert "from 0 to 2 s" in warnings[0]


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({"code": "EN 1998-1", "pga": "0.3 g"}, "ground: this key is missing"),
        (EN | {"ground": "F"}, "Use one of A, B, C, D, E"),
        (EN | {"sds": 1.0}, "sds: EN 1998-1 has no use"),
        (EN | {"tc": 3.0}, "must rise"),
        ({k: v for k, v in ASCE.items() if k != "cv"}, "cv: this key is missing.*Table 11.9-1"),
        (ASCE | {"sds": 9.81}, "a number here is in g"),
        (ASCE | {"damping": 0.02}, "has no use"),
        (ZONE | {"pga": "0.25 g"}, "the zones have"),
        (ZONE | {"tg": 0.4}, "either tg"),
        ({}, "either a code"),
    ],
)
def test_a_wrong_key_is_named(tmp_path, keys, told):
    with pytest.raises(InputError, match=told):
        spectrum(tmp_path, **keys)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("period,sa\n0,1\n1,1\n2,1", "does not state its unit"),
        ("frequency [Hz],sa [g]\n1,1\n2,1\n3,1", "needs the columns"),
        ("period,sa [g]\n0,1\n1,1\n1,2", "line 4: give each period once"),
        ("period,sa [g]\n0,1\n1,0\n2,1", "line 3: sa must lie above 0"),
        ("period,sa [g]\n0,300\n1,500\n2,100", "below 10 g"),
    ],
)
def test_a_wrong_table_is_refused_at_its_line(tmp_path, text, told):
    (tmp_path / "site.csv").write_text(text)
    with pytest.raises(InputError, match=told):
        spectrum(tmp_path, file="site.csv")


def test_the_quick_spectra_agree_with_the_exact_ones():
    noise = np.pad(np.random.default_rng(1).standard_normal((2, 500)), [(0, 0), (1, 300)])
    periods = np.geomspace(0.03, 4, 12)
    exact = [response_spectrum(each, 0.01, periods, 0.02) for each in noise]
    assert response_spectra(noise, 0.01, periods, 0.02) == pytest.approx(np.array(exact), rel=0.04)
