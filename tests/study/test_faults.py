"""A wrong study file is refused with its name, the key and the cause."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import sfem
from sfem.study.sample.evaluation import realise
from tests.study.writing import DOME, load, study_text, write_study


def limit(demand, threshold):
    return {"limits": [{"demand": demand, "threshold": threshold}]}


FAULTS = [
    (
        {"members.thickness": None, "members.thicknes": 0.005},
        '[members] thicknes: unknown key. Did you mean "thickness"?',
    ),
    ({"members.thickness.covv": 1}, '[members] thickness.covv: unknown key. Did you mean "cov"?'),
    ({"groups.ribs.diamter": 1}, '[groups.ribs] diamter: unknown key. Did you mean "diameter"?'),
    ({"samplng.seed": 1}, '[samplng]: unknown key. Did you mean "sampling"?'),
    ({"analysis.seed": 1}, "[analysis] seed: unknown key here. It belongs under [sampling]."),
    ({"dome.kind": "kiewit"}, '[dome] kind: "kiewit" is unknown. Did you mean "kiewitt"?'),
    ({"dome": None}, "[dome]: a study needs this table"),
    ({"dome.span": None}, "[dome] span: this key is missing"),
    ({"members.hardening": None}, "[members] hardening: this key is missing"),
    ({"damping": None}, "[damping] ratio: this key is missing"),
    (
        limit("max_deflection", 1) | {"ground_motions": None},
        "[[ground_motions]]: the study needs at least one",
    ),
    ({"joints.mass": None}, "[joints] mass: the dome has no mass"),
    ({"dome.span": "20 m"}, "[dome] span: give a number in SI units"),
    ({"dome.span": True}, "[dome] span: give a number"),
    ({"dome.span": float("nan")}, "[dome] span"),
    ({"dome.span": -20}, "[dome] span: must be above 0"),
    ({"dome.span": 20_000}, "[dome] span: 20000 looks like mm"),
    ({"dome.rise": 11}, "[dome] rise: 11 m is more than half the span"),
    ({"dome.rings": 2.5}, "[dome] rings: give a whole number, not 2.5"),
    ({"dome.sectors": 2}, "[dome] sectors: must be at least 3, not 2"),
    ({"dome.apex": 3}, "[dome] apex: this key has no use"),
    ({"members.diameter": 160}, "[members] diameter: 160 looks like mm"),
    ({"members.thickness.mean": 5}, "[members] thickness: 5 looks like mm"),
    ({"members.thickness.mean": 0.07}, "[members] thickness: the wall reaches 0.08407 m"),
    ({"groups.rings.diameter": 0.01}, "thicker than the tube's radius of 0.005 m"),
    ({"members.elastic_modulus": 206_000}, "elastic_modulus: 206000 looks like MPa"),
    ({"members.yield_strength": 235}, "[members] yield_strength: 235 looks like MPa"),
    ({"members.hardening": 1.5}, "[members] hardening: 1.5 looks like per cent"),
    ({"members.density": 7850}, "[members] self_weight: a density is given"),
    ({"members.elements": 1}, "[members] bow: one element cannot bow"),
    ({"members.bow.sd": 5}, "[members] bow: 97% of this distribution"),
    ({"joints.offset.sd": 13}, "[joints] offset: offsets reach 39 m"),
    ({"joints.mass.cov": 2}, "[joints] mass: 31% of this distribution"),
    ({"joints.mass.cov": 10}, "[joints] mass: cov = 10 looks like per cent"),
    ({"joints.mass.cov": -0.1}, "[joints] mass.cov: must be at least 0"),
    ({"joints.mass.sd": 1}, "[joints] mass: a distribution needs either sd or cov"),
    ({"joints.mass.mean": None}, "[joints] mass: a distribution needs a mean"),
    ({"joints.mass.per": "member"}, '[joints] mass: per may be "joint" or "dome"'),
    ({"joints.mass.correlation_length": 5}, "[joints] mass: correlation_length serves only"),
    ({"joints.offset": {"mean": 0, "cov": 0.1}}, "[joints] offset: cov means nothing"),
    ({"joints.offset.dist": "lognormal"}, "needs a mean above 0"),
    ({"damping.ratio": 2}, "[damping] ratio: 2 looks like per cent"),
    ({"damping.periods": [0.3]}, "[damping] periods: needs at least 2 entries"),
    ({"damping.ratio.cov": 3}, "[damping] ratio: 37% of this distribution"),
    ({"damping.model": "modal", "damping.periods": [0.3, 0.1]}, 'go with model = "rayleigh"'),
    ({"members.buckling_curve": "b"}, "[members] buckling_curve: these members have a bow"),
    ({"analysis.step": 0.005}, "[analysis] step: substeps sets the step too"),
    ({"analysis.substeps": None, "analysis.step": 1e-5}, "[analysis] step: give at least 0.0002"),
    ({"analysis.audit": "all"}, "[analysis] audit: give the number of analyses to audit"),
    ({"analysis.collapse_drift": 5}, "[analysis] collapse_drift"),
    ({"limits": [{"demand": "max_drift", "threshold": 0.02}]}, "the dome has no columns"),
    ({"sampling.truncate": 0}, "[sampling] truncate: give a number of standard deviations"),
    ({"sampling.samples": 1_000_001}, "[sampling] samples: must be at most 1,000,000"),
    ({"sampling.method": "lhs-endpoints", "sampling.truncate": False}, "this one has none"),
    ({"sampling.method": "sobol", "dome.rings": 24, "dome.span": 300}, "up to 21,201 random"),
    ({"groups.rib.diameter": 0.2}, 'the dome has no such group. Did you mean "ribs"?'),
    ({"outputs.joints": [13]}, '[outputs] joints: there is no joint "13"'),
    ({"ground_motions.files": ["sin.csv"]}, '[[ground_motions]] no. 1 files: no file "sin.csv"'),
    ({"ground_motions.files": ["records\new.csv"]}, "a backslash is an escape"),
    ({"ground_motions.files": ["sine.csv", "./sine.csv"]}, "a file stands twice"),
    ({"ground_motions.name": "perfect/sine"}, "no. 1 name: give a name"),
    ({"ground_motions": DOME["ground_motions"] * 2}, 'no. 2 name: "sine" is taken'),
    ({"ground_motions.window": [0.1, 9]}, "within the record, which lasts 0.25 s"),
    ({"ground_motions.pga": 3, "ground_motions.sa": 3}, "give pga or sa"),
    ({"ground_motions.pga": "3 kg"}, "no. 1 pga: give a number in m/s2"),
    ({"ground_motions.scale.cov": 2}, "no. 1 scale: 31% of this distribution"),
    (limit("max_deflexion", 1), 'is no demand. Did you mean "max_deflection"?'),
    (limit("max_deflection", "span/0"), "[[limits]] no. 1 threshold: give a number"),
    (limit("max_axial_force", "span/400"), "[[limits]] no. 1 threshold: give a number"),
    (limit("max_deflection", -0.1), "peaks without sign"),
    ({"fragility.levels": [3, 2]}, "[fragility] levels: each level must be above"),
    ({"variables.x": 1}, "[variables]: this is for a model of your own"),
]


@pytest.mark.parametrize(("changes", "message"), FAULTS, ids=[fault[1][:50] for fault in FAULTS])
def test_a_fault_is_named(tmp_path, changes, message):
    with pytest.raises(sfem.InputError) as refusal:
        load(tmp_path, changes)
    assert str(refusal.value).startswith(f"{tmp_path / 'study.toml'}: ")
    assert message in str(refusal.value)


@pytest.mark.parametrize("analysis", [sfem.run, sfem.fragility, sfem.sensitivity])
def test_a_dome_with_no_ground_motion_cannot_be_shaken(tmp_path, analysis):
    with pytest.raises(sfem.InputError, match=r"has no \[\[ground_motions"):
        analysis(load(tmp_path, {"ground_motions": None}), tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("span = 20,5", "decimal point"),
        ("span = 20 m", "plain number"),
        ("span = .5", "digit on both sides"),
        ("span = 2.0D1", "exponent with e"),
        ("kind = kiewitt", "quotation marks"),
        ("kind = \u201ckiewitt\u201d", "straight quotation marks"),
        ('joints = "C:\\data\\joints.csv"', "single quotes"),
        ("span\u00a0= 20", "special space"),
        ("[dome]", "stands twice"),
    ],
)
def test_a_slip_of_syntax_is_told_with_its_line_and_cure(tmp_path, line, hint):
    (tmp_path / "study.toml").write_text(f"[dome]\n{line}\n", encoding="utf-8")
    with pytest.raises(sfem.InputError, match=f"study.toml, line 2: .*{hint}"):
        sfem.load_study(tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ground_motions.pga": 0.4}, "read as m/s2"),
        ({"members.bow": 0.05}, "1/20 of the length"),
        ({"damping.ratio": 0.5}, "50% of critical"),
        (limit("max_deflection", 50), "beyond collapse"),
    ],
)
def test_a_doubtful_value_draws_a_warning(tmp_path, changes, message):
    [warning] = load(tmp_path, changes).warnings
    assert message in warning


def test_too_much_is_refused_before_it_is_built_or_read(tmp_path):
    load(tmp_path)
    (tmp_path / "large.toml").write_bytes(b"#" * 20_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(sfem.InputError, match="The limit is 200,000"):
            load(tmp_path, {"dome.rings": 100_000})
        with pytest.raises(sfem.InputError, match="larger than 1 MB"):
            sfem.load_study(tmp_path / "large.toml")
        assert tracemalloc.get_traced_memory()[1] < 2e6
    finally:
        tracemalloc.stop()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("damage"))


def refused_or_sound(path):
    try:
        study = sfem.load_study(path)
    except sfem.InputError as error:
        assert str(path) in str(error)
        return
    for probability in (0.0, 1.0):
        u = np.full(study.dimension, probability)
        frame = study.model.frame(u)
        assert np.isfinite(frame.nodes).all()
        for shaking in study.ground_motions:
            assert np.isfinite(realise(study, shaking.name, u)[1].acceleration).all()
        assert (frame.thickness > 0).all() and (frame.thickness <= frame.diameter / 2).all()
        assert (frame.mass >= 0).all() and 0 <= frame.damping_ratio < 1
        assert (frame.elastic_modulus > 0).all() and (frame.yield_strength > 0).all()


PLACES = [
    *(name for name in (*DOME, "limits", "groups", "outputs", "model", "name")),
    *(f"{name}.{key}" for name, table in DOME.items() if type(table) is dict for key in table),
    *(f"joints.mass.{key}" for key in ("mean", "cov", "dist", "truncate", "per", "min")),
    *(f"ground_motions.{key}" for key in ("files", "name", "window", "duration", "pga", "sa")),
    *(f"ground_motions.{key}" for key in ("scale", "axes", "units", "dt", "rotation")),
    *("joints.roof_mass", "joints.offset.correlation_length", "groups.ribs.thickness"),
    *("analysis.collapse_deflection", "outputs.members", "fragility.levels", "damping.periods"),
]
NUMBERS = st.floats() | st.floats(0, 2) | st.integers(-3, 12) | st.just(10**400)
TEXTS = st.text(st.characters(max_codepoint=0x2000), max_size=6)
WORDS = st.sampled_from(["span/3", "1 g", "dome", "tables", "weibull", "lognormal", ".", "~", "/"])
VALUES = st.one_of(
    st.none() | st.booleans() | TEXTS | WORDS,
    NUMBERS,
    st.lists(NUMBERS | TEXTS, max_size=3),
    st.dictionaries(st.sampled_from(["mean", "sd", "cov", "dist", "min"]), NUMBERS | WORDS),
    st.fixed_dictionaries(
        {
            "mean": NUMBERS,
            "sd": NUMBERS,
            "dist": st.sampled_from(["weibull", "gumbel", "lognormal"]),
        }
    ),
)


@settings(max_examples=400)
@given(st.sampled_from(PLACES), VALUES)
def test_no_value_gives_a_traceback_or_an_impossible_dome(path, place, value):
    path.write_text(study_text({place: value}), encoding="utf-8")
    refused_or_sound(path)


@settings(max_examples=150)
@given(st.integers(0, len(study_text())), st.integers(0, 600), st.binary(max_size=3))
@example(0, 0, b"a = " + b"[" * 5000)
@example(0, 0, b"a = " + b"9" * 5000 + b"\n")
def test_no_damaged_file_gives_a_traceback_or_an_impossible_dome(path, start, lost, noise):
    content = study_text().encode()
    path.write_bytes(content[:start] + noise + content[start + lost :])
    refused_or_sound(path)
