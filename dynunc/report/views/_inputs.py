"""A transducer and a signal as parts of a report."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dynunc.gum.core import Quantity
from dynunc.report.document import Block, Formula, Math, Paragraph, Plot, Table, Text, Translator, typeset
from dynunc.report.plotting import finish, line, with_unit
from dynunc.report.views._plots import draw_response, hertz_label
from dynunc.report.views._shared import correlation_table, estimate
from dynunc.signals import Signal, source_of
from dynunc.transducers import CalibrationTable, Transducer, model_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def parameter_table(
    caption: str, parameters: Mapping[str, Quantity], meanings: Mapping[str, str], tr: Translator
) -> list[Block]:
    from dynunc.report.math import latex_name

    columns: dict[str, list[Text]] = {
        tr("Parameter"): [Math(latex_name(name), name) for name in parameters],
        tr("Value"): [estimate(q.value, q.u, tr) for q in parameters.values()],
        "u": [tr.number(q.u, 2) if q.u else "" for q in parameters.values()],
        tr("Unit"): ["" if q.unit == "1" else typeset(q.unit) for q in parameters.values()],
        tr("Meaning"): [tr.note(meanings.get(name, "")) for name in parameters],
    }
    filled = {heading: cells for heading, cells in columns.items() if any(cells)}
    return [Table(caption, list(filled), list(zip(*filled.values(), strict=True)))] if parameters else []


def response_plot(transducers: Sequence[Transducer | CalibrationTable], tr: Translator) -> Plot:
    return Plot(
        "frequency_response",
        tr("Frequency response"),
        lambda figure: draw_responses(*figure.subplots(2, sharex=True), transducers, tr),  # type: ignore[call-arg]
        (6.6, 4.2),
    )


def draw_responses(
    above: "Axes", below: "Axes", designs: Sequence[Transducer | CalibrationTable], tr: Translator
) -> None:
    """Amplitude and phase, a table's over its own rows.

    Several designs are each divided by their sensitivity.
    """
    models = [design for design in designs if isinstance(design, Transducer)]
    if len(models) == len(designs):
        draw_response(above, below, models, tr)
        return
    rows = np.concatenate([design.frequency for design in designs if isinstance(design, CalibrationTable)])
    everywhere = np.geomspace(rows[rows > 0].min(), 3 * rows.max(), 800)
    for axes in (above, below):
        axes.set_xscale("log")
    for index, design in enumerate(designs):
        frequency = everywhere if isinstance(design, Transducer) else design.frequency[design.frequency > 0]
        gain = design.response(frequency) / (design.sensitivity if len(designs) > 1 else 1)
        line(above, frequency, np.abs(gain), design.name, index)
        line(below, frequency, np.degrees(np.unwrap(np.angle(gain))), "", index)
    finish(above, "", "|K/S₀|" if len(designs) > 1 else "|K|")
    finish(below, hertz_label(tr), with_unit(tr("Phase"), "°"))


def transducer_blocks(transducer: Transducer, tr: Translator) -> list[Block]:
    """Its transfer function and parameters."""
    from dynunc.report.math import latex

    factors = [latex(stage.formula(), tr, decimals=True) for stage in model_of(transducer).stages]
    return [
        Formula(["K(s) = " + r" \cdot ".join(factors)]),
        *parameter_table(
            tr("Parameters of the transducer"), transducer.parameters, model_of(transducer).meanings, tr
        ),
        *correlation_table(tr("Correlations of the parameters"), transducer.correlations, tr),
    ]


def signal_blocks(signal: Signal, tr: Translator) -> list[Block]:
    from dynunc.report.math import latex

    source = source_of(signal)
    table = parameter_table(tr("Parameters of the input"), signal.parameters, {}, tr)
    if source.sentence:
        return [Paragraph(tr.note(source.sentence)), *table]
    left = "X(s) = " if source.is_laplace else "x(t) = "
    return [Formula([left + latex(source.formula, tr, decimals=True)]), *table]
