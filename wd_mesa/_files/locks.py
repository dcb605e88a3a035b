"""One writer for a folder, also on file systems that have no locks."""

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

LOCK = ".wd-mesa.lock"
_CLAIM = re.compile(rf"{re.escape(LOCK)}-[0-9a-f]+-(\d+)@(.*)")
_UNSUPPORTED = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}
_RENEWED_EVERY, _LAPSES_AFTER = 10.0, 120.0  # seconds


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other writers out of a folder, or raise `InputError` if one is at work."""
    from filelock import FileLock, Timeout  # slow to import

    if not _has_locks(folder):
        with _claimed(folder):
            yield
        return
    try:
        # The system drops this lock when its process dies, so none is ever stale.
        lock = FileLock(folder / LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another process is writing to {folder}, and holds the lock on {folder / LOCK}. "
            "Wait for it to end."
        ) from None
    with lock:
        yield


def _has_locks(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder, prefix=LOCK) as probe:
        try:
            fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _UNSUPPORTED
    return True


@contextlib.contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """Each writer leaves a file with its name before it looks for others', so two never pass."""
    claim = folder / f"{LOCK}-{uuid.uuid4().hex[:8]}-{os.getpid()}@{platform.node()}"
    done = threading.Event()

    def renew() -> None:
        while not done.wait(_RENEWED_EVERY):
            with contextlib.suppress(OSError):
                os.utime(claim)

    claim.touch()
    try:
        for other in folder.iterdir():
            if other != claim and (match := _CLAIM.fullmatch(other.name)):
                with contextlib.suppress(FileNotFoundError):
                    # Both times are the file server's, so the machines' clocks needn't agree.
                    age = claim.stat().st_mtime - other.stat().st_mtime
                    _remove_if_lapsed(other, int(match[1]), match[2], age)
        threading.Thread(target=renew, daemon=True).start()
        yield
    finally:
        done.set()
        claim.unlink(missing_ok=True)


def _remove_if_lapsed(claim: Path, process: int, host: str, age: float) -> None:
    if age < _LAPSES_AFTER and (host != platform.node() or _is_running(process)):
        raise InputError(
            f"Another process is writing to {claim.parent}: number {process} on {host}. Wait for "
            f"it to end. If it was killed, try again in {_LAPSES_AFTER - age:.0f} seconds, or "
            f"delete {claim}."
        )
    claim.unlink()


def _is_running(process: int) -> bool:
    try:
        os.kill(process, 0)  # sends nothing
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
