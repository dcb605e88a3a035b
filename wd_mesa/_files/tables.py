"""Users' files as text, or as rows of cells. All decoding happens here."""

from wd_mesa._base import InputError, warn
from wd_mesa._files.decoding import Source, decode, encoding_note, name_of, read_bytes
from wd_mesa._files.delimited import text_table
from wd_mesa._files.table import Row, Table
from wd_mesa._files.workbook import workbook_table


def read_text(source: Source, *, name: str | None = None, encoding: str | None = None) -> str:
    """A text file's content, with no byte-order mark and with "\\n" ending each line."""
    name = name_of(source, name)
    text, guessed = decode(read_bytes(source, name), name, encoding)
    if guessed:
        _warn_of_encoding(name, text.split())
    return text


def read_rows(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
) -> list[Row]:
    """The rows of a text table or workbook that aren't empty, as (line, cells).

    Cells are stripped, and empty ones at the end of a row are dropped. "1,2" is two cells.
    """
    table = open_table(source, name=name, encoding=encoding, delimiter=delimiter, sheet=sheet)
    rows = [Row(line, [cell.strip() for cell in cells]) for line, cells in table.rows()]
    for row in rows:
        while not row.cells[-1]:
            row.cells.pop()
    if table.encoding_guessed:
        _warn_of_encoding(table.name, [cell for row in rows for cell in row.cells])
    return rows


def open_table(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = ".",
) -> Table:
    """Open a table, telling its format from its content and never from its extension.

    `decimal` says whether a comma between digits may belong to a number: None is "find out".
    """
    name = name_of(source, name)
    data = read_bytes(source, name)
    if data.startswith(b"PK\x03\x04"):
        return workbook_table(data, name, sheet)
    text, guessed = decode(data, name, encoding)
    if sheet is not None:
        raise InputError(f"{name} is a text file and has no sheets. Leave out --sheet.")
    return text_table(text, name, guessed, delimiter, decimal)


def _warn_of_encoding(name: str, words: list[str]) -> None:
    for note in encoding_note(name, words):
        warn(note)
