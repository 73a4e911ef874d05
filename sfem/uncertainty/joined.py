"""A design that has grown by samples or inputs, and keeps every number that it had.

What is added is a design of its own, drawn independently. Each of its points is uniform on the
cube, so estimates stay unbiased. The variance of a sum over independent designs is the sum of their
variances, so an interval that is honest for each of them is honest for the whole.
"""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats
from sfem.uncertainty.designs import AnyDesign, make_design


@dataclass(frozen=True, eq=False)
class Tile:
    first_sample: int
    first_input: int
    design: AnyDesign


@dataclass(frozen=True, eq=False)
class JoinedDesign(AnyDesign):
    tiles: tuple[Tile, ...]  # they cover samples x inputs, and may reach beyond

    def _row(self, sample: int) -> Floats:
        row = np.empty(self.dimension)
        for tile in self.tiles:
            if 0 <= (place := sample - tile.first_sample) < tile.design.samples:
                row[tile.first_input :][: tile.design.dimension] = tile.design.row(place)
        return row


def extended(design: AnyDesign, samples: int, dimension: int) -> AnyDesign:
    """The design with more inputs after its own, and more samples after its own."""
    if (samples, dimension) == (design.samples, design.dimension):
        return design
    # Every hypercube with endpoints has a point on each face, so many small ones would crowd there.
    method = "lhs" if design.method == "lhs-endpoints" else design.method
    tiles = list(tiles_of(design))
    for sample, first, shape in (
        (0, design.dimension, (design.samples, dimension - design.dimension)),
        (design.samples, 0, (samples - design.samples, dimension)),
    ):
        if all(shape):
            seed = design.seed + (len(tiles) << 160)  # far from any seed that a study can have
            tiles.append(Tile(sample, first, make_design(method, *shape, seed)))
    return JoinedDesign(design.method, samples, dimension, design.seed, tuple(tiles))


def tiles_of(design: AnyDesign) -> tuple[Tile, ...]:
    return design.tiles if isinstance(design, JoinedDesign) else (Tile(0, 0, design),)


def first_samples(design: AnyDesign, count: int) -> AnyDesign:
    """The rows of a design are in random order, so its first are a fair sample too."""
    return JoinedDesign(design.method, count, design.dimension, design.seed, tiles_of(design))


def begins_with(design: AnyDesign, start: AnyDesign) -> bool:
    """Whether it continues `start`, as a longer random or Sobol sequence does."""
    # The powers of two try each of a Sobol sequence's direction numbers.
    rows = {0, start.samples - 1, *(2**k for k in range((start.samples - 1).bit_length()))}
    rows |= {tile.first_sample for tile in tiles_of(start) if tile.first_sample < start.samples}
    return all(np.array_equal(design.row(i)[: start.dimension], start.row(i)) for i in rows)
