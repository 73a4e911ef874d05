"""One folder for each question that a user asks. docs/architecture.md says how to add one."""

from sfem.runs.analysis_spec import AnalysisSpec

ANIMATED = ("run", "fragility")
# Those that keep rows in a run folder, in the order of the report.
SPECS = [
    AnalysisSpec("monte_carlo", "run"),
    AnalysisSpec("accuracy", "accuracy", ["run"], own_errors=True, searches=True),
    AnalysisSpec("animation", "film", ANIMATED, own_errors=True),
    AnalysisSpec("audit", "audit", ["run", "reliability", "fragility"], own_errors=True),
    AnalysisSpec("self_check", "self_check", ["run", "fragility"], own_errors=True),
    AnalysisSpec("sweep", "sweep", tables=["sweep", "differences"]),
    AnalysisSpec("forces", "forces"),
    AnalysisSpec("stability", "stability", tables=["stability"]),
    AnalysisSpec("reliability", "reliability", own_errors=True),
    AnalysisSpec("sensitivity", "sensitivity"),
    AnalysisSpec("fragility", "fragility", tables=["fragility", "fragility_curves", "capacities"]),
]
