"""Slow work, done in another process: it can't hold up a frame there, and it can be ended."""

from __future__ import annotations

import concurrent.futures
import contextlib
import threading
import time
from collections.abc import Callable
from typing import Any

from wd_mesa._base import InputError
from wd_mesa._engines import warm_up
from wd_mesa.sweeps import Courier, Processes, WorkerLost

_GRACE_SECONDS = 2.0  # about what a new process costs, so a shorter wait for the old one is better
_UNWATCHED_SECONDS = 150  # a hidden tab may ask only once a minute


class _Cancelled(Exception):
    pass


class Worker:
    """One process for all tabs, which take turns."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._process: Processes | None = None
        self._warming: concurrent.futures.Future[Any] | None = None
        self._is_closed = False

    def get_ready(self) -> Processes:
        """Start the process if there is none, and let it load the compiled engine."""
        if self._is_closed:
            raise _Cancelled
        if self._process is None:
            self._process = Processes(1, Courier([]))
            self._warming = self._process.submit(warm_up)
        return self._process

    def call(self, is_wanted: Callable[[], bool], function: Any, *arguments: Any) -> Any:
        """A function's result. Work that is no longer wanted ends with the process."""
        with self._turn:
            process = self.get_ready()
            # Compiling is never cut short, since the next caller would have to begin it again.
            while is_wanted() and not _is_done(self._warming):
                pass
            if not is_wanted():
                raise _Cancelled
            future, wanted_at = process.submit(function, *arguments), time.monotonic()
            while not _is_done(future):
                if is_wanted():
                    wanted_at = time.monotonic()
                elif time.monotonic() > wanted_at + _GRACE_SECONDS:
                    self._end_process()
                    raise _Cancelled
            return process.result(future)

    def close(self) -> None:
        """End the process, whatever it is doing, and start no other."""
        self._is_closed = True
        self._end_process()

    def _end_process(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.close()


def _is_done(future: concurrent.futures.Future[Any] | None) -> bool:
    return future is None or bool(concurrent.futures.wait([future], timeout=0.05).done)


WORKER = Worker()


class Task:
    """Work for one tab. A thread of its own waits for the worker, and the page asks how it stands.

    Attributes:
        problem: Why it failed, if it did.
    """

    def __init__(self, work: Callable[[Task], None]) -> None:
        self.problem = ""
        self._cancelled, self._finished, self._watched_at = False, False, time.monotonic()
        threading.Thread(target=self._do, args=[work], daemon=True).start()

    def watch(self) -> bool:
        """Whether it is still going on. A task that nobody watches any more ends."""
        self._watched_at = time.monotonic()
        return not (self._finished or self._cancelled)

    def cancel(self) -> None:
        """End it. What it has delivered stays."""
        self._cancelled = True

    def call(self, function: Any, *arguments: Any) -> Any:
        """For the work: have the worker call a function."""
        result = WORKER.call(self._is_wanted, function, *arguments)
        if self._cancelled:
            raise _Cancelled
        return result

    def _is_wanted(self) -> bool:
        return not self._cancelled and time.monotonic() < self._watched_at + _UNWATCHED_SECONDS

    def _do(self, work: Callable[[Task], None]) -> None:
        try:
            with contextlib.suppress(_Cancelled):
                work(self)
        except Exception as error:  # a user's class can raise anything
            self.problem = described(error)
        finally:
            self._finished = True


def described(error: Exception) -> str:
    """An error as the page shows it."""
    is_ours = isinstance(error, InputError | WorkerLost)
    return str(error) if is_ours else f"{type(error).__name__}: {error}"
