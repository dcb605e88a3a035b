"""Add and parse the flags that several subcommands share."""

import argparse
import functools
from collections.abc import Iterable
from typing import Any

from wd_mesa._base import OPTIONAL_PARAMETERS, InputError, Parameter, parse_list, short_repr

# The keywords of read_profile, each with its flag's metavar and help.
PROFILE_FLAGS = {
    "column": ("NAME", "the column of opinions, by name or number; needed if several are numeric"),
    "label": ("NAME", "the column with people's names (default: they go by their row)"),
    "namesakes": ("number", 'allow equal names, and number them: "Ann (1)", "Ann (2)"'),
    "where": ("COLUMN=VALUE", "read only these rows, as in wave=before; may be repeated"),
    "epsilon_column": ("COLUMN", "the column with each person's own bound of confidence"),
    "attributes": ("COLUMNS", 'further columns for the agents, as in "age,party=Party ID"'),
    "scale": ("WORDS", 'answers in words, from the lowest: "Disagree,Neutral,Agree" is 1, 2, 3'),
    "count": ("COLUMN", "in a tally, the column that says how many gave each answer"),
    "weight": ("COLUMN", "the column of survey weights; rows are repeated in proportion"),
    "people": ("N", "the size of a weighted group (default: as many as answered)"),
    "missing": ("CODES", "codes or words that mean no answer, such as 77,88,-9"),
    "header": ("ROW", "the row that names the columns, or none (default: found)"),
    "delimiter": ("MARK", "comma, semicolon, tab, space, none or a character (default: found)"),
    "decimal": ("MARK", "point or comma (default: found)"),
    "encoding": ("NAME", "the code page of a file that isn't Unicode, such as cp1250"),
    "sheet": ("NAME", "the sheet of a workbook, by name or number"),
}
# The same for read_network. These flags start with --network-.
NETWORK_FLAGS = {
    "format": ("KIND", "what a table is: edges, matrix or adjacency-list (default: found)"),
    "columns": ("A,B[,TIE]", "an edge table's two columns of nodes, and any column of ties"),
    "nodes": ("NAME", "what people's labels are matched to: id, label or name (default: found)"),
} | {name: PROFILE_FLAGS[name] for name in ("header", "delimiter", "encoding", "sheet")}
# A second one of these flags adds to the first.
_REPEATABLE: dict[str, dict[str, Any]] = {
    "missing": {"action": "append"},
    "where": {"action": "append"},
    "attributes": {"action": "extend", "type": lambda text: text.split(",")},
}
# Users' classes could declare these before there were such flags.
_ALSO_USER_PARAMETERS = "attributes", "points", "where"
_BOOLEAN_OPTIONS: dict[str, Any] = {"nargs": "?", "const": "true", "metavar": "true|false"}


def flag_name(keyword: str) -> str:
    """Return a keyword as the command line spells it."""
    return "--" + keyword.replace("_", "-")


def add_parameter_flags(
    parser: "argparse._ActionsContainer", parameters: Iterable[Parameter], lists: bool = False
) -> None:
    """Add a flag for each parameter. With `lists`, each takes lists and ranges.

    `args.NAME` is the text, or None. For the flags that were given, `main` puts the checked values
    in `args.parsed_flags`, with the functions that are collected here in `args.parsers`.
    """
    parsers = parser.get_default("parsers")
    for parameter in parameters:
        parse = functools.partial(parse_list, parameter) if lists else parameter.parse
        parsers[parameter.name] = parse
        text = parameter.meaning
        if parameter.kind is str:
            text += f": {parameter.allowed}"
        if parameter.default is not None:
            text += f" (default {parameter.default})".lower()
        options = _BOOLEAN_OPTIONS if parameter.kind is bool else {}
        parser.add_argument(parameter.flag, help=text, **options)


def flags_given(args: argparse.Namespace, names: Iterable[str], prefix: str = "") -> dict[str, Any]:
    """Return the value of each of these flags that was given, by its name without the prefix."""
    values = {name: getattr(args, prefix + name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def add_set_flag(parser: argparse.ArgumentParser, example: str) -> None:
    """Add `--set`."""
    text = f"a parameter that your own class declares, as in {example}; may be repeated"
    parser.add_argument("--set", metavar="NAME=VALUE", action="append", help=text)


def parse_set_flags(args: argparse.Namespace) -> dict[str, str]:
    """Return the values of `--set` by name, still as text."""
    texts: dict[str, str] = {}
    for entry in args.set or ():
        name, equals, text = entry.partition("=")
        name = name.strip().replace("-", "_")
        if not (name and equals) or name in texts:
            raise InputError(
                f"Write --set NAME=VALUE, once for each name; not {short_repr(entry)}."
            )
        # A user parameter may have the name of an optional parameter that isn't set.
        is_free = name in OPTIONAL_PARAMETERS and getattr(args, name) is None
        if name in vars(args) and not is_free and name not in _ALSO_USER_PARAMETERS:
            raise InputError(f"{name} has a flag of its own: {flag_name(name)}.")
        texts[name] = text
    return texts


def add_profile_flags(parser: argparse.ArgumentParser, required: bool = False) -> None:
    """Add --profile, and the flags that say how to read it."""
    group = parser.add_argument_group("your own group")
    text = "initial opinions: CSV, a workbook, SPSS, Stata, a plain list or a network's nodes"
    group.add_argument("--profile", metavar="FILE", required=required, help=text)
    for name, (metavar, text) in PROFILE_FLAGS.items():
        group.add_argument(flag_name(name), metavar=metavar, help=text, **_REPEATABLE.get(name, {}))


def add_network_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read the file of --network."""
    group = parser.add_argument_group("a network's file")
    for name, (metavar, text) in NETWORK_FLAGS.items():
        group.add_argument(f"--network-{name}", metavar=metavar, help=text)
