"""The processes that compute. Unlike a thread, one can be stopped at any moment, and holds up no page."""

import asyncio
import signal
import traceback
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from multiprocessing import get_context
from multiprocessing.connection import Connection
from typing import Literal

from dynunc._errors import DynuncError

MOST_WORKERS = 4
"""The limit of jobs that run at once. Each process holds its own copy of the libraries."""
_KEPT = 2
"""One to work and one in reserve, since a new process takes seconds to load its libraries."""
_GRACE = 2.0
"""How long, in s, a job that nobody waits for may take to stop by itself. A new process costs about that."""


@dataclass(frozen=True)
class Part:
    """A piece of a job's answer, under the name by which its page knows it."""

    name: str
    content: object


@dataclass(frozen=True)
class Progress:
    """What a job is doing, and its share that is done if that is known."""

    text: str
    share: float | None = None


@dataclass(frozen=True)
class Ending:
    how: Literal["done", "refused", "stopped", "failed"]
    problems: tuple[str, ...] = ()


class _Stopped(BaseException):
    """Not an Exception, so that no computation catches it."""


class Reply:
    """A job's line to its page."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    def show(self, name: str, content: object) -> None:
        self._pipe.send(Part(name, content))

    def progress(self, text: str, share: float | None = None) -> None:
        """Say what comes next. The job ends here if its answer is no longer wanted."""
        if self._pipe.poll():
            raise _Stopped
        self._pipe.send(Progress(text, share))


Job = Callable[[Reply], None]


def _work(pipe: Connection, warm_up: Callable[[], None]) -> None:
    # Ctrl+C reaches every process of the terminal, and the server ends its workers itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warm_up()
    with suppress(EOFError, OSError):
        pipe.send(Ending("done"))
        while True:
            if job := pipe.recv():
                pipe.send(_ending_of(job, Reply(pipe)))


def _ending_of(job: Job, reply: Reply) -> Ending:
    try:
        job(reply)
    except _Stopped:
        return Ending("stopped")
    except DynuncError as error:
        return Ending("refused", error.args)
    except Exception:
        traceback.print_exc()
        return Ending("failed")
    return Ending("done")


class Worker:
    def __init__(self, warm_up: Callable[[], None]) -> None:
        context = get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_work, args=(theirs, warm_up), daemon=True)
        self._process.start()
        theirs.close()
        self._is_warm = False
        self._deadline: asyncio.TimerHandle | None = None
        self.is_alive = True

    async def _receive(self) -> Part | Progress | Ending:
        try:
            return await asyncio.to_thread(self._pipe.recv)
        except (EOFError, OSError):
            was_killed = not self.is_alive
            self.kill()
            return Ending("stopped" if was_killed else "failed")

    async def wait_until_warm(self) -> None:
        if not self._is_warm:
            await self._receive()
            self._is_warm = True

    async def run(self, job: Job, receive: Callable[[Part | Progress], None]) -> Ending:
        """Run `job`, and pass what it says to `receive`."""
        try:
            with suppress(OSError):
                self._pipe.send(job)
            while not isinstance(message := await self._receive(), Ending):
                receive(message)
            return message
        except BaseException:
            # The rest of this job's answer must not reach the next job's page.
            self.kill()
            raise
        finally:
            if self._deadline:
                self._deadline.cancel()
            self._deadline = None

    def interrupt(self) -> None:
        """Ask the running job to stop, and end the process if it does not."""
        if self._deadline is None:
            self._deadline = asyncio.get_running_loop().call_later(_GRACE, self.kill)
            with suppress(OSError):
                self._pipe.send(None)

    def kill(self) -> None:
        self.is_alive = False
        self._process.kill()


class Workers:
    """Lends out processes that have run `warm_up`."""

    def __init__(self, warm_up: Callable[[], None]) -> None:
        self._warm_up = warm_up
        self._idle = [Worker(warm_up)]
        self._lent: set[Worker] = set()
        self._places = asyncio.Semaphore(MOST_WORKERS)
        self._is_closed = False

    @asynccontextmanager
    async def borrow(self) -> AsyncIterator[Worker]:
        async with self._places:
            worker = self._idle.pop() if self._idle else Worker(self._warm_up)
            self._lent.add(worker)
            try:
                await worker.wait_until_warm()
                yield worker
            finally:
                self._lent.remove(worker)
                # The one that was used last has the most in its caches, so it is the next to be lent.
                if worker.is_alive:
                    self._idle.append(worker)
                if len(self._idle) + len(self._lent) < _KEPT and not self._is_closed:
                    self._idle.insert(0, Worker(self._warm_up))

    def close(self) -> None:
        self._is_closed = True
        for worker in (*self._idle, *self._lent):
            worker.kill()
