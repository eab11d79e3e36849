"""Running a page's jobs: the newest wins, and whatever is not its answer is marked as out of date."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from nicegui import background_tasks, ui

from dynunc.app._pieces import Download
from dynunc.app._slots import box
from dynunc.app._workers import Ending, Job, Part, Progress, Worker, Workers
from dynunc.report.document import Translator


class Runner:
    """A status line with its progress bar, and the job that it reports on.

    `parts` has a function for each name in the job's answer. `refused` gets the problems of a job that has
    ended, which are none if it was not refused, and words them for the status line.
    """

    def __init__(
        self,
        workers: Workers,
        tr: Translator,
        name: str,
        parts: Mapping[str, Callable[[Any], None]],
        refused: Callable[[tuple[str, ...]], list[str]],
    ) -> None:
        self._workers, self.tr, self._parts, self._refused = workers, tr, parts, refused
        self._job: Job | None = None
        self._last: Job | None = None
        self._worker: Worker | None = None
        self._task: asyncio.Task[None] | None = None
        self._results: dict[str, list[ui.element]] = {}
        self._has_shown = False
        self._status = box("status").props(f"role=status data-name={name} data-state=done data-ended=0")
        with self._status:
            self._bar = ui.linear_progress(show_value=False, size="3px")
            self._text = ui.label().classes("status-text")
            cancel = ui.button(tr("Cancel"), on_click=self.cancel)
            again = ui.button(tr("Run again"), on_click=lambda: self._last and self._start(self._last))
            for own, shown in ((cancel, "if-busy"), (again, "if-stopped")):
                own.props("flat dense no-caps").classes(shown)
        ui.context.client.on_delete(self._abandon)

    @property
    def is_current(self) -> bool:
        """Whether the page shows the whole answer to the last job."""
        return bool(self._status.props["data-state"] == "done")

    def remove_if_ended(self) -> bool:
        """Take the status line off the page, unless a job runs."""
        if has_ended := self._job is None:
            self._status.delete()
        return has_ended

    def watch(self, part: str, *elements: ui.element) -> None:
        """Dim `elements` from each change until `part` of its answer has come."""
        self._results.setdefault(part, []).extend(own.classes("result") for own in elements)

    def submit(self, job: Callable[..., None], *arguments: object) -> None:
        """Run `job(*arguments, reply)` in place of any earlier one."""
        self._start(partial(job, *arguments))

    def _start(self, job: Job) -> None:
        self._job = self._last = job
        self._mark(self._results, is_stale=True)
        self._status.props["data-state"] = "busy"
        self._report(Progress(self.tr("Calculating")))
        if self._worker:
            self._worker.interrupt()
        if self._task is None or self._task.done():
            self._task = background_tasks.create(self._work())

    def _abandon(self) -> None:
        self._job = None
        if self._worker:
            self._worker.interrupt()

    def cancel(self) -> None:
        if self._job:
            self._job = None
            if self._worker:
                self._worker.kill()
            self._end(Ending("stopped"))

    async def _work(self) -> None:
        while self._job is not None:
            async with self._workers.borrow() as worker:
                if (job := self._job) is None:
                    return
                self._worker = worker
                try:
                    ending = await worker.run(job, partial(self._receive, job))
                except Exception:
                    self._job = None
                    self._end(Ending("failed"))
                    raise
                finally:
                    self._worker = None
            if job is self._job:
                self._job = None
                self._end(ending)

    def _receive(self, job: Job, message: Part | Progress) -> None:
        if self._job is None or self._status.is_deleted:
            return
        if isinstance(message, Progress):
            self._report(message)
        elif job is self._job or message.name in self._results:
            # While a slider moves, an answer that has been overtaken is still nearer than the one before it.
            with self._status:
                self._parts[message.name](message.content)
            self._mark([message.name], is_stale=job is not self._job)
            self._has_shown |= message.name in self._results

    def _mark(self, parts: Iterable[str], *, is_stale: bool) -> None:
        """Grey results out by script, since a changed prop has the browser render the whole page again."""
        if ids := [element.id for part in parts for element in self._results.get(part, ())]:
            self._status.client.run_javascript(
                f"for (const id of {ids}) getHtmlElement(id)?.toggleAttribute('data-stale', {int(is_stale)})"
            )

    def _report(self, progress: Progress) -> None:
        """Only what has changed is set, since each prop that is set has the browser render the page again."""
        self._text.text = f"{progress.text}…"
        self._bar.value = progress.share or 0
        if self._bar.props.get("indeterminate") != (progress.share is None):
            self._bar.props["indeterminate"] = progress.share is None

    def _end(self, ending: Ending) -> None:
        tr = self.tr
        if self._status.is_deleted:
            return
        self._status.props["data-state"] = ending.how
        # Whoever drives the page can tell one ending from the next by this.
        self._status.props["data-ended"] = int(self._status.props["data-ended"]) + 1
        with self._status:
            lines = self._refused(ending.problems)
        if ending.how == "stopped":
            lines = [tr("Cancelled.")]
        elif ending.how == "failed":
            lines = [tr("The calculation broke off. The window in which dynunc runs may say why.")]
        if lines and self._has_shown:
            lines.append(tr("What is greyed out below is for earlier input."))
        self._text.text = "\n".join(lines)


class Downloads:
    """The jobs that write a file, each with a runner of its own. No file is ever out of date."""

    def __init__(
        self, workers: Workers, tr: Translator, word: Callable[[tuple[str, ...]], list[str]]
    ) -> None:
        self._workers, self._tr, self._word = workers, tr, word
        self._element = box("downloads")
        self._runners: list[Runner] = []

    def submit(self, job: Callable[..., None], *arguments: object) -> None:
        def send(file: Download) -> None:
            ui.download.content(file.content, file.name)

        self.tidy()
        with self._element:
            self._runners.append(Runner(self._workers, self._tr, "download", {"download": send}, self._word))
        self._runners[-1].submit(job, *arguments)

    def tidy(self) -> None:
        """Clear the messages of those that have ended."""
        self._runners = [runner for runner in self._runners if not runner.remove_if_ended()]
