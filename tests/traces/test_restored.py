"""Results of restored records stay correlated through their calibration and their record."""

import math
import pickle

import numpy as np
import pytest

import dynunc as du
from dynunc import gum
from dynunc.deconvolution._terms import Excess, WeightedSum

RATE, TIMES = 1e4, np.arange(600) / 1e4
PULSES = sum(100 * np.exp(-(((TIMES - t) / 0.001) ** 2) / 2) for t in (0.02, 0.04))
FREQUENCY = np.geomspace(20, 2000, 25)


def lag(gain):
    return du.load_model("lag", {"K": gain, "tau": du.Quantity(2e-4, "2 %")})


def table():
    K = lag(2).response(FREQUENCY)
    return du.CalibrationTable(
        FREQUENCY, abs(K), np.angle(K), u_magnitude=0.01 * abs(K), u_phase=0.01, u_common=0.02
    )


def restored(sensor, seed=0, **options):
    output = np.fft.irfft(np.fft.rfft(PULSES) * lag(2).response(np.fft.rfftfreq(600, 1 / RATE)))
    noisy = output + 0.02 * np.random.default_rng(seed).standard_normal(600)
    return du.restore(sensor, noisy, sample_rate=RATE, noise=0.02, **options)


def u_of(equation, **inputs):
    return gum.propagate(equation, inputs, method="linear").u


@pytest.mark.parametrize("sensor", [lag(du.Quantity(2, "2 %")), table()], ids=["model", "table"])
def test_two_peaks_of_one_record_share_their_gain(sensor):
    x, recorder = restored(sensor, cutoff=1500), [gum.Component("Recorder", "1 %")]
    a, b = (
        x.measure("peak", **span, components=recorder).quantity for span in ({"end": 0.03}, {"start": 0.03})
    )
    assert a.u > 2.2
    assert u_of("a/b", a=a, b=pickle.loads(pickle.dumps(b))) < (
        4e-4 if isinstance(sensor, du.Transducer) else 8e-3
    )
    assert u_of("a - b", a=x.at(0.02), b=du.Trace(x).measure("value", time=0.02).quantity) < 0.1 * a.u


def test_records_share_their_sensor_and_sensors_their_reference():
    reference = du.Quantity(1, "2 %")
    gains = [gum.propagate("r*S", {"r": du.Quantity(2, "1 %"), "S": reference}).quantity for _ in "xy"]
    one, other = (lag(gain) for gain in gains)
    x, again, y = (restored(sensor, seed, cutoff=1500) for seed, sensor in enumerate((one, one, other)))
    assert u_of("a/b", a=x.integral(), b=again.integral()) < 5e-4
    assert u_of("a/b", a=x.integral(), b=y.integral()) == pytest.approx(0.01 * math.sqrt(2), rel=0.01)
    assert u_of("a*K", a=x.integral(), K=gains[0]) < 5e-4
    total, u = du.Trace(x) + du.Trace(y), math.hypot(4, 1, 1)
    assert (total.u[200], total.measure("peak").budget.u) == pytest.approx((u, u), rel=0.01)


@pytest.mark.parametrize(
    "options", [{}, {"cutoff": 400}, {"method": "cosine"}, {"periodic": True, "u_time": 1e-5}]
)
@pytest.mark.parametrize("sensor", [lag(du.Quantity(2, "2 %")), table()], ids=["model", "table"])
def test_the_sources_of_each_term_have_its_variance(sensor, options):
    uncertainty = restored(sensor, **options)._uncertainty
    weights = np.exp(-(((TIMES - 0.0205) / 3e-4) ** 2)) + (TIMES > 0.0595)
    for term in (term for part in uncertainty.terms.values() for term in part):
        if not isinstance(term, Excess):
            found = sum((weights @ term.error(np.eye(1, term.size, i)[0])) ** 2 for i in range(term.size))
            expected = term.variance_of(WeightedSum(weights))
            assert found == pytest.approx(expected, rel=1e-6, abs=1e-20), type(term)


def test_a_trace_has_the_band_of_its_restoration():
    x = restored(lag(du.Quantity(2, "2 %")))
    assert du.Trace(x).u == pytest.approx(x.u, rel=1e-6)


@pytest.mark.parametrize("kind", ["peak", "integral", "rms", "width"])
def test_a_trace_agrees_with_its_restoration(kind):
    x = restored(table(), cutoff=1500)
    trace = du.Trace(x)
    ours, theirs = (own.measure(kind).budget for own in (trace, x))
    assert (ours.value, ours.u) == (pytest.approx(theirs.value), pytest.approx(theirs.u, rel=0.15))
