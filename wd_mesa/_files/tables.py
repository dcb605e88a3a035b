"""Users' files as text, or as rows of cells. All decoding happens here."""

from dataclasses import replace

from wd_mesa._base import InputError, warn
from wd_mesa._files.decoding import Source, decode, encoding_note, name_of, read_bytes
from wd_mesa._files.delimited import text_table
from wd_mesa._files.graphs import declared_format, read_declared
from wd_mesa._files.spss_stata import program_of, spss_stata_table
from wd_mesa._files.table import Row, Table
from wd_mesa._files.workbook import is_workbook, workbook_table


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
    in_words: bool = False,
) -> Table:
    """Open a table, telling its format from its content and never from its extension.

    `decimal` says whether a comma between digits may belong to a number: None is "find out".
    `in_words` says that a sheet with no numbers may be the one in use.
    """
    name = name_of(source, name)
    data = read_bytes(source, name)
    if is_workbook(data):
        return workbook_table(data, name, sheet, in_words)
    if sheet is not None:
        raise InputError(f"{name} is no workbook and has no sheets. Leave out --sheet.")
    if program_of(data):
        table = spss_stata_table(data, name, encoding)
    else:
        text, guessed = decode(data, name, encoding)
        kind = declared_format(text)
        # Pajek's files of one value for each vertex are plain lists below a title.
        if kind is None or (kind == "Pajek" and text.count("*") == 1):
            return text_table(text, name, guessed, delimiter, decimal)
        table = replace(read_declared(text, kind, name).node_table(name), encoding_guessed=guessed)
    if delimiter is not None:
        raise InputError(f"{name} declares its own columns. Leave out --delimiter.")
    return table


def _warn_of_encoding(name: str, words: list[str]) -> None:
    for note in encoding_note(name, words):
        warn(note)
