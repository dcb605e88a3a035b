"""Where spans run: in this process, in worker processes, or on a Dask cluster."""

import contextlib
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

from tqdm import tqdm

from wd_mesa._base import InputError, shown
from wd_mesa.sweeps._courier import Courier


class WorkerLost(OSError):
    """A worker died, or the cluster went away."""


class InProcess:
    """Runs each job at once, here. It is also the interface of the other two."""

    def count(self) -> int:
        """How many jobs run at a time."""
        return 1

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a job."""
        future: Future[Any] = Future()
        future.set_result(job(*arguments))
        return future

    def result(self, future: Future[Any]) -> Any:
        """A finished job's result. Raises `WorkerLost` if it is worth submitting again."""
        return future.result()

    def close(self) -> None:
        """Stop all work."""


class Processes(InProcess):
    """Worker processes. Loky needs no main guard."""

    def __init__(self, count: int, courier: Courier) -> None:
        self._count, self._courier = count, courier
        self._older_threads = set(threading.enumerate())
        self._pool = self._new_pool()

    def count(self) -> int:
        """How many processes there are."""
        return self._count

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a job, in a fresh pool if a death has broken the old one."""
        from loky import BrokenProcessPool

        parcel = self._courier.parcel(job, *arguments)
        with _ctrl_c_held_back():
            try:
                return self._pool.submit(pickle.loads, parcel)
            except BrokenProcessPool:
                self.close()
                self._pool = self._new_pool()
                return self._pool.submit(pickle.loads, parcel)

    def result(self, future: Future[Any]) -> Any:
        """A finished job's result."""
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
        self._pool.shutdown(kill_workers=True)
        # Loky's feeder frees semaphores as it ends. If Python ends first, they count as leaked.
        for thread in set(threading.enumerate()) - self._older_threads:
            if thread.name == "QueueFeederThread":
                thread.join(timeout=1)

    def _new_pool(self) -> Any:
        from loky import ProcessPoolExecutor

        return ProcessPoolExecutor(self._count, initializer=_serve, initargs=(os.getpid(),))


class Cluster(InProcess):
    """The workers of a running Dask scheduler. Rows come back over the connection."""

    def __init__(self, address: str, courier: Courier) -> None:
        self._courier = courier
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A cluster needs Dask. In a clone of wd-mesa, run: pip install ".[cluster]"'
            ) from None
        try:
            self._client = Client(str(address), timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"No Dask scheduler answers at {shown(address)}: {error}") from None
        self._executor = self._client.get_executor(pure=False)

    def count(self) -> int:
        """How many threads its workers have now; they may come and go."""
        if self._client.status != "running":
            raise WorkerLost("The connection to the Dask scheduler was lost.")
        return sum(self._client.nthreads().values())

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a job. Dask itself moves it to another worker if its own dies."""
        return self._executor.submit(pickle.loads, self._courier.parcel(job, *arguments))

    def result(self, future: Future[Any]) -> Any:
        """A finished job's result."""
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
        """Disconnect, which cancels this sweep's jobs and leaves the cluster running."""
        self._client.close()


@contextlib.contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Workers inherit the mask, so Ctrl-C can't make them print tracebacks while they start."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # what users' classes print must not end up in --json's output
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which a killed worker would leak
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
