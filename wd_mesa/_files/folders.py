"""Write output safely: whole files, one writer at a time, and never over unrelated files."""

import contextlib
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from wd_mesa._base import InputError, short_repr
from wd_mesa._files.locks import LOCK_NAME, lock_folder

MANIFEST = "manifest.json"
TEMPORARY_PREFIX = ".wd-mesa.tmp"
# What file managers, editors, sync tools and file systems leave behind unasked.
_CLUTTER = re.compile(
    r"\.DS_Store|\._.*|\.localized|Icon\r|__MACOSX|\.AppleDouble|\.Spotlight-V100|\.fseventsd"
    r"|\.TemporaryItems|desktop\.ini|(eh)?thumbs\.db|\$RECYCLE\.BIN|System Volume Information"
    r"|.*Zone\.Identifier|\.directory|\.Trash.*|lost\+found|\.nfs[0-9a-f]+|\.fuse_hidden[0-9a-f]+"
    r"|@eaDir|\.dropbox.*|\.ipynb_checkpoints|\.gitkeep",
    re.IGNORECASE,
)
ManifestT = TypeVar("ManifestT")


@contextlib.contextmanager
def open_output_folder(
    folder: Path, read_manifest: Callable[[], ManifestT]
) -> Iterator[ManifestT | None]:
    """Lock a new folder, or one with a matching manifest. Raise InputError for any other.

    Args:
        folder: The folder, which is created if need be. A refused one is left untouched.
        read_manifest: Reads its manifest, and raises `InputError` if that doesn't match.

    Yields:
        What `read_manifest` returns, or None for a new folder.
    """
    _check_folder(folder, read_manifest)
    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(lock_folder(folder))
        except OSError as error:
            raise InputError(f"Can't write to {folder}: {error.strerror or error}.") from None
        for leftover in folder.glob(f"{TEMPORARY_PREFIX}*"):  # from a writer that was killed
            leftover.unlink()
        yield _check_folder(folder, read_manifest)  # again, now that nobody else can change it


def write_atomically(folder: Path, name: str, content: bytes) -> Path:
    """Write a file atomically and durably, and return its path. `name` may have a subfolder."""
    path = folder / name
    temporary = folder / f"{TEMPORARY_PREFIX}-{os.getpid()}"
    try:
        try:
            with temporary.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(f"Can't write {path}: {error.strerror or error}.") from error
    return path


def is_clutter(path: Path) -> bool:
    """Return whether a system or a tool put a file there, and not a person."""
    return _CLUTTER.fullmatch(path.name) is not None


def is_hidden(path: Path) -> bool:
    """Return whether readers of a folder of Parquet files skip a file."""
    return path.name.startswith((".", "_"))


def hide_clutter(folder: Path) -> None:
    """Rename the likes of desktop.ini, which `pandas.read_parquet` would take for data."""
    for path in list(folder.iterdir()):
        if is_clutter(path) and not is_hidden(path):
            with contextlib.suppress(OSError):
                path.replace(folder / f"._{path.name}")


def _check_folder(folder: Path, read_manifest: Callable[[], ManifestT]) -> ManifestT | None:
    """Return a folder's manifest, or None if it is new or empty."""
    if not folder.exists():
        return None
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, and a folder is needed.")
    names = sorted(path.name for path in folder.iterdir() if not is_clutter(path))
    names = [name for name in names if not name.startswith((TEMPORARY_PREFIX, LOCK_NAME))]
    if names and MANIFEST not in names:
        raise InputError(
            f"{folder} holds other files, such as {short_repr(names[0])}. Choose a new or empty "
            "folder."
        )
    return read_manifest() if names else None
