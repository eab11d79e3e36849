"""The pages without a browser. Their jobs run in this process, at once."""

import asyncio
from types import SimpleNamespace

from nicegui import Client, core, ui
from nicegui.elements.upload_files import SmallFileUpload

from dynunc.app._desk import Desk, Visit
from dynunc.app._runner import Runner
from dynunc.app._workers import Part, _ending_of
from dynunc.report.document import Translator


def run_at_once(monkeypatch):
    """Returns the list that gets each download's name and content."""
    downloads, waiting = [], []

    def run(runner, job):
        def show(name, content):
            runner._receive(job, Part(name, content))

        runner._job = job
        ending = _ending_of(job, SimpleNamespace(show=show, progress=lambda *_: None))
        assert ending.how != "failed"
        runner._job = None
        runner._end(ending)

    def start(runner, job):
        waiting.append((runner, job))
        if len(waiting) == 1:
            while waiting:
                run(*waiting[0])
                del waiting[0]

    def fail(error):
        raise error

    monkeypatch.setattr(core.app, "handle_exception", fail)
    monkeypatch.setattr(Runner, "_start", start)
    monkeypatch.setattr(Client, "run_javascript", lambda *_, **__: None)
    monkeypatch.setattr(ui.download, "content", lambda content, name: downloads.append((name, content)))
    return downloads


class Tab:
    """One visit to a page, by the browser whose desk is `folder`."""

    def __init__(self, page, folder, downloads, language="en"):
        (folder / "files").mkdir(parents=True, exist_ok=True)
        self.client, self._downloads = Client(ui.page("")), downloads
        with self.client:
            self.page = page(Visit(Desk(folder), None, Translator(language)))

    @property
    def table(self):
        return self.page.table

    @property
    def elements(self):
        shown = self.client.elements.values()
        return [own for own in shown if all(each.visible for each in own.ancestors(include_self=True))]

    def field(self, key):
        (found,) = (own for own in self.elements if own.props.get("data-key") == key)
        return found

    def label(self, key):
        return self.field(key).slots["label"].children[0].text

    def set(self, key, value):
        """Type into a field, or choose from a list, and leave it."""
        with self.client:
            field = self.field(key)
            assert not isinstance(field, ui.select) or field.multiple or value in field.options
            field.value = value
        self.page.work.end_step()

    def press(self, name):
        def names(own):
            if isinstance(own, ui.menu_item):
                return [own.default_slot.children[0].text]
            return [own.text, own.props.get("aria-label")] if isinstance(own, ui.button) else []

        own = next(own for own in self.elements if name in names(own))
        assert own.enabled
        with self.client:
            for listener in list(own._event_listeners.values()):
                if listener.type == "click" and listener.handler:
                    own._handle_event({"listener_id": listener.id, "args": {}})

    def view(self, name):
        with self.client:
            self.page._tabs.value = name

    def download(self, name):
        self.press(name)
        return self._downloads.pop()

    def drop(self, *files):
        """Each file is a path, or a name with its content."""
        pairs = [own if isinstance(own, tuple) else (own.name, own.read_bytes()) for own in files]
        event = SimpleNamespace(files=[SmallFileUpload(name, "", content) for name, content in pairs])

        async def take():
            with self.client:
                await self.page.files._take(event)

        asyncio.run(take())

    @property
    def notes(self):
        return {
            own.props["data-note"]: own.text for own in self.elements if "data-note" in own.props and own.text
        }

    @property
    def status(self):
        return "\n".join(own.text for own in self.elements if "status-text" in own.classes and own.text)

    @property
    def statement(self):
        assert self.status == ""
        return next(own.text for own in self.elements if "statement" in own.classes)

    @property
    def text(self):
        return " ".join(
            str(getattr(own, "text", None) or getattr(own, "content", "")) for own in self.elements
        )

    @property
    def report(self):
        (paper,) = (own for own in self.elements if "paper" in own.classes)
        return [own.content for own in paper.descendants() if isinstance(own, ui.html)]
