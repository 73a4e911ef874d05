"""What runs on a Dask worker, and the job registry on the scheduler from which it fetches jobs.

A worker fetches a job when it first needs it. Sending jobs to all workers instead would make the
driver wait on each worker that is being cancelled.
"""

import json
import pickle
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from dask.system import cpu_count
from distributed import Reschedule, SchedulerPlugin, Worker, get_worker
from distributed.core import Status
from distributed.utils import sync

from sfem._version import __version__
from sfem.errors import InputError
from sfem.execution.processes.child import Abandoned
from sfem.execution.processes.runner import PackedJob, Runner
from sfem.execution.result_channel import Message, send

OPEN = "open"
_IDLE_CHECK_SECONDS = 2.0
_CHILDREN_KEPT = 2  # for each thread: an audit takes turns between the two engines
_LEAVING = (Status.closing, Status.closed, Status.failed)


def registry_key(client: str, session: str) -> list[str]:
    """A session's place in the scheduler's metadata: OPEN, and the jobs of each dispatcher."""
    return ["sfem", client, session]


class RegistryCleaner(SchedulerPlugin):
    """Clears up after a killed driver, on a scheduler that lives on."""

    name = "sfem"
    idempotent = True

    def remove_client(self, scheduler: Any, client: str) -> None:
        scheduler.task_metadata.get("sfem", {}).pop(client, None)


def other_version(worker: str, theirs: str, ours: str) -> InputError:
    return InputError(
        f"Worker {worker} has sfem {theirs}, and this driver has sfem {ours}. Their results "
        "could differ. Install the same version on every worker."
    )


def run_batch(version: str, order: str, tasks: bytes) -> None:
    """Send the rows of the first tasks to the driver.

    It stops early when the tasks turn out slower than the driver expected, so that finished rows
    never wait long to be stored.
    """
    # Every release must keep this function's name and first argument, so that it can say this.
    worker = get_worker()
    if version != __version__:
        name = f"{worker.address} on {socket.gethostname()}"
        raise other_version(name, __version__, version)
    place, job_name, budget = json.loads(order)
    _, client, session, dispatcher = place
    key = str(worker.get_current_task())

    def wanted() -> bool:
        task = worker.state.tasks.get(key)
        return worker.status not in _LEAVING and task is not None and task.state != "cancelled"

    try:
        with _pool(worker, registry_key(client, session)) as pool, ExitStack() as borrowed:
            job = pool.job(dispatcher, job_name)
            runner = borrowed.enter_context(pool.runner(job))
            runner.prepare(job, wanted)
            if remarks := pool.remarks + runner.remarks:
                pool.remarks, runner.remarks = [], []
                send(worker, client, dispatcher, Message(key, [], 0.0, remarks))
            start, rows = time.monotonic(), []
            for task in pickle.loads(tasks):
                rows.append(dict(runner.evaluate(job, task, wanted)))
                if time.monotonic() - start > budget:
                    break
            send(worker, client, dispatcher, Message(key, rows, time.monotonic() - start, []))
    except Abandoned:
        raise Reschedule from None


class _Pool:
    """One session's latest job and child processes on one worker."""

    def __init__(self, worker: Worker, place: list[str]) -> None:
        self.worker, self.place = worker, place
        self.idle: list[Runner] = []
        self.busy = 0
        self.remarks: list[str] = []
        is_local = worker.address.startswith("inproc")
        if not is_local and (threads := worker.state.nthreads) > (cpus := cpu_count()):
            self.remarks.append(
                f"A worker runs {threads} analyses at once, and may use only {cpus} of its "
                "machine's CPUs. Check what its job asks for."
            )
        self._jobs: dict[str, PackedJob] = {}
        self._fetching = threading.Lock()

    def job(self, dispatcher: str, name: str) -> PackedJob:
        with self._fetching:
            if name not in self._jobs:
                if (fields := self.fetch(dispatcher, name)) is None:
                    raise Abandoned
                self._jobs = {name: PackedJob(bytes(fields[0]), *fields[1:])}
            return self._jobs[name]

    @contextmanager
    def runner(self, job: PackedJob) -> Iterator[Runner]:
        """Each thread gets a child of its own. Of spare ones, those slowest to start are kept."""
        with _lock:
            runner = next((each for each in self.idle if each.warm_up == job.warm_up), None)
            if runner:
                self.idle.remove(runner)
            self.idle.sort(key=lambda each: each.start_seconds, reverse=True)
            room = max(_CHILDREN_KEPT * self.worker.state.nthreads - self.busy, 0)
            self.idle, surplus = self.idle[:room], self.idle[room:]
        for each in surplus:
            each.stop()
        runner = runner or Runner(job.warm_up)
        try:
            yield runner
        finally:
            with _lock:
                self.idle.append(runner)

    def stop_idle(self) -> None:
        with _lock:
            idle, self.idle = self.idle, []
        for runner in idle:
            runner.stop()

    def fetch(self, *names: str) -> Any:
        if self.worker.status in _LEAVING:
            return None
        try:
            get = self.worker.scheduler.get_metadata
            keys = [*self.place, *names]
            return sync(self.worker.loop, get, keys=keys, default=None, callback_timeout=300)
        except (OSError, RuntimeError):  # the scheduler or this worker is going
            return None


_pools: dict[tuple[str, ...], _Pool] = {}
_lock = threading.Lock()


@contextmanager
def _pool(worker: Worker, place: list[str]) -> Iterator[_Pool]:
    key = (worker.id, *place)
    with _lock:
        if key not in _pools:
            _pools[key] = _Pool(worker, place)
            threading.Thread(target=_clear_when_over, args=[key], daemon=True).start()
        pool = _pools[key]
        pool.busy += 1
    try:
        yield pool
    finally:
        with _lock:
            pool.busy -= 1


def stop_children(worker: Worker) -> None:
    """Of a closed worker in this process. A busy child ends as soon as its thread notices."""
    for pool in [each for each in _pools.copy().values() if each.worker is worker]:
        while pool.busy:
            time.sleep(0.01)
        pool.stop_idle()


def _clear_when_over(key: tuple[str, ...]) -> None:
    """A user's worker lives on after the study, and should not keep its children."""
    pool = _pools[key]
    while True:
        time.sleep(_IDLE_CHECK_SECONDS)
        if not pool.busy and not pool.fetch(OPEN):
            with _lock:
                if not pool.busy:
                    del _pools[key]
                    break
    pool.stop_idle()
