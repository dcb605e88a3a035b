"""Write a reproduction's folder: its manifest, and the sweeps' rows as one table."""

import contextlib
import json
import re
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wd_mesa._base import InputError, short_repr
from wd_mesa._files import MANIFEST, hide_clutter, open_output_folder, write_atomically
from wd_mesa.sweeps import RUNS_FOLDER, SweepResult

_FORMAT = {"format": "wd-mesa reproduction", "format_version": 1}


@contextlib.contextmanager
def lock_reproduction(folder: Path, seed: int) -> Iterator[None]:
    """Lock a new folder, or one that this seed has used. Raise InputError for any other."""
    with open_output_folder(folder, lambda: _read_manifest(folder, seed)) as stored:
        if stored is None:
            write_manifest(folder, {"seed": seed})
        yield


def write_manifest(folder: Path, metadata: Mapping[str, Any]) -> None:
    """Mark the folder as a reproduction's, and say how it was made."""
    write_json(folder, MANIFEST, {**_FORMAT, **metadata})


def write_json(folder: Path, name: str, content: Any) -> None:
    """Write strict JSON."""
    write_atomically(folder, name, (json.dumps(content, indent=1, allow_nan=False) + "\n").encode())


def link_runs(folder: Path, sweeps: Mapping[str, SweepResult]) -> None:
    """Show several sweeps' rows as one table in `runs/`, by hard links, which take no space."""
    runs = folder / RUNS_FOLDER
    runs.mkdir(exist_ok=True)
    hide_clutter(runs)
    for name, result in sweeps.items():
        for old in runs.iterdir():
            if re.fullmatch(rf"{name}-part-[\w-]+\.parquet", old.name):
                old.unlink()
        for part in (result.folder / RUNS_FOLDER).glob("part-*.parquet"):
            link = runs / f"{name}-{part.name}"
            try:
                link.hardlink_to(part)
            except OSError:  # some file systems have no hard links
                shutil.copyfile(part, link)


def _read_manifest(folder: Path, seed: int) -> dict[str, Any]:
    try:
        stored = json.loads((folder / MANIFEST).read_bytes())
        is_reproduction = stored["format"] == _FORMAT["format"]
        version, stored_seed = stored["format_version"], stored["seed"]
    except (OSError, ValueError, KeyError, TypeError):
        is_reproduction = False
    if not is_reproduction:
        raise InputError(f"{folder} holds other files, such as {MANIFEST!r}. Choose a new folder.")
    if version != _FORMAT["format_version"]:
        raise InputError(f"{folder} has format version {short_repr(version)}. Upgrade wd-mesa.")
    if stored_seed != seed:
        raise InputError(
            f"{folder} holds a reproduction with the seed {short_repr(stored_seed)}, not {seed}. "
            "Give that seed, or choose another folder."
        )
    return stored
