"""The error of a restored waveform over that of a Wiener filter from the same calibration pair."""

from collections.abc import Iterator

import numpy as np
from harness import Ratio
from scipy import signal, special

import dynunc as du

COUNT, FINER = 2048, 4
SENSORS = {
    "accelerometer": lambda f: 1 / (1 - (f / 0.03) ** 2 + 0.2j * f / 0.03),
    "lag": lambda f: 1 / (1 + 1j * f / 0.005),
}
SHAPES = ("half sine", "bell", "trapezoid", "blast", "burst", "random")


def wiener(reference: np.ndarray, output: np.ndarray, record: np.ndarray, segments: int = 8) -> np.ndarray:
    """`record` through G_yx/G_yy, by Welch's spectra of the pair `reference` and `output`."""
    length = len(reference) // segments
    frequency, cross = signal.csd(output, reference, nperseg=length)
    gain = cross / signal.welch(output, nperseg=length)[1]
    even = np.r_[record, record[::-1]] - output.mean()
    filtered = np.fft.rfft(even) * np.interp(np.fft.rfftfreq(len(even)), frequency, gain)
    return np.fft.irfft(filtered)[: len(record)] + reference.mean()


def active_error(values: np.ndarray, truth: np.ndarray) -> float:
    """The RMS error where the truth is above 5 % of its peak."""
    return float(np.sqrt(np.mean((values - truth)[np.abs(truth) > 0.05 * np.abs(truth).max()] ** 2)))


def pair(sensor: str, shape: str, noise: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """An input whose start and width are drawn, and the noisy output."""
    length = 2 * FINER * COUNT
    t = (np.arange(length) / FINER - rng.uniform(400, 600)) / rng.uniform(60, 120)
    frequency = np.fft.rfftfreq(length, 1 / FINER)
    x = {
        "half sine": np.sin(np.pi * np.clip(t, 0, 1)),
        "bell": np.exp(-((4 * t) ** 2)),
        "trapezoid": np.clip(10 * np.minimum(t, 2 - t), 0, 1),
        "blast": special.ndtr(60 * t) * np.exp(-np.abs(t)),
        "burst": np.exp(-(t**2)) * np.sin(12 * t),
        "random": np.fft.irfft(np.fft.rfft(rng.normal(0, 4, length)) / (1 + 1j * frequency / 0.01) ** 2),
        "noise": np.fft.irfft(np.fft.rfft(rng.normal(0, 4, length)) / (1 + 1j * frequency / 0.04) ** 2),
    }[shape]
    y = np.fft.irfft(np.fft.rfft(x) * SENSORS[sensor](frequency))
    return x[::FINER][:COUNT], rng.normal(y[::FINER][:COUNT], noise)


def error_ratios(sensor: str, shape: str, noise: float, rng: np.random.Generator) -> list[float]:
    """Ours by a model and by a table, over the best of three Wiener filters, on a record that none has seen.

    A table needs a broad excitation, so all three are calibrated on noise.
    """
    reference, output = pair(sensor, "noise", noise, rng)
    truth, record = pair(sensor, shape, noise, rng)
    sources = (
        du.fit_records(sensor, reference, output, sample_rate=1),
        du.frequency_response(reference, output, sample_rate=1),
    )
    peer = min(active_error(wiener(reference, output, record, n), truth) for n in (4, 8, 16))
    return [active_error(du.restore(each, record, sample_rate=1).values, truth) / peer for each in sources]


def run() -> Iterator[Ratio]:
    rng = np.random.default_rng(0)
    for shape in SHAPES:
        found = [
            error_ratios(sensor, shape, noise, rng) for sensor in SENSORS for noise in (0.001, 0.003, 0.01)
        ]
        for route, ratio in zip(("model", "table"), np.median(found, axis=0).tolist(), strict=True):
            yield Ratio(
                f"restored {shape} by a {route}, median RMS error / Wiener filter's", ratio, 1, 0.8, ""
            )


if __name__ == "__main__":
    print(*run(), sep="\n")
