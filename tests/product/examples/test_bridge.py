"""The cable-stayed bridge. Its geometry is partly assumed, so only ranges and orders are tested."""

from math import asinh

import pytest
from pytest import approx

from sfem import opensees
from sfem.reliability import form
from tests.product.examples.examples import Example, script

bridge = script("cable_stayed_bridge")


def deflection(q=47431.0, **constants):
    return Example("cable_stayed_bridge", **constants).at_means(q=q)["deflection"]


def test_cables_have_the_areas_of_table_12():
    ranges = {
        "A5": [(15, 19), (22, 26), (55, 59), (62, 66)],
        "A6": [(11, 14), (20, 21), (27, 30), (51, 54), (60, 61), (67, 70)],
        "A7": [(8, 10), (31, 35), (46, 50), (71, 73)],
        "A8": [(3, 7), (36, 38), (43, 45), (74, 78)],
        "A9": [(1, 2), (39, 42), (79, 80)],
    }
    table = {n: area for area, spans in ranges.items() for a, b in spans for n in range(a, b + 1)}
    assert {n: cable.area for n, cable in enumerate(bridge.CABLES, 1)} == table


@pytest.mark.opensees
def test_linear_deflection_matches_an_independent_frame_analysis():
    assert deflection(large_displacement=False, sag=False) == approx(0.616, abs=0.5e-3)


def test_ernst_modulus_is_the_tangent_of_an_elastic_catenary():
    modulus, weight, unstretched = 1.85e11, 76.85e3, 300.0

    def reach(stress):
        return stress * unstretched / modulus + 2 * stress / weight * asinh(
            weight * unstretched / (2 * stress)
        )

    tangent = 2e3 / (reach(400e6 + 1e3) - reach(400e6 - 1e3)) * unstretched
    assert tangent < 0.9 * modulus
    assert bridge.ernst_modulus(modulus, weight, 300.0, 400e6) == approx(tangent, rel=1e-3)


@pytest.mark.opensees
def test_sag_matters_and_large_displacements_hardly_do():
    linear = deflection(large_displacement=False, sag=False)
    assert 1 < deflection(sag=False) / linear < 1.02
    assert deflection() / linear > 1.05


@pytest.mark.opensees
def test_each_support_case_is_stiffer_than_the_last():
    assert deflection(support_case=1) > deflection(support_case=2) > deflection(support_case=3)


@pytest.mark.opensees
@pytest.mark.parametrize("support_case", [1, 2, 3])
def test_locking_the_bearings_moves_nothing(support_case):
    assert deflection(q=0.0, support_case=support_case) == approx(0, abs=1e-9)


@pytest.mark.opensees
@pytest.mark.parametrize("live_load", ["all spans", "main span"])
def test_restraint_of_the_floating_deck_takes_no_force(live_load):
    deflection(live_load=live_load)
    ops = opensees()
    ops.reactions()
    assert ops.nodeReaction(bridge.DECK[619.0], 1) == approx(0, abs=1.0)


@pytest.mark.opensees
def test_deck_that_is_pinned_to_a_tower_is_free_at_midspan():
    deflection(support_case=2)
    ops = opensees()
    assert abs(ops.nodeDisp(bridge.DECK[619.0], 1)) > 1e-3


@pytest.mark.opensees
@pytest.mark.parametrize("support_case", [1, 2, 3])
def test_soft_towers_and_cables_still_give_an_answer(support_case):
    example = Example("cable_stayed_bridge", support_case=support_case)
    # No part is softer than 0.6 of its mean, and a cable with sag softens by less.
    softened = example.at_means(E2=0.6 * 3.5e10, E3=0.6 * 1.85e11)["deflection"]
    assert 1.2 < softened / example.at_means()["deflection"] < 1 / 0.6


@pytest.mark.opensees
@pytest.mark.parametrize(("live_load", "length"), [("all spans", 1238), ("main span", 628)])
def test_supports_carry_the_live_load(live_load, length):
    def reaction(q):
        deflection(q, live_load=live_load, large_displacement=False)
        ops = opensees()
        ops.reactions()
        return sum(ops.nodeReaction(node, 2) for node in ops.getNodeTags())

    assert reaction(50e3) - reaction(0.0) == approx(50e3 * length)


@pytest.mark.parametrize("constants", [{"live_load": "side spans"}, {"support_case": 4}])
def test_unknown_case_is_refused(constants):
    with pytest.raises(ValueError, match=f"{next(iter(constants))} must be one of"):
        deflection(**constants)


@pytest.mark.opensees
@pytest.mark.slow
def test_reliability_is_plausible_and_falls_with_sag_and_an_unbalanced_load():
    def beta(**constants):
        example = Example("cable_stayed_bridge", **constants)
        result = form(example.problem("deflection"), tolerance=1e-3)
        assert result.converged
        return result.beta

    linear = beta(large_displacement=False, sag=False)
    sag, main_span = beta(), beta(live_load="main span")
    assert 6.3 > linear > sag > 5.0  # the paper has 5.764
    assert sag > main_span
