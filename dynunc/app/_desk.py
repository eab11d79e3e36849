"""What the user keeps in the app: each page's work, and the files that it has been given."""

from dataclasses import dataclass
from pathlib import Path

from dynunc.app._tables import Table
from dynunc.app._uploads import Uploads, safe_name
from dynunc.app._work import Work
from dynunc.app._workers import Workers
from dynunc.app.jobs._common import Context
from dynunc.report.document import Translator


class Desk:
    def __init__(self, folder: Path) -> None:
        self._folder, self.uploads = folder, Uploads(folder / "files")
        self._open: dict[str, Work] = {}

    def work(self, page: str, first: Table | None = None) -> Work:
        """The work of `page`. If none is stored, it begins as the table `first`."""
        work = self._open.get(page) or Work(self._folder / f"{page}.jsonl", first or {})
        if first is not None:
            self._open[page] = work
        return work

    def add_file(self, draft: Path, name: str) -> str | None:
        """Add an upload. If an earlier one is renamed to make room, every page's work follows it."""
        if moved := self.uploads.add(draft, name):
            for page in {*self._open, *(file.stem for file in self._folder.glob("*.jsonl"))}:
                self.work(page).rename(safe_name(name), moved)
        return moved


@dataclass(frozen=True)
class Visit:
    """What a page is built from."""

    desk: Desk
    workers: Workers
    tr: Translator

    @property
    def context(self) -> Context:
        return Context(self.desk.uploads, self.tr)
