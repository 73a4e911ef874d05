"""The dispatcher, with jobs that know nothing of studies."""

import asyncio
import os
import shlex
import shutil
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import cloudpickle
import psutil
import pytest
from distributed import Client, Security
from hypothesis import given
from hypothesis import strategies as st

import sfem
from sfem import InputError
from sfem.errors import Remark
from sfem.execution.backlog import batch_size
from sfem.execution.clusters.choice import choose_cluster
from sfem.execution.clusters.cluster import OwnClient, RemoteScheduler, own_scheduler
from sfem.execution.clusters.local import LocalWorkers
from sfem.execution.dispatch import Dispatcher
from sfem.execution.jobs import Job, Task
from sfem.execution.processes.child import Child, ChildFailure, call_in_child
from sfem.execution.session import Session
from sfem.runs.store import Store
from tests.execution.support import PATIENCE, ROOT, Toy, is_gone, posix_only, wait_for

SQUARE = Job(lambda task: {"y": task.index**2})


@contextmanager
def dispatcher(folder, cluster):
    store = Store(folder / "store", writable=True)
    with Dispatcher(store, choose_cluster(cluster), progress=False) as made:
        yield made
    store.close()


def tasks(count):
    return [Task("a", index) for index in range(count)]


def test_thousands_of_quick_tasks_come_back_in_order(tmp_path, client):
    with dispatcher(tmp_path, client) as dispatch:
        rows = dispatch.evaluate(SQUARE, tasks(3000)[::-1])
    assert [row["y"] for row in rows] == [index**2 for index in range(2999, -1, -1)]
    assert client.submit(abs, -1).result() == 1  # the user's client is left open


@pytest.mark.parametrize("processes", [False, True])
def test_a_users_local_cluster_serves(tmp_path, processes):
    private = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        Client(n_workers=1, processes=processes, host="tcp://127.0.0.1", **private) as client,
        dispatcher(tmp_path, client) as dispatch,
    ):
        assert [row["y"] for row in dispatch.evaluate(SQUARE, tasks(4))] == [0, 1, 4, 9]


def test_a_stored_row_serves_only_the_same_payload(tmp_path, client):
    job = Job(lambda task: {"y": task.payload, "when": time.time()})
    with dispatcher(tmp_path, client) as dispatch:
        before = dispatch.evaluate(job, [Task("a", 0, 1.5), Task("a", 1, 2.5)])
        after = dispatch.evaluate(job, [Task("a", 0, 1.5), Task("a", 1, 3.5)])
    assert after[0] == before[0]
    assert after[1]["y"] == 3.5


def test_a_finished_study_starts_no_cluster(tmp_path, client):
    with dispatcher(tmp_path, client) as dispatch:
        rows = dispatch.evaluate(SQUARE, tasks(3))

    class Unwanted:
        def connect(self):
            pytest.fail("there is nothing to do")

    with dispatcher(tmp_path, Unwanted()) as dispatch:
        assert dispatch.evaluate(SQUARE, tasks(3)) == rows


def test_the_job_reaches_a_worker_once_however_many_batches_follow(tmp_path, client):
    record = os.urandom(5_000_000)

    def fetches(dask_scheduler):
        handler, sizes = dask_scheduler.handlers["get_metadata"], []

        def get_metadata(keys, default=None):
            answer = handler(keys=keys, default=default)
            sizes.append(len(answer[0]) if isinstance(answer, tuple | list) else 0)
            return answer

        dask_scheduler.handlers["get_metadata"], dask_scheduler.sizes = get_metadata, sizes

    client.run_on_scheduler(fetches)
    job = Job(lambda task: {"y": record[task.index]})
    with dispatcher(tmp_path, client) as dispatch:
        for count in (10, 100, 1000):
            rows = dispatch.evaluate(job, tasks(count))
    assert bytes(row["y"] for row in rows) == record[:1000]
    sizes = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.sizes)
    assert len(record) < sum(sizes) < 2 * len(record)


@pytest.mark.slow
def test_one_process_warms_up_first_and_the_warm_up_is_no_samples_cost(tmp_path, client):
    def warm_up():
        if not (tmp_path / "cache").exists():
            with (tmp_path / "compilations").open("a") as file:
                file.write("x")
            time.sleep(2)
            (tmp_path / "cache").touch()
        start = time.process_time()
        while time.process_time() < start + 0.3:
            pass

    def meet(task):
        (tmp_path / f"child-{os.getpid()}").touch()
        while len(list(tmp_path.glob("child-*"))) < 2:
            time.sleep(0.2)
        return {}

    with dispatcher(tmp_path, client) as dispatch:
        rows = dispatch.evaluate(Job(meet, warm_up, time_limit=PATIENCE), tasks(2))
    assert (tmp_path / "compilations").read_text() == "x"
    assert [(row["status"], row["cpu_seconds"] < 0.3) for row in rows] == [("ok", True)] * 2


def test_begun_tasks_run_beside_those_of_later_calls_and_only_once(tmp_path, client):
    def slow(task):
        with (tmp_path / "begun").open("a") as file:
            file.write("x")
        while not (tmp_path / "released").exists():
            time.sleep(0.05)
        return {"y": -1}

    def quick(task):
        while not (tmp_path / "begun").exists():
            time.sleep(0.05)
        return {"y": task.index}

    job, begun = Job(slow, time_limit=PATIENCE), [Task("slow", 0)]
    with dispatcher(tmp_path, client) as dispatch:
        dispatch.begin(job, begun)
        rows = dispatch.evaluate(Job(quick, time_limit=PATIENCE), tasks(20))
        assert [row["y"] for row in rows] == list(range(20))
        assert [row["y"] for row in dispatch.evaluate(SQUARE, [Task("b", 3)])] == [9]
        assert dispatch.store.size("slow") == 0
        (tmp_path / "released").touch()
        assert [row["y"] for row in dispatch.evaluate(job, begun)] == [-1]
    assert (tmp_path / "begun").read_text() == "x"


def test_a_begun_job_that_cannot_load_stops_only_the_call_that_asks_for_it(tmp_path, client):
    job = Job(SQUARE.function, warm_up=lambda: __import__("absent_solver"))
    begun = [Task("b", index) for index in range(2)]  # one for each thread
    with dispatcher(tmp_path, client) as dispatch:
        dispatch.begin(job, begun)
        assert [row["y"] for row in dispatch.evaluate(SQUARE, tasks(3))] == [0, 1, 4]
        with pytest.raises(InputError, match="No module named 'absent_solver'"):
            dispatch.evaluate(job, begun)


@given(st.integers(1, 1000), st.floats(1e-3, 1e3))
def test_a_round_on_a_thousand_workers_ends_about_as_soon_as_any_batches_allow(count, seconds):
    def end(size):  # the driver takes 5 ms for a batch
        return 0.005 * count / size + size * seconds

    size = batch_size(count, 1000, seconds)
    assert end(size) <= 1.15 * min(map(end, range(1, count + 1)))
    assert size == 1 or seconds < 5


def test_a_model_that_leaks_gets_a_new_process(tmp_path, client):
    leaked = []

    def leak(task):
        leaked.append(b"x" * 20_000_000)
        time.sleep(0.06)
        return {"leaks": len(leaked)}

    with dispatcher(tmp_path, client) as dispatch:
        assert 2 <= max(row["leaks"] for row in dispatch.evaluate(Job(leak), tasks(16))) <= 5


@posix_only
def test_memory_is_that_of_the_interpreter_and_not_of_its_launcher(tmp_path, monkeypatch):
    # As python.exe of a Windows environment does, it starts the interpreter and waits.
    launcher = tmp_path / "python"
    launcher.write_text(f'#!/bin/sh\n{shlex.quote(sys.executable)} "$@"\nexit $?\n')
    launcher.chmod(0o700)
    monkeypatch.setattr(sys, "executable", str(launcher))
    child = Child()
    try:
        keep = cloudpickle.dumps(lambda: setattr(sys, "kept", b"x" * 100_000_000))
        child.request("call", keep)
        assert child.memory() > 100_000_000
    finally:
        child.stop()


def test_a_warm_ups_remark_reaches_the_user_once(tmp_path, client, capsys):
    job = Job(SQUARE.function, warm_up=lambda: warnings.warn("No cache.", Remark, stacklevel=1))
    with dispatcher(tmp_path, client) as dispatch:
        dispatch.evaluate(job, tasks(20))
    assert capsys.readouterr().err.count("No cache.\n") == 1


@pytest.mark.slow
def test_a_scheduler_without_workers_or_answers_is_named(
    tmp_path, bare_client, monkeypatch, capsys
):
    monkeypatch.setattr("sfem.execution.dispatch._QUIET_SECONDS", 0.0)
    monkeypatch.setattr("sfem.execution.dispatch._SCHEDULER_SECONDS", 3.0)
    address, handlers = bare_client.scheduler.address, bare_client.cluster.scheduler.handlers
    with dispatcher(tmp_path, bare_client) as dispatch, ThreadPoolExecutor() as pool:
        run = pool.submit(dispatch.evaluate, SQUARE, tasks(3))
        wait_for(lambda: f"{address} has no workers" in capsys.readouterr().err, "the remark")

        async def frozen(**_):
            await asyncio.sleep(PATIENCE)

        handlers["ncores"] = frozen
        with pytest.raises(InputError, match=f"{address} does not answer"):
            run.result(PATIENCE)


def test_a_model_that_cannot_load_stops_the_run_with_the_cause(tmp_path, client):
    job = Job(SQUARE.function, warm_up=lambda: __import__("absent_solver"))
    with dispatcher(tmp_path, client) as dispatch:
        with pytest.raises(InputError, match="No module named 'absent_solver'"):
            dispatch.evaluate(job, tasks(3))
        lock = threading.Lock()
        with pytest.raises(InputError, match="cannot be sent to the workers"):
            dispatch.evaluate(Job(lambda task: {"y": lock.locked()}), tasks(3))
        assert dispatch.store.size("a") == 0


def test_a_worker_with_another_version_is_refused_also_when_it_joins_late(
    tmp_path, bare_client, add_worker
):
    other = tmp_path / "other" / "sfem"
    shutil.copytree(ROOT / "sfem", other, ignore=shutil.ignore_patterns("__pycache__"))
    (other / "_version.py").write_text('__version__ = "0.0.1"\n')
    message = f"has sfem 0.0.1, and this driver has sfem {sfem.__version__}"
    with dispatcher(tmp_path, bare_client) as dispatch, ThreadPoolExecutor() as pool:
        early = pool.submit(dispatch.evaluate, SQUARE, tasks(3))
        wait_for(lambda: bare_client.cluster.scheduler.tasks, "a batch")
        add_worker(bare_client.scheduler.address, env={"PYTHONPATH": str(other.parent)})
        with pytest.raises(InputError, match=message):
            early.result(PATIENCE)
    with dispatcher(tmp_path, bare_client) as dispatch:
        with pytest.raises(InputError, match=message):
            dispatch.evaluate(SQUARE, tasks(3))
        assert dispatch.store.size("a") == 0


@pytest.mark.slow
def test_a_scheduler_with_tls_takes_the_users_certificates_and_no_others(
    tmp_path, start, add_worker
):
    ours, theirs = Security.temporary(), Security.temporary()
    for name, security in {"our": ours, "their": theirs}.items():
        (tmp_path / f"{name}.crt").write_text(security.tls_client_cert)
        (tmp_path / f"{name}.key").write_text(security.tls_client_key)
    ca, key = tmp_path / "our.crt", tmp_path / "our.key"
    flags = ["--tls-ca-file", ca, "--tls-cert", ca, "--tls-key", key]
    toy = Toy(tmp_path, samples=3)
    with own_scheduler(ours, host="127.0.0.1", protocol="tls") as owner:
        address = owner.scheduler.address
        add_worker(address, "--protocol", "tls", "--nthreads=1", *flags)
        driver = start(*toy.command, "--scheduler", address, *flags)
        assert driver.wait() == 0, driver.output
        toy.assert_undisturbed()
        other = tmp_path / "their.crt"
        for stranger in (
            RemoteScheduler(address),
            RemoteScheduler(address, other, other, tmp_path / "their.key"),
            RemoteScheduler(address, ca, ca, tmp_path / "their.key"),
        ):
            with pytest.raises(InputError, match="cannot connect"), stranger.connect():
                pass


def test_a_client_that_is_closed_or_no_client_is_refused(client):
    with Client(client.scheduler.address, set_as_default=False) as closed:
        pass
    with pytest.raises(InputError, match="must be connected"), OwnClient(closed).connect():
        pass
    with pytest.raises(InputError, match="not str"):
        choose_cluster(client.scheduler.address)
    with pytest.raises(InputError, match="not both"):
        choose_cluster(client, 2)


def test_one_call_in_a_child_returns_or_reports_its_crash():
    assert call_in_child(os.getppid) == psutil.Process().pid
    with pytest.raises(ChildFailure, match=r"called exit\(7\)"):
        call_in_child(os._exit, 7)


def test_the_runs_of_a_session_share_a_child_for_each_thing_that_they_load(tmp_path):
    def process(session, name, loads):
        (tmp_path / name).mkdir()
        with dispatcher(tmp_path / name, session) as dispatch:
            job = Job(lambda _: {name: os.getpid()}, lambda: name, loads=loads)
            return dispatch.evaluate(job, tasks(1))[0][name]

    with Session(LocalWorkers(1)) as session:
        a, b, c, d = map(partial(process, session), "abcd", ["one", "other", "one", "other"])
        children = [psutil.Process(a), psutil.Process(b)]
    assert a == c != b == d
    wait_for(lambda: all(map(is_gone, children)), "the children to end")
