"""Reading a sweep from a TOML file, whose keys are the flags of `wd-mesa sweep`."""

import contextlib
import os
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from wd_mesa._base import (
    OPTIONAL_PARAMETERS,
    PARAMETERS,
    InputError,
    short_repr,
    unknown_name_error,
)
from wd_mesa._files import read_text
from wd_mesa.sweeps._grid.axes import check_axis

# A flag may yet say how to read the network, and a user class may declare a parameter with the name
# of an optional one.
_CHECKED_LATER = "network", *OPTIONAL_PARAMETERS
_NAME = re.compile(r"\b(?!(true|false|none)\b)[^\W\d]", re.IGNORECASE)  # a word that is no value


def read_sweep_file(
    path: str, options: Collection[str], overridden: Collection[str]
) -> dict[str, Any]:
    """Return a file's entries. Paths in it are relative to its folder.

    Args:
        path: The file.
        options: The keys that are allowed beside the model's parameters.
        overridden: The keys that flags have given, which are left out.

    Returns:
        The entries, with the user parameters as a dict under "user_parameters". Networks stay as
        typed, with the file's folder under "network_folder".
    """
    table = _read_toml(path)
    entries = {_normalise_key(key): value for key, value in table.items()}
    if not entries:
        raise InputError(f"{short_repr(path)} is empty.")
    if len(entries) < len(table):
        raise InputError(f"{short_repr(path)} gives a key twice.")
    user_values = entries.pop("set", {})
    if not isinstance(user_values, dict):
        raise InputError(
            f'In {short_repr(path)}, write a parameter of your own as a key: decay = "0.5:0.9:0.1".'
        )
    # A user class in the file, or in a flag, may declare further keys. The sweep then checks them.
    may_have_user_class = any(
        ":" in str(entries.get(name)) or name in overridden for name in ("strategy", "regime")
    )
    # Such a class may declare `attributes` too, so that key is its own unless it names columns.
    has_profile = "profile" in entries or "profile" in overridden
    if may_have_user_class and not (has_profile and _NAME.search(str(entries.get("attributes")))):
        options = [name for name in options if name != "attributes"]
    # The same goes for `points`, unless it names a file.
    folder = Path(path).parent
    if may_have_user_class and not os.path.isfile(_resolve(entries.get("points"), folder)):
        options = [name for name in options if name != "points"]
    # And for `where`, unless it is a table or has an equals sign, as a condition does.
    is_condition = isinstance(entries.get("where"), dict) or "=" in str(entries.get("where"))
    if may_have_user_class and not (has_profile and is_condition):
        options = [name for name in options if name != "where"]
    for typed_key in table:
        key = _normalise_key(typed_key)
        if key not in (*PARAMETERS, *options, "set"):
            if not may_have_user_class:
                raise unknown_name_error(f"key in {path}:", key, [*PARAMETERS, *options])
            user_values[typed_key.replace("-", "_")] = entries.pop(key)

    entries = {key: value for key, value in entries.items() if key not in overridden}
    with contextlib.chdir(folder):
        for key in PARAMETERS:
            if key in entries and key not in _CHECKED_LATER:
                entries[key] = check_axis(key, entries[key])
    for key in entries.keys() & options:
        entries[key] = _as_flag_value(key, entries[key], folder)
    if "network" in entries:
        entries["network_folder"] = folder
    return entries | {"user_parameters": user_values}


def _read_toml(path: str) -> dict[str, Any]:
    # Text pasted from a document may have no-break spaces and unusual line ends.
    lines = read_text(path).replace("\xa0", " ").splitlines()
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{short_repr(path)} is not valid TOML: {error}. Names and ranges need straight "
            'quotes, as in epsilon = "0:0.35:0.01".'
        ) from None


def _normalise_key(key: str) -> str:
    return key.lower().replace("-", "_")


def _as_flag_value(key: str, value: Any, folder: Path) -> Any:
    """Return an option as its flag would give it."""
    if key == "missing":  # that flag may be repeated
        return list(map(str, value if isinstance(value, list) else [value]))
    if isinstance(value, list | dict):
        if key not in ("scale", "attributes", "where", "network_columns", "opinions", "record"):
            raise InputError(f"{key} takes a single value, not {short_repr(value)}.")
        return value
    if key in ("profile", "points", "out"):
        return _resolve(value, folder)
    return str(value)


def _resolve(path: Any, folder: Path) -> str:
    return str(folder / Path(str(path)).expanduser())
