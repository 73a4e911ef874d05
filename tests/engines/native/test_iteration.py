"""What saves iterations: the predictor, and the renewed tangents of yielding members."""

import numpy as np
import pytest
from numba import njit

from sfem.engines import Options
from sfem.engines.native import transient
from sfem.engines.native.engine import begin
from sfem.engines.native.layout import workspace
from sfem.engines.native.solvers.prediction import foresee_departure
from sfem.engines.native.solvers.recording import ITERATIONS
from tests.engines.frames import BOX, I_SECTION, TUBE, small_dome
from tests.engines.specimens import burst
from tests.engines.test_damping import pushed_strut

foresee = njit(lambda predictor: foresee_departure(predictor))


def test_two_damped_vibrations_are_foreseen_from_four_steps():
    """Each obeys a linear recurrence of the second order, so their sum obeys one of the fourth."""
    predictor = workspace(16, 0)[3]
    shapes = np.random.default_rng(0).standard_normal((2, 2, 16, 8))
    roots = np.exp([-0.01 + 0.5j, -0.03 + 1.4j])

    def departure(step):
        return np.tensordot(roots**step, shapes[0] + 1j * shapes[1], 1).real

    for step in range(20):
        predictor.departure[:] = departure(step)
        foresee(predictor)
        if step >= 4:
            np.testing.assert_allclose(predictor.departure, departure(step + 1), atol=0.01)


def test_a_structure_at_rest_is_foreseen_to_stay_so():
    predictor = workspace(16, 0)[3]
    for _ in range(6):
        foresee(predictor)
    assert not predictor.departure.any()


@pytest.mark.parametrize(("section", "peak"), [(TUBE, 60.0), (BOX, 250.0), (I_SECTION, 200.0)])
def test_a_dome_that_yields_needs_few_iterations_to_agree_with_a_tight_solution(section, peak):
    given = small_dome(section), burst(peak, dt=0.004, quiet=0.2), Options(10.0, substeps=4)
    shaking, tight = begin(*given), begin(*given)
    tight.plan = tight.plan._replace(tolerance=1e-8)
    found, exact = shaking.finish(), tight.finish()
    assert found.yielded_members == exact.yielded_members > 0
    assert found.max_deflection == pytest.approx(exact.max_deflection, rel=2e-4)
    assert found.max_axial_force == pytest.approx(exact.max_axial_force, rel=2e-4)
    # On the kept factor alone, the I sections take over six.
    assert shaking.peaks.counts[ITERATIONS] < 4 * shaking.plan.steps


def test_the_force_in_a_very_stiff_member_is_right_although_its_step_was_well_foreseen(monkeypatch):
    """The strut's force is read in a stub, which a micrometre would load with 300 kN."""
    found = pushed_strut("native", 0.0)
    monkeypatch.setattr(transient, "DYNAMIC_TOLERANCE", 1e-8)
    assert found == pytest.approx(pushed_strut("native", 0.0), rel=1e-3)
