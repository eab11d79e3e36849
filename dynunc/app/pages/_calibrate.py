"""The page Calibrate: read a file, fit a model, restore a record."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

from nicegui import ui

from dynunc._errors import DynuncError
from dynunc._schema import LayoutSection
from dynunc.app._desk import Visit
from dynunc.app._runner import Runner
from dynunc.app._slots import Slot, box
from dynunc.app._tables import Key, read_u
from dynunc.app._work import State
from dynunc.app.jobs._calibration import (
    STUDY_KEYS,
    chosen,
    restores,
    show_step,
    with_study,
    write_model,
    write_signal,
    write_step_report,
    write_study,
)
from dynunc.app.jobs._proposal import Proposal
from dynunc.app.pages._budget import add_last_sections
from dynunc.app.pages._channels import add_channels
from dynunc.app.pages._examples import EXAMPLE, example_calibration
from dynunc.app.pages._files import Arrival
from dynunc.app.pages._page import Page
from dynunc.app.pages._sections import (
    TransducerForm,
    add_reading_fields,
    add_table_fields,
    file_choice,
)
from dynunc.app.pages._widgets import add_report_menu, as_in, button, fold, hint, row, section, tabs
from dynunc.transducers import RowsSection

Lists = tuple[Proposal | None, Proposal | None]


class CalibratePage(Page):
    """Its state is the table that `jobs/_calibration.py` describes, and the step that is shown."""

    def __init__(self, visit: Visit) -> None:
        self._transducer: TransducerForm | None = None
        self._lists: Lists | None = None
        self._unit_found = ""
        super().__init__(visit, "calibrate", {})

    @property
    def _step(self) -> str:
        return str(self.work.state.aside.get("step", "read"))

    def add_tools(self) -> ui.element:
        tr = self.tr
        button(tr("New"), "note_add", lambda: self.replace(State({})))
        button(tr("Example"), "lightbulb", self._open_example)
        return button(tr("Open"), "folder_open")

    def add_inputs(self) -> None:
        tr = self.tr
        self.form.signal_unit = lambda: str(self.form.get(("restore", "unit")) or self._unit_found)
        steps = {"read": tr("1. Read"), "fit": tr("2. Fit"), "restore": tr("3. Restore")}
        self._tabs = tabs(steps, self._step, self._change_step)
        self._fields = box("stack")

    def add_outputs(self) -> None:
        tr = self.tr
        parts: dict[str, Callable[[Any], None]] = {
            "lists": self._show_lists,
            "transducer": lambda answer: self._transducer.understood(answer) if self._transducer else None,
            "unit": self._show_unit,
            "report": lambda pieces: show(pieces),
        }
        self._runner = Runner(self.visit.workers, tr, "calibration", parts, self.form.show_problems)
        drop = button(tr("Drop a record or a certificate here, or choose it"), "upload_file").classes("drop")
        self.files.pick_by(drop)
        report = Slot(tr, "card paper")
        self._runner.watch("report", report.element)
        drop.visible = False

        def show(pieces: list[Any] | None) -> None:
            drop.visible = pieces is None
            report.show(pieces or [], self.form.in_labels)

    def _change_step(self, step: str) -> None:
        if step != self._step:
            self.work.state.aside["step"] = step
            self.work.amend()
            self.show()

    def _go_to(self, step: str) -> None:
        """Show `step`, and record what has changed."""
        self.work.state.aside["step"] = step
        self.show()

    def run(self) -> None:
        self._runner.submit(show_step, self._step, deepcopy(self.table), self.visit.context)

    def _open_example(self) -> None:
        self.work.state = State(example_calibration(self.uploads, self.table), self.work.state.aside)
        self.files.refresh()
        self._go_to("read")

    def take_files(self, arrivals: list[Arrival]) -> None:
        step = self._step
        for name, is_model in ((own.name, own.is_model) for own in arrivals):
            if is_model:
                if self.form.get(("transducer", "model")) != name:
                    TransducerForm.replace(self.form, ("transducer",), {"model": name})
                step = "restore"
            elif name != chosen(self.table, step):
                self._leave_example()
                self.form.put(("chosen", "read"), name)
                step = "read"
        self._go_to(step)

    def _leave_example(self) -> None:
        """So that nobody's own record is restored by the example's model."""
        for step in ("fit", "restore"):
            if chosen(self.table, step).startswith(EXAMPLE):
                self.form.put(("chosen", step), None)

    def open(self, file: State) -> None:
        if not restores(file.table):
            raise DynuncError(
                "this study restores no record. Open it on the page Evaluate.", place=f"{file.name}.toml"
            )
        self.work.state = replace(self.work.state, table=with_study(self.table, file.table))
        self._go_to("restore")

    def _use_for(self, step: str, name: str) -> None:
        """A model that is fitted now is the one to restore by."""
        self.form.put(("chosen", step), name)
        if step == "fit":
            TransducerForm.replace(self.form, ("transducer",), None)
        self._go_to(step)

    def build(self) -> None:
        step, form = self._step, self.form
        name = chosen(self.table, step)
        self._tabs.value, self._transducer, self._lists, self._unit_found = step, None, None, ""
        keys = ("reading", "table", "fit", "restore", "shots", *STUDY_KEYS)
        form.mounts = {(key,): ("files", name, key) for key in keys}
        form.mounts[step, "file"] = ("chosen", step)
        self._mount_table()
        with self._fields.clear():
            with section(self.tr("Data")):
                with row():
                    key = (step, "file")
                    file_choice(form, key, self.tr("File"), self.uploads, partial(self._use_for, step))
                self._choices = box("stack")
                if name and step != "read":
                    with fold(self.tr("How the file is read")):
                        add_reading_fields(form, ("reading",))
            if name:
                {"read": self._add_read, "fit": self._add_fit, "restore": self._add_restore}[step]()

    def _mount_table(self) -> None:
        """What a calibration table does not state belongs to its file, wherever that is used."""
        name = str(self.form.get(("transducer", "table", "file")))
        for key in RowsSection.model_fields:
            self.form.mounts["transducer", "table", key] = ("files", name, "table", key)
        for key in LayoutSection.model_fields:
            self.form.mounts["transducer", "table", key] = ("files", name, "reading", key)

    def _choose_table(self, key: Key, name: str) -> None:
        self.form.put((*key, "file"), name)
        self.build()

    def _add_read(self) -> None:
        tr, name = self.tr, chosen(self.table, "read")
        with section(tr("How the file is read")):
            hint(tr("What you leave empty is found from the file."))
            add_reading_fields(self.form, ("reading",))
        with box("tools"):
            button(tr("Fit a model to it"), "arrow_forward", lambda: self._use_for("fit", name), main=True)
            button(tr("Restore it"), "arrow_forward", lambda: self._use_for("restore", name))
        if "transducer" not in self.table and (fitted := chosen(self.table, "fit")):
            hint(tr("It would be restored by the model fitted to {file}.", file=fitted))

    def _show_lists(self, lists: Lists) -> None:
        if lists != self._lists and self._step != "read":
            self._lists = lists
            self._add_choices()
            self.form.refresh()

    def _add_choices(self) -> None:
        """The lists that the file fills. What it proposes holds until another is chosen."""
        own, source = self._lists or (None, None)
        with self._choices.clear(), row():
            if self._step == "fit":
                self._add_fit_choices(own, source)
            else:
                proposed = self.form.get(("fit", "channel")) or (own and own.output)
                channels = own.channels if own else ()
                add_channels(self.form, channels, proposed, self.uploads, self._add_choices)
                others = [name for name in self.uploads.records if name != chosen(self.table, "restore")]
                self.form.several(("shots",), self.tr("Further shots, read as this one"), others)

    def _add_channel(self, key: Key, label: str, proposal: Proposal | None, default: object) -> None:
        channels = {own: str(own) for own in (proposal.channels if proposal else ())}
        self.form.choice(key, label, channels, default)

    def _add_fit_choices(self, own: Proposal | None, source: Proposal | None) -> None:
        form, tr = self.form, self.tr
        kinds = {
            "table": tr("A sine calibration table"),
            "step": tr("A response to a step"),
            "ring_down": tr("The free swing after a tap"),
            "pair": tr("Records of the input and the output"),
        }
        proposed = own and own.kind
        form.choice(("fit", "kind"), tr("It holds"), kinds, proposed, self._add_choices).classes("wide")
        kind = form.get(("fit", "kind")) or proposed
        if kind == "table":
            add_table_fields(form, ("table",), is_fitted=True)
        elif kind:
            self._add_channel(("fit", "channel"), tr("Channel of the output"), own, own and own.output)
        if kind == "step":
            form.value(("fit", "height"), tr("Height of the step"), as_in("5 bar", tr))
            form.value(("fit", "start"), tr("Time of the step"), tr("found"), "s")
        elif kind == "pair":
            key = ("fit", "reference_channel")
            self._add_channel(key, tr("Channel of the input"), source, source and source.input)
            files, fitted = {name: name for name in self.uploads.records}, chosen(self.table, "fit")
            forget = partial(form.put, key, None)
            form.choice(("fit", "reference"), tr("File of the input"), files, fitted, forget)
        if kind and kind != "table":
            form.value(("fit", "noise"), tr("Noise"), tr("found"))
        # A ring-down is one mode, so there is no model to choose.
        self._model_fields.visible = kind != "ring_down"

    def _add_fit(self) -> None:
        form, tr = self.form, self.tr
        with section(tr("Model")) as self._model_fields:
            absent = tr("The best of the usual models")
            self._transducer = TransducerForm(
                form, ("fit", "transducer"), self.uploads, self._choose_table, absent=absent, is_fitted=True
            )
            hint(tr("A value is only where the fit starts, unless it is held."))
            with row():
                form.text(("fit", "fixed"), tr("Parameters to hold"))
        with box("tools"):
            button(tr("Save the model"), "save", lambda: self._write(write_model), main=True)
            add_report_menu(tr("Report"), partial(self._write, write_step_report, "fit"))

    def _add_restore(self) -> None:
        form, tr = self.form, self.tr
        self._add_choices()
        fitted = chosen(self.table, "fit")
        absent = tr("The model fitted to {file}", file=fitted) if fitted else tr("The fitted model")
        with section(tr("Transducer")):
            self._transducer = TransducerForm(
                form, ("transducer",), self.uploads, self._choose_table, absent=absent
            )
            form.follow(self._choices, self._mount_table)
        with section(tr("Restoration")):
            with row():
                form.text(("restore", "unit"), tr("Unit of the result"), tr("found"))
                form.value(("restore", "cutoff"), tr("Low-pass cutoff"), tr("found"), "Hz")
                form.value(("restore", "highpass"), tr("High-pass cutoff"), unit="Hz")
            with fold(tr("Noise, offset and timing")), row():
                form.value(("restore", "noise"), tr("Noise"), tr("found"))
                form.value(("restore", "offset"), tr("Offset"), as_in("start, mean", tr))
                form.value(("restore", "trusted_to"), tr("Model holds up to"), unit="Hz")
                form.value(("restore", "u_time"), tr("u of the timing"), "0", "s", read_u)
                form.switch(("restore", "periodic"), tr("The record is one period"))
        add_last_sections(form, "peak", ("reading", "restore", "channels", "shared"))
        with box("tools"):
            button(tr("Save the study"), "save", lambda: self._write(write_study), main=True)
            table = button("", "download", lambda: self._write(write_signal))
            shots, signal = tr("Table of shots"), tr("Restored signal")
            form.follow(table, lambda: table.set_text(shots if form.get(("shots",)) else signal))
            add_report_menu(tr("Report"), partial(self._write, write_step_report, "restore"))

    def _show_unit(self, unit: str) -> None:
        self._unit_found = unit
        self.form.refresh()

    def _write(self, job: Callable[..., None], *arguments: str) -> None:
        self.downloads.submit(job, *arguments, deepcopy(self.table), self.visit.context)
