"""The entry points: `read_profile`, and the functions that list a file's columns."""

import sys
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from wd_mesa._base import MAX_AGENTS, InputError, integer_parameter, short_repr, warn
from wd_mesa._files import Source, Table, from_networkx, open_table, read_bytes, source_name
from wd_mesa.profiles._attributes import AttributeColumns, find_attributes, parse_attributes
from wd_mesa.profiles._builder import ProfileBuilder
from wd_mesa.profiles._column_choice import choice_notices, choose_column, tally_notices
from wd_mesa.profiles._columns import SAMPLE_ROWS, Columns, cell_at
from wd_mesa.profiles._labels import likely_name_columns
from wd_mesa.profiles._numbers import (
    MissingCodes,
    MissingValues,
    parse_decimal_mark,
    parse_number,
    strip_cell,
)
from wd_mesa.profiles._profile import KeyedProfile, Profile
from wd_mesa.profiles._scale import Scale, ScaleWords, answer_rank
from wd_mesa.profiles._where import Where, parse_where, select_rows

if TYPE_CHECKING:
    import networkx as nx

_PEOPLE = integer_parameter("people", None, "the size of a weighted group", 2, MAX_AGENTS)


def read_profile(
    source: "Source | nx.Graph",
    column: str | int | None = None,
    *,
    label: str | int | None = None,
    namesakes: str | None = None,
    where: Where = None,
    epsilon_column: str | int | None = None,
    attributes: AttributeColumns = None,
    scale: ScaleWords = None,
    count: str | int | None = None,
    weight: str | int | None = None,
    people: int | str | None = None,
    missing: MissingCodes = (),
    header: int | str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    name: str | None = None,
) -> Profile:
    r"""Read a group's opinions from a text table, a workbook, SPSS, Stata or a network's nodes.

    The layout is found from the content. `header`, `delimiter`, `decimal`, `encoding` and `sheet`
    are for the files that can be read in two ways, and the error says which one to pass.

    Args:
        source: The file's path, its bytes, or a NetworkX graph.
        column: The opinions' column or node attribute, by name or by number from 1. Needed only
            if several could hold them.
        label: The column with the people's names, which must all differ.
        namesakes: "number" allows equal and empty names, which become "Ann (1)", "Ann (2)" and
            "Person 7".
        where: The rows to read, as "wave=before", a list of such texts, or a dict from columns to
            values. A row must match in every column. Several values for one column mean any of
            them.
        epsilon_column: The column with each person's bound of confidence.
        attributes: Further columns to read for each person: "age,party", a list, or a dict from
            each attribute's name to its column.
        scale: For answers in words: all of them from the lowest, which count as 1, 2, 3 and so
            on, or a dict that gives each its number.
        count: In a tally, the column that says how many people gave each answer.
        weight: The column of survey weights. Each row is repeated in proportion to its weight.
        people: The size of a weighted group. The default is the number who answered.
        missing: Codes or words that mean "no answer", as a list or as "77,88". Empty cells and
            NA always do.
        header: The row that names the columns, as an editor numbers it, or "none".
        delimiter: "comma", "semicolon", "tab", "space", "none" or a character.
        decimal: "point" or "comma".
        encoding: A text file's encoding, such as "cp1250".
        sheet: A workbook's sheet, by name or by number from 1.
        name: What messages call the file. The default is its path.

    Returns:
        The profile. Each of its `notes` is also issued as an `InputWarning`.

    Raises:
        InputError: The file can't be read, or can be read in more than one way.

    Example:
        >>> from wd_mesa.profiles import read_profile
        >>> read_profile(b"age;view\n31;0,25\n58;0,75", "view").opinions.tolist()
        [0.25, 0.75]
        >>> tally = b"answer,votes\nAgree,2\nDisagree,1"
        >>> read_profile(tally, scale="Disagree,Neutral,Agree", count="votes").opinions.tolist()
        [3.0, 3.0, 1.0]
        >>> waves = b"name,wave,view\nAnn,1,2\nBo,1,8\nAnn,2,4\nBo,2,6"
        >>> read_profile(waves, label="name", where={"wave": 2}).opinions.tolist()
        [4.0, 6.0]
    """
    if people is not None and weight is None:
        raise InputError("--people is the size of a weighted group. Add --weight COLUMN.")
    if namesakes not in (None, "number"):
        raise InputError(f"--namesakes must be number, not {short_repr(namesakes)}.")
    if namesakes and label is None:
        raise InputError("--namesakes tells equal names apart. Add --label COLUMN.")
    size = None if people is None else _PEOPLE.parse(str(people))
    extras = {"label": label, "epsilon_column": epsilon_column, "count": count, "weight": weight}
    requests = parse_attributes(attributes)
    # With namesakes any column passes for names, so asking for one says nothing about the layout.
    hints = extras | {"label": None} if namesakes else extras
    named = [column, *hints.values(), *(value for _, value in requests)]
    requested = [value for value in named if isinstance(value, str)]
    file_options = {"delimiter": delimiter, "encoding": encoding, "sheet": sheet}
    columns = _open_columns(
        source, requested, scale, missing, header, decimal, name, where, **file_options
    )
    roles = {}  # the index of each extra column, by its keyword
    for role, value in extras.items():
        if value is not None:
            roles[role] = columns.find(value, "--" + role.replace("_", "-"))
    attribute_columns = find_attributes(columns, requests)
    in_use = [*roles.values(), *attribute_columns.values(), *columns.selection]
    index = choose_column(columns, in_use) if column is None else columns.find(column, "--column")
    if index in (roles.get("count"), roles.get("weight")):
        raise InputError(
            f"{short_repr(columns.names[index])} can't hold both the opinions and how much they "
            "count."
        )
    if namesakes and index == roles["label"]:
        raise InputError(f"{short_repr(columns.names[index])} can't hold both opinions and names.")
    _check_missing_is_unambiguous(missing, columns, index)
    mark = parse_decimal_mark(decimal)
    builder = ProfileBuilder(columns, index, roles, attribute_columns, mark, bool(namesakes))
    profile = builder.build(size)

    notices = columns.notices.copy()
    if column is None:
        notices += choice_notices(columns, index, in_use, any(hint is not None for hint in named))
    # The table's notice asks whether it has one column, and naming that column answers it.
    if column is None or not columns.header.row:
        notices += columns.table.notices
    if count is None and weight is None:
        notices += tally_notices(columns, index)
    notices += profile.notes
    for notice in notices:
        warn(notice)
    profile = replace(profile, notes=tuple(notices))
    if columns.table.node_names and label is None:
        return KeyedProfile(**vars(profile), scale_words=profile.scale_words)
    return profile


def numeric_columns(
    source: Source,
    *,
    missing: MissingCodes = (),
    header: int | str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    name: str | None = None,
) -> list[str]:
    r"""List the columns of a file that hold numbers.

    Args:
        source: The file's path, or its bytes.
        missing: Codes or words that mean "no answer", as a list or as "77,88".
        header: The row that names the columns, as an editor numbers it, or "none".
        delimiter: "comma", "semicolon", "tab", "space", "none" or a character.
        decimal: "point" or "comma".
        encoding: A text file's encoding, such as "cp1250".
        sheet: A workbook's sheet, by name or by number from 1.
        name: What messages call the file. The default is its path.

    Returns:
        Names that `read_profile` takes as `column`. A column with no unique name is called
        "column 1", "column 2" and so on.

    Example:
        >>> from wd_mesa.profiles import numeric_columns
        >>> numeric_columns(b"name,age,view\nAnn,31,2\nBo,58,7")
        ['age', 'view']
    """
    file_options = {"delimiter": delimiter, "encoding": encoding, "sheet": sheet}
    columns = _open_columns(source, [], None, missing, header, decimal, name, None, **file_options)
    return [columns.names[index] for index in columns.with_numbers()]


class ColumnChoices(NamedTuple):
    """All of a file's columns, those of answers, and those of names with the likeliest first."""

    every: tuple[str, ...] = ()
    answers: tuple[str, ...] = ()
    names: tuple[str, ...] = ()


def column_choices(source: Source, **options: Any) -> ColumnChoices:
    """List the columns for a user to pick from. The options are those of `read_profile`."""
    columns = _open_columns(source, [], **options)
    answers = {*columns.with_numbers(), *columns.with_words(), *columns.with_scale_words()}
    answers -= columns.selection.keys()
    return ColumnChoices(
        tuple(columns.names),
        tuple(columns.names[index] for index in sorted(answers)),
        tuple(columns.names[index] for index in likely_name_columns(columns)),
    )


def _open_columns(
    source: "Source | nx.Graph",
    requested: list[str],
    scale: ScaleWords = None,
    missing: MissingCodes = (),
    header: int | str | None = None,
    decimal: str | None = None,
    name: str | None = None,
    where: Where = None,
    **file_options: Any,
) -> Columns:
    """Open the source, find a header that has the `requested` names, and select the rows."""
    conditions = parse_where(where)
    requested = requested + [column for column, _ in conditions if isinstance(column, str)]
    parsed_scale = Scale(scale)
    networkx = sys.modules.get("networkx")  # slow to import, and without it there is no graph
    if networkx and isinstance(source, networkx.Graph):
        for option, value in file_options.items():
            if value is not None:
                raise InputError(f"A graph is no file, so leave out {option}.")
        graph = from_networkx(source)
        table = replace(graph.node_table(name or "The graph"), node_names=tuple(graph.ids))
    else:
        name = source_name(source, name)
        open_file = partial(open_table, read_bytes(source, name), name=name, **file_options)
        table = open_file(decimal=parse_decimal_mark(decimal), expects_words=bool(parsed_scale))
        if file_options.get("delimiter") is None and _splits_phrases(table, parsed_scale):
            table = open_file(delimiter="none")
    columns = Columns(table, header, requested, MissingValues(missing), parsed_scale)
    if conditions:
        select_rows(columns, conditions)
    return columns


def _splits_phrases(table: Table, scale: Scale) -> bool:
    """Return whether one column of answers like "Strongly agree" was split into several."""
    if table.delimiter not in (" ", ","):
        return False
    rows = [list(map(strip_cell, cells)) for _, cells in islice(table.rows(), SAMPLE_ROWS)]
    if scale:
        separator = " " if table.delimiter == " " else ", "
        return 2 * sum(separator.join(row) in scale for row in rows) >= len(rows)
    is_ragged = len(set(map(len, rows))) > 1
    cells = [cell for row in rows[1:] for cell in row]
    has_words = any(map(answer_rank, cells)) or all(parse_number(cell) is None for cell in cells)
    return table.delimiter == " " and is_ragged and has_words


def _check_missing_is_unambiguous(missing: MissingCodes, columns: Columns, index: int) -> None:
    """Raise InputError if `missing` is like "9,9", and the column has that as one number."""
    if not isinstance(missing, str) or "," not in missing or parse_number(missing.strip()) is None:
        return
    cells = (cell_at(row, index) for _, row in columns.data_rows([index]))
    if missing.strip() in cells:
        raise InputError(
            f"--missing {missing} lists two codes, but the file has it as one number. "
            f"Write {missing.replace(',', '.')} for that number, or separate codes by semicolons."
        )
