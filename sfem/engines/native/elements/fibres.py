"""Yielding: bilinear steel with kinematic hardening, at three Gauss points.

A fibre's stress is E x strain - (1 - hardening) E x plastic strain, where the plastic strain is
dragged along so as to stay within the yield strain of the strain. A thin wall has a lower yield
strain in compression. The first term sums to the elastic beam, so the fibres give only the
second: the plastic correction. A pack of elements that has never yielded has none, and skips its
fibres. One that is elastic again keeps its correction for as long as no fibre can have reached
yield. Both are exact.
"""

import numpy as np

from sfem.engines.native.elements.beam import Basic, combined
from sfem.engines.native.layout import GAUSS_PLACES, GAUSS_WEIGHTS, Elements, Fibres
from sfem.engines.native.simd.algebra import Vector
from sfem.engines.native.simd.compiling import inlined, kernel
from sfem.engines.native.simd.lanes import (
    WIDTH,
    Lanes,
    absolute,
    double,
    exceeds,
    larger,
    load,
    load3,
    load5,
    smaller,
    store,
)

# Curvature x L at an outer Gauss point, for a unit rotation of the near end and of the far one.
_NEAR, _FAR = 4 - 6 * GAUSS_PLACES[0], 2 - 6 * GAUSS_PLACES[0]

Five = tuple[Lanes, ...]  # the extension or axial force, then about y and z at the start and end


@inlined
def at_outline(elements: Elements, element: int, y: Lanes, z: Lanes) -> Lanes:
    """(the largest strain that these curvatures cause / the reach)^2."""
    if not elements.plated:
        return y * y + z * z
    yy, zz, yz = load3(elements.outline, element)
    return yy * y * y + zz * z * z + yz * absolute(y * z)


@inlined
def _squared_bend(elements: Elements, element: int, near: Vector, far: Vector) -> Lanes:
    y, z = _NEAR * near[1] + _FAR * far[1], _NEAR * near[2] + _FAR * far[2]
    return at_outline(elements, element, y, z)


@inlined
def squared_bend(elements: Elements, element: int, deformation: Basic) -> Lanes:
    """(curvature x length)^2, at the Gauss point where it is largest."""
    _, theta_i, theta_j = deformation
    at_start = _squared_bend(elements, element, theta_i, theta_j)
    return larger(at_start, _squared_bend(elements, element, theta_j, theta_i))


@inlined
def may_yield(elements: Elements, element: int, extension: Lanes, bend: Lanes) -> int:
    """A bit for each lane in which |axial strain| + radius x |curvature| passes the limit."""
    margin = load(elements.elastic_limit, element) - absolute(extension)
    reach = load(elements.reach, element)
    return exceeds(reach * reach * bend, margin * absolute(margin))


@inlined
def may_flow(elements: Elements, fibres: Fibres, element: int, deformation: Basic) -> bool:
    """Whether any lane has left its room about the stored deformation, or holds NaN."""
    change = combined(deformation, from_flexural(load5(fibres.deformation, element)), -1.0)
    margin, reach = load(fibres.room, element) - absolute(change[0]), load(elements.reach, element)
    bend = squared_bend(elements, element, change)
    unmoved = exceeds(1e-300, absolute(change[0]) + bend)
    return exceeds(margin * absolute(margin), reach * reach * bend) | unmoved != 2**WIDTH - 1


@inlined
def flows(fibres: Fibres, element: int) -> bool:
    """Whether any fibre did, at the last evaluation."""
    return fibres.active[element] != 0 and exceeds(0.0, load(fibres.room, element)) != 0


@inlined
def flexural(basic: Basic) -> Five:
    """The five components that the fibres see. Torsion stays elastic."""
    return basic[0], basic[1][1], basic[1][2], basic[2][1], basic[2][2]


@inlined
def from_flexural(five: Five) -> Basic:
    return five[0], (double(0.0), five[1], five[2]), (double(0.0), five[3], five[4])


@inlined
def _shares(section: int) -> tuple[float, float]:
    """Curvature x L at a Gauss point, for a unit rotation of the start and of the end."""
    return 6 * GAUSS_PLACES[section] - 4, 6 * GAUSS_PLACES[section] - 2


@inlined
def _at_section(five: Five, section: int) -> Vector:
    from_i, from_j = _shares(section)
    return five[0], from_i * five[1] + from_j * five[3], from_i * five[2] + from_j * five[4]


@inlined
def _add_section(five: Five, section: int, forces: Vector, weight: Lanes) -> Five:
    """The transpose of `_at_section`."""
    from_i, from_j = _shares(section)
    weight = weight * GAUSS_WEIGHTS[section]
    y, z = weight * forces[1], weight * forces[2]
    return (
        five[0] + weight * forces[0],
        five[1] + from_i * y,
        five[2] + from_i * z,
        five[3] + from_j * y,
        five[4] + from_j * z,
    )


@inlined
def _strains(elements: Elements, fibres: Fibres, element: int, section: int) -> Vector:
    """The axial strain and the two curvatures, at the stored deformation."""
    extension, about_y, about_z = _at_section(load5(fibres.deformation, element), section)
    reciprocal = 1.0 / load(elements.length, element)
    return extension * reciprocal, about_y * reciprocal, about_z * reciprocal


@inlined
def _limits(fibres: Fibres, pack: int) -> tuple[Lanes, Lanes]:
    """The yield strain in tension, and the elastic range."""
    tension = load(fibres.yield_strain, pack, 0)
    return tension, tension + load(fibres.yield_strain, pack, 1)


@inlined
def _least(strains: Vector, y: Lanes, z: Lanes, limit: tuple) -> Lanes:
    """The plastic strain with which a fibre is at yield in tension."""
    return (strains[0] - limit[0]) + z * strains[1] - y * strains[2]


@inlined
def _plastic(before: Lanes, strains: Vector, y: Lanes, z: Lanes, limit: tuple) -> Lanes:
    least = _least(strains, y, z, limit)
    return smaller(larger(before, least), least + limit[1])


@kernel
def find_plastic_correction(elements: Elements, fibres: Fibres, pack: int, element: int) -> None:
    """What plastic strain takes from an element pack's forces, at its stored deformation."""
    zero, limit = double(0.0), _limits(fibres, pack)
    correction, softening = (zero, zero, zero, zero, zero), load(fibres.softening, pack)
    nearest, farthest = limit[1], zero  # of any fibre's strain from yield in tension
    for section in range(len(GAUSS_PLACES)):
        strains = _strains(elements, fibres, element, section)
        axial = about_y = about_z = zero
        for fibre in range(fibres.section.shape[1]):
            y, z, area = load3(fibres.section, pack, fibre)
            before = load(fibres.plastic_strain, element, section, fibre)
            force = area * _plastic(before, strains, y, z, limit)
            axial, about_y, about_z = axial + force, about_y + force * z, about_z - force * y
            gap = before - _least(strains, y, z, limit)
            nearest, farthest = smaller(nearest, gap), larger(farthest, gap)
        correction = _add_section(correction, section, (axial, about_y, about_z), softening)
    store(fibres.plastic_correction, element, correction)
    room = smaller(nearest, limit[1] - farthest)
    store(fibres.room, element, room * load(elements.length, element))


@kernel
def find_flow(elements: Elements, fibres: Fibres, pack: int, element: int) -> None:
    """The area of the fibres that are flowing in each section, and its moments."""
    limit = _limits(fibres, pack)
    for section in range(len(GAUSS_PLACES)):
        strains = _strains(elements, fibres, element, section)
        a = ay = az = ayy = ayz = azz = double(0.0)
        for fibre in range(fibres.section.shape[1]):
            y, z, area = load3(fibres.section, pack, fibre)
            before = load(fibres.plastic_strain, element, section, fibre)
            change = absolute(_plastic(before, strains, y, z, limit) - before)
            area = smaller(change * 1e300, area)
            a, ay, az = a + area, ay + area * y, az + area * z
            ayy, ayz, azz = ayy + area * y * y, ayz + area * y * z, azz + area * z * z
        store(fibres.flow, section, (a, ay, az, ayy, ayz, azz))


@inlined
def lost_forces(elements: Elements, fibres: Fibres, pack: int, element: int, rate: Basic) -> Basic:
    """What the flow that was last found takes from the elastic forces of a small deformation."""
    zero, weight = double(0.0), load(fibres.softening, pack) / load(elements.length, element)
    lost = (zero, zero, zero, zero, zero)
    for section in range(len(GAUSS_PLACES)):
        a, ay, az = load3(fibres.flow, section)
        ayy, ayz, azz = load3(fibres.flow, section, 3)
        e, ky, kz = _at_section(flexural(rate), section)
        axial = a * e + az * ky - ay * kz
        about_y, about_z = az * e + azz * ky - ayz * kz, ayy * kz - ay * e - ayz * ky
        lost = _add_section(lost, section, (axial, about_y, about_z), weight)
    return from_flexural(lost)


@inlined
def _commit(elements: Elements, fibres: Fibres, pack: int, element: int) -> None:
    limit, flow = _limits(fibres, pack), double(0.0)
    for section in range(len(GAUSS_PLACES)):
        strains = _strains(elements, fibres, element, section)
        for fibre in range(fibres.section.shape[1]):
            y, z, _ = load3(fibres.section, pack, fibre)
            before = load(fibres.plastic_strain, element, section, fibre)
            plastic = _plastic(before, strains, y, z, limit)
            flow += absolute(plastic)
            store(fibres.plastic_strain, element, section, fibre, plastic)
    lowered = load(elements.elastic_limit, element) - flow * 1e300
    store(elements.elastic_limit, element, larger(lowered, -1.0))


@kernel
def commit_fibres(first: np.ndarray, elements: Elements, fibres: Fibres) -> None:
    for pack in range(len(first) - 1):
        for element in range(first[pack], first[pack + 1]):
            if flows(fibres, element):
                _commit(elements, fibres, pack, element)
                fibres.flowed[element] = True
