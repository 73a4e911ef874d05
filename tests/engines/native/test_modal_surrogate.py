"""The linear surrogate, against a closed form and against both engines."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sfem.engines.native.modal_surrogate import ModalSurrogate
from sfem.records.motion import Motion
from tests.engines.specimens import AREA, HELD, E, G, burst, chain, random_dome, shake
from tests.marks import slow_in_opensees


def hanging(mass):
    return chain([[0, 0, 0], [0, 0, -1], [0, 0, -2]], [HELD, "110111"], mass=mass)


def test_a_sudden_load_doubles_the_stretch_of_a_bar():
    # The sample is heavier than the perfect bar, which has its one mode.
    surrogate, frame = ModalSurrogate.of(hanging(4000.0)), hanging(5000.0)
    rising = Motion(0.0002, np.tile([0.0, 0.0, 3.0], (400, 1)))
    stretch = 5000 * (G + 2 * 3.0) * 2 / (E * AREA)
    found = surrogate.deflections(frame, rising, 1, [0.0, 0.2])
    assert found == approx([stretch, stretch / 0.8], rel=0.005)


@pytest.mark.parametrize(("supports", "substeps"), [("pinned", 1), ("fixed", 3)])
@slow_in_opensees
def test_it_follows_an_elastic_dome_that_is_not_the_perfect_one(engine, supports, substeps):
    perfect, other = (random_dome(seed, supports=supports) for seed in (1, 2))
    frame = replace(perfect, mass=other.mass, elastic_modulus=other.elastic_modulus)
    motion, surrogate = burst(3.0), ModalSurrogate.of(perfect)
    outcome = shake(engine, frame, motion, substeps=substeps)
    assert not outcome.yielded_members
    assert surrogate.deflections(frame, motion, substeps)[0] == approx(
        outcome.max_deflection, rel=0.03
    )
    assert surrogate.deflections(perfect, motion, substeps)[0] != approx(
        outcome.max_deflection, 0.03
    )
