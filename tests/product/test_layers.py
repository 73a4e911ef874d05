"""Imports run one way, and the public names stay as released."""

import ast
import graphlib
import re
import subprocess
import sys

import pytest

import sfem
from sfem.analyses import SPECS
from sfem.engines import ENGINES
from sfem.links import KINDS
from tests.study.writing import ROOT

RELEASED = """InputError Results Study __version__ check doctor export fit fragility init
load_cluster load_study on_workers opensees read_record reliability replay run run_reliability
sensitivity status write_report"""
RELEASED_METHODS = """Distribution FormResult Problem Result SormResult SubsetResult SurfacesResult
TimeResult form fosm histogram hybrid_sampling importance_sampling monte_carlo
multiple_response_surfaces reliability_over_time response_surface response_surface_sampling sorm
subset_simulation truncated"""
SOURCES = [*ROOT.glob("sfem/**/*.py"), *ROOT.glob("sfem/**/*.pyi")]
MODULES = {path.relative_to(ROOT).with_suffix("").parts for path in SOURCES}
NAME = re.compile(r"(sfem(?:\.\w+)+)(?::\w+)?")
# It gathers the parts of all the analyses, each of which calls it.
GATHERER = ("sfem", "analyses", "outputs")
# Names that lead upward: IPython asks the study itself for its summary.
UPWARD = {(("sfem", "study", "study"), ("sfem", "analyses", "check", "view"))}
# Where a module's name is computed, and what that name may be.
COMPUTED = {
    "sfem/runs/analysis_spec.py": "the parts of SPECS, on behalf of sfem.analyses.outputs",
    "sfem/engines/__init__.py": "the parts of ENGINES",
    "sfem/engines/native/elements/links.py": "the laws of KINDS",
    "sfem/engines/opensees/links/__init__.py": "the builders of KINDS",
    "sfem/execution/processes/child_main.py": "a name that its caller spells out",
    "sfem/runs/outputs.py": "the LIBRARIES of sfem.report.drawing",
    "sfem/analyses/replay/run.py": "names that it spells out",
}


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def module_named(name):
    parts = tuple(name.split("."))
    options = parts, (*parts, "__init__"), parts[:-1], (*parts[:-1], "__init__")
    return next((each for each in options if each in MODULES), None)


def imports(path):
    """The names of sfem in a file: also inside functions, for types only, and in strings."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else ()
            for alias in node.names:
                yield ".".join(filter(None, [*above, node.module, alias.name]))
        elif isinstance(node, ast.Constant) and (named := NAME.fullmatch(str(node.value))):
            assert module_named(named[1]), f"{path} names {named[1]}, which is no module"
            yield named[1]


def parts_of(spec):
    return [("results", "results"), ("view", "view"), *[("run", "follow")] * bool(spec.follows)]


@pytest.fixture(scope="module")
def edges():
    names = {
        (path.relative_to(ROOT).with_suffix("").parts, name)
        for path in SOURCES
        for name in imports(path)
    }
    names |= {
        (("sfem", "analyses", "outputs"), f"sfem.analyses.{spec.name}.{module}")
        for spec in SPECS
        for module, _ in parts_of(spec)
    }
    names |= {
        (("sfem", "engines", "__init__"), f"sfem.engines.{engine}.{part}")
        for engine in ENGINES
        for part in ("engine", "path")
    }
    names |= {
        (("sfem", "engines", engine, *importer), f"sfem.engines.{engine}.links.{kind.name}")
        for engine, *importer in [
            ("native", "elements", "links"),
            ("opensees", "links", "__init__"),
        ]
        for kind in KINDS
    }
    found = {(module, other) for module, name in names if (other := module_named(name))}
    return found - UPWARD


def test_no_other_file_computes_the_name_of_a_module():
    importers = {"import_module", "resolve_name", "__import__"}
    computing = {
        path.relative_to(ROOT).as_posix()
        for path in SOURCES
        for node in nodes(path)
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).rpartition(".")[2] in importers
        and not isinstance(node.args[0], ast.Constant)
    }
    assert computing <= set(COMPUTED)


def test_a_package_imports_only_from_those_below_it_in_the_docs(edges):
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    order = re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)
    assert set(order) == {path.parent.name for path in ROOT.glob("sfem/*/__init__.py")}
    order.insert(order.index("cli") + 1, "__init__")  # the public names, which only commands call
    above = {name: order[:place] for place, name in enumerate(order)}
    assert [(a, b) for a, b in edges if b[1] in above.get(a[1], ())] == []


@pytest.mark.parametrize("depth", range(2, max(map(len, MODULES)) + 1))
def test_no_modules_or_packages_import_each_other(edges, depth):
    graph = graphlib.TopologicalSorter()
    for a, b in edges:
        if a[:depth] != b[:depth] and not (depth == 3 and a == GATHERER):
            graph.add(".".join(a[:depth]), ".".join(b[:depth]))
    graph.prepare()  # raises CycleError, which names the cycle


def test_every_analysis_with_results_is_listed():
    folders = {path.parent.name for path in ROOT.glob("sfem/analyses/*/results.py")}
    assert {spec.name for spec in SPECS} == folders
    assert all(spec.part(*part) for spec in SPECS for part in parts_of(spec))


@pytest.mark.slow
def test_a_type_checker_sees_the_public_names_and_the_parts_of_each_analysis(tmp_path):
    """It also checks that each view takes what its results give, which no import shows."""
    lines = ["import sfem", "from sfem.report.blocks import View"]
    lines += ["from sfem.runs.stored_run import StoredRun"]
    lines += [f"reveal_type(sfem.{name})" for name in sfem.__all__]
    lines += ["reveal_type(sfem.run(sfem.load_study('a.toml'), 'out').report)"]
    for spec in SPECS:
        lines += [f"def {spec.name}(run: StoredRun) -> View:"]
        lines += [f"    from sfem.analyses.{spec.name} import results, view"]
        lines += ["    return view.view(results.results(run))"]
    (tmp_path / "program.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "program.py"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stdout
    types = re.findall(r'Revealed type is "(.*)"', done.stdout)
    assert len(types) == len(sfem.__all__) + 1
    assert "Any" not in types
    assert types[-1].endswith("Path")
    assert (ROOT / "sfem/py.typed").exists()


def test_what_a_worker_imports_leaves_out_dask_and_pandas():
    modules = [".".join(module) for module in MODULES if module[-1] == "tasks"]
    program = (
        f"import sys, {', '.join(modules)}\n"
        "assert not {'pandas', 'distributed'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("module", "released"), [(sfem, RELEASED), (sfem.reliability, RELEASED_METHODS)]
)
def test_the_public_names_include_the_released_ones(module, released):
    assert set(module.__all__) >= set(released.split())
    assert all(getattr(module, name) for name in module.__all__)


def test_a_report_imports_neither_dask_nor_numba_nor_the_slow_parts_of_scipy():
    parts = [
        f"sfem.analyses.{spec.name}.view" for spec in SPECS if "run" in (spec.kind, *spec.follows)
    ]
    program = (
        f"import sys, sfem.analyses.outputs, {', '.join(parts)}\n"
        "assert not {'distributed', 'numba', 'scipy.stats', 'scipy.signal'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
