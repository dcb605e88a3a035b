"""The flags with which a command takes a group from a file."""

import argparse

from wd_mesa._errors import InputError
from wd_mesa.profiles import Profile, read_profile

# Each is a keyword of read_profile: (placeholder, help).
_FLAGS = {
    "column": ("NAME", "the column of opinions, by name or number; needed if several are numeric"),
    "label": ("NAME", "the column with people's names (default: they go by their row)"),
    "missing": ("CODES", "codes or words that mean no answer, such as 77,88,-9"),
    "header": ("ROW", "the row that names the columns, or none (default: found)"),
    "delimiter": ("MARK", "comma, semicolon, tab, space, none or a character (default: found)"),
    "decimal": ("MARK", "point or comma (default: found)"),
    "encoding": ("NAME", "the code page of a file that isn't Unicode, such as cp1250"),
    "sheet": ("NAME", "the sheet of a workbook, by name or number"),
}


def add_profile_flags(parser: argparse.ArgumentParser, required: bool = False) -> None:
    """Add --profile, and the flags that say how to read it."""
    group = parser.add_argument_group("your own group")
    group.add_argument(
        "--profile",
        metavar="FILE",
        required=required,
        help="initial opinions: CSV, TSV, xlsx or a plain list of numbers",
    )
    for flag, (metavar, text) in _FLAGS.items():
        action = "append" if flag == "missing" else "store"  # a second --missing adds codes
        group.add_argument(f"--{flag}", metavar=metavar, help=text, action=action)


def load_profile(args: argparse.Namespace) -> Profile | None:
    """The profile that the flags describe, or None without --profile."""
    given = {flag: getattr(args, flag) for flag in _FLAGS if getattr(args, flag) is not None}
    if args.profile is None:
        if given:
            raise InputError(f"--{next(iter(given))} says how to read a file. Add --profile FILE.")
        return None
    if "missing" in given:
        given["missing"] = ",".join(given["missing"])
    return read_profile(args.profile, **given)
