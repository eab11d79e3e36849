"""What a calibration table cannot show, above its rows and below them."""

import math

import numpy as np
import pytest
from scipy import signal

import dynunc as du


def table(frequency, gain, **options):
    size = np.abs(gain)
    return du.CalibrationTable(
        frequency, size, np.unwrap(np.angle(gain)), u_magnitude=0.003 * size, u_phase=0.003, **options
    )


def mode(f, f0, damping):
    return 1 / (1 - (f / f0) ** 2 + 2j * damping * f / f0)


@pytest.mark.parametrize("shape", ["half_sine", "trapezoid"])
@pytest.mark.parametrize(("f0", "damping"), [(18e3, 0.03), (27e3, 0.01), (60e3, 0.05)])
def test_a_resonance_above_the_table_is_in_u(shape, f0, damping):
    f, t, w = np.geomspace(10, 1e4, 31), np.linspace(0, 1.5e-3, 6001), 2 * np.pi * f0
    shock = du.Signal.from_shape(shape, {"amplitude": 1000, "width": 5e-4})
    read = signal.lsim(([w * w], [1, 2 * damping * w, w * w]), shock.at(t), t)[1].max()
    budget = du.evaluate(table(f, mode(f, f0, damping)), shock, duration=1.5e-3).budget
    assert abs(budget.value - read) < budget.U
    assert abs(read - 1000) < budget.U < 300


def test_a_smooth_pulse_within_the_table_pays_nothing_for_its_end():
    f, pulse = np.geomspace(10, 1e4, 31), du.Signal.from_shape("haversine", {"width": 5e-3})
    budget = du.evaluate(table(f, mode(f, 18e3, 0.03)), pulse, duration=0.015).budget
    assert budget.u == pytest.approx(0.003, rel=0.02)


def test_a_droop_below_the_table_is_in_u():
    f, tau = np.geomspace(2, 5e3, 40), 0.4
    rows = table(f, 2j * np.pi * f * tau / (1 + 2j * np.pi * f * tau))
    budget = du.evaluate(rows, du.Signal.from_shape("step"), duration=0.5).budget
    assert abs(math.exp(-0.5 / tau) - 1) < budget.U


def test_a_sine_far_above_the_table_is_refused_until_the_table_reaches_it():
    sine = du.Signal.from_shape("sine", {"frequency": 25e3})
    short, long = (table(f, mode(f, 40e3, 0.03)) for f in np.geomspace(10, [5e3, 25e3], 40).T)
    with pytest.raises(du.DynuncError, match="known only up to 5e\\+03 Hz"):
        du.evaluate(short, sine, duration=0.01)
    assert du.evaluate(long, sine, duration=0.01).budget.value == pytest.approx(abs(mode(25e3, 40e3, 0.03)))


def test_a_table_that_begins_on_a_roll_off_asks_for_a_reference_frequency():
    f = np.geomspace(0.5, 5000, 41)
    gain, sine = (
        0.01j * f / (0.32 + 1j * f),
        du.Signal.from_shape("sine", {"amplitude": 10, "frequency": 160}),
    )
    with pytest.raises(du.DynuncError, match="Give the table a reference_frequency"):
        du.evaluate(table(f, gain), sine, duration=1)
    mended = du.evaluate(table(f, gain, reference_frequency=100), sine, duration=1, measurand="rms")
    assert (mended.budget.value, mended.warnings) == (pytest.approx(10 / math.sqrt(2), rel=1e-3), ())
