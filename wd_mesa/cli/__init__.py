"""The `wd-mesa` command. Each subcommand parses, calls and prints, and nothing more."""

import argparse
import importlib
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import wd_mesa
from wd_mesa._base import InputError, InputWarning, tell
from wd_mesa.cli._commands import COMMANDS
from wd_mesa.cli._flags import check_values

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status: 2 for bad input, 1 for other failures."""
    words = _join_negative_values(sys.argv[1:] if argv is None else argv)
    parser = _parser()
    if not words:
        parser.print_help()
        return 0
    args = parser.parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):  # people's names may not fit its encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = _WarningPrinter()
        try:
            check_values(args)
            importlib.import_module(f"{__name__}._{args.command}").main(args)
        except InputError as error:
            tell(f"wd-mesa: error: {error}")
            return 2
        except BrokenPipeError:  # the reader, such as `head`, has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except OSError as error:
            tell(" ".join([f"wd-mesa: error: {error}", *getattr(error, "__notes__", [])]))
            return 1
        except KeyboardInterrupt as error:
            tell(" ".join(["wd-mesa: interrupted.", *getattr(error, "__notes__", [])]))
            return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="wd-mesa", description="Opinion dynamics under bounded confidence."
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, (add_flags, purpose) in COMMANDS.items():
        # No abbreviations: a flag added later must not break a script that relied on one.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.set_defaults(command=name, parsers={})
        add_flags(command)
    return parser


class _Version(argparse.Action):
    """Like argparse's own, but the version is looked up only if it is asked for."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"wd-mesa {wd_mesa.__version__}")
        parser.exit()


def _join_negative_values(words: Sequence[str]) -> list[str]:
    """Turn `--missing -9,99` into `--missing=-9,99`; argparse would take the value for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-(\.?\d|inf)", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


class _WarningPrinter:
    """Prints each warning once, without Python's file and line."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def __call__(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in self._seen:
            self._seen.add(str(message))
            tell(f"wd-mesa: warning: {message}")
