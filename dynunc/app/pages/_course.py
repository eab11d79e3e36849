"""The page Course: a variant or a problem of one's own, its steps, and a check of one's own."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

from nicegui import ui

from dynunc._errors import located
from dynunc.app._desk import Visit
from dynunc.app._runner import Runner
from dynunc.app._slots import Slot, box
from dynunc.app._tables import Table, file_text
from dynunc.app._work import State
from dynunc.app.jobs._course import TABLES, show_check, show_solution, with_file, write_paper, write_solution
from dynunc.app.pages._files import Arrival
from dynunc.app.pages._form import Form
from dynunc.app.pages._page import Page
from dynunc.app.pages._sections import Parameters
from dynunc.app.pages._widgets import as_formula, button, fold, hint, row, section, tabs
from dynunc.course import ASSIGNMENTS, KEYS, VARIANTS, Problem, printed_row
from dynunc.report.document import Translator

_OWN = 0
"""Stands for a problem of one's own, in place of a variant's number."""
_LONG = ("formula", "readings", "equations")


def _labels(tr: Translator) -> dict[str, str]:
    return {
        "formula": tr("Equation Y(X, b, k)"),
        "readings": tr("Readings of X"),
        "b": tr("Estimate of {name}", name="b"),
        "U_b": tr("Expanded U(b)"),
        "k": tr("Estimate of {name}", name="k"),
        "theta_k": tr("Bound θ(k)"),
        "P": tr("Confidence level P"),
        "delta_095": tr("Error bound Δ({level:g})", level=0.95),
        "delta_099": tr("Error bound Δ({level:g})", level=0.99),
        "gamma": tr("Ratio γ = Θ/S"),
        "n": tr("Observations n"),
        "m": tr("Systematic terms m"),
        "range_V": tr("Range, V"),
        "class_c": tr("Class: c"),
        "class_d": tr("Class: d"),
        "reading_V": tr("Reading, V"),
        "temperature_C": tr("Temperature, °C"),
        "H_A_per_m": tr("Magnetic field, A/m"),
        "equations": tr("Equations, with ; between them"),
    }


def _title_labels(tr: Translator) -> dict[str, str]:
    return {
        "student": tr("Student's name"),
        "group": tr("Student's group"),
        "study_year": tr("Year of study"),
        "speciality": tr("Speciality"),
        "supervisor": tr("Supervisor"),
        "topic": tr("Topic"),
        "code": tr("Document code"),
        "discipline": tr("Discipline"),
        "department": tr("Department"),
        "faculty": tr("Faculty"),
        "university": tr("University"),
        "ministry": tr("Ministry"),
        "city": tr("City"),
        "year": tr("Year"),
    }


def _copy_of(variant: int) -> Table:
    """A variant's inputs, for a problem of one's own to start from."""
    rows = {number: printed_row(number, variant) for number in ASSIGNMENTS}
    own: Table = {f"assignment{n}": {key: rows[n][key] for key in KEYS[n] if key in rows[n]} for n in rows}
    own["assignment5"]["parameters"] = dict.fromkeys(Problem.of(rows[5]).coefficients, 1)
    return own


class CoursePage(Page):
    """Its state is the data file. The check has a form of its own on it, whose edits solve nothing anew."""

    lists_files = False

    def __init__(self, visit: Visit) -> None:
        self._coefficients: Parameters | None = None
        self._step_labels: dict[str, str] = {}
        self._verdicts: dict[str, tuple[str, str]] = {}
        super().__init__(visit, "course", {"assignment": 5, "variant": 12})

    @property
    def _number(self) -> int:
        return int(self.table["assignment"])

    @property
    def _view(self) -> str:
        return str(self.work.state.aside.get("view", "steps"))

    def add_tools(self) -> ui.element:
        opener = button(self.tr("Open"), "folder_open")
        button(self.tr("Save"), "save", self._save)
        return opener

    def add_inputs(self) -> None:
        self._fields = box("stack")

    def add_outputs(self) -> None:
        tr, workers = self.tr, self.visit.workers
        self._check_form = Form(self.work, tr, self._step_typed)
        views = {"steps": tr("Worked solution"), "answer": tr("Answer"), "check": tr("Check my work")}
        self._tabs = tabs(views, self._view, self._change_view)
        parts: dict[str, Callable[[Any], None]] = {
            "coefficients": lambda letters: self._coefficients.show(letters) if self._coefficients else None,
            "answer": lambda pieces: answer.show(pieces),
            "steps": lambda pieces: steps.show(pieces),
        }
        self._runner = Runner(workers, tr, "solution", parts, self.form.show_problems)
        steps, answer = Slot(tr, "card paper"), Slot(tr, "card paper")
        self._runner.watch("steps", steps.element)
        self._runner.watch("answer", answer.element)
        with box("card paper stack") as check:
            hint(tr("Type any of your own steps, in letters or in numbers. No answer is given away."))
            parts = {"labels": self._show_steps, "verdicts": self._verdicts.update}
            self._checker = Runner(workers, tr, "check", parts, self._check_ended)
            self._steps = box("stack")
        self._views = {"steps": steps.element, "answer": answer.element, "check": check}

    def _change_view(self, view: str) -> None:
        for name, element in self._views.items():
            element.visible = name == view
        if view != self._view:
            self.work.state.aside["view"] = view
            self.work.amend()
            self._check()

    def build(self) -> None:
        tr, form = self.tr, self.form
        subjects = (
            tr("An indirect measurement"),
            tr("From error bounds to uncertainty"),
            tr("A voltmeter's reading"),
            tr("Aggregate measurements"),
            tr("A dynamic measurement"),
        )
        assignments = {number: f"{number}. {subjects[number - 1]}" for number in ASSIGNMENTS}
        variants = {_OWN: tr("My own problem")} | {number: str(number) for number in VARIANTS}
        with self._fields.clear():
            with section(tr("Task")), row():
                chooser = form.choice(("assignment",), tr("Assignment"), assignments, then=self._build_data)
                chooser.classes("wide")
                variant = self.table.get("variant", _OWN)
                form.alternative(("variant",), tr("Variant"), variants, variant, self._change_variant)
            with section(tr("Data")):
                self._data = box("stack")
            with section(tr("Word file")):
                hint(
                    tr(
                        "The abstract, the introduction and the review are yours to write: see the marked "
                        "places."
                    )
                )
                with box("tools"):
                    button(tr("This assignment"), "download", partial(self._write, write_solution), main=True)
                    button(tr("The whole paper"), "download", partial(self._write, write_paper))
                with fold(tr("The paper's title page")), row():
                    for key, label in _title_labels(tr).items():
                        form.text(("title_page", key), label).classes("wide")
        self._build_data()
        self._tabs.value = self._view
        self._change_view(self._view)

    def _change_variant(self, before: int, after: int) -> None:
        """Each variant keeps what was typed for it. A problem of one's own begins as a copy of the last."""
        copy = {} if after else _copy_of(before)
        for key in (*TABLES, "options", "steps"):
            self.form.swap((key,), before, after, copy.get(key))
        self.form.put(("variant",), after or None)
        self._build_data()

    def _build_data(self) -> None:
        self._coefficients, self._step_labels = None, {}
        self._steps.clear()
        self._check_form.forget_edits()
        variant = self.table.get("variant")
        printed = dict(printed_row(self._number, variant)) if variant else {}
        with self._data.clear():
            if variant:
                hint(self.tr("Type over any of the variant's values. Empty a field to get its value back."))
            if self._number == 5:
                self._add_dynamic(printed)
            else:
                self._add_static(printed)
            fifth = [("options", "estimate"), ("options", "parameters")] if self._number == 5 else []
            self.form.add_rest([(f"assignment{self._number}",), *fifth])

    def _add_static(self, printed: dict[str, str]) -> None:
        form, tr, number, labels = self.form, self.tr, self._number, _labels(self.tr)
        with row():
            for key in KEYS[number]:
                field = form.over((f"assignment{number}", key), labels[key], printed.get(key, ""))
                if key in _LONG:
                    as_formula(field)
            if number == 1:
                form.switch(("options", "full_width"), tr("θ is the triangle's full width"))
                form.switch(("options", "remove_outliers"), tr("Drop outlying readings"))
            if number == 3:
                label = tr("The temperature is the distance from 20 °C")
                form.switch(("options", "temperature_deviation"), label)

    def _add_dynamic(self, printed: dict[str, str]) -> None:
        form, tr = self.form, self.tr

        def follow() -> None:
            coefficients.follow_formula()

        def add(key: str, label: str) -> ui.input:
            return as_formula(form.over(("assignment5", key), label, printed.get(key, ""), follow))

        with row():
            add("equation", tr("Differential equation"))
            add("input", tr("Name of the input"))
            add("signal", tr("Signal, as a formula in t"))
        with fold(tr("Or as Laplace transforms")), row():
            add("transfer", tr("K(s), in place of the equation"))
            add("laplace", tr("X(s), in place of the signal"))
        coefficients = self._coefficients = Parameters(form, ("assignment5", "parameters"))
        with row():
            form.value(("options", "duration"), tr("Observation time T"), "10", "s")
            form.value(("options", "sample_rate"), tr("Sample rate"), "10000", "Hz").classes("roomy")
        with fold(tr("Method")), row():
            transforms = {"image": tr("The image, where it converges"), "window": tr("Always the window")}
            label = tr("Transform of the signal")
            form.choice(("options", "transform"), label, transforms, "image").classes("wide")
            curves = {"density": tr("The spectral density"), "running": "u_D(ω)"}
            label = tr("u_D(t) is the transform of")
            form.choice(("options", "curve"), label, curves, "density").classes("wide")

    def run(self) -> None:
        self._runner.submit(show_solution, deepcopy(self.table), self.tr)
        self._check()

    def _step_typed(self, step: object) -> None:
        self.record(step)
        self._check()

    def _check(self) -> None:
        if self._view == "check":
            self._verdicts.clear()
            for field in self._check_form.fields.values():
                field.note.classes("stale")
            self._checker.submit(show_check, deepcopy(self.table), self.tr)

    def _show_steps(self, labels: dict[str, str]) -> None:
        if labels != self._step_labels:
            self._step_labels = labels
            with self._steps.clear():
                for name, label in labels.items():
                    with row():
                        key = ("steps", f"assignment{self._number}", name)
                        self._check_form.text(key, label).classes("formula-field")

    def _check_ended(self, problems: tuple[str, ...]) -> list[str]:
        """The data's own refusals are shown once, with the solution."""
        tr = self.tr
        lines = self._check_form.show_problems(own for own in problems if own.startswith("steps"))
        words = {"right": tr("Right."), "differs": tr("This differs."), "follows": ""}
        for (*_, name), field in self._check_form.fields.items():
            if name in self._verdicts:
                verdict, remark = self._verdicts[str(name)]
                field.say(f"{words[verdict]} {remark}".strip(), verdict)
        return lines or self.form.worded(problems)

    def open(self, file: State) -> None:
        with located(f"{file.name}.toml"):
            table = with_file(self.table, file.table)
        # What was typed for another variant than the file's comes back with that variant.
        if (before := self.table.get("variant", _OWN)) != table.get("variant", _OWN):
            for key in (*TABLES, "options", "steps"):
                self.form.aside((key,))[str(before)] = self.form.get((key,))
        self.replace(replace(self.work.state, table=table))

    def take_files(self, arrivals: list[Arrival]) -> None:
        self.files.say(self.tr("This page opens only the course's data files, which end in .toml."))

    def _save(self) -> None:
        name = f"variant{self.table['variant']}.toml" if "variant" in self.table else "problem.toml"
        ui.download.content(file_text(self.table).encode(errors="replace"), name)

    def _write(self, job: Callable[..., None]) -> None:
        self.downloads.submit(job, deepcopy(self.table), self.tr)
