"""Solving with the whole factor: from the nodes inside members to the joints, and back.

Near collapse, the slow part of an iteration lies inside the few members whose hinges flow. Their
packs get the true tangent, which costs little, while the joints keep their factor.
"""

import numpy as np

from sfem.engines.native.elements.fibres import flows
from sfem.engines.native.elements.members import Scheme
from sfem.engines.native.elements.shapes import inner_row
from sfem.engines.native.elements.tangent import eliminate_members
from sfem.engines.native.layout import Factor, Model
from sfem.engines.native.simd.algebra import Six, dot6, gather, scatter_subtract, subtract_scaled6
from sfem.engines.native.simd.compiling import inlined, kernel
from sfem.engines.native.simd.lanes import Lanes, load, load6, prefetch, single, store, total
from sfem.engines.native.solvers.factor import solve_joints, zeros
from sfem.engines.native.topology import Topology, first_node


@inlined
def _fetch_column(inner: np.ndarray, node: int, column: int) -> None:
    for line in range(0, 48, 16):
        prefetch(inner, (node * 18 + column) * 48 + line)


@inlined
def _times(inner: np.ndarray, node: int, first: int, x: Six) -> Six:
    """One of an inner node's three blocks, times x."""
    result = zeros()
    for k in range(6):
        _fetch_column(inner, node + 2, first + k)
        result = subtract_scaled6(result, load6(inner, node, first + k), -x[k])
    return result


@inlined
def _condense(model: Model, forces: np.ndarray, x: np.ndarray, pack: int) -> tuple[Six, Six, float]:
    """Write how far each inner node moves while its start joint and the node after it are held.

    It returns the forces on the two joints, and the squared size of what it wrote.
    """
    inner, joints, offset = model.factor.inner, len(model.factor.inverse), model.factor.offset[pack]
    to_start, onward, size = zeros(), zeros(), single(0.0)
    for node in range(first_node(model.topology, pack), first_node(model.topology, pack + 1)):
        force = subtract_scaled6(load6(forces, inner_row(joints, node)), onward, 1.0)
        moved = _times(inner, node + offset, 0, force)
        store(x, inner_row(joints, node), moved)
        size += dot6(moved, moved)
        to_start = subtract_scaled6(to_start, _times(inner, node + offset, 6, force), -1.0)
        onward = _times(inner, node + offset, 12, force)
    return to_start, onward, total(size)


@inlined
def _flows(model: Model, pack: int) -> bool:
    found = False
    for element in range(model.topology.first[pack], model.topology.first[pack + 1]):
        found |= flows(model.fibres, element)
    return found


@inlined
def _renew(model: Model, scheme: Scheme, pack: int) -> None:
    """A tangent with a negative pivot would lead to an unstable branch, so it is not used."""
    model.factor.offset[pack] = len(model.factor.inner) // 2
    if eliminate_members(model, scheme, np.bool_(True), pack):
        model.factor.offset[pack] = 0


@kernel
def solve(
    model: Model, scheme: Scheme, forces: np.ndarray, x: np.ndarray, large: float, first: bool
) -> None:
    """Write the movement that the forces cause. They may share an array if `large` is infinite.

    A pack of divided members gets a new tangent if its squared movement is above `large`. The
    `first` iteration of a step moves every pack, so that one renews only those that flow.
    """
    topology, factor = model.topology, model.factor
    for joint in range(len(factor.inverse)):
        store(x, joint, load(forces, joint))
    for pack in range(len(topology.start)):
        renewable = 2 * pack >= model.elements.whole
        while True:
            to_start, to_end, size = _condense(model, forces, x, pack)
            if not (renewable and size > large) or (first and not _flows(model, pack)):
                break
            _renew(model, scheme, pack)
            renewable = False
        scatter_subtract(x, topology.start, pack, to_start)
        scatter_subtract(x, topology.end, pack, to_end)
    solve_joints(topology, factor.lower, factor.inverse, x)
    expand(topology, factor, x, np.bool_(True))


@inlined
def _follow(inner: np.ndarray, node: int, k: int, start: Six, ahead: Six) -> Lanes:
    _fetch_column(inner, node - 2, 6 + k)
    _fetch_column(inner, node - 2, 12 + k)
    return dot6(load6(inner, node, 6 + k), start) + dot6(load6(inner, node, 12 + k), ahead)


@kernel
def expand(topology: Topology, factor: Factor, x: np.ndarray, renewed: bool) -> None:
    """Move the inner nodes with their joints, by the `renewed` tangents or by the factor's own."""
    packs, joints = len(topology.start), len(factor.inverse)
    for pack in range(packs - 1, -1, -1):  # what was condensed last is still in the cache
        start, ahead = gather(x, topology.start, pack)[:6], gather(x, topology.end, pack)[:6]
        offset = factor.offset[pack] * renewed
        for node in range(first_node(topology, pack + 1) - 1, first_node(topology, pack) - 1, -1):
            row = inner_row(joints, node)
            for k in range(6):
                follows = _follow(factor.inner, node + offset, k, start, ahead)
                store(x, row + k, load(x, row + k) - follows)
            ahead = load6(x, row)
