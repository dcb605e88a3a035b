"""Read an SPSS or Stata file as a table, with its variables' labels and missing values."""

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
_FIRST_CASES = 300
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


def spss_stata_table(data: bytes, name: str, encoding: str | None) -> Table:
    """Return the table of cases, numbered from 1 as both programs show them."""
    if detect_statistics_program(data) == "SPSS":
        _check_in_subprocess(data, name)
    dataset = _Dataset(data, name, encoding)
    return Table(name, dataset.rows, variables=dataset.variables, partial_rows=dataset.partial_rows)


def _check_in_subprocess(data: bytes, name: str) -> None:
    """Read the metadata in another process first, since some damage there crashes ReadStat."""
    process = subprocess.run(
        [sys.executable, "-P", "-c", _READ_METADATA], input=data, capture_output=True
    )
    if process.returncode not in (0, 1):  # 1 is an exception, which `_read` will report
        raise InputError(f"{name} isn't a readable SPSS file. Save it again, or as CSV.")


class _Dataset:
    """An open file. Surveys have thousands of variables, so cases are read only as needed."""

    def __init__(self, data: bytes, name: str, encoding: str | None) -> None:
        self._data = data
        self._name = name
        self._encoding = encoding
        self._program = detect_statistics_program(data)
        _, self._meta = self._read(metadataonly=True)
        self._column_names: list[str] = self._meta.column_names
        cases = self._meta.number_rows or 0
        width = len(self._column_names)
        if cases > MAX_AGENTS or width > MAX_COLUMNS or cases * width > MAX_BYTES:
            raise InputError(
                f"{name} has {cases:,} cases of {width:,} variables. The limits are "
                f"{MAX_AGENTS:,} cases, {MAX_COLUMNS:,} variables and {MAX_BYTES:,} values."
            )
        self.variables = tuple(map(self._variable, self._column_names))

    def rows(self) -> RawRows:
        indices = range(len(self._column_names))
        yield from self._read_cases(indices, 0, _FIRST_CASES)
        yield from self._read_cases(indices, _FIRST_CASES, MAX_AGENTS + 1)

    def partial_rows(self, indices: Collection[int]) -> RawRows:
        return self._read_cases(sorted(set(indices)), 0, MAX_AGENTS + 1)

    def _read_cases(self, indices: Collection[int], offset: int, limit: int) -> RawRows:
        if offset and offset >= (self._meta.number_rows or np.inf):
            return
        names = [self._column_names[index] for index in indices]
        columns, _ = self._read(usecols=names, row_offset=offset, row_limit=limit)
        texts = [map(partial(self._format, name), columns[name]) for name in names]
        for case, cells in enumerate(zip(*texts, strict=True), offset + 1):
            row = [""] * len(self._column_names)
            for index, cell in zip(indices, cells, strict=True):
                row[index] = cell
            yield case, row

    def _format(self, name: str, value: Any) -> str:
        stored_type = self._meta.readstat_variable_types[name]
        if stored_type == "float" and isinstance(value, float):
            value = float(str(np.float32(value)))  # 0.1 as it was typed, not 0.10000000149
        elif stored_type != "string" and isinstance(value, str):
            return f".{value}"  # Stata's .a to .z
        return format_cell(value).strip()

    def _variable(self, name: str) -> Variable:
        labels = self._meta.variable_value_labels.get(name, {})
        ranges = self._meta.missing_ranges.get(name, [])
        return Variable(
            name,
            question=self._meta.column_names_to_labels.get(name) or "",
            value_labels={self._format(name, code): str(label) for code, label in labels.items()},
            missing=tuple((span["lo"], span["hi"]) for span in ranges),
        )

    def _read(self, **options: Any) -> tuple[Any, Any]:
        import pyreadstat  # slow to import, and most files are text

        read = pyreadstat.read_sav if self._program == "SPSS" else pyreadstat.read_dta
        options |= {"output_format": "dict", "user_missing": True, "encoding": self._encoding}
        try:
            return read(io.BytesIO(self._data), **options)
        except Exception as error:  # pyreadstat raises many types of error on a damaged file
            advice = "Save it again, or as CSV."
            if isinstance(error, UnicodeError) or re.search("encoding|character", str(error)):
                advice = "Name its code page, as in --encoding cp1252."
            raise InputError(
                f"{self._name} isn't a readable {self._program} file ({short_repr(error)}). "
                f"{advice}"
            ) from None
