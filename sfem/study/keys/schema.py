"""The tables and keys of a study file, and the type of each."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, create_model

from sfem.structure.lattice import MAX_MEMBERS, RADIAL, name_key
from sfem.structure.properties import CHOICES, LINK_KINDS, properties_of
from sfem.uncertainty.designs import MAX_SAMPLES

MAX_GROUND_MOTIONS = 1_000
AUDITED = 2  # analyses, by default and in a full audit
MAX_ELEMENTS = 20  # to a member


def _whole(value: object) -> object:
    """1e5 and 6.0 are floats to TOML."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _word(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _name(value: object) -> object:
    return str(value) if type(value) is int else value


def _site(value: object) -> object:
    if value is None or type(value) in (str, int):
        return value
    match value:
        case [int() | float() as east, int() | float() as north] if (
            abs(east) <= 360 and abs(north) <= 90
        ):
            return [east, north]
    raise ValueError("give the site's name, its number, or [longitude, latitude] in degrees")


def _spread(value: object) -> object:
    if isinstance(value, dict):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("give a number in SI units, or a distribution: { mean = ..., cov = ... }")
    return {"mean": value, "sd": 0.0}


def _sized_spread(value: object) -> object:
    return {"mean": value, "sd": 0.0} if isinstance(value, str) else _spread(value)


def _scale(value: object) -> object:
    return {"mean": 1.0, "sd": 0.0, "axes": value} if isinstance(value, list) else _spread(value)


def _cut(value: object) -> object:
    if value is False:
        return 0.0
    if isinstance(value, bool) or not isinstance(value, int | float) or not 1e-3 <= value <= 1e3:
        raise ValueError("give a number of standard deviations, such as 3, or false for no cut")
    return value


def _off(value: object) -> object:
    if value is True or (value is not False and value == 0):
        raise ValueError("give a number above 0, or false to turn this off")
    return 0.0 if value is False else value


def _corner(value: float) -> float:
    if value and not 0.01 <= value <= 5:
        raise ValueError("give 0.01 to 5 Hz, or false for no filter")
    return value


def _number_or_text(value: object) -> object:
    number = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e100
    if not number and not isinstance(value, str):
        raise ValueError("give a finite number")
    return value


def _auto(value: object) -> object:
    return None if _word(value) == "auto" else value


def _count_or_auto(value: object) -> object:
    if isinstance(value := _whole(_auto(value)), str):
        raise ValueError('give a whole number or "auto"')
    return value


def _audit(value: object) -> object:
    value = _word(_whole(value))
    if value != "full" and not (type(value) is int and 0 <= value <= MAX_SAMPLES):
        raise ValueError('give the number of analyses to audit, 0 for none, or "full"')
    return value


def _spectrum(value: object) -> object:
    if not isinstance(value, str | dict):
        raise ValueError('give the name of a file, or { code = "EN 1998-1", ... }')
    return {"file": value} if isinstance(value, str) else value


_SPECTRA = {
    "EN 1998-1": "EN1998(1(2004)?)?|EC8|EUROCODE8",
    "ASCE 7": "ASCE(SEI)?7(10|16)?",
    "GB 50011": "GB50011(2010)?",
}


def _code(value: object, names: dict[str, str] = _SPECTRA) -> object:
    """However it is spaced, and with or without the year of an edition that has this shape."""
    letters = re.sub(r"[\W_]", "", str(value)[:100]).upper()
    return next((name for name, form in names.items() if re.fullmatch(form, letters)), value)


Number = Annotated[float, Field(gt=-1e100, lt=1e100)]
Positive = Annotated[float, Field(gt=0, lt=1e100)]
Spread = Annotated[float, Field(ge=0, lt=1e100)]
Corner = Annotated[float, Field(ge=0.01, le=20)]  # s
Pair = Field(min_length=2, max_length=2)
Whole, Word, Listed = BeforeValidator(_whole), BeforeValidator(_word), BeforeValidator(_listed)
CountOrAuto = BeforeValidator(_count_or_auto)
Name = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_name)]
Truncation = Annotated[float, BeforeValidator(_cut)]  # 0 stands for no cut
OrFalse = Annotated[float, Field(ge=0), BeforeValidator(_off)]  # 0 stands for false
Amount = Annotated[float | str, BeforeValidator(_number_or_text)]  # or "span/400", or "0.4 g"
Component = Literal["geometric mean", "maximum direction", "stronger"]


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class DistributionKeys(Keys):
    dist: Annotated[Literal["normal", "lognormal", "gumbel", "weibull", "uniform"], Word] = "normal"
    mean: Number | None = None
    sd: Spread | None = None
    cov: Spread | None = None
    min: Number | None = None
    max: Number | None = None
    truncate: Truncation | None = None
    per: Annotated[Literal["dome", "group", "member", "joint", "direction"], Word] | None = None
    correlation_length: Annotated[float, Field(ge=1e-3, le=1e9)] | None = None

    @property
    def has_mean(self) -> bool:
        return self.mean is not None or self.min is not None


Value = Annotated[DistributionKeys, BeforeValidator(_spread)]


class DomeKeys(Keys):
    kind: Annotated[Literal["kiewitt", "ribbed", "schwedler", "lamella", "tables"], Word]
    span: Value | None = None
    rise: Value | None = None
    sectors: Annotated[int, Field(ge=3, le=MAX_MEMBERS), Whole] | None = None
    rings: Annotated[int, Field(ge=1, le=MAX_MEMBERS), Whole] | None = None
    supports: Annotated[Literal["pinned", "fixed", "sliding radially"], Word] | None = None
    column_height: Value | None = None
    column_count: Annotated[int, Field(ge=3, le=MAX_MEMBERS), Whole] | None = None
    ring_beam: bool | None = None
    column_bearing: Name | None = None
    strut_rings: Annotated[list[Annotated[int, Field(ge=1), Whole]], Listed] | None = None
    strut_length: Value | None = None
    joints: str | None = None
    members: str | None = None
    apex: Name | None = None
    columns: Annotated[list[Name], Listed] | None = None


def _declared(name: str, *parts: str, **others: Any) -> Any:
    """A table with a key for each of these parts' `PROPERTIES`."""
    keys: dict[str, Any] = {
        each.key: (Value | None, None) for each in properties_of(*parts) if each.in_study
    }
    return create_model(name, __base__=Keys, __module__=__name__, **others, **keys)


_WORDS = {k: (Annotated[Literal[each.words], Word] | None, None) for k, each in CHOICES.items()}
_KIND = (Annotated[Literal[LINK_KINDS], Word] | None, None)
GroupKeys: Any = _declared("GroupKeys", "member", *LINK_KINDS, kind=_KIND, **_WORDS)
_OfMembers: Any = _declared("_OfMembers", "member", **_WORDS)
JointKeys: Any = _declared("JointKeys", "joint")
_AXES = (Annotated[Literal["global", "radial"], Word] | None, None)
SupportKeys: Any = _declared("SupportKeys", "support", axes=_AXES, bearing=(Name | None, None))


class MemberKeys(_OfMembers):
    elements: Annotated[Annotated[int, Field(ge=1, le=MAX_ELEMENTS)] | None, CountOrAuto] = None
    self_weight: bool = False
    fracture: bool = True


class ByGroupKeys(DistributionKeys):
    groups: dict[str, Value] = {}


def _by_group(value: object) -> object:
    if isinstance(value, dict) and not value.keys() & ByGroupKeys.model_fields.keys():
        return {"groups": value}
    return _spread(value)


Coefficient = Annotated[float, Field(ge=-10, le=10)]


class WindKeys(Keys):
    file: str | None = None
    strips: Annotated[list[Coefficient], Field(min_length=1, max_length=100)] | None = None
    windward: Coefficient | None = None
    crown: Coefficient | None = None
    leeward: Coefficient | None = None


def _wind(value: object) -> object:
    if isinstance(value, dict):
        return value
    return {"file": value} if isinstance(value, str) else {"strips": _listed(value)}


class LoadCaseKeys(Keys):
    name: Name | None = None
    weight: Annotated[float, Field(ge=0, le=100)] = 1.0
    snow: Value | None = None
    snow_direction: Value | None = None
    snow_as_mass: Annotated[float, Field(ge=0, le=1)] = 0.0
    loads: str | None = None
    member_loads: str | None = None
    load_scale: Value | None = None
    line_load: Annotated[ByGroupKeys, BeforeValidator(_by_group)] | None = None
    temperature: Annotated[ByGroupKeys, BeforeValidator(_by_group)] | None = None
    wind: Value | None = None
    wind_direction: Value | None = None
    wind_coefficients: Annotated[WindKeys, BeforeValidator(_wind)] | None = None


class CombinationKeys(Keys):
    name: Name | None = None
    factors: Annotated[dict[str, Annotated[float, Field(ge=-100, le=100)]], Field(min_length=1)]
    serviceability: bool = False


class AmplitudeKeys(DistributionKeys):
    mean: Amount | None = None  # type: ignore[assignment]


class ImperfectionKeys(Keys):
    shape: Annotated[Literal["buckling_mode"], Word] | None = None
    offsets: str | None = None
    amplitude: Annotated[AmplitudeKeys, BeforeValidator(_sized_spread)] | None = None
    sign: Annotated[Literal["worse", "down", "up"], Word] | None = None


class StabilityKeys(Keys):
    required_factor: Annotated[float, Field(gt=0, le=1000)] | None = None
    stop_at_collapse: bool = True


class DampingKeys(Keys):
    ratio: Value
    model: Annotated[Literal["modal", "rayleigh"], Word] | None = None
    periods: Annotated[list[Annotated[float, Field(ge=1e-4, le=100)]], Pair] | None = None

    @property
    def chosen_model(self) -> str:
        return self.model or ("rayleigh" if self.periods else "modal")


class SpectrumKeys(Keys):
    code: Annotated[Literal["EN 1998-1", "ASCE 7", "GB 50011"], BeforeValidator(_code)] | None = (
        None
    )
    file: str | None = None
    site: Annotated[Any, BeforeValidator(_site)] = None
    poe: Annotated[float, Field(gt=0, lt=1)] | None = None
    curve: Name | None = None
    damping: Annotated[float, Field(ge=0.005, le=0.2)] = 0.05
    vertical: Annotated[float, Field(ge=0, le=3)] | None = None
    pga: Amount | None = None
    ground: str | None = None
    type: Annotated[int, Field(ge=1, le=2), Whole] = 1
    soil_factor: Annotated[float, Field(ge=0.5, le=3)] | None = None
    tb: Corner | None = None
    tc: Corner | None = None
    td: Corner | None = None
    sds: Amount | None = None
    sd1: Amount | None = None
    tl: Annotated[float, Field(ge=1, le=20)] | None = None
    cv: Annotated[float, Field(ge=0.7, le=1.5)] | None = None
    level: Annotated[Literal["frequent", "design", "rare"], Word] | None = None
    group: Annotated[int, Field(ge=1, le=3), Whole] | None = None
    alpha_max: Annotated[float, Field(ge=1e-3, le=3)] | None = None
    tg: Annotated[float, Field(ge=0.1, le=1.2)] | None = None


class ScaleKeys(DistributionKeys):
    axes: (
        Annotated[list[Annotated[float, Field(ge=-100, le=100)]], Field(min_length=3, max_length=3)]
        | None
    ) = None


class GroundMotionKeys(Keys):
    name: Name | None = None
    files: Annotated[list[str], Field(min_length=1, max_length=12), Listed] | None = None
    folder: str | None = None
    spectrum: Annotated[SpectrumKeys, BeforeValidator(_spectrum)] | None = None
    periods: Annotated[list[Corner], Pair] | None = None
    select: Annotated[int, Field(ge=1, le=MAX_GROUND_MOTIONS), Whole] | None = None
    scatter: Annotated[float, Field(ge=0, le=1)] | None = None
    significant_duration: Annotated[float, Field(ge=2, le=60)] | None = None
    scale: Annotated[ScaleKeys, BeforeValidator(_scale)] | None = None
    units: str | None = None
    dt: Positive | None = None
    layout: Annotated[Literal["columns", "lines"], Word] | None = None
    axes: Annotated[list[Annotated[str, Word]], Listed] | None = None
    window: Annotated[list[Spread], Pair] | None = None
    duration: Positive | None = None
    rotation: Annotated[float, Field(ge=-360, le=360)] = 0.0
    pga: Amount | None = None
    sa: Amount | None = None
    period: Annotated[float, Field(ge=1e-3, le=100)] | None = None
    high_pass: Annotated[OrFalse, AfterValidator(_corner)] | None = None
    wave_speed: Annotated[float, Field(allow_inf_nan=True)] | None = None
    wave_direction: Annotated[float, Field(ge=-360, le=360)] = 0.0
    coherence: Annotated[Literal["luco-wong", "harichandran-vanmarcke"], Word] | None = None
    incoherence: Annotated[float, Field(ge=0, le=0.01)] = 2.5e-4

    @property
    def moves_supports_apart(self) -> bool:
        return self.wave_speed is not None or self.coherence is not None


def _steel_code(value: object) -> object:
    names = {
        "EN 1993-1-1": "EN1993(11(2005)?)?|EC3|EUROCODE3",
        "AISC 360": "(ANSI)?AISC(360(16)?)?",
    }
    return _code(value, names | {"GB 50017": "GB50017(2017)?"})


def _twice(value: object) -> object:
    return value if isinstance(value, list) else [value, value]


Twice = BeforeValidator(_twice)


class CheckKeys(Keys):
    code: Annotated[
        Literal["EN 1993-1-1", "AISC 360", "GB 50017"], BeforeValidator(_steel_code)
    ] = "EN 1993-1-1"
    order: Annotated[int, Field(ge=1, le=2), Whole] = 2
    effective_length: Annotated[list[Annotated[float, Field(ge=0.1, le=10)]], Pair, Twice] = [
        1.0,
        1.0,
    ]
    buckling_curve: Annotated[Literal["a0", "a", "b", "c", "d"], Word] | None = None
    material_factor: Annotated[float, Field(ge=1, le=3)] | None = None
    moment_factor: Annotated[float, Field(ge=0.4, le=1)] | None = None
    spectrum: Annotated[SpectrumKeys, BeforeValidator(_spectrum)] | None = None
    behaviour_factor: Annotated[list[Annotated[float, Field(ge=1, le=8)]], Pair, Twice] = [1.0, 1.0]
    time_histories: bool = True
    cable_factor: Annotated[float, Field(ge=1, le=10)] = 1.0


class SamplingKeys(Keys):
    samples: Annotated[int, Field(ge=1, le=MAX_SAMPLES), Whole] = 1000
    seed: Annotated[int, Field(ge=0, lt=2**63), Whole] = 1
    truncate: Truncation | None = None
    method: Annotated[Literal["lhs", "lhs-endpoints", "sobol", "random"], Word] = "lhs"


class AnalysisKeys(Keys):
    engine: Annotated[Literal["opensees", "native"], Word] = "native"
    substeps: Annotated[Annotated[int, Field(ge=1, le=1000)] | None, CountOrAuto] = None
    step: Annotated[Amount | None, BeforeValidator(_auto)] = None
    self_check: bool = True
    stop_early: bool = True
    audit: Annotated[int | Literal["full"], BeforeValidator(_audit)] = AUDITED
    time_limit: Annotated[float, Field(gt=0, le=1e8)] | None = None
    collapse_deflection: Amount = "rise/5"
    collapse_drift: Annotated[OrFalse, Field(le=1)] = 0.05
    accuracy: Annotated[float, Field(gt=0, lt=1)] | None = None
    max_analyses: Annotated[int, Field(ge=1), Whole] | None = None


class LimitKeys(Keys):
    name: Name | None = None
    demand: str
    threshold: Amount
    target_beta: Annotated[float, Field(ge=0, le=10)] | None = None


class OutputKeys(Keys):
    joints: Annotated[list[Name], Field(max_length=100), Listed] = []
    members: Annotated[list[Name], Field(max_length=100), Listed] = []


class FragilityKeys(Keys):
    measure: Annotated[Literal["pga", "sa", "avgsa"], Word] = "pga"
    component: Annotated[Component | None, Word, BeforeValidator(_auto)] = None
    model_dispersion: Annotated[float, Field(ge=0, le=1)] = 0.2
    levels: Annotated[
        Annotated[list[Amount], Field(min_length=2, max_length=200)] | None, BeforeValidator(_auto)
    ] = None
    years: Annotated[float, Field(gt=0, le=10_000)] = 50.0
    period: Annotated[float, Field(ge=1e-3, le=100)] | None = None
    periods: (
        Annotated[
            list[Annotated[float, Field(ge=1e-3, le=100)]], Field(min_length=2, max_length=200)
        ]
        | None
    ) = None
    tolerance: Annotated[float, Field(ge=0.005, lt=1)] | None = None
    hazard: str | None = None
    site: Annotated[Any, BeforeValidator(_site)] = None
    curve: Name | None = None


class ModelKeys(Keys):
    function: str
    files: Annotated[list[str], Listed] = []
    constants: dict[str, Any] = {}


class LossKeys(Keys):
    what: str = ""
    accepted: bool = False


class StudyKeys(Keys):
    name: Name | None = None
    encoding: Name | None = None
    dome: DomeKeys | None = None
    members: MemberKeys = MemberKeys()
    groups: dict[str, GroupKeys] = {}
    joints: JointKeys = JointKeys()
    supports: SupportKeys = SupportKeys()
    imperfection: ImperfectionKeys | None = None
    load_cases: Annotated[list[LoadCaseKeys], Field(max_length=100), Listed] = []
    combinations: Annotated[list[CombinationKeys], Field(max_length=1000), Listed] = []
    checks: CheckKeys = CheckKeys()
    stability: StabilityKeys = StabilityKeys()
    damping: DampingKeys | None = None
    outputs: OutputKeys = OutputKeys()
    model: ModelKeys | None = None
    variables: dict[str, Value] = {}
    demands: dict[str, str] = {}
    ground_motions: Annotated[
        list[GroundMotionKeys], Field(max_length=MAX_GROUND_MOTIONS), Listed
    ] = []
    sampling: SamplingKeys = SamplingKeys()
    analysis: AnalysisKeys = AnalysisKeys()
    limits: Annotated[list[LimitKeys], Field(max_length=100), Listed] = []
    fragility: FragilityKeys | None = None
    losses: dict[str, LossKeys] = {}

    @property
    def has_radial_axes(self) -> bool:
        return bool(self.supports.axes == "radial" or (self.dome and self.dome.supports == RADIAL))

    def group(self, name: str) -> tuple[str, Any]:
        """Its heading as it is written, and its keys. They are empty if it has no table."""
        alike = [each for each in self.groups.items() if name_key(each[0]) == name_key(name)]
        return alike[-1] if alike else (name, GroupKeys())
