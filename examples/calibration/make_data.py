"""Writes the synthetic files of this folder. No real sensor was measured; the truth is stated here."""

from pathlib import Path

import numpy as np

import dynunc as du

HERE = Path(__file__).parent
SENSOR = du.load_model("accelerometer", {"S0": 1.02e-3, "damping": 0.06, "f0": 24e3})  # S0 in V/(m/s^2)
PROBE = du.load_model("lag", {"K": 1, "tau": 0.8})
rng = np.random.default_rng(4)


def write(name: str, title: str, columns: dict[str, np.ndarray]) -> None:
    header = f"{title} (synthetic data)\n{','.join(columns)}"
    np.savetxt(HERE / name, np.column_stack(list(columns.values())), "%.6g", ",", header=header, comments="")


frequency = np.array(
    [0.1, 0.2, 0.5, 1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 32, 36, 40, 50]
)
gain = SENSOR.response(1e3 * frequency)
u_magnitude, u_phase = 0.004 * np.abs(gain), np.full(len(gain), 0.3)
write(
    "certificate.csv",
    "Sine calibration with standard uncertainties",
    {
        "frequency (kHz)": frequency,
        "magnitude (V/(m/s^2))": rng.normal(np.abs(gain), u_magnitude),
        "u_magnitude (V/(m/s^2))": u_magnitude,
        "phase (deg)": rng.normal(np.degrees(np.angle(gain)), u_phase),
        "u_phase (deg)": u_phase,
    },
)

# A haversine of 1000 m/s^2 for 80 us, whose integral is 0.04 m/s.
shock = du.Signal.from_shape("haversine", {"amplitude": 1000, "width": 80e-6, "start": 300e-6})
times = np.arange(1000) / 1e6
output = du.evaluate(SENSOR, shock, duration=1e-3, sample_rate=1e6).output_at(times)
write(
    "shock.csv",
    "Drop test",
    {
        "time (us)": 1e6 * times,
        "sensor (V)": rng.normal(output, 1e-3),
        "reference (m/s^2)": rng.normal(shock.at(times), 0.2),
    },
)

# From 21 to 80 degC at 1.23 s.
times = np.arange(300) / 50
reading = 21 + 59 * PROBE.step(np.maximum(times - 1.23, 0))
write("plunge.csv", "Thermometer plunge", {"time (s)": times, "probe (degC)": rng.normal(reading, 0.05)})

# A step of 5 bar at 100 us, on a sensor of 25 mV/bar behind a filter, recorded with a baseline of 12 mV.
channel = du.load_model("accelerometer", {"S0": 25, "damping": 0.08, "f0": 18e3})
channel *= du.load_model("butterworth2", {"fc": 30e3})
times = np.arange(300) / 5e5
reading = 12 + 5 * channel.step(np.maximum(times - 100e-6, 0))
write("shock_tube.csv", "Shock tube", {"time (us)": 1e6 * times, "sensor (mV)": rng.normal(reading, 0.3)})
