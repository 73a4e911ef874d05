"""What counts as agreement between the two engines on one sample."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from sfem.model.dome import LINK_COUNTS, MEMBER_COUNTS
from sfem.study.sample.evaluation import DomeRow

ELASTIC_TOLERANCE, YIELDED_TOLERANCE = 0.005, 0.02
# After yield, 0.1% more stiffness can move one joint's peak by 7%. Only these are steadier.
MAIN_DEMANDS = ("max_deflection", "max_axial_force", "max_vertical_reaction")
_NEGLIGIBLE = 0.01  # of the largest demand in the same unit


@dataclass(frozen=True)
class Difference:
    native: float
    opensees: float
    difference: float
    judged: bool


@dataclass(frozen=True)
class Comparison:
    end_time: float
    native_status: str
    opensees_status: str
    yielded: bool
    tolerance: float
    demands: Mapping[str, Difference]
    agrees: bool
    intensity: float = 1.0  # the factor on the motion
    touchy: bool = False  # it agrees only in that a nudge moves the native result as far

    @property
    def gaps(self) -> dict[str, float]:
        """The differences that are judged, the largest first."""
        judged = [(name, each.difference) for name, each in self.demands.items() if each.judged]
        return dict(sorted(judged, key=lambda each: -abs(each[1])))


def compare(
    native: DomeRow,
    reference: DomeRow,
    units: Mapping[str, str],
    limited: Collection[str] = (),
    nudged: Sequence[DomeRow] = (),
) -> Comparison:
    """Where a dome fails, the engines need only agree that it does.

    `nudged` are native results under a motion that is a little weaker or stronger.
    """
    survived = [row.status == "ok" for row in (native, reference)]
    yielded = bool(native.yielded_members or reference.yielded_members)
    tolerance = YIELDED_TOLERANCE if yielded else ELASTIC_TOLERANCE
    alike = [row for row in (native, *nudged) if (row.status == "ok") == survived[1]]
    units = {name: unit for name, unit in units.items() if name in native and name in reference}
    demands, close, within_nudges = {}, survived[0] == survived[1], bool(alike)
    for name in units if all(survived) else ():
        ours, theirs, size = native[name], reference[name], _size(name, reference, units)
        judged = name in MAIN_DEMANDS or name in limited or not yielded
        demands[name] = Difference(ours, theirs, (ours - theirs) / size, judged)
        if judged:
            gaps = [(row[name] - theirs) / size for row in alike]
            close &= abs(gaps[0]) <= tolerance
            within_nudges &= min(gaps) <= tolerance and max(gaps) >= -tolerance
    return Comparison(
        reference.end_time,
        native.status,
        reference.status,
        yielded,
        tolerance,
        demands,
        agrees=within_nudges,
        intensity=native.get("intensity", 1.0),
        touchy=within_nudges and not close,
    )


def _size(name: str, row: DomeRow, units: Mapping[str, str]) -> float:
    """What a difference in this demand is a share of. It is never 0."""
    if name in MEMBER_COUNTS + LINK_COUNTS:
        return max(float(row[name]), 1.0)
    if name == "residual_deflection":  # what is left of the peak, and no surer than that
        return max(abs(float(row[name])), abs(row.max_deflection)) or 1.0
    kin = [other for other in units if units[name] and units[other] == units[name]]
    largest = max((abs(row[other]) for other in kin), default=0.0)
    return max(abs(float(row[name])), _NEGLIGIBLE * largest) or 1.0
