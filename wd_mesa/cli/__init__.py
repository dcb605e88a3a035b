"""The `wd-mesa` command.

`_commands.py` declares each subcommand's flags. The subcommand NAME is carried out by `main(args)`
in `_NAME.py`, which is imported only when it is needed.
"""

import argparse
import functools
import importlib
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import wd_mesa
from wd_mesa._base import InputError, InputWarning, print_notice
from wd_mesa.cli._commands import COMMANDS
from wd_mesa.cli._flags import flags_given

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a `wd-mesa` command. As with argparse, `--help` and usage errors raise SystemExit.

    Args:
        argv: The words after `wd-mesa`. By default, those of the command line.

    Returns:
        The exit status: 0 for success, 2 for bad input, 130 after Ctrl-C, and 1 for other failures.

    Example:
        >>> from pathlib import Path
        >>> from wd_mesa.cli import main
        >>> _ = Path("group.txt").write_text("0\\n1\\n4\\n5\\n10\\n")
        >>> main(["bounds", "--profile", "group.txt", "--json"])  # doctest: +ELLIPSIS
        {"n": 5, "max_gap": 5.0, ..., "epsilon_high": 7.5, "split_at": 4, "mu": 0.5}
        0
    """
    words = _join_negative_values(sys.argv[1:] if argv is None else argv)
    parser = _build_parser()
    if not words:
        parser.print_help()
        return 0
    args = parser.parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):  # people's names may not fit its encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    print_once = functools.cache(print_notice)
    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = lambda message, *_, **__: print_once(f"wd-mesa: warning: {message}")
        try:
            # Bad values are refused here, before the subcommand's slow imports.
            texts = flags_given(args, args.parsers)
            args.parsed_flags = {name: args.parsers[name](text) for name, text in texts.items()}
            importlib.import_module(f"{__name__}._{args.command}").main(args)
        except InputError as error:
            print_notice(f"wd-mesa: error: {error}")
            return 2
        except BrokenPipeError:  # the reader, such as `head`, has closed the pipe
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except OSError as error:
            print_notice(" ".join([f"wd-mesa: error: {error}", *getattr(error, "__notes__", [])]))
            return 1
        except KeyboardInterrupt as error:
            print_notice(" ".join(["wd-mesa: interrupted.", *getattr(error, "__notes__", [])]))
            return 130
    return 0


def _build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="wd-mesa", description="Opinion dynamics under bounded confidence."
    )
    parser.add_argument(
        "--version", action=_VersionAction, nargs=0, help="show the version and exit"
    )
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, (add_flags, summary) in COMMANDS.items():
        # No abbreviations: a flag added later must not break a script that relied on one.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(command=name, parsers={})
        add_flags(command)
    return parser


class _VersionAction(argparse.Action):
    """Like argparse's version action, but it does the slow look-up only when it is used."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"wd-mesa {wd_mesa.__version__}")
        parser.exit()


def _join_negative_values(words: Sequence[str]) -> list[str]:
    """Turn `--missing -9,99` into `--missing=-9,99`; argparse would take the value for a flag."""
    joined: list[str] = []
    for word in words:
        is_negative = re.match(r"-(\.?\d|inf)", word)
        if is_negative and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
