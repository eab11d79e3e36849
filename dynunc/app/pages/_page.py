"""What every page does: it shows one state, runs it after each change, and can take any change back."""

from collections.abc import Callable

from nicegui import events, ui

from dynunc.app._desk import Visit
from dynunc.app._runner import Downloads
from dynunc.app._slots import box
from dynunc.app._tables import Table
from dynunc.app._work import State
from dynunc.app.pages._files import Arrival, Files
from dynunc.app.pages._form import Form
from dynunc.app.pages._widgets import button, icon_button


class Page:
    """A page's own class adds the fields, the results and the job."""

    lists_files = True

    def __init__(self, visit: Visit, name: str, first: Table) -> None:
        self.visit, self.tr, self.uploads = visit, visit.tr, visit.desk.uploads
        self.work = visit.desk.work(name, first)
        self.form = Form(self.work, self.tr, self.changed)
        self._add_bar()
        with box("inputs"):
            with box("tools"):
                opener = self.add_tools()
            self.downloads = Downloads(visit.workers, self.tr, self.form.worded)
            self.files = Files(visit, self.open, self.take_files, is_listed=self.lists_files)
            self.files.pick_by(opener)
            self.add_inputs()
        with box("outputs", "main"):
            self.add_outputs()
        # Inside a field, these keys are the browser's, and undo the typing there.
        ui.keyboard(self._press, repeating=False, ignore=["input", "textarea"])
        self.show()

    @property
    def table(self) -> Table:
        return self.work.state.table

    def add_tools(self) -> ui.element:
        """Add the buttons above the form, and return the one that opens files."""
        raise NotImplementedError

    def add_inputs(self) -> None:
        raise NotImplementedError

    def add_outputs(self) -> None:
        raise NotImplementedError

    def build(self) -> None:
        """Make the fields anew from the state."""
        raise NotImplementedError

    def run(self) -> None:
        raise NotImplementedError

    def open(self, file: State) -> None:
        """Take a TOML file that is no model."""
        raise NotImplementedError

    def take_files(self, arrivals: list[Arrival]) -> None:
        """Take any other files. There are none when one has been removed."""
        raise NotImplementedError

    def show(self) -> None:
        self.form.forget_edits()
        self.work.record()
        self.build()
        self.changed()

    def changed(self, step: object = None) -> None:
        self.record(step)
        self.form.refresh()
        self.run()

    def record(self, step: object = None) -> None:
        """Make what has changed a step of the history, and clear the messages about the state before it."""
        self.files.say("")
        self.downloads.tidy()
        self.work.record(step)
        if self.work.failure:
            self.files.refuse(self.work.failure)
        self._undo.enabled, self._redo.enabled = self.work.can_undo, self.work.can_redo

    def replace(self, state: State) -> None:
        self.work.state = state
        self.show()

    def _move(self, through_history: Callable[[], None]) -> None:
        through_history()
        self.show()

    def _press(self, event: events.KeyEventArguments) -> None:
        if event.action.keydown and (event.modifiers.ctrl or event.modifiers.meta):
            if event.key.code == "KeyY" or (event.key.code == "KeyZ" and event.modifiers.shift):
                self._move(self.work.redo)
            elif event.key.code == "KeyZ":
                self._move(self.work.undo)

    def _add_bar(self) -> None:
        """The buttons that stay in view: to fold the form away, and to undo."""
        tr, flip = self.tr, "() => document.body.toggleAttribute('data-folded')"
        with box("page-bar"):
            button(tr("Hide the form"), "unfold_less").classes("if-open").on("click", js_handler=flip)
            button(tr("Show the form"), "unfold_more").classes("if-folded").on("click", js_handler=flip)
            with box("history"):
                self._undo = icon_button(tr("Undo"), "undo", lambda: self._move(self.work.undo))
                self._redo = icon_button(tr("Redo"), "redo", lambda: self._move(self.work.redo))
        for own in (self._undo, self._redo):
            own.props(remove="color")
