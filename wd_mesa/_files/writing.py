"""Atomic writes: a file appears whole or not at all."""

import os
from pathlib import Path

TEMPORARY_PREFIX = ".wd-mesa.tmp"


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
