"""Whatever is killed, stored samples stay and the same command finishes the study."""

import json
import os
import random
import shutil
import signal
import subprocess
import time
from collections import Counter

import pandas as pd
import psutil
import pytest

import sfem
from tests.execution.support import Toy, is_gone, listening, run_without_report, wait_for


def held(start, toy, *options, after=4, threads=1):
    """A driver that has stored some samples, with each of its threads held in another."""
    toy.order(hold_after=after)
    driver = start(*toy.command, *options)
    toy.wait_for_calls(after + threads)
    wait_for(toy.rows, "a stored sample")
    return driver


@pytest.mark.slow
def test_a_killed_worker_is_not_held_against_its_sample(start, tmp_path, bare_client, add_worker):
    toy, address = Toy(tmp_path), bare_client.scheduler.address
    add_worker(address, "--nthreads=1")
    driver = held(start, toy, "--scheduler", address, after=1)
    # Dask itself gives up on a task after its fourth lost worker.
    for _ in range(5):
        calls = toy.calls()
        child = psutil.Process(calls[-1][1])
        os.kill(calls[-1][2], signal.SIGKILL)
        wait_for(lambda child=child: is_gone(child), "the worker's child to end")
        add_worker(address, "--nthreads=1")
        toy.wait_for_calls(len(calls) + 1)
    assert len({stratum for stratum, *_ in toy.calls()[1:]}) == 1
    toy.release()
    assert driver.wait() == 0, driver.output
    toy.assert_undisturbed()
    assert "error" not in {json.loads(line).get("row", {}).get("status") for line in lines(toy)}
    assert "Traceback" not in driver.output


def lines(toy):
    return (toy.out / "results.jsonl").read_text().splitlines()


@pytest.mark.slow
@pytest.mark.parametrize("how", ["ctrl-c", "sigterm", "sigkill"])
def test_an_ended_driver_leaves_no_process_and_resumes(start, tmp_path, client, how):
    toy = Toy(tmp_path, pause=0.3)
    driver = held(start, toy, "--workers", 1)
    family, before = driver.family(), toy.rows()
    assert len(family) >= 3  # the driver, a child and that child's guard
    if how == "ctrl-c":
        driver.press_ctrl_c()
    else:
        os.kill(driver.pid, getattr(signal, how.upper()))
    assert driver.wait() == {"ctrl-c": 130, "sigterm": 143, "sigkill": -9}[how]
    wait_for(lambda: all(map(is_gone, family)), "every process to end")
    assert "Traceback" not in driver.output
    assert how == "sigkill" or "The same command goes on" in driver.output

    toy.release()
    calls, stored = len(toy.calls()), len(toy.rows())
    run_without_report(toy.file, toy.out, client=client)
    assert before.items() <= toy.rows().items()
    assert len(toy.calls()) - calls == toy.samples - stored
    toy.assert_undisturbed()


@pytest.mark.slow
def test_a_driver_killed_at_twenty_random_moments_loses_and_doubles_nothing(
    start, tmp_path, client
):
    toy = Toy(tmp_path, samples=600, pause=0.03)
    command = [*toy.command, "--scheduler", client.scheduler.address]
    assert start("--version").wait() == 0  # so that the first moment is not spent on imports
    moments, before, sizes = random.Random(1), {}, set()
    for kill in range(20):
        driver = start(*command)
        # Some fall while the folder is created or opened, and the rest among arriving results.
        if kill > 5 and kill % 3:
            wait_for(lambda before=before: len(toy.rows()) > len(before), "a new sample")
        time.sleep(moments.uniform(0, 0.2))
        assert driver.running, driver.output
        driver.kill()
        now = toy.rows()
        assert before.items() <= now.items()
        before = now
        sizes.add(len(now))
    assert len(sizes) >= 10 and max(sizes) < toy.samples

    driver = start(*command)
    assert driver.wait() == 0, driver.output
    assert before.items() <= toy.rows().items()
    toy.assert_undisturbed()
    assert list(pd.read_csv(toy.out / "samples.csv")["sample"]) == list(range(toy.samples))
    worker = psutil.Process(toy.calls()[-1][2])
    wait_for(lambda: not worker.children(), "the user's worker to end the dead drivers' children")


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a small file system")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.slow
def test_a_full_disk_stops_the_run_and_keeps_its_samples(start, tmp_path, client, small_disk):
    toy = Toy(tmp_path, samples=200)
    toy.out = toy.command[-1] = small_disk / "run"
    driver = held(start, toy, "--scheduler", client.scheduler.address, threads=2)
    with pytest.raises(OSError), (small_disk / "ballast").open("wb") as ballast:
        ballast.write(bytes(5 << 20))
    toy.release()
    assert driver.wait() == 2
    assert "results.jsonl cannot be written: No space left on device" in driver.output
    before = toy.rows()
    assert 0 < len(before) < toy.samples

    with pytest.raises(sfem.InputError, match="No space left"):
        run_without_report(toy.file, toy.out, client=client)
    (small_disk / "ballast").unlink()
    run_without_report(toy.file, toy.out, client=client)
    assert before.items() <= toy.rows().items()
    toy.assert_undisturbed()


@pytest.mark.slow
def test_a_quota_that_cuts_a_line_short_costs_only_that_line(start, tmp_path, client):
    toy = Toy(tmp_path, samples=200)
    driver = start(*toy.command, "--scheduler", client.scheduler.address, file_size_limit=16_000)
    assert driver.wait() == 2
    assert "results.jsonl cannot be written" in driver.output
    before = toy.rows()
    assert len(before) == (toy.out / "results.jsonl").read_text().count("\n") - 1 > 50
    run_without_report(toy.file, toy.out, client=client)
    assert before.items() <= toy.rows().items()
    toy.assert_undisturbed()


@pytest.mark.slow
def test_a_sample_that_crashes_exits_or_hangs_costs_that_sample_alone(start, tmp_path, client):
    toy = Toy(tmp_path, samples=30, analysis="time_limit = 5")
    causes = {
        "segfault": "killed by SIGSEGV",
        "c exit": "called exit(0)",
        "python exit": "called exit(3)",
        "raise": "ZeroDivisionError: singular",
        "hang": "time limit of 5 s",
    }
    faults = dict(enumerate([*causes, "once"]))  # the lowest x, where y is under the limit
    toy.order(faults)
    driver = start(*toy.command, "--scheduler", client.scheduler.address)
    assert driver.wait() == 1, driver.output

    table = pd.read_csv(toy.out / "samples.csv")
    errors = table[table["status"] == "error"]
    assert Counter(table["status"]) == {"ok": 25, "error": 5}
    assert errors["y"].isna().all()
    for fault, cause in causes.items():
        [row] = errors[errors["error"].str.contains(cause, regex=False)].itertuples()
        assert f"solver says: {fault}" in row.output
    calls = Counter(stratum for stratum, *_ in toy.calls())
    assert calls == {stratum: 1 + (stratum in faults) for stratum in range(30)}
    outside = int((toy.control / "outside").read_text())
    assert not psutil.pid_exists(outside) or is_gone(psutil.Process(outside))
    # An error is no failure, and no survival either.
    assert f"{(table['y'] > 0.5).sum()} of 25" in driver.output
    status = start("status", toy.out)
    assert status.wait() == 0
    assert "solver says: segfault" in status.output

    toy.order()
    run_without_report(toy.file, toy.out, client=client)
    assert sorted(stratum for stratum, *_ in toy.calls()[calls.total() :]) == [0, 1, 2, 3, 4]
    toy.assert_undisturbed()


@pytest.mark.slow
def test_a_run_in_progress_is_private_shows_its_status_and_refuses_a_second_driver(start, tmp_path):
    toy = Toy(tmp_path, pause=0.3)
    driver = held(start, toy, "--workers", 2, threads=2)
    addresses = listening(driver.family())
    assert {address.ip for address in addresses} == {"127.0.0.1"}

    second = start(*toy.command)
    assert second.wait() == 2
    assert f"in use by another sfem (process {driver.pid} on" in second.output
    wait_for(lambda: len(toy.rows()) == 4, "the samples before the held ones")
    status = start("status", toy.out)
    assert status.wait() == 0
    assert f"Running (process {driver.pid} on" in status.output
    assert "4 of 12 analyses are stored, about 0:" in status.output
    assert len(sfem.write_report(toy.out).table) == 4

    toy.release()
    assert driver.wait() == 0, driver.output
    toy.assert_undisturbed()
    assert (sfem.status(toy.out).driver, sfem.status(toy.out).missing) == (None, 0)


@pytest.mark.slow
def test_a_lost_scheduler_stops_the_driver_with_a_message(start, tmp_path, bare_client, add_worker):
    toy = Toy(tmp_path, pause=0.3)
    add_worker(bare_client.scheduler.address, "--nthreads=1")
    driver = held(start, toy, "--scheduler", bare_client.scheduler.address)
    bare_client.cluster.close()
    assert driver.wait() == 2
    assert "scheduler was lost" in driver.output
    assert "Traceback" not in driver.output
    assert toy.rows()
