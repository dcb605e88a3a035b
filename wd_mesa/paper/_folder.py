"""A reproduction's folder: taking it, and writing each file whole or not at all."""

import contextlib
import json
import re
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from wd_mesa._errors import InputError, shown
from wd_mesa.sweeps import SweepResult
from wd_mesa.sweeps._manifest import MANIFEST, Manifest
from wd_mesa.sweeps._store import _HARMLESS, _LOCK, RUNS, Store

FORMAT = {"format": "wd-mesa reproduction", "format_version": 1}


@contextlib.contextmanager
def taking(folder: Path, seed: int) -> Iterator[None]:
    """Take a new folder, or one that this seed has used. Any other is refused, untouched."""
    _is_ours(folder, seed)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except OSError as error:
        cause = "another process is at work there" if isinstance(error, Timeout) else error.strerror
        raise InputError(f"Can't write to {folder}: {cause}.") from None
    with lock:
        if not _is_ours(folder, seed):  # again, now that nobody else can change it
            write_manifest(folder, {"seed": seed})
        yield


def write_whole(folder: Path, name: str, content: bytes) -> None:
    """Write a file in one piece, as a sweep does."""
    Store(folder, Manifest(0, 0, 0, {}, {}, {})).write(name, content)


def write_manifest(folder: Path, facts: Mapping[str, Any]) -> None:
    """Mark the folder as a reproduction's, and say how it was made."""
    write_json(folder, MANIFEST, {**FORMAT, **facts})


def write_json(folder: Path, name: str, content: Any) -> None:
    """Write strict JSON."""
    write_whole(folder, name, (json.dumps(content, indent=1, allow_nan=False) + "\n").encode())


def link_runs(folder: Path, sweeps: Mapping[str, SweepResult]) -> None:
    """Show several sweeps' rows as one table in `runs/`, by hard links, which take no space."""
    runs = folder / RUNS
    runs.mkdir(exist_ok=True)
    for name, result in sweeps.items():
        for old in runs.iterdir():
            if re.fullmatch(rf"{name}-part-[\w-]+\.parquet", old.name):
                old.unlink()
        for part in (result.folder / RUNS).glob("part-*.parquet"):
            link = runs / f"{name}-{part.name}"
            try:
                link.hardlink_to(part)
            except OSError:  # some file systems have no hard links
                shutil.copyfile(part, link)


def _is_ours(folder: Path, seed: int) -> bool:
    if not folder.exists():
        return False
    if not folder.is_dir():
        raise InputError(f"{folder} is a file. --out needs a folder.")
    others = sorted(path.name for path in folder.iterdir() if path.name not in _HARMLESS)
    if not others:
        return False
    try:
        stored = json.loads((folder / MANIFEST).read_bytes())
        kind, version, stored_seed = stored["format"], stored["format_version"], stored["seed"]
    except (OSError, ValueError, KeyError, TypeError):
        kind = None
    if kind != FORMAT["format"]:
        raise InputError(
            f"{folder} holds other files, such as {shown(others[0])}. Choose a new or empty folder."
        )
    if version != FORMAT["format_version"]:
        raise InputError(f"{folder} has format version {shown(version)}. Upgrade wd-mesa.")
    if stored_seed != seed:
        raise InputError(
            f"{folder} holds a reproduction with the seed {shown(stored_seed)}, not {seed}. "
            "Give that seed, or choose another folder."
        )
    return True
