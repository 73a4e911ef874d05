"""The members' tangent stiffness, with their inner nodes eliminated in the lanes."""

import numpy as np

from sfem.engines.native.elements.beam import (
    Basic,
    Shape,
    combined,
    deformation_rate,
    elastic_forces,
    end_forces,
    geometric_forces,
    local_movement,
    nodal_forces,
)
from sfem.engines.native.elements.bowing import Levers, along_arc, levers_of, with_bowing
from sfem.engines.native.elements.fibres import find_flow, flows, lost_forces
from sfem.engines.native.elements.members import Scheme, basic_forces
from sfem.engines.native.elements.shapes import find_shapes, found_shape
from sfem.engines.native.elements.springs import ELASTIC_TANGENT, YIELDING_TANGENT, visit_spring
from sfem.engines.native.layout import Elements, Factor, Fibres, Model
from sfem.engines.native.simd.algebra import Six, plus, plus6, scaled6, subtract_scaled6
from sfem.engines.native.simd.compiling import inlined, kernel
from sfem.engines.native.simd.lanes import (
    WIDTH,
    double,
    exceeds,
    load,
    load4,
    load6,
    store,
    transposed,
)
from sfem.engines.native.topology import Topology, node_after

_START, _NODE, _LOWER = 0, 6, 12  # where each part's columns begin in `factor.chain`


@kernel
def assemble(model: Model, scheme: Scheme, yielding: bool) -> int:
    """Add the members to the joints' matrix, and count the negative pivots of their inner nodes.

    Without `yielding`, every section has its elastic stiffness.
    """
    negative = 0
    for pack in range(len(model.topology.start)):
        model.factor.offset[pack] = 0
        negative += eliminate_members(model, scheme, yielding, pack)
        _add_to_joints(model.topology, model.factor, pack)
    return negative


@kernel
def eliminate_members(model: Model, scheme: Scheme, yielding: bool, pack: int) -> int:
    """Factor a pack's inner nodes, and count their negative pivots. The rest is left in `chain`."""
    topology, elements, fibres, state = model.topology, model.elements, model.fibres, model.state
    factor, springs = model.factor, model.springs
    negative, sprung, unused = 0, topology.sprung, state.corrections[0]
    task = YIELDING_TANGENT if yielding else ELASTIC_TANGENT
    stiffening = 1.0 + scheme.rate * scheme.stiffness_damping
    find_shapes(topology, elements, state, pack)
    if sprung:
        visit_spring(topology, springs, state, pack, np.int64(0), task, unused, factor.element)
        _begin_chain(factor.chain, factor.element)
    first, last = topology.first[pack], topology.first[pack + 1] - 1
    for element in range(first, last + 1):
        node = node_after(topology, pack, element) + factor.offset[pack]
        shape = found_shape(state, element - first)
        forces, levers = basic_forces(elements, fibres, pack, element, shape[2])
        flowing = yielding and flows(fibres, element)
        if flowing:
            find_flow(elements, fibres, pack, element)
        place = elements, fibres, pack, element
        _element_tangent(factor.element, place, shape, forces, levers, stiffening, flowing)
        if element == first and not sprung:
            _begin_chain(factor.chain, factor.element)
        else:
            negative += _eliminate(factor.chain, factor.element, factor.inner, node - 1)
    if sprung:
        visit_spring(topology, springs, state, pack, np.int64(1), task, unused, factor.element)
        node = node_after(topology, pack, last) + factor.offset[pack]
        negative += _eliminate(factor.chain, factor.element, factor.inner, node)
    return negative


@inlined
def _element_tangent(
    matrix: np.ndarray,
    place: tuple[Elements, Fibres, int, int],
    shape: Shape,
    forces: Basic,
    levers: Levers,
    stiffening: float,
    flowing: bool,
) -> None:
    """Column by column: the change in the nodal forces for a unit change in each freedom."""
    elements, fibres, pack, element = place
    for column in range(3, 12):
        for row in range(12):
            store(matrix, column, row, 1.0 if row == column else 0.0)
        movement = local_movement(shape, load6(matrix, column, 0), load6(matrix, column, 6))
        rate = deformation_rate(shape, movement)
        arc_rate = along_arc(rate, levers) if elements.curved else rate
        change = elastic_forces(load4(elements.stiffness, element), arc_rate)
        change = combined(change, change, stiffening - 1.0)
        if flowing:
            change = combined(change, lost_forces(elements, fibres, pack, element, arc_rate), -1.0)
        if elements.curved:
            lever_rates = levers_of(load(elements.length, element), rate[1], rate[2])
            change = with_bowing(with_bowing(change, change[0], levers), forces[0], lever_rates)
        a, b = end_forces(shape, change), geometric_forces(shape, forces, movement)
        at_i, at_j = nodal_forces(shape, (plus(a[0], b[0]), plus(a[1], b[1]), plus(a[2], b[2])))
        store(matrix, column, 0, at_i)
        store(matrix, column, 6, at_j)
    for column in range(3):  # shifting the start is shifting the end back
        for row in range(12):
            store(matrix, column, row, -load(matrix, column + 6, row))


@kernel
def _begin_chain(chain: np.ndarray, element: np.ndarray) -> None:
    for column in range(12):
        store(chain, column, 0, load6(element, column, 0))
        store(chain, column, 6, load6(element, column, 6))


@inlined
def _less_product(first: Six, table: np.ndarray, column: int, row: int, x: Six) -> Six:
    """`first`, less x times the 6 x 6 block that begins at this column and row."""
    for k in range(6):
        first = subtract_scaled6(first, load6(table, column + k, row), x[k])
    return first


@inlined
def _invert_node(chain: np.ndarray) -> int:
    """Its own block, in place, by Gauss-Jordan sweeps. It counts the negative pivots."""
    negative = 0
    for pivot in range(_NODE, _LOWER):
        diagonal = load(chain, pivot, pivot)
        lanes = 2**WIDTH - 1 - exceeds(diagonal, 0.0)
        while lanes:
            negative, lanes = negative + 1, lanes & (lanes - 1)
        store(chain, pivot, pivot, 1.0)
        swept = scaled6(load6(chain, pivot, _NODE), 1.0 / diagonal)
        for column in range(_NODE, _LOWER):
            multiple = load(chain, column, pivot)
            store(chain, column, pivot, 0.0)
            rest = subtract_scaled6(load6(chain, column, _NODE), swept, multiple)
            store(chain, column, _NODE, rest)
        store(chain, pivot, _NODE, swept)
    return negative


@kernel
def _eliminate(chain: np.ndarray, element: np.ndarray, inner: np.ndarray, node: int) -> int:
    """Join the next element to the chain, eliminate the node between, and count negative pivots.

    The element's far node then takes that node's place.
    """
    zero = double(0.0)
    none = zero, zero, zero, zero, zero, zero
    for k in range(6):
        store(chain, _NODE + k, _NODE, plus6(load6(chain, _NODE + k, _NODE), load6(element, k, 0)))
    negative = _invert_node(chain)
    for k in range(6):
        inverse = load6(chain, _NODE + k, _NODE)
        to_start = _less_product(none, chain, _NODE, _START, scaled6(inverse, -1.0))
        onward = _less_product(none, element, 0, 6, scaled6(inverse, -1.0))
        store(chain, _LOWER + k, 0, to_start + onward)
        store(inner, node, k, inverse)
        store(inner, node, 6 + k, to_start)
        store(inner, node, 12 + k, onward)
    for k in range(6):
        of_start, of_next = load6(chain, _START + k, _NODE), load6(element, 6 + k, 0)
        own = _less_product(load6(chain, _START + k, _START), chain, _LOWER, 0, of_start)
        store(chain, _START + k, _START, own)
        coupling = _less_product(none, chain, _LOWER, 6, of_start)
        store(chain, _START + k, _NODE, coupling)
        for i in range(6):
            store(chain, _NODE + i, _START + k, coupling[i])
        own = _less_product(load6(element, 6 + k, 6), chain, _LOWER, 6, of_next)
        store(chain, _NODE + k, _NODE, own)
    return negative


@inlined
def _add_column(blocks: np.ndarray, block: int, column: int, values: tuple, lane: int) -> None:
    store(blocks, block, column, load(blocks, block, column) + values[lane])


@kernel
def _add_to_joints(topology: Topology, factor: Factor, pack: int) -> None:
    chain = factor.chain
    for k in range(6):
        at_start = transposed(load6(chain, _START + k, _START))
        at_end = transposed(load6(chain, _NODE + k, _NODE))
        forward = transposed(load6(chain, _START + k, _NODE))
        backward = transposed(load6(chain, _NODE + k, _START))
        for lane in range(WIDTH):
            start, end = topology.start[pack, lane], topology.end[pack, lane]
            block = topology.member_block[pack, lane]
            if block >= 0:
                _add_column(factor.diagonal, start, k, at_start, lane)
                _add_column(factor.diagonal, end, k, at_end, lane)
                _add_column(factor.blocks, block, k, forward if start < end else backward, lane)
