"""The forms of a study's transducer and signal."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from functools import cache, partial

from nicegui import ui

from dynunc._errors import DynuncError
from dynunc.app._pieces import Letter, Piece
from dynunc.app._slots import Slot, box
from dynunc.app._tables import Key, Table, read_u
from dynunc.app._uploads import Uploads
from dynunc.app.pages._form import SIGNAL, Form
from dynunc.app.pages._widgets import as_in, fold, hint, row
from dynunc.report.document import Translator
from dynunc.transducers import listing
from dynunc.units import split_quantity

_OBSERVED = ("duration", "sample_rate")
_LAG = "1/(1 + tau*s)"
_TRANSDUCERS: Mapping[str, Table] = {
    "model": {"model": "accelerometer"},
    "lag": {"transfer": _LAG},
    "equation": {"equation": "x'' + 2*β*ω0*x' + ω0^2*x = ω0^2*a", "input": "a"},
    "transfer": {"transfer": "K/(1 + tau*s)"},
    "data_sheet": {"data_sheet": {}},
    "table": {"table": {"file": ""}},
}
_SIGNALS: Mapping[str, Table] = {
    "shape": {"shape": "half_sine"},
    "time": {"time": "A*(1 - exp(-t/T))"},
    "laplace": {"laplace": "A*w0/(s^2 + w0^2)"},
    "file": {"file": ""},
}
"""What each way of giving a transducer or a signal begins as. None holds a number that nobody typed."""


class Parameters:
    """A row for each parameter that a formula has, or that the table gives."""

    def __init__(self, form: Form, key: Key, *, with_u: bool = False) -> None:
        self._form, self._key, self._with_u = form, key, with_u
        self._element = box("stack")
        self._shown: list[Letter] | None = None
        self._follows = False
        self.show([])

    def follow_formula(self) -> None:
        """With the next answer, a parameter leaves the table with its letter, or comes back with it."""
        self._follows = True

    def show(self, letters: Sequence[Letter] | None) -> None:
        if letters is None or self._element.is_deleted:
            return
        names = [own.name for own in letters]
        has_changed = self._follows and self._keep_only(names)
        self._follows = False
        shown = [*letters, *(Letter(name) for name in self._form.table(self._key) if name not in names)]
        if shown != self._shown:
            self._shown = shown
            with self._element.clear():
                for letter in shown:
                    self._add(letter)
        if has_changed:
            self._form.work.amend()
            self._form.changed(None)

    def _keep_only(self, names: list[str]) -> bool:
        given, aside = self._form.table(self._key), self._form.aside(self._key)
        aside |= given
        kept = {name: aside.pop(name) for name in names if name in aside}
        if has_changed := kept.keys() != given.keys():
            self._form.put(self._key, kept or None)
        return has_changed

    def _add(self, letter: Letter) -> None:
        form, key = self._form, (*self._key, letter.name)
        unit = form.get((*key, "unit")) or (SIGNAL if letter.is_signal else letter.unit)
        with row("parameter"):
            field = form.sliding((*key, "value"), letter.name, letter.default, unit)
            field.props["title"] = letter.meaning
            if self._with_u:
                _add_u(form, key, letter.name, unit)

    @staticmethod
    def shows(key: Key) -> bool:
        """Whether `key` is a parameter's meaning, which is no value."""
        return key[-3:-2] == ("parameters",) and key[-1] == "meaning"


def _add_u(form: Form, key: Key, name: str, unit: object) -> None:
    """A bare u is in the unit that was typed with the value."""

    def own_unit() -> str:
        with suppress(DynuncError):
            return split_quantity(form.get((*key, "value")))[1] or str(unit)
        return str(unit)

    form.spread(key, f"u({name})", own_unit).classes("short")


class Section:
    """A table of a study that is given in one of several ways, each with fields of its own.

    Going back to a way brings back what was typed for it.
    """

    starters: Mapping[str, Table]
    shared: tuple[str, ...] = ()
    """Keys that hold whichever way is chosen."""

    def __init__(self, form: Form, key: Key, uploads: Uploads, ways: Mapping[str, str]) -> None:
        self.form, self.key, self.uploads, self.tr, self._ways = form, key, uploads, form.tr, ways
        others = {"other": self.tr("As in the study file")} if self.way == "other" else {}
        chosen = self.way if self.way in {*ways, *others} else None
        form.alternative((*key, "way"), self.tr("Given as"), {**ways, **others}, chosen, self._switch)
        self._body = box("stack")
        self.build()

    @property
    def table(self) -> Table:
        return self.form.table(self.key)

    @property
    def way(self) -> str:
        return next((way for way in self._ways if way in self.table), "other" if self.table else "none")

    def _switch(self, before: str | None, after: str) -> None:
        shared = {key: self.table[key] for key in self.shared if key in self.table}
        self.form.swap(self.key, before, after, {**self.starters.get(after, {}), **shared} or None)
        self.build()

    def build(self) -> None:
        with self._body.clear():
            self.add_fields(self.way)
            self.formula = Slot(self.tr, "typeset")
            self.parameters = self.add_parameters()
            self.add_last_fields(self.way)

    def add_fields(self, way: str) -> None:
        raise NotImplementedError

    def add_parameters(self) -> Parameters | None:
        return Parameters(self.form, (*self.key, "parameters"))

    def add_last_fields(self, way: str) -> None:
        raise NotImplementedError

    def follow_formula(self) -> None:
        if self.parameters:
            self.parameters.follow_formula()

    def understood(self, answer: tuple[list[Piece], list[Letter] | None]) -> None:
        self.formula.show(answer[0])
        if self.parameters:
            self.parameters.show(answer[1])


@cache
def _catalogue(tr: Translator) -> dict[str, str]:
    return {name: f"{name}: {tr(model['description'])}" for name, model in listing().models.items()}


def file_choice(form: Form, key: Key, label: str, uploads: Uploads, choose: Callable[[str], None]) -> None:
    """`choose` gets the name, and puts it into the table with the settings of that file."""
    names = {name: name for name in uploads.records}
    form.alternative(key, label, names, form.get(key) or None, lambda _, name: choose(name)).classes("wide")
    if not names:
        ui.label(form.tr("Drop the file anywhere on this page.")).classes("hint wide")


class TransducerForm(Section):
    """`absent` names what holds without one. `is_fitted` is for a model whose values only start a fit."""

    starters = _TRANSDUCERS

    def __init__(
        self,
        form: Form,
        key: Key,
        uploads: Uploads,
        choose_file: Callable[[Key, str], None],
        *,
        absent: str = "",
        is_fitted: bool = False,
    ) -> None:
        tr, self._is_fitted, self._choose_file = form.tr, is_fitted, choose_file
        ways = {"none": absent} if absent else {}
        ways |= {
            "model": tr("Model"),
            "lag": tr("Time constant, as of a thermometer"),
            "equation": tr("Differential equation"),
            "transfer": tr("Transfer function"),
            "data_sheet": tr("Data sheet"),
            "table": tr("Calibration table"),
        }
        if is_fitted:
            del ways["lag"], ways["data_sheet"], ways["table"]
        super().__init__(form, key, uploads, ways)

    @property
    def way(self) -> str:
        return "lag" if self.table.get("transfer") == _LAG and not self._is_fitted else super().way

    @staticmethod
    def replace(form: Form, key: Key, section: Table | None) -> None:
        """Put `section` in place of the transducer at `key`, which comes back when it is chosen again."""
        if before := form.table(key):
            way = next((own for own in _TRANSDUCERS if own in before), "other")
            form.aside(key)["lag" if before.get("transfer") == _LAG else way] = before
            if way == "model":
                form.aside(key)[f"model '{before[way]}'"] = deepcopy(before)
        form.put(key, section)

    def add_fields(self, way: str) -> None:
        form, key, tr = self.form, self.key, self.tr
        with row():
            if way == "model":
                models = {name: name for name in self.uploads.models}
                form.alternative(
                    (*key, way), tr("Model"), models | _catalogue(tr), self.table[way], self._change_model
                ).classes("wide")
            elif way == "equation":
                form.formula((*key, way), tr("Differential equation"), self.follow_formula)
                form.text((*key, "input"), tr("Name of the input"), then=self.follow_formula)
            elif way == "transfer":
                form.formula((*key, way), "K(s)", self.follow_formula)
            elif way == "table":
                at = (*key, way)
                file_choice(form, (*at, "file"), tr("File"), self.uploads, partial(self._choose_file, at))
                add_table_fields(form, at)
        if way == "lag":
            with row("parameter"):
                form.sliding((*key, "parameters", "tau", "value"), tr("Time constant τ"), unit="s")
                _add_u(form, (*key, "parameters", "tau"), "τ", "s")
        if way == "data_sheet":
            self._add_data_sheet()

    @staticmethod
    def shows(key: Key, form: Form) -> bool:
        """Whether `key` is the K(s) of a time constant, which is typeset and has no field."""
        return key[-1] == "transfer" and form.get(key) == _LAG

    def _change_model(self, before: str, after: str) -> None:
        """Another model's parameters are other quantities, even under the same names."""
        self.form.swap(self.key, f"model '{before}'", f"model '{after}'", {"model": after})
        self.build()

    def _add_data_sheet(self) -> None:
        """The usual figures and those that are given come first. One with an example has no slider."""
        form, key, tr = self.form, (*self.key, "data_sheet"), self.tr
        figures = {
            "sensitivity": (tr("Sensitivity"), "", ""),
            "tolerance": (tr("Its tolerance"), "5 %", ""),
            "resonance": (tr("Resonance"), "", "Hz"),
            "damping": (tr("Damping ratio"), "", ""),
            "q": ("Q", "", ""),
            "discharge_time": (tr("Discharge time"), "", "s"),
            "droop": (tr("Droop"), "0.1 %/ms", ""),
            "band": (tr("Frequency range"), '["0.5 Hz", "10 kHz"]', "Hz"),
            "band_tolerance": (tr("That range is within"), "3 dB", ""),
            "rise_time": (tr("Rise time"), "", "s"),
            **{name: (name, "", "s") for name in ("t50", "t63", "t90", "t95")},
            "range": (tr("Measuring range"), "50 g", ""),
            "noise_density": (tr("Noise density"), "10 ug/√Hz", ""),
        }
        first, more = {*form.table(key), "sensitivity", "tolerance", "resonance"}, fold(tr("More figures"))
        for name, (label, example, unit) in figures.items():
            with self._body if name in first else more, row("parameter"):
                if example:
                    form.value((*key, name), label, as_in(example, tr), unit)
                else:
                    form.sliding((*key, name), label, unit=unit)
        more.move(self._body)

    def add_parameters(self) -> Parameters | None:
        if self.way == "lag":
            return None
        return Parameters(self.form, (*self.key, "parameters"), with_u=not self._is_fitted)

    def understood(self, answer: tuple[list[Piece], list[Letter] | None]) -> None:
        # A data sheet's own figures stand for its parameters.
        super().understood((answer[0], []) if self.way == "data_sheet" else answer)

    def add_last_fields(self, way: str) -> None:
        if way not in ("none", "table") and not self._is_fitted:
            with fold(self.tr("Sensitivity and delay")), row():
                self.form.value((*self.key, "sensitivity"), self.tr("Sensitivity"), "K(0)")
                self.form.value((*self.key, "reference_frequency"), self.tr("Or its frequency"), unit="Hz")
                self.form.value((*self.key, "delay"), self.tr("Delay"), "0", "s")


def add_table_fields(form: Form, key: Key, is_fitted: bool = False) -> None:
    """What a calibration table's file may leave unsaid."""
    tr = form.tr
    with fold(tr("What the table does not state")).classes("wide"), row():
        form.text((*key, "frequency_unit"), tr("Unit of frequency"))
        form.text((*key, "magnitude_unit"), tr("Unit of magnitude"))
        form.text((*key, "phase_unit"), tr("Unit of phase"), as_in("deg", tr))
        form.value((*key, "u_magnitude"), tr("u of magnitude"), read=read_u)
        form.value((*key, "u_phase"), tr("u of phase"), read=read_u)
        if not is_fitted:
            phases = {"": tr("as in the table"), "minimum": tr("minimum phase")}
            form.choice((*key, "phase"), tr("Phase"), phases, "")
        form.value((*key, "k"), tr("Coverage factor"))
        form.value((*key, "u_common"), tr("u shared by all rows"), read=read_u)
        example = as_in("{ frequency = 1, magnitude = 2 }", tr)
        form.value((*key, "columns"), tr("Columns"), example).classes("wide")
        if not is_fitted:
            _add_layout_fields(form, key)


def add_reading_fields(form: Form, key: Key) -> None:
    """The options of the record reader, each found from the file if it is left empty."""
    tr = form.tr
    with row():
        form.value((*key, "sample_rate"), tr("Sample rate"), unit="Hz")
        form.value((*key, "time_column"), tr("Column of times"))
        form.text((*key, "time_unit"), tr("Unit of time"))
        form.value((*key, "crop"), tr("Keep only"), as_in('["2 ms", "end"]', tr), "s")
        _add_layout_fields(form, key)
        form.switch((*key, "resample"), tr("Put uneven samples on an even grid"))


def _add_layout_fields(form: Form, key: Key) -> None:
    tr = form.tr
    form.value((*key, "skip"), tr("Lines to skip"))
    form.text((*key, "separator"), tr("Separator"))
    form.text((*key, "decimal"), tr("Decimal mark"))
    form.text((*key, "encoding"), tr("Encoding"))
    form.value((*key, "sheet"), tr("Sheet"))
    form.value((*key, "lines"), tr("Lines of values"), as_in('[5, "end"]', tr))
    answers = {"": tr("found"), True: tr("yes"), False: tr("no")}
    form.choice((*key, "wrapped"), tr("One series, several to a line"), answers, "")


class SignalForm(Section):
    starters = _SIGNALS
    shared = ("unit", "name")

    def __init__(self, form: Form, uploads: Uploads, choose_file: Callable[[Key, str], None]) -> None:
        tr, self._choose_file = form.tr, choose_file
        ways = {
            "shape": tr("Shape"),
            "time": tr("Formula in t"),
            "laplace": tr("Laplace image"),
            "file": tr("Record"),
        }
        super().__init__(form, ("signal",), uploads, ways)

    def _switch(self, before: str | None, after: str) -> None:
        # A window and a start that were typed for one input say nothing of another.
        self.form.swap(("observation",), before, after)
        super()._switch(before, after)

    def add_fields(self, way: str) -> None:
        form, key, tr = self.form, (*self.key, way), self.tr
        with row():
            if way == "shape":
                form.choice(key, tr("Shape"), _shapes(tr), then=self.follow_formula)
            elif way in ("time", "laplace"):
                form.formula(key, "x(t)" if way == "time" else "X(s)", self.follow_formula)
            elif way == "file":
                file_choice(form, key, tr("File"), self.uploads, partial(self._choose_file, self.key))
                form.value((*self.key, "channel"), tr("Channel"))
            if way != "none":
                form.text((*self.key, "unit"), tr("Unit"), as_in("m/s^2, degC", tr))
        if way == "file":
            with fold(tr("How the file is read")):
                add_reading_fields(form, self.key)

    def add_last_fields(self, way: str) -> None:
        form, tr = self.form, self.tr
        if way in ("time", "laplace"):
            hint(tr("A bare amplitude is in the input's unit, and any other bare number in SI."))
        duration, rate = (("signal" if own in self.table else "observation", own) for own in _OBSERVED)
        with row():
            if way not in ("none", "file"):
                form.value(duration, tr("Observation time T"), tr("follows the input"), "s").classes("roomy")
                form.value(rate, tr("Sample rate"), tr("not sampled"), "Hz").classes("roomy")
            self.window = ui.label().classes("hint wide")
        if way != "none":
            with fold(tr("Start and allowed delay")), row():
                form.value(("observation", "initial"), tr("State at t = 0"), as_in("20, steady", tr), SIGNAL)
                form.value(("observation", "allow_delay"), tr("Allowed delay"), "0", "s")


def _shapes(tr: Translator) -> dict[str, str]:
    return {
        "step": tr("Step change"),
        "ramp": tr("Ramp"),
        "sine": tr("Sine"),
        "square": tr("Square wave"),
        "triangle": tr("Triangle wave"),
        "sawtooth": tr("Sawtooth wave"),
        "half_sine": tr("Half-sine shock"),
        "haversine": tr("Haversine shock"),
        "terminal_peak": tr("Terminal-peak shock"),
        "trapezoid": tr("Trapezoidal pulse"),
        "gaussian": tr("Gaussian pulse"),
        "pulse": tr("Rectangular pulse"),
    }
