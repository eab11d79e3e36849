"""The times and frequencies at which a plot shows everything that matters."""

import math

import numpy as np

from dynunc.dynamic._evaluate import Evaluation
from dynunc.dynamic._quadrature import subdivided
from dynunc.dynamic._spectral import Spectral
from dynunc.formula._arrays import Floats
from dynunc.system._drive import Exact
from dynunc.system._psd import Psd
from dynunc.system._traces import ExactTrace, Trace
from dynunc.system._transducer import Transducer

_MOST_POINTS = 60_000


def _scattered(low: float, high: float, wanted: float) -> Floats:
    """Even points if they are affordable. Otherwise irregular ones, which meet every phase of a wave."""
    if wanted <= _MOST_POINTS:
        return np.linspace(low, high, int(wanted) + 2)
    index = np.arange(_MOST_POINTS)
    return low + (high - low) * (index + index**2 * 0.6180339887 % 1) / _MOST_POINTS


def trace_times(traces: list[Trace], duration: float) -> Floats:
    """Points that follow each mode for as long as it lives, and both sides of each jump."""
    grids = [np.linspace(0, duration, 1201)]
    for chart in (chart for trace in traces if isinstance(trace, ExactTrace) for chart in trace.charts):
        u = [chart.probes() * (1 - 1e-9), np.linspace(0, 1 - 1e-9, 60)]
        for rate in chart.rates[chart.rates.imag > 0]:
            life = min(1.0, 8 / -rate.real) if rate.real < 0 else 1.0
            u.append(_scattered(0, life, 4 * rate.imag * life))
        grids.append(chart.start + chart.length * np.concatenate(u))
    return np.unique(np.clip(np.concatenate(grids), 0, duration))


def times_of(result: Evaluation) -> Floats:
    drive, duration = result._observation.drive, result.duration or 0.0
    if isinstance(drive, Exact | Psd):
        times = trace_times([result._reading], duration)
    else:
        times = _scattered(0, duration, drive.count * max(1, min(8, 4000 // drive.count)) - 1)
    return np.union1d(times, [min(result.error.peak_time or 0.0, duration)])


def omega_of(spectral: Spectral) -> Floats:
    """Rising points in rad/s, from below the first feature to a little beyond the last."""
    edges = spectral._spectrum.edges
    if isinstance(spectral._observation.drive, Psd):
        ends = edges[0] or edges[-1] / 1e4, edges[-1]
    else:
        running = spectral.running(edges)
        reached = edges[np.searchsorted(np.maximum.accumulate(running), 0.9999 * running[-1])]
        lowest = min(0.1 / (spectral._observation.duration or 1), (reached or edges[-1]) / 1000)
        ends = lowest, min(30 * reached or edges[-1], edges[-1])
    own = subdivided(edges, 4)[:: 1 + len(edges) // 500]
    return np.union1d(np.geomspace(*ends, 500), own[(own > ends[0]) & (own < ends[1])])


def curve_times(result: Evaluation) -> Floats:
    """The window, with more points where u_D(t) falls from its maximum."""
    omega = omega_of(result.spectral)
    running = result.spectral.running(omega)
    typical = omega[np.searchsorted(np.maximum.accumulate(running), 0.9 * running[-1])]
    duration = result.duration or 0.0
    if isinstance(result._observation.drive, Psd):
        duration = min(duration or math.inf, 100 / typical)
    return np.union1d(np.linspace(0, duration, 401), np.linspace(0, min(duration, 30 / typical), 151))


def frequencies_of(transducers: list[Transducer], duration: float | None = None) -> Floats:
    """Points in Hz around every corner and resonance."""
    roots = np.concatenate([roots for t in transducers for roots in (t.poles, t.zeros)])
    corners = [*np.abs(roots[roots != 0]), *(1 / t.delay for t in transducers if t.delay)]
    corners = corners or [10 / (duration or 1.0)]
    peaks = [root.imag + abs(root.real) * np.linspace(-6, 6, 61) for root in roots if root.imag > 0]
    low, high = min(corners) / 50, max(corners) * 8
    omega = np.unique(np.concatenate([np.geomspace(low, high, 600), *peaks]))
    return omega[(omega >= low) & (omega <= high)] / math.tau
