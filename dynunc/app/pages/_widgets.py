"""The parts that the pages are laid out with. None of them holds a value of a study."""

from collections.abc import Callable, Mapping
from typing import Any

from nicegui import ui

from dynunc.app._slots import box, text_element
from dynunc.app._tables import field_text
from dynunc.app.jobs._common import Format
from dynunc.report.document import Translator

LIST_LOOKS = "outlined dense options-dense stack-label hide-bottom-space no-error-icon behavior=menu"


def row(classes: str = "") -> ui.element:
    """Fields side by side, with their notes under them all."""
    return box(f"fields {classes}")


def as_in(example: str, tr: Translator) -> str:
    """An empty field's hint that is only an example. Any other is the value that holds."""
    return tr("as in {example}", example=example)


def hint(text: str = "") -> ui.label:
    return ui.label(text).classes("hint")


def section(title: str) -> ui.element:
    with box("section", "section") as element:
        text_element("h2", title)
    return element


def as_formula(field: ui.input) -> ui.input:
    """Let a field show a long line whole."""
    field.classes("formula-field wide").props("autogrow")
    return field.on("keydown.enter", js_handler="(event) => event.preventDefault()")


def fold(title: str) -> ui.element:
    """A part of a form that opens on request, or when a field in it has a value or a note."""
    with box("fold", "details") as element:
        text_element("summary", title)
    return element


def button(
    text: str, icon: str, action: Callable[[], object] | None = None, *, main: bool = False
) -> ui.button:
    return ui.button(text, icon=icon, on_click=action).props(
        f"no-caps dense {'unelevated' if main else 'flat'}"
    )


def icon_button(label: str, icon: str, action: Callable[[], object]) -> ui.button:
    made = ui.button(icon=icon, on_click=action).props("flat dense round size=sm color=grey-8")
    made.props["aria-label"] = made.props["title"] = label
    return made


def add_report_menu(label: str, write: Callable[[Format], None]) -> None:
    formats: dict[Format, str] = {"docx": "Word", "html": "HTML", "json": "JSON"}
    with button(label, "description"), ui.menu():
        for format, name in formats.items():
            ui.menu_item(name, lambda format=format: write(format)).props("dense")


def tabs(names: Mapping[str, str], first: str, changed: Callable[[str], None]) -> ui.tabs:
    with ui.tabs().props("dense no-caps align=left") as made:
        for name, label in names.items():
            ui.tab(name, label)
    made.value = first
    return made.on_value_change(lambda event: changed(str(event.value)))


def select(label: str, options: Mapping[Any, str], value: object) -> ui.select:
    """A list that also holds its `value`, where a file gave one that is not among the `options`."""
    value = value if isinstance(value, str | int | None) else field_text(value)
    shown = dict(options) if value is None or value in options else {**options, value: str(value)}
    return ui.select(shown, label=label, value=value).props(LIST_LOOKS)
