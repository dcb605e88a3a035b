"""What speaks for and against reading a table as an edge list or as an adjacency list."""

import re
from itertools import chain

from wd_mesa._files import Row, counts_up
from wd_mesa._networks.heading import Headed, lists_nominations
from wd_mesa._networks.rows import are_numbers, is_blank, is_number, tie_in, whole

_MOST_BARE_COLUMNS = 4  # two nodes, a weight and a time


class Evidence:
    """A table's rows of data, without any row numbers."""

    def __init__(self, table: Headed, is_spaced: bool) -> None:
        self._table, self._is_spaced, first = table, is_spaced, table.first
        self._rows = [row.cells[first:] if first else row.cells for row in table.rows]
        self._widths = set(map(len, self._rows)) - {0, 1} or {1}
        self._ends = set(chain.from_iterable(row[:2] for row in self._rows))
        self._extras = set(chain.from_iterable(row[2:] for row in self._rows))
        self._heads = set(chain.from_iterable(row[:1] for row in self._rows))

    def against_edges(self) -> Row | None:
        """A row that speaks against an edge list."""
        table, width = self._table, max(self._widths)
        words = {cell for cell in self._extras if tie_in(cell) is None}
        is_wide = width > _MOST_BARE_COLUMNS and not (table.titles and words)
        is_sentence = len(self._rows) == 1 and words and not table.titles
        if is_wide or is_sentence or self._is_grid() or self._pairs_names_with_numbers():
            return next(row for row in table.rows if len(row.cells) > 1)
        odd = {cell for cell in self._ends if is_number(cell) and not whole(cell.lstrip("-"))}
        odd |= (words & self._ends) | self._cut_in_brackets()
        if self._is_spaced:  # then a further word may be a part of a name
            odd |= {cell for cell in self._ends if re.fullmatch(r"\S*[,;]\S*", cell)}
            odd |= {word for word in words if not word[0].isdigit() and not table.titles}
        if odd:
            return next(row for row in table.rows if not odd.isdisjoint(row.cells))
        if not table.titles and len(self._widths) > 2:
            return max(table.rows, key=lambda row: len(row.cells))
        return None

    def _cut_in_brackets(self) -> set[str]:
        """Cells like "(0" and "1)", which are parts of what a program printed."""
        return {cell for cell in self._ends if re.fullmatch(r"[(\[][^)\]]*|[^(\[]*[)\]]", cell)}

    def _is_grid(self) -> bool:
        """Whether it is 0s and 1s, like a matrix that isn't square."""
        seconds = set(chain.from_iterable(row[1:2] for row in self._rows)) - {""}
        ties = set(map(tie_in, (seconds | self._extras) - {""}))
        is_bare = self._heads <= {"0", "1"} and len(self._rows) > 2
        return ties <= {0, 1} and bool(self._extras) and (max(self._widths) > 3 or is_bare)

    def _pairs_names_with_numbers(self) -> bool:
        """Whether it is like a table of people and their answers, below any header."""
        rows = self._rows[1:] if len(self._rows) > 3 else self._rows
        columns = ({row[place] for row in rows if len(row) > 1} for place in (0, 1))
        kinds = [{is_number(cell) for cell in cells if not is_blank(cell)} for cells in columns]
        return kinds in ([{True}, {False}], [{False}, {True}])

    def has_each_pair_once(self) -> bool:
        """A matrix's first two columns, read as edges, are full of loops and repeats."""
        return len({tuple(row[:2]) for row in self._rows if row[:1] != row[1:2]}) == len(self._rows)

    def fits_lists(self) -> bool:
        """Whether each row can be another node, and then different nodes."""
        has_heads = len(self._heads) == len(self._rows) > 1
        if not (self._extras and has_heads) or self._cut_in_brackets():
            return False
        if lists_nominations(self._table.titles):
            return not self._is_grid()
        rows = [[cell for cell in row[1:] if not is_blank(cell)] for row in self._rows]
        if any(len(set(row)) < len(row) for row in rows):
            return False
        if len(self._table.titles) > 2 and not self.is_closed():
            return False
        nodes = {cell for cell in self._ends | self._extras if not is_blank(cell)}
        if all(map(str.isdecimal, nodes)):
            return self._numbers_fit_lists(nodes)
        if any(map(is_number, nodes)):
            return False
        if len(self._widths) > 1 or self.is_closed():
            return True
        # Even rows may also be two names of two words each, or two nodes and a kind of tie.
        may_be_names = self._is_spaced and max(self._widths) % 2 == 0
        has_verb = len({row[0] for row in rows if row}) == 1 < len(rows)
        return not (may_be_names or has_verb or self._extras.isdisjoint(self._ends))

    def _numbers_fit_lists(self, nodes: set[str]) -> bool:
        is_ragged = len(self._widths) > 1
        if (is_ragged and max(self._widths) > 3) or self.is_surely_lists():
            return True
        if any(row[0] in row[1:] for row in self._rows):
            return False
        has_no_gaps = max((int(node[:18]) for node in nodes), default=0) <= len(nodes)
        return is_ragged or has_no_gaps or self.is_closed()

    def is_closed(self) -> bool:
        """Whether every node has a row of its own."""
        return all(map(is_blank, (self._ends | self._extras) - self._heads))

    def is_surely_lists(self) -> bool:
        """In an edge list, only a node with no edges needs a line to itself."""
        alone = {row[0] for row in self._rows if len(row) == 1}
        is_repeated = any(not alone.isdisjoint(row[1:]) for row in self._rows)
        return lists_nominations(self._table.titles) or (is_repeated and self.is_closed())


def is_multiline(rows: list[Row]) -> bool:
    """Whether each node has a line with its degree, and then a line for each neighbour."""
    heads, place = [], 0
    while place < len(rows):
        cells = rows[place].cells
        if len(cells) != 2 or not are_numbers(cells[1:]):
            return False
        heads.append(cells[0])
        place += 1 + int(cells[1])
    nodes = {row.cells[0] for row in rows}
    return place == len(rows) > 5 and sorted(heads) == sorted(nodes)


def is_size_line(rows: list[Row]) -> bool:
    """Whether the first row may be the number of nodes, with or without that of the edges."""
    first, below = rows[0].cells, [row.cells[:2] for row in rows[1:] if len(row.cells) > 1]
    if len(below) < 3 or not are_numbers(first):
        return False
    ends = set(chain.from_iterable(below))
    if len(first) == 1:
        return first[0] == str(len(ends)) and first[0] not in ends
    highest = max((int(end) for end in ends if are_numbers([end])), default=0)
    counts_edges = int(first[-1]) == len(below) and len(set(first[:-1])) == 1
    return counts_edges and highest <= int(first[0]) <= max(highest + 1, len(ends))


def starts_with_other_column(rows: list[Row]) -> bool:
    """Whether the nodes may be in the second and third column, after row numbers or times."""
    if len(rows) < 5 or not all(len(row.cells) > 2 and are_numbers(row.cells[:3]) for row in rows):
        return False
    first, second, third = ([row.cells[place] for row in rows] for place in range(3))
    are_times = len(set(first)) > 2 and first == sorted(first, key=int)
    is_apart = counts_up(first) or (are_times and set(first).isdisjoint(second))
    return is_apart and not set(second).isdisjoint(third)
