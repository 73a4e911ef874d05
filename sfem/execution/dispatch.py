"""The one path by which any analysis reaches a worker, and its row reaches the store."""

import hashlib
import itertools
import json
import math
import pickle
import time
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack
from typing import Protocol, Self

import cloudpickle
from distributed import Client, KilledWorker

from sfem._version import __version__
from sfem.errors import InputError
from sfem.execution.backlog import Backlog, Batch, Key, batch_seconds
from sfem.execution.clusters.cluster import Cluster, Connection
from sfem.execution.forecast import Forecast, Left
from sfem.execution.jobs import Job, Task
from sfem.execution.processes.runner import PackedTask
from sfem.execution.progress import Progress, Work
from sfem.execution.result_channel import Message, ResultQueue
from sfem.execution.session import Session, clear_registry
from sfem.execution.worker import registry_key, run_batch
from sfem.rows import Entry, Result, Row, error_row

_POLL_SECONDS = 0.25
_COUNT_SECONDS = 1.0
_SETTLING_SECONDS = 0.1  # for both of those, while more workers are expected
_QUIET_SECONDS = 15.0  # a wait for workers that needs no explanation
_SCHEDULER_SECONDS = 120.0  # a scheduler that takes longer to answer is lost
# Dask gives up on a batch after its fourth lost worker. This many times over is no accident.
_MOST_LOSSES = 5


class Store(Protocol):
    """What the dispatcher needs of the place where rows are kept."""

    planned: dict[str, int]

    def entry(self, group: str, index: int) -> Entry | None: ...
    def size(self, group: str) -> int: ...
    def read(self, keys: Iterable[tuple[str, int]]) -> Iterator[Row]: ...
    def plan(self, group: str, count: int) -> None: ...
    def add(self, results: Iterable[Result]) -> None: ...
    def sync(self) -> None: ...


class Dispatcher:
    """Call it as often as needed. The cluster starts when the first task is not in the store."""

    def __init__(
        self,
        store: Store,
        cluster: Cluster,
        *,
        progress: bool = True,
        meanwhile: Iterable[object] = (),
    ) -> None:
        """Each item of `meanwhile` is a brief job, which is done in place of a wait for rows."""
        self._meanwhile = iter(meanwhile)
        self.store = store
        self.forecast = Forecast()
        self._session = cluster if isinstance(cluster, Session) else Session(cluster)
        self._own_session = self._session is not cluster
        self._progress = Progress(shown=progress)
        self._name = uuid.uuid4().hex[:16]
        self._cleanup = ExitStack()
        self._connection: tuple[Connection, ResultQueue] | None = None
        self._keys = (f"sfem-{self._name}-{number}" for number in itertools.count())
        self._said: set[str] = set()
        self._backlogs: dict[Job, Backlog] = {}  # in the order in which they are served
        self._registered: dict[str, object] = {}
        self._failed: set[Key] = set()  # already retried since this driver started
        self._threads, self._counted = 0, -math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the cluster, unless it is a shared session. A later task starts it again."""
        for backlog in self._backlogs.values():
            backlog.drop()
        self._connection, self._backlogs, self._registered = None, {}, {}
        self._threads, self._counted = 0, -math.inf
        self._cleanup.close()

    def evaluate(self, job: Job, tasks: Iterable[Task], *, label: str = "Samples") -> list[Row]:
        """The tasks' rows, in their order. Rows may have the status "error"."""
        tasks = list(tasks)
        self.complete(job, tasks, label=label)
        return list(self.store.read((task.group, task.index) for task in tasks))

    def complete(self, job: Job, tasks: Iterable[Task], *, label: str = "Samples") -> None:
        """Return when the store has a row for each task. Errors of earlier drivers are retried."""
        backlog = self.begin(job, tasks, label=label)
        if not backlog.inputs:
            return
        with self._progress.awaiting(self._awaited(backlog)):
            try:
                self._drive(backlog)
            except (OSError, CancelledError) as error:
                raise _lost_scheduler(error) from error
            finally:
                backlog.drop()

    def _open(self) -> list[Backlog]:
        return [backlog for backlog in self._backlogs.values() if backlog.inputs]

    def _awaited(self, wanted: Backlog) -> Work:
        """The tasks that were asked for, unless they wait behind others that were begun before."""
        running = [each for each in self._open() if each.in_flight] or self._open()
        named = wanted if wanted in running or not running else running[0]
        beside = "".join(f" (beside {each.label})" for each in running if each is not named)
        label = named.label[:1].upper() + named.label[1:]
        return Work(label + beside, named.total - len(named.inputs), named.total)

    def _left(self, threads: int) -> Left:
        """Of the whole command, by the clock. One task cannot be shared among workers."""
        backlogs = self._open()
        left = self.forecast.left(sum(each.seconds_left() for each in backlogs))
        longest = max((each.longest_left() for each in backlogs), default=0.0)
        return Left(max(left.seconds / max(threads, 1), longest), left.whole)

    def begin(self, job: Job, tasks: Iterable[Task], *, label: str = "Samples") -> Backlog:
        """Let the tasks that need a row run ahead of later ones, until `complete` asks for them.

        A fault in them stops no other job. It is met again, and raised, by that last call.
        """
        backlog = self._backlogs[job] = self._backlogs.pop(job, Backlog())
        backlog.label = label
        new: Counter[str] = Counter()
        total = 0
        for task in tasks:
            total += 1
            key = task.group, int(task.index)
            payload = None if task.payload is None else pickle.dumps(task.payload, protocol=5)
            digest = _digest(task.likeness or payload)
            entry = self.store.entry(*key)
            new[task.group] += entry is None
            if key not in backlog.inputs and (
                entry is None
                or entry.input != digest
                or (entry.status == "error" and key not in self._failed)
            ):
                backlog.waiting.append((*key, payload, task.arguments))
                backlog.inputs[key] = digest
        for group, count in new.items():
            size = self.store.size(group) + count
            self.store.plan(group, max(size, self.store.planned.get(group, 0)))
        backlog.total = max(total, len(backlog.inputs))
        self.forecast.skip(backlog.total - len(backlog.inputs))
        return backlog

    def _drive(self, wanted: Backlog) -> None:
        """Serve all the open backlogs, until one of them is done."""
        connection, queue = self._connect()
        self._register(connection.client)
        backlogs = self._open()
        threads, tended, staffed = 0, -math.inf, time.monotonic()
        while wanted.inputs:
            ended = []
            # What takes longer on a larger cluster is done by the clock, not for each result.
            if (now := time.monotonic()) - tended > _POLL_SECONDS / 2:
                connection.check(sum(len(each.inputs) for each in backlogs))
                threads, tended = self._count_threads(connection), now
                staffed = now if threads else staffed
                unstaffed = [connection.without_workers] * (now - staffed > _QUIET_SECONDS)
                self._say([*connection.remarks, *unstaffed])
                self.store.sync()
                self._progress.show(self._awaited(wanted), threads, self._left(threads))
                # Found before the queue is read, since a batch's message comes first.
                ended = [
                    (each, key)
                    for each in backlogs
                    for key, batch in each.in_flight.items()
                    if batch.future.status != "pending"
                ]
            for each in backlogs:
                self._send(
                    connection.client, each, threads, sum(len(b.in_flight) for b in backlogs)
                )
            # Not beside the first batches, which have one task each and are soon back.
            worked = len(wanted.inputs) < wanted.total and next(self._meanwhile, None)
            patience = _SETTLING_SECONDS if threads < connection.expected_threads else _POLL_SECONDS
            for message in queue.collect(0.0 if ended or worked else patience):
                self._say(message.remarks)
                # Dask repeats a batch if its worker is lost, even just after the message.
                for each in backlogs:
                    if message.rows and message.batch in each.in_flight:
                        self._receive(each, message, each is wanted)
            for each, key in ended:
                if key in each.in_flight:
                    try:
                        self._recover(each, key, each is wanted)
                    except InputError:
                        if each is wanted:
                            raise
                        each.drop()

    def _send(self, client: Client, backlog: Backlog, threads: int, busy: int) -> None:
        """One batch for each free thread, so that none waits behind a slow one.

        With no worker yet, one batch tells an adaptive cluster that there is work.
        """
        slots = max(threads, 1)
        size = backlog.size(slots)
        batches: dict[str, list[PackedTask]] = {}
        while backlog.waiting and busy + len(batches) < slots:
            batches[next(self._keys)] = backlog.take(size)
        if not batches:
            return
        order = json.dumps([self._registry_key(client), backlog.name, 2 * batch_seconds(slots)])
        # As bytes, or Dask would search every task for futures. In one call, which costs far more
        # than each batch in it.
        packed = [pickle.dumps(tasks) for tasks in batches.values()]
        shared = [__version__] * len(packed), [order] * len(packed)
        for future in client.map(run_batch, *shared, packed, key=list(batches), pure=False):
            key = str(future.key)
            backlog.in_flight[key] = Batch(future, batches[key], time.monotonic())

    def _receive(self, backlog: Backlog, message: Message, awaited: bool) -> None:
        """Store a batch's rows. Its tasks that have none yet wait again."""
        future, tasks, _ = backlog.in_flight.pop(message.batch)
        future.release()
        backlog.timed(len(message.rows), message.seconds)
        self.forecast.spend(len(message.rows), message.seconds)
        self._store(backlog, tasks, [Row(cells) for cells in message.rows], awaited)
        backlog.put_back(tasks[len(message.rows) :])

    def _recover(self, backlog: Backlog, key: str, awaited: bool) -> None:
        """Send again the tasks of a batch that ended without rows, or raise its exception."""
        future, tasks, _ = backlog.in_flight.pop(key)
        try:
            if future.status in ("error", "cancelled"):
                future.result()
        except ImportError as error:
            raise InputError(
                f"A worker cannot load sfem ({error}). Install sfem {__version__} on every worker."
            ) from None
        except KilledWorker:
            pass
        finally:
            future.release()
        backlog.losses.update(task[:2] for task in tasks)
        if len(tasks) > 1 or backlog.losses[tasks[0][:2]] < _MOST_LOSSES:
            backlog.put_back(tasks)
        else:
            cause = "every worker that took it died: it may need more memory or a longer walltime"
            self._store(backlog, tasks, [error_row(cause)], awaited)

    def _store(
        self, backlog: Backlog, tasks: list[PackedTask], rows: list[Row], awaited: bool
    ) -> None:
        results = [
            Result(group, index, backlog.inputs.pop((group, index)), row)
            for (group, index, *_), row in zip(tasks, rows, strict=False)
        ]
        self.store.add(results)
        errors = [result for result in results if result.row.status == "error"]
        self._failed.update((group, index) for group, index, *_ in errors)
        if awaited:
            for group, index, _, row in errors:
                self._progress.error(f"{group}, sample {index},", row.error)

    def _say(self, remarks: Iterable[str]) -> None:
        for remark in remarks:
            if remark and remark not in self._said:
                self._said.add(remark)
                self._progress.remark(remark)

    def _count_threads(self, connection: Connection) -> int:
        """Worker threads now."""
        if connection.client.status != "running":
            raise _lost_scheduler("the connection closed")
        settling = self._threads < connection.expected_threads
        if time.monotonic() - self._counted > (_SETTLING_SECONDS if settling else _COUNT_SECONDS):
            try:
                threads = connection.client.nthreads(callback_timeout=_SCHEDULER_SECONDS)
            except TimeoutError:
                address = connection.client.scheduler.address
                raise _lost_scheduler(f"{address} does not answer") from None
            self._threads = sum(threads.values())
            self._counted = time.monotonic()
        return self._threads

    def _connect(self) -> tuple[Connection, ResultQueue]:
        if self._connection is None:
            if self._own_session:
                self._cleanup.enter_context(self._session)
            connection = self._cleanup.enter_context(self._session.connect())
            client = connection.client
            if not self._own_session:
                self._cleanup.callback(clear_registry, client, self._registry_key(client))
            queue = ResultQueue(client, self._name)
            self._cleanup.callback(queue.close)
            self._connection = connection, queue
        return self._connection

    def _registry_key(self, client: Client) -> list[str]:
        return [*registry_key(client.id, self._session.name), self._name]

    def _register(self, client: Client) -> None:
        """Put the jobs with open tasks where the workers fetch them, in place of all others."""
        jobs = {job: backlog for job, backlog in self._backlogs.items() if backlog.inputs}
        if all(backlog.name in self._registered for backlog in jobs.values()):
            return
        contents: dict[str, object] = {}
        for job, backlog in jobs.items():
            if backlog.name in self._registered:
                contents[backlog.name] = self._registered[backlog.name]
                continue
            try:
                pickled = cloudpickle.dumps(job)
            except (pickle.PicklingError, TypeError) as error:
                raise InputError(
                    f"The model cannot be sent to the workers: {error}. Open files, locks and "
                    "connections inside its function, not outside it."
                ) from error
            backlog.name = str(_digest(pickled))
            loaded = cloudpickle.dumps(job.loads or job.warm_up)
            warm_up = f"{self._session.name}-{_digest(loaded)}"
            contents[backlog.name] = pickled, warm_up, job.time_limit
        client.set_metadata(self._registry_key(client), contents)
        self._registered = contents


def _digest(content: bytes | None) -> str | None:
    return None if content is None else hashlib.sha256(content).hexdigest()[:16]


def _lost_scheduler(cause: object) -> InputError:
    return InputError(
        f"The Dask scheduler was lost, or cancelled the work ({cause or 'no cause given'}). "
        "The samples stored so far are safe, and the same command goes on from them."
    )
