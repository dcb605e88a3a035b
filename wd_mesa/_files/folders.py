"""Output folders: one writer at a time, and never somebody else's folder."""

import contextlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from wd_mesa._base import InputError, shown
from wd_mesa._files.locks import LOCK, locked
from wd_mesa._files.writing import DRAFT

MANIFEST = "manifest.json"
# What file managers, editors, sync tools and file systems leave behind unasked.
_CLUTTER = re.compile(
    r"\.DS_Store|\._.*|\.localized|Icon\r|__MACOSX|\.AppleDouble|\.Spotlight-V100|\.fseventsd"
    r"|\.TemporaryItems|desktop\.ini|(eh)?thumbs\.db|\$RECYCLE\.BIN|System Volume Information"
    r"|.*Zone\.Identifier|\.directory|\.Trash.*|lost\+found|\.nfs[0-9a-f]+|\.fuse_hidden[0-9a-f]+"
    r"|@eaDir|\.dropbox.*|\.ipynb_checkpoints|\.gitkeep",
    re.IGNORECASE,
)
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
    with contextlib.ExitStack() as held:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            held.enter_context(locked(folder))
        except OSError as error:
            raise InputError(f"Can't write to {folder}: {error.strerror or error}.") from None
        for draft in folder.glob(f"{DRAFT}*"):  # of a writer that was killed
            draft.unlink()
        yield _inspect(folder, read_own)  # again, now that nobody else can change it


def is_clutter(path: Path) -> bool:
    """Whether a system or a tool put it there, and not a person."""
    return _CLUTTER.fullmatch(path.name) is not None


def is_hidden(path: Path) -> bool:
    """Whether readers of a folder of Parquet files pass it over."""
    return path.name.startswith((".", "_"))


def hide_clutter(folder: Path) -> None:
    """Rename the likes of desktop.ini, which `pandas.read_parquet` would take for data."""
    for path in list(folder.iterdir()):
        if is_clutter(path) and not is_hidden(path):
            with contextlib.suppress(OSError):
                path.replace(folder / f"._{path.name}")


def _inspect(folder: Path, read_own: Callable[[], Stored]) -> Stored | None:
    if not folder.exists():
        return None
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, and a folder is needed.")
    names = sorted(path.name for path in folder.iterdir() if not is_clutter(path))
    names = [name for name in names if not name.startswith((DRAFT, LOCK))]
    if names and MANIFEST not in names:
        raise InputError(
            f"{folder} holds other files, such as {shown(names[0])}. Choose a new or empty folder."
        )
    return read_own() if names else None
