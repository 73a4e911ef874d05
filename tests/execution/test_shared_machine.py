"""The default cluster beside other accounts, and under a login node's limits."""

import asyncio
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection

import dask
import psutil
import pytest
from cryptography import x509
from distributed import Client, Security
from distributed.core import rpc

import sfem
from sfem import InputError
from sfem.execution.clusters.cluster import LEAN_DASK, LOOPBACK, own_scheduler, own_worker
from sfem.execution.clusters.local import LocalWorkers
from sfem.execution.clusters.privacy import new_keys, security_of
from sfem.execution.dispatch import Dispatcher
from sfem.execution.jobs import Job, Task
from sfem.runs.folder import claim_folder
from sfem.runs.store import Store
from tests.execution.support import PATIENCE, SFEM, Toy, listening, posix_only, run_without_report


async def identity(address, security):
    arguments = security.get_connection_args("client")
    async with rpc(address, connection_args=arguments, timeout=1) as server:
        return (await server.identity())["type"]


def test_the_local_cluster_answers_no_other_process_and_leaves_none(tmp_path):
    driver = psutil.Process()
    ports, others = set(listening([driver])), set(driver.children())
    store = Store(tmp_path / "store", writable=True)
    with Dispatcher(store, LocalWorkers(2), progress=False) as dispatch:
        rows = dispatch.evaluate(Job(lambda _: {"parent": os.getppid()}), [Task("a", 0)])
        assert [row["parent"] for row in rows] == [driver.pid]
        # Dask always opens its web servers. Here they have no pages.
        for ip, port in set(listening([driver])) - ports:
            assert ip == "127.0.0.1"
            for page in ("/", "/health", "/json/identity.json", "/api/v1/get_workers"):
                with closing(HTTPConnection(ip, port, timeout=PATIENCE)) as server:
                    server.request("GET", page)
                    assert server.getresponse().status == 404
    store.close()
    assert set(driver.children()) <= others and set(listening([driver])) <= ports


def test_only_the_runs_key_opens_a_scheduler_that_jobs_join_and_its_workers(capfd):
    ours = security_of(new_keys())

    async def joined(address):
        with dask.config.set(LEAN_DASK):
            return await own_worker(address, ours, nthreads=1, host=LOOPBACK)

    with own_scheduler(ours, host=LOOPBACK, protocol="tls") as client:
        worker = client.sync(joined, client.scheduler.address)
        # This one trusts the run's certificate, which is no secret, and brings a key of its own.
        theirs = security_of(new_keys())
        theirs.tls_ca_file = ours.tls_ca_file
        servers = {client.scheduler.address: "Scheduler", next(iter(client.nthreads())): "Worker"}
        for address, kind in servers.items():
            assert asyncio.run(identity(address, ours)) == kind
            with pytest.raises(OSError):
                asyncio.run(identity(address, theirs))
            with pytest.raises(OSError):
                asyncio.run(identity(address.replace("tls:", "tcp:"), Security()))
        with pytest.raises(OSError):
            Client(client.scheduler.address.replace("tls:", "tcp:"), timeout=1)
        assert client.submit(abs, -1).result(PATIENCE) == 1
        client.sync(worker.close)
    assert capfd.readouterr().err == ""


def test_the_key_serves_a_node_whose_clock_is_a_day_behind():
    certificate = x509.load_pem_x509_certificate(new_keys().certificate.encode())
    assert certificate.not_valid_before_utc < datetime.now(UTC) - timedelta(days=1)


def test_no_process_imports_from_the_temporary_folder_or_leaves_anything_there(
    tmp_path, monkeypatch
):
    shared = tmp_path / "tmp"
    (shared / "dask-scratch-space").mkdir(parents=True)
    monkeypatch.setenv("TMPDIR", str(shared))
    monkeypatch.setattr(tempfile, "tempdir", str(shared))
    store = Store(tmp_path / "store", writable=True)
    with Dispatcher(store, LocalWorkers(1), progress=False) as dispatch:
        # A child has the path of the driver.
        [row] = dispatch.evaluate(
            Job(lambda _: {"path": os.pathsep.join(sys.path)}), [Task("a", 0)]
        )
        assert str(shared) not in row["path"] + os.pathsep.join(sys.path)
        assert [path.name for path in shared.rglob("*")] == ["dask-scratch-space"]
    store.close()


@pytest.fixture
def received(tmp_path):
    """A run folder from someone else, and a folder of ours that links in it could lead to."""
    with claim_folder(tmp_path / "run", identity={}, kind="run") as folder:
        folder.store.plan("穹顶", 1)
    (tmp_path / "ours").mkdir()
    (tmp_path / "ours" / "thesis").write_text("years of work")
    yield tmp_path / "run", tmp_path / "ours" / "thesis"
    assert [path.read_text() for path in (tmp_path / "ours").iterdir()] == ["years of work"]


@posix_only
@pytest.mark.parametrize("name", [".sfem-lock", "results.jsonl"])
@pytest.mark.parametrize("target", ["thesis", "absent", "a pipe"])
def test_resuming_refuses_a_link_to_what_it_would_write_in_place(received, name, target):
    run, thesis = received
    (run / name).unlink()
    if target == "a pipe":
        os.mkfifo(run / name)
    else:
        (run / name).symlink_to(thesis.with_name(target))
    claim = claim_folder(run, identity={}, kind="run")
    with pytest.raises(InputError, match=f"{name} is a link"), claim:
        pass


@posix_only
@pytest.mark.parametrize("name", ["study.npz", "audit.json"])
def test_resuming_replaces_any_other_link(received, name):
    run, thesis = received
    (run / name).unlink(missing_ok=True)
    (run / name).symlink_to(thesis)
    with claim_folder(run, identity={}, kind="run") as folder:
        folder.write_note("audit", {})
    assert not (run / name).is_symlink()


@posix_only
def test_a_report_writes_no_figure_through_a_link(tmp_path, client):
    toy = Toy(tmp_path, samples=2)
    run_without_report(toy.file, toy.out, client=client)
    (toy.out / "figures").symlink_to(toy.control)
    with pytest.raises(InputError, match="figures is a link"):
        sfem.write_report(toy.out)


def test_a_name_that_the_output_cannot_encode_is_escaped(received):
    done = subprocess.run(
        [*SFEM, "status", received[0]],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert rb"\u7a79\u9876" in done.stdout


def run_under(limit, toy, workers):
    command = ["bash", "-c", f'ulimit {limit} && exec "$@"', "-", *SFEM, *toy.command]
    command += ["--workers", str(workers)]
    return subprocess.run(command, capture_output=True, text=True, timeout=2 * PATIENCE)


@posix_only
@pytest.mark.slow
def test_a_low_soft_limit_on_open_files_is_raised(tmp_path):
    toy = Toy(tmp_path, samples=18, pause=0.3)
    toy.order(hold_after=0)
    with ThreadPoolExecutor() as pool:
        run = pool.submit(run_under, "-Sn 44", toy, 6)
        try:
            toy.wait_for_calls(6)
        finally:
            toy.release()
    assert run.result().returncode == 0, run.result().stderr
    toy.assert_undisturbed()


@posix_only
@pytest.mark.slow
def test_under_a_low_hard_limit_fewer_workers_run_or_none_and_the_limit_is_named(tmp_path):
    toy = Toy(tmp_path)
    refused = run_under("-n 30", toy, 6)
    assert refused.returncode == 2
    assert "No workers can start. A process may open only 30 files here" in refused.stderr
    done = run_under("-n 60", toy, 6)
    assert done.returncode == 0, done.stderr
    assert re.search(r"Using [12] of the 6 workers\. .* only 60 files", done.stderr)
    toy.assert_undisturbed()
