"""Reading and writing a sweep's folder. Writes are atomic, and each part's name has a checksum."""

import contextlib
import dataclasses
import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from wd_mesa._base import InputError
from wd_mesa._files import (
    MANIFEST,
    hide_clutter,
    is_clutter,
    is_hidden,
    open_output_folder,
    write_atomically,
)
from wd_mesa.sweeps._grid.subgrid import Chunk
from wd_mesa.sweeps._store.manifest import FORMAT_VERSION, Manifest

RUNS_FOLDER = "runs"
_PART_NAME = re.compile(r"part-(\d+)-(\d+)-(\d+)-([0-9a-f]{16})\.parquet")


class Part(NamedTuple):
    """The Parquet file that holds a chunk's rows."""

    chunk: Chunk
    path: Path


class Store:
    """A sweep's folder and its manifest."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder = folder
        self.manifest = manifest
        self._salt = hashlib.sha256(manifest.identity)  # so that another sweep's part never passes

    def check_parts(self) -> tuple[list[Part], list[Path]]:
        """Return the intact parts in order, and the files that are damaged or overlap one."""
        intact = []
        damaged = []
        covered_up_to = (0, 0)  # a subgrid and a run in it
        for (chunk, path), checksum in _list_parts(self.folder).items():
            overlaps = (chunk.subgrid, chunk.start) < covered_up_to
            if overlaps or checksum != self._checksum(chunk, path.read_bytes()):
                damaged.append(path)
            else:
                intact.append(Part(chunk, path))
                covered_up_to = chunk.subgrid, chunk.stop
        return intact, damaged

    def _checksum(self, chunk: Chunk, parquet: bytes) -> str:
        digest = self._salt.copy()
        digest.update(f"{chunk.subgrid} {chunk.start} {chunk.stop}".encode())
        digest.update(parquet)
        return digest.hexdigest()[:16]


class WritableStore(Store):
    """The locked folder of a new sweep, or of one that is resumed from its `stored` manifest."""

    def __init__(self, folder: Path, requested: Manifest, stored: Manifest | None) -> None:
        # A resumed sweep keeps its manifest, but for the number of runs and user code's digests.
        super().__init__(
            folder,
            dataclasses.replace(stored or requested, runs=requested.runs, code=requested.code),
        )
        self._stored = stored
        # An older folder may describe the same sweep otherwise than this release does.
        self._requested_digest = hashlib.sha256(requested.identity).hexdigest()[:16]
        if self.manifest != stored:
            write_atomically(folder, MANIFEST, self.manifest.to_bytes())

    def add_part(self, chunk: Chunk, parquet: bytes) -> Part:
        """Store a chunk's rows, under a name that sorts in the order of the runs."""
        position = f"{chunk.subgrid:05}-{chunk.start:012}-{chunk.stop:012}"
        name = f"{RUNS_FOLDER}/part-{position}-{self._checksum(chunk, parquet)}.parquet"
        return Part(chunk, write_atomically(self.folder, name, parquet))

    @property
    def is_verified(self) -> bool:
        """Whether the stored rows are known to be those that this release would make."""
        is_current = self.manifest.format_version == FORMAT_VERSION
        return is_current or self.manifest.verified_as == self._requested_digest

    def mark_verified(self) -> None:
        """Record in the manifest that this release has reproduced the stored rows."""
        self.manifest = dataclasses.replace(self.manifest, verified_as=self._requested_digest)
        write_atomically(self.folder, MANIFEST, self.manifest.to_bytes())

    def restore_manifest(self) -> None:
        """Write back the manifest that the folder had when it was opened."""
        if self._stored is not None:
            write_atomically(self.folder, MANIFEST, self._stored.to_bytes())


@contextlib.contextmanager
def open_store(folder: Path, requested: Manifest) -> Iterator[WritableStore]:
    """Lock a new folder, or one that holds the requested sweep. Raise InputError for any other."""

    def read_matching_manifest() -> Manifest:
        stored = Manifest.read(folder)
        if mismatch := stored.describe_mismatch(requested):
            raise InputError(f"{folder} holds another sweep: {mismatch}. Choose another folder.")
        _list_parts(folder)  # refuses foreign files
        return stored

    with open_output_folder(folder, read_matching_manifest) as stored:
        store = WritableStore(folder, requested, stored)
        (folder / RUNS_FOLDER).mkdir(exist_ok=True)
        hide_clutter(folder / RUNS_FOLDER)  # or pandas would take desktop.ini for a part
        yield store


def _list_parts(folder: Path) -> dict[Part, str]:
    """Return each part with the checksum in its name. Raise InputError for a foreign file."""
    checksums = {}
    for path in sorted((folder / RUNS_FOLDER).glob("*")):
        if is_hidden(path) or is_clutter(path):
            continue
        match = _PART_NAME.fullmatch(path.name)
        if match is None or not path.is_file():
            raise InputError(f"{path} is no part of this sweep. Move it out of that folder.")
        subgrid, start, stop, checksum = match.groups()
        checksums[Part(Chunk(int(subgrid), int(start), int(stop)), path)] = checksum
    return checksums
