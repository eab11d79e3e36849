"""A table whose phase is a lag, though its heading does not say so."""

import numpy as np
import pytest

import dynunc as du

F = np.geomspace(10, 3e3, 40)
S = 1j * F / 1e3
PULSE = np.exp(-(((np.arange(400) - 150) / 20) ** 2))


def restored(response):
    table = du.CalibrationTable(F, abs(response), np.unwrap(np.angle(response)), u_magnitude="1 %")
    return du.restore(table, PULSE, sample_rate=1e4, noise=1e-3)


@pytest.mark.parametrize("response", [1 / (1 + S), 1 / (1 + 0.1 * S + S**2), np.exp(-S) / (1 + S) ** 2])
def test_a_lag_with_a_positive_sign_is_refused(response):
    with pytest.raises(du.DynuncError, match="phase lag"):
        restored(response.conj())


@pytest.mark.parametrize("response", [1 + S, 1 - S, np.exp(S), np.exp(2 * S) / (1 + S), -1 / (1 + S)])
def test_a_lead_or_an_inverting_sensor_is_not(response):
    assert restored(response).values.sum() == pytest.approx(PULSE.sum() * np.sign(response[0].real), rel=0.02)


def test_a_slight_bend_in_the_phase_shows_no_sign():
    assert restored((1 / (1 + S / 6)).conj()).values.sum() == pytest.approx(PULSE.sum(), rel=0.02)
