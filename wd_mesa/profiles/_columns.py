"""Name a survey table's columns, and tell from a sample of rows what each of them holds."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import islice
from statistics import mode

from wd_mesa._base import InputError, count_text, short_repr, unknown_name_error
from wd_mesa._files import MAX_COLUMNS, RawRows, Row, Table, are_row_numbers
from wd_mesa.profiles._header import HeaderFinder, column_key, declared_header
from wd_mesa.profiles._numbers import (
    MissingValues,
    looks_numeric,
    parse_number,
    strip_cell,
    word_key,
)
from wd_mesa.profiles._scale import MAX_SCALE_WORDS, Scale, answer_rank

SAMPLE_ROWS = 300  # enough to tell what a column holds
MAX_LISTED = 30  # columns in a message
_MAX_ID_COLUMNS = 3
_MAX_CAPTION_ROWS = 3  # of text above a single row of numbers
_COMMENT = re.compile(r"#(\s|#|$)")


class Columns:
    """A table and its header. Columns are indexed from 0 here, and numbered from 1 for users.

    Attributes:
        sample: The first rows of data that are selected, stripped.
        selection: For each column of the `where` option, the cells that select a row.
        notices: What the user should know of the header and of the selection.
        titles: Each column's text in the header, which may be empty or repeated.
        keys: The titles, normalised by `column_key`.
        names: A unique name for each column: its title, or else one like "column 3".
        is_single: Whether no row of the sample has more than one cell filled.
    """

    def __init__(
        self,
        table: Table,
        header: int | str | None,
        requested: list[str],
        missing: MissingValues,
        scale: Scale,
    ) -> None:
        self.table = table if table.variables else _transpose_single_row(table)
        self.missing = missing
        self.scale = scale
        self.header_was_detected = header is None and not table.variables
        rows = [Row(*row) for row in islice(self.table.rows(), SAMPLE_ROWS)]
        if not rows:
            raise InputError(f"{table.name} is empty.")
        if any(len(row.cells) > MAX_COLUMNS for row in rows):
            raise InputError(f"{table.name} has more columns than the limit of {MAX_COLUMNS:,}.")
        if table.variables:
            self.header = declared_header(table, header)
        elif header is None:
            self.header = HeaderFinder(rows, missing, scale).detect(requested)
        else:
            self.header = HeaderFinder(rows, missing, scale).from_option(header, table.name)

        data = [cells for _, cells in rows[self.header.data_start :] if not self.is_comment(cells)]
        if not data:
            raise InputError(f"{table.name} has no rows of data below row {rows[-1].line}.")
        self.sample = [list(map(strip_cell, cells)) for cells in data]
        self.is_single = all(sum(map(bool, row)) <= 1 for row in self.sample)
        self._usual_width = mode(map(len, self.sample))
        self.selection: dict[int, set[str]] = {}
        self.notices = [self.header.notice] if self.header.notice else []

        titles = self._aligned_titles()
        self.width = len(titles) or self._usual_width
        if table.delimiter is None:  # a sheet's rows simply end at their last cell
            self.width = max(self.width, *map(len, self.sample))
        self._aliases = self._pad(_titles(self.header.aliases))
        pairs = zip(self._pad(titles), self._aliases, strict=True)
        self.titles = [title or alias for title, alias in pairs]
        self.keys = [column_key(title) for title in self.titles]
        key_counts = Counter(self.keys)
        self.names = [
            self.titles[column] if key and key_counts[key] == 1 else f"column {column + 1}"
            for column, key in enumerate(self.keys)
        ]

    def _aligned_titles(self) -> list[str]:
        """Return the header's cells, shifted to stand above their columns."""
        titles, delimiter = _titles(self.header.row), self.table.delimiter
        if delimiter == " " and len(titles) > self._usual_width and titles[0] == "#":
            del titles[0]  # as NumPy writes a header
        # R's write.table numbers the rows, and gives that column no cell in the header.
        is_one_short = titles and all(len(row) == len(titles) + 1 for row in self.sample)
        first_cells = [row[0] for row in self.sample]
        if delimiter in (" ", "\t") and is_one_short and are_row_numbers(first_cells):
            titles.insert(0, "")
        return titles

    def _pad(self, cells: list[str]) -> list[str]:
        """Return the cells, padded or cut to the table's width."""
        return (cells + [""] * self.width)[: self.width]

    def data_rows(self, columns: Collection[int] = ()) -> RawRows:
        """Iterate over the rows below the header. With `columns`, other cells may be empty."""
        if columns and self.table.partial_rows:
            return self.table.partial_rows(columns)
        return islice(self.table.rows(), self.header.data_start, None)

    def select(self, selection: dict[int, set[str]], notices: list[str]) -> None:
        """Go on with only the rows that have these cells, of which there must be one."""
        self.selection = selection
        self.notices += notices
        if self.table.partial_rows:  # whole rows are slow to read, and a column has one type
            selected = list(filter(self.is_selected, self.sample))
            self.sample = selected if len(selected) > 2 else self.sample
            return
        rows = (row for _, row in self.data_rows() if not self.is_comment(row))
        first_rows = islice(filter(self.is_selected, rows), SAMPLE_ROWS)
        self.sample = [list(map(strip_cell, row)) for row in first_rows]

    def is_selected(self, row: list[str]) -> bool:
        """Return whether a row meets the conditions of the `where` option."""
        return all(cell_at(row, column) in cells for column, cells in self.selection.items())

    def is_comment(self, row: list[str]) -> bool:
        """Return whether a line of text is a comment, and not a person as "#7,0.3" would be."""
        if not row[0].startswith("#") or self.table.delimiter is None:
            return False
        is_marked = bool(_COMMENT.match(row[0])) or (len(row) == 1 and " " in row[0])
        has_numbers = any(looks_numeric(strip_cell(cell)) for cell in row[1:])
        return is_marked and (self.table.delimiter == " " or not has_numbers)

    def sample_answers(self, column: int) -> list[str]:
        """Return a column's cells in the sample, without the missing values."""
        cells = [row[column] for row in self.sample if column < len(row)]
        if self.table.variables:
            cells = [cell for cell in cells if not self.table.declares_missing(column, cell)]
        return [cell for cell in cells if cell not in self.missing]

    def with_numbers(self) -> list[int]:
        """Return the columns that are meant to hold numbers."""
        return self._matching(lambda _, cell: looks_numeric(cell))

    def with_scale_words(self) -> list[int]:
        """Return the columns that hold the scale's words, or codes that are labelled with them."""

        def is_on_scale(column: int, cell: str) -> bool:
            label = self.table.value_labels(column).get(cell, "")
            return cell in self.scale or label in self.scale

        return self._matching(is_on_scale) if self.scale else []

    def _matching(self, matches: Callable[[int, str], bool]) -> list[int]:
        """Return the columns in which at least a third of the answers match, to allow for typos."""
        matching, empty = [], []
        for column in range(self.width):
            cells = self.sample_answers(column)
            if not cells:
                empty.append(column)
            elif 3 * sum(matches(column, cell) for cell in cells) >= len(cells):
                matching.append(column)
        if empty:  # their answers may start below the sample, and then the first one decides
            for _, row in self.data_rows([*empty, *self.selection]):
                for column in empty.copy():
                    cell = cell_at(row, column)
                    if cell not in self.missing and self.is_selected(row):
                        empty.remove(column)
                        if matches(column, cell):
                            matching.append(column)
        return sorted(matching)

    def with_words(self) -> list[int]:
        """Return the columns of a few words that recur, or that are common answers."""
        return list(filter(self._holds_words, range(self.width)))

    def _holds_words(self, column: int) -> bool:
        cells = self.sample_answers(column)
        words = set(map(word_key, cells))
        is_numeric = 3 * sum(map(looks_numeric, cells)) >= len(cells)
        if is_numeric or not 1 < len(words) <= MAX_SCALE_WORDS:
            return False
        are_common = 2 * sum(answer_rank(word) is not None for word in words) > len(words)
        return are_common or len(words) < len(cells)

    def with_ids(self, excluded: Collection[int]) -> list[int]:
        """Return the first few columns that give everybody a unique name or whole number."""

        def holds_ids(column: int) -> bool:
            cells = self.sample_answers(column)
            is_unique = len(set(cells)) == len(self.sample)
            return is_unique and not any((parse_number(cell) or 0) % 1 for cell in cells)

        columns = (column for column in range(self.width) if column not in excluded)
        return list(islice(filter(holds_ids, columns), _MAX_ID_COLUMNS))

    def find(self, requested: str | int, flag: str) -> int:
        """Return the index of the column with that name, or else with that number."""
        key = column_key(str(requested))
        if key and isinstance(requested, str):
            matches = [i for i, title_key in enumerate(self.keys) if title_key == key]
            if not matches and not key.isdecimal():
                matches = [i for i, alias in enumerate(self._aliases) if column_key(alias) == key]
            exact = [column for column in matches if self.titles[column] == requested]
            if len(matches) == 1 or len(exact) == 1:
                return (exact or matches)[0]
            if matches:
                numbers = " and ".join(str(column + 1) for column in matches[:MAX_LISTED])
                raise InputError(
                    f"{self.table.name}: columns {numbers} are all called {short_repr(requested)}. "
                    f"Choose one by its number, as in {flag} {matches[0] + 1}."
                )
        number = re.fullmatch(r"(?:column )?([0-9]{1,9})", key)
        if number and 1 <= int(number[1]) <= self.width:
            return int(number[1]) - 1
        also = f", or a number from 1 to {self.width}"
        if self.table.encoding_guessed and not key.isascii():
            also += " (the file isn't UTF-8, so name its code page with --encoding)"
        raise unknown_name_error("column", requested, self.names[: 10 * MAX_LISTED], also)

    def check_width(self, line: int, row: list[str], column: int) -> None:
        """Raise InputError if a row's cells may have slipped into the wrong columns."""
        delimiter = self.table.delimiter
        if len(row) == self.width or delimiter is None:
            return
        surplus = "".join(row[self.width :]).strip()
        # In "Ann,0,5," the surplus cell is empty, and yet the answer 0,5 has been cut in two.
        has_split_number = (
            delimiter == ","
            and len(row) > max(self.width, self._usual_width)
            and all(cell.lstrip("-").isdigit() for cell in row[column : column + 2])
        )
        if surplus or has_split_number or delimiter == " ":
            header = self.header.row
            expected = f"the header (row {header.line}) has" if header else "most rows have"
            raise InputError(
                f"{self.table.name}, row {line} has {count_text(len(row), 'cell')}, but {expected} "
                f"{self.width}. Put quotes around a name or number with {delimiter!r} in it. "
                "If the file is laid out otherwise, pass --delimiter or --header."
            )


def cell_at(row: list[str], column: int) -> str:
    """Return a row's cell, stripped. It is empty if the row ends before it."""
    return strip_cell(row[column]) if column < len(row) else ""


def _titles(row: Row | None) -> list[str]:
    return [" ".join(strip_cell(cell).split()) for cell in row.cells] if row else []


def _transpose_single_row(table: Table) -> Table:
    """If the table is one row of numbers, below any caption, return it as one column."""
    max_rows = _MAX_CAPTION_ROWS + 1
    rows = list(islice(table.rows(), max_rows + 1))
    if not 0 < len(rows) <= max_rows:
        return table
    *above, (line, cells) = rows

    def count_numbers(row: list[str]) -> int:
        return sum(parse_number(strip_cell(cell)) is not None for cell in row[:SAMPLE_ROWS])

    def is_caption(row: list[str]) -> bool:
        return not count_numbers(row) and (table.delimiter == " " or not "".join(row[1:]).strip())

    if count_numbers(cells) < 2 or not all(is_caption(row) for _, row in above):
        return table
    if not cells[-1].strip():
        cells = cells[:-1]
    return replace(table, rows=lambda: ((line, [cell]) for cell in cells))
