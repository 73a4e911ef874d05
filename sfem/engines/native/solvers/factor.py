"""The sparse block factor of the joints' matrix, and solving with it.

For the joints, the lanes are the six rows of a block's column and two that are not used.
"""

import numpy as np

from sfem.engines.native.layout import Factor
from sfem.engines.native.simd.algebra import Six, dot6, subtract_scaled6
from sfem.engines.native.simd.compiling import inlined, kernel
from sfem.engines.native.simd.lanes import load, load6, prefetch, single, store, totals
from sfem.engines.native.topology import Topology

_AHEAD = 64  # blocks: a large dome's factor is not in the cache, so it is fetched this far ahead


@inlined
def _entries(table: np.ndarray, row: int) -> tuple:
    return table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4], table[row, 5]


@inlined
def _block_row(blocks: np.ndarray, block: int, row: int) -> tuple:
    return (
        blocks[block, 0, row],
        blocks[block, 1, row],
        blocks[block, 2, row],
        blocks[block, 3, row],
        blocks[block, 4, row],
        blocks[block, 5, row],
    )


@inlined
def _times_transpose(columns: Six, blocks: np.ndarray, block: int) -> Six:
    return (
        dot6(columns, _block_row(blocks, block, 0)),
        dot6(columns, _block_row(blocks, block, 1)),
        dot6(columns, _block_row(blocks, block, 2)),
        dot6(columns, _block_row(blocks, block, 3)),
        dot6(columns, _block_row(blocks, block, 4)),
        dot6(columns, _block_row(blocks, block, 5)),
    )


@inlined
def _subtract(blocks: np.ndarray, block: int, columns: Six) -> None:
    store(blocks, block, subtract_scaled6(load6(blocks, block), columns, 1.0))


@kernel
def _invert(blocks: np.ndarray, joint: int, free: np.ndarray) -> int:
    """In place, on the free rows and columns; the others become zero. Counts negative pivots."""
    negative = 0
    for k in range(6):
        store(blocks, joint, k, load(blocks, joint, k) * load(free, joint) * free[joint, k])
    for pivot in range(6):
        if free[joint, pivot]:
            diagonal = blocks[joint, pivot, pivot]
            negative += not diagonal > 0.0
            blocks[joint, pivot, pivot] = 1.0
            swept = load(blocks, joint, pivot) * (1.0 / diagonal)
            store(blocks, joint, pivot, swept)
            for k in range(6):
                if k != pivot:
                    multiple = blocks[joint, k, pivot]
                    blocks[joint, k, pivot] = 0.0
                    store(blocks, joint, k, load(blocks, joint, k) - swept * multiple)
    return negative


@kernel
def factorise_joints(topology: Topology, factor: Factor, free: np.ndarray) -> int:
    """Right-looking, with no pivoting. It counts the negative pivots.

    A restrained freedom has zeros in 1 / D, which keeps it out of every solution.
    """
    starts, rows, blocks = topology.column_start, topology.block_row, factor.blocks
    negative = 0
    for joint in range(len(factor.diagonal)):
        negative += _invert(factor.diagonal, joint, free)
        store(factor.inverse, joint, load6(factor.diagonal, joint))
        last = starts[joint + 1]
        for block in range(starts[joint], last):
            row = rows[block]
            lower = _times_transpose(load6(blocks, block), factor.diagonal, joint)
            for k in range(6):  # each store's two spare lanes are overwritten by the next
                store(factor.lower, 36 * block + 6 * k, lower[k])
            _subtract(factor.diagonal, row, _times_transpose(lower, blocks, block))
            store(blocks, block, lower)
            target = starts[row]
            for other in range(block + 1, last):
                while rows[target] != rows[other]:
                    target += 1
                _subtract(blocks, target, _times_transpose(load6(blocks, other), blocks, block))
    return negative


@inlined
def _columns(lower: np.ndarray, block: int, ahead: int) -> Six:
    """A block of L. The two spare lanes hold whatever follows, and are never used."""
    at = 36 * np.int64(block)
    for line in range(0, 36, 16):
        prefetch(lower, at + 36 * ahead + line)
    return (
        load(lower, at),
        load(lower, at + 6),
        load(lower, at + 12),
        load(lower, at + 18),
        load(lower, at + 24),
        load(lower, at + 30),
    )


@inlined
def zeros() -> Six:
    zero = single(0.0)
    return zero, zero, zero, zero, zero, zero


@kernel
def solve_joints(topology: Topology, lower: np.ndarray, inverse: np.ndarray, x: np.ndarray) -> None:
    """Turn the joints' rows of x from forces into displacements, by a `Factor`'s L and 1 / D."""
    starts, rows = topology.column_start, topology.block_row
    joints = len(inverse)
    for joint in range(joints):
        known = _entries(x, joint)
        # An unsigned index spares Numba's test for a negative one.
        for block in range(np.uint32(starts[joint]), np.uint32(starts[joint + 1])):
            row = rows[block]
            store(x, row, load(x, row) - dot6(_columns(lower, block, _AHEAD), known))
        store(x, joint, dot6(load6(inverse, joint), known))
    for joint in range(joints - 1, -1, -1):
        sums = zeros()
        # The nearest row was solved last, so it is needed last.
        for block in range(starts[joint + 1] - 1, starts[joint] - 1, -1):
            columns = _columns(lower, block, -_AHEAD)
            sums = subtract_scaled6(sums, columns, load(x, rows[np.uint64(block)]))
        store(x, joint, load(x, joint) + totals(sums))
