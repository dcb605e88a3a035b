"""Run slow work in a second process, where it can't delay a frame and can be killed."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from typing import Any

from wd_mesa._engines import warm_up
from wd_mesa.app._errors import call_naming_place, error_message
from wd_mesa.sweeps import JobSerializer, ProcessPool

_GRACE_SECONDS = 2.0  # how long cancelled work may go on; about the cost of a new process
_ABANDONED_SECONDS = 150  # a hidden browser tab may poll only once a minute


class _Cancelled(Exception):
    pass


class WorkerProcess:
    """One process that all sessions share, one call at a time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: ProcessPool | None = None
        self._is_closed = False

    def start(self) -> ProcessPool:
        """Start the process unless it is running, and have it load the compiled engine."""
        if self._is_closed:
            raise _Cancelled
        if self._process is None:
            self._process = ProcessPool(1, JobSerializer([]))
            self._warm_up = self._process.submit(warm_up)
        return self._process

    def call(self, is_needed: Callable[[], bool], function: Callable, *arguments: Any) -> Any:
        """Return a function's result. Kill the process if the result is no longer needed."""
        with self._lock:
            process = self.start()
            # Compiling is never cut short, since the next caller would have to begin it again.
            _wait_while_needed(self._warm_up, is_needed)
            if not is_needed():
                raise _Cancelled
            future = process.submit(call_naming_place, function, *arguments)
            _wait_while_needed(future, is_needed)
            if not wait([future], _GRACE_SECONDS).done:
                self._kill()
                raise _Cancelled
            return process.result(future)

    def close(self) -> None:
        """Kill the process, whatever it is doing, and never start another."""
        self._is_closed = True
        self._kill()

    def _kill(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.close()


def _wait_while_needed(future: Future[Any], is_needed: Callable[[], bool]) -> None:
    while is_needed() and not future.done():
        wait([future], timeout=0.05)


WORKER = WorkerProcess()


class BackgroundTask:
    """Runs `work(task)` in a thread, which hands its slow calls to the worker with `task.call`.

    Attributes:
        result: What `work` returned, once it has.
        error: The message, if it raised. It may point to the user's methods in `classes`.
    """

    def __init__(self, work: Callable[[BackgroundTask], Any], classes: Iterable[type] = ()) -> None:
        self.result: Any = None
        self.error = ""
        self._classes = classes
        self._is_cancelled = False
        self._polled_at = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=[work], daemon=True)
        self._thread.start()

    def poll(self) -> bool:
        """Return whether it is still running. A task that is no longer polled cancels itself."""
        self._polled_at = time.monotonic()
        return self._thread.is_alive() and not self._is_cancelled

    def cancel(self) -> None:
        """Stop the work at its present or next `call`."""
        self._is_cancelled = True

    def call(self, function: Callable, *arguments: Any) -> Any:
        """Call a function in the worker process, and return its result."""
        result = WORKER.call(self._is_needed, function, *arguments)
        if self._is_cancelled:
            raise _Cancelled
        return result

    def _is_needed(self) -> bool:
        return not self._is_cancelled and time.monotonic() < self._polled_at + _ABANDONED_SECONDS

    def _run(self, work: Callable[[BackgroundTask], Any]) -> None:
        try:
            self.result = work(self)
        except _Cancelled:
            pass
        except Exception as error:  # user code can raise anything
            self.error = error_message(error, self._classes)
