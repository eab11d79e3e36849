"""The pages' addresses, and what they all have: the header, the style and the desk."""

import json
import secrets
from importlib.resources import files
from pathlib import Path

from fastapi import Request
from fastapi.responses import PlainTextResponse
from nicegui import app, ui

from dynunc.app._desk import Desk, Visit
from dynunc.app._slots import box, text_element
from dynunc.app._workers import Workers
from dynunc.app.pages._calibrate import CalibratePage
from dynunc.app.pages._course import CoursePage
from dynunc.app.pages._evaluate import EvaluatePage
from dynunc.report.document import COLOURS, LANGUAGES, Translator

_PAGES = {"": EvaluatePage, "course": CoursePage, "calibrate": CalibratePage}
_LANGUAGE_NAMES = {"en": "English", "uk": "Українська"}
_PATIENCE = 60.0
"""The seconds that a page waits for a browser, which may itself still be starting."""


def _language_of(request: Request, default: str | None) -> str:
    preferred = [own.strip()[:2].lower() for own in request.headers.get("accept-language", "").split(",")]
    wishes = (request.query_params.get("lang"), default, *preferred, "en")
    return next(own for own in wishes if own in LANGUAGES)


def _add_header(root: str, path: str, tr: Translator) -> None:
    names = dict(zip(_PAGES, (tr("Evaluate"), tr("Course"), tr("Calibrate")), strict=True))
    ui.page_title(f"{names[path]} · dynunc")
    with box("top", "header"):
        text_element("h1", "dynunc")
        with box(tag="nav"):
            for own, name in names.items():
                link = ui.link(name, f"{root}{own}?lang={tr.language}")
                link.props("aria-current=page" if own == path else "")
        for language, name in _LANGUAGE_NAMES.items():
            if language != tr.language:
                ui.link(name, f"{root}{path}?lang={language}").classes("language").props(f"lang={language}")


def add_pages(workers: Workers, home: Path, key: str, language: str | None) -> None:
    """The pages lie under `key`, and keep their work in `home`."""
    report = (files("dynunc.report.writers") / "templates" / "report.css").read_text("utf-8")
    own = (Path(__file__).parent / "static" / "app.css").read_text("utf-8")
    ui.add_head_html(f"<style>.report {{ {report} }}\n{own}</style>", shared=True)
    app.colors(primary=COLOURS[0], negative=COLOURS[3])

    async def show(request: Request) -> PlainTextResponse | None:
        given, _, path = request.url.path[1:].partition("/")
        tr = Translator(_language_of(request, language))
        if not secrets.compare_digest(given.encode(), key.encode()):
            return PlainTextResponse(tr("Open the whole address that dynunc printed when it started."), 403)
        ui.query("html").props(f"lang={tr.language}")
        _add_header(f"/{key}/", path, tr)
        await ui.context.client.connected(_PATIENCE)
        lost = json.dumps(tr("dynunc does not answer. Is it still running?"))
        ui.run_javascript(f"document.getElementById('popup').textContent = {lost}")
        with box("page"):
            _PAGES[path](Visit(Desk(home), workers, tr))
        return None

    for path in ("/", *("/{key}/" + own for own in _PAGES)):
        ui.page(path, response_timeout=_PATIENCE)(show)
