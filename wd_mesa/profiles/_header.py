"""Where a table's title ends, which row names its columns, and where its data starts."""

import re
import unicodedata
from dataclasses import dataclass
from statistics import mode

from wd_mesa._errors import InputError, shown
from wd_mesa._tables import Row
from wd_mesa.profiles._numbers import Missing, clean, resembles_number

ID_WORDS = re.compile(
    r"(.*[ _])?(id|nr|no|index|name|label|person|participant|respondent|agent|case|row|#)\.?"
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
            return Heading(place + 1, row)
    raise InputError(
        f"--header must be none, or the number of the row of {name} that names the columns "
        f"(the first row in use is {head[0].line}), not {shown(header)}."
    )


def find_heading(head: list[Row], names: list[str], missing: Missing) -> Heading:
    """Find the header in a table's first rows, helped by the column names that were asked for."""
    shapes = [_shape(row, missing) for row in head]
    first = _first_row_with_numbers(shapes)
    width = mode(len(shape.rstrip()) for shape in shapes[first:])
    top = range(min(len(head), _TOP_ROWS))

    def is_wide(place: int) -> bool:
        return shapes[place].count("t") > 1 or len(shapes[place].rstrip()) >= width

    def fit(place: int) -> tuple[int, bool, bool]:
        """Of rival headers, take the widest; then not prose; then not set off by a blank."""
        row, below = head[place], head[min(place + 1, len(head) - 1)]
        is_prose = any(cell.count(" ") > 3 for cell in row.cells)
        return (
            min(len(shapes[place].replace(" ", "")), width),
            below.line == row.line + 1,
            not is_prose,
        )

    keys = {name_key(name) for name in names if not (name.isdigit() and len(name) < 3)}
    named = [p for p in top if keys and keys <= {name_key(cell) for cell in head[p].cells}]
    named = [p for p in named if p <= first or "n" not in shapes[p]]
    if named:  # a title may repeat the name, so the lowest of equals wins
        place = max(reversed(named), key=lambda p: fit(p)[0])
        return Heading(place + 1, head[place])

    candidates = [p for p in range(first) if "t" in shapes[p] and "-" not in shapes[p]]
    candidates = [p for p in candidates if is_wide(p)] or [
        p for p in range(first) if is_wide(p) and shapes[p].count("t") > 1
    ]
    if candidates and not (
        len(candidates) == 1
        and _names_columns(head, shapes, first)
        and width > shapes[candidates[0]].count("t")
    ):
        # In a single column a title is as wide as the header. Elsewhere the second of two
        # such rows is more likely a person with text for an answer, who must not vanish.
        single = mode(len(shape.replace(" ", "")) for shape in shapes[first:]) == 1
        place = candidates[-1] if single else max(candidates, key=fit)
        rivals = [p for p in range(place) if "n" in shapes[p] or p in candidates]
        doubtful = any("n" in shapes[p] or fit(p) >= fit(place) for p in rivals)
        return _with_header(head, place, doubtful)
    if _names_columns(head, shapes, first):
        return _with_header(head, first, doubtful=True)
    start = next(p for p, shape in enumerate(shapes) if p == first or "-" in shape)
    doubt = f"Skipped the text above row {head[start].line} as a title, and found no header."
    return Heading(start, doubt=f"{doubt} --header overrules that." if start else "")


def _shape(row: Row, missing: Missing) -> str:
    """A letter for each cell: n for a number, t for text, - for NA, and a space if empty."""
    return "".join(
        " " if not cell else "-" if cell in missing else "n" if resembles_number(cell) else "t"
        for cell in map(clean, row.cells)
    )


def _first_row_with_numbers(shapes: list[str]) -> int:
    """The first such row, passing over lines like "Wave,2" above a wider table's header."""
    filled = [len(shape.replace(" ", "")) for shape in shapes]
    numbered = [place for place, shape in enumerate(shapes) if "n" in shape]
    if not numbered:
        return min(1, len(shapes) - 1)
    for above, place in zip(numbered, numbered[1:_TOP_ROWS], strict=False):
        widest = max(filled[p] for p in numbered if p <= above)
        if place > above + 1 and widest < min(filled[place], max(filled[above + 1 : place])):
            return place
    return numbered[0]


def _names_columns(head: list[Row], shapes: list[str], place: int) -> bool:
    """Whether a row with numbers in it is a header all the same, like "name,2024"."""
    below = shapes[place + 1 :]
    if not below:
        return False
    for column, (kind, cell) in enumerate(zip(shapes[place], head[place].cells, strict=True)):
        if kind == "t" and all(shape[column : column + 1] == "n" for shape in below):
            return True
        if kind == "t" and name_key(cell) in ("id", "name", "label", "person", "respondent"):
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
    return Heading(place + 1, row, doubt if doubtful else "")
