"""A sweep's folder. Every file appears whole or not at all, and each part carries a checksum."""

import contextlib
import dataclasses
import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from wd_mesa._errors import InputError, shown
from wd_mesa.sweeps._chunks import Span
from wd_mesa.sweeps._manifest import MANIFEST, Manifest

RUNS = "runs"
_LOCK = ".wd-mesa.lock"
_UNFINISHED = ".wd-mesa.tmp"  # readers of Parquet folders skip names that start with a dot
_HARMLESS = {_LOCK, _UNFINISHED, ".DS_Store"}
_PART = re.compile(r"part-(\d+)-(\d+)-(\d+)-([0-9a-f]{16})\.parquet")


class Part(NamedTuple):
    """A stored span of runs."""

    span: Span
    path: Path


class Store:
    """The files of one sweep."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest
        self._salted = hashlib.sha256(manifest.identity)  # so another sweep's part never passes

    def write(self, name: str, content: bytes) -> Path:
        """Write a file, durably and in one piece."""
        path, unfinished = self.folder / name, self.folder / _UNFINISHED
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

    def add_part(self, span: Span, parquet: bytes) -> Part:
        """Store a span's rows. Names sort in the order of the runs."""
        place = f"{span.slab:05}-{span.start:012}-{span.stop:012}"
        name = f"{RUNS}/part-{place}-{self._checksum(span, parquet)}.parquet"
        return Part(span, self.write(name, parquet))

    def check_parts(self) -> tuple[list[Part], list[Path]]:
        """The sound parts in order, and the files that are damaged or repeat others' runs."""
        sound: list[Part] = []
        damaged = []
        for path, match in _part_files(self.folder):
            span = Span(*map(int, match.groups()[:3]))
            overlaps = sound and (span.slab, span.start) < (
                sound[-1].span.slab,
                sound[-1].span.stop,
            )
            if overlaps or match[4] != self._checksum(span, path.read_bytes()):
                damaged.append(path)
            else:
                sound.append(Part(span, path))
        return sound, damaged

    def _checksum(self, span: Span, parquet: bytes) -> str:
        digest = self._salted.copy()
        digest.update(f"{span.slab} {span.start} {span.stop}".encode())
        digest.update(parquet)
        return digest.hexdigest()[:16]


@contextlib.contextmanager
def open_for_writing(folder: Path, wanted: Manifest) -> Iterator[Store]:
    """Take a new folder or this sweep's own. Any other is refused, untouched."""
    _stored_manifest(folder, wanted)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # The system drops this lock when its process dies, so none is ever stale.
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(f"Another process is writing to {folder}. Wait for it to end.") from None
    except OSError as error:
        raise InputError(f"Can't write to {folder}: {error.strerror or error}.") from None
    with lock:
        stored = _stored_manifest(folder, wanted)  # again, now that nobody else can change it
        store = Store(folder, dataclasses.replace(stored or wanted, runs=wanted.runs))
        if store.manifest != stored:
            store.write(MANIFEST, store.manifest.to_bytes())
        (folder / RUNS).mkdir(exist_ok=True)
        yield store


def _stored_manifest(folder: Path, wanted: Manifest) -> Manifest | None:
    if not folder.exists():
        return None
    if not folder.is_dir():
        raise InputError(f"{folder} is a file. A sweep needs a folder.")
    others = sorted(path.name for path in folder.iterdir() if path.name not in _HARMLESS)
    if not others:
        return None
    if MANIFEST not in others:
        raise InputError(
            f"{folder} holds other files, such as {shown(others[0])}. Choose a new or empty folder."
        )
    stored = Manifest.read(folder)
    if difference := stored.difference(wanted):
        raise InputError(f"{folder} holds another sweep: {difference}. Choose another folder.")
    _part_files(folder)
    return stored


def _part_files(folder: Path) -> list[tuple[Path, re.Match[str]]]:
    found = []
    for path in sorted((folder / RUNS).glob("[!.]*")):
        match = _PART.fullmatch(path.name)
        if match is None or not path.is_file():
            raise InputError(f"{path} is no part of this sweep. Move it out of that folder.")
        found.append((path, match))
    return found
