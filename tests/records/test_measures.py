import math

import numpy as np
import pytest
from scipy import signal

from sfem import read_record
from sfem.commands.init import shipped_record
from sfem.records.measures import measure, response_spectrum

G = 9.80665


def test_measures_of_a_sine_match_their_closed_forms():
    amplitude, omega, time = 2.0, 2 * math.pi, np.arange(20_001) * 0.001
    found = measure(amplitude * np.sin(omega * time), 0.001)
    assert found.pga == pytest.approx(amplitude)
    assert found.pgv == pytest.approx(2 * amplitude / omega, rel=1e-5)
    assert found.arias_intensity == pytest.approx(math.pi / (2 * G) * amplitude**2 * 20 / 2)
    assert found.significant_duration == pytest.approx(0.9 * 20, abs=0.01)


def test_sudden_constant_acceleration_overshoots_as_the_closed_form_says():
    overshoot = math.exp(-math.pi * 0.05 / math.sqrt(1 - 0.05**2))
    sa = response_spectrum(np.ones(2000), 0.01, [0.1, 1.0])
    assert sa == pytest.approx(1 + overshoot, rel=2e-3)


def test_peak_after_the_record_ends_counts():
    # An impulse I leaves an undamped oscillator with the amplitude I / omega.
    sa = response_spectrum(np.array([0.0, 1.0, 0.0]), 0.01, [5.0], damping=0.0)
    assert sa == pytest.approx(0.01 * 2 * math.pi / 5.0, rel=1e-3)


@pytest.mark.parametrize("period", [0.5, 2.0])
def test_spectrum_of_a_real_record_agrees_with_scipy(period):
    channel = read_record(shipped_record("ridgecrest_ccc.csv")).channels[0]
    omega, time = 2 * math.pi / period, channel.dt * np.arange(channel.points)
    _, response, _ = signal.lsim(([1], [1, 0.1 * omega, omega**2]), channel.acceleration, time)
    sa = response_spectrum(channel.acceleration, channel.dt, [period])
    assert sa == pytest.approx(omega**2 * abs(response).max(), rel=1e-6)


@pytest.mark.parametrize(
    ("station", "peaks"), [("ccc", (0.567, 0.471, 0.361)), ("tow2", (0.437, 0.386, 0.360))]
)
def test_shipped_records_keep_the_peaks_in_the_agency_headers(station, peaks):
    record = read_record(shipped_record(f"ridgecrest_{station}.csv"))
    assert [channel.pga / G for channel in record.channels] == pytest.approx(peaks, rel=0.015)
    assert record.warnings == ()
