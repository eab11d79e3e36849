"""The dynamic figures and a sweep, against simulating with python-control."""

from collections.abc import Callable, Iterator

import control
import numpy as np
from harness import Ratio, best_time, in_turns
from scipy import fft

import dynunc as du


def figures(a: list[float], b: list[float], signal: du.Signal, **observation: float) -> tuple[object, float]:
    result = du.evaluate(du.Transducer.from_coefficients(a=a, b=b), signal, **observation)
    return result.spectral.u_window, result.error.rms


def simulation(a: list[float], b: list[float], times: np.ndarray, values: np.ndarray, repeats: int) -> float:
    return best_time(lambda: control.forced_response(control.tf(b, a), times, values), repeats)


def run() -> Iterator[Ratio]:
    def variant_1() -> object:
        sensor = du.Transducer.from_equation(
            "m*W'' + k1*W' + c1*W = P", {"m": 1, "k1": 1, "c1": 1}, input="P"
        )
        result = du.evaluate(
            sensor, du.Signal.from_time("cos(omega0*t)", {"omega0": 1}), duration=10, sample_rate=1e4
        )
        return result.spectral.u_window, result.error.rms

    times = np.arange(100_000) / 1e4
    quick = best_time(variant_1, 20)
    yield Ratio(
        "Variant 1 / forced_response", quick, simulation([1, 1, 1], [1], times, np.cos(times), 3), 1 / 20
    )

    a, b = [1, 4523.89, 5.1164e10], [5.1164e10]
    long = best_time(
        lambda: figures(a, b, du.Signal.from_time("2.34*sin(37699*t)"), duration=300, sample_rate=2e4), 20
    )
    yield Ratio("300 s accelerometer / variant 1", long, quick, 3)

    times = np.arange(1_000_000) / 1e7
    values = np.random.default_rng(0).normal(size=len(times)).cumsum()
    ours = best_time(lambda: figures(a, b, du.Signal.from_samples(values, 1e7)), 3)
    yield Ratio("Record of 1e6 samples / forced_response", ours, simulation(a, b, times, values, 1), 1 / 10)

    yield in_turns(
        "The same joined by straight lines / rfft and irfft",
        lambda: figures(a, b, du.Signal.from_samples(values, 1e7, interpolation="linear")),
        lambda: fft.irfft(fft.rfft(values)),
        25,
    )

    longer = np.tile(values, 10)
    growth = best_time(lambda: figures(a, b, du.Signal.from_samples(longer, 1e7)), 2) / ours
    needed = best_time(lambda: fft.rfft(longer), 2) / best_time(lambda: fft.rfft(values))
    yield Ratio("Growth from 1e6 to 1e7 samples / a bare FFT's", growth, needed, 1.2, "times")

    sensor = du.load_model("accelerometer", {"S0": 1})
    axes = {"f0": np.geomspace(1e3, 1e5, 100), "damping": np.linspace(0.01, 1, 100)}
    times = np.arange(10_000) / 1e6
    for name, signal in (
        ("step", du.Signal.from_shape("step")),
        ("half-sine", du.Signal.from_shape("half_sine", {"width": 1e-3})),
    ):
        each = (
            best_time(lambda signal=signal: du.sweep(sensor, signal, axes, duration=0.01).error_rms, 3) / 1e4
        )
        peer = simulation(a, b, times, signal.at(times), 5)
        yield Ratio(f"Sweep, {name}, per design / forced_response", each, peer, 1 / 1000)

    uncertain = sensor.replace({"S0": du.Quantity(1, "1 %"), "f0": du.Quantity(3e4, "0.3 %")})
    shock, times = du.Signal.from_shape("half_sine", {"width": 1e-3}), np.arange(3000) / 1e6
    peer = simulation(a, b, times, shock.at(times), 5)
    for name, figure in (("error_peak", "error_peak"), ("the peak's U", "U")):

        def job(figure: str = figure) -> object:
            return getattr(du.sweep(uncertain, shock, axes, duration=3e-3, measurand="peak"), figure)

        yield Ratio(f"Sweep of {name}, per design / forced_response", best_time(job, 3) / 1e4, peer, 1 / 100)

    for name, job in slow_cases().items():
        yield Ratio(f"{name} / 2 s", best_time(job, 2), 2, 1)


def slow_cases() -> dict[str, Callable[[], object]]:
    """Ordinary inputs that a general method would take long over."""

    def accelerometer(f0: float, damping: float) -> du.Transducer:
        return du.load_model("accelerometer", {"S0": 1, "damping": damping, "f0": f0})

    def square(sensor: du.Transducer, frequency: float, duration: float) -> str:
        wave = du.Signal.from_time(f"sign(sin(2*pi*{frequency}*t))")
        return repr(du.evaluate(sensor, wave, duration=duration))

    noise, lag = (
        np.random.default_rng(0).standard_normal(100_000),
        du.load_model("lag", {"K": 1, "tau": 1e-6}),
    )
    held, shock = (
        du.Signal.from_samples(noise, 1e3, interpolation="linear"),
        du.Signal.from_shape("half_sine", {"width": 1e-3}),
    )
    return {
        "A square wave that rings the sensor": lambda: square(accelerometer(100, 0.1), 10, 1),
        "A square wave through a quick lag": lambda: square(lag, 1, 10),
        "A square wave of 1e9 periods": lambda: square(lag, 1e3, 1e6),
        "1e5 samples joined by lines, 30 swings in each": lambda: repr(
            du.evaluate(accelerometer(3e4, 0.02), held)
        ),
        "The best damping with the best delay": lambda: du.optimize(
            accelerometer(5e3, 0.5), shock, {"damping": (0.05, 2)}, duration=2e-3, allow_delay="best"
        ),
    }


if __name__ == "__main__":
    print(*run(), sep="\n")
