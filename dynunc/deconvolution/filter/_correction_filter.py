"""A causal filter that corrects a sensor's samples as they arrive."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from dynunc import _checks as check
from dynunc._arrays import Complexes, Floats, finite_points
from dynunc._display import Displayed
from dynunc._errors import DynuncError, located
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc._writing import save_file
from dynunc.deconvolution._frame import s_of
from dynunc.deconvolution._offset import calibrated_offset
from dynunc.deconvolution._passband import Passband, checked_cutoff, checked_highpass
from dynunc.deconvolution._record_units import conversion, gain_unit
from dynunc.deconvolution._response import IrrationalResponse, ModelResponse, Response, response_of, source_of
from dynunc.deconvolution._restoration import Restoration, origin_of
from dynunc.deconvolution._restore import checked_timing
from dynunc.deconvolution._trust import trust_in
from dynunc.deconvolution._warnings import NOTABLE, class_notes, source_notes
from dynunc.deconvolution.filter._c_header import c_header
from dynunc.deconvolution.filter._stream import BIAS_THRESHOLD, CorrectionStream, Levels
from dynunc.deconvolution.filter._taps import MAX_TAPS, Target, frequency_grid, shortest_design
from dynunc.identification import Identification
from dynunc.transducers import CalibrationTable, Transducer, check_has_phase, hertz
from dynunc.units import number_in, positive, sides

if TYPE_CHECKING:
    import control

_PERIODS = 4
"""A filter must span at least this many periods of its lowest corner."""


@dataclass(frozen=True, eq=False, repr=False)
class CorrectionFilter(Displayed):
    """An FIR filter that corrects samples as they arrive, made by `correction_filter`."""

    taps: Floats
    """Output n is the sum over k of taps[k] times sample n - k."""
    delay: float
    """In s, a whole number of samples: each output is the sensor's input this much earlier."""
    sample_rate: float
    """In Hz."""
    cutoff: float
    """In Hz; infinite without a low-pass."""
    highpass: float
    """In Hz; 0 without a high-pass."""
    unit: str
    """The result's."""
    deviation: float
    """How far, at the most, the taps leave the corrected response from that of the band."""
    transducer: Transducer | CalibrationTable
    warnings: tuple[str, ...]
    _errors: tuple[tuple[str, Floats], ...]
    _bias: tuple[Floats, ...]
    _record_unit: str
    _levels: Levels

    def stream(self, *, noise: float = 0.0) -> CorrectionStream:
        """Start a run from rest.

        Parameters
        ----------
        noise
            The standard deviation of the samples' white noise, in their unit. Noise that is not stated here
            is taken for signal that the low-pass removes.

        Returns
        -------
        CorrectionStream
            Pass the samples to its `push`.
        """
        errors, bias = (
            np.reshape(sets, (-1, len(self.taps))) for sets in ([t for _, t in self._errors], self._bias)
        )
        return CorrectionStream(self.taps, errors, bias, _checked_noise(noise), self._levels)

    def response(self, frequency: ArrayLike) -> Complexes:
        """The filter's own frequency response.

        Parameters
        ----------
        frequency
            In Hz.

        Returns
        -------
        numpy.ndarray
            The complex gain, with the delay.
        """
        turns = finite_points("frequency", frequency) / self.sample_rate
        return np.asarray(np.polyval(self.taps[::-1], np.exp(-math.tau * 1j * turns)))

    def to_control(self) -> control.TransferFunction:
        """As a discrete system of python-control."""
        import control

        return control.tf(self.taps, np.eye(1, len(self.taps))[0], 1 / self.sample_rate)

    def save(self, path: PathLike, *, noise: float = 0.0) -> Path:
        """Write the filter for use elsewhere.

        Parameters
        ----------
        path
            Ending in .h, a C header whose function does what `stream` does; in .json, every set of taps.
        noise
            As in `stream`; the file keeps it.

        Returns
        -------
        pathlib.Path
            The file.
        """
        return save_file(path, filter_file(self, Path(path).name, noise))

    def __repr__(self) -> str:
        head = f"CorrectionFilter({len(self.taps)} taps at {self.sample_rate:g} Hz, delay {self.delay:.4g} s)"
        return "\n".join([head, *(f"Warning: {note}" for note in self.warnings)])


def correction_filter(
    transducer: Transducer | Identification | CalibrationTable,
    *,
    sample_rate: float | str,
    cutoff: float | str,
    highpass: float | str | None = None,
    unit: str = "",
    record_unit: str = "",
    trusted_to: float | str | None = None,
    u_time: float | str = 0.0,
    taps: int | None = None,
    delay: float | str | None = None,
) -> CorrectionFilter:
    """A causal filter that undoes the transducer as `restore` does, with the uncertainty of each sample.

    Its taps are fitted by least squares to L*H*exp(-j*omega*delay)/K, and each independent error has a set of
    taps of its own.

    Parameters
    ----------
    transducer
        A model, a fit, a calibration table, or a system of python-control or SciPy.
    sample_rate
        In Hz.
    cutoff
        Of the low-pass L in Hz, "none", or a filter class of SAE J211 such as "CFC 60".
    highpass
        Of the high-pass H in Hz; by default there is none. An integral needs one.
    unit, record_unit
        The result's and the samples'; by default those of the gain. From an accelerometer, "mm/s" integrates.
    trusted_to, u_time
        As in `restore`.
    taps, delay
        The number of taps, and the delay in s. By default they bring the response within 1e-4 of L*H.

    Returns
    -------
    CorrectionFilter
        Call its `stream` to correct samples.

    Examples
    --------
    >>> lag = Transducer.from_transfer("2/(1 + tau*s)", {"tau": 0.05})
    >>> fir = correction_filter(lag, sample_rate=1000, cutoff=50)
    >>> values, u = fir.stream(noise=1e-4).push(lag.step(np.arange(200) / 1000))
    >>> round(float(values[-1]), 3), fir.delay < 0.1
    (1.0, True)
    """
    source, rate = source_of(transducer), positive("sample_rate", sample_rate, "Hz")
    if not 1e-15 < rate < 1e18:
        raise DynuncError(
            "{rate:g} Hz lies outside 1e-15 to 1e18 Hz. Check its unit.", rate=rate, place="sample_rate"
        )
    if isinstance(source, CalibrationTable):
        check_has_phase(source)
    notes = source_notes(transducer, source)
    own, wanted = check.text("record_unit", record_unit), check.text("unit", unit)
    units = conversion(source, own or sides(gain_unit(source))[0], wanted)
    response, scale = response_of(source, units.integrations), units.factor
    top, filter_class = checked_cutoff(cutoff, rate)
    corner = 0.0 if highpass is None else checked_highpass(highpass, rate)
    if not corner and isinstance(response, IrrationalResponse) and response.remembers(MAX_TAPS / 16 / rate):
        raise DynuncError(
            "this sensor remembers its input for longer than a filter can. Give a `highpass`, or restore the "
            "whole record."
        )
    band = Passband(top, corner, response.order, filter_class)
    if (corner or top) * MAX_TAPS < _PERIODS * rate:
        raise DynuncError(
            "a corner at {corner:g} Hz needs over {limit} taps at {rate:g} Hz. "
            "Raise it to {periods:.3g} Hz or more, or lower the sample rate.",
            corner=corner or top,
            limit=MAX_TAPS,
            rate=rate,
            periods=_PERIODS * rate / MAX_TAPS * 1.005,
        )
    kept, droop, leak = (1.0, 0.0, 0.0) if corner else _droop(response, rate, notes)
    target = Target(response, trust_in(response.validation, trusted_to), band, rate, kept)
    count = None if taps is None else check.whole("taps", taps, 1, MAX_TAPS)
    design = shortest_design(
        target, count, None if delay is None else _checked_lag(delay, rate, count or MAX_TAPS)
    )
    deviation = float(design.deviation.max())
    if design.excess > 1 and deviation > NOTABLE:
        notes.append(
            Note(
                "With {count} taps and this delay, the response misses that of the band by up to "
                "{share:.2g} %. The uncertainty includes that.",
                count=design.count,
                share=100 * deviation,
            )
        )
    errors = tuple((part, scale * each) for part, each in design.error_taps(checked_timing(u_time)))
    bias, weights = tuple(scale * each for each in design.bias_taps()), scale * design.taps
    weights.flags.writeable = False
    warnings = tuple(dict.fromkeys([*notes, *class_notes(band, rate)]))
    zero = calibrated_offset(response, units)[0]
    level = 0.0 if corner else zero.input + units.shift
    levels = Levels(zero.level, level, abs(zero.u * float(weights.sum())), droop, leak)
    return CorrectionFilter(
        weights,
        design.lag / rate,
        rate,
        top,
        corner,
        units.unit,
        deviation,
        source,
        warnings,
        errors,
        bias,
        record_unit,
        levels,
    )


def filter_like(restored: Restoration) -> CorrectionFilter:
    """The filter for further samples of the same channel, in the band that `restored` has."""
    origin = origin_of(restored)
    if origin.varies:
        raise DynuncError("a filter has one time constant. Leave out `varying`.")
    fir = correction_filter(
        restored.transducer,
        sample_rate=restored.sample_rate,
        cutoff=f"CFC {origin.band.filter_class}" if origin.band.filter_class else restored.cutoff,
        highpass=restored.highpass,
        unit=restored.unit,
        record_unit=origin.units.own,
        trusted_to=origin.setup.trust.top,
        u_time=origin.u_time,
    )
    note = Note(
        "The filter takes no offset off. Subtract the zero, here {offset}, from each sample first.",
        offset=f"{origin.offset.level:.6g} {origin.units.own}".strip(),
    )
    if origin.offset.source in ("none", "calibration"):
        return fir
    # The record's own zero replaces the calibration's.
    levels = fir._levels._replace(offset=0.0, level=0.0 if fir.highpass else origin.units.shift, u=0.0)
    is_needed = origin.offset.level and not fir.highpass
    return replace(fir, _levels=levels, warnings=(*fir.warnings, note) if is_needed else fir.warnings)


def filter_file(fir: CorrectionFilter, name: str, noise: float) -> bytes:
    """The content of the file called `name`, whose ending chooses the form."""
    path, data = Path(name), filter_data(fir) | {"noise": _checked_noise(noise)}
    if path.suffix.lower() == ".json":
        return (json.dumps(data, indent=1) + "\n").encode()
    if path.suffix.lower() == ".h":
        return c_header(data, path.stem).encode()
    raise DynuncError(
        "a filter is written as a C header or as JSON. End its name with .h or .json.", place=name
    )


def filter_data(fir: CorrectionFilter) -> dict[str, object]:
    return {
        **{key: getattr(fir, key) for key in ("sample_rate", "delay", "highpass", "unit", "deviation")},
        "record_unit": fir._record_unit,
        "cutoff": fir.cutoff if math.isfinite(fir.cutoff) else None,
        "warnings": list(fir.warnings),
        "taps": fir.taps.tolist(),
        "errors": [{"part": part, "taps": taps.tolist()} for part, taps in fir._errors],
        "bias": [taps.tolist() for taps in fir._bias],
        "bias_threshold": BIAS_THRESHOLD,
        "levels": fir._levels._asdict(),
    }


def _checked_noise(noise: float) -> float:
    if (u := check.not_negative("noise", noise)) > 1e60:
        raise DynuncError("a standard deviation lies from 0 to 1e60, and {u:g} does not.", u=u, place="noise")
    return u


def _checked_lag(delay: float | str, rate: float, count: int) -> int:
    with located("delay"):
        if not 0 <= (lag := number_in(delay, "s") * rate) < count - 0.5:
            raise DynuncError(
                "with {count} taps it lies from 0 to {longest:g} s.",
                count=count,
                longest=(count - 1) / rate,
            )
    return round(lag)


def _droop(response: Response, rate: float, notes: list[str]) -> tuple[Complexes | float, float, float]:
    """The sensor's own high-pass if it is too slow to undo: on a target's grid, then as in `Levels`."""
    zeros = response.zeros[np.abs(response.zeros.real) * MAX_TAPS < math.tau * rate]
    if not zeros.size:
        return 1.0, 0.0, 0.0
    slowest = math.tau * _PERIODS * rate / MAX_TAPS
    poles = response.source.poles if type(response) is ModelResponse else np.zeros(0)
    poles = poles[np.abs(poles) < slowest]
    if response.integrations > 0 or len(poles) < len(zeros) or np.abs(zeros).max() > slowest:
        raise DynuncError(
            "the sensor passes too little of some frequency, or the result is an integral, so the filter "
            "would never forget. Give the lowest frequency that you want.",
            place="highpass",
        )
    poles, s = poles[np.abs(poles).argsort()[: len(zeros)]], s_of(frequency_grid(rate))[:, None]
    notes.append(
        Note(
            "The sensor's droop below {frequency} is too slow for the filter. It is not corrected, but "
            "counted in the uncertainty.",
            frequency=hertz(float(f"{np.abs(poles).max() / math.tau:.2g}")),
        )
    )
    # A factor (s - z)/(s - p) errs by (z - p)/(s - z) of its output. Where z is 0, that would never forget
    # an offset, so it is given the sensor's own memory.
    droop, leak = abs((zeros - poles).sum()), np.abs(zeros).sum() or np.abs(poles).sum()
    return np.asarray(np.prod((s - zeros) / (s - poles), axis=1)), float(droop / rate), float(leak / rate)
