"""How the native engine's cost grows with the dome: 10 rings beside 32, with the same total mass.

    python benchmarks/size.py

Each dome runs sample 0 through the whole of Newhall, which is sought through SFEM_RECORDS, and
then finds its limit load under its weight.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

from evidence import write_table

import sfem
from sfem import engines
from sfem.engines.conventions import step_count, weights
from sfem.execution.processes.child import call_in_child
from sfem.study.sample.evaluation import evaluate, prepare, realise

STUDY = Path(__file__).parents[1] / "models" / "k6_300m.toml"


def with_rings(rings):
    def free_joints(rings):
        return 1 + 3 * rings * (rings - 1)

    mass = 10193.7 * free_joints(10) / free_joints(rings)
    text = STUDY.read_text().replace("rings = 10", f"rings = {rings}").replace("10193.7", str(mass))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.toml")
        path.write_text(text)
        return sfem.load_study(path).replace({"analysis.stop_early": False})


def mean_seconds(task, repeats):
    start = time.process_time()
    for _ in range(repeats):
        task()
    return (time.process_time() - start) / repeats


def measure(study, repeats):
    """CPU seconds of a step, set-up included, and of a limit load; a step's peak memory in MB."""
    prepare(study)
    u = study.design.row(0)
    frame, motion, options = realise(study, None, u)

    def shake():
        assert evaluate(study, None, u)["status"] == "ok"

    def press():
        assert engines.limit_path(frame, weights(frame), "native").status == "ok"

    shake()  # the ordering of the joints is found once, for all of a study's samples
    step = mean_seconds(shake, repeats) / step_count(motion, options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    engines.load("native", "path")
    return step, mean_seconds(press, repeats), peak / (1e6 if sys.platform == "darwin" else 1e3)


def growth():
    call_in_child(measure, with_rings(10), 1)  # so that the peak memory is not the compiler's
    found, rows = [], []
    for rings, repeats in ((10, 15), (32, 1)):
        study = with_rings(rings)
        step, limit, memory = call_in_child(measure, study, repeats)
        members = len(study.model.lattice.members)
        times = f"{1e3 * step:.3f} ms", f"{limit:.3f} s"
        rows.append([rings, f"{members:,}", *times, f"{memory:.0f} MB"])
        found.append((members, step, limit, memory))
    rows.append(["Ratio", *(f"{large / small:.1f}" for small, large in zip(*found, strict=True))])
    headings = ["Rings, at the same total mass", "Members", "CPU time of a step"]
    write_table("size", [*headings, "CPU time of a limit load", "Peak memory"], rows)


if __name__ == "__main__":
    growth()
