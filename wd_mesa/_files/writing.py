"""Files that appear whole or not at all."""

import os
from pathlib import Path

DRAFT = ".wd-mesa.tmp"


def write_whole(folder: Path, name: str, content: bytes) -> Path:
    """Write a file durably and in one piece. `name` may lead into a subfolder."""
    path, draft = folder / name, folder / f"{DRAFT}-{os.getpid()}"
    try:
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(f"Can't write {path}: {error.strerror or error}.") from error
    return path
