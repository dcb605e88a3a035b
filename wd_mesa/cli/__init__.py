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

from wd_mesa import InputError, InputWarning, __version__
from wd_mesa._text import tell

__all__ = ["main"]

# Each is a module `_name` with add_arguments(parser) and main(args), imported only when used.
_COMMANDS = {
    "run": "Simulate one group and say how it ends.",
    "bounds": "Say for which epsilon a group can be led to agree, or kept apart.",
    "plan": "Plan who should talk to whom, to enforce or to prevent consensus.",
    "sweep": "Run many settings many times, and store the results.",
    "reproduce": "Reproduce the paper's figures and check its claims.",
    "app": "Explore the model in the browser.",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status: 2 for bad input, 1 for other failures."""
    words = _join_negative_values(sys.argv[1:] if argv is None else argv)
    parser = _parser(words[0] if words else None)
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
            args.main(args)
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


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="wd-mesa", description="Opinion dynamics under bounded confidence."
    )
    parser.add_argument("--version", action="version", version=f"wd-mesa {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        # No abbreviations: a flag added later must not break a script that relied on one.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"{__name__}._{name}")
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    return parser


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
