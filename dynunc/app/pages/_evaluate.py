"""The page Evaluate: a study's form, and its results as it changes."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

from nicegui import ui

from dynunc._errors import DynuncError
from dynunc.app._desk import Visit
from dynunc.app._pieces import Figure, Piece
from dynunc.app._runner import Runner
from dynunc.app._slots import Slot, box, text_element
from dynunc.app._tables import Key, Table, file_text, leaves, replaced, table_at
from dynunc.app._work import State
from dynunc.app.jobs._calibration import corrections
from dynunc.app.jobs._common import Format
from dynunc.app.jobs._designs import Design, pins_of
from dynunc.app.jobs._study import has_form, show_study, write_study, write_study_report
from dynunc.app.pages._budget import AUTOMATIC, add_last_sections
from dynunc.app.pages._examples import example_studies
from dynunc.app.pages._files import Arrival
from dynunc.app.pages._page import Page
from dynunc.app.pages._pins import PIN_NAMES, add_comparison, with_pins
from dynunc.app.pages._sections import Section, SignalForm, TransducerForm
from dynunc.app.pages._widgets import add_report_menu, button, fold, hint, section
from dynunc.records import read_toml
from dynunc.report.views import marked

_FILE_KEYS = (("transducer", "table"), ("signal",))
_MOST_FIELDS = 400
"""A form of more would hold up the page."""


def _empty() -> Table:
    return {"transducer": {}, "signal": {}}


class EvaluatePage(Page):
    """Its state is the study. The pins are the study's `designs`."""

    def __init__(self, visit: Visit) -> None:
        self._sections: dict[str, Section] = {}
        self._pinned: list[Design] = []
        self._unit_found = ""
        super().__init__(visit, "evaluate", _empty())

    @property
    def _text(self) -> str:
        text = self.work.state.text
        return file_text(self.table) if text is None else text

    def add_tools(self) -> ui.element:
        tr = self.tr
        button(tr("New"), "note_add", lambda: self.replace(State(_empty())))
        with button(tr("Examples"), "lightbulb"), ui.menu():
            for table in example_studies(tr):
                ui.menu_item(table["title"], partial(self._open_example, table))
        opener = button(tr("Open"), "folder_open")
        button(tr("Save"), "save", lambda: self._write(write_study))
        add_report_menu(tr("Report"), lambda format: self._write(write_study_report, format))
        return opener

    def add_inputs(self) -> None:
        tr = self.tr
        self.form.signal_unit = lambda: str(self.form.get(("signal", "unit")) or self._unit_found)
        self._fields = box("stack")
        with fold(tr("The study file")).classes("section") as self._file:
            self._editor = ui.textarea(value=self._text, on_change=self._text_edited).classes("editor")
            self._editor.props("outlined autogrow debounce=300 spellcheck=false data-key=text")
            self._editor.props["aria-label"] = tr("The study file")
            self._editor.on("blur", self.work.end_step, args=[])
            self._text_note = ui.label().classes("note refusal").props("role=alert data-note=text")

    def add_outputs(self) -> None:
        tr = self.tr
        parts: dict[str, Callable[[Any], None]] = {
            "transducer": partial(self._understood, "transducer"),
            "signal": partial(self._understood, "signal"),
            "empty": lambda _: self._show_only(self._welcome),
            "window": self._show_window,
            **{name: partial(self._show_plots, name) for name in ("waveforms", "spectra", "band")},
            "design": self._show_design,
            "pinned": self._keep_pinned,
            "details": lambda pieces: details.show(pieces),
            "report": self._show_report,
        }
        self._runner = Runner(self.visit.workers, tr, "study", parts, self._ended)
        with box("card paper stack welcome") as self._welcome:
            ui.label(tr("Give a transducer and its input in the form, open a study, or try an example:"))
            for table in example_studies(tr):
                button(table["title"], "lightbulb", partial(self._open_example, table)).classes("alone")
        with box("stack") as self._evaluation:
            with box("stack") as headline:
                with box("headline card"):
                    self._statement = ui.label().classes("statement")
                    self._pin = button(tr("Pin this design"), "push_pin", self._add_pin)
                self._warnings = Slot(tr)
            self._comparison = box("report card")
            self._plots = {name: Slot(tr, "plots") for name in ("waveforms", "spectra")}
            with box("halves"):
                with box("stack"):
                    with box("card") as budget:
                        text_element("h2", tr("Budget"))
                        self._budget = Slot(tr)
                    self._plots["band"] = Slot(tr, "plots")
                with box("card"):
                    text_element("h2", tr("Dynamic error"))
                    details = Slot(tr)
        self._report = Slot(tr, "card")
        self._show_only(None)
        for name, slot in self._plots.items():
            self._runner.watch(name, slot.element)
        self._runner.watch("design", headline, self._comparison, budget)
        self._runner.watch("details", details.element)
        self._runner.watch("report", self._report.element)

    def build(self) -> None:
        form, tr = self.form, self.tr
        self._sections, self._unit_found = {}, ""
        with self._fields.clear().props(remove="inert"):
            if not has_form(self.table) or len(leaves(self.table)) > _MOST_FIELDS:
                hint(tr("This kind of study is edited as its file."))
                self._file.props("open")
                return
            with section(tr("Transducer")):
                self._sections["transducer"] = TransducerForm(form, ("transducer",), self.uploads, self._use)
            with section(tr("Input")):
                self._sections["signal"] = SignalForm(form, self.uploads, self._use)
            add_last_sections(form, AUTOMATIC, ("signal", "observation"))

    def _use(self, key: Key, name: str) -> None:
        """Put the file `name` at `key`, with its own settings: those from here, or else from Calibrate."""
        calibration = self.visit.desk.work("calibrate").state.table
        first = {"file": name, **corrections(calibration, name, is_table=key[-1] == "table")}
        if (before := self.form.get((*key, "file"))) not in self.uploads.names:
            # What was said of a file that was not there is meant for this one.
            first |= self.form.table(key) | {"file": name}
        self.form.swap(key, f"file '{before}'", f"file '{name}'", first)
        self._sections[str(key[0])].build()

    def _open_example(self, table: Table) -> None:
        self.replace(State(deepcopy(table)))

    def open(self, file: State) -> None:
        self.replace(file)

    def _text_edited(self) -> None:
        """While the text is no TOML the form is off, since an edit there would discard the text."""
        if (text := self._editor.value or "") == self._text:
            return
        try:
            with self.uploads.as_file(text) as path:
                table = read_toml(path)
        except DynuncError:
            table = {}
        self.work.state = replace(self.work.state, table=table, text=text)
        if table:
            self.build()
        else:
            self._fields.props("inert")
        self.changed("text")

    def take_files(self, arrivals: list[Arrival]) -> None:
        """A file goes where the form had its namesake, or where one is awaited. The pins keep their own."""
        form = self.form
        for arrival in arrivals:
            named = {key: own for key, own in self.table.items() if key != "designs"}
            renewed = replaced(named, arrival.earlier or arrival.name, arrival.name)
            for key in (key for key in named if renewed[key] != named[key]):
                form.put((key,), renewed[key])
            awaited = [key for key in _FILE_KEYS if form.get((*key, "file")) == ""]
            if not self._sections or arrival.name in leaves(self.table).values():
                continue
            if arrival.is_model:
                TransducerForm.replace(form, ("transducer",), {"model": arrival.name})
            elif awaited:
                self._use(awaited[0], arrival.name)
        self.show()

    def run(self) -> None:
        self._editor.value = self._text
        self._pin.disable()
        self._runner.submit(show_study, deepcopy(self.table), self._text, self.visit.context)

    def _ended(self, problems: tuple[str, ...]) -> list[str]:
        self._pin.enabled = self._runner.is_current and len(pins_of(self.table)) < len(PIN_NAMES)
        shown = () if self._sections and self.table else problems
        self._text_note.text = "\n".join(map(self.tr.refusal, shown))
        return self.form.show_problems(() if shown else problems) or list(map(self.tr.refusal, shown))

    def _understood(self, name: str, answer: Any) -> None:
        if name in self._sections:
            self._sections[name].understood(answer)

    def _show_only(self, shown: ui.element | None) -> None:
        for element in (self._welcome, self._evaluation, self._report.element):
            element.visible = element is shown

    def _show_window(self, window: str | None) -> None:
        if isinstance(signal := self._sections.get("signal"), SignalForm):
            text = self.tr("Until you type one, T is {time}.", time=marked(window or "", self.tr))
            signal.window.text = text if window else ""

    def _show_design(self, answer: tuple[Design, str, list[Piece], list[Piece]]) -> None:
        design, unit, warnings, budget = answer
        self._statement.text = design.statement
        self._warnings.show(warnings, self.form.in_labels)
        self._budget.show(budget)
        with self._comparison.clear():
            if self._pinned:
                add_comparison([*self._pinned, design], self.tr, self._recall, self._unpin)
        self._unit_found = unit if self.form.get(("signal", "file")) else ""
        self.form.refresh()

    def _show_plots(self, part: str, figures: dict[str, Figure]) -> None:
        self._plots[part].show([with_pins(name, own, self._pinned, self.tr) for name, own in figures.items()])
        self._show_only(self._evaluation)

    def _show_report(self, pieces: list[Piece]) -> None:
        self._report.show(pieces)
        self._show_only(self._report.element)

    def _keep_pinned(self, designs: list[Design]) -> None:
        self._pinned = designs

    def _add_pin(self) -> None:
        pins = pins_of(self.table)
        if name := next((name for name in PIN_NAMES if all(own.get("name") != name for own in pins)), None):
            pin = deepcopy(table_at(self.table, ("transducer",))) | {"name": name}
            self.form.edit(("designs",), [*pins, pin])

    def _recall(self, pin: Table) -> None:
        own = {key: value for key, value in deepcopy(pin).items() if key not in ("name", "components")}
        TransducerForm.replace(self.form, ("transducer",), own)
        self.show()

    def _unpin(self, pin: Table) -> None:
        others = [own for own in pins_of(self.table) if own != pin]
        self.form.edit(("designs",), others or None)

    def _write(self, job: Callable[..., None], *format: Format) -> None:
        name, context = self.work.state.name, self.visit.context
        self.downloads.submit(job, deepcopy(self.table), self._text, name, *format, context)
