"""Output folders: one writer at a time, and never somebody else's folder."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from wd_mesa._base import InputError, shown
from wd_mesa._files.writing import DRAFT

MANIFEST = "manifest.json"
_LOCK = ".wd-mesa.lock"
_HARMLESS = {_LOCK, ".DS_Store"}
Stored = TypeVar("Stored")


@contextlib.contextmanager
def taking(folder: Path, read_own: Callable[[], Stored]) -> Iterator[Stored | None]:
    """Lock a new folder or one of our own. Any other is refused, untouched.

    Args:
        folder: It is made if need be.
        read_own: Reads its manifest, and raises `InputError` if that is another job's.

    Yields:
        What `read_own` returns, or None for a new folder.
    """
    from filelock import FileLock, Timeout  # slow to import

    _inspect(folder, read_own)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # The system drops this lock when its process dies, so none is ever stale.
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(f"Another process is writing to {folder}. Wait for it to end.") from None
    except OSError as error:
        raise InputError(f"Can't write to {folder}: {error.strerror or error}.") from None
    with lock:
        for draft in folder.glob(f"{DRAFT}*"):  # of a writer that was killed
            draft.unlink()
        yield _inspect(folder, read_own)  # again, now that nobody else can change it


def _inspect(folder: Path, read_own: Callable[[], Stored]) -> Stored | None:
    if not folder.exists():
        return None
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, and a folder is needed.")
    names = sorted(path.name for path in folder.iterdir() if not path.name.startswith(DRAFT))
    names = [name for name in names if name not in _HARMLESS]
    if names and MANIFEST not in names:
        raise InputError(
            f"{folder} holds other files, such as {shown(names[0])}. Choose a new or empty folder."
        )
    return read_own() if names else None
