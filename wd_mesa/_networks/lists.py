"""Edge tables and adjacency lists."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from wd_mesa._base import InputError, shown, unknown_name, warn
from wd_mesa._files import Graph, Row
from wd_mesa._networks.heading import Headed, named_ends, numbered_ends, title_key
from wd_mesa._networks.rows import BLANKS, Sheet, is_number, tie_in, whole
from wd_mesa.profiles import typed

_TIE = re.compile(r"(edge|tie)?(weights?|ties?|value|strength|freq|frequency|count|w)|edge|link")
_FOOTER = re.compile(r"(grand )?(totals?|sum)$|\w+: |(\S+ ){5}", re.IGNORECASE)
_NO_TIE = re.compile(
    r"(edge|row)?(key|index|type)|.*(id|label|name)|.*(time|date|year|stamp).*|wave|day|"
    r"start|end|(is)?directed|unnamed0|"
)


def edge_columns(sheet: Sheet, table: Headed, asked: list[str]) -> list[int]:
    """Where the two nodes are, and then the tie if there is one."""
    titles, first = table.titles, table.first
    width = max(len(titles), *(len(row.cells) for row in table.rows))
    if asked:
        places = [_find(titles, wanted, sheet.numbers) for wanted in asked]
        if len(set(places)) < len(places):
            raise InputError("--network-columns names a column twice.")
        return places
    _check_widths(sheet, table)
    found = min(filter(None, (named_ends(titles), numbered_ends(titles))), default=None)
    ends = found or (first, first + 1)
    others = [place for place in range(first, width) if place not in ends]
    if len(titles) <= 2:
        return [*ends, *(place for place in others[:1] if _holds_ties(table.rows, place))]
    keys = {place: title_key(titles[place]) for place in others if place < len(titles)}
    named = [place for place, key in keys.items() if _TIE.fullmatch(key)]
    unknown = [p for p, key in keys.items() if p not in named and not _NO_TIE.fullmatch(key)]
    is_plain = found or not (unknown or title_key(titles[first]) in ("id", "wave", "time"))
    if not is_plain or sum(place < ends[0] for place in unknown) > 1:
        warn(
            f"In {shown(sheet.name)}, took {shown(titles[ends[0]])} and {shown(titles[ends[1]])} "
            "as the two nodes of an edge. --network-columns names the two, and then any column "
            "of ties."
        )
    return [*ends, *_tie_column(sheet, table, ends, named, unknown)]


def _tie_column(
    sheet: Sheet, table: Headed, ends: tuple[int, int], named: list[int], unknown: list[int]
) -> list[int]:
    """The column of ties, if any: one that is called so, or else the only one that can be."""
    candidates = named or unknown
    usable = [place for place in candidates if _holds_ties(table.rows, place)]
    with_zeros = [place for place in usable if 0 in map(tie_in, _cells(table.rows, place))]
    if named and not usable:  # words, and reading them is an error if some say "none"
        return [place for place in named if 0 in map(tie_in, _cells(table.rows, place))][:1]
    if not with_zeros or named == with_zeros:
        return usable[:1] if named or len(unknown) == 1 else []
    title, pair = table.titles[with_zeros[0]], ",".join(table.titles[end] for end in ends)
    as_tie, as_other = (f"--network-columns {typed(each)}" for each in (f"{pair},{title}", pair))
    if len(candidates) > 1:
        raise InputError(
            f"In {shown(sheet.name)}, a 0 under {shown(title)} may mean no tie, or may only "
            f"describe an edge. For the first, pass {as_tie}; for the second, {as_other}."
        )
    warn(
        f"In {shown(sheet.name)}, took {shown(title)} as the tie. {as_tie} confirms that, and "
        f"{as_other} makes every row an edge."
    )
    return with_zeros


def _check_widths(sheet: Sheet, table: Headed) -> None:
    """Refuse a row with more cells than the header, since a name may have been cut in two."""
    width = len(table.titles)
    longer = [row for row in table.rows if len(row.cells) > width > 1]
    is_irregular = sheet.is_spaced or len(longer) < len(table.rows)
    for row in longer if is_irregular else ():
        if (sheet.is_spaced and width > 2) or tie_in(row.cells[width]) is None:
            raise no_edge(sheet, row)


def _find(titles: list[str], wanted: str, numbers: list[int]) -> int:
    keys = list(map(title_key, titles))
    if title_key(wanted) and title_key(wanted) in keys:
        return keys.index(title_key(wanted))
    if wanted in (known := list(map(str, numbers))):
        return known.index(wanted)
    also = f"{', or ' * bool(titles)}the number of one in use, from {numbers[0]} to {numbers[-1]}"
    raise unknown_name("column of the network", wanted, titles[:100], also)


def _cells(rows: list[Row], place: int) -> set[str]:
    return {row.cells[place] for row in rows if place < len(row.cells)}


def _holds_ties(rows: list[Row], place: int) -> bool:
    """Whether most of a column's kinds of cell are ties, so that any other is a slip."""
    ties = list(map(tie_in, _cells(rows, place)))
    return 2 * ties.count(None) < len(ties)


def edge_graph(sheet: Sheet, table: Headed, places: list[int]) -> Graph:
    """The graph of an edge table. A node with nothing beside it has no edges."""
    width, known = max(places) + 1, dict[str, float | None]()

    def ties() -> Iterator[tuple[str, str, float]]:
        for line, cells in _without_footer(sheet, table.rows):
            if len(cells) == 1 and not table.first:
                yield cells[0], "", 0
                continue
            filled = cells + [""] * (width - len(cells))
            cell = filled[places[2]] if places[2:] else ""
            if cell not in known:
                known[cell] = tie_in(cell)
            if not filled[places[0]]:
                raise no_edge(sheet, Row(line, cells))
            if (tie := known[cell]) is None:
                pair = ",".join(str(sheet.numbers[place]) for place in places[:2])
                raise no_edge(
                    sheet,
                    Row(line, cells),
                    f"A tie is a number, yes or no, not {shown(cell)}. To make every row an edge, "
                    f"pass --network-columns {pair}.",
                )
            yield filled[places[0]], filled[places[1]], tie

    graph = _graph(sheet.name, ties())
    blank = np.isnan(graph.weights)
    if len(places) < 3 or not blank.any():
        return graph
    # Beside 0 and 1, an empty cell is a pair of whom nothing is known. Beside weights, it isn't.
    ties_given = set(graph.weights[~blank].tolist())
    is_no_edge = ties_given in ({0, 1}, {0}) or "x" in map(str.lower, known)
    if ties_given:
        verdict = "is no edge" if is_no_edge else "counts as an edge"
        warn(
            f"In {shown(sheet.name)}, a pair with an empty tie {verdict} ({blank.sum():,} of them)."
        )
    kept = ~(blank & is_no_edge)
    return replace(graph, pairs=graph.pairs[kept], weights=graph.weights[kept])


def _without_footer(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """Less the closing totals and remarks, which would pass for nodes with no edges."""
    end = len(rows)
    while (
        end > 1 and not "".join(rows[end - 1].cells[1:2]) and _FOOTER.match(rows[end - 1].cells[0])
    ):
        end -= 1
    if end < len(rows):
        warn(f"In {shown(sheet.name)}, left out the footer, from line {rows[end].line} on.")
    return rows[:end]


def no_edge(sheet: Sheet, row: Row, problem: str = "") -> InputError:
    """The error for a row that doesn't fit."""
    advice = "List two nodes and then any weight on each line, with commas if names have spaces."
    return InputError(
        f"Line {row.line} of {shown(sheet.name)} is no edge: {shown(' '.join(row.cells))}. "
        f"{problem or advice}"
    )


def adjacency_graph(sheet: Sheet, table: Headed) -> Graph:
    """The graph of rows that each hold a node and then its neighbours."""
    first = table.first

    def ties() -> Iterator[tuple[str, str, float]]:
        for row in table.rows:
            if not "".join(row.cells[first : first + 1]):
                raise no_edge(sheet, row, "Each line starts with a node.")
            head, *others = row.cells[first:]
            yield from ((head, other, math.nan) for other in others or [""])

    graph = _graph(sheet.name, ties())
    heads = {row.cells[first] for row in table.rows}
    if codes := {"0", "-1", "-9", "99", "999"} & (set(graph.ids) - heads) if table.titles else ():
        warn(
            f"In {shown(sheet.name)}, {shown(min(codes))} counts as a node, though it has no row. "
            "If it means nobody, empty those cells."
        )
    return graph


def _graph(name: str, ties: Iterable[tuple[str, str, float]]) -> Graph:
    """Nodes come in the order of their first mention."""
    index: dict[str, int] = {}
    skipped: set[str] = set()

    def numbered() -> Iterator[tuple[int, int, float]]:
        for one, other, tie in ties:
            if one in BLANKS or other in BLANKS:
                skipped.update(BLANKS.intersection((one, other)))
                for end in {one, other} - BLANKS:
                    index.setdefault(end, len(index))
            else:
                yield index.setdefault(one, len(index)), index.setdefault(other, len(index)), tie

    graph = _merged(replace(Graph.of([], numbered()), ids=list(index)))
    for cell in sorted(skipped - {""})[:1]:
        warn(f"In {shown(name)}, {shown(cell)} stands for nobody, and is no node.")
    spellings: dict[str, str] = {}
    for node in graph.ids:
        folded = whole(node) or " ".join(unicodedata.normalize("NFKC", node).casefold().split())
        if (other := spellings.setdefault(folded.rstrip("."), node)) != node:
            warn(f"In {shown(name)}, {shown(other)} and {shown(node)} count as different nodes.")
            break
    return graph


def _merged(graph: Graph) -> Graph:
    """With 7.0 as node 7, since pandas and R write one column so and the next in digits."""
    if not all(map(is_number, graph.ids)) or not any(map(str.isdecimal, graph.ids)):
        return graph
    index: dict[str, int] = {}
    names = (node if node.isdecimal() else whole(node) or node for node in graph.ids)
    places = np.array([index.setdefault(name, len(index)) for name in names])
    return replace(graph, ids=list(index), pairs=places[graph.pairs])
