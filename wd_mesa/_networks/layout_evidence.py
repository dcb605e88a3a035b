"""Heuristics for whether a table is an edge list or an adjacency list."""

import re
from itertools import chain, combinations

from wd_mesa._files import Row, are_distinct, are_row_numbers
from wd_mesa._networks.cells import BLANKS, are_integers, is_numeral, parse_tie, plain_integer
from wd_mesa._networks.header import lists_nominations
from wd_mesa._networks.table import NetworkTable

_MAX_EDGE_COLUMNS = 4  # two nodes, a weight and a time
_MAX_COMPARED_COLUMNS = 10
_HALF_BRACKETED = re.compile(r"[(\[][^)\]]*|[^(\[]*[)\]]")  # "(0" or "1)", from a printed tuple


class LayoutEvidence:
    """Tests on a table's rows of data, without any column of row numbers."""

    def __init__(self, table: NetworkTable) -> None:
        self._table = table
        start = table.first_column
        self._rows = [row.cells[start:] if start else row.cells for row in table.rows]
        self._widths = {len(row) for row in self._rows if len(row) > 1} or {1}
        # The distinct cells in the first column, in the first two, and in all further ones.
        self._firsts = self._cells(0, 1)
        self._endpoints = self._cells(0, 2)
        self._extras = self._cells(2, None)

    def _cells(self, start: int, stop: int | None) -> set[str]:
        return set(chain.from_iterable(row[start:stop] for row in self._rows))

    def row_that_is_no_edge(self) -> Row | None:
        """Return a row that rules out an edge list, if there is one."""
        table = self._table
        words = {cell for cell in self._extras if parse_tie(cell) is None}
        is_wide = max(self._widths) > _MAX_EDGE_COLUMNS and not (table.titles and words)
        is_sentence = len(self._rows) == 1 and words and not table.titles
        if is_wide or is_sentence or self._is_binary_grid() or self._pairs_names_with_numbers():
            return next(row for row in table.rows if len(row.cells) > 1)
        numbers = filter(is_numeral, self._endpoints)
        suspect = {cell for cell in numbers if not plain_integer(cell.lstrip("-"))}
        suspect |= words & self._endpoints
        suspect.update(filter(_HALF_BRACKETED.fullmatch, self._endpoints))
        if table.is_space_delimited:  # then a further word may be a part of a name
            suspect |= {cell for cell in self._endpoints if re.fullmatch(r"\S*[,;]\S*", cell)}
            suspect |= {word for word in words if not word[0].isdigit() and not table.titles}
        if suspect:
            return next(row for row in table.rows if not suspect.isdisjoint(row.cells))
        if not table.titles and len(self._widths) > 2:
            return max(table.rows, key=lambda row: len(row.cells))
        return None

    def _is_binary_grid(self) -> bool:
        """Return whether the cells are 0s and 1s, like a matrix that isn't square."""
        if not self._extras:
            return False
        ties = set(map(parse_tie, self._cells(1, None) - {""}))
        has_no_names = self._firsts <= {"0", "1"} and len(self._rows) > 2
        return ties <= {0, 1} and (max(self._widths) > 3 or has_no_names)

    def _pairs_names_with_numbers(self) -> bool:
        """Return whether it is like a table of people and their answers, below any header."""
        rows = self._rows[1:] if len(self._rows) > 3 else self._rows
        first = set(map(is_numeral, {row[0] for row in rows if len(row) > 1} - BLANKS))
        second = set(map(is_numeral, {row[1] for row in rows if len(row) > 1} - BLANKS))
        return len(first) == len(second) == 1 and first != second

    def has_each_pair_once(self) -> bool:
        """Return whether no row is a loop or a repeat. A matrix, read as edges, has many such."""
        return len({tuple(row[:2]) for row in self._rows if row[:1] != row[1:2]}) == len(self._rows)

    def fits_adjacency_list(self) -> bool:
        """Return whether each row can be a different node followed by its neighbours."""
        titles = self._table.titles
        repeats_a_node = len(self._firsts) < len(self._rows)
        if not self._extras or len(self._rows) < 2 or repeats_a_node:
            return False
        if any(map(_HALF_BRACKETED.fullmatch, self._endpoints)):
            return False
        if lists_nominations(titles):
            return not self._is_binary_grid()
        neighbours = [[cell for cell in row[1:] if cell not in BLANKS] for row in self._rows]
        if not all(map(are_distinct, neighbours)):
            return False
        if len(titles) > 2 and not self.every_node_has_a_row():
            return False
        nodes = (self._endpoints | self._extras) - BLANKS
        if all(map(str.isdecimal, nodes)):
            return self._numbers_fit_adjacency_list(nodes)
        if any(map(is_numeral, nodes)):
            return False
        if len(self._widths) > 1 or self.every_node_has_a_row():
            return True
        # Rows of one width may also be two names of two words each, or hold a type of tie.
        may_be_names = self._table.is_space_delimited and max(self._widths) % 2 == 0
        has_constant_second = len({row[0] for row in neighbours if row}) == 1  # "Ann knows Bo"
        return not (may_be_names or has_constant_second or self._extras.isdisjoint(self._endpoints))

    def _numbers_fit_adjacency_list(self, nodes: set[str]) -> bool:
        is_ragged = len(self._widths) > 1
        if (is_ragged and max(self._widths) > 3) or self.is_surely_adjacency_list():
            return True
        if any(row[0] in row[1:] for row in self._rows):
            return False
        has_no_gaps = all(int(node[:18]) <= len(nodes) for node in nodes)
        return is_ragged or has_no_gaps or self.every_node_has_a_row()

    def every_node_has_a_row(self) -> bool:
        """Return whether every cell that isn't blank also starts a row."""
        return (self._endpoints | self._extras) <= (self._firsts | BLANKS)

    def is_surely_adjacency_list(self) -> bool:
        """Return whether the titles say so, or a node is both a neighbour and alone on a line."""
        if lists_nominations(self._table.titles):
            return True
        alone = {row[0] for row in self._rows if len(row) == 1}
        return not alone.isdisjoint(self._cells(1, None)) and self.every_node_has_a_row()


def is_multiline_adjacency_list(rows: list[Row]) -> bool:
    """Return whether each node has a line with its degree, and then a line for each neighbour."""
    nodes = []
    index = 0
    while index < len(rows):
        cells = rows[index].cells
        if len(cells) != 2 or not are_integers(cells[1:]):
            return False
        nodes.append(cells[0])
        index += 1 + int(cells[1])
    mentioned = {row.cells[0] for row in rows}
    return index == len(rows) and len(rows) > 5 and sorted(nodes) == sorted(mentioned)


def starts_with_size(rows: list[Row]) -> bool:
    """Return whether the first row may be the number of nodes, and perhaps that of the edges."""
    first = rows[0].cells
    if not are_integers(first):
        return False
    edges = [row.cells[:2] for row in rows[1:] if len(row.cells) > 1]
    if len(edges) < 3:
        return False
    nodes = set(chain.from_iterable(edges))
    if len(first) == 1:
        return first[0] == str(len(nodes)) and first[0] not in nodes
    highest = max((int(node) for node in nodes if are_integers([node])), default=0)
    counts_edges = int(first[-1]) == len(edges) and len(set(first[:-1])) == 1
    return counts_edges and highest <= int(first[0]) <= max(highest + 1, len(nodes))


def later_endpoints(table: NetworkTable) -> tuple[int, int] | None:
    """Return two columns that share many cells, as endpoints do, if the first two share none."""
    widths = {len(row.cells) for row in table.rows}
    if min(widths) < 3 or len(table.rows) < 3:
        return None
    first = table.first_column
    cells = {i: table.column(i) for i in range(first, min(*widths, _MAX_COMPARED_COLUMNS))}
    nodes = {i: set(column) - BLANKS for i, column in cells.items()}

    def overlap(pair: tuple[int, int]) -> float:
        one, other = pair
        both = nodes[one] | nodes[other]
        has_fractions = any(is_numeral(cell) and not plain_integer(cell) for cell in both)
        if len(both) < 3 or has_fractions or cells[one] == cells[other]:
            return 0
        return len(nodes[one] & nodes[other]) / len(both)

    if len(cells) < 3 or overlap((first, first + 1)):
        return None
    best = max(combinations(list(cells)[1:], 2), key=overlap)
    return best if overlap(best) > 1 / 4 else None


def starts_with_times(table: NetworkTable) -> bool:
    """Return whether the first column rises as times or dates do, and has no cell of another."""
    cells = table.column(table.first_column)
    if len(set(cells)) < 3 or not all(cell[:1].isdigit() for cell in cells):
        return False
    others = (cell for row in table.rows for cell in row.cells[table.first_column + 1 :][:2])
    is_rising = not are_integers(cells) or cells == sorted(cells, key=int)
    return is_rising and set(cells).isdisjoint(others)


def first_column_may_be_index(table: NetworkTable) -> bool:
    """Return whether the nodes may be in columns 2 and 3, after row numbers or times."""
    rows = table.rows
    if len(rows) < 5 or not all(len(row.cells) > 2 and are_integers(row.cells[:3]) for row in rows):
        return False
    first, second, third = map(table.column, range(3))
    are_times = len(set(first)) > 2 and first == sorted(first, key=int)
    is_index = are_row_numbers(first) or (are_times and set(first).isdisjoint(second))
    return is_index and not set(second).isdisjoint(third)
