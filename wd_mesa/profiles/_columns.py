"""A table's columns: their names, and which of them hold numbers."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import filterfalse, islice
from statistics import mode

from wd_mesa._base import InputError, counted, shown, unknown_name
from wd_mesa._files import MAX_COLUMNS, Row, Table, counts_up
from wd_mesa.profiles._header import Top, declared_heading, name_key
from wd_mesa.profiles._numbers import Missing, clean, number_in, resembles_number, word_key
from wd_mesa.profiles._scale import Scale
from wd_mesa.profiles._words import MAX_WORDS, rank

HEAD_ROWS = 300  # enough to tell what a column holds
LISTED = 30
_MOST_ID_COLUMNS = 3
_COMMENT = re.compile(r"#(\s|#|$)")


class Columns:
    """A table with its header found. Columns are counted from 0 here, and from 1 for users."""

    def __init__(
        self,
        table: Table,
        header: int | str | None,
        asked: list[str],
        missing: Missing,
        scale: Scale,
    ) -> None:
        self.table = table if table.variables else _upright(table)
        self.missing, self.scale = missing, scale
        self.found_header = header is None and not table.variables
        head = [Row(*row) for row in islice(self.table.rows(), HEAD_ROWS)]
        if not head:
            raise InputError(f"{table.name} is empty.")
        if any(len(row.cells) > MAX_COLUMNS for row in head):
            raise InputError(f"{table.name} has more columns than the limit of {MAX_COLUMNS:,}.")
        if table.variables:
            self.heading = declared_heading(table, header)
        else:
            self.heading = Top(head, missing, scale).heading(header, asked, table.name)
        rows = [row.cells for row in head[self.heading.start :] if not self.is_comment(row.cells)]
        self.sample = [[clean(cell) for cell in row] for row in rows]
        if not self.sample:
            raise InputError(f"{table.name} has no rows of data below row {head[-1].line}.")
        self.usual_width = mode(map(len, self.sample))
        self.titles = _tidied(self.heading.header)
        if table.delimiter == " " and self.titles[:1] == ["#"] and self.titles[self.usual_width :]:
            del self.titles[0]  # as NumPy writes a header
        if self._lacks_title_of_row_numbers():
            self.titles.insert(0, "")
        self.width = len(self.titles) or self.usual_width
        if table.delimiter is None:  # a sheet's rows simply end at their last cell
            self.width = max(self.width, *map(len, self.sample))
        self.titles += [""] * (self.width - len(self.titles))
        self._second_titles = (_tidied(self.heading.second) + [""] * self.width)[: self.width]
        self.titles = [a or b for a, b in zip(self.titles, self._second_titles, strict=True)]
        self.is_single = all(sum(map(bool, row)) <= 1 for row in self.sample)
        self.keys = [name_key(title) for title in self.titles]
        repeats = Counter(self.keys)
        self.names = [
            title if key and repeats[key] == 1 else f"column {place}"
            for place, (title, key) in enumerate(zip(self.titles, self.keys, strict=True), 1)
        ]

    def _lacks_title_of_row_numbers(self) -> bool:
        """R's write.table numbers the rows, and gives that column no cell in the header."""
        return (
            self.table.delimiter in (" ", "\t")
            and {len(row) for row in self.sample} == {len(self.titles) + 1} != {1}
            and counts_up([row[0] for row in self.sample])
        )

    def body(self, places: Collection[int] = ()) -> Iterator[tuple[int, list[str]]]:
        """The rows below the header. If `places` are given, the other cells may be empty."""
        if places and self.table.rows_of:
            return self.table.rows_of(places)
        return islice(self.table.rows(), self.heading.start, None)

    def is_comment(self, row: list[str]) -> bool:
        """Whether a line of text starts with # and is no person, as "#7,0.3" would be."""
        return (
            row[0].startswith("#")
            and self.table.delimiter is not None
            and bool(_COMMENT.match(row[0]) or (len(row) == 1 and " " in row[0]))
            and (self.table.delimiter == " " or not any(map(resembles_number, map(clean, row[1:]))))
        )

    def sampled(self, place: int) -> list[str]:
        """A column's first answers."""
        cells = [row[place] for row in self.sample if place < len(row)]
        if self.table.variables:
            cells = list(filterfalse(self.table.variables[place].declares_missing, cells))
        return [cell for cell in cells if cell not in self.missing]

    def numeric(self) -> list[int]:
        """The columns meant to hold numbers."""
        return self._holding(lambda _, cell: resembles_number(cell))

    def on_scale(self) -> list[int]:
        """The columns that hold the scale's words, or codes that are labelled with them."""
        labels = dict(enumerate(variable.value_labels for variable in self.table.variables))

        def fits(place: int, cell: str) -> bool:
            return cell in self.scale or labels.get(place, {}).get(cell, "") in self.scale

        return self._holding(fits) if self.scale else []

    def _holding(self, fits: Callable[[int, str], bool]) -> list[int]:
        """The columns of such cells. A few typos must not hide one, so a third will do."""
        found, blank = [], []
        for place in range(self.width):
            cells = self.sampled(place)
            if not cells:
                blank.append(place)
            elif 3 * sum(fits(place, cell) for cell in cells) >= len(cells):
                found.append(place)
        for _, row in self.body(blank) if blank else ():  # answers may start far down
            for place in [p for p in blank if p < len(row) and clean(row[p]) not in self.missing]:
                blank.remove(place)
                found += [place] if fits(place, clean(row[place])) else []
        return sorted(found)

    def worded(self) -> list[int]:
        """The columns of a few words that recur, or that are usual in answers."""
        found = []
        for place in range(self.width):
            cells = self.sampled(place)
            kinds = set(map(word_key, cells))
            if 1 < len(kinds) <= MAX_WORDS and 3 * sum(map(resembles_number, cells)) < len(cells):
                is_usual = 2 * sum(rank(word) is not None for word in kinds) > len(kinds)
                found += [place] if is_usual or len(kinds) < len(cells) else []
        return found

    def identifying(self, used: Collection[int]) -> list[int]:
        """The first other columns that give everybody a name or a whole number of their own."""

        def identifies(place: int) -> bool:
            cells = self.sampled(place)
            is_distinct = len(set(cells)) == len(self.sample)
            return is_distinct and not any((number_in(cell) or 0) % 1 for cell in cells)

        places = (place for place in range(self.width) if place not in used)
        return list(islice(filter(identifies, places), _MOST_ID_COLUMNS))

    def find(self, wanted: str | int, flag: str) -> int:
        """The column of that name, or else of that number."""
        key = name_key(str(wanted))
        places = [p for p, own in enumerate(self.keys) if own == key and isinstance(wanted, str)]
        if not places and isinstance(wanted, str) and not key.isdecimal():
            places = [p for p, own in enumerate(self._second_titles) if name_key(own) == key]
        exact = [place for place in places if self.titles[place] == wanted]
        if key and (len(places) == 1 or len(exact) == 1):
            return (exact or places)[0]
        if key and places:
            numbers = " and ".join(str(place + 1) for place in places[:LISTED])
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
        raise unknown_name("column", wanted, self.names[: 10 * LISTED], also)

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


def _tidied(header: Row | None) -> list[str]:
    return [" ".join(clean(cell).split()) for cell in header.cells] if header else []


def _upright(table: Table) -> Table:
    """The table, but as a column if all its numbers are on one last line."""
    head = list(islice(table.rows(), 5))
    if not head:
        return table
    *above, (line, cells) = head

    def numbers(row: list[str]) -> int:
        return sum(number_in(clean(cell)) is not None for cell in row[:HEAD_ROWS])

    def is_title(row: list[str]) -> bool:
        return not numbers(row) and (table.delimiter == " " or not "".join(row[1:]).strip())

    if len(head) == 5 or numbers(cells) < 2 or not all(is_title(row) for _, row in above):
        return table
    cells = cells if cells[-1].strip() else cells[:-1]
    return replace(table, rows=lambda: ((line, [cell]) for cell in cells))
