"""A table's columns: their names, and which of them hold numbers."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice
from statistics import mode

from wd_mesa._base import InputError, counted, shown, unknown_name
from wd_mesa._files import Row, Table, counts_up
from wd_mesa.profiles._header import find_heading, given_heading, name_key
from wd_mesa.profiles._numbers import Missing, clean, number_in, resembles_number

_HEAD_ROWS = 300  # enough to tell what a column holds
_MAX_COLUMNS = 20_000
_LISTED = 30
_ID_NAME = re.compile(
    r"(.*[ _])?(id|nr|no|index|person|participant|respondent|agent|case|row|#)\.?"
)


class Columns:
    """A table with its header found. Columns are counted from 0 here, and from 1 for users."""

    def __init__(
        self, table: Table, header: int | str | None, asked: list[str], missing: Missing
    ) -> None:
        self.table, self.missing = _upright(table), missing
        head = [Row(*row) for row in islice(self.table.rows(), _HEAD_ROWS)]
        if any(len(row.cells) > _MAX_COLUMNS for row in head):
            raise InputError(f"{table.name} has more columns than the limit of {_MAX_COLUMNS:,}.")
        if header is None:
            self.heading = find_heading(head, asked, missing)
        else:
            self.heading = given_heading(head, header, table.name)
        self.sample = [[clean(cell) for cell in row.cells] for row in head[self.heading.start :]]
        if not self.sample:
            raise InputError(f"{table.name} has no rows of data below row {head[-1].line}.")
        self.usual_width = mode(map(len, self.sample))
        self.titles = [
            " ".join(clean(c).split()) for c in (self.heading.header or Row(0, [])).cells
        ]
        self.width = len(self.titles) or self.usual_width
        if table.delimiter is None:  # a sheet's rows simply end at their last cell
            self.width = max(self.width, *map(len, self.sample))
        self.titles += [""] * (self.width - len(self.titles))
        self.is_single = all(sum(map(bool, row)) <= 1 for row in self.sample)
        self.keys = [name_key(title) for title in self.titles]
        repeats = Counter(self.keys)
        self.names = [
            title if key and repeats[key] == 1 else f"column {place}"
            for place, (title, key) in enumerate(zip(self.titles, self.keys, strict=True), 1)
        ]

    def body(self) -> Iterator[tuple[int, list[str]]]:
        """The rows below the header."""
        return islice(self.table.rows(), self.heading.start, None)

    def _sampled(self, place: int) -> list[str]:
        return [
            row[place] for row in self.sample if place < len(row) and row[place] not in self.missing
        ]

    def numeric(self) -> list[int]:
        """The columns meant to hold numbers. A few typos must not hide one, so a third will do."""
        found, blank = [], []
        for place in range(self.width):
            cells = self._sampled(place)
            if not cells:
                blank.append(place)
            elif 3 * sum(map(resembles_number, cells)) >= len(cells):
                found.append(place)
        for _, row in self.body() if blank else ():  # answers may start far down
            for place in [p for p in blank if p < len(row) and clean(row[p]) not in self.missing]:
                blank.remove(place)
                found += [place] if resembles_number(clean(row[place])) else []
        return sorted(found)

    def find(self, wanted: str | int, flag: str) -> int:
        """The column of that name, or else of that number."""
        key = name_key(str(wanted))
        places = [p for p, own in enumerate(self.keys) if own == key and isinstance(wanted, str)]
        exact = [place for place in places if self.titles[place] == wanted]
        if key and (len(places) == 1 or len(exact) == 1):
            return (exact or places)[0]
        if key and places:
            numbers = " and ".join(str(place + 1) for place in places[:_LISTED])
            raise InputError(
                f"{self.table.name}: columns {numbers} are all called {shown(wanted)}. "
                f"Choose one by its number, as in {flag} {places[0] + 1}."
            )
        number = re.fullmatch(r"(?:column )?([0-9]{1,9})", key)
        if number and 1 <= int(number[1]) <= self.width:
            return int(number[1]) - 1
        also = f", or a number from 1 to {self.width}"
        if self.table.encoding_guessed and not key.isascii():
            also += " (the file isn't UTF-8, so name its code page with --encoding)"
        raise unknown_name("column", wanted, self.names[: 10 * _LISTED], also)

    def only_numeric(self, taken: Collection[int]) -> int:
        """The one column that can hold the opinions, when the user named none."""
        for line, row in islice(self.body(), _HEAD_ROWS):
            self.check_width(line, row, 0)  # a row that is split wrongly would pass for a column
        places = [place for place in self.numeric() if place not in taken]
        in_use = [p for p in range(self.width) if self._sampled(p) and p not in taken]
        is_numbered = counts_up(self._sampled(0))
        if len(places) > 1 and self.heading.header and not self.keys[0] and is_numbered:
            places = [place for place in places if place]  # the row numbers that pandas and R write
        if len(in_use) == 1 and not places:
            return in_use[0]  # reading it names the row of the first text
        if not places:
            raise InputError(
                f"{self.table.name} has no column of numbers. Its first row of data is "
                f"{shown(self.sample[0])}. If that is split wrongly, pass --delimiter."
            )
        listed = ", ".join(shown(self.names[place]) for place in places[:_LISTED])
        if len(places) > 1:
            more = f" and {len(places) - _LISTED:,} more" if len(places) > _LISTED else ""
            raise InputError(
                f"{self.table.name} has several numeric columns: {listed}{more}. "
                "Choose one with --column."
            )
        (place,) = places
        key = self.keys[place]
        is_id = _ID_NAME.fullmatch(key) if key else place == 0 and is_numbered
        if is_id and (len(in_use) > 1 or sum(map(bool, self.keys)) > 1):
            raise InputError(
                f"{self.table.name}: the only numeric column, {listed}, seems to number the "
                "people. Name the column of opinions with --column."
            )
        return place

    def choice_notes(self, chosen: int) -> list[str]:
        """A warning if the only numeric column was taken, but another holds answers in words."""
        for place in range(self.width):
            cells = self._sampled(place)
            if (
                place != chosen
                and 1 < len(set(cells)) < len(cells)
                and "opinion" not in self.keys[chosen]
            ):
                return [
                    f"Took the opinions from {shown(self.names[chosen])}, the only numeric "
                    f"column; {shown(self.names[place])} holds text. --column confirms that."
                ]
        return []

    def check_width(self, line: int, row: list[str], column: int) -> None:
        """Refuse a row whose cells may have slipped into the wrong columns."""
        if len(row) == self.width:
            return
        delimiter = self.table.delimiter
        surplus = "".join(row[self.width :]).strip()
        # "Ann,0,5," has nothing but an empty cell too many, and is 0.5 cut in two.
        cut_number = (
            delimiter == ","
            and len(row) > max(self.width, self.usual_width)
            and all(cell.lstrip("-").isdigit() for cell in row[column : column + 2])
        )
        if delimiter is not None and (surplus or cut_number or delimiter == " "):
            header = self.heading.header
            expected = f"the header (row {header.line}) has" if header else "most rows have"
            raise InputError(
                f"{self.table.name}, row {line} has {counted(len(row), 'cell')}, but {expected} "
                f"{self.width}. Put quotes around a name or number with {delimiter!r} in it. "
                "If the file is laid out otherwise, pass --delimiter or --header."
            )


def _upright(table: Table) -> Table:
    """The table, but as a column if all its numbers are on one last line."""
    head = list(islice(table.rows(), 5))
    if not head:
        raise InputError(f"{table.name} is empty.")
    *above, (line, cells) = head

    def numbers(row: list[str]) -> int:
        return sum(number_in(clean(cell)) is not None for cell in row[:_HEAD_ROWS])

    def is_title(row: list[str]) -> bool:
        return not numbers(row) and (table.delimiter == " " or not "".join(row[1:]).strip())

    if len(head) == 5 or numbers(cells) < 2 or not all(is_title(row) for _, row in above):
        return table
    cells = cells if cells[-1].strip() else cells[:-1]
    return replace(table, rows=lambda: ((line, [cell]) for cell in cells))
