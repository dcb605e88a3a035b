"""Find the header of an edge list or an adjacency list, and the columns that its titles name.

*Titles* are the header's cells, and a *caption* is text above the table. The *endpoints* are the
two columns that hold an edge's nodes.
"""

import re
from dataclasses import replace

from wd_mesa._base import short_repr
from wd_mesa._files import Row, are_distinct, are_distinct_integers, are_row_numbers, header_index
from wd_mesa._networks.cells import BLANKS, is_numeral, parse_tie, title_key
from wd_mesa._networks.table import NetworkTable, max_width

_SEARCHED_ROWS = 10  # the header is among them
_SAMPLE_ROWS = 1000
_MAX_TITLES = 50
_MAX_CAPTION_ROWS = 2  # of one cell each, above named nodes
_NODE_WORD = r"(?:node|vertex|person|user|actor|name|id|label)"
_ENDPOINT_TITLES = [  # as `title_key` spells them
    ("source|src|from|ego|sender|origin", "target|tgt|dst|dest|destination|to|alter|receiver"),
    ("sender", "recipient"),
    ("follower", "followee|followed"),
    ("nominator", "nominee"),
    ("person|student|pupil|user|name", "friend|contact|neighbou?r"),
    ("tail", "head"),
    ("row", "col|column"),
    ("i", "j"),
    ("u", "v"),
    ("start", "end"),
]
_NUMBERED_TITLE = re.compile(rf"({_NODE_WORD}+|v|x|var|col|column|character|author)([012ab])")
_NOMINATION_TITLE = re.compile(r"(\D+)\d+")


def named_endpoints(titles: list[str]) -> tuple[int, int] | None:
    """Return the leftmost two columns with titles like "source" and "target"."""
    keys = [title_key(title) for title in titles[:_MAX_TITLES]]
    exact, loose = [], []  # "source id" goes with "target id", or failing that with "target name"
    for source, target in _ENDPOINT_TITLES:
        for one, key in enumerate(keys):
            match = re.fullmatch(rf"({_NODE_WORD}*)(?:{source})({_NODE_WORD}*)", key)
            if match is None:
                continue
            for other, other_key in enumerate(keys):
                pair = min(one, other), max(one, other)
                if re.fullmatch(f"{match[1]}(?:{target}){match[2]}", other_key):
                    exact.append(pair)
                elif re.fullmatch(f"{_NODE_WORD}*(?:{target}){_NODE_WORD}*", other_key):
                    loose.append(pair)
    return min(exact or loose, default=None)


def numbered_endpoints(titles: list[str]) -> tuple[int, int] | None:
    """Return the first two columns with titles like V1 and V2, which a matrix may have too."""
    matches = [_NUMBERED_TITLE.fullmatch(title_key(title)) for title in titles]
    numbered = [(column, match[1], match[2]) for column, match in enumerate(matches) if match]
    if len(numbered) < 2:
        return None
    (one, stem, number), (other, other_stem, other_number) = numbered[:2]
    return (one, other) if stem == other_stem and number != other_number else None


def lists_nominations(titles: list[str]) -> bool:
    """Return whether the titles are a survey's, like "name", "friend1", "friend2"."""
    matches = [_NOMINATION_TITLE.fullmatch(title_key(title)) for title in titles]
    if len(titles) < 3 or matches[0] or not all(matches[1:]):
        return False
    return len({match[1] for match in matches if match}) == 1


def split_header(
    table: NetworkTable, header: int | str | None, requested: list[str]
) -> NetworkTable:
    """Return the table without any text above it, and with any header as its titles.

    If `header` is None, the header is the first row with familiar titles or the `requested` ones.
    Failing that, it is a row of words above numbered nodes, or above a column of weights.
    """
    rows = table.rows
    if header is not None:
        given = header_index(rows[:_SAMPLE_ROWS], header, "--network-header", table.name)
        return table if given is None else _with_header_at(table, given)
    keys = {title_key(column) for column in requested if not column.isdecimal()}
    for index, (_, cells) in enumerate(rows[:_SEARCHED_ROWS]):
        has_requested = keys and keys <= set(map(title_key, cells))
        if has_requested or _is_familiar_header(table, index):
            return _with_header_at(table, index)
        has_empty_corner = not cells[0] and len(cells) > 2
        if has_empty_corner and are_row_numbers([row.cells[0] for row in rows[index + 1 :]]):
            return _with_header_at(table, index)
    start = next((i for i, row in enumerate(rows[:_SEARCHED_ROWS]) if _has_numbered_nodes(row)), 0)
    words = [cell for row in rows[:start] for cell in row.cells[:2]]
    has_text_above = start > 0 and are_distinct(words)
    if not (has_text_above and all(map(_has_numbered_nodes, rows[start:]))):
        return _find_header_above_names(table)
    width = max_width(rows[start:])
    n_titles = len(rows[start - 1].cells)
    # A sentence would have any number of words. R leaves the title of the row numbers out.
    if n_titles > 1 and (not table.is_space_delimited or n_titles in (width - 1, width)):
        return _with_header_at(table, start - 1)
    return replace(table, rows=rows[start:])


def _is_familiar_header(table: NetworkTable, index: int) -> bool:
    """Return whether a row has the usual titles, and isn't nodes called V1 and V2, or i and j."""
    rows, cells = table.rows, table.rows[index].cells
    endpoints = named_endpoints(cells) or numbered_endpoints(cells)
    if endpoints is None:
        if not lists_nominations(cells):
            return False
        endpoints = 0, 1
    below = rows[index + 1].cells if index + 1 < len(rows) else []
    if table.is_space_delimited and named_endpoints(below) and len(below) < len(cells):
        return False  # a sentence above the header, such as "From pupil to pupil"
    other_rows = rows[:index] + rows[index + 1 : _SAMPLE_ROWS]
    width = max(endpoints) + 2  # up to the endpoints, and one more in case the rows are numbered
    patterns = {_name_pattern(cell) for row in other_rows for cell in row.cells[:width]}
    return any(_name_pattern(cells[column]) not in patterns for column in endpoints)


def _name_pattern(name: str) -> str:
    """Return what the names of one series have in common: "a" for letters, "V0" for V1, V2."""
    return "a" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def _has_numbered_nodes(row: Row) -> bool:
    second = row.cells[1] if len(row.cells) > 1 else ""
    return is_numeral(row.cells[0]) and (second in BLANKS or is_numeral(second))


def _find_header_above_names(table: NetworkTable) -> NetworkTable:
    """Split off a header above named nodes, if a word stands above weights, or above yes and no."""
    rows = table.rows
    top = next(index for index, row in enumerate(rows) if len(row.cells) > 1)
    cells, below = rows[top].cells, rows[top + 1 :]
    if top <= _MAX_CAPTION_ROWS and len(cells) > 2 and parse_tie(cells[2]) is None:
        ties = {row.cells[2] for row in below if len(row.cells) > 2}
        # A single letter, such as x or y, may be a node.
        if ties and all(is_numeral(t) or (len(t) > 1 and parse_tie(t) is not None) for t in ties):
            return _with_header_at(table, top)
    if top > _MAX_CAPTION_ROWS or any(cells[0] in row.cells[:2] for row in below):
        top = 0  # that row is data, so only the very first could be a caption
    return _warn_if_like_header(table, top)


def _warn_if_like_header(table: NetworkTable, top: int) -> NetworkTable:
    """Add a notice if a row's nodes occur in no later edge, as "Giver,Taker" above "Ann,Bo"."""
    rows = table.rows
    first_nodes = set(rows[top].cells)
    is_pandas_header = rows[0].cells == ["0", "1"] and not all(map(_has_numbered_nodes, rows))
    if len(rows) < 3 or (all(map(is_numeral, first_nodes)) and not is_pandas_header):
        return table
    if any(not first_nodes.isdisjoint(row.cells[:2]) for row in rows[top + 1 :]):
        return table
    line = rows[top].line
    notice = (
        f"Line {line} of {short_repr(table.name)} was read as nodes, though they occur nowhere "
        f"else. If it is a title or a header, pass --network-header {line}; "
        "--network-header none confirms the nodes."
    )
    return replace(table, header_notice=notice)


def _with_header_at(table: NetworkTable, index: int) -> NetworkTable:
    titles, rows = table.rows[index].cells, table.rows[index + 1 :]
    table = replace(table, titles=titles, rows=rows)
    # R's write.table numbers the rows, and gives that column no title.
    is_one_short = len(titles) > 1 and all(len(row.cells) == len(titles) + 1 for row in rows)
    if not (rows and is_one_short and are_distinct_integers(table.column(0))):
        return table
    if not is_numeral(rows[0].cells[1]):
        return replace(table, titles=["", *titles])
    is_numbered = are_row_numbers(table.column(0))
    notice = (
        f"The network's header has one cell fewer than its rows, whose first column was read as "
        f"{'row numbers' if is_numbered else 'nodes'}. --network-columns 1,2 takes it as nodes, "
        "and --network-columns 2,3 skips it."
    )
    return replace(table, titles=["", *titles] if is_numbered else titles, header_notice=notice)
