"""Where a table's title ends, which row names its columns, and where its data starts."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from statistics import mode

from wd_mesa._base import InputError, shown
from wd_mesa._files import Row
from wd_mesa.profiles._numbers import Missing, clean, resembles_number

_LABEL_WORDS = ("id", "name", "label", "person", "participant", "respondent")
_NO_ANSWER = re.compile(  # never a header, so that it is an error in the first row as in any other
    r"[-–—.?*]{1,3}|dk|refused|don['’]?t know|no answer|none|missing|unknown", re.IGNORECASE
)
_TOP_ROWS = 50  # the header is among them


@dataclass(frozen=True)
class Heading:
    """The top of a table.

    Attributes:
        start: How many rows, empty ones aside, come before the data.
        header: The row with the columns' names, if there is one.
        doubt: A sentence for the user, if the top could be read another way.
    """

    start: int
    header: Row | None = None
    doubt: str = ""


def name_key(name: str) -> str:
    """A column's name without what people vary: case, spacing, quotes and a leading #."""
    name = unicodedata.normalize("NFKC", clean(name).strip('"')).casefold()
    return " ".join(name.removeprefix("# ").split())


def given_heading(head: list[Row], header: int | str, name: str) -> Heading:
    """The heading that --header describes."""
    if header is not True and str(header).lower() in ("0", "none", "false"):
        return Heading(0)
    for place, row in enumerate(head):
        if header is True or str(row.line) == str(header):
            return _with_header(head, place, doubtful=False)
    raise InputError(
        f"--header must be none, or the number of the row of {name} that names the columns "
        f"(the first row in use is {head[0].line}), not {shown(header)}."
    )


def find_heading(head: list[Row], names: list[str], missing: Missing) -> Heading:
    """Find the header in a table's first rows, helped by the column names that were asked for."""
    shapes = [_shape(row, missing) for row in head]
    first = _first_row_with_numbers(head, shapes)
    data = shapes[first:] or shapes
    width, filled = mode(len(shape.rstrip()) for shape in data), mode(map(_filled, data))

    # A small number asks for a column by its place, so it says nothing about the header.
    keys = {name_key(name) for name in names if name not in map(str, range(width + 1))}
    if keys and (heading := _heading_with(keys, head, shapes, first)):
        return heading
    if first == len(head):  # no numbers yet
        return _with_header(head, 0, doubtful=False)

    candidates = [
        place
        for place, shape in enumerate(shapes[:first])
        if shape.count("t") > 1
        or ("t" in shape and "-" not in shape and len(shape.rstrip()) >= width)
    ]
    if _names_columns(head, shapes, first) and (
        not candidates or _is_familiar(head[first]) > _is_familiar(head[candidates[-1]])
    ):
        return _with_header(head, first, doubtful=True)
    if not candidates:
        start = next(p for p, shape in enumerate(shapes) if p == first or "-" in shape)
        doubt = f"Skipped the text above row {head[start].line} as a title, and found no header."
        return Heading(start, doubt=f"{doubt} --header overrules that." if start else "")

    def fit(place: int) -> tuple[int, bool, bool]:
        is_attached = head[place + 1].line == head[place].line + 1
        return min(_filled(shapes[place]), width), _is_familiar(head[place]), is_attached

    # In a single column a title is as wide as the header. Elsewhere, the second of two equal
    # rows is more likely a person with text for an answer, who must not vanish.
    place = candidates[-1] if filled == 1 else max(candidates, key=fit)
    has_rival = place > candidates[0]
    may_be_answer = any(
        kind == "n" and re.search(r"\d[.,]\d|^\W*\d", cell)
        for kind, cell in zip(shapes[first], head[place].cells, strict=False)
    )
    return _with_header(head, place, has_rival or may_be_answer or "n" in "".join(shapes[:place]))


def _heading_with(keys: set[str], head: list[Row], shapes: list[str], first: int) -> Heading | None:
    """The heading whose header has all the names that were asked for, if there is one."""
    top = enumerate(head[:_TOP_ROWS])
    named = [place for place, row in top if keys <= set(map(name_key, row.cells))]
    if above := [place for place in named if place <= first]:
        place = max(reversed(above), key=lambda p: _filled(shapes[p]))  # a title may be the name
        return _with_header(head, place, doubtful=False)
    if named and "n" not in shapes[named[0]]:
        return _with_header(head, named[0], doubtful=True)
    return None


def _shape(row: Row, missing: Missing) -> str:
    """A letter for each cell: n for a number, t for text, - for no answer, a space if empty."""

    def kind(cell: str) -> str:
        if cell in missing or _NO_ANSWER.fullmatch(cell):
            return "-" if cell else " "
        return "n" if resembles_number(cell) else "t"

    return "".join(kind(clean(cell)) for cell in row.cells)


def _filled(shape: str) -> int:
    return len(shape) - shape.count(" ")


def _is_familiar(row: Row) -> bool:
    return any(name_key(cell) in _LABEL_WORDS for cell in row.cells)


def _first_row_with_numbers(head: list[Row], shapes: list[str]) -> int:
    """The first such row, passing over lines like "Wave,2" above a header."""
    numbered = [place for place, shape in enumerate(shapes) if "n" in shape]
    if not numbered:
        return len(shapes)
    for above, place in pairwise(numbered[:_TOP_ROWS]):
        widest = max(_filled(shapes[p]) for p in numbered if p <= above)
        between = max(map(_filled, shapes[above + 1 : place]), default=0)
        is_title = above == 0 and place > 1 and _is_familiar(head[place - 1])
        if is_title or widest < min(between, _filled(shapes[place])):
            return place
    return numbered[0]


def _names_columns(head: list[Row], shapes: list[str], place: int) -> bool:
    """Whether a row with numbers in it is a header all the same, like "name,2024"."""
    below = shapes[place + 1 :]
    if not below or len(shapes[place].rstrip()) > max(map(len, below)):
        return False
    items = [clean(cell) for cell in head[place].cells[1:]]
    if _is_familiar(head[place]) or (
        shapes[place][0] == "t"
        and len(items) > 2
        and items == [str(k + 1) for k in range(len(items))]
    ):
        return True
    for column, kind in enumerate(shapes[place]):
        if kind == "t" and all(shape[column : column + 1] == "n" for shape in below):
            return True
    first_cells = [clean(row.cells[0]) for row in head[place : place + 3]]
    return first_cells == ["", "0", "1"]  # pandas, with its index


def _with_header(head: list[Row], place: int, doubtful: bool) -> Heading:
    row = head[place]
    names = shown(", ".join(filter(None, map(clean, row.cells))))
    doubt = (
        f"Took row {row.line} ({names}) as the header, and read only what is below it. "
        f"--header {row.line} confirms that; another row, or none, overrules it."
    )
    # Qualtrics puts each question's wording, and then its internal id, below the header.
    is_qualtrics = any("ImportId" in below.cells[0] for below in head[place + 2 : place + 3])
    return Heading(place + (3 if is_qualtrics else 1), row, doubt if doubtful else "")
