import numpy as np
import pytest

import dynunc as du
from dynunc.transducers import trends_outside, unseen_above


def errors_outside(table, f, inverse=False):
    return [*trends_outside(table, f, inverse=inverse), unseen_above(f, table.frequency[-1])]


def mode(f, f0, damping):
    return 1 / (1 - (f / f0) ** 2 + 2j * damping * f / f0)


def table_of(response, low, high, scatter=0.0):
    f, draws = np.geomspace(low, high, 40), np.random.default_rng(0)
    gain = response(f) * np.exp(scatter * (draws.normal(size=40) + 1j * draws.normal(size=40)))
    return du.CalibrationTable(f, abs(gain), np.angle(gain), u_magnitude="0.2 %", u_phase=0.002)


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize(
    ("response", "low", "high", "outside"),
    [
        (lambda f: -((f / 4.5) ** 2) * mode(f, 4.5, 0.7), 5, 200, [1.5, 2, 4]),
        (lambda f: 1j * f / (1j * f + 0.5), 5, 5e3, [0.1, 0.5, 2]),
        (lambda f: 1 / (1 + 1j * f), 2, 50, [1e-3, 0.5, 100, 300]),
        (lambda f: mode(f, 2e4, 0.05), 10, 1e4, [1.2e4, 1.8e4, 2e4, 4e4]),
    ],
    ids=["geophone", "iepe", "lag", "resonance"],
)
def test_the_errors_cover_the_true_response(response, low, high, outside, inverse):
    table, f = table_of(response, low, high, 0.002), np.array(outside, float)
    ratio = response(f) / table.response(f)
    true = abs((1 / ratio if inverse else ratio) - 1)
    u = np.linalg.norm(errors_outside(table, f, inverse=inverse), axis=0)
    assert (true <= 2 * u).all()
    assert (u <= 3 * true + 1).all()


def test_nothing_is_counted_inside_the_rows_or_below_a_flat_start():
    table = table_of(lambda f: mode(f, 2e4, 0.05), 10, 1e4, 0.002)
    assert np.abs(errors_outside(table, np.array([0, 1, 10, 500, 1e4]))).max() < 1e-15


def test_the_trend_of_exact_rows_is_continued_and_stays_finite_at_its_resonance():
    f = np.geomspace(10, 1e3, 40)
    table = du.CalibrationTable(f, 1 / (1 - (f / 2e3) ** 2), 0 * f)
    above = trends_outside(table, np.array([1500, 2000.001]))[1]
    assert np.abs(above) == pytest.approx([0.75 / (1 - 0.75**2) - 1, 1 / (2 * 0.05)])
