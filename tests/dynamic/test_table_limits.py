"""What a calibration table cannot show, above its rows and below them."""

import math

import numpy as np
import pytest

import dynunc as du


def table(frequency, gain, **options):
    size = np.abs(gain)
    return du.CalibrationTable(
        frequency, size, np.unwrap(np.angle(gain)), u_magnitude=0.003 * size, u_phase=0.003, **options
    )


@pytest.mark.parametrize(
    ("shape", "width", "warned"), [("half_sine", 3e-4, True), ("haversine", 5e-3, False)]
)
def test_a_resonance_above_the_table_is_warned_of_where_it_would_ring(shape, width, warned):
    f = np.geomspace(10, 1e4, 31)
    rows = table(f, 1 / (1 - (f / 18e3) ** 2 + 0.06j * f / 18e3))
    shock = du.Signal.from_shape(shape, {"amplitude": 1000, "width": width})
    result = du.evaluate(rows, shock, duration=3 * width, measurand="peak")
    assert any("above the table's last row" in warning for warning in result.warnings) == warned


def test_a_table_that_begins_on_a_roll_off_asks_for_a_reference_frequency():
    f = np.geomspace(0.5, 5000, 41)
    gain, sine = (
        0.01j * f / (0.32 + 1j * f),
        du.Signal.from_shape("sine", {"amplitude": 10, "frequency": 160}),
    )
    plain, mended = (
        du.evaluate(table(f, gain, **options), sine, duration=1, measurand="rms")
        for options in ({}, {"reference_frequency": 100})
    )
    assert "Give a reference_frequency" in plain.warnings[0]
    assert (mended.budget.value, mended.warnings) == (pytest.approx(10 / math.sqrt(2), rel=1e-3), ())
