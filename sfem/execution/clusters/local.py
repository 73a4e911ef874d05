"""The default cluster: a scheduler and a worker inside the driver, which no socket reaches.

The worker's threads only wait for their child processes, so it needs no process of its own.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import dask
from dask.system import CPU_COUNT
from distributed import Client, Worker

from sfem.errors import InputError
from sfem.execution.clusters.cluster import LEAN_DASK, Connection, own_scheduler, own_worker
from sfem.execution.processes.open_files import make_room
from sfem.execution.worker import stop_children

_MOST_WORKERS = 1024
_FILES_EACH = 10  # the pipes to two children and their guards, and those of one that starts


@dataclass(frozen=True)
class LocalWorkers:
    count: int | None = None  # None is one for each core that this process may use

    def __post_init__(self) -> None:
        allowed = self.count in range(1, _MOST_WORKERS + 1) and not isinstance(self.count, bool)
        if self.count is not None and not allowed:
            raise InputError(f"workers must be from 1 to {_MOST_WORKERS}, not {self.count!r}.")

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        count, remarks = int(self.count or CPU_COUNT), list[str]()
        if sys.platform != "win32":  # which limits sockets, and not pipes
            count, remarks = make_room(count, "workers", files_each=_FILES_EACH)
        # A laptop that has slept would otherwise take its silent worker for dead.
        with own_scheduler(protocol="inproc", worker_ttl="1000 weeks") as client:
            with dask.config.set(LEAN_DASK):
                worker = client.sync(_started, client, count)
            try:
                yield Connection(client, count, remarks=remarks)
            finally:
                client.sync(worker.close, executor_wait=False)
                stop_children(worker)


async def _started(client: Client, threads: int) -> Worker:
    worker = own_worker(client.scheduler.address, client.security, nthreads=threads)
    await worker
    return worker
