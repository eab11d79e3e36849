"""The forms of a study's measurand and static terms."""

from nicegui import ui

from dynunc.app._slots import box
from dynunc.app._tables import Key, put, read_list, read_value, table_at, value_at
from dynunc.app.pages._form import Form, button, icon_button, row
from dynunc.report.document import Translator

_OPTIONS = {"waveform": (), "value": ("time",), "width": ("level",), "srs": ("frequency", "q")}
"""Of the measurands that take others than a start and an end."""


class MeasurandForm:
    """`key` is where the measurand is, and `default` what holds without it."""

    def __init__(self, form: Form, key: Key, default: str) -> None:
        self._form, self._key, self._default, tr = form, key, default, form.tr
        kinds = {
            "waveform": tr("The whole waveform"),
            "peak": tr("Peak"),
            "peak_to_peak": tr("Peak to peak"),
            "value": tr("Value at a time"),
            "mean": tr("Mean"),
            "rms": tr("RMS"),
            "integral": tr("Integral"),
            "amplitude": tr("Amplitude"),
            "phase": tr("Phase"),
            "width": tr("Pulse width"),
            "rise_time": tr("Rise time"),
            "srs": tr("Shock response"),
        }
        if default != "waveform":
            del kinds["waveform"]
        with row():
            form.choice((*key, "kind"), tr("Measurand"), kinds, default, self._change_kind)
            form.value(("budget", "coverage"), tr("Coverage probability"), "0.95")
        self._options = row()
        self._build()

    @property
    def _kind(self) -> str:
        return str(value_at(self._form.table, (*self._key, "kind")) or self._default)

    def _change_kind(self) -> None:
        put(self._form.table, self._key, self._kind)
        self._build()

    def _build(self) -> None:
        form, tr = self._form, self._form.tr
        labels = {
            "start": (tr("From the time"), ""),
            "end": (tr("To the time"), ""),
            "time": (tr("Time"), ""),
            "level": (tr("Share of the peak"), "0.1"),
            "frequency": (tr("Frequency"), ""),
            "q": ("Q", "10"),
        }
        given = [name for name in table_at(form.table, self._key) if name != "kind"]
        has_kind = value_at(form.table, self._key) is not None
        with self._options.clear():
            for name in dict.fromkeys([*_OPTIONS.get(self._kind, ("start", "end")) * has_kind, *given]):
                form.value((*self._key, name), *labels.get(name, (name, "")))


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
        "readings": (tr("Repeated readings"), {"readings": tr("Readings, with spaces between them")}),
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

    @property
    def _count(self) -> int:
        return len(terms) if isinstance(terms := value_at(self._form.table, self._KEY), list) else 0

    def _append(self, kind: str) -> None:
        key = (*self._KEY, self._count)
        self._form.edit(key, {"kind": kind}, self._build)
        self._form.fields[(*key, next(iter(self._kinds[kind][1])))].control.props("autofocus")

    def _build(self) -> None:
        with self._list.clear():
            for index in range(self._count):
                self._add((*self._KEY, index))

    def _add(self, key: Key) -> None:
        form, term = self._form, table_at(self._form.table, key)
        kind = str(term.get("kind", "readings" if "readings" in term else "standard"))
        name, labels = self._kinds.get(kind, (kind, {}))
        with box("term").props("role=group") as group:
            group.props["aria-label"] = name
            with row():
                form.text((*key, "name"), name, form.tr("Name"))
                icon_button(
                    form.tr("Remove {name}", name=name), "close", lambda: form.edit(key, None, self._build)
                )
            with row("tight"):
                for own in dict.fromkeys([*labels, *(own for own in term if own not in ("kind", "name"))]):
                    form.value(
                        (*key, own), labels.get(own, own), read=read_list if own == "readings" else read_value
                    )
