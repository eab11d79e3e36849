"""Systems as other libraries write them."""

import math

import numpy as np
import pytest
from scipy import signal

from dynunc import DynuncError, Transducer


def test_coefficients_must_be_named():
    with pytest.raises(TypeError):
        Transducer.from_coefficients([1, 2], [1, 20])
    assert Transducer.from_coefficients(b=[1, 2], a=[1, 20]).poles == pytest.approx([-20])


def test_a_modal_state_space_keeps_its_imaginary_parts():
    modal = signal.StateSpace(np.diag([-1 + 2j, -1 - 2j]), [[1], [1]], [[0.5 - 1j, 0.5 + 1j]], [[0]])
    assert Transducer.from_system(modal).amplitude(1 / math.pi) == pytest.approx(abs((2j + 5) / (1 + 4j)))


@pytest.mark.parametrize("order", [2, 5, 8])
@pytest.mark.parametrize("cutoff", [1e-3, 5, 1e6])
def test_poles_in_polar_form(order, cutoff):
    poles = cutoff * np.exp(1j * math.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    butterworth = Transducer.from_system(signal.ZerosPolesGain([], poles, cutoff**order))
    assert butterworth.amplitude(2 * cutoff / math.tau) == pytest.approx((1 + 4**order) ** -0.5)


@pytest.mark.parametrize(
    "system",
    [
        signal.ZerosPolesGain([], [-1 + 2j, -1 - 2.001j], 5),
        signal.ZerosPolesGain([], [-1, -2], 5j),
        signal.StateSpace([[-1 + 2j]], [[1]], [[1]], [[0]]),
    ],
)
def test_a_system_that_is_not_real_is_refused(system):
    with pytest.raises(DynuncError, match="conjugate"):
        Transducer.from_system(system)
