"""The plan file: settings, a table of meetings, and the regime that takes over."""

import csv
import io
import os
from pathlib import Path
from typing import Any, NamedTuple

from wd_mesa._base import (
    InputError,
    exact,
    shown,
)
from wd_mesa._files import write_whole
from wd_mesa.planning._people import HOW_ROWS_COUNT, cell_of_person, fingerprint
from wd_mesa.profiles import Profile

FORMAT = 1
FOLLOW_UPS = ("random", "phone-chain", "phone-chain-reversed", "split")
SETTINGS = ("goal", "mu", "epsilon", "inclusive")
TIMETABLE_SETTINGS = ("within", "error")

_TITLE = "# wd-mesa plan"
HEADER = ("first", "second")


class Content(NamedTuple):
    """What a plan file says. Only a timetable has `rounds`: each meeting's round, from 1."""

    meetings: list[list[int]]
    then: str
    settings: dict[str, Any]
    rounds: list[int] | None = None


def write_plan_file(path: str | os.PathLike[str], profile: Profile, content: Content) -> None:
    """Write a plan, whole or not at all."""
    meetings, then, settings, rounds = content
    target = checked_destination(path)
    by_label = profile.labels is not None
    # A setting shares one cell with its name, so that no spreadsheet rounds or translates it.
    above = {
        "format": FORMAT,
        **{key: _text_of(value) for key, value in settings.items() if value is not None},
        "people": "labels" if by_label else "rows",
        "group": fingerprint(profile, by_label),
    }
    named = {person for pair in meetings for person in pair}
    cells = {person: cell_of_person(profile, person) for person in named}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([[_TITLE], *([f"{key}: {value}"] for key, value in above.items())])
    table = [[*HEADER], *([cells[first], cells[second]] for first, second in meetings)]
    if rounds is not None:
        table = [[str(number), *row] for number, row in zip(["round", *rounds], table, strict=True)]
    writer.writerows(table if by_label else [[f"# {HOW_ROWS_COUNT}"], *table])
    writer.writerow([f"then: {then}"])
    whole = text.getvalue()
    # Excel needs the byte-order mark to read anything but ASCII as UTF-8.
    save_whole(target, whole.encode("ascii" if whole.isascii() else "utf-8-sig"))


def checked_destination(
    path: str | os.PathLike[str], kind: str = "plan", mark: str = _TITLE
) -> Path:
    """Where to write: a new file, an empty one, or one of this kind, which starts with `mark`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A plan is saved to a path, not to {shown(path)}.")
    target, name = Path(os.path.expanduser(path)), shown(os.fspath(path), 200)
    if target.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"A plan is saved as CSV, so {name} should end in .csv.")
    if os.path.isdir(target) or not os.path.isdir(target.parent):
        raise InputError(f"Can't write {name}: it must be a file in a folder that exists.")
    if os.path.isfile(target):
        with target.open("rb") as file:
            start = file.read(80).replace(b"\0", b"")
        if start and mark.encode() not in start:
            raise InputError(
                f"{name} exists and isn't a {kind} that wd-mesa saved, so it stays as it is. "
                "Choose another name."
            )
    return target


def _text_of(value: Any) -> str:
    return exact(float(value)) if isinstance(value, float) else str(value).lower()


def save_whole(target: Path, content: bytes) -> None:
    """Write to a checked destination, whole or not at all."""
    try:
        if target.exists() and not target.is_file():  # a pipe or a terminal
            target.write_bytes(content)
        else:
            real = target.resolve()
            write_whole(real.parent, real.name, content)
    except (OSError, ValueError) as error:
        cause = getattr(error.__cause__ or error, "strerror", None) or str(error)
        raise InputError(f"Can't write {shown(str(target), 200)}: {cause.lower()}.") from None
