"""From a file to a network."""

import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from wd_mesa._base import InputError, counted, unknown_name, warn
from wd_mesa._files import (
    Graph,
    Source,
    declared_format,
    decode,
    encoding_note,
    is_workbook,
    name_of,
    open_table,
    program_of,
    read_bytes,
    read_declared,
)
from wd_mesa._networks.given import GivenNetwork, from_graph
from wd_mesa._networks.layouts import EDGES, LISTS, MATRIX, layout_named, read_layout
from wd_mesa._networks.matching import Order
from wd_mesa._networks.rows import Sheet, sheet_of_table, sheet_of_text

_LISTS_ONLY_EDGES = EDGES, LISTS
_NUMBERS_ITS_NODES = MATRIX, "Pajek", "Matrix Market", "UCINET DL"


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Looking for cycles among millions of fresh rows would take longer than reading them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collecting()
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
    """Read a network, for the `network` parameter. A plain path does the same with no options.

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
    """
    if name is None and isinstance(source, str | os.PathLike):
        name = os.path.normpath(source)
    name = name_of(source, name)
    layout = None if format is None else layout_named(format)
    try:
        content, guessed = _content(read_bytes(source, name), name, delimiter, encoding, sheet)
    except InputError as error:
        raise InputError(_with_network_flags(str(error))) from None
    if isinstance(content, Sheet):
        kind, graph = read_layout(content, layout, header, columns)
    else:
        kind, graph = content
        given = {"format": format, "columns": columns, "header": header, "delimiter": delimiter}
        for option in (option for option, value in given.items() if value is not None):
            raise InputError(f"{name} is {kind}, not a table. Leave out --network-{option}.")
    namings = _namings(graph, nodes)
    if not graph.ids:
        raise InputError(f"{name} has no nodes.")
    for note in encoding_note(name, next(iter(namings.values()))) if guessed else ():
        warn(_with_network_flags(note))
    network = from_graph(graph, name, namings, _order(kind, namings))
    counts = f"{counted(network.size, 'node')}, {counted(len(network.links), 'edge')}"
    return replace(network, description=f"Read {name} as {kind}: {counts}.")


def _content(
    data: bytes, name: str, delimiter: str | None, encoding: str | None, sheet: Any
) -> tuple[Sheet | tuple[str, Graph], bool]:
    """A table, or a format's name and its graph; and whether the encoding is a guess."""
    if sheet is not None or is_workbook(data) or program_of(data):
        options: dict[str, Any] = {"encoding": encoding, "delimiter": delimiter, "sheet": sheet}
        return sheet_of_table(open_table(data, name=name, in_words=True, **options)), False
    text, guessed = decode(data, name, encoding)
    if kind := declared_format(text):
        return (kind, read_declared(text, kind, name)), guessed
    return sheet_of_text(text, name, delimiter), guessed


def _with_network_flags(message: str) -> str:
    """The table reader's advice names the profile's flags."""
    return re.sub(r"--(sheet|encoding|delimiter)\b", r"--network-\1", message)


def _namings(graph: Graph, wanted: str | None) -> dict[str, list[str]]:
    namings = graph.namings()
    if wanted is None:
        return namings
    if wanted not in namings:
        raise unknown_name("--network-nodes", wanted, namings)
    return {wanted: namings[wanted]}


def _order(kind: str, namings: dict[str, list[str]]) -> Order:
    if kind in _LISTS_ONLY_EDGES:
        return Order.NONE
    names = next(iter(namings.values()))
    is_igraph = all(name == f"n{place}" for place, name in enumerate(names))
    return Order.NUMBERED if kind in _NUMBERS_ITS_NODES or is_igraph else Order.LISTED
