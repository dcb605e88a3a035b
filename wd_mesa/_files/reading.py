"""Open a user's file as text or as a table, whatever its format."""

from dataclasses import replace

from wd_mesa._base import InputError, warn
from wd_mesa._files.decoding import decode, encoding_notice
from wd_mesa._files.delimited import text_table
from wd_mesa._files.graphs import detect_graph_format, parse_graph
from wd_mesa._files.sources import Source, read_bytes, source_name
from wd_mesa._files.spss_stata import detect_statistics_program, spss_stata_table
from wd_mesa._files.table import Row, Table, trim_row
from wd_mesa._files.workbook import is_workbook, workbook_table


def read_text(source: Source) -> str:
    """Return a text file's content, with no byte-order mark and with "\\n" ending each line."""
    name = source_name(source, None)
    text, encoding_guessed = decode(read_bytes(source, name), name, None)
    if encoding_guessed and (notice := encoding_notice(name, text.split())):
        warn(notice)
    return text


def read_rows(
    source: Source, *, name: str | None = None, delimiter: str | None = None
) -> list[Row]:
    """Return a table's non-empty rows, trimmed by `trim_row`. "1,2" is two cells."""
    table = open_table(source, name=name, delimiter=delimiter)
    rows = [Row(line, trim_row(cells)) for line, cells in table.rows()]
    words = (cell for row in rows for cell in row.cells)
    if table.encoding_guessed and (notice := encoding_notice(table.name, words)):
        warn(notice)
    return rows


def open_table(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = ".",
    expects_words: bool = False,
) -> Table:
    """Open a table. Its format is detected from its content, never from its extension.

    `decimal` is the decimal mark, or None to detect whether commas between digits are one.
    With `expects_words`, a workbook's sheet needs no numbers to count as data.
    """
    name = source_name(source, name)
    data = read_bytes(source, name)
    if is_workbook(data):
        return workbook_table(data, name, sheet, expects_words)
    if sheet is not None:
        raise InputError(f"{name} is no workbook and has no sheets. Leave out --sheet.")
    if program := detect_statistics_program(data):
        table = spss_stata_table(data, name, program, encoding)
    else:
        text, encoding_guessed = decode(data, name, encoding)
        graph_format = detect_graph_format(text)
        # Pajek's files of one value for each vertex are plain lists below a title.
        if graph_format is None or (graph_format == "Pajek" and text.count("*") == 1):
            table = text_table(text, name, delimiter, decimal)
            return replace(table, encoding_guessed=encoding_guessed)
        table = parse_graph(text, graph_format, name).node_table(name)
        table = replace(table, encoding_guessed=encoding_guessed)
    if delimiter is not None:
        raise InputError(f"{name} declares its own columns. Leave out --delimiter.")
    return table
