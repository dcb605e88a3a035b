"""Read an SPSS or Stata file as a table, with its variables' labels and missing values.

Both programs call a row a *case*, and a column a *variable*.
"""

import io
import re
import subprocess
import sys
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np

from wd_mesa._base import MAX_AGENTS, InputError, short_repr
from wd_mesa._files.table import MAX_BYTES, MAX_COLUMNS, RawRows, Table, Variable, format_cell

_SIGNATURES = {"SPSS": rb"\$FL[23]", "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"}
_FIRST_CASES = 300  # these are read on their own, as they usually show what each column holds
_READ_METADATA = (
    "import io, sys, pyreadstat; "
    "pyreadstat.read_sav(io.BytesIO(sys.stdin.buffer.read()), metadataonly=True, "
    "output_format='dict', user_missing=True)"
)


def detect_statistics_program(data: bytes) -> str | None:
    """Return "SPSS" or "Stata" if the content is in that program's format."""
    for program, signature in _SIGNATURES.items():
        if re.match(signature, data):
            return program
    return None


def spss_stata_table(data: bytes, name: str, program: str, encoding: str | None) -> Table:
    """Return the table of cases, numbered from 1 as both programs show them.

    Surveys have thousands of variables, so cases are read only as needed.
    """
    if program == "SPSS":
        _check_in_subprocess(data, name)
    read = partial(_read, data, name, program, encoding=encoding)
    _, meta = read(metadataonly=True)
    n_cases, width = meta.number_rows or 0, len(meta.column_names)
    if n_cases > MAX_AGENTS or width > MAX_COLUMNS or n_cases * width > MAX_BYTES:
        raise InputError(
            f"{name} has {n_cases:,} cases of {width:,} variables. The limits are "
            f"{MAX_AGENTS:,} cases, {MAX_COLUMNS:,} variables and {MAX_BYTES:,} values."
        )

    def cases(indices: Collection[int], offset: int = 0, limit: int = MAX_AGENTS + 1) -> RawRows:
        indices = sorted(set(indices))
        names = [meta.column_names[index] for index in indices]
        columns, _ = read(usecols=names, row_offset=offset, row_limit=limit)
        texts = [map(partial(_format, meta, column), columns[column]) for column in names]
        for case, cells in enumerate(zip(*texts, strict=True), offset + 1):
            row = [""] * width
            for index, cell in zip(indices, cells, strict=True):
                row[index] = cell
            yield case, row

    def rows() -> RawRows:
        yield from cases(range(width), limit=_FIRST_CASES)
        if not n_cases or n_cases > _FIRST_CASES:  # a file needn't say how many it has
            yield from cases(range(width), offset=_FIRST_CASES)

    variables = tuple(_variable(meta, column) for column in meta.column_names)
    return Table(name, rows, variables=variables, partial_rows=cases)


def _check_in_subprocess(data: bytes, name: str) -> None:
    """Read the metadata in another process first, since some damage there crashes ReadStat."""
    process = subprocess.run(
        [sys.executable, "-P", "-c", _READ_METADATA], input=data, capture_output=True
    )
    if process.returncode not in (0, 1):  # 1 is an exception, which `_read` will report
        raise InputError(f"{name} isn't a readable SPSS file. Save it again, or as CSV.")


def _read(data: bytes, name: str, program: str, **options: Any) -> tuple[Any, Any]:
    """Return pyreadstat's columns and metadata."""
    import pyreadstat  # slow to import, and most files are text

    read = pyreadstat.read_sav if program == "SPSS" else pyreadstat.read_dta
    try:
        return read(io.BytesIO(data), output_format="dict", user_missing=True, **options)
    except Exception as error:  # pyreadstat raises many types of error on a damaged file
        advice = "Save it again, or as CSV."
        if isinstance(error, UnicodeError) or re.search("encoding|character", str(error)):
            advice = "Name its code page, as in --encoding cp1252."
        raise InputError(
            f"{name} isn't a readable {program} file ({short_repr(error)}). {advice}"
        ) from None


def _format(meta: Any, column: str, value: Any) -> str:
    stored_type = meta.readstat_variable_types[column]
    if stored_type == "float" and isinstance(value, float):
        value = float(str(np.float32(value)))  # 0.1 as it was typed, not 0.10000000149
    elif stored_type != "string" and isinstance(value, str):
        return f".{value}"  # Stata's .a to .z
    return format_cell(value).strip()


def _variable(meta: Any, column: str) -> Variable:
    labels = meta.variable_value_labels.get(column, {})
    return Variable(
        column,
        question=meta.column_names_to_labels.get(column) or "",
        value_labels={_format(meta, column, code): str(label) for code, label in labels.items()},
        missing=tuple((span["lo"], span["hi"]) for span in meta.missing_ranges.get(column, [])),
    )
