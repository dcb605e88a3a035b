"""File handling for the other packages: decoding, tables, graphs, atomic writes and locks."""

from wd_mesa._files.decoding import decode, encoding_notice
from wd_mesa._files.delimited import text_table
from wd_mesa._files.folders import (
    MANIFEST,
    hide_clutter,
    is_clutter,
    is_hidden,
    open_output_folder,
    write_atomically,
)
from wd_mesa._files.graphs import (
    Graph,
    check_edge_count,
    detect_graph_format,
    from_networkx,
    parse_graph,
    preferred_names,
)
from wd_mesa._files.reading import open_table, read_rows, read_text
from wd_mesa._files.sources import Source, read_bytes, source_name
from wd_mesa._files.spss_stata import detect_statistics_program
from wd_mesa._files.table import (
    MAX_COLUMNS,
    MAX_SHEET_CELLS,
    RawRows,
    Row,
    Table,
    are_distinct,
    are_distinct_integers,
    are_row_numbers,
    format_cell,
    header_index,
    trim_row,
)
from wd_mesa._files.workbook import is_workbook
from wd_mesa._files.workbook_xml import UNCOMPUTED
