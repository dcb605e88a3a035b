"""Where a table's title ends, which row names its columns, and where its data starts."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from statistics import mode

from wd_mesa._base import InputError, shown
from wd_mesa._files import Row, Table
from wd_mesa.profiles._numbers import Missing, clean, resembles_number
from wd_mesa.profiles._scale import Scale
from wd_mesa.profiles._second_header import is_second_header, is_surveymonkey
from wd_mesa.profiles._words import is_usual_answer, means_no_answer

_LABEL_WORDS = ("id", "name", "label", "person", "participant", "respondent")
_TOP_ROWS = 50  # the header is among them


@dataclass(frozen=True)
class Heading:
    """The top of a table.

    Attributes:
        start: How many rows, empty ones aside, come before the data.
        header: The row with the columns' names, if there is one.
        doubt: A sentence for the user, if the top could be read another way.
        second: Another row of names, by which the columns can be asked for too.
    """

    start: int
    header: Row | None = None
    doubt: str = ""
    second: Row | None = None


def name_key(name: str) -> str:
    """A column's name without what people vary: case, spacing, quotes and a leading #."""
    name = unicodedata.normalize("NFKC", clean(name).strip('"')).casefold()
    return " ".join(name.removeprefix("# ").split())


def declared_heading(table: Table, header: int | str | None) -> Heading:
    """The heading of a file that declares its columns."""
    if header is not None:
        raise InputError(f"{table.name} declares its own columns. Leave out --header.")
    names = Row(0, [variable.name for variable in table.variables])
    return Heading(0, names, second=Row(0, [variable.question for variable in table.variables]))


class Top:
    """A table's first rows, and the shape of each."""

    def __init__(self, head: list[Row], missing: Missing, scale: Scale) -> None:
        self._head, self._in_words = head, bool(scale)
        self._shapes = [_shape(row, missing, scale) for row in head]

    def heading(self, header: int | str | None, names: list[str], file: str) -> Heading:
        """The heading that --header describes, or else the one that is found."""
        if header is None:
            return self._found(names)
        if header is not True and str(header).lower() in ("0", "none", "false"):
            return Heading(0)
        for place, row in enumerate(self._head):
            if header is True or str(row.line) == str(header):
                return self._with_header(place, doubtful=False)
        raise InputError(
            f"--header must be none, or the number of the row of {file} that names the columns "
            f"(the first row in use is {self._head[0].line}), not {shown(header)}."
        )

    def _found(self, names: list[str]) -> Heading:
        """Find the header, helped by the column names that were asked for."""
        head, shapes = self._head, self._shapes
        for place in range(min(len(head) - 1, _TOP_ROWS)):
            if is_surveymonkey(head[place], head[place + 1], shapes[place + 2 :]):
                return self._with_header(place, doubtful=False)
        first = _first_row_with_numbers(head, shapes)
        data = shapes[first:] or shapes
        width, filled = mode(len(shape.rstrip()) for shape in data), mode(map(_filled, data))

        # A small number asks for a column by its place, so it says nothing about the header.
        keys = {name_key(name) for name in names if name not in map(str, range(width + 1))}
        if keys and (heading := self._heading_with(keys, first)):
            return heading
        if first == len(head):  # no numbers yet
            place = next(p for p, shape in enumerate(shapes) if _filled(shape) >= min(filled, 2))
            is_answer = all(is_usual_answer(row.cells[0]) for row in head[:3]) and width == 1
            return Heading(0) if is_answer else self._with_header(place, doubtful=False)

        candidates = [
            place
            for place, shape in enumerate(shapes[:first])
            if shape.count("t") > 1
            or ("t" in shape and "-" not in shape and len(shape.rstrip()) >= width)
        ]
        if _names_columns(head, shapes, first) and (
            not candidates or _is_familiar(head[first]) > _is_familiar(head[candidates[-1]])
        ):
            return self._with_header(first, doubtful=True)
        if not candidates:
            start = next(p for p, shape in enumerate(shapes) if p == first or "-" in shape)
            doubt = (
                f"Skipped the text above row {head[start].line} as a title, and found no header."
            )
            return Heading(start, doubt=f"{doubt} --header overrules that." if start else "")

        def fit(place: int) -> tuple[int, bool, bool]:
            is_attached = head[place + 1].line == head[place].line + 1
            return min(_filled(shapes[place]), width), _is_familiar(head[place]), is_attached

        # In a single column a title is as wide as the header. Elsewhere, the second of two equal
        # rows is more likely a person with text for an answer, who must not vanish.
        place = candidates[-1] if filled == 1 else max(candidates, key=fit)
        has_rival = place > candidates[0]
        may_be_answer = any(
            kind == "n"
            and (re.search(r"\d[.,]\d|^\W*\d", cell) or (self._in_words and is_usual_answer(cell)))
            for kind, cell in zip(shapes[first], head[place].cells, strict=False)
        )
        return self._with_header(
            place, has_rival or may_be_answer or "n" in "".join(shapes[:place])
        )

    def _heading_with(self, keys: set[str], first: int) -> Heading | None:
        """The heading whose header has all the names that were asked for, if there is one."""
        top = enumerate(self._head[:_TOP_ROWS])
        named = [place for place, row in top if keys <= set(map(name_key, row.cells))]
        if above := [place for place in named if place <= first]:
            # A title may be the name.
            place = max(reversed(above), key=lambda p: _filled(self._shapes[p]))
            return self._with_header(place, doubtful=False)
        if named and "n" not in self._shapes[named[0]]:
            return self._with_header(named[0], doubtful=True)
        return None

    def _with_header(self, place: int, doubtful: bool) -> Heading:
        head, row = self._head, self._head[place]
        # Qualtrics puts each question's wording, and then its internal id, below the header.
        for top in range(max(place - 2, 0), min(place + 1, len(head) - 2)):
            if "ImportId" in head[top + 2].cells[0]:
                named, other = (top + 1, top) if place == top + 1 else (top, top + 1)
                return Heading(top + 3, head[named], second=head[other])
        if self._is_second(place + 1):
            below = head[place + 1]
            doubt = (
                f"Took row {below.line} ({_names(below)}) as a second header. If it is a person, "
                "correct their answers."
            )
            is_known = is_surveymonkey(row, below, self._shapes[place + 2 :])
            return Heading(place + 2, row, "" if is_known else doubt, below)
        doubt = (
            f"Took row {row.line} ({_names(row)}) as the header, and read only what is below it. "
            f"--header {row.line} confirms that; another row, or none, overrules it."
        )
        above = _filled(self._shapes[place - 1]) if place else 0
        has_first = above >= _filled(self._shapes[place]) or (above > 1 and self._is_second(place))
        second = head[place - 1] if has_first else None
        return Heading(place + 1, row, doubt if doubtful else "", second)

    def _is_second(self, place: int) -> bool:
        head, shapes = self._head, self._shapes
        return place < len(head) and is_second_header(
            head[place - 1], head[place], shapes[place], shapes[place + 1 :]
        )


def _names(row: Row) -> str:
    return shown(", ".join(filter(None, map(clean, row.cells))))


def _shape(row: Row, missing: Missing, scale: Scale) -> str:
    """A letter for each cell: n for an answer, t for text, - for no answer, a space if empty."""

    def kind(cell: str) -> str:
        if cell in scale:
            return "n"
        # Such a word is never a header, so that it is an error in the first row as in any other.
        if cell in missing or cell.casefold() == "none" or means_no_answer(cell):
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
