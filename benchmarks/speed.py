"""What one sample costs a core: the native engine beside OpenSeesPy, and xara if it is installed.

    python benchmarks/speed.py [--steps N] [--only speed | damping | size]

The native time is all that a sample costs: drawing, set-up, gravity, modes, time history and
demands. A peer would need hours, so it takes a few quiet steps and a few strong ones. For those it
is given the joints' velocities at the native analysis's liveliest instant, and the record from
there on. Steps from 5% to 95% of the Arias intensity are charged as strong, and the rest as quiet.
A peer has Rayleigh damping, and keeps one factor for as long as it converges on that. It is charged
neither for its set-up nor for the step that fails.

Newhall is sought in the folders named by SFEM_RECORDS.
"""

import argparse
import importlib.util
import sys
import time
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import damping
import numpy as np
import size
from evidence import write_table

import sfem
from sfem import engines
from sfem.engines.opensees import script
from sfem.engines.opensees.description import describe
from sfem.execution.processes.child import call_in_child
from sfem.report.words import number
from sfem.study.sample.evaluation import evaluate, prepare, realise

ROOT = Path(__file__).parents[1]
PAPER, STUDIES = ROOT / "models/k6_300m.toml", ROOT / "benchmarks/studies"
DEFAULTS = {"members.fracture": None, "damping.model": None, "analysis.step": None}
# The quickest that converge when the kept factor fails. xara's KrylovNewton stops too soon.
RECOVERY = {"OpenSeesPy": ("SparseGEN", "KrylovNewton"), "xara": ("UmfPack", "Newton")}
QUIET_STEPS = 3  # the first of which factors the matrix, and is not timed


def native(study, samples, intensity):
    """The mean CPU seconds of a sample that stands."""
    prepare(study)
    evaluate(study, None, study.design.row(0), 0.01)  # the first also draws the design
    start = time.process_time()
    for index in range(samples):
        assert evaluate(study, None, study.design.row(index), intensity)["status"] == "ok"
    return (time.process_time() - start) / samples


def peer_model(study, intensity):
    """Sample 0, with its record cut to the quiet start and what follows the liveliest instant."""
    frame, motion, options = realise(study, None, study.design.row(0), intensity)
    outcome = engines.analyse(frame, motion, replace(options, history=True), "native")
    dt, record = motion.dt / options.substeps, motion.acceleration
    velocity = np.gradient(outcome.history.displacement, dt, axis=0)
    liveliest = int((velocity**2).sum(axis=(1, 2)).argmax())
    model = describe(frame, motion, options)
    cut = np.vstack([record[:QUIET_STEPS], record[liveliest // options.substeps :]])
    arias = np.cumsum((record**2).sum(axis=1))
    return model | {
        "acceleration": np.delete(cut, range(-(-QUIET_STEPS // options.substeps), QUIET_STEPS), 0),
        "modal_damping": None,
        "modes": 2 * np.pi / np.array(outcome.periods),
        "velocity": velocity[liveliest].tolist(),
        "strong_share": np.mean((arias > 0.05 * arias[-1]) & (arias < 0.95 * arias[-1])),
    }


def peer(name, model, gauss_points, steps):
    """The CPU seconds of a quiet step, and of a strong one."""
    ops = importlib.import_module("opensees.openseespy") if name == "xara" else sfem.opensees()
    script.build(ops, script.meshed(model, np.full(len(model["members"]), 2)), gauss_points)
    load_step = script.start_loading(ops, model["weights"])
    script.set_tolerance(ops, 1e-5)
    assert load_step(1.0) == 0
    script.start_shaking(ops, model, model["modes"])

    def seconds(count, system, *algorithm):
        """Of each step, until one fails."""
        script.configure(ops, system)
        script.set_tolerance(ops, 1e-5)
        ops.algorithm(*algorithm)
        ops.integrator("Newmark", 0.5, 0.25)  # a new one reads the nodes' velocities
        ops.analysis("Transient")
        marks = [time.process_time()]
        while len(marks) <= count and ops.analyze(1, model["dt"] / model["substeps"]) == 0:
            marks.append(time.process_time())
        return np.diff(marks).tolist()

    def mean_seconds(count):
        """Without the step that makes the kept factor."""
        found = seconds(1 + count, "SparseGEN", "ModifiedNewton", "-FactorOnce")[1:]
        if len(found) < count:
            found += seconds(count - len(found), *RECOVERY[name])
        assert found
        return np.mean(found)

    quiet = mean_seconds(QUIET_STEPS - 1)
    for joint, velocity in enumerate(model["velocity"], start=1):
        for axis, value in enumerate(velocity, start=1):
            ops.setNodeVel(joint, axis, value, "-commit")
    return quiet, mean_seconds(steps)


def compare(study, *, samples, steps, gauss_points=3, intensity=1.0):
    """The study's column of the table, by the names of its rows."""
    model = peer_model(study, intensity)
    seconds, totals = call_in_child(native, study, samples, intensity), []
    column = {"Steps": f"{model['steps']:,}", "Native": f"{number(seconds, 2)} s"}
    for name in ["OpenSeesPy", "xara"] if importlib.util.find_spec("xara") else ["OpenSeesPy"]:
        quiet, strong = call_in_child(peer, name, model, gauss_points, steps)
        totals.append(model["steps"] * (quiet + model["strong_share"] * (strong - quiet)))
        label = f"xara {version('xara')}, a fork of OpenSees" if name == "xara" else name
        column[f"{name}: a quiet step, and a strong one"] = f"{quiet:.2f} and {strong:.2f} s"
        column[label] = f"{totals[-1]:,.0f} s"
    column["The quicker peer, divided by native"] = number(min(totals) / seconds, 2)
    print(column, flush=True)
    return column


def against_peers(steps):
    paper, real = sfem.load_study(PAPER), sfem.load_study(STUDIES / "real_size.toml")
    ordinary = sfem.load_study(STUDIES / "ordinary_dome.toml", DEFAULTS)
    columns = {
        # Two Gauss points are exact while a dome is elastic.
        "The 300 m dome": compare(paper, samples=20, steps=3 * steps, gauss_points=2),
        "The ordinary dome near collapse": compare(ordinary, samples=4, steps=steps, intensity=0.7),
        "The 70 m dome near collapse": compare(real, samples=1, steps=steps, intensity=4.0),
    }
    names = next(iter(columns.values()))
    rows = [[name, *(each[name] for each in columns.values())] for name in names]
    write_table("speed", ["CPU time of a sample", *columns], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=8, help="strong ones of a peer (default: 8)")
    parser.add_argument("--only", choices=["speed", "damping", "size"])
    args = parser.parse_args()
    try:
        if args.only in (None, "size"):
            size.growth()  # first, since a child's peak memory starts from its parent's
        if args.only in (None, "speed"):
            against_peers(args.steps)
        if args.only in (None, "damping"):
            damping.cost(PAPER)
    except sfem.InputError as error:
        sys.exit(str(error))
