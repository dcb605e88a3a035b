"""Flags for the model's parameters, made from their one declaration."""

import argparse
from collections.abc import Iterable
from typing import Any

from wd_mesa._parameters import Parameter


def add_parameter_flags(parser: argparse.ArgumentParser, parameters: Iterable[Parameter]) -> None:
    """Add a flag for each. Values stay text, and None where not given; see `given_parameters`."""
    for parameter in parameters:
        default = "" if parameter.default is None else f" (default {parameter.default})".lower()
        names = f": {parameter.allowed}" if parameter.kind is str else ""
        bare: dict[str, Any] = {"nargs": "?", "const": "true", "metavar": "true|false"}
        parser.add_argument(
            parameter.flag,
            help=f"{parameter.meaning}{names}{default}",
            **(bare if parameter.kind is bool else {}),
        )


def given_parameters(args: argparse.Namespace, parameters: Iterable[Parameter]) -> dict[str, Any]:
    """The checked value of each flag that was given."""
    typed = {parameter: getattr(args, parameter.name) for parameter in parameters}
    return {each.name: each.parse(text) for each, text in typed.items() if text is not None}


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    """Add `--json`."""
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
