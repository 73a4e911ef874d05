"""The inside of a child process: it does what its parent asks, one request at a time."""

import json
import os
import pickle
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import IO, Any, NamedTuple

from sfem.errors import InputError, Remark
from sfem.execution.jobs import Job, Task
from sfem.execution.processes.family import collect_garbage_as_usual, private_input
from sfem.files.writing import take_lock

# Printed around a request, so that the parent knows which output belongs to it.
OUTPUT_STARTS = b"\0sfem starts\0"
OUTPUT_ENDS = b"\0sfem ends\0"


class Reply(NamedTuple):
    value: Any
    cpu_seconds: float  # of this request
    clock: float  # CPU seconds of the process so far
    cause: str | None = None  # set if the request raised
    place: str = ""  # the kind of exception, and the line that raised it
    bad_input: bool = False


class _ReportedError(Exception):
    """The job itself answered with the status "error"."""


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def main(*modules: str) -> None:
    # Solvers print as they please, so the conversation moves to private descriptors.
    requests, replies = private_input(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    send(replies, os.getpid())
    for module in modules:
        with suppress(Exception):  # a request that needs it gives the cause
            import_module(module)
    server = _Server()
    while True:
        try:
            name, arguments = pickle.load(requests)
        except EOFError:
            os._exit(0)
        send(replies, _answer(getattr(server, name), arguments))


class _Server:
    job: Job

    def load(self, job: bytes, turn: str | None) -> list[str]:
        """The warm-up's remarks. `turn` names it, and is None if this process has had it."""
        self.job = pickle.loads(job)
        if turn is None or self.job.warm_up is None:
            return []
        with _one_goes_first(turn), remarks_made() as remarks:
            self.job.warm_up()
        return remarks

    def evaluate(
        self, group: str, index: int, payload: bytes | None, arguments: tuple[object, ...]
    ) -> str:
        collect_garbage_as_usual(700)  # Python's own, since a model's garbage may hold large arrays
        task = Task(group, index, payload and pickle.loads(payload), arguments=arguments)
        row = {"status": "ok", **self.job.function(task)}
        if row["status"] == "error":
            raise _ReportedError(row.get("error", "the model reported an error"))
        return json.dumps(row | {"status": str(row["status"])}, default=_plain)

    def call(self, function: bytes) -> bytes:
        return pickle.dumps(pickle.loads(function)(), pickle.HIGHEST_PROTOCOL)


def _answer(method: Callable[..., object], arguments: tuple[object, ...]) -> Reply:
    os.write(2, OUTPUT_STARTS)
    start = _cpu_clock()
    try:
        return Reply(method(*arguments), _cpu_clock() - start, time.process_time())
    except Exception as error:
        spent = _cpu_clock() - start
        plain = isinstance(error, InputError | _ReportedError)
        if not plain:
            traceback.print_exc(limit=-6, file=sys.__stderr__)
        os.write(2, OUTPUT_ENDS)
        line = traceback.extract_tb(error.__traceback__)[-1]
        return Reply(
            None,
            spent,
            time.process_time(),
            cause=str(error) if plain else f"{type(error).__name__}: {error}",
            place=f"{type(error).__name__} {line.filename} {line.lineno}",
            bad_input=isinstance(error, InputError),
        )


def _cpu_clock() -> float:
    """Outside programs that a model runs are part of its cost."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _plain(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise TypeError(f"a result must be a number or text, not {type(value).__name__}")
    return value.tolist()


@contextmanager
def remarks_made() -> Iterator[list[str]]:
    """Gathers the warnings that are Remarks. A child's own output is seen only if it fails."""
    remarks: list[str] = []
    show = warnings.showwarning

    def gather(message: Warning | str, category: type[Warning], *more: Any, **named: Any) -> None:
        if category is Remark:
            remarks.append(str(message))
        else:
            show(message, category, *more, **named)

    warnings.showwarning = gather  # type: ignore[assignment]
    try:
        yield remarks
    finally:
        warnings.showwarning = show


@contextmanager
def _one_goes_first(name: str) -> Iterator[None]:
    """One process on a machine compiles. The others wait, then all read its cache at once."""
    with ExitStack() as held:
        with suppress(OSError):  # without a usable temporary folder, each compiles for itself
            path = os.path.join(tempfile.gettempdir(), f"sfem-warm-up-{name}")
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o600)
            held.callback(os.close, descriptor)
            if sys.platform != "win32" and os.fstat(descriptor).st_uid != os.geteuid():
                raise PermissionError  # another account could hold it for ever
            if take_lock(descriptor):
                held.callback(_remove, path)
            else:
                take_lock(descriptor, wait=True)
                held.close()
        yield


def _remove(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)
