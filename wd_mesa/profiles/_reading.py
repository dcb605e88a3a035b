"""From a file to a profile."""

import sys
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

from wd_mesa._base import InputError, shown, warn
from wd_mesa._files import Source, Table, from_networkx, name_of, open_table, read_bytes
from wd_mesa.profiles._choice import choice_notes, choose_column, tally_notes
from wd_mesa.profiles._columns import HEAD_ROWS, Columns
from wd_mesa.profiles._numbers import Missing, MissingCodes, clean, decimal_mark, number_in
from wd_mesa.profiles._people import People
from wd_mesa.profiles._profile import KeyedProfile, Profile
from wd_mesa.profiles._scale import Scale, ScaleWords
from wd_mesa.profiles._weights import PEOPLE
from wd_mesa.profiles._words import rank

if TYPE_CHECKING:
    import networkx as nx


def read_profile(
    source: "Source | nx.Graph",
    column: str | int | None = None,
    *,
    label: str | int | None = None,
    epsilon_column: str | int | None = None,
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
    """Read a group's opinions from a text table, a workbook, SPSS, Stata or a network's nodes.

    The layout is found from the content. `header`, `delimiter`, `decimal`, `encoding` and `sheet`
    are for the files that can be read in two ways, and the error says which one to pass.

    Args:
        source: The file's path, its bytes, or a NetworkX graph.
        column: The opinions' column or node attribute, by name or by number from 1. Needed only
            if several could hold them.
        label: The column with the people's names, which must all differ.
        epsilon_column: The column with each person's own bound of confidence.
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
    """
    if people is not None and weight is None:
        raise InputError("--people is the size of a weighted group. Add --weight COLUMN.")
    size = None if people is None else PEOPLE.parse(str(people))
    wanted = {"label": label, "epsilon_column": epsilon_column, "count": count, "weight": weight}
    asked = [each for each in (column, *wanted.values()) if isinstance(each, str)]
    text_options = {"delimiter": delimiter, "encoding": encoding, "sheet": sheet, "name": name}
    columns = open_columns(source, asked, scale, missing, header, decimal, **text_options)
    others = {
        keyword: columns.find(each, "--" + keyword.replace("_", "-"))
        for keyword, each in wanted.items()
        if each is not None
    }
    taken = list(others.values())
    place = choose_column(columns, taken) if column is None else columns.find(column, "--column")
    if place in (others.get("count"), others.get("weight")):
        raise InputError(
            f"{shown(columns.names[place])} can't hold both the opinions and how much they count."
        )
    _check_codes(missing, columns, place)
    profile = People(columns, place, others, decimal_mark(decimal)).profile(size)

    notes = [columns.heading.doubt] if columns.heading.doubt else []
    if column is None:
        notes += choice_notes(columns, place, taken)
    if column is None or not columns.heading.header:  # naming the one column confirms it
        notes += columns.table.notes
    if count is None and weight is None:
        notes += tally_notes(columns, place)
    notes += profile.notes
    for note in notes:
        warn(note)
    profile = replace(profile, notes=tuple(notes))
    return KeyedProfile(**vars(profile)) if columns.table.node_names and label is None else profile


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
    """The columns that hold numbers, by names that `read_profile` takes as `column`.

    A column with no name of its own is "column 1", "column 2" and so on. The arguments are
    those of `read_profile`.
    """
    text_options = {"delimiter": delimiter, "encoding": encoding, "sheet": sheet, "name": name}
    columns = open_columns(source, [], None, missing, header, decimal, **text_options)
    return [columns.names[place] for place in columns.numeric()]


def answer_columns(source: Source, **options: Any) -> list[str]:
    """Like `numeric_columns`, but with the columns of answers in words too."""
    columns = open_columns(source, [], **options)
    places = {*columns.numeric(), *columns.worded(), *columns.on_scale()}
    return [columns.names[place] for place in sorted(places)]


def open_columns(
    source: Any,
    asked: list[str],
    scale: ScaleWords = None,
    missing: MissingCodes = (),
    header: int | str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Columns:
    """The source's columns. `asked` are names that the header should have."""
    words, name = Scale(scale), options.pop("name", None)
    nx = sys.modules.get("networkx")  # slow to import, and without it there is no graph
    if nx and isinstance(source, nx.Graph):
        for option in (option for option, value in options.items() if value is not None):
            raise InputError(f"A graph is no file, so leave out {option}.")
        graph = from_networkx(source)
        table = replace(graph.node_table(name or "The graph"), node_names=tuple(graph.ids))
    else:
        name = name_of(source, name)
        data = read_bytes(source, name)
        table = open_table(
            data, name=name, decimal=decimal_mark(decimal), in_words=bool(words), **options
        )
        if options.get("delimiter") is None and _is_cut_into_words(table, words):
            options["delimiter"] = "none"
            table = open_table(data, name=name, **options)
    return Columns(table, header, asked, Missing(missing), words)


def _is_cut_into_words(table: Table, scale: Scale) -> bool:
    """Whether a single column of answers like "Strongly agree" was taken for several."""
    if table.delimiter not in (" ", ","):
        return False
    rows = [[clean(cell) for cell in cells] for _, cells in islice(table.rows(), HEAD_ROWS)]
    lines = [(" " if table.delimiter == " " else ", ").join(row) for row in rows]
    if scale:
        return 2 * sum(line in scale for line in lines) >= len(lines)
    is_ragged = len(set(map(len, rows))) > 1
    cells = [cell for row in rows[1:] for cell in row]
    has_words = any(map(rank, cells)) or all(number_in(cell) is None for cell in cells)
    return table.delimiter == " " and is_ragged and has_words


def _check_codes(missing: MissingCodes, columns: Columns, place: int) -> None:
    if not (isinstance(missing, str) and "," in missing and number_in(missing.strip()) is not None):
        return
    cells = (clean(row[place]) for _, row in columns.body([place]) if place < len(row))
    if missing.strip() in cells:
        raise InputError(
            f"--missing {missing} lists two codes, but the file has it as one number. "
            f"Write {missing.replace(',', '.')} for that number, or separate codes by semicolons."
        )
