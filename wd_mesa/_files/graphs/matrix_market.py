"""Parse Matrix Market files with SciPy."""

import io
import re
import warnings

import numpy as np

from wd_mesa._files.graphs.graph import Graph, check_edge_count, numbered_ids


def parse_matrix_market(text: str, name: str) -> Graph:
    """Return the graph of a square matrix, sparse or dense. Its nodes count from 1."""
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    banner, _, body = text.lstrip().partition("\n")
    banner = "%%MatrixMarket " + banner.lower().partition("matrixmarket")[2].strip()
    body = re.sub(r"(?m)^[ \t]*(%.*)?\n", "", body + "\n")
    content = f"{banner}\n{body}".encode()
    height, width, entries, layout, value_type, symmetry = mminfo(io.BytesIO(content))
    if height != width:
        raise ValueError(f"it has {height:,} rows and {width:,} columns, and must be square.")
    ids = numbered_ids(height, name)
    if layout == "coordinate":
        check_edge_count(name, entries / 2)
    if entries > 2 * len(body):  # SciPy would make room for them all
        raise ValueError(f"it declares {entries:,} entries, and holds fewer.")
    with warnings.catch_warnings():  # SciPy announces another return type, and either will do
        warnings.simplefilter("ignore", DeprecationWarning)
        matrix = coo_array(mmread(io.BytesIO(content)))
    # A symmetric file lists one triangle. SciPy adds its mirror image, which is dropped again.
    keep = np.ones(matrix.nnz, bool) if symmetry == "general" else matrix.row >= matrix.col
    weights = matrix.data if value_type in ("real", "integer") else np.abs(matrix.data)
    pairs = np.stack([matrix.row, matrix.col], axis=1).astype(np.int64)
    return Graph(ids, pairs[keep], weights[keep].astype(np.float64))
