"""The style, size and file formats that the six figures share."""

import io
from typing import Any, NamedTuple

from matplotlib.figure import Figure

# Drawn at the size of a printed page's text, so that 9 points stay 9 points.
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
}
_WIDTH = 7.2
_DPI = 200


class CaptionedFigure(NamedTuple):
    """A figure with its title and caption."""

    figure: Figure
    title: str
    caption: str


def new_figure(height: float) -> Figure:
    """Return an empty figure of the common width. The height is in inches."""
    return Figure(figsize=(_WIDTH, height), layout="constrained")


def export_figure(figure: Figure, stamp: str) -> dict[str, bytes]:
    """Return the figure as PNG and PDF, with `stamp` below it to say where it comes from."""
    figure.supxlabel(stamp, x=0.995, ha="right", fontsize=8, color="0.25")
    files = {}
    # No date in the PDF, so that the same run gives the same bytes.
    for extension, metadata in ("png", {"Comment": stamp}), ("pdf", {"CreationDate": None}):
        content = io.BytesIO()
        figure.savefig(content, format=extension, dpi=_DPI, metadata=metadata)
        files[extension] = content.getvalue()
    return files
