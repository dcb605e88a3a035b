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
    "epsilon_column": ("COLUMN", "the column with each person's own bound of confidence"),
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


def flag_name(keyword: str) -> str:
    """Return a keyword as the command line spells it."""
    return "--" + keyword.replace("_", "-")


def add_parameter_flags(
    parser: "argparse.ArgumentParser | argparse._ArgumentGroup",
    parameters: Iterable[Parameter],
    lists: bool = False,
) -> None:
    """Add a flag for each parameter. Its value stays text, and is None if it isn't given.

    `args.parsers` collects the function that parses each. With `lists`, it takes lists and ranges.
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
        if parameter.kind is bool:
            parser.add_argument(
                parameter.flag, help=text, nargs="?", const="true", metavar="true|false"
            )
        else:
            parser.add_argument(parameter.flag, help=text)


def check_flag_values(args: argparse.Namespace) -> None:
    """Raise InputError for a bad value, before the subcommand's slow imports."""
    for name, text in flags_given(args, args.parsers).items():
        args.parsers[name](text)


def flags_given(args: argparse.Namespace, names: Iterable[str], prefix: str = "") -> dict[str, Any]:
    """Return the value of each of these flags that was given, by its name without the prefix."""
    values = {name: getattr(args, prefix + name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def parse_parameter_flags(
    args: argparse.Namespace, parameters: Iterable[Parameter]
) -> dict[str, Any]:
    """Return the checked value of each of these parameters whose flag was given."""
    by_name = {parameter.name: parameter for parameter in parameters}
    return {name: by_name[name].parse(text) for name, text in flags_given(args, by_name).items()}


def add_set_flag(parser: argparse.ArgumentParser, example: str) -> None:
    """Add `--set`."""
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        help=f"a parameter that your own class declares, as in {example}; may be repeated",
    )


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
        if name in vars(args) and not is_free:
            raise InputError(f"{name} has a flag of its own: {flag_name(name)}.")
        texts[name] = text
    return texts


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    """Add `--json`."""
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def add_profile_flags(parser: argparse.ArgumentParser, required: bool = False) -> None:
    """Add --profile, and the flags that say how to read it."""
    group = parser.add_argument_group("your own group")
    group.add_argument(
        "--profile",
        metavar="FILE",
        required=required,
        help="initial opinions: CSV, a workbook, SPSS, Stata, a plain list or a network's nodes",
    )
    for name, (metavar, text) in PROFILE_FLAGS.items():
        action = "append" if name == "missing" else "store"  # a second --missing adds codes
        group.add_argument(flag_name(name), metavar=metavar, help=text, action=action)


def add_network_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read the file of --network."""
    group = parser.add_argument_group("a network's file")
    for name, (metavar, text) in NETWORK_FLAGS.items():
        group.add_argument(f"--network-{name}", metavar=metavar, help=text)
