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
from sfem.analyses.check.command import command as check
from sfem.analyses.forces.command import command as forces
from sfem.analyses.options import expand
from sfem.analyses.reliability.command import command as reliability
from sfem.cli.run_folder import export, replay, report, status
from sfem.cli.studies import fragility, motions, run, sensitivity, stability, sweep
from sfem.cli.tools import doctor, fit, import_model, init, record
from sfem.errors import InputError
from sfem.execution.processes.family import collect_garbage_seldom

COMMANDS: dict[str, Callable[..., None]] = {  # in the order of the help
    "init": init, "import": import_model, "check": check, "forces": forces, "run": run,
    "status": status, "report": report, "sweep": sweep, "stability": stability,
    "reliability": reliability,
    "sensitivity": sensitivity, "fragility": fragility, "fit": fit, "replay": replay,
    "export": export, "record": record, "motions": motions, "doctor": doctor,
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
