"""Where commands write: results to standard output, and all else to standard error."""

import json
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wd_mesa._base import PARAMETERS, InputError, shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PICTURES = (".png", ".pdf", ".svg")


def print_json(result: Mapping[str, Any]) -> None:
    """Write the one object that `--json` promises."""
    # The variance of huge opinions can overflow, and JSON has no infinity.
    result = {name: None if value == math.inf else value for name, value in result.items()}
    print(json.dumps(result, allow_nan=False))


def step_limit_advice(steps: int, limit: int = PARAMETERS["step_limit"].default) -> str:
    """What a replay needs that takes about this many steps; nothing, if the limit is enough."""
    if 1.05 * steps <= limit:
        return ""
    enough = round(1.25 * steps + 1, 2 - len(str(steps)))
    if not PARAMETERS["step_limit"].in_range(enough):
        return "No --step-limit is high enough to replay that to the end."
    return f"To get there, a replay needs --step-limit {enough:.0f}, not {limit}."


def check_picture_path(path: str, coming_folder: str | None = None) -> None:
    """Refuse a picture that couldn't be saved, before the work and not after it."""
    picture = Path(path)
    if picture.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot must end in {', '.join(_PICTURES)}, not {shown(path)}.")
    if coming_folder is not None and picture.parent.resolve() == Path(coming_folder).resolve():
        return
    if picture.is_dir() or not picture.parent.is_dir() or not os.access(picture.parent, os.W_OK):
        raise InputError(f"Can't write {shown(path)}: it must be a file in a writable folder.")


@contextmanager
def picture(path: str) -> Iterator["Axes"]:
    """Axes to draw on, which are then saved at print resolution."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    yield figure.subplots()
    figure.savefig(path, dpi=300)
