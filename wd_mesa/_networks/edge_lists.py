"""Build a graph from an edge list or an adjacency list.

An edge list may have a column of *ties*, whose cells are weights, or yes or no. 0 or no is no edge.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from wd_mesa._base import InputError, short_repr, unknown_name_error
from wd_mesa._files import Graph, Row
from wd_mesa._networks.cells import BLANKS, is_numeral, parse_tie, plain_integer, title_key
from wd_mesa._networks.header import named_endpoints, numbered_endpoints
from wd_mesa._networks.table import NetworkTable
from wd_mesa.profiles import shell_quote

_TIE_TITLE = re.compile(
    r"(edge|tie)?(weights?|ties?|value|strength|freq|frequency|count|w)|edge|link"
)
_METADATA_TITLE = re.compile(
    r"(edge|row)?(key|index|type)|.*(id|label|name)|.*(time|date|year|stamp).*|wave|day|"
    r"start|end|(is)?directed|unnamed0|"
)
_FOOTER = re.compile(r"(grand )?(totals?|sum)$|\w+: |(\S+ ){5}", re.IGNORECASE)
_EDGE_ADVICE = "List two nodes and then any weight on each line, with commas if names have spaces."

NamedTie = tuple[str, str, float]  # the names of two nodes, and a weight


def edge_list_graph(table: NetworkTable, requested: list[str]) -> Graph:
    """Return an edge list's graph. `requested` are the columns that the user named, if any."""
    columns = [_find_column(table, name) for name in requested] or _detect_columns(table)
    if len(set(columns)) < len(requested):
        raise InputError("--network-columns names a column twice.")
    source, target = columns[:2]
    tie_column = columns[2] if len(columns) > 2 else None
    width = max(columns) + 1
    weight_of: dict[str, float | None] = {}

    def ties() -> Iterator[NamedTie]:
        for row in _drop_footer(table):
            if len(row.cells) == 1 and table.first_column == 0:
                yield row.cells[0], "", 0  # a node with no edges
                continue
            cells = row.cells + [""] * (width - len(row.cells))
            if not cells[source]:
                raise bad_row_error(table, row)
            tie = "" if tie_column is None else cells[tie_column]
            if tie not in weight_of:
                weight_of[tie] = parse_tie(tie)
            weight = weight_of[tie]
            if weight is None:
                pair = f"{table.column_numbers[source]},{table.column_numbers[target]}"
                advice = f"To make every row an edge, pass --network-columns {pair}."
                problem = f"A tie is a number, yes or no, not {short_repr(tie)}."
                raise bad_row_error(table, row, f"{problem} {advice}")
            yield cells[source], cells[target], weight

    graph = _build_graph(table, ties())
    is_blank = np.isnan(graph.weights)
    if tie_column is None or not is_blank.any():
        return graph
    # Beside 0 and 1, or beside ticks, an empty cell is no edge. Beside weights, it is one.
    weights = set(graph.weights[~is_blank].tolist())
    is_no_edge = weights in ({0, 1}, {0}) or "x" in map(str.lower, weight_of)
    if weights:
        verdict = "is no edge" if is_no_edge else "counts as an edge"
        table.warn(f"a pair with an empty tie {verdict} ({is_blank.sum():,} of them).")
    kept = ~(is_blank & is_no_edge)
    return replace(graph, pairs=graph.pairs[kept], weights=graph.weights[kept])


def _find_column(table: NetworkTable, requested: str) -> int:
    """Return the index of the column with that title, or else with that number in the file."""
    key, keys = title_key(requested), list(map(title_key, table.titles))
    if key and key in keys:
        return keys.index(key)
    numbers = list(map(str, table.column_numbers))
    if requested in numbers:
        return numbers.index(requested)
    also = f"{', or ' if keys else ''}the number of one in use, from {numbers[0]} to {numbers[-1]}"
    raise unknown_name_error("column of the network", requested, table.titles[:100], also)


def _detect_columns(table: NetworkTable) -> list[int]:
    """Return the two columns of nodes, and then the column of ties if there is one."""
    _check_widths(table)
    titles, first = table.titles, table.first_column
    titled_pairs = filter(None, (named_endpoints(titles), numbered_endpoints(titles)))
    by_title = min(titled_pairs, default=None)
    endpoints = source, target = by_title or (first, first + 1)
    if len(titles) <= 2:  # no title can name the ties, so only the third column may hold them
        return [source, target, 2] if _holds_ties(table, column=2) else [source, target]
    named, unknown = [], []  # the columns with a title like "weight", and with an unfamiliar one
    for column in range(first, len(titles)):
        key = title_key(titles[column])
        if column in endpoints:
            continue
        if _TIE_TITLE.fullmatch(key):
            named.append(column)
        elif not _METADATA_TITLE.fullmatch(key):
            unknown.append(column)
    is_guess = not by_title and (unknown or title_key(titles[first]) in ("id", "wave", "time"))
    if is_guess or sum(column < source for column in unknown) > 1:
        table.warn(
            f"took {short_repr(titles[source])} and {short_repr(titles[target])} as the two nodes "
            "of an edge. --network-columns names the two, and then any column of ties."
        )
    return [source, target, *_tie_column(table, endpoints, named, unknown)]


def _tie_column(
    table: NetworkTable, endpoints: tuple[int, int], named: list[int], unknown: list[int]
) -> list[int]:
    """Return the column of ties, if any: one that is `named` so, or else the only `unknown` one."""

    def has_zero(column: int) -> bool:
        return 0 in map(parse_tie, set(table.column(column)))

    candidates = named or unknown
    usable = [column for column in candidates if _holds_ties(table, column)]
    with_zeros = list(filter(has_zero, usable))
    if named and not usable:
        # Ties in words, such as "close", are ignored. If some say "none", that would make false
        # edges, so the column is returned, and reading it raises an error.
        return list(filter(has_zero, named))[:1]
    if not with_zeros or named == with_zeros:
        return usable[:1] if named or len(unknown) == 1 else []
    title = table.titles[with_zeros[0]]
    pair = ",".join(table.titles[column] for column in endpoints)
    with_tie = f"--network-columns {shell_quote(f'{pair},{title}')}"
    without_tie = f"--network-columns {shell_quote(pair)}"
    if len(candidates) > 1:
        raise InputError(
            f"In {short_repr(table.name)}, a 0 under {short_repr(title)} may mean no tie, or may "
            f"only describe an edge. For the first, pass {with_tie}; for the second, {without_tie}."
        )
    table.warn(
        f"took {short_repr(title)} as the tie. {with_tie} confirms that, and {without_tie} makes "
        "every row an edge."
    )
    return with_zeros


def _holds_ties(table: NetworkTable, column: int) -> bool:
    """Return whether most of a column's distinct cells are ties. The rest then count as typos."""
    ties = list(map(parse_tie, set(table.column(column))))
    return 2 * ties.count(None) < len(ties)


def _check_widths(table: NetworkTable) -> None:
    """Refuse a row with more cells than the header, since a name may have been cut in two."""
    width = len(table.titles)
    if width < 2:
        return
    longer = [row for row in table.rows if len(row.cells) > width]
    if len(longer) == len(table.rows) and not table.is_space_delimited:
        return  # the header just lacks a title
    for row in longer:
        if (table.is_space_delimited and width > 2) or parse_tie(row.cells[width]) is None:
            raise bad_row_error(table, row)


def _drop_footer(table: NetworkTable) -> list[Row]:
    """Return the rows without closing totals and footnotes, which would pass for lone nodes."""
    rows = table.rows
    end = len(rows)
    while end > 1 and not any(rows[end - 1].cells[1:2]) and _FOOTER.match(rows[end - 1].cells[0]):
        end -= 1
    if end < len(rows):
        table.warn(f"left out the footer, from line {rows[end].line} on.")
    return rows[:end]


def bad_row_error(table: NetworkTable, row: Row, advice: str = _EDGE_ADVICE) -> InputError:
    """Return the error for a row that doesn't fit the layout."""
    text = short_repr(" ".join(row.cells))
    return InputError(f"Line {row.line} of {short_repr(table.name)} is no edge: {text}. {advice}")


def adjacency_list_graph(table: NetworkTable) -> Graph:
    """Return the graph of rows that each hold a node and then its neighbours."""
    first = table.first_column

    def ties() -> Iterator[NamedTie]:
        for row in table.rows:
            if len(row.cells) <= first or not row.cells[first]:
                raise bad_row_error(table, row, "Each line starts with a node.")
            node, *neighbours = row.cells[first:]
            for neighbour in neighbours or [""]:
                yield node, neighbour, math.nan

    graph = _build_graph(table, ties())
    without_row = set(graph.ids).difference(table.column(first))
    codes = without_row & {"0", "-1", "-9", "99", "999"}
    if codes and table.titles:
        table.warn(
            f"{short_repr(min(codes))} counts as a node, though it has no row. If it means nobody, "
            "empty those cells."
        )
    return graph


def _build_graph(table: NetworkTable, ties: Iterable[NamedTie]) -> Graph:
    """Return the graph with its nodes in the order of their first mention. Blanks are no nodes."""
    index: dict[str, int] = {}
    blanks: set[str] = set()

    def indexed_ties() -> Iterator[tuple[int, int, float]]:
        for one, other, tie in ties:
            if one in BLANKS or other in BLANKS:
                blanks.update(BLANKS & {one, other})
                for node in {one, other} - BLANKS:
                    index.setdefault(node, len(index))
            else:
                yield index.setdefault(one, len(index)), index.setdefault(other, len(index)), tie

    graph = Graph.from_ties([], indexed_ties())
    graph = _merge_equal_numbers(replace(graph, ids=list(index)))
    if marks := blanks - {""}:
        table.warn(f"{short_repr(min(marks))} stands for nobody, and is no node.")
    spellings: dict[str, str] = {}
    for node in graph.ids:
        key = plain_integer(node) or unicodedata.normalize("NFKC", node).casefold()
        other = spellings.setdefault(" ".join(key.split()).rstrip("."), node)
        if other != node:
            table.warn(f"{short_repr(other)} and {short_repr(node)} count as different nodes.")
            break
    return graph


def _merge_equal_numbers(graph: Graph) -> Graph:
    """Merge node 7.0 into node 7, since pandas and R may write only one column as floats."""
    if not all(map(is_numeral, graph.ids)) or not any(map(str.isdecimal, graph.ids)):
        return graph
    index: dict[str, int] = {}
    names = (node if node.isdecimal() else plain_integer(node) or node for node in graph.ids)
    new_indices = np.array([index.setdefault(name, len(index)) for name in names])
    return replace(graph, ids=list(index), pairs=new_indices[graph.pairs])
