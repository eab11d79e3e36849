"""What a user should be told about a calibration, a record and their restoration."""

import math

import numpy as np
from scipy import fft

from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.deconvolution._inversion import Inversion
from dynunc.deconvolution._passband import Passband
from dynunc.deconvolution._restoration import Restoration, origin_of
from dynunc.identification import Identification, nonlinearity_note
from dynunc.records import in_words
from dynunc.transducers import CalibrationTable, Transducer, hertz, lies_outside, outside_refusal

NOTABLE = 0.01
"""A share of the signal from which a warning speaks of it."""
_RATE_PER_CLASS = 10
"""In Hz: SAE J211-1 asks for at least ten samples to a period of a class's frequency."""


def source_notes(given: object, source: Transducer | CalibrationTable) -> list[str]:
    notes = [*(given if isinstance(given, Identification) else source).warnings]
    if isinstance(source, CalibrationTable):
        return notes
    notes += nonlinearity_note(source)
    if not any(quantity.u for quantity in source.parameters.values()):
        notes.append(Note("The model's parameters have no uncertainties, so the calibration's part is 0."))
    return notes


def class_notes(band: Passband, rate: float) -> list[str]:
    if rate >= _RATE_PER_CLASS * band.filter_class:
        return []
    return [
        Note(
            "SAE J211 asks for samples at {least} or more for CFC {number}.",
            least=hertz(_RATE_PER_CLASS * band.filter_class),
            number=band.filter_class,
        )
    ]


def result_notes(result: Restoration, inversion: Inversion, interference: list[float]) -> list[str]:
    """`interference` lists the bands in Hz whose content was not believed."""
    origin = origin_of(result)
    notes = [*class_notes(origin.band, result.sample_rate), *_range_notes(result), *_start_notes(inversion)]
    if result.highpass and "highpass" in origin.automatic:
        notes.append(
            Note(
                "The sensor blocks low frequencies, so the input is restored above {frequency} only. A "
                "steady level or a slow change in it cannot be seen.",
                frequency=_roughly(result.highpass),
            )
        )
    if above := [frequency for frequency in interference if frequency > result.cutoff]:
        notes.append(
            Note(
                "Faint, steady content from about {frequency} up, where the sensor passes little, was taken "
                "for interference and not for input.",
                frequency=_roughly(above[0]),
            )
        )
    # A stated band sets the result apart from the record on purpose.
    is_whole = not (result.highpass or origin.band.filter_class)
    # The uncorrected record has the errors of the gain and of the zero too.
    own = (part for key, part in result.parts.items() if key not in ("calibration", "shared", "offset"))
    u_own = math.sqrt(sum(np.mean(part**2) for part in own))
    if is_whole and result.error_rms is not None and u_own >= result.error_rms:
        notes.append(
            Note(
                "Correction does not pay here: the restored signal's RMS uncertainty, {u}, is no less "
                "than the RMS error of the uncorrected one, {error}.",
                u=in_words(u_own, result.unit, 2),
                error=in_words(result.error_rms, result.unit, 2),
            )
        )
    return notes


def _roughly(frequency: float) -> str:
    return hertz(float(f"{frequency:.2g}"))


def _start_notes(inversion: Inversion) -> list[str]:
    """What the result counts from, where the record cannot show a constant."""
    if math.isfinite(inversion.static_gain):
        return []
    if inversion.setup.response.integrations <= 0:
        return [Note("The sensor passes no constant level, so the input counts from its level at rest.")]
    return [Note("The integral starts from rest at the record's start.")] if inversion.frame.from_rest else []


def _range_notes(result: Restoration) -> list[str]:
    """About a signal that lies where nothing was calibrated."""
    source, top = result.transducer, origin_of(result).setup.trust.top
    if math.isinf(top) and not isinstance(source, CalibrationTable):
        return []
    # The cosine series of the record alone, which neither its ends nor its continuation colour much.
    energies = fft.dct(result.values - result.values.mean()) ** 2
    frequency = np.linspace(0, result.sample_rate / 2, len(energies), endpoint=False)
    energies /= energies.sum() or math.inf
    if isinstance(source, CalibrationTable):
        share = math.sqrt(energies[lies_outside(source, frequency)].sum())
        if share > NOTABLE and source.outside == "refuse":
            raise DynuncError(
                "{share:.0f} % of the signal's RMS lies {where_and_mend}",
                share=100 * share,
                where_and_mend=outside_refusal(source),
            )
    if (share := math.sqrt(energies[frequency > top].sum())) <= NOTABLE:
        return []
    note = Note(
        "{share:.2g} % of the signal's RMS lies above the calibration's {top}, where the response "
        "is only extrapolated. The uncertainty allows for an error that grows to 100 % an octave "
        "higher. If you know the response to hold further, give `trusted_to`.",
        share=min(100 * share, 99),
        top=hertz(float(f"{top:.3g}")),
    )
    return [note]
