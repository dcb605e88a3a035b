"""Locking a folder for one writer: by a file lock, or by a lease where the file system has none.

The lease is not filelock's `SoftFileLease`. That takes over from a killed process on another
machine only after one lock object has watched it for the whole duration, so a command that tries
once and exits would be refused for ever. It also doesn't see the leases of earlier releases.
"""

import contextlib
import errno
import os
import platform
import re
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterator
from pathlib import Path

from wd_mesa._base import InputError

LOCK_NAME = ".wd-mesa.lock"
_LEASE_NAME = re.compile(rf"{re.escape(LOCK_NAME)}-[0-9a-f]+-(?P<pid>\d+)@(?P<host>.*)")
_NO_FLOCK_ERRORS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}
_RENEWAL_SECONDS = 10.0
_EXPIRY_SECONDS = 120.0


def lock_folder(folder: Path) -> contextlib.AbstractContextManager[object]:
    """Keep other writers out of a folder during a `with` block. Raise InputError if it has one."""
    from filelock import FileLock, Timeout  # slow to import

    if not _supports_file_locks(folder):
        return _lease(folder)
    try:
        # The system drops this lock when its process dies, so none is ever stale.
        return FileLock(folder / LOCK_NAME).acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another process is writing to {folder}, and holds the lock on {folder / LOCK_NAME}. "
            "Wait for it to end."
        ) from None


def _supports_file_locks(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder, prefix=LOCK_NAME) as probe:
        try:
            fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _NO_FLOCK_ERRORS
    return True


@contextlib.contextmanager
def _lease(folder: Path) -> Iterator[None]:
    """Hold a lease: a file that is named after this process, and touched every few seconds."""
    lease = folder / f"{LOCK_NAME}-{uuid.uuid4().hex[:8]}-{os.getpid()}@{platform.node()}"
    released = threading.Event()

    def renew() -> None:
        while not released.wait(_RENEWAL_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(lease)

    lease.touch()  # before looking for others, so that of two writers at least one sees the other
    try:
        for other in folder.iterdir():
            if other != lease and (match := _LEASE_NAME.fullmatch(other.name)):
                with contextlib.suppress(FileNotFoundError):
                    # Both times are the file server's, so the machines' clocks needn't agree.
                    age = lease.stat().st_mtime - other.stat().st_mtime
                    _remove_stale_lease(other, int(match["pid"]), match["host"], age)
        threading.Thread(target=renew, daemon=True).start()
        yield
    finally:
        released.set()
        lease.unlink(missing_ok=True)


def _remove_stale_lease(lease: Path, pid: int, host: str, age: float) -> None:
    """Delete another writer's lease. Raise InputError if that writer may still be running."""
    if age < _EXPIRY_SECONDS and (host != platform.node() or _is_running(pid)):
        raise InputError(
            f"Another process is writing to {lease.parent}: number {pid} on {host}. Wait for "
            f"it to end. If it was killed, try again in {_EXPIRY_SECONDS - age:.0f} seconds, or "
            f"delete {lease}."
        )
    lease.unlink()


def _is_running(pid: int) -> bool:
    try:
        os.kill(pid, 0)  # sends nothing
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
