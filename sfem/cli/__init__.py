"""The `sfem` program. Each command is a thin call of a public function.

Those load on first use, and nothing heavy is imported at the top, so `sfem --help` answers at once.
"""

import atexit
import gc
import io
import signal
import sys
from collections.abc import Callable

import typer

from sfem._version import __version__
from sfem.cli import run_folder, studies, tools
from sfem.cli.options import expand
from sfem.errors import InputError
from sfem.execution.processes.family import collect_garbage_seldom

COMMANDS: dict[str, Callable[..., object]] = {  # in the order of the help
    "init": tools.init, "import": tools.import_model, "check": studies.check,
    "forces": studies.forces, "run": studies.run, "status": run_folder.status,
    "report": run_folder.report, "sweep": studies.sweep, "stability": studies.stability,
    "reliability": studies.reliability, "sensitivity": studies.sensitivity,
    "fragility": studies.fragility, "fit": tools.fit, "replay": run_folder.replay,
    "export": run_folder.export, "record": tools.record, "motions": studies.motions,
    "doctor": tools.doctor,
}  # fmt: skip

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sfem {__version__}")
        raise typer.Exit


@app.callback()
def _sfem(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """How likely is a lattice dome to fail in an earthquake?

    Example: sfem init demo && sfem run demo/study.toml --out demo/run
    """


for _name, _command in COMMANDS.items():
    app.command(_name)(expand(_command))


def main() -> None:
    """Exit status: 0 done, 1 some samples ended in error, 2 bad input."""
    # A batch system ends a driver with SIGTERM. As an exception, it lets the workers' jobs go too.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    collect_garbage_seldom()
    atexit.register(gc.freeze)  # the last collection would search every object, and free nothing
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal's or the pipe's encoding lacks is shown as an escape.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="sfem")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
