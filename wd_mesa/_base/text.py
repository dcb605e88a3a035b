"""Text for people: messages, and users' names kept as text in plots and spreadsheets."""

import sys
import unicodedata
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tqdm import tqdm

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def escape_for_plot(text: object) -> str:
    """Text that Matplotlib draws as it is, never as a formula."""
    return str(text).replace("$", r"\$")


def escape_for_csv(text: str) -> str:
    """Text that a spreadsheet shows and never evaluates. `unescape_csv` undoes it."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def unescape_csv(cell: str) -> str:
    """The text that `escape_for_csv` wrote into a cell."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def normalize_label(text: str) -> str:
    """A person's name in the one spelling by which profiles and plans compare it."""
    return unicodedata.normalize("NFC", " ".join(text.split()))


def float_text(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return repr(value).removesuffix(".0")


def count_text(count: int, noun: str) -> str:
    """A count with its noun, as in '1 cluster' and '1,200 clusters'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def print_notice(message: str) -> None:
    """Write a line to standard error, clear of any progress bar."""
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(message, file=sys.stderr)
    else:  # then there is no bar
        print(message, file=sys.stderr)


def progress_bar(**options: Any) -> "tqdm":
    """A bar on standard error. It appears only for long work, and is redrawn rarely in a log."""
    from tqdm import tqdm

    return tqdm(delay=2, miniters=0, mininterval=0.2 if sys.stderr.isatty() else 5, **options)
