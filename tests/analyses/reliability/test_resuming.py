"""A method resumed on another kind of processor finds the rows of its points."""

import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sfem.analyses.reliability.points import Points
from sfem.rows import Result, Row
from sfem.runs.folder import RunFolder
from sfem.runs.store import Store

PROGRAM = """
import sys
import numpy as np
from scipy import stats
import sfem
from sfem.reliability import Problem, form, importance_sampling

def margin(r, s, z):
    return r * (1 + z.mean(axis=1) / 9) - s - s * z[:, 0] * z[:, 1] / 20

variables = {"r": stats.lognorm(0.1, scale=2e8), "s": stats.gumbel_r(9e7, 1e7)}
problem = Problem(variables | {"z": stats.norm(np.zeros(20))}, margin, {("r", "s"): 0.3})
with sfem.on_workers(problem, sys.argv[1], workers=1, progress=False) as remote:
    print(form(remote).beta, importance_sampling(remote, seed=1).pf)
"""


def indices(points, x):
    rows = points.rows(lambda tasks: [Row(index=task.index) for task in tasks], "g", {"x": x})
    return [row["index"] for row in rows]


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    return Store(tmp_path_factory.mktemp("points") / "store")


LAWS = [stats.norm(), stats.lognorm(8.0), stats.norm(2e11, 1e4), stats.uniform(0, 2e-9)]


@pytest.mark.parametrize("law", [LAWS[0], LAWS[1], LAWS[3]])
def test_last_bits_do_not_change_the_index(empty, law):
    x = law.ppf(np.linspace(1e-6, 1 - 1e-6, 501))
    blurred = x * (1 + 4e-16 * np.resize([1, -1], 501)) - 1e-17 * (law is LAWS[0])
    assert indices(Points(empty, {"x": law}), x) == indices(Points(empty, {"x": law}), blurred)


@given(st.sampled_from(LAWS), st.floats(-5, 4))
def test_a_step_of_a_thousandth_changes_the_index_in_any_run(empty, law, score):
    x, beside = law.ppf(stats.norm.cdf([[score], [score + 1e-3]]))
    assert indices(Points(empty, {"x": law}), x) != indices(Points(empty, {"x": law}), beside)


def test_within_a_run_the_closest_points_keep_rows_of_their_own(empty):
    points = Points(empty, {"x": stats.norm()})
    first, second, again = indices(points, np.array([0.3, 0.3 + 1e-14, 0.3]))
    assert first == again != second
    assert indices(points, np.array([0.3 + 1e-14, 0.3])) == [second, first]


def test_a_row_that_was_stored_under_its_exact_bits_is_found(tmp_path):
    x = np.array([0.3])
    old = int.from_bytes(hashlib.sha256(x.tobytes()).digest()[:7]) >> 3
    store = Store(tmp_path / "store", writable=True)
    store.add([Result("g", old, None, Row())])
    assert indices(Points(store, {"x": stats.norm()}), x) == [old]
    store.close()


@pytest.mark.slow
def test_resuming_with_other_linear_algebra_computes_nothing_again(tmp_path):
    def run(folder, **processor):
        command = [sys.executable, "-c", PROGRAM, folder]
        done = subprocess.run(command, env=os.environ | processor, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        store = RunFolder(folder).store
        return done.stdout.split(), [store.indices(group) for group in store.groups()]

    answers, rows = run(tmp_path / "run")
    # OpenBLAS then computes as on a processor with no fused multiply-add.
    other_answers, other_rows = run(tmp_path / "run", OPENBLAS_CORETYPE="Nehalem")
    if other_answers == answers:
        pytest.skip("this machine's OpenBLAS rounds in one way only")
    assert other_rows == rows
    assert list(map(float, other_answers)) == pytest.approx(list(map(float, answers)), rel=1e-9)
