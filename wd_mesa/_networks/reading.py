"""The entry point `read_network`: from a file in any format to a network."""

import gc
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from wd_mesa._base import InputError, count_text, unknown_name_error, warn
from wd_mesa._files import (
    Graph,
    Source,
    decode,
    detect_graph_format,
    detect_statistics_program,
    encoding_notice,
    is_workbook,
    open_table,
    parse_graph,
    preferred_names,
    read_bytes,
    source_name,
)
from wd_mesa._networks.given import GivenNetwork, network_from_graph
from wd_mesa._networks.layouts import ADJACENCY_LIST, EDGE_LIST, MATRIX, parse_layout, table_graph
from wd_mesa._networks.matching import Order
from wd_mesa._networks.table import NetworkTable, load_table, load_text

_NUMBERED_FORMATS = MATRIX, "Pajek", "Matrix Market", "UCINET DL"


@contextmanager
def _gc_paused() -> Iterator[None]:
    """Pause the garbage collector, which on millions of rows takes longer than the reading."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_gc_paused()
def read_network(
    source: Source,
    *,
    format: str | None = None,
    columns: str | list[str | int] | None = None,
    nodes: str | None = None,
    header: int | str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    name: str | None = None,
) -> GivenNetwork:
    r"""Read a network, for the `network` parameter. A plain path does the same with no options.

    The format is found from the content. The options are for the files that can be read in two
    ways, and the error says which one to pass: `--network-format` is `format`, and so on.

    Args:
        source: The file's path, or its bytes.
        format: What a table is: "edges", "matrix" or "adjacency-list".
        columns: In an edge table, the two columns of nodes and then any column of ties, by name
            or by number from 1, as a list or as "ego,alter,tie".
        nodes: What people's labels are matched to: the nodes' "id", "label" or "name".
        header: The row that names a table's columns, as an editor numbers it, or "none".
        delimiter: "comma", "semicolon", "tab", "space" or a character.
        encoding: A text file's encoding, such as "cp1250".
        sheet: A workbook's sheet, by name or by number from 1.
        name: What messages and tables call the network. The default is its path.

    Returns:
        The network. Its `description` says how it was read, and how many nodes and edges it has.

    Raises:
        InputError: The file can't be read, or can be read in more than one way.

    Example:
        >>> from wd_mesa import read_network
        >>> ties = b"from,to\nAnn,Bo\nBo,Cy\nBo,Ann"
        >>> read_network(ties, name="ties.csv").description
        'Read ties.csv as an edge list: 3 nodes, 2 edges.'
    """
    if name is None and isinstance(source, str | os.PathLike):
        name = os.path.normpath(source)
    name = source_name(source, name)
    layout = None if format is None else parse_layout(format)
    try:
        content, encoding_guessed = _parse_file(source, name, delimiter, encoding, sheet)
    except InputError as error:
        raise InputError(_with_network_flags(str(error))) from None
    if isinstance(content, NetworkTable):
        file_format, graph = table_graph(content, layout, header, columns)
    else:
        file_format, graph = content
        options = {"format": format, "columns": columns, "header": header, "delimiter": delimiter}
        for option, value in options.items():
            if value is not None:
                raise InputError(
                    f"{name} is {file_format}, not a table. Leave out --network-{option}."
                )
    namings = graph.namings()
    if nodes is not None:
        if nodes not in namings:
            raise unknown_name_error("--network-nodes", nodes, namings)
        namings = {nodes: namings[nodes]}
    names = preferred_names(namings)
    if not names:
        raise InputError(f"{name} has no nodes.")
    if encoding_guessed and (notice := encoding_notice(name, names)):
        warn(_with_network_flags(notice))
    network = network_from_graph(graph, name, namings, _node_order(file_format, names))
    counts = f"{count_text(network.size, 'node')}, {count_text(len(network.links), 'edge')}"
    return replace(network, description=f"Read {name} as {file_format}: {counts}.")


def _parse_file(
    source: Source, name: str, delimiter: str | None, encoding: str | None, sheet: str | int | None
) -> tuple[NetworkTable | tuple[str, Graph], bool]:
    """Return a table, or a graph format's name and graph; and whether the encoding was guessed."""
    data = read_bytes(source, name)
    if sheet is not None or is_workbook(data) or detect_statistics_program(data):
        table = open_table(
            data, name=name, encoding=encoding, delimiter=delimiter, sheet=sheet, expects_words=True
        )
        return load_table(table), False
    text, guessed = decode(data, name, encoding)
    if graph_format := detect_graph_format(text):
        return (graph_format, parse_graph(text, graph_format, name)), guessed
    return load_text(text, name, delimiter), guessed


def _with_network_flags(message: str) -> str:
    """Replace the profile's flags, which the table reader's messages name, by the network's."""
    return re.sub(r"--(sheet|encoding|delimiter)\b", r"--network-\1", message)


def _node_order(file_format: str, names: Sequence[str]) -> Order:
    if file_format in (EDGE_LIST, ADJACENCY_LIST):
        return Order.NONE
    is_igraph = all(name == f"n{index}" for index, name in enumerate(names))
    return Order.NUMBERED if file_format in _NUMBERED_FORMATS or is_igraph else Order.LISTED
