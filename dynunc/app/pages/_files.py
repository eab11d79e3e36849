"""Taking files from the page, by a button or by a drop anywhere on it."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from nicegui import events, ui

from dynunc._errors import DynuncError, Problems, reason_of
from dynunc.app._desk import Visit
from dynunc.app._slots import box
from dynunc.app._uploads import Uploads, is_toml, safe_name
from dynunc.app._work import State
from dynunc.app.pages._widgets import icon_button
from dynunc.records import MAX_BYTES, read_toml
from dynunc.transducers import TransducerSection

_DROP = """
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {{
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  getElement({id}).$refs.qRef.addFiles(event.dataTransfer.files);
}});
"""


class Arrival(NamedTuple):
    """A new upload, and what an earlier one of its name is now called."""

    name: str
    earlier: str | None = None

    @property
    def is_model(self) -> bool:
        return is_toml(self.name)


def _study_in(path: Path, notes: list[str]) -> State | None:
    """The study in a TOML file; None for a model file."""
    if not (table := read_toml(path, notes)):
        raise DynuncError("there is nothing in this file. Open another.", place=path.name)
    if table.keys() <= TransducerSection.model_fields.keys():
        return None
    study = State(table, name=path.stem)
    with suppress(UnicodeError):
        study.text = path.read_text("utf-8-sig")
    return study


class Files:
    """The list of uploads. A TOML file that is no model goes to `opened`; any other change, to `changed`."""

    def __init__(
        self,
        visit: Visit,
        opened: Callable[[State], None],
        changed: Callable[[list[Arrival]], None],
        *,
        is_listed: bool,
    ) -> None:
        self._desk, self._uploads, self.tr = visit.desk, visit.desk.uploads, visit.tr
        self._opened, self._changed = opened, changed
        self._list = box("files")
        self._list.visible = is_listed
        self._note = ui.label().classes("note refusal").props("role=alert data-note=files")
        self._picker = ui.upload(
            multiple=True, auto_upload=True, max_total_size=MAX_BYTES, on_multi_upload=self._take
        )
        self._picker.style("display: none").on("finish", lambda: self._picker.reset(), args=[])
        self._picker.on("rejected", self._reject, js_handler="(files) => emit(files[0].file.name)")
        ui.run_javascript(_DROP.format(id=self._picker.id))
        self.refresh()

    def pick_by(self, element: ui.element) -> None:
        """A browser opens its file dialog only within the click itself."""
        element.on("click", js_handler=f"() => getElement({self._picker.id}).$refs.qRef.pickFiles()")

    def say(self, text: str) -> None:
        self._note.text = text

    def _reject(self, event: events.GenericEventArguments) -> None:
        self.say(
            self.tr("{file} is past the limit of {size:g} MB.", file=str(event.args), size=MAX_BYTES / 1e6)
        )

    def refuse(self, error: DynuncError) -> None:
        self.say("\n".join(map(self.tr.refusal, error.args)))

    async def _take(self, event: events.MultiUploadEventArguments) -> None:
        """The studies come last, so that they find the files that came with them."""
        notes: list[str] = []
        taken: list[State | Arrival] = []
        try:
            with Problems() as problems:
                for file in event.files:
                    with problems.check():
                        taken.append(await self._keep(file, notes))
                self.refresh()
                if arrivals := [own for own in taken if isinstance(own, Arrival)]:
                    self._changed(arrivals)
                for study in (own for own in taken if isinstance(own, State)):
                    with problems.check():
                        self._opened(study)
            if notes:
                self.say("\n".join(map(self.tr.note, notes)))
        except DynuncError as error:
            self.refuse(error)

    async def _keep(self, file: ui.upload.FileUpload, notes: list[str]) -> State | Arrival:
        name = safe_name(file.name)
        # No job may see half a file.
        with TemporaryDirectory(prefix=".", dir=self._uploads.folder) as folder:
            draft = Path(folder, name)
            try:
                await file.save(draft)
                with Uploads(draft.parent).named_briefly():
                    if is_toml(name) and (study := _study_in(draft, notes)):
                        return study
                self._uploads.check_room(file.size())
                return Arrival(name, self._desk.add_file(draft, name))
            except OSError as error:
                raise DynuncError(
                    "cannot be kept ({reason}). Try again.", reason=reason_of(error), place=name
                ) from None

    def _remove(self, name: str) -> None:
        with suppress(DynuncError, OSError):
            self._uploads.path(name).unlink()
        self._changed([])
        self.refresh()

    def refresh(self) -> None:
        with self._list.clear():
            for name in self._uploads.names:
                with box("file"):
                    ui.label(name)
                    icon_button(self.tr("Remove {name}", name=name), "close", partial(self._remove, name))
