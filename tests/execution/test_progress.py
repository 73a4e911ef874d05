"""What the terminal says while a command waits."""

import math
import time
from types import SimpleNamespace

import pytest

import sfem
from sfem.execution.forecast import Forecast, Left
from sfem.execution.jobs import Job, Task
from sfem.execution.progress import Progress, Work
from tests.execution.support import PATIENCE, write_dome
from tests.execution.test_dispatch import SQUARE, dispatcher


def test_the_time_left_includes_the_stages_that_have_not_begun():
    forecast = Forecast()
    forecast.expect({"samples": 400, "checks": 50}, each=1.0)
    forecast.skip(100)
    assert forecast.left(math.nan) == (300 + 50, True)  # by the guess
    forecast.spend(10, 20.0)
    assert forecast.left(290 * 2) == (290 * 2 + 50 * 2, True)  # by the clock
    forecast.reach("checks")
    forecast.spend(1, 30.0)  # a check says nothing of what a sample costs
    assert forecast.left(30.0) == (50 * 2 - 30, True)
    forecast.spend(3, 90.0)
    assert forecast.left(30.0) == (30, False)


def test_a_stage_of_unknown_size_leaves_only_a_lower_bound():
    forecast = Forecast()
    forecast.expect({"samples": 10, "search": math.nan, "checks": 5})
    forecast.spend(2, 2.0)
    assert forecast.left(8.0) == (8 + 5, False)


@pytest.mark.parametrize(
    ("workers", "left", "state"),
    [
        (2, Left(580, True), "2 workers, about 0:09:40 left in all"),
        (1, Left(580, False), "1 worker, over 0:09:40 left in all"),
        (1, Left(0, False), "1 worker, 0:17:00 so far"),
        (0, Left(580, True), "waiting for workers"),
    ],
)
def test_a_log_gets_the_work_and_the_time_left(monkeypatch, capsys, workers, left, state):
    clock = [0.0]
    monkeypatch.setattr("sfem.execution.progress.time", SimpleNamespace(monotonic=lambda: clock[0]))
    with Progress(shown=True).awaiting(Work("Samples", 100, 400)) as progress:
        clock[0] = 1020.0
        progress.show(Work("Samples", 110, 400), workers, left)
    assert capsys.readouterr().err == f"Samples: 110/400, {state}\n"


def test_tasks_that_wait_behind_others_give_way_to_the_name_of_those(tmp_path, client, monkeypatch):
    shown = []

    def show(_, work, workers, left):
        shown.append(work)
        if len(shown) == 4:
            (tmp_path / "released").touch()

    def held(task):
        while not (tmp_path / "released").exists():
            time.sleep(0.05)
        return {}

    monkeypatch.setattr(Progress, "show", show)
    with dispatcher(tmp_path, client) as dispatch:
        both_threads = [Task("audit", index) for index in range(2)]
        dispatch.begin(Job(held, time_limit=PATIENCE), both_threads, label="the audit")
        dispatch.complete(SQUARE, [Task("animation", 0)], label="Motion for the 3D view")
    assert shown[1:4] == [Work("The audit", 0, 2)] * 3


def test_the_time_left_follows_the_work_and_not_the_wait_for_workers(tmp_path, client, monkeypatch):
    shown = []
    monkeypatch.setattr(Progress, "show", lambda _, *state: shown.append(state))
    monkeypatch.setattr(
        Forecast,
        "spend",
        lambda self, tasks, _, real=Forecast.spend: real(self, tasks, 7.0 * tasks),
    )
    with dispatcher(tmp_path, client) as dispatch:
        dispatch.forecast.expect({"samples": 4, "checks": 100})
        dispatch.complete(SQUARE, [Task("a", 0)])
        dispatch.complete(SQUARE, [Task("a", 1)])
    _, workers, left = shown[-1]
    assert (workers, left) == (2, ((3 + 100) * 7 / 2, True))


def test_a_run_starts_from_the_estimate_of_sfem_check_with_its_checks(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(Progress, "show", lambda _, *state: shown.append(state))
    study = sfem.load_study(write_dome(tmp_path)).replace({"analysis.self_check": True})
    sfem.run(study, tmp_path / "run", workers=1)
    work, _, left = shown[0]
    assert work.label == "Samples" and left.whole
    assert left.seconds > 2 * sfem.check(study).cpu_seconds  # the self-check outweighs six samples
    assert any(work.label.startswith("Self-check") for work, *_ in shown)
