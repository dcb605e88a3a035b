"""Output folders: one writer at a time, and files that appear whole or not at all."""

import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout

from wd_mesa._errors import InputError, shown

MANIFEST = "manifest.json"
_LOCK = ".wd-mesa.lock"
_UNFINISHED = ".wd-mesa.tmp"
_HARMLESS = {_LOCK, _UNFINISHED, ".DS_Store"}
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
        yield _inspect(folder, read_own)  # again, now that nobody else can change it


def write_whole(folder: Path, name: str, content: bytes) -> Path:
    """Write a file in a folder that is taken, durably and in one piece."""
    path, unfinished = folder / name, folder / _UNFINISHED
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise OSError(f"Can't write {path}: {error.strerror or error}.") from error
    finally:
        unfinished.unlink(missing_ok=True)
    return path


def _inspect(folder: Path, read_own: Callable[[], Stored]) -> Stored | None:
    if not folder.exists():
        return None
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, and a folder is needed.")
    names = sorted(path.name for path in folder.iterdir() if path.name not in _HARMLESS)
    if names and MANIFEST not in names:
        raise InputError(
            f"{folder} holds other files, such as {shown(names[0])}. Choose a new or empty folder."
        )
    return read_own() if names else None
