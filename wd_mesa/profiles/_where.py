"""The `where` option: read only the rows that have certain values, such as one wave's."""

from collections.abc import Iterable, Mapping
from typing import Any

from wd_mesa._base import InputError, short_repr
from wd_mesa._files import format_cell
from wd_mesa.profiles._columns import MAX_LISTED, Columns, cell_at
from wd_mesa.profiles._messages import format_rows, join_first
from wd_mesa.profiles._numbers import parse_number, strip_cell, word_key

Where = str | Iterable[str] | Mapping[Any, Any] | None
Condition = tuple[str | int, str]  # a column, and a value that it may have


def parse_where(where: Where) -> list[Condition]:
    """Return the conditions that the `where` option gives."""
    conditions: list[Condition] = []
    if isinstance(where, Mapping):
        for column, given in where.items():
            values = _as_list(given)
            if not values:
                raise InputError(f"--where gives no value for {short_repr(column)}.")
            conditions += [(column, format_cell(value)) for value in values]
        return conditions
    for text in [] if where is None else map(str, _as_list(where)):
        parts = text.split(";")
        if not all("=" in part for part in parts):  # then a semicolon is part of the value
            parts = [text]
        for part in parts:
            column, equals, value = part.partition("=")
            if not (column.strip() and equals):
                raise InputError(
                    "--where must name a column and a value, as in wave=before, not "
                    f"{short_repr(text)}."
                )
            conditions.append((column.strip(), value))
    return conditions


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def select_rows(columns: Columns, conditions: list[Condition]) -> None:
    """Restrict the table to the rows that have, in each of these columns, one of its values."""
    wanted = [(columns.find(column, "--where"), value) for column, value in conditions]
    indices = list(dict.fromkeys(index for index, _ in wanted))
    # Each combination of cells that occurs in those columns, with the rows that have it.
    lines_of: dict[tuple[str, ...], list[int]] = {}
    for line, row in columns.data_rows(indices):
        if not columns.is_comment(row):
            lines_of.setdefault(tuple(cell_at(row, index) for index in indices), []).append(line)

    selection: dict[int, set[str]] = {}
    notices = []
    remaining, scope = list(lines_of), ""
    for place, index in enumerate(indices):
        name = short_repr(columns.names[index])
        cells = list(dict.fromkeys(combination[place] for combination in remaining))
        selection[index] = set()
        for value in (value for column, value in wanted if column == index):
            matches = _matching_cells(value, cells, columns.table.value_labels(index))
            if not matches:
                raise InputError(
                    f"{columns.table.name} has no row{scope} in which {name} is "
                    f"{short_repr(value)}. The values are {format_values(columns, index, cells)}."
                )
            if len(matches) > 1:
                listed = format_values(columns, index, matches)
                notices.append(f"In {name}, {listed} all count as {short_repr(value)}.")
            selection[index].update(matches)
        if "" in cells and "" not in selection[index]:
            lines = [line for key in remaining if not key[place] for line in lines_of[key]]
            notices.append(f"Skipped {format_rows(lines)}, in which {name} is empty.")
        remaining = [key for key in remaining if key[place] in selection[index]]
        scope += f" {'and' if scope else 'with'} that {name}"
    columns.select(selection, notices)


def _matching_cells(value: str, cells: list[str], labels: dict[str, str]) -> list[str]:
    """Return the cells that are this text or this number, or else the codes with this label."""
    key = _value_key(value)
    if any(_value_key(code) == key for code in (*cells, *labels)):
        return [cell for cell in cells if _value_key(cell) == key]
    return [cell for cell in cells if cell in labels and _value_key(labels[cell]) == key]


def _value_key(text: str) -> str | float:
    text = word_key(strip_cell(text))
    if text.isdecimal() and len(text) < 100:
        return int(text)  # exact, where a float would round a long id
    number = parse_number(text)
    return text if number is None else number


def format_values(columns: Columns, column: int, cells: list[str]) -> str:
    """List some of a column's values, with the labels that the file gives them."""
    labels = columns.table.value_labels(column)

    def show(cell: str) -> str:
        return short_repr(cell) + (f" ({short_repr(labels[cell])})" if cell in labels else "")

    return join_first(cells, MAX_LISTED, show)
