"""Output that several subcommands share: JSON, text, plots, and advice on replaying a plan."""

import json
import math
import os
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wd_mesa._base import PARAMETERS, InputError, short_repr

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SAVED_PLAN = "Saved. Replay it with wd-mesa run --plan {} and the same profile."
_PLOT_SUFFIXES = (".png", ".pdf", ".svg")


def print_json(result: Mapping[str, Any]) -> None:
    """Print the one object that `--json` promises."""
    print(json.dumps({name: _finite(value) for name, value in result.items()}, allow_nan=False))


def _finite(value: Any) -> Any:
    """JSON has no infinity, which an interval's end or the variance of huge opinions can be."""
    if isinstance(value, tuple):
        return [_finite(each) for each in value]
    return None if value == math.inf else value


def wrap(paragraphs: Iterable[str]) -> list[str]:
    """Return the lines of these paragraphs."""
    return [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 100)]


def step_limit_advice(steps: int, limit: int = PARAMETERS["step_limit"].default) -> str:
    """Return advice on --step-limit for a replay this long, or "" if `limit` is enough."""
    # `steps` is an estimate, so the limit must exceed it by 5%, and the advice does so by 25%.
    if 1.05 * steps <= limit:
        return ""
    enough = round(1.25 * steps + 1, 2 - len(str(steps)))  # to about two digits
    if not PARAMETERS["step_limit"].in_range(enough):
        return "No --step-limit is high enough to replay that to the end."
    return f"To get there, a replay needs --step-limit {enough:.0f}, not {limit}."


def check_plot_path(path: str, out_folder: str | None = None) -> None:
    """Raise InputError if a plot couldn't be saved there. `out_folder` needn't exist yet."""
    file = Path(path)
    if file.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"--plot must end in {', '.join(_PLOT_SUFFIXES)}, not {short_repr(path)}.")
    if out_folder is not None and file.parent.resolve() == Path(out_folder).resolve():
        return
    if file.is_dir() or not file.parent.is_dir() or not os.access(file.parent, os.W_OK):
        raise InputError(f"Can't write {short_repr(path)}: it must be a file in a writable folder.")


@contextmanager
def saved_axes(path: str) -> Iterator["Axes"]:
    """Yield axes to draw on, and then save them at print resolution."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    yield figure.subplots()
    figure.savefig(path, dpi=300)
