"""Sensors, signals and scores that the tests of restoration share."""

import math

import numpy as np
from scipy import ndimage, signal

import dynunc as du
from dynunc import Quantity

ACCELEROMETER = du.load_model(
    "accelerometer", {"S0": Quantity(10, 0.02), "damping": Quantity(0.05, 0.002), "f0": Quantity(30e3, 150)}
).replace(correlations={("S0", "f0"): 0.6})
LAG = du.load_model("lag", {"K": Quantity(2, 0.004), "tau": Quantity(4e-5, 4e-7)})
RATE, COUNT = 1e6, 1201
TIMES = np.arange(COUNT) / RATE
PULSE = np.exp(-(((TIMES - 3e-4) / 3e-5) ** 2))


def through(gain, x, padding=8, rate=RATE):
    """The output for an input that is 0 outside the record, by a long FFT."""
    length = padding * len(x)
    return np.fft.irfft(np.fft.rfft(x, length) * gain(np.fft.rfftfreq(length, 1 / rate)), length)[: len(x)]


def draws(sensor, rng, count):
    """Parameter sets whose sample mean and covariance are exactly the stated ones."""
    names = list(sensor.parameters)
    u = np.array([sensor.parameters[name].u for name in names])
    matrix = np.eye(len(names))
    for (a, b), r in sensor.correlations.items():
        matrix[names.index(a), names.index(b)] = matrix[names.index(b), names.index(a)] = r
    z = rng.normal(size=(count, len(names)))
    z = np.linalg.qr(z - z.mean(axis=0))[0] * math.sqrt(count) @ np.linalg.cholesky(matrix).T
    values = [sensor.parameters[name].value for name in names] + z * u
    return [sensor.replace(dict(zip(names, row, strict=True))) for row in values.tolist()]


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


def score(trials, without=None):
    """The coverage of the 95 % band and u over the error, on the active samples of (restored, truth) pairs.

    `without` names a part to leave out of the band.
    """
    errors, us = [], []
    for restored, truth in trials:
        active = np.abs(truth) > 0.05 * np.abs(truth).max()
        errors.append((restored.values - truth)[active])
        us.append(np.sqrt(sum(part[active] ** 2 for key, part in restored.parts.items() if key != without)))
        assert without or np.allclose(us[-1], restored.u[active], rtol=1e-12, atol=0)
    error, u = np.concatenate(errors), np.concatenate(us)
    return np.mean(np.abs(error) <= 1.96 * u), rms(u) / rms(error)


def row(measured, name):
    """The standard uncertainty of a measurand's row; 0 if it has none of that name."""
    return math.hypot(*(part.u for part in measured.quantity.components if part.name == name))


def mode(f, f0, damping):
    return 1 / (1 - (f / f0) ** 2 + 2j * damping * f / f0)


def lagged(x, tau):
    """`x` through a lag of `tau` samples, from rest at its first value; exact if it is band-limited."""
    pad = 20 * int(tau)
    padded = np.pad(x, pad, "edge")
    even = np.r_[padded, padded[::-1]]
    gain = 1 / (1 + 2j * np.pi * np.fft.rfftfreq(len(even)) * tau)
    return np.fft.irfft(np.fft.rfft(even) * gain)[pad : pad + len(x)]


def wander(rng, count, width):
    """Of standard deviation 1, and smooth over `width` samples."""
    values = ndimage.gaussian_filter1d(rng.normal(size=count), width)
    return values / values.std()


def slow_noise(rng, count, memory):
    """Of standard deviation 1, in which neighbours have the correlation `memory`."""
    return signal.lfilter([math.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(count + 1000))[1000:]
