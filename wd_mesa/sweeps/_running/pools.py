"""Pools of workers that run calls: this process, other processes, or a Dask cluster."""

import contextlib
import os
import pickle
import signal
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

from tqdm import tqdm

from wd_mesa._base import InputError, short_repr
from wd_mesa.sweeps._running.serializer import JobSerializer


class WorkerLost(OSError):
    """A worker died, or the cluster went away."""


class Pool(ABC):
    """A place where calls run."""

    @abstractmethod
    def size(self) -> int:
        """Return how many calls can run at a time."""

    @abstractmethod
    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a call."""

    def result(self, future: Future[Any]) -> Any:
        """Return a finished call's result. Raise WorkerLost if it is worth submitting again."""
        return future.result()

    def close(self) -> None:  # noqa: B027
        """Stop all work."""


class InProcessPool(Pool):
    """Runs each call at once, in this process."""

    def size(self) -> int:
        """Return 1."""
        return 1

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Make the call, and return a future that is done."""
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future


class ProcessPool(Pool):
    """Worker processes on this machine. With loky, scripts need no `__main__` guard."""

    def __init__(self, size: int, serializer: JobSerializer) -> None:
        self._size = size
        self._serializer = serializer
        self._earlier_threads = set(threading.enumerate())
        self._executor = self._new_executor()

    def size(self) -> int:
        """Return the number of processes."""
        return self._size

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a call, in a new executor if a worker's death has broken the old one."""
        from loky import BrokenProcessPool

        call = self._serializer.serialize(function, *arguments)
        with _block_sigint():
            try:
                return self._executor.submit(pickle.loads, call)
            except BrokenProcessPool:
                self.close()
                self._executor = self._new_executor()
                return self._executor.submit(pickle.loads, call)

    def result(self, future: Future[Any]) -> Any:
        """Return a finished call's result."""
        from loky.process_executor import BrokenProcessPool, TerminatedWorkerError

        try:
            return future.result()
        except TerminatedWorkerError as error:
            raise WorkerLost("A worker process died, perhaps for lack of memory.") from error
        except BrokenProcessPool as error:
            cause = str(error.__cause__ or error).strip(' \n"').splitlines()[-1]
            raise InputError(f"A worker process failed ({cause}). Use one worker.") from error

    def close(self) -> None:
        """End the processes."""
        self._executor.shutdown(kill_workers=True)
        # Loky's feeder frees semaphores as it ends. If Python ends first, they count as leaked.
        for thread in set(threading.enumerate()) - self._earlier_threads:
            if thread.name == "QueueFeederThread":
                thread.join(timeout=1)

    def _new_executor(self) -> Any:
        from loky import ProcessPoolExecutor

        return ProcessPoolExecutor(self._size, initializer=_init_worker, initargs=(os.getpid(),))


class DaskPool(Pool):
    """The workers of a running Dask scheduler. Rows come back over the connection."""

    def __init__(self, address: str, serializer: JobSerializer) -> None:
        self._serializer = serializer
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A cluster needs Dask. In a clone of wd-mesa, run: pip install ".[cluster]"'
            ) from None
        try:
            self._client = Client(str(address), timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {short_repr(address)}: {error}"
            ) from None
        self._executor = self._client.get_executor(pure=False)

    def size(self) -> int:
        """Return how many threads its workers have now; they may come and go."""
        if self._client.status != "running":
            raise WorkerLost("The connection to the Dask scheduler was lost.")
        return sum(self._client.nthreads().values())

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a call. Dask itself moves it to another worker if its own dies."""
        return self._executor.submit(pickle.loads, self._serializer.serialize(function, *arguments))

    def result(self, future: Future[Any]) -> Any:
        """Return a finished call's result."""
        from distributed import KilledWorker

        try:
            return future.result()
        except (KilledWorker, CancelledError) as error:
            raise WorkerLost(f"The cluster lost a piece of work. {error}") from error
        except ModuleNotFoundError as error:
            if "'wd_mesa." in str(error):
                raise InputError(
                    "A Dask worker has another version of wd-mesa, so its rows might differ. "
                    "Install this one there, and restart the worker."
                ) from None
            raise InputError(f"A Dask worker lacks a package: {error}. Install it there.") from None

    def close(self) -> None:
        """Disconnect, which cancels this sweep's calls and leaves the cluster running."""
        self._client.close()


@contextlib.contextmanager
def _block_sigint() -> Iterator[None]:
    """Delay Ctrl-C. New workers inherit the mask, so it can't interrupt them as they start."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    old_mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, old_mask)


def _init_worker(parent_pid: int) -> None:
    """Make a worker leave Ctrl-C to its parent, and exit when that ends, even by a kill."""

    def exit_with_parent() -> None:
        while os.getppid() == parent_pid:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    stdout, stderr = 1, 2
    os.dup2(stderr, stdout)  # what users' classes print must not end up in --json's output
    # The default lock of tqdm is a semaphore, which a killed worker would leak.
    tqdm.set_lock(threading.RLock())
    if os.name == "posix":
        threading.Thread(target=exit_with_parent, daemon=True).start()
