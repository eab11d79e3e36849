"""Fields that edit a table, each with a place for its refusal."""

import json
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from nicegui import events, ui

from dynunc._errors import DynuncError, behind
from dynunc.app._places import empty_field_of, field_of, key_of, naming_by, places_and_cause
from dynunc.app._tables import PLUS_MINUS, Key, Table, field_text, leaves, put, read_value, value_at
from dynunc.app._work import Work
from dynunc.app.pages._widgets import LIST_LOOKS, as_formula, fold, row, select
from dynunc.report.document import Translator
from dynunc.units import split_quantity

Then = Callable[[], None] | None
"""What follows an edit, before the page runs it."""
Options = Mapping[Any, str]
"""A list's labels by their values."""
_STEPS = 100
"""A slider's steps to a factor of ten. It reaches that far either way from the typed value."""


class _Slider(ui.slider):
    """It moves in the page at once. One that waits for the server's echo loses keys that come quickly."""

    LOOPBACK = None

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        move = f"value => mounted_app.elements[{self.id}].props['model-value'] = value"
        self.on("update:model-value", js_handler=move)


SIGNAL = object()
"""In place of a field's unit: that of the signal, whichever it is at the time."""


def _is_bare(text: str | None) -> bool:
    return not (text or "").strip("0123456789.,;eE+-± []")


def _unfold(element: ui.element) -> None:
    for above in element.ancestors():
        if above.tag == "details":
            above.props("open")


@dataclass(frozen=True)
class Field:
    control: Any
    note: ui.label
    label: str

    def say(self, text: str, kind: str = "refusal") -> None:
        """Show `text` under the field; an empty one clears it.

        The control itself is left alone: any change to it would send back a value that typing has overtaken.
        """
        if text or self.note.text:
            self.note.text = text
            self.note.classes(replace=f"note {kind}")
        if text:
            _unfold(self.note)


class Form:
    """Fields on the table of `work`. `changed` is called after each edit, with the key if that was typed.

    A field's key is the one that a study file, and so a refusal, has for it. `mounts` says where the keys
    that begin in a certain way lie in the table, if that is elsewhere.
    """

    def __init__(self, work: Work, tr: Translator, changed: Callable[[Key | None], None]) -> None:
        self.work, self.tr, self.changed = work, tr, changed
        self.mounts: dict[Key, Key] = {}
        self.signal_unit: Callable[[], str] = str
        self._fields: dict[Key, Field] = {}
        self._followers: list[tuple[ui.element, Callable[[], object]]] = []
        self._edited: Key | None = None
        self._placed: dict[str, Key | None] = {}

    @property
    def fields(self) -> dict[Key, Field]:
        self._fields = {key: own for key, own in self._fields.items() if not own.control.is_deleted}
        return self._fields

    def _mounted(self, key: Key) -> Key:
        start = max((own for own in self.mounts if key[: len(own)] == own), key=len, default=())
        return (*self.mounts.get(start, ()), *key[len(start) :])

    def get(self, key: Key) -> Any:
        return value_at(self.work.state.table, self._mounted(key))

    def table(self, key: Key) -> Table:
        """The table at `key`; an empty one if something else is there."""
        return found if isinstance(found := self.get(key), dict) else {}

    def put(self, key: Key, value: object) -> None:
        put(self.work.state.table, self._mounted(key), value)
        self.work.state.text = None

    def edit(self, key: Key, value: object, then: Then = None, *, is_typed: bool = False) -> None:
        self.put(key, value)
        self._edited = key
        if then:
            then()
        self.changed(key if is_typed else None)

    def aside(self, key: Key) -> Table:
        """What was at `key` under earlier choices, by the choice.

        A file's name in a key or a choice stands in quotes, so that it follows when the file is renamed.
        """
        return self.work.state.aside.setdefault(json.dumps(self._mounted(key), ensure_ascii=False), {})

    def swap(self, key: Key, before: object, after: object, first: object = None) -> None:
        """Set aside what is at `key` as the choice `before`'s. Put what `after` had there, or `first`."""
        aside = self.aside(key)
        aside[str(before)] = self.get(key)
        self.put(key, aside.pop(str(after), None) or deepcopy(first))

    def follow(self, element: ui.element, update: Callable[[], object]) -> None:
        """Call `update` now and after each change, while `element` is on the page."""
        self._followers.append((element, update))
        update()

    def refresh(self) -> None:
        self._followers = [own for own in self._followers if not own[0].is_deleted]
        for _, update in list(self._followers):
            update()

    def forget_edits(self) -> None:
        self._edited, self._placed = None, {}

    def _place(self, problem: str) -> Key | None:
        """An edit is blamed only for the refusals that it brought to a study that had none."""
        if self._placed.get(problem) in self.fields:
            return self._placed[problem]
        texts = {key: field_text(self.get(key)) for key in self.fields}
        return field_of(problem, texts, None if self._placed else self._edited)

    def _naming(self, near: Key = ()) -> Translator:
        """Options go by their labels. Of fields with one key, that beside `near` is meant."""
        fields = sorted(self.fields.items(), key=lambda item: item[0][:-1] == near[:-1])
        labels = {str(key[-1]): own.label for key, own in fields if key[-1] != "value"}
        return naming_by(labels, self.tr.language)

    def in_labels(self, warning: str) -> str:
        """`warning` with labels in place of keys."""
        return self._naming().note(warning)

    def _cause(self, problem: str, key: Key | None) -> str:
        """A place that is a path of keys means nothing on the page, unlike a file's name."""
        if key and key == empty_field_of(problem, {key: field_text(self.get(key))}):
            return self.tr("a value is needed.")
        known = {part for own in self.fields for part in own}
        places, cause = places_and_cause(problem)
        while places and (place := key_of(places[0])):
            if place[0] not in known or (key is None and len(place) > 1 and place[-1] not in known):
                break
            del places[0]
        return self._naming(key or ()).refusal(behind(places, cause))

    def worded(self, problems: Iterable[str]) -> list[str]:
        """Each problem in the page's words, behind the label of its field."""
        lines = []
        for problem in problems:
            key = self._place(problem)
            cause = self._cause(problem, key)
            if key and not cause[1:].startswith(label := self.fields[key].label):
                cause = f"{label}: {cause}"
            lines.append(cause)
        return lines

    def show_problems(self, problems: Iterable[str]) -> list[str]:
        """Put each problem beside its field, clear the other fields' notes, and return them `worded`."""
        self._placed = {problem: self._place(problem) for problem in problems}
        for key, field in self.fields.items():
            field.say("\n".join(self._cause(own, key) for own, at in self._placed.items() if at == key))
        return self.worded(self._placed)

    def _register(self, key: Key, control: Any, label: str) -> None:
        name = ".".join(map(str, key))
        note = ui.label().classes("note").props("role=alert")
        note.props["data-note"] = control.props["data-key"] = name
        control.props["aria-describedby"] = note.html_id
        self._fields[key] = Field(control, note, label)
        if self.get(key) is not None:
            _unfold(control)

    def add_rest(self, roots: Iterable[Key], shown: Callable[[Key], bool] = lambda key: False) -> None:
        """Add a field for each value under `roots` that has none, and is not `shown` in another way."""
        element, roots = fold(self.tr("Other settings")), list(roots)
        with element:
            place = row()
        own: dict[Key, ui.input] = {}

        def update() -> None:
            others = [key for key, field in self.fields.items() if field.control is not own.get(key)]
            rest = [
                key
                for root in roots
                for key, value in leaves(self.get(root), root).items()
                if not (value is None or shown(key) or any(key[: len(other)] == other for other in others))
            ]
            # A field that has just been emptied stays, so that another value can be typed.
            rest += [key for key in own if key == self._edited and key not in (*rest, *others)]
            texts = {key: field_text(self.get(key)) for key in rest if key != self._edited}
            if set(rest) != set(own) or any(own[key].value != text for key, text in texts.items()):
                own.clear()
                with place.clear():
                    for key in rest:
                        name = ".".join(str(part + 1 if isinstance(part, int) else part) for part in key)
                        own[key] = self.value(key, name).classes("wide")
            element.visible = bool(own)

        self.follow(element, update)

    def text(self, key: Key, label: str, hint: str = "", then: Then = None) -> ui.input:
        """A field whose value is always text."""
        field = self._input(key, label, hint)
        return field.on_value_change(lambda event: self.edit(key, event.value or None, then, is_typed=True))

    def formula(self, key: Key, label: str, then: Then) -> None:
        """A formula stays in the table while it is empty."""
        field = as_formula(self._input(key, label, ""))
        field.on_value_change(lambda event: self.edit(key, event.value or "", then, is_typed=True))

    def value(
        self,
        key: Key,
        label: str,
        hint: str = "",
        unit: object = "",
        read: Callable[[str], object] = read_value,
    ) -> ui.input:
        """A field for a number or a list. Its label names the `unit` in which a bare number is taken.

        That is a text, a function that gives one, or SIGNAL.
        """
        field = self._input(key, label, hint)
        self._name_unit(field, label, unit)
        return field.on_value_change(lambda event: self.edit(key, read(event.value or ""), is_typed=True))

    def _name_unit(self, field: ui.input, label: str, unit: object) -> None:
        def relabel() -> None:
            source = self.signal_unit if unit is SIGNAL else unit
            own = source() if callable(source) else str(source)
            shown.text = self.tr.label(label, own) if _is_bare(field.value) else label

        if unit:
            with field.props("label-slot").add_slot("label"):
                shown = ui.label()
            self.follow(field, relabel)

    def spread(
        self, key: Key, label: str, unit: object, switched: Callable[[bool], None] = lambda is_limit: None
    ) -> ui.input:
        """A field for the `u` of the table at `key`. Limits, as in ±10 %, go to its `half_width` instead."""
        places = {False: (*key, "u"), True: (*key, "half_width")}
        is_limit = self.get(places[False]) is None and self.get(places[True]) is not None
        # A file's u is a standard uncertainty however it is written.
        text = ("±" if is_limit else "") + PLUS_MINUS.sub("", field_text(self.get(places[is_limit])))
        field = self._input(places[False], label, "", text)
        field.props["title"] = self.tr("A standard uncertainty, or limits as in ±10 %")
        self._name_unit(field, label, unit)

        def move(to_limit: bool) -> None:
            nonlocal is_limit
            self._fields[places[to_limit]] = self._fields.pop(places[is_limit], own)
            is_limit = to_limit

        def take(text: str) -> None:
            self.put(places[is_limit], None)
            move(bool(PLUS_MINUS.match(text)))
            switched(is_limit)
            self.edit(places[is_limit], read_value(PLUS_MINUS.sub("", text)), is_typed=True)

        own = self._fields.pop(places[False])
        move(is_limit)
        return field.on_value_change(lambda event: take(event.value or ""))

    def over(self, key: Key, label: str, given: str, then: Then = None) -> ui.input:
        """A field that holds the text `given` until that is typed over, and again once it is emptied."""
        field = self._input(key, label, given, field_text(self.get(key)) or given)

        def take(text: str) -> None:
            self.edit(key, None if text.strip() in ("", given) else text, then, is_typed=True)

        return field.on_value_change(lambda event: take(event.value or ""))

    def _input(self, key: Key, label: str, hint: str, text: str | None = None) -> ui.input:
        text = field_text(self.get(key)) if text is None else text
        field = ui.input(label, value=text, placeholder=hint or None)
        field.props(
            "outlined dense stack-label hide-bottom-space no-error-icon spellcheck=false autocomplete=off"
        )
        self._register(key, field, label)
        return field.on("blur", self.work.end_step, args=[])

    def sliding(self, key: Key, label: str, default: str = "", unit: object = "") -> ui.input:
        """A `value` with a slider, whose middle is the value that was last typed."""
        field = self.value(key, label, default, unit)
        slider = _Slider(min=-_STEPS, max=_STEPS, value=0).props("dense selection-color=transparent")
        slider.props["aria-label"], slider.props["data-slider"] = label, field.props["data-key"]
        typed = slid = field.value

        def anchor() -> tuple[float, str]:
            try:
                return split_quantity(typed or default)
            except DynuncError:
                return 0.0, ""

        def slide() -> None:
            nonlocal slid
            number, unit = anchor()
            scaled = float(f"{number * 10 ** ((slider.value or 0) / _STEPS):.3g}")
            slid = f"{scaled:g} {unit}".strip() if slider.value else typed
            field.value = slid

        def centre() -> None:
            nonlocal typed, slid
            if field.value != slid:
                typed = slid = field.value
                slider.value = 0
            slider.enabled = anchor()[0] != 0

        centre()
        slider.on_value_change(slide)
        return field.on_value_change(centre)

    def choice(
        self, key: Key, label: str, options: Options, default: object = None, then: Then = None
    ) -> ui.select:
        """A list, whose `default` stands for a key that is absent."""
        value = self.get(key)
        made = select(label, options, default if value is None else value)
        self._register(key, made, label)
        return made.on_value_change(
            lambda event: self.edit(key, None if event.value == default else event.value, then)
        )

    def several(self, key: Key, label: str, options: Iterable[str]) -> None:
        """A list of which any number can be chosen."""
        chosen = list(self.get(key) or ())
        made = ui.select(list(dict.fromkeys([*options, *chosen])), label=label, value=chosen, multiple=True)
        self._register(key, made.props(LIST_LOOKS).classes("wide"), label)
        made.on_value_change(lambda event: self.edit(key, event.value or None))

    def alternative(
        self, key: Key, label: str, options: Options, chosen: object, swap: Callable[[Any, Any], None]
    ) -> ui.select:
        """A list whose choice brings fields of its own. `swap` gets the choice before and the one after."""
        made = select(label, options, chosen)
        self._register(key, made, label)

        def change(event: events.ValueChangeEventArguments[Any]) -> None:
            self._edited = key
            swap(event.previous_value, event.value)
            self.changed(None)

        return made.on_value_change(change)

    def switch(self, key: Key, label: str) -> None:
        made = ui.checkbox(label, value=self.get(key) is True).props("dense").classes("wide")
        self._register(key, made, label)
        made.on_value_change(lambda event: self.edit(key, event.value or None))
