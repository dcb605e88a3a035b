"""Files, whatever they hold: decoding, tables, whole writes and locks."""

from wd_mesa._files.decoding import Source, encoding_note, name_of, read_bytes
from wd_mesa._files.delimited import counts_up
from wd_mesa._files.folders import MANIFEST, hide_clutter, is_clutter, is_hidden, taking
from wd_mesa._files.table import Row, Table
from wd_mesa._files.tables import open_table, read_rows, read_text
from wd_mesa._files.workbook import UNCOMPUTED
from wd_mesa._files.writing import write_whole
