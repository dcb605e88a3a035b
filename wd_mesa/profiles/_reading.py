"""From a file to a profile."""

from collections import Counter
from itertools import compress

import numpy as np

from wd_mesa._base import InputError, counted, shown, tidy_label, warn
from wd_mesa._files import Source, encoding_note, open_table
from wd_mesa.profiles._cells import Cells, take_cells
from wd_mesa.profiles._columns import Columns
from wd_mesa.profiles._numbers import Missing, MissingCodes, NumberColumn, decimal_mark
from wd_mesa.profiles._profile import Profile
from wd_mesa.profiles._suspects import check_first_value, survey_code_notes, total_notes

_LISTED = 5


def read_profile(
    source: Source,
    column: str | int | None = None,
    *,
    label: str | int | None = None,
    epsilon_column: str | int | None = None,
    missing: MissingCodes = (),
    header: int | str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    name: str | None = None,
) -> Profile:
    """Read a group's opinions from a CSV or TSV file, a list of numbers or an .xlsx workbook.

    The layout is found from the content. `header`, `delimiter`, `decimal`, `encoding` and `sheet`
    are for the files that can be read in two ways, and the error says which one to pass.

    Args:
        source: The file's path, or its bytes.
        column: The opinions' column, by name or by number from 1. Needed only if several
            columns are numeric.
        label: The column with the people's names, which must all differ.
        epsilon_column: The column with each person's own bound of confidence.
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
    mark = decimal_mark(decimal)
    table = open_table(
        source, name=name, encoding=encoding, delimiter=delimiter, sheet=sheet, decimal=mark
    )
    asked = [wanted for wanted in (column, label, epsilon_column) if isinstance(wanted, str)]
    columns = Columns(table, header, asked, Missing(missing))
    label_at = None if label is None else columns.find(label, "--label")
    bound_at = None if epsilon_column is None else columns.find(epsilon_column, "--epsilon-column")
    taken = [place for place in (label_at, bound_at) if place is not None]
    place = columns.only_numeric(taken) if column is None else columns.find(column, "--column")
    cells = take_cells(columns, place, taken)
    advice = " If that row is the header, pass its number as --header." if header is None else ""
    values = NumberColumn(table, cells.lines, cells.answers, advice).values(columns.missing, mark)

    if isinstance(missing, str) and "," in missing and missing.strip() in cells.answers:
        raise InputError(
            f"--missing {missing} lists two codes, but the file has it as one number. "
            f"Write {missing.replace(',', '.')} for that number, or separate codes by semicolons."
        )
    answered = ~np.isnan(values)
    if answered.sum() < 2:
        raise InputError(
            f"{table.name} has {counted(int(answered.sum()), 'usable answer')} in "
            f"{shown(columns.names[place])}. A group needs at least 2."
        )
    epsilons = None
    if bound_at is not None:
        lines = list(compress(cells.lines, answered))
        bounds = list(compress(cells.beside[bound_at], answered))
        epsilons = NumberColumn(table, lines, bounds, "").amounts("bound", columns.missing, mark)
    labels = [] if label_at is None else list(map(tidy_label, cells.beside[label_at]))
    kept_labels = tuple(compress(labels, answered))
    _check_labels(kept_labels, list(compress(cells.lines, answered)), table.name)
    title = columns.titles[place].removeprefix("# ") or "opinion"

    notes = [*filter(None, [columns.heading.doubt]), *cells.notes]
    if column is None:
        notes += columns.choice_notes(place)
    if column is None or not columns.heading.header:  # naming the one column confirms it
        notes += table.notes
    if header is None and columns.heading.header is None:
        notes += check_first_value(cells.answers, values, cells.lines[0], table.name)
    if table.encoding_guessed:
        notes += encoding_note(table.name, [*labels, title])
    notes += _left_out_notes(cells, np.flatnonzero(~answered).tolist(), columns.is_single)
    notes += survey_code_notes(values[answered])
    notes += total_notes(values, cells.lines[-1], cells.last_is_apart)
    for note in notes:
        warn(note)
    rows = np.arange(1, len(values) + 1)
    return Profile(
        opinions=values[answered],
        rows=rows[answered],
        labels=None if label is None else kept_labels,
        left_out_rows=tuple(rows[~answered].tolist()),
        left_out_labels=tuple(compress(labels, ~answered)),
        name=title,
        notes=tuple(notes),
        epsilons=epsilons,
    )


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
    mark = decimal_mark(decimal)
    table = open_table(
        source, name=name, encoding=encoding, delimiter=delimiter, sheet=sheet, decimal=mark
    )
    columns = Columns(table, header, [], Missing(missing))
    return [columns.names[place] for place in columns.numeric()]


def _check_labels(labels: tuple[str, ...], lines: list[int], name: str) -> None:
    """Plans name people by label, so each needs one of their own."""
    advice = "Give everyone a label of their own, or leave out --label to name people by row."
    seen: dict[str, int] = {}
    for label, line in zip(labels, lines, strict=False):
        if not label:
            raise InputError(f"{name}, row {line}: the label is empty. {advice}")
        if seen.setdefault(label, line) != line:
            raise InputError(
                f"{name}: rows {seen[label]} and {line} are both labelled {shown(label)}. {advice}"
            )


def _left_out_notes(cells: Cells, places: list[int], is_single_column: bool) -> list[str]:
    notes = []
    if places:
        kinds = Counter(cells.answers[place] for place in places).most_common()
        counts = [f"{count:,} {shown(cell) if cell else 'empty'}" for cell, count in kinds]
        lines = [str(line) for line in dict.fromkeys(cells.lines[place] for place in places)]
        notes.append(
            f"Left out {len(places):,} of {len(cells.lines):,} people with no answer "
            f"({_some(counts)}), in row{'s' * (len(lines) > 1)} {_some(lines)} of the file."
        )
    # In a single column, an empty row may be a person who gave no answer.
    empty = cells.lines[-1] - cells.lines[0] + 1 - len(cells.lines)
    if is_single_column and empty > 0:
        notes.append(f"Left out {counted(empty, 'empty row')} between the answers.")
    return notes


def _some(items: list[str]) -> str:
    more = f" and {len(items) - _LISTED:,} more" if len(items) > _LISTED else ""
    return ", ".join(items[:_LISTED]) + more
