"""Drawing the figures of a page, with a second process to share the work.

`sfem report` starts that process before its own imports, so this file imports nothing heavy.
"""

import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, NamedTuple

from sfem.errors import InputError
from sfem.execution.processes.child import Child
from sfem.execution.processes.family import collect_garbage_as_usual

if TYPE_CHECKING:
    from sfem.report.blocks import Plot

LIBRARIES = ("matplotlib", "sfem.report.figures", "matplotlib.backends.backend_pdf")
_LAST_PLOTS = "sfem.report.demand_plots"  # of most pages. The helper begins with those

_helper: ContextVar[Child | None] = ContextVar("helper", default=None)


class Files(NamedTuple):
    small_png: bytes  # for the page
    png: bytes = b""
    pdf: bytes = b""
    csv: bytes = b""
    key: Sequence[str] = ()  # to the names that the figure shows as numbers


@contextmanager
def second_process() -> Iterator[None]:
    """It helps with the next page, if it can start and the machine has a core for it."""
    with ExitStack() as stack:
        if _helper.get() is None and (os.cpu_count() or 1) > 1:
            with suppress(InputError):
                stack.callback((child := Child(*LIBRARIES, _LAST_PLOTS)).stop)
                stack.callback(_helper.reset, _helper.set(child))
        yield


def draw_all(plots: Sequence["Plot"], *, saved: bool) -> list[Files]:
    """Plots that are not `saved` need only their picture for the page."""
    drawn: dict[int, Files] = {}
    # The helper works back from the last. Where the two meet, it may be the slower.
    taken: set[int] = set()

    def share(helper: Child) -> None:
        with suppress(Exception):  # the plot is then drawn here, where a fault has its traceback
            helper.begin(bool)()  # it takes no plot until it has started
            for place in reversed(range(len(plots))):
                if place in taken:
                    return
                taken.add(place)
                drawn[place] = helper.begin(draw, plots[place], saved)()

    sharing = threading.Thread(target=share, args=[_helper.get()], name="sfem-figures", daemon=True)
    if _helper.get():
        _helper.set(None)
        sharing.start()
    own = 0
    for place, plot in enumerate(plots):
        if place not in taken:
            taken.add(place)
            drawn[place], own = draw(plot, saved), own + 1
    if own < len(plots):
        sharing.join()
    return [drawn.get(place) or draw(plot, saved) for place, plot in enumerate(plots)]


def draw(plot: "Plot", saved: bool) -> Files:
    from sfem.report.figures import Rendered

    collect_garbage_as_usual()
    rendered = Rendered(plot, saved=saved)
    if not saved:
        return Files(rendered.small_png(), key=rendered.key)
    with ThreadPoolExecutor(1) as packer:  # packing pixels frees the interpreter for the PDF
        small, png = packer.submit(rendered.small_png), packer.submit(rendered.png)
        pdf = rendered.pdf()
        return Files(small.result(), png.result(), pdf, rendered.csv, rendered.key)
