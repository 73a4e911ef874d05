"""The answer for a suite of records, as a sample of the earthquakes to come."""

import numpy as np
import pytest

import sfem
from sfem.statistics.probability import exact_interval, suite_probability
from tests.study.writing import SINE, load


@pytest.mark.parametrize(("a", "b"), [(0.1, 0.9), (0.05, 5.0), (2.0, 8.0)])
@pytest.mark.parametrize("records", [3, 11])
def test_the_interval_holds_the_mean_over_all_earthquakes(a, b, records):
    generator, held = np.random.default_rng(0), 0
    for _ in range(200):
        failures = generator.binomial(50, generator.beta(a, b, records))
        _, (low, high) = suite_probability(failures / 50, [exact_interval(k, 50) for k in failures])
        held += low <= a / (a + b) <= high
    assert held >= 190


@pytest.mark.slow
def test_a_run_answers_for_its_records_together(tmp_path, capsys):
    records = [
        {"name": name, "files": factor * SINE, "dt": 0.01, "units": "m/s2", "axes": ["x", "y", "z"]}
        for name, factor in (("weak", 0.01), ("strong", 5.0))
    ]
    limits = [{"demand": "apex_x", "threshold": 0.001}]
    study = load(tmp_path, {"analysis.audit": 0, "limits": limits})
    study = study.replace({"ground_motions": records})
    results = sfem.run(study, tmp_path / "run", workers=1, progress=False)
    found = results.summary["suite"][0]
    low, high = exact_interval(1, 2)
    assert found["pf"] == 0.5
    assert found["pf_interval"][0] <= low < high <= found["pf_interval"][1]
    results.show()
    assert "in an earthquake like these 2" in " ".join(capsys.readouterr().out.split())
