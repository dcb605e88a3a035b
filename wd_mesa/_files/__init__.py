"""Files, whatever they hold: decoding, tables, graphs, whole writes and locks."""

from wd_mesa._files.decoding import Source, decode, encoding_note, name_of, read_bytes
from wd_mesa._files.delimited import counts_up, text_table
from wd_mesa._files.folders import MANIFEST, hide_clutter, is_clutter, is_hidden, taking
from wd_mesa._files.graphs import (
    Graph,
    check_edge_count,
    declared_format,
    from_networkx,
    read_declared,
)
from wd_mesa._files.sheet_xml import UNCOMPUTED
from wd_mesa._files.spss_stata import program_of
from wd_mesa._files.table import MAX_COLUMNS, MAX_SHEET_CELLS, Row, Table, Variable
from wd_mesa._files.tables import open_table, read_rows, read_text
from wd_mesa._files.workbook import is_workbook
from wd_mesa._files.writing import write_whole
