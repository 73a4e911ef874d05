"""Studies to run, and real drivers to run them."""

import json
import multiprocessing
import os
import shutil
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import psutil
import pytest

import sfem
from sfem.runs.folder import RunFolder
from sfem.runs.stored_run import open_run

ROOT = Path(__file__).parents[2]
PATIENCE = 120  # s: only a failing test waits this long
SFEM = [sys.executable, "-m", "sfem"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="uses signals and fork")


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (answer := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return answer


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


class Toy:
    """A study of y = x^2 in a folder of its own."""

    def __init__(self, folder, samples=12, pause=0.0, analysis="", name="toy"):
        self.folder, self.samples = folder, samples
        self.control, self.out, self.file = folder / "control", folder / "run", folder / "toy.toml"
        self.control.mkdir(parents=True)
        (self.control / "calls").touch()
        self.order()
        shutil.copy(Path(__file__).with_name("toy.py"), folder)
        self.file.write_text(
            f"""name = {json.dumps(name)}
            [model]
            function = "toy.py:toy"
            [model.constants]
            control = {json.dumps(str(self.control))}
            samples = {samples}
            pause = {pause}
            [variables]
            x = {{ dist = "uniform", min = 0.0, max = 1.0 }}
            [demands]
            y = "m"
            [sampling]
            samples = {samples}
            seed = 1
            [analysis]
            {analysis}
            [[limits]]
            demand = "y"
            threshold = 0.5
            """
        )
        self.command = ["run", str(self.file), "--out", str(self.out)]

    def order(self, faults=(), **orders):
        (self.control / "new").write_text(json.dumps(dict(faults) | orders))
        (self.control / "new").replace(self.control / "orders")

    def release(self):
        (self.control / "released").touch()

    def calls(self):
        """The stratum, process and parent process of each call so far."""
        return [tuple(map(int, line.split())) for line in (self.control / "calls").open()]

    def wait_for_calls(self, count):
        wait_for(lambda: len(self.calls()) >= count, f"{count} calls")

    def rows(self):
        if not (self.out / "sfem-run.json").exists():
            return {}
        return RunFolder(self.out).store.rows("model")

    def assert_undisturbed(self):
        """Each sample is stored once, with its own x and the right y."""
        design = sfem.load_study(self.file).design
        rows = self.rows()
        assert list(rows) == list(range(self.samples))
        for index, row in rows.items():
            assert row["x"] == pytest.approx(design.row(index)[0], rel=1e-12)
            assert (row["status"], row["y"]) == ("ok", row["x"] * row["x"])
        lines = [json.loads(line) for line in (self.out / "results.jsonl").open()]
        done = [line["index"] for line in lines if line.get("row", {}).get("status") == "ok"]
        assert sorted(done) == list(rows)


def run_without_report(study_file, out, **where):
    """The table of `sfem.run`, without the figures that are most of a small run's cost."""
    with patch("sfem.analyses.outputs.write_outputs"):
        sfem.run(sfem.load_study(study_file), out, **where)
    return open_run(out).table()


def samples(folder):
    return open_run(folder).table().drop(columns="cpu_seconds")


def write_dome(folder, engine="native", samples=6, duration=0.2):
    folder.mkdir(parents=True, exist_ok=True)
    lines = (ROOT / "ground_motions" / "ridgecrest_ccc.csv").read_text()
    (folder / "quake.csv").write_text(lines)
    (folder / "dome.toml").write_text(
        f"""
        [dome]
        kind = "kiewitt"
        span = 20.0
        rise = 4.0
        sectors = 4
        rings = 2
        supports = "pinned"
        [members]
        elements = 2
        diameter = 0.14
        thickness = {{ mean = 0.005, cov = 0.067 }}
        elastic_modulus = {{ mean = 2.06e11, cov = 0.04 }}
        yield_strength = 235e6
        hardening = 0.015
        [joints]
        mass = {{ mean = 1500, cov = 0.1 }}
        [damping]
        ratio = 0.02
        [[ground_motions]]
        name = "quake"
        files = ["quake.csv"]
        window = [8.0, {8.0 + duration}]
        [sampling]
        samples = {samples}
        seed = 1
        truncate = 3
        [analysis]
        engine = "{engine}"
        substeps = 1
        self_check = false
        audit = 0
        [[limits]]
        demand = "max_deflection"
        threshold = 0.01
        """
    )
    return folder / "dome.toml"


class Command:
    """The `sfem` command in a process group of its own, as a shell would start it.

    It is forked from a server that has done the imports, which are most of a short run's cost.
    """

    def __init__(self, arguments, log, file_size_limit=None):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(
            [__name__, "pydoe", "sfem.cli", "sfem.study.load", "sfem.analyses.monte_carlo.run"]
        )
        self._log = log
        self._process = context.Process(target=_main, args=(arguments, log, file_size_limit))
        self._process.start()
        self.pid = self._process.pid

    @property
    def output(self):
        return self._log.read_text()

    @property
    def running(self):
        return self._process.is_alive()

    def family(self):
        driver = psutil.Process(self.pid)
        return [driver, *driver.children(recursive=True)]

    def press_ctrl_c(self):
        os.killpg(self.pid, signal.SIGINT)

    def kill(self):
        self._process.kill()
        self._process.join()

    def wait(self):
        self._process.join(PATIENCE)
        return self._process.exitcode


def _main(arguments, log, file_size_limit):
    import resource

    from sfem.cli import main

    os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with log.open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    if file_size_limit:
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_size_limit, file_size_limit))
    sys.argv = ["sfem", *map(str, arguments)]
    main()


def listening(processes):
    """The addresses on which these processes accept connections."""
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found += [c.laddr for c in process.net_connections() if c.status == "LISTEN"]
    return found
