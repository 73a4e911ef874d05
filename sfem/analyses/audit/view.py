"""The audit, as one line that says whether it holds and a table of the differences."""

from sfem.analyses.audit.comparing import Comparison
from sfem.analyses.audit.quick import view as quick
from sfem.analyses.audit.results import Audit
from sfem.report.blocks import Block, Checked, Table, View
from sfem.report.words import MISSING, counted, demand_name, number


def view(audit: Audit) -> View:
    checks = _whole(audit) if audit.samples else []
    if audit.quick:
        checks += quick.checks("Quick audit" if checks else "Audit", audit.quick)
    if not checks and audit.engine == "native":
        checks = [Checked("Audit", None, "No sample has been repeated in OpenSeesPy.")]
    return View([], checks=checks)


def _whole(audit: Audit) -> list[Block]:
    rows = [
        [
            ground_motion + f" times {each.intensity:.6g}" * (each.intensity != 1),
            str(sample),
            "touchy" if each.touchy else "yes" if each.agrees else "NO",
            " / ".join(dict.fromkeys([each.native_status, each.opensees_status])),
            *_largest(each),
            f"{each.tolerance:.1%}" if each.demands else MISSING,
            number(each.end_time, 3),
        ]
        for ground_motion, sample, each in audit.samples
    ]
    headings = ["Record", "Sample", "Agrees", "Status", "Differs most in", "Difference"]
    caption = "The audited samples: the native engine against OpenSeesPy"
    table = Table([*headings, "Tolerance", "Up to (s)"], rows, caption, labels=5)
    return [_outcome([each for *_, each in audit.samples]), table]


def _outcome(samples: list[Comparison]) -> Checked:
    repeated = f"A second solver, OpenSeesPy, repeated {counted(len(samples), 'sample')}"
    if disagreeing := sum(not each.agrees for each in samples):
        return Checked("Audit", False, f"{repeated} and disagrees on {disagreeing}.")
    steady = [each for each in samples if not each.touchy]
    judged = [abs(gap) for each in steady for gap in each.gaps.values()]
    agreed = f"to within {max(*judged, 1e-4):.2%}" if judged else "on the collapse"
    if len(steady) == len(samples):
        return Checked("Audit", True, f"{repeated} and agrees {agreed}.")
    touchy = (
        f"On {len(samples) - len(steady)} it differs, but no more than the native engine does "
        "from itself when the shaking changes by 0.2%."
    )
    rest = f" On the rest it agrees {agreed}." if steady else ""
    return Checked("Audit", True, f"{repeated}. {touchy}{rest}")


def _largest(sample: Comparison) -> list[str]:
    shown = ([demand_name(name), f"{gap:z.3%}"] for name, gap in sample.gaps.items())
    return next(shown, [MISSING, MISSING])
