"""Starting Python processes that cannot outlive the one that started them."""

import gc
import json
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import IO, Any

from sfem.errors import InputError

# The garbage collector by default takes a fifth of the time of a short command: imports make many
# objects, and it would search them all again and again.
SELDOM = (1_000_000, 10, 10)  # more objects than all the imports make
# A session of its own keeps Ctrl-C for the driver, and lets one signal end a whole family.
DETACHED: dict[str, Any] = (
    {"creationflags": 0x200}  # CREATE_NEW_PROCESS_GROUP
    if sys.platform == "win32"
    else {"start_new_session": True}
)

_START = (
    "import gc, importlib, json, sys; sys.path[:] = json.loads(sys.argv[2]); "
    f"gc.set_threshold{SELDOM}; "
    "importlib.import_module(sys.argv[1]).main(*sys.argv[3:])"
)

_GUARD = """# sfem guard
import json, os, sys
order = None
for line in sys.stdin:
    order = json.loads(line)
if isinstance(order, int):
    os.killpg(order, 9)
elif order:
    import subprocess
    for command in order:
        subprocess.run(command)
"""


def python_command(module: str, *arguments: str) -> list[str]:
    """A command that calls `module.main` with this process's import path.

    Unlike multiprocessing, it does not import the user's script again, so scripts need no
    `if __name__ == "__main__"`, and it works under Dask's daemonic workers.
    """
    path = json.dumps([os.path.abspath(entry) for entry in sys.path])
    return [sys.executable, "-u", "-P", "-c", _START, module, path, *arguments]


def private_input() -> IO[bytes]:
    """This process's standard input, which others now find empty.

    Solvers read as they please. And on Windows, a library that so much as looks at the standard
    input while it loads waits for whatever thread is reading it.
    """
    private = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    return private


def cannot_start(error: OSError) -> InputError:
    return InputError(
        f"A process cannot start on {socket.gethostname()}: {error.strerror or error}. Use fewer "
        "workers, or raise the limits on processes and open files there (ulimit -u, ulimit -n)."
    )


class Guard:
    """A tiny process that cleans up if this one dies, even by SIGKILL.

    It waits for the end of a pipe. A thread inside the guarded process would not do, since
    OpenSees holds the GIL.
    """

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            env=environment,
            **DETACHED,
        )

    def will_run(self, commands: Sequence[list[str]]) -> None:
        """Replaces any earlier order."""
        self._order(list(commands))

    def will_kill(self, pid: int) -> None:
        """Replaces any earlier order. The process must have been started DETACHED."""
        taskkill = ["taskkill", "/F", "/T", "/PID", str(pid)]
        self._order([taskkill] if sys.platform == "win32" else pid)

    def dismiss(self) -> None:
        self._process.kill()
        self._process.communicate()

    def _order(self, order: int | list[list[str]]) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.write(json.dumps(order).encode() + b"\n")


def kill_family(process: "subprocess.Popen[bytes]") -> None:
    """End a DETACHED process and all that it started, such as a user's outside solver."""
    if sys.platform == "win32":
        import psutil

        if process.poll() is None:
            with suppress(psutil.Error):
                for member in psutil.Process(process.pid).children(recursive=True):
                    with suppress(psutil.Error):
                        member.kill()
            process.kill()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def collect_garbage_seldom() -> None:
    gc.set_threshold(*SELDOM)


def collect_garbage_as_usual(objects: int = 100_000) -> None:
    """Once the imports are done, and for each so many new objects. Theirs are left in peace."""
    if gc.get_threshold()[0] == SELDOM[0]:
        gc.freeze()
        gc.set_threshold(objects, 10, 10)
