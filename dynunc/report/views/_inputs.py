"""A transducer and a signal as parts of a report."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dynunc._notes import Note
from dynunc.gum.core import Quantity
from dynunc.report.document import (
    Axis,
    Block,
    Formula,
    Grid,
    Line,
    Math,
    Panel,
    Paragraph,
    Plot,
    Text,
    Translator,
    column,
)
from dynunc.report.views._grids import frequencies_of
from dynunc.report.views._plots import hertz_axis
from dynunc.report.views._shared import amount_cells, correlation_table, table_of
from dynunc.signals import Signal, source_of
from dynunc.transducers import CalibrationTable, Transducer, chain_gain, model_of


def _letters(names: Collection[str]) -> dict[str, str]:
    """The symbol of each name: ζ for a damping ratio, unless another parameter is called so."""
    is_taken = any("zeta" in name or "ζ" in name for name in names)
    return {name: name if is_taken else re.sub(r"^damping(?![a-z])", "zeta", name) for name in names}


def transfer_latex(transducer: Transducer, tr: Translator) -> str:
    """K(s) as the product of its stages."""
    from dynunc.formula import symbol
    from dynunc.report.math import latex

    letters = {symbol(name): symbol(letter) for name, letter in _letters(transducer.parameters).items()}
    factors = (stage.formula().xreplace(letters) for stage in model_of(transducer).stages)
    return "K(s) = " + r" \cdot ".join(latex(factor, tr, decimals=True, variable="s") for factor in factors)


def input_parameters(signal: Signal) -> dict[str, Quantity]:
    """A shape's bare amplitude is in the signal's unit."""
    found = dict(signal.parameters)
    if source_of(signal).sentence and (own := found.get("amplitude")) and not own.unit:
        found["amplitude"] = Quantity(own.value, own.u, unit=signal.unit)
    return found


def parameter_table(
    caption: str, parameters: Mapping[str, Quantity], meanings: Mapping[str, str], tr: Translator
) -> list[Block]:
    from dynunc.report.math import latex_name, latex_text

    names: list[Text] = [
        Math(latex_name(letter) + ("" if letter == name else latex_text(f" ({name})")), name)
        for name, letter in _letters(parameters).items()
    ]
    rows = [
        (name, *amount_cells(own.value, own.u, own.unit, tr), _meaning(meanings.get(key, ""), tr))
        for name, (key, own) in zip(names, parameters.items(), strict=True)
    ]
    header = tr("Parameter"), tr("Value"), "u", tr("Unit"), tr("Meaning")
    return [table_of(caption, zip(header, zip(*rows, strict=True), strict=True))] if rows else []


def _meaning(text: str, tr: Translator) -> str:
    """A model file has the catalogue's meanings as plain text."""
    return tr.note(text) if isinstance(text, Note) else tr(text)


def sensitivity_unit(design: Transducer | CalibrationTable) -> str:
    if isinstance(design, CalibrationTable):
        return design.unit
    return gain.unit if (gain := chain_gain(model_of(design))) else ""


def response_plot(designs: Sequence[Transducer | CalibrationTable], tr: Translator) -> Plot:
    return Plot("frequency_response", tr("Frequency response"), partial(_responses, designs, tr), (6.6, 4.2))


def _responses(designs: Sequence[Transducer | CalibrationTable], tr: Translator) -> Grid:
    """Amplitude and phase, a table's over its own rows. Several are each divided by their sensitivity."""
    models = [own for own in designs if isinstance(own, Transducer)]
    gains, phases, are_several = [], [], len(designs) > 1
    for colour, design in enumerate(designs):
        divisor = design.sensitivity if are_several else 1.0
        if isinstance(design, Transducer):
            frequency = frequencies_of(models)
            gain, phase = design.amplitude(frequency), design.phase(frequency) - math.pi * (divisor < 0)
        else:
            frequency = design.frequency[design.frequency > 0]
            response = design.response(frequency)
            gain, phase = np.abs(response), np.unwrap(np.angle(response / divisor))
        gains.append(Line(frequency, gain / abs(divisor), design.name, colour))
        phases.append(Line(frequency, np.degrees(phase), "", colour))
    y = Axis("|K/S₀|", decades=3) if are_several else Axis("|K|", sensitivity_unit(designs[0]), decades=6)
    return column(
        Panel(hertz_axis(tr), replace(y, is_log=bool(models)), gains),
        Panel(hertz_axis(tr), Axis(tr("Phase"), "°"), phases),
    )


def transducer_blocks(transducer: Transducer, tr: Translator) -> list[Block]:
    """The transfer function and the tables of its parameters."""
    return [
        Formula([transfer_latex(transducer, tr)]),
        *parameter_table(
            tr("Parameters of the transducer"), transducer.parameters, model_of(transducer).meanings, tr
        ),
        *correlation_table(tr("Correlations of the parameters"), transducer.correlations, tr),
    ]


def signal_blocks(signal: Signal, tr: Translator) -> list[Block]:
    from dynunc.report.math import latex

    source = source_of(signal)
    table = parameter_table(tr("Parameters of the input"), input_parameters(signal), {}, tr)
    if source.sentence:
        return [Paragraph(tr.note(source.sentence)), *table]
    left = "X(s) = " if source.is_laplace else "x(t) = "
    return [Formula([left + latex(source.formula, tr, decimals=True, variable="s")]), *table]
