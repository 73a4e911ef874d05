"""Foreseeing how a step will depart from that of a linear structure.

Yielding, large movements and the factor's age all change with the vibration. So the next departure
is a weighted sum of the last four, with the weights that would have foreseen the last one best.
"""

from sfem.engines.native.layout import ORDER, Predictor
from sfem.engines.native.simd.compiling import inlined, kernel
from sfem.engines.native.simd.lanes import double, load, store, totals

_RIDGE = 1e-5  # of a departure's squared size. It draws the weights towards repeating the last one


@kernel
def forget_departures(predictor: Predictor) -> None:
    for row in range(len(predictor.departure)):
        store(predictor.departure, row, 0.0)
        for place in range(ORDER):
            store(predictor.earlier, place, row, 0.0)
    for age in range(ORDER + 1):
        store(predictor.products, age, 0.0)


@inlined
def _places(predictor: Predictor) -> tuple[int, int, int, int]:
    """Of the earlier departures, the latest first."""
    count = predictor.steps[0]
    return (count + 3) % ORDER, (count + 2) % ORDER, (count + 1) % ORDER, count % ORDER


@inlined
def _renew_products(predictor: Predictor) -> None:
    earlier, products = predictor.earlier, predictor.products
    a, b, c, d = _places(predictor)
    own = on_a = on_b = on_c = on_d = double(0.0)
    for row in range(len(predictor.departure)):
        last = double(load(predictor.departure, row))
        own += last * last
        on_a, on_b = on_a + last * load(earlier, a, row), on_b + last * load(earlier, b, row)
        on_c, on_d = on_c + last * load(earlier, c, row), on_d + last * load(earlier, d, row)
    for i in range(ORDER, 0, -1):
        for j in range(ORDER, 0, -1):
            products[i, j] = products[i - 1, j - 1]
    store(products, 0, totals((own, on_a, on_b, on_c, on_d)))
    for i in range(1, ORDER + 1):
        products[i, 0] = products[0, i]


@inlined
def _weights(predictor: Predictor) -> tuple[float, float, float, float]:
    """By least squares. Column 0 is the right-hand side, until Gauss-Jordan sweeps solve it."""
    normal, ridge = predictor.normal, _RIDGE * predictor.products[0, 0] + 1e-100
    for k in range(1, ORDER + 1):
        store(normal, k, load(predictor.products, k))
        normal[k, k] += ridge
    normal[1, 0] += ridge
    for pivot in range(1, ORDER + 1):
        swept = load(normal, pivot) * (1.0 / normal[pivot, pivot])
        for k in range(1, ORDER + 1):
            store(normal, k, load(normal, k) - swept * normal[k, pivot])
        store(normal, pivot, swept)
    return normal[1, 0], normal[2, 0], normal[3, 0], normal[4, 0]


@kernel
def foresee_departure(predictor: Predictor) -> None:
    """Put the next step's departure in the place of the last one's."""
    _renew_products(predictor)
    earlier, weights = predictor.earlier, _weights(predictor)
    a, b, c, oldest = _places(predictor)
    for row in range(len(predictor.departure)):
        last = load(predictor.departure, row)
        foreseen = weights[0] * last + weights[1] * load(earlier, a, row)
        foreseen += weights[2] * load(earlier, b, row) + weights[3] * load(earlier, c, row)
        store(earlier, oldest, row, last)
        store(predictor.departure, row, foreseen)
    predictor.steps[0] += 1
