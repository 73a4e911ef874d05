"""The pieces of a static step, for path following to put together in Python.

They are an entry of their own, so a time history never waits for them to compile.
"""

import numpy as np

from sfem.engines.native.elements.links import record_links
from sfem.engines.native.elements.members import Scheme
from sfem.engines.native.layout import LinkPacks, Model
from sfem.engines.native.simd.compiling import entry
from sfem.engines.native.solvers.condensation import solve
from sfem.engines.native.solvers.equilibrium import commit, factorise, find_residual
from sfem.engines.native.solvers.time_integration import overloads

RESIDUAL, FACTOR, SOLVE, OVERLOADS, COMMIT = range(5)
_SLOW = 1e-9  # 1/s: a rate at which inertia is nothing, so that only damping stiffens the tangent


@entry
def work(model: Model, task: int, shift: float, x: np.ndarray) -> int:
    """Do one task where the step now is. RESIDUAL writes x, and SOLVE turns it into movement.

    FACTOR adds `shift` times the elastic stiffness to the tangent, and counts its negative pivots.
    """
    still = Scheme(0.0, 0.0, 0.0)
    if task == RESIDUAL:
        find_residual(model, still, x)
    elif task == FACTOR:
        return factorise(model, Scheme(_SLOW, 0.0, shift / _SLOW), np.bool_(True))
    elif task == SOLVE:
        solve(model, still, x, x, np.inf, np.bool_(False))
    elif task == OVERLOADS:
        return int(overloads(model.elements))
    else:
        commit(model, still)
    return 0


@entry
def read_links(links: LinkPacks, peaks: np.ndarray) -> None:
    record_links(links, peaks, np.bool_(False))
