"""A network's table as rows of cells, and what a cell can mean there."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import dropwhile, islice

from wd_mesa._base import InputError, shown, warn
from wd_mesa._files import MAX_SHEET_CELLS, Row, Table, check_edge_count, text_table

_SAMPLE_ROWS = 300
_OTHER_FORMATS = {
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
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_TRUTHS = dict.fromkeys(["true", "t", "yes", "y", "x"], 1.0)
_TRUTHS |= dict.fromkeys(["false", "f", "no", "n", "none"], 0.0)
BLANKS = frozenset({"", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "-", "."})


@dataclass(frozen=True)
class Sheet:
    """Stripped cells, without empty columns, or empty cells at a row's end.

    Attributes:
        is_spaced: Whether spaces separate the cells, so that a name may have been cut in two.
        has_colons: Whether it was written as "Ann: Bo, Cy".
        numbers: Each column's number in the file.
    """

    name: str
    rows: list[Row]
    is_spaced: bool = False
    has_colons: bool = False
    numbers: list[int] = field(default_factory=list)


def sheet_of_table(table: Table, has_colons: bool = False) -> Sheet:
    """All of a table's cells."""
    rows = [Row(0, [variable.name for variable in table.variables])] if table.variables else []
    size = 0
    for line, cells in table.rows():
        if (size := size + len(cells)) > MAX_SHEET_CELLS:
            raise _too_large(table.name)
        cells = list(map(str.strip, cells))
        if table.variables:
            pairs = zip(table.variables, cells, strict=True)
            cells = ["" if variable.declares_missing(cell) else cell for variable, cell in pairs]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
    places = list(range(max((len(row.cells) for row in rows), default=0)))
    if len(_in_use(rows[:_SAMPLE_ROWS])) < len(places):
        used = _in_use(rows)
        rows = list(dropwhile(lambda row: _filled(row).isdisjoint(used), rows)) if used else rows
        places = sorted(set().union(*map(_filled, rows)))
        rows = [Row(line, [cells[p] for p in places if p < len(cells)]) for line, cells in rows]
    return Sheet(table.name, rows, table.delimiter == " ", has_colons, [p + 1 for p in places])


def _filled(row: Row) -> set[int]:
    return {place for place, cell in enumerate(row.cells) if cell}


def _in_use(rows: list[Row]) -> set[int]:
    """The table's columns. A title above it may stand in another."""
    return set().union(*(places for places in map(_filled, rows) if len(places) > 1))


def sheet_of_text(text: str, name: str, delimiter: str | None) -> Sheet:
    """The cells of a text, less its comments."""
    for mark, kind in _OTHER_FORMATS.items():
        if re.search(mark, text[:10_000], re.IGNORECASE | re.MULTILINE):
            raise InputError(
                f"Can't read {name}: it is {kind}. Save the network as GraphML, or as a table "
                "with two nodes on each line."
            )
    check_edge_count(name, text.count("\n") / 2)  # each edge may be listed both ways
    if max(text.count(mark) for mark in (",", ";", "\t", " 0", " 1")) > MAX_SHEET_CELLS:
        raise _too_large(name)
    if tagged := re.search(r"(?m)^[^#%\n].*\n(#\w+[,;\t].*)", text):
        warn(f"In {name}, lines like {shown(tagged[1])} are comments. Put a name with # in quotes.")
    text = _COMMENT.sub("", unicodedata.normalize("NFC", text))
    text = re.sub(r"(?m)[ \t]#[ \t][^,;\t\n]*$| (->|--)(?= )", "", text)
    # NetworkX writes each edge's attributes after it, in braces.
    text = re.sub(r"(?m)\{.*\}[ \t]*$", _weight_in_braces, text)
    lines = list(islice((line[0] for line in re.finditer(r".*\S.*", text)), _SAMPLE_ROWS))
    has_colons = bool(lines) and all(re.match(r"[^:,;\t]+:(\s|$)", line) for line in lines)
    if has_colons:
        lines = [line.partition(":")[2].strip() for line in lines]
    if delimiter is None and not text.lower().startswith(("sep=", '"sep=')):
        delimiter = _delimiter(lines)
    if has_colons:
        gap = text_table("", name, False, delimiter, ".").delimiter
        text = re.sub(r"(?m)^([^:\n]+):", lambda head: f"{head[1]}{gap}", text)
    return sheet_of_table(text_table(text, name, False, delimiter, "."), has_colons)


def _weight_in_braces(data: re.Match[str]) -> str:
    weight = re.search(r"""['"]weight['"]: *(?:np\.\w+\()?([-+.\de]+)""", data[0])
    return weight[1] if weight else ""


def _delimiter(lines: list[str]) -> str:
    """The mark on most lines. Unlike a profile's, the lines may be ragged and hold no number."""
    bare = [re.sub(r'"[^"]*"', "a", line).strip(" ") for line in lines]
    spaced = sum(" " in line for line in bare)
    if all(re.fullmatch(r"[^\s,;]+ +[^\s,;]+( +\d+(,\d+)?)+", line) for line in bare[1:] or bare):
        return " "  # any commas are in weights
    if spaced and all(re.fullmatch(r"[-\d.]+(( +|\t)[-\d.]+)*\s*", line) for line in bare):
        return " "  # numbers alone, with tabs and spaces mixed
    counts = {mark: sum(mark in line for line in bare) for mark in "\t;,|"}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] > spaced // 2 else " "


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} has more cells than the limit of {MAX_SHEET_CELLS:,}. Save it as an edge list."
    )


def is_blank(cell: str) -> bool:
    """Whether a cell holds nothing, or a mark for nothing."""
    return cell in BLANKS


def is_number(cell: str) -> bool:
    """Whether a cell is a number of any kind."""
    return cell.isdecimal() or bool(_NUMBER.fullmatch(cell))


def tie_in(cell: str) -> float | None:
    """A tie's strength: NaN if the cell is blank, and None if it holds other text."""
    if is_number(cell):
        return float(cell.replace(",", "."))
    return math.nan if is_blank(cell) else _TRUTHS.get(cell.lower())


def whole(cell: str) -> str | None:
    """A whole number in its plain spelling. Programs write 7 as 007, 7.0 or 7e+00."""
    if cell.isdecimal() and len(cell) < 100:
        return str(int(cell))
    if re.fullmatch(r"\d+(\.\d*)?(e[-+]\d\d)?", cell) and float(cell).is_integer():
        return str(int(float(cell)))
    return None


def are_numbers(names: Iterable[str]) -> bool:
    """Whether every name is a whole number, in digits alone."""
    return all(name.isascii() and name.isdecimal() and len(name) <= 18 for name in names)
