"""Sampling designs that give any one row on demand, so that nobody holds samples x inputs."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfem.arrays import Floats

MAX_SAMPLES = 1_000_000
MAX_SOBOL_DIMENSION = 21_201  # the extent of SciPy's direction numbers

_BANK_VALUES = 2**18
_SHUFFLES = 3
_SOBOL_BITS = 30


@dataclass(frozen=True, eq=False)
class AnyDesign(ABC):
    """`samples` points in the unit cube. Only "lhs-endpoints" has points on its faces."""

    method: str
    samples: int
    dimension: int
    seed: int

    def row(self, sample: int) -> Floats:
        if not 0 <= sample < self.samples:
            raise IndexError(f"sample {sample} is not among the samples 0 to {self.samples - 1}")
        return self._row(int(sample)) if self.dimension else np.empty(0)

    @property
    def fingerprint(self) -> str:
        """Changes if a library draws other numbers from the same seed."""
        rows = [self.row(sample) for sample in (0, self.samples // 2, self.samples - 1)]
        return hashlib.sha256(np.array(rows, dtype="<f8").tobytes()).hexdigest()[:16]

    @abstractmethod
    def _row(self, sample: int) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Design(AnyDesign):
    tables: Mapping[str, NDArray[Any]]  # the few megabytes from which every row follows

    def _row(self, sample: int) -> Floats:
        if self.method == "random":
            return _random_row(self.seed, sample, self.dimension)
        return (_sobol_row if self.method == "sobol" else _hypercube_row)(self.tables, sample)


def make_design(method: str, samples: int, dimension: int, seed: int) -> Design:
    tables: Mapping[str, NDArray[Any]] = {}
    if dimension and method == "sobol":
        tables = _sobol_tables(samples, dimension, seed)
    elif dimension and method != "random":
        tables = _hypercube_tables(samples, dimension, seed, endpoints=method == "lhs-endpoints")
    return Design(method, samples, dimension, seed, tables)


def _hypercube_tables(
    samples: int, dimension: int, seed: int, *, endpoints: bool
) -> dict[str, NDArray[Any]]:
    """A bank of pydoe's stratified columns, and the keys by which inputs share them.

    A small study is pydoe's hypercube as it stands. In a large one, several inputs read the same
    column, each in an order of its own, so every input still has one sample in every stratum.
    """
    from pydoe import lhs

    generator = np.random.default_rng(seed)
    columns = min(dimension, max(1, _BANK_VALUES // samples))
    bank = np.ascontiguousarray(lhs(columns, samples=samples, seed=generator).T)
    strata = bank.argsort(axis=1, kind="stable").argsort(axis=1).astype(np.int32)
    if endpoints:
        bank = strata / (samples - 1) if samples > 1 else np.full_like(bank, 0.5)
    shape = (0 if columns == dimension else _SHUFFLES, dimension)
    return {
        "bank": bank,  # (columns, samples)
        "strata": strata,  # (columns, samples): each row is a random permutation
        "shifts": generator.integers(samples, size=shape, dtype=np.int32),
        "shufflers": generator.integers(columns, size=shape, dtype=np.int32),
    }


def _hypercube_row(tables: Mapping[str, NDArray[Any]], sample: int) -> Floats:
    columns, samples = tables["bank"].shape
    place = sample
    # A cyclic shift and a look-up in a permutation are both one-to-one, and so is their chain.
    for shift, shuffler in zip(tables["shifts"], tables["shufflers"], strict=True):
        place = tables["strata"].take(shuffler * samples + (place + shift) % samples)
    column = np.arange(tables["shifts"].shape[1]) % columns
    return tables["bank"].take(column * samples + place)


def _sobol_tables(samples: int, dimension: int, seed: int) -> dict[str, NDArray[Any]]:
    """The first point of SciPy's scrambled sequence, and its direction numbers."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimension, bits=_SOBOL_BITS, seed=seed)

    def point(index: int) -> NDArray[np.uint32]:
        if index > sequence.num_generated:
            sequence.fast_forward(index - sequence.num_generated)
        return (sequence.random(1)[0] * 2**_SOBOL_BITS).astype(np.uint32)

    # In Gray-code order, points 2^k - 1 and 2^k differ by direction number k.
    bits = range((samples - 1).bit_length())
    points = {
        index: point(index) for index in sorted({0, *(2**k - d for k in bits for d in (0, 1))})
    }
    directions = np.array([points[2**k] ^ points[2**k - 1] for k in bits], dtype=np.uint32)
    return {"first": points[0], "directions": directions.reshape(-1, dimension)}


def _sobol_row(tables: Mapping[str, NDArray[Any]], sample: int) -> Floats:
    gray, point = sample ^ (sample >> 1), tables["first"]
    for bit, direction in enumerate(tables["directions"]):
        if gray >> bit & 1:
            point = point ^ direction
    return (point + 0.5) / 2**_SOBOL_BITS


def _random_row(seed: int, sample: int, dimension: int) -> Floats:
    # NumPy keeps a bit generator's raw stream the same in every release, but not a Generator's.
    raw = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(sample,))).random_raw(dimension)
    return ((raw >> np.uint64(12)) + 0.5) / 2**52
