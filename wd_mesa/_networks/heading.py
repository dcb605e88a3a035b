"""The header of an edge table or an adjacency list, and what its titles say."""

import re
from dataclasses import dataclass
from functools import cached_property

from wd_mesa._base import InputError, shown
from wd_mesa._files import Row, counts_up
from wd_mesa._networks.rows import Sheet, is_blank, is_number, tie_in

_TOP_ROWS = 10
_SAMPLE_ROWS = 1000
_MOST_TITLES = 50
_KIND = r"(?:node|vertex|person|user|actor|name|id|label)"
_ENDS = [  # the titles of the nodes' two columns, as `title_key` spells them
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
_NUMBERED = re.compile(rf"({_KIND}+|v|x|var|col|column|character|author)([012ab])")
_NOMINATION = re.compile(r"(\D+)\d+")


@dataclass(frozen=True)
class Headed:
    """A table's rows of data, and the titles above them.

    Attributes:
        titles: Empty if there is no header.
        doubt: A sentence for the user, if the top could be read another way.
    """

    titles: list[str]
    rows: list[Row]
    doubt: str = ""

    @cached_property
    def first(self) -> int:
        """The first column that isn't the row numbers of R or pandas."""
        heads = [row.cells[0] for row in self.rows]
        is_nameless = len(self.titles) > 2 and self.titles[0] in ("", "Unnamed: 0")
        return int(is_nameless and all(map(str.isdecimal, heads)) and len(set(heads)) == len(heads))


def title_key(title: str) -> str:
    """A title in lower case, with its letters and digits alone."""
    return re.sub(r"[\W_]", "", title.casefold())


def named_ends(titles: list[str]) -> tuple[int, int] | None:
    """The first two columns whose titles say that they hold an edge's nodes, from the left."""
    keys = [title_key(title) for title in titles[:_MOST_TITLES]]
    pairs = []
    for one, other in _ENDS:
        for place, key in enumerate(keys):
            if found := re.fullmatch(rf"({_KIND}*)(?:{one})({_KIND}*)", key):
                # "source id" goes with "target id", and only failing that with "target name".
                for is_loose, (before, after) in enumerate([found.groups(), [f"{_KIND}*"] * 2]):
                    partner = re.compile(f"{before}(?:{other}){after}")
                    partners = (p for p, key in enumerate(keys) if partner.fullmatch(key))
                    pairs += [(is_loose, min(place, p), max(place, p)) for p in partners]
    return min(pairs)[1:] if pairs else None


def numbered_ends(titles: list[str]) -> tuple[int, int] | None:
    """The same for titles like V1 and V2, which a matrix may have too."""
    matches = enumerate(_NUMBERED.fullmatch(title_key(title)) for title in titles)
    found = [(place, match[1], match[2]) for place, match in matches if match]
    if len(found) < 2:
        return None
    (one, stem, number), (other, other_stem, other_number) = found[:2]
    return (one, other) if stem == other_stem and number != other_number else None


def lists_nominations(titles: list[str]) -> bool:
    """Whether the titles are a person's and then ones like friend1, friend2."""
    stems = [_NOMINATION.fullmatch(title_key(title)) for title in titles]
    rest = {stem and stem[1] for stem in stems[1:]}
    return len(titles) > 2 and len(rest) == 1 and None not in rest and not stems[0]


def given_heading(sheet: Sheet, header: int | str) -> Headed:
    """The table as --network-header describes it."""
    if str(header).lower() in ("0", "none", "false"):
        return Headed([], sheet.rows)
    for place, row in enumerate(sheet.rows[:_SAMPLE_ROWS]):
        if str(row.line) == str(header):
            return _below(sheet.rows, place)
    raise InputError(
        f"--network-header must be none, or the number of the row of {sheet.name} that names the "
        f"columns (the first row in use is {sheet.rows[0].line}), not {shown(header)}."
    )


def find_heading(sheet: Sheet, asked: list[str]) -> Headed:
    """Drop any title, and find the header: known words, or any words above numbers."""
    rows = sheet.rows
    for place, (_, cells) in enumerate(rows[:_TOP_ROWS]):
        if _is_known_header(sheet, place) or (asked and set(asked) <= set(map(title_key, cells))):
            return _below(rows, place)
        if not cells[0] and len(cells) > 2 and counts_up([r.cells[0] for r in rows[place + 1 :]]):
            return _below(rows, place)
    start = next((p for p, row in enumerate(rows[:_TOP_ROWS]) if _has_numbers(row)), 0)
    words = [cell for row in rows[:start] for cell in row.cells[:2]]
    if start and all(map(_has_numbers, rows[start:])) and len(set(words)) == len(words):
        width = max(len(row.cells) for row in rows[start:])
        is_header = len(rows[start - 1].cells) > 1 and (
            not sheet.is_spaced or width - 1 <= len(rows[start - 1].cells) <= width
        )
        return _below(rows, start - 1) if is_header else Headed([], rows[start:])
    return _above_names(sheet)


def _is_known_header(sheet: Sheet, place: int) -> bool:
    """Whether a row has the usual titles, and isn't nodes that are called V1 and V2, or i and j."""
    rows, cells = sheet.rows, sheet.rows[place].cells
    ends = named_ends(cells) or numbered_ends(cells) or (lists_nominations(cells) and (0, 1))
    is_above_header = any(
        named_ends(row.cells) and len(row.cells) < len(cells) for row in rows[place + 1 : place + 2]
    )
    if not ends or (sheet.is_spaced and is_above_header):  # a title such as "From pupil to pupil"
        return False
    others = (row for k, row in enumerate(rows[:_SAMPLE_ROWS]) if k != place)
    shapes = {_shape(cell) for row in others for cell in row.cells[: ends[1] + 2]}
    return not all(_shape(cells[end]) in shapes for end in ends)


def _shape(name: str) -> str:
    """What names of one series have in common."""
    return "a" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def _has_numbers(row: Row) -> bool:
    return is_number(row.cells[0]) and all(is_number(c) or is_blank(c) for c in row.cells[1:2])


def _above_names(sheet: Sheet) -> Headed:
    rows = sheet.rows
    for place, (_, cells) in enumerate(rows[: min(3, len(rows) - 1)]):
        thirds = [row.cells[2] for row in rows[place + 1 :] if len(row.cells) > 2]
        is_word = len(cells) > 2 and tie_in(cells[2]) is None
        are_ties = (is_number(c) or (len(c) > 1 and tie_in(c) is not None) for c in set(thirds))
        if is_word and thirds and all(are_ties):
            return _below(rows, place)
        if len(cells) > 1:
            break
    top = next(p for p, row in enumerate(rows) if len(row.cells) > 1)
    if top > 2 or any(rows[top].cells[0] in row.cells[:2] for row in rows[top + 1 :]):
        top = 0
    line, first = rows[top].line, set(rows[top].cells)
    is_number_line = all(map(is_number, first))
    is_pandas = rows[0].cells == ["0", "1"] and not all(map(_has_numbers, rows))
    if len(rows) < 3 or (is_number_line and not is_pandas):
        return Headed([], rows)
    if any(not first.isdisjoint(row.cells[:2]) for row in rows[top + 1 :]):
        return Headed([], rows)
    doubt = (
        f"Line {line} of {shown(sheet.name)} was read as nodes, though they occur nowhere "
        f"else. If it is a title or a header, pass --network-header {line}; "
        "--network-header none confirms the nodes."
    )
    return Headed([], rows, doubt)


def _below(rows: list[Row], place: int) -> Headed:
    titles, body = rows[place].cells, rows[place + 1 :]
    # R's write.table numbers the rows, and gives that column no title.
    if len(titles) < 2 or not body or any(len(row.cells) != len(titles) + 1 for row in body):
        return Headed(titles, body)
    heads = [row.cells[0] for row in body]
    if not all(map(str.isdecimal, heads)) or len(set(heads)) < len(heads):
        return Headed(titles, body)
    if not is_number(body[0].cells[1]):
        return Headed(["", *titles], body)
    is_numbered = counts_up(heads)
    doubt = (
        f"The network's header has one cell fewer than its rows, whose first column was read as "
        f"{'row numbers' if is_numbered else 'nodes'}. --network-columns 1,2 takes it as nodes, "
        "and --network-columns 2,3 skips it."
    )
    return Headed([""] * is_numbered + titles, body, doubt)
