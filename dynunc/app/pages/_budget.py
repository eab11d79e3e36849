"""The forms of a study's measurand and static terms."""

from functools import partial

from nicegui import ui

from dynunc.app._slots import box
from dynunc.app._tables import Key, read_list, read_value
from dynunc.app.pages._form import SIGNAL, Form
from dynunc.app.pages._sections import Parameters, TransducerForm
from dynunc.app.pages._widgets import as_formula, button, icon_button, row, section
from dynunc.report.document import Translator

AUTOMATIC = "automatic"
_SPAN = ("start", "end")
_OPTIONS = {
    AUTOMATIC: (),
    "waveform": (),
    "value": ("time",),
    "width": ("level", "baseline"),
    "srs": ("frequency", "q"),
    **dict.fromkeys(("hic", "clip"), ("window",)),
    **dict.fromkeys(("peak", "maximum", "minimum", "integral"), (*_SPAN, "baseline")),
}
"""The options of the measurands that take others than a start and an end."""
_IN_SIGNAL_UNIT = ("range", "span", "step", "U", "half_width", "u", "readings")


def add_last_sections(form: Form, default: str, tables: tuple[str, ...]) -> None:
    """What every study's form ends with. Any value of `tables` that has no field yet gets one."""
    with section(form.tr("What is measured")):
        MeasurandForm(form, ("budget", "measurand"), default)
    with section(form.tr("Static terms")):
        ComponentsForm(form)
    with section(form.tr("Report")), row():
        form.text(("title",), form.tr("Title"))
    form.add_rest(
        [(name,) for name in ("transducer", *tables, "budget")],
        lambda key: Parameters.shows(key) or ComponentsForm.shows(key) or TransducerForm.shows(key, form),
    )


class MeasurandForm:
    """`key` is where the measurand is, and `default` what holds without it."""

    def __init__(self, form: Form, key: Key, default: str) -> None:
        self._form, self._key, self._default, tr = form, key, default, form.tr
        kinds = {
            AUTOMATIC: tr("The one that the input calls for"),
            "peak": tr("Peak"),
            "maximum": tr("Maximum"),
            "minimum": tr("Minimum"),
            "peak_to_peak": tr("Peak to peak"),
            "value": tr("Value at a time"),
            "mean": tr("Mean"),
            "rms": tr("RMS"),
            "ac_rms": tr("RMS about the mean"),
            "integral": tr("Integral"),
            "amplitude": tr("Amplitude"),
            "phase": tr("Phase"),
            "width": tr("Pulse width"),
            "rise_time": tr("Rise time"),
            "srs": tr("Shock response"),
            "hic": tr("Head injury criterion"),
            "clip": tr("Level passed for a given time"),
            "waveform": tr("The whole waveform"),
        }
        if default != AUTOMATIC:
            del kinds[AUTOMATIC], kinds["waveform"]
        with row():
            if isinstance(form.get(key), list):
                as_formula(form.value(key, tr("Measurands")))
            else:
                chooser = form.alternative((*key, "kind"), tr("Measurand"), kinds, self._kind, self._swap)
                chooser.classes("wide")
            form.value(("budget", "coverage"), tr("Coverage probability"), "0.95")
        self._options = row()
        self._build()

    @property
    def _kind(self) -> str:
        return str(self._form.get((*self._key, "kind")) or self._default)

    def _swap(self, before: str, after: str) -> None:
        self._form.swap(self._key, before, after, None if after == AUTOMATIC else after)
        self._build()

    def _build(self) -> None:
        form, tr = self._form, self._form.tr
        labels = {
            "start": (tr("From the time"), "", "s"),
            "end": (tr("To the time"), "", "s"),
            "time": (tr("Time"), "", "s"),
            "level": (tr("Share of the peak"), "0.1", ""),
            "frequency": (tr("Frequency"), "", "Hz"),
            "q": ("Q", "10", ""),
            "window": (tr("Time window"), "15 ms" if self._kind == "hic" else "3 ms", "s"),
            "baseline": (tr("Baseline"), "0", SIGNAL),
        }
        given = [name for name in form.table(self._key) if name != "kind"]
        usual = () if isinstance(form.get(self._key), list) else _OPTIONS.get(self._kind, _SPAN)
        with self._options.clear():
            for name in dict.fromkeys([*usual, *given]):
                form.value((*self._key, name), *labels.get(name, (name, "", "")))


def _kinds(tr: Translator) -> dict[str, tuple[str, dict[str, str]]]:
    """Each kind of term, with its name and the labels of its usual keys."""
    return {
        "instrument": (
            tr("Instrument"),
            {"accuracy_class": tr("Accuracy class"), "range": tr("Measuring range")},
        ),
        "quantization": (
            tr("Quantization"),
            {"bits": tr("Bits"), "span": tr("Span"), "step": tr("Or a step")},
        ),
        "reference": (tr("Certificate"), {"U": "U", "k": "k"}),
        "limit": (tr("Limits"), {"half_width": tr("Half-width"), "distribution": tr("Distribution")}),
        "standard": (tr("Standard uncertainty"), {"u": "u", "dof": tr("Degrees of freedom")}),
        "readings": (tr("Repeated readings"), {"readings": tr("Readings, with ; between them")}),
        "noise": (tr("Noise"), {"density": tr("Noise density"), "bandwidth": tr("Bandwidth")}),
        "influence": (
            tr("Influence quantity"),
            {"coefficient": tr("Coefficient"), "deviation": tr("Deviation")},
        ),
    }


class ComponentsForm:
    """The static terms. A key that a file gave gets a field too, under its own name."""

    _KEY = ("budget", "components")

    def __init__(self, form: Form) -> None:
        self._form, self._kinds = form, _kinds(form.tr)
        self._list = box("stack")
        # A ui.menu waits for the server to close it, and until then takes the focus back from the new field.
        add = button(form.tr("Add a term"), "add").classes("alone")
        with add, ui.element("q-menu").props("no-refocus auto-close"):
            for kind, (name, _) in self._kinds.items():
                ui.menu_item(name, lambda kind=kind: self._append(kind)).props("dense")
        self._build()

    @staticmethod
    def shows(key: Key) -> bool:
        """Whether `key` is a term's kind, which has no field."""
        return key[:2] == ComponentsForm._KEY and key[3:] == ("kind",)

    @property
    def _count(self) -> int:
        return len(terms) if isinstance(terms := self._form.get(self._KEY), list) else 0

    def _append(self, kind: str) -> None:
        key = (*self._KEY, self._count)
        self._form.edit(key, {"kind": kind}, self._build)
        self._form.fields[(*key, next(iter(self._kinds[kind][1])))].control.props("autofocus")

    def _build(self) -> None:
        with self._list.clear():
            for index in range(self._count):
                self._add((*self._KEY, index))

    def _add(self, key: Key) -> None:
        form, term = self._form, self._form.table(key)
        kind = str(term.get("kind", "readings" if "readings" in term else "standard"))
        name, labels = self._kinds.get(kind, (kind, {}))
        with box("term").props("role=group") as group:
            group.props["aria-label"] = name
            with row():
                form.text((*key, "name"), name, form.tr("Name"))
                label = form.tr("Remove {name}", name=name)
                icon_button(label, "close", lambda: form.edit(key, None, self._build))
            with row("tight"):
                for own in dict.fromkeys([*labels, *(own for own in term if own not in ("kind", "name"))]):
                    # With a sensitivity, the term is of another quantity than the signal.
                    is_signal = own in _IN_SIGNAL_UNIT and "sensitivity" not in term
                    unit = (term.get("unit") or SIGNAL) if is_signal else "Hz" if own == "bandwidth" else ""
                    read = read_list if own == "readings" else read_value
                    if (kind, own) == ("standard", "u"):
                        form.spread(key, "u", unit, partial(self._change_kind, key))
                    else:
                        form.value((*key, own), labels.get(own, own), unit=unit, read=read)

    def _change_kind(self, key: Key, is_limit: bool) -> None:
        self._form.put((*key, "kind"), "limit" if is_limit else "standard")
