"""An uploaded file as its settings have it read, and the model that is fitted to it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dynunc._errors import DynuncError, located, quoted
from dynunc._schema import ReadingSection, validated
from dynunc.app._tables import Table, table_at
from dynunc.app.jobs._common import Context, remembered
from dynunc.app.jobs._proposal import Proposal, propose
from dynunc.identification import (
    Identification,
    fit_records,
    fit_ring_down,
    fit_rows,
    fit_step,
    typed_model,
    with_files,
)
from dynunc.records import Inspection, inspect_file, read_record, read_response
from dynunc.transducers import (
    RowsSection,
    Transducer,
    TransducerSection,
    build_transducer,
    common_in,
    read_rows,
)


@dataclass(frozen=True)
class Source:
    name: str
    reading: Table
    context: Context

    @property
    def path(self) -> Path:
        return self.context.uploads.path(self.name)

    @property
    def section(self) -> ReadingSection:
        with located("reading"):
            return validated(ReadingSection, self.reading)

    def inspect(self) -> Inspection:
        return inspect_file(self.path, **self.section.reading)

    @remembered(16)
    def proposal(self) -> Proposal:
        return propose(self.inspect())

    def input_beside(self, output: "Source") -> str | int | None:
        """The channel proposed as the input. A file of one channel that is not the `output`'s holds it."""
        own = self.proposal()
        return own.input if self.name == output.name or len(own.channels) > 1 else own.output

    def options(self, channel: object) -> dict[str, Any]:
        return self.section.reading | {"channel": channel}


def channel_at(place: str, *choices: object) -> Any:
    """The first of the choices that has been made."""
    if (channel := next((own for own in choices if own is not None), None)) is None:
        raise DynuncError("the file does not tell which channel this is. Choose it.", place=place)
    return channel


def _model(section: Table, held: list[str], context: Context) -> Transducer | None:
    """The model to fit. None lets the fit choose among the usual ones."""
    text, values = section.get("equation", section.get("transfer")), table_at(section, ("parameters",))
    if text and (bare := [name for name in held if name not in values]):
        raise DynuncError(
            "{name} has no value to be held at. Type one in its field.",
            name=quoted(bare[0]),
            place="fit.fixed",
        )
    with located("fit.transducer"):
        if text:
            input = section.get("input", "") if "equation" in section else None
            return typed_model(text, values, input, None)
        return build_transducer(validated(TransducerSection, section), context.folder) if section else None


@remembered(2)
def fit_file(source: Source, reference: Source, settings: Table, rows: Table) -> Identification:
    """`reference` has the input of a pair, and `rows` what a calibration table does not state."""
    kind, noise = settings.get("kind") or source.proposal().kind, settings.get("noise")
    held = str(settings.get("fixed", "")).replace(",", " ").split()
    model = None if kind == "ring_down" else _model(table_at(settings, ("transducer",)), held, source.context)
    if kind == "table":
        with located("table"):
            options, layout = dict(validated(RowsSection, rows)), source.section.layout
            common = options.pop("u_common") or common_in(source.path, **layout)
            measured = read_rows(source.path, **options, **layout)
        with located("fit"):
            return with_files(fit_rows(model, measured, common, None, held), ((source.name, ""),))
    channel = channel_at("fit.channel", settings.get("channel"), source.proposal().output)
    if kind == "pair":
        proposed = reference.input_beside(source)
        of_input = channel_at("fit.reference_channel", settings.get("reference_channel"), proposed)
        if (reference.name, of_input) == (source.name, channel):
            raise DynuncError(
                "this is the channel of the output. Choose another.", place="fit.reference_channel"
            )
    with located("fit"):
        read: Any = read_response if kind == "step" else read_record
        output = read(source.path, **source.options(channel))
        files = [(source.name, output.name)]
        if kind == "step":
            height, start = settings.get("height"), settings.get("start")
            fit = fit_step(model, output, height=height, start=start, noise=noise, fixed=held)
        elif kind == "ring_down":
            fit = fit_ring_down(output, noise=noise)
        else:
            given = read_record(reference.path, **reference.options(of_input))
            fit = fit_records(model, given, output, noise=noise, fixed=held)
            files.append((reference.name, given.name))
    return with_files(fit, tuple(files))
