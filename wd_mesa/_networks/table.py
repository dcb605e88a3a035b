"""Read a network's table, from text or from a workbook, into rows of cells."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property
from itertools import dropwhile, islice

from wd_mesa._base import InputError, short_repr, warn
from wd_mesa._files import (
    MAX_SHEET_CELLS,
    Row,
    Table,
    are_distinct_integers,
    check_edge_count,
    text_table,
    trim_row,
)

_SAMPLE_ROWS = 300
_UNSUPPORTED_FORMATS = {
    r"\A\s*<[?!\w]": "XML, but neither GraphML nor GEXF",
    r'\A\s*(\{\s*"|\[\s*[\[{])': "JSON",
    r"^\s*(strict\s+)?(di)?graph\b[^\n,;]*\s*\{": "Graphviz's DOT",
    r"\A\s*nodedef>": "GDF",
    r"^\*(node|tie) (data|properties)": "VNA",
    r"^\*(edges|arcs|matrix)": "Pajek with no *Vertices line",
    r"^p \w+ \d+ \d+$": "DIMACS",
    r"\A%+ *bip\b": "a two-mode network, whose two kinds of node share their numbers",
}
_COMMENT = re.compile(r"^[ \t]*(?:[#%]|```).*", re.MULTILINE)
_TRAILING_COMMENT_OR_ARROW = re.compile(r"[ \t]#[ \t][^,;\t\n]*$| (->|--)(?= )", re.MULTILINE)


@dataclass(frozen=True)
class NetworkTable:
    """All of a table's cells, stripped, without empty columns or empty cells at a row's end.

    Attributes:
        rows: Every row at first; only the rows of data once the header has been split off.
        column_numbers: Each column's number in the file.
        is_space_delimited: Whether spaces separate cells, so that a name may have been cut in two.
        has_colons: Whether it was written as "Ann: Bo, Cy".
        titles: The header's cells, if there is a header.
        header_notice: A message for the user, if the top of the table could be read another way.
    """

    name: str
    rows: list[Row]
    column_numbers: list[int]
    is_space_delimited: bool
    has_colons: bool
    titles: list[str] = field(default_factory=list)
    header_notice: str = ""

    def column(self, index: int) -> list[str]:
        """Return a column's cells, skipping rows that end before it."""
        return [row.cells[index] for row in self.rows if index < len(row.cells)]

    def warn(self, message: str) -> None:
        """Issue a warning that names the table's file."""
        warn(f"In {short_repr(self.name)}, {message}")

    @cached_property
    def first_column(self) -> int:
        """The index of the first column that isn't the row numbers of R or pandas."""
        is_unnamed = len(self.titles) > 2 and self.titles[0] in ("", "Unnamed: 0")
        return 1 if is_unnamed and are_distinct_integers(self.column(0)) else 0


def load_table(table: Table, has_colons: bool = False) -> NetworkTable:
    """Read all of a table into memory, and drop its empty columns."""
    rows = [Row(0, [variable.name for variable in table.variables])] if table.variables else []
    n_cells = 0
    for line, cells in table.rows():
        n_cells += len(cells)
        if n_cells > MAX_SHEET_CELLS:
            raise _too_large_error(table.name)
        if table.variables:
            stripped = enumerate(map(str.strip, cells))
            cells = ["" if table.declares_missing(i, cell) else cell for i, cell in stripped]
        if cells := trim_row(cells):
            rows.append(Row(line, cells))
    columns = list(range(max_width(rows)))
    if len(_data_columns(rows[:_SAMPLE_ROWS])) < len(columns):
        if data_columns := _data_columns(rows):  # a title above the data may be in another column
            rows = list(dropwhile(lambda row: data_columns.isdisjoint(_filled_columns(row)), rows))
        columns = sorted(set().union(*map(_filled_columns, rows)))
        rows = [Row(line, [cells[i] for i in columns if i < len(cells)]) for line, cells in rows]
    numbers = [column + 1 for column in columns]
    return NetworkTable(table.name, rows, numbers, table.delimiter == " ", has_colons)


def max_width(rows: list[Row]) -> int:
    """Return the number of cells in the longest row."""
    return max((len(row.cells) for row in rows), default=0)


def _filled_columns(row: Row) -> set[int]:
    return {column for column, cell in enumerate(row.cells) if cell}


def _data_columns(rows: list[Row]) -> set[int]:
    """Return the columns that are filled in any row of two or more cells."""
    return set().union(*(columns for columns in map(_filled_columns, rows) if len(columns) > 1))


def load_text(text: str, name: str, delimiter: str | None) -> NetworkTable:
    """Split a text into cells, without its comments."""
    for pattern, description in _UNSUPPORTED_FORMATS.items():
        if re.search(pattern, text[:10_000], re.IGNORECASE | re.MULTILINE):
            raise InputError(
                f"Can't read {name}: it is {description}. Save the network as GraphML, or as a "
                "table with two nodes on each line."
            )
    check_edge_count(name, text.count("\n") / 2)  # each edge may be listed both ways
    # A matrix has a delimiter for each cell. Spaces count only before 0 or 1, as names have them.
    if max(text.count(mark) for mark in (",", ";", "\t", " 0", " 1")) > MAX_SHEET_CELLS:
        raise _too_large_error(name)
    if hashtag_line := re.search(r"(?m)^[^#%\n].*\n(#\w+[,;\t].*)", text):
        example = short_repr(hashtag_line[1])
        warn(f"In {name}, lines like {example} are comments. Put a name with # in quotes.")
    text = _COMMENT.sub("", unicodedata.normalize("NFC", text))
    text = _TRAILING_COMMENT_OR_ARROW.sub("", text)
    # NetworkX writes each edge's attributes after it, in braces.
    text = re.sub(r"(?m)\{.*\}[ \t]*$", _weight_in_braces, text)
    lines = list(islice((line[0] for line in re.finditer(r".*\S.*", text)), _SAMPLE_ROWS))
    has_colons = bool(lines) and all(re.match(r"[^:,;\t]+:(\s|$)", line) for line in lines)
    if has_colons:
        lines = [line.partition(":")[2].strip() for line in lines]
    if delimiter is None and not text.lower().startswith(("sep=", '"sep=')):
        delimiter = _detect_network_delimiter(lines)
    if has_colons:  # replace each line's colon by the character that the delimiter names
        character = text_table("", name, delimiter).delimiter
        text = re.sub(r"(?m)^([^:\n]+):", lambda match: f"{match[1]}{character}", text)
    return load_table(text_table(text, name, delimiter), has_colons)


def _weight_in_braces(data: re.Match[str]) -> str:
    weight = re.search(r"""['"]weight['"]: *(?:np\.\w+\()?([-+.\de]+)""", data[0])
    return weight[1] if weight else ""


def _detect_network_delimiter(lines: list[str]) -> str:
    """Return the delimiter on most lines. Unlike a survey's, they may be ragged and all text."""
    lines = [re.sub(r'"[^"]*"', "a", line).strip(" ") for line in lines]
    n_with_space = sum(" " in line for line in lines)
    if all(re.fullmatch(r"[^\s,;]+ +[^\s,;]+( +\d+(,\d+)?)+", line) for line in lines[1:] or lines):
        return " "  # any commas are in weights
    if n_with_space and all(re.fullmatch(r"[-\d.]+(( +|\t)[-\d.]+)*\s*", line) for line in lines):
        return " "  # numbers alone, with tabs and spaces mixed
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;,|"}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] > n_with_space // 2 else " "


def _too_large_error(name: str) -> InputError:
    return InputError(
        f"{name} has more cells than the limit of {MAX_SHEET_CELLS:,}. Save it as an edge list."
    )
