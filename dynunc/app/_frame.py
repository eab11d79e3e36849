"""The pages' addresses, and what they all have: the header, the style and the browser's desk."""

import json
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

from fastapi import Request
from nicegui import app, ui

from dynunc.app._desk import Desk, Visit
from dynunc.app._guard import desk_key
from dynunc.app._home import desk_folder
from dynunc.app._slots import box, text_element
from dynunc.app._workers import Workers
from dynunc.app.pages._calibrate import CalibratePage
from dynunc.app.pages._course import CoursePage
from dynunc.app.pages._evaluate import EvaluatePage
from dynunc.report.document import COLOURS, LANGUAGES, Translator

_PAGES: dict[str, Callable[[Visit], object]] = {
    "/": EvaluatePage,
    "/course": CoursePage,
    "/calibrate": CalibratePage,
}
_LANGUAGE_NAMES = {"en": "English", "uk": "Українська"}
_PATIENCE = 60.0
"""In s, for a browser that is itself still starting."""


def _language_of(request: Request, default: str | None) -> str:
    preferred = [own.strip()[:2].lower() for own in request.headers.get("accept-language", "").split(",")]
    return next(
        own for own in (request.query_params.get("lang"), default, *preferred, "en") if own in LANGUAGES
    )


def _add_header(path: str, tr: Translator) -> None:
    names = dict(zip(_PAGES, (tr("Evaluate"), tr("Course"), tr("Calibrate")), strict=True))
    ui.page_title(f"{names[path]} · dynunc")
    with box("top", "header"):
        text_element("h1", "dynunc")
        with box(tag="nav"):
            for own, name in names.items():
                ui.link(name, f"{own}?lang={tr.language}").props("aria-current=page" if own == path else "")
        for language, name in _LANGUAGE_NAMES.items():
            if language != tr.language:
                ui.link(name, f"{path}?lang={language}").classes("language").props(f"lang={language}")


def add_pages(workers: Workers, home: Path, language: str | None) -> None:
    """Each browser gets a folder in `home` for its work."""
    report = (files("dynunc.report.writers") / "templates" / "report.css").read_text("utf-8")
    own = (Path(__file__).parent / "static" / "app.css").read_text("utf-8")
    ui.add_head_html(f"<style>.report {{ {report} }}\n{own}</style>", shared=True)
    app.colors(primary=COLOURS[0], negative=COLOURS[3])

    async def show(request: Request) -> None:
        path, tr = request.url.path, Translator(_language_of(request, language))
        ui.query("html").props(f"lang={tr.language}")
        _add_header(path, tr)
        await ui.context.client.connected(_PATIENCE)
        desk = Desk(desk_folder(home, desk_key(request.scope)))
        lost = json.dumps(tr("dynunc does not answer. Is it still running?"))
        ui.run_javascript(f"document.getElementById('popup').textContent = {lost}")
        with box("page"):
            _PAGES[path](Visit(desk, workers, tr))

    for path in _PAGES:
        ui.page(path, response_timeout=_PATIENCE)(show)
