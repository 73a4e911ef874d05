"""Does each engine load and give a right answer on this machine?"""

import importlib.util
import math
from dataclasses import dataclass

import numpy as np

from sfem import engines
from sfem.errors import InputError
from sfem.execution.processes.child import ChildFailure, call_in_child
from sfem.execution.processes.child_main import remarks_made
from sfem.records.motion import Motion
from sfem.structure.frame import Frame

_MODULUS, _DIAMETER, _WALL, _MASS = 2e11, 0.1, 0.01, 1000.0


@dataclass(frozen=True)
class Diagnosis:
    engine: str
    works: bool
    cause: str = ""
    installed: bool = True  # some systems have no OpenSeesPy, and sfem runs there without an audit
    remarks: tuple[str, ...] = ()


def doctor() -> tuple[Diagnosis, ...]:
    """Try each engine in a process of its own. The native one compiles if it has not yet."""
    return tuple(map(_diagnose, engines.ENGINES))


def _diagnose(engine: str) -> Diagnosis:
    try:
        period, remarks = call_in_child(_trial, engine)
    except ChildFailure as failure:
        # After an exception the output is a traceback, which says less than the cause does.
        return Diagnosis(engine, False, failure.cause if failure.reply else str(failure))
    except InputError as error:
        installed = engine != "opensees" or importlib.util.find_spec("openseespy") is not None
        return Diagnosis(engine, False, str(error), installed)
    area = math.pi * _WALL * (_DIAMETER - _WALL)
    exact = 2 * math.pi * math.sqrt(_MASS / (_MODULUS * area))
    if not math.isclose(period, exact, rel_tol=1e-4):
        return Diagnosis(engine, False, f"it gives {period:.6g} s for a period of {exact:.6g} s")
    return Diagnosis(engine, True, remarks=remarks)


def _trial(engine: str) -> tuple[float, tuple[str, ...]]:
    with remarks_made() as remarks:
        period = _period_of_a_bar(engine)
    return period, tuple(dict.fromkeys(remarks))


def _period_of_a_bar(engine: str) -> float:
    """A mass on a tube 1 m long, free to move only along it."""
    nodes, fixed = np.array([[0.0, 0, 0], [1, 0, 0]]), np.ones((2, 6), bool)
    fixed[1, 0] = False
    tube = np.array([[_DIAMETER], [_WALL], [_MODULUS], [2e8], [0.01]])
    diameter, wall, modulus, strength, hardening = tube
    mass, members = np.full(2, _MASS), np.array([[0, 1]])
    frame = Frame(nodes, members, fixed, mass, diameter, wall, modulus, strength, hardening, 0.02)
    motion = Motion(0.001, np.ones((3, 3)))
    return engines.analyse(frame, motion, engines.Options(1.0), engine).periods[0]
