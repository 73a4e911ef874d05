"""What dispatch and the store cost: samples a second, and the memory of driver and workers.

python benchmarks/dispatch.py [--trivial 100000] [--domes 10000]
"""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import psutil
from evidence import write_table

from sfem.execution.clusters.local import LocalWorkers
from sfem.execution.dispatch import Dispatcher
from sfem.execution.jobs import Job, Task
from sfem.runs.store import Store

ROOT = Path(__file__).parents[1]
WORKERS = 2
MEGABYTE = 1e6
HEADINGS = ["Measure", "Analyses", "Result"]


def rates(folder: Path, count: int) -> None:
    """Trivial analyses whose rows are as long as a dome's."""
    job = Job(lambda task: {f"some_demand_{n}": task.index / 7 + n for n in range(14)})
    store = Store(folder / "results.jsonl", writable=True)
    with Dispatcher(store, LocalWorkers(WORKERS), progress=False) as dispatcher:

        def measure(group: str, count: int) -> list[str]:
            start, cpu = time.perf_counter(), time.process_time()
            dispatcher.complete(job, (Task(group, index) for index in range(count)))
            wall, cpu = time.perf_counter() - start, time.process_time() - cpu
            assert Store(store.path).counts(group) == {"ok": count}
            print(f"{group}: {1e3 * cpu / count:.3f} ms of the driver's CPU each")
            return [f"Trivial analyses {group}", f"{count:,}", f"{count / wall:,.0f} a second"]

        batched = measure("in batches", count)  # with the start of the workers
        with patch("sfem.execution.backlog._BATCH_TASKS", 1):
            group = "one at a time, as samples of half a second or more travel"
            alone = measure(group, max(count // 50, 100))
    store.close()
    write_table("dispatch", HEADINGS, [batched, alone], merge=True)


def memory(folder: Path, samples: int) -> None:
    """The whole of `sfem run`, report included, on 0.2 s of a record."""
    shutil.copy(ROOT / "ground_motions" / "ridgecrest_ccc.csv", folder)
    study = (ROOT / "models" / "k6_300m.toml").read_text()
    study = re.sub(r"(?m)^files = .*", 'files = ["ridgecrest_ccc.csv"]\nwindow = [8.0, 8.2]', study)
    (folder / "study.toml").write_text(re.sub(r"(?m)^audit = .*", "audit = 0", study))
    command = [sys.executable, "-m", "sfem", "run", "study.toml", "--out", "run"]
    command += ["--samples", str(samples), "--workers", str(WORKERS)]
    driver = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)

    driver_peak = worker_peak = 0
    by_fifth = defaultdict(list)  # of the samples: the memory of a process that analyses them
    children = set()
    while driver.poll() is None:
        time.sleep(0.25)
        with suppress(psutil.Error, FileNotFoundError):
            driver_peak = max(driver_peak, _peak(driver))
            stored = _lines(folder / "run" / "results.jsonl") - 2  # two lines plan the groups
            for child in driver.children():
                words = " ".join(child.cmdline())
                if "child_main" not in words or "sfem.report" in words:  # a guard, or the figures'
                    continue
                size = child.memory_info().rss
                worker_peak = max(worker_peak, size)
                if 2 * WORKERS < stored < samples:
                    by_fifth[5 * stored // samples].append(size)
                    children.add(child.pid)
    assert driver.returncode == 0
    sizes = [statistics.median(by_fifth[fifth]) / MEGABYTE for fifth in sorted(by_fifth)]
    print(f"{samples:,} samples of the 300 m dome, about {samples // WORKERS:,} to a worker:")
    print(f"  a child, at its peak: {worker_peak / MEGABYTE:.0f} MB")
    print(f"  the same in each fifth of the run: {', '.join(f'{size:.0f}' for size in sizes)} MB")
    print(f"  last fifth / first: {sizes[-1] / sizes[0]:.3f}")
    print(f"  children replaced for growing: {max(len(children) - WORKERS, 0)}")
    peak, ends = f"{driver_peak / MEGABYTE:.0f} MB", f"{sizes[0]:.0f} and {sizes[-1]:.0f} MB"
    found = {
        "The driver's peak memory for the 300 m dome, report included": peak,
        "A process that analyses, in the first and the last fifth of that run": ends,
    }
    rows = [[name, f"{samples:,}", value] for name, value in found.items()]
    write_table("dispatch", HEADINGS, rows, merge=True)


def _peak(process: psutil.Process) -> int:
    """Linux keeps the peak, which polling could miss."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            return 1024 * int(found[1])
    return int(process.memory_info().rss)


def _lines(file: Path) -> int:
    return file.read_bytes().count(b"\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trivial", type=int, default=100_000, help="0 leaves them out")
    parser.add_argument("--domes", type=int, default=10_000, help="0 leaves them out")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.trivial:
            rates(Path(scratch), arguments.trivial)
        if arguments.domes:
            memory(Path(scratch), arguments.domes)
