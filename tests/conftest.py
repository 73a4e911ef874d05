"""What every test shares. Starting workers and drawing figures would be most of the tests' time."""

import os

# Before NumPy loads. The test processes already fill the cores.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")

import importlib.util
import io
import sys
from contextlib import ExitStack, nullcontext
from pathlib import Path

import pytest
from hypothesis import settings
from matplotlib.figure import Figure
from PIL import Image

from sfem.cli import main
from sfem.engines import ENGINES
from sfem.execution.clusters.choice import choose_cluster
from sfem.execution.clusters.local import LocalWorkers
from sfem.execution.processes import child
from sfem.execution.processes.family import collect_garbage_seldom
from sfem.execution.session import Session
from sfem.report import drawing, figures

settings.register_profile("sfem", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("sfem")
collect_garbage_seldom()


def pytest_collection_modifyitems(items):
    """A test needs OpenSeesPy if it has that marker, or "opensees" as its `engine`."""
    if importlib.util.find_spec("openseespy") is None:
        for item in items:
            engine = item.callspec.params.get("engine") if hasattr(item, "callspec") else None
            if engine == "opensees" or item.get_closest_marker("opensees"):
                item.add_marker(pytest.mark.skip(reason="needs OpenSeesPy"))


@pytest.fixture(scope="session")
def reference_data():
    """Records and reference results that may not be redistributed."""
    folder = os.environ.get("SFEM_REFERENCE_DATA")
    if not folder:
        pytest.skip("set SFEM_REFERENCE_DATA to the folder that holds records/ and reference/")
    return Path(folder).resolve()


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `sfem ...` in this process. Returns the exit status, the output and the error output."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["sfem", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(params=ENGINES)
def engine(request):
    return request.param


def _environment():
    return {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}


@pytest.fixture(scope="session", autouse=True)
def shared_workers():
    """Runs in this process share real local workers, as the variants of a sweep do.

    A test that changes the environment gets workers of its own, and so does one with `own_workers`.
    """
    sessions, environment = {}, _environment()

    def choose(client, workers=None):
        cluster = choose_cluster(client, workers)
        if not isinstance(cluster, LocalWorkers) or _environment() != environment:
            return cluster
        count = cluster.count or 2
        if count not in sessions:
            sessions[count] = stack.enter_context(Session(LocalWorkers(count)))
        return sessions[count]

    with ExitStack() as stack, pytest.MonkeyPatch.context() as patch:
        patch.setattr("sfem.runs.driver.choose_cluster", choose)
        patch.setattr(child, "child_started_ahead", lambda *modules: nullcontext())
        yield


@pytest.fixture
def own_workers(monkeypatch):
    monkeypatch.setattr("sfem.runs.driver.choose_cluster", choose_cluster)


def _draw_blank(plot, saved):
    """The plot's own code runs, but Matplotlib neither lays it out nor paints it."""
    with figures.styled():
        plot.draw(Figure(plot.size, layout="constrained"))
    Image.new("L", (1, 1)).save(blank := io.BytesIO(), "png")
    return drawing.Files(blank.getvalue(), blank.getvalue())


@pytest.fixture(scope="module", autouse=True)
def blank_figures(request):
    """A page has its real figures only in a module with `pytestmark = pytest.mark.figures`."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("figures"):
            patch.setattr(drawing, "draw", _draw_blank)
            patch.setattr(drawing, "second_process", nullcontext)
        yield


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """The whole import but for its pictures, which take a second."""
    from sfem.commands.importing import run, view

    monkeypatch.setattr(view, "write_pictures", lambda *_: None)
    return lambda files, **options: run.import_model(files, tmp_path / "out", **options)
