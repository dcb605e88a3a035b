"""A table's columns: their names, which hold numbers, and the cells in them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from statistics import mode

from wd_mesa._errors import InputError, shown, unknown_name
from wd_mesa._profile import MAX_AGENTS
from wd_mesa._tables import Row, Table
from wd_mesa._text import counted
from wd_mesa.profiles._header import ID_WORDS, find_heading, given_heading, name_key
from wd_mesa.profiles._numbers import Missing, clean, number_in, resembles_number

_HEAD_ROWS = 300  # enough to tell what a column holds
_MAX_COLUMNS = 20_000
_LISTED = 30
_SUMMARY = re.compile(
    r"(grand |overall )?(totals?|sum|mean|average|avg|median|std|sd|count|"
    r"summe|gesamt|mittelwert|durchschnitt|moyenne|promedio|totaal|totale)[.:]?"
)


@dataclass
class Cells:
    """The cells in use, a person at each place, with notes on the rows that they came from."""

    lines: list[int] = field(default_factory=list)
    answers: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    last_is_apart: bool = False


class Columns:
    """A table with its header found. Columns are counted from 0 here, and from 1 for users."""

    def __init__(
        self, table: Table, header: int | str | None, asked: list[str], missing: Missing
    ) -> None:
        self.table, self.missing = table, missing
        head = self._head()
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
        self.keys = [name_key(title) for title in self.titles]
        repeats = Counter(self.keys)
        self.names = [
            title if key and repeats[key] == 1 else f"column {place}"
            for place, (title, key) in enumerate(zip(self.titles, self.keys, strict=True), 1)
        ]

    def _head(self) -> list[Row]:
        """The first rows. A list on one line is first stood upright, as a column."""
        table = self.table
        head = [Row(*row) for row in islice(table.rows(), _HEAD_ROWS)]
        if not head:
            raise InputError(f"{table.name} is empty.")
        line, cells = head[-1]
        is_list = len(head) == 1 or not any(
            "".join(row.cells[1:]).strip()
            and table.delimiter != " "
            or any(map(_is_number, row.cells))
            for row in head[:-1]
        )
        if is_list and sum(map(_is_number, cells[:_HEAD_ROWS])) > 1:
            _check_count(len(cells), table)
            if table.delimiter == "," and len(cells) == 2 and len(head) > 1:
                return head
            cells = cells if cells[-1].strip() else cells[:-1]
            self.table = Table(table.name, lambda: ((line, [c]) for c in cells), table.delimiter)
            return [Row(*row) for row in islice(self.table.rows(), _HEAD_ROWS)]
        if any(len(row.cells) > _MAX_COLUMNS for row in head):
            raise InputError(f"{table.name} has more columns than the limit of {_MAX_COLUMNS:,}.")
        return head

    def _body(self) -> Iterator[tuple[int, list[str]]]:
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
        for _, row in self._body() if blank else ():  # answers may start far down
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

    def only_numeric(self, label: int | None) -> int:
        """The one column that can hold the opinions, when the user named none."""
        self.cells_fit()
        places = [place for place in self.numeric() if place != label]
        in_use = [place for place in range(self.width) if self._sampled(place) and place != label]
        if len(places) > 1 and self.heading.header and not self.keys[0] and self._counts_up(0):
            places.remove(0)  # the row numbers that pandas and R write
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
        is_id = ID_WORDS.fullmatch(key) if key else place == 0 and self._counts_up(0)
        if is_id and (len(in_use) > 1 or sum(map(bool, self.keys)) > 1):
            raise InputError(
                f"{self.table.name}: the only numeric column, {listed}, seems to number the "
                "people. Name the column of opinions with --column."
            )
        return place

    def _counts_up(self, place: int) -> bool:
        cells = self._sampled(place)
        return cells in [[str(i + start) for i in range(len(cells))] for start in (0, 1)]

    def cells_fit(self) -> None:
        """Report a row that is split wrongly before its effects, such as a surplus column."""
        for line, row in islice(self._body(), _HEAD_ROWS):
            if len(row) != self.width:
                self._check_width(line, row, 0)

    def cells(self, column: int, label: int | None) -> Cells:
        """Everyone's answer and label."""
        found = Cells()
        short, row, last_rows = [], [], []
        for line, row in islice(self._body(), MAX_AGENTS + 1):
            if len(row) != self.width:
                self._check_width(line, row, column)
                if len(row) < self.width and self.table.delimiter is not None:
                    short.append(line)
                row = row + [""] * (self.width - len(row))
            found.lines.append(line)
            found.answers.append(clean(row[column]))
            if label is not None:
                found.labels.append(clean(row[label]))
            last_rows = [*last_rows[-4:], row]
        _check_count(len(found.lines), self.table)
        if short and len(short) < len(found.lines):
            found.notes.append(
                f"{counted(len(short), 'row')} had fewer cells than the rest (first: row "
                f"{short[0]}). The cells that are lacking were taken to be the last ones."
            )
        self._drop_summary(found, last_rows, column)
        return found

    def _check_width(self, line: int, row: list[str], column: int) -> None:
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

    def _drop_summary(self, found: Cells, last_rows: list[list[str]], column: int) -> None:
        """Leave out closing rows like "Mean,4.2", which would pass for people."""
        for back, row in zip(range(len(last_rows), 0, -1), last_rows, strict=True):
            words = [c for p, c in enumerate(map(clean, row)) if c and p != column]
            if words and _SUMMARY.fullmatch(words[0].casefold()) and back < len(found.lines):
                rest = [next(filter(None, map(clean, r))) for r in last_rows[-back:]]
                others = {clean(cell) for r in last_rows[:-back] for cell in r}
                if all(_SUMMARY.fullmatch(w.casefold()) for w in rest) and words[0] not in others:
                    found.notes.append(
                        f"Left out the summary from row {found.lines[-back]} ({shown(words[0])}) on."
                    )
                    del found.lines[-back:], found.answers[-back:], found.labels[-back:]
                    return
        filled = [sum(bool(cell.strip()) for cell in row) for row in last_rows]
        found.last_is_apart = len(filled) > 2 and (
            filled[-1] < min(filled[:-1])
            or found.lines[-1] - found.lines[-2] > found.lines[1] - found.lines[0]
        )


def _is_number(cell: str) -> bool:
    return number_in(clean(cell)) is not None


def _check_count(rows: int, table: Table) -> None:
    if rows > MAX_AGENTS:
        raise InputError(f"{table.name} has more rows than the limit of {MAX_AGENTS:,}.")
