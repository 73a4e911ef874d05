"""A child process, seen from its parent.

Analyses run in one because OpenSees keeps a global model, holds the GIL and may call exit(), and
because only a process can be stopped at a time limit.
"""

import os
import pickle
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import cloudpickle
import psutil

from sfem.errors import InputError
from sfem.execution.processes.child_main import OUTPUT_ENDS, OUTPUT_STARTS, Reply, send
from sfem.execution.processes.family import (
    DETACHED,
    Guard,
    cannot_start,
    kill_family,
    python_command,
)

T = TypeVar("T")

_POLL_SECONDS = 0.2
_OUTPUT_KEPT = 4000  # bytes
_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)


class ChildFailure(Exception):
    """A request raised, crashed, or passed its time limit."""

    def __init__(
        self, cause: str, output: str, cpu_seconds: float, reply: Reply | None = None
    ) -> None:
        super().__init__(f"{cause}\n{output}".strip())
        self.cause = cause
        self.output = output  # the last that the child printed, from C or Python
        self.cpu_seconds = cpu_seconds
        self.reply = reply  # None if the child is dead


class Abandoned(Exception):
    """Nobody waits for the answer any more. This says nothing about the task."""


class Child:
    def __init__(self, *modules: str) -> None:
        """It imports these modules while it waits for its first request."""
        try:
            with ExitStack() as undo:
                self._guard = Guard()
                undo.callback(self._guard.dismiss)
                self._process = subprocess.Popen(
                    python_command("sfem.execution.processes.child_main", *modules),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    env=_environment(),
                    **DETACHED,
                )
                undo.pop_all()
        except OSError as error:
            raise cannot_start(error) from None
        self._guard.will_kill(self._process.pid)
        self._usage = psutil.Process(self._process.pid)
        self._replies: SimpleQueue[Reply | None] = SimpleQueue()
        self._output = b""
        self._output_complete = threading.Event()
        self._clock = 0.0
        self._stopped = False
        for reader in (self._read_replies, self._read_output):
            threading.Thread(target=reader, name="sfem-child", daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def memory(self) -> int:
        """Resident bytes."""
        with suppress(psutil.Error):
            return int(self._usage.memory_info().rss)
        return 0

    def request(
        self,
        name: str,
        *arguments: object,
        time_limit: float | None = None,
        wanted: Callable[[], bool] = lambda: True,
    ) -> Reply:
        """Raises ChildFailure, or Abandoned once `wanted()` is false."""
        self._send(name, arguments)
        return self._reply(time_limit, wanted)

    def begin(self, function: Callable[..., T], *arguments: Any) -> Callable[[], T]:
        """Returns a call that waits for the result, or raises its InputError, or ChildFailure."""
        request = "call", [cloudpickle.dumps(partial(function, *arguments))]
        # A child that is still starting reads nothing, and the pipe holds little.
        threading.Thread(target=self._send, args=request, name="sfem-child", daemon=True).start()

        def result() -> Any:
            try:
                return pickle.loads(self._reply(None, lambda: True).value)
            except ChildFailure as failure:
                if failure.reply is not None and failure.reply.bad_input:
                    raise InputError(failure.cause) from None
                raise

        return result

    def _send(self, name: str, arguments: Sequence[object]) -> None:
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):  # a dead child is found by the wait for its reply
            send(self._process.stdin, (name, arguments))

    def _reply(self, time_limit: float | None, wanted: Callable[[], bool]) -> Reply:
        reply = self._wait(time_limit, wanted)
        self._clock = reply.clock
        if reply.cause is not None:
            raise ChildFailure(reply.cause, self._last_output(), reply.cpu_seconds, reply)
        return reply

    def stop(self) -> None:
        if not self._stopped:
            self._stopped = True
            kill_family(self._process)
            self._guard.dismiss()
            assert self._process.stdin is not None
            with suppress(OSError):
                self._process.stdin.close()

    def _wait(self, time_limit: float | None, wanted: Callable[[], bool]) -> Reply:
        deadline = time.monotonic() + (time_limit or float("inf"))
        while True:
            with suppress(Empty):
                pause = min(_POLL_SECONDS, max(deadline - time.monotonic(), 0.0))
                if (reply := self._replies.get(timeout=pause)) is not None:
                    return reply
                raise self._death(None)
            if not wanted():
                self.stop()
                raise Abandoned
            if time.monotonic() >= deadline:
                raise self._death(f"stopped at the time limit of {time_limit:g} s")
            if not self.alive:  # a process that it forked may still hold the pipe open
                raise self._death(None)

    def _death(self, cause: str | None) -> ChildFailure:
        spent = 0.0
        with suppress(psutil.Error):
            spent = max(sum(self._usage.cpu_times()[:2]) - self._clock, 0.0)
        if cause is None:
            # Python closes the pipe well before it exits, and its exit status is the evidence.
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(timeout=5.0)
        self.stop()
        return ChildFailure(cause or _ending(self._process.returncode), self._last_output(), spent)

    def _last_output(self) -> str:
        self._output_complete.wait(timeout=2.0)
        self._output_complete.clear()
        output = self._output.rpartition(OUTPUT_STARTS)[2].partition(OUTPUT_ENDS)[0]
        return output.decode(errors="replace").strip()

    def _read_replies(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            # In a Windows environment, python.exe is a launcher and the interpreter is its child.
            with suppress(psutil.Error):
                self._usage = psutil.Process(pickle.load(pipe))
            while True:
                self._replies.put(pickle.load(pipe))
        self._replies.put(None)

    def _read_output(self) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as pipe:
            while chunk := os.read(pipe.fileno(), 1 << 16):
                self._output = (self._output + chunk)[-_OUTPUT_KEPT:]
                if OUTPUT_ENDS in self._output[-len(chunk) - len(OUTPUT_ENDS) + 1 :]:
                    self._output_complete.set()
        self._output_complete.set()


_spares: list[Child] = []


@contextmanager
def child_started_ahead(*modules: str) -> Iterator[None]:
    """It starts before it is needed, and does its imports while this process does its own."""
    with suppress(InputError):  # whoever needs the child meets the fault again
        _spares.append(Child(*modules))
    try:
        yield
    finally:
        while _spares:
            _spares.pop().stop()


def next_child() -> Child:
    try:
        return _spares.pop()
    except IndexError:
        return Child()


@contextmanager
def child_process() -> Iterator[Child]:
    child = next_child()
    try:
        yield child
    finally:
        child.stop()


def call_in_child(function: Callable[..., T], *arguments: Any) -> T:
    """`function(*arguments)` in a process of its own. Raises its InputError, or ChildFailure."""
    with child_process() as child:
        return child.begin(function, *arguments)()


def _environment() -> dict[str, str]:
    environment = os.environ | dict.fromkeys(_ONE_THREAD, "1")
    # The same order of sets, and so the same rounding, on every worker.
    environment["PYTHONHASHSEED"] = "0"
    environment["PYTHONIOENCODING"] = "utf-8:backslashreplace"
    # Dask's setting makes each large array a system call. Its keys are not a model's business.
    dropped: tuple[str, ...] = ("MALLOC_TRIM_THRESHOLD_", "DASK_DISTRIBUTED__COMM__TLS")
    if {"PMI_RANK", "PMIX_RANK"} & environment.keys():
        # A solver that is built with MPI would take itself for the worker's rank.
        dropped += ("PMI_", "PMIX_", "OMPI_")
    return {name: value for name, value in environment.items() if not name.startswith(dropped)}


def _ending(code: int) -> str:
    if code >= 0:
        return f"the analysis called exit({code})"
    try:
        name = signal.Signals(-code).name
    except ValueError:
        name = f"signal {-code}"
    hint = ", perhaps for lack of memory" if name == "SIGKILL" else ""
    return f"the analysis was killed by {name}{hint}"
