"""Format lists and command-line values for the readers' messages."""

import re
import shlex
from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def join_first(items: Sequence[Item], limit: int, show: Callable[[Item], str] = str) -> str:
    """Join the first `limit` items and count the rest, as in "3, 5 and 20 more"."""
    more = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(map(show, items[:limit])) + more


def format_rows(lines: list[int]) -> str:
    """Name the first few of these rows of a file, as in "rows 3, 5"."""
    lines = sorted(set(lines))
    return f"{'rows' if len(lines) > 1 else 'row'} {join_first(lines, 5)}"


def shell_quote(text: str) -> str:
    """Quote a flag's value for pasting. Double quotes are preferred, since they work on Windows."""
    text = " ".join(text.split())
    if re.fullmatch(r"[\w.]+(=[\w.]*)?", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
