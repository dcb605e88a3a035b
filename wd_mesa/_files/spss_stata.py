"""From an SPSS or Stata file to rows of cells, with what the file declares about each column."""

import io
import re
import subprocess
import sys
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import numpy as np

from wd_mesa._base import MAX_AGENTS, InputError, shown
from wd_mesa._files.table import MAX_BYTES, MAX_COLUMNS, Table, Variable, cell_text

_STARTS = {"SPSS": rb"\$FL[23]", "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"}
_FIRST_CASES = 300
_TRIAL = (
    "import io, sys, pyreadstat; "
    "pyreadstat.read_sav(io.BytesIO(sys.stdin.buffer.read()), metadataonly=True, "
    "output_format='dict', user_missing=True)"
)


def program_of(data: bytes) -> str | None:
    """SPSS or Stata, if the content is one of theirs."""
    return next((program for program, start in _STARTS.items() if re.match(start, data)), None)


def spss_stata_table(data: bytes, name: str, encoding: str | None) -> Table:
    """The cases, numbered from 1 as both programs show them."""
    if program_of(data) == "SPSS":
        _try_apart(data, name)
    file = _File(data, name, encoding)
    return Table(name, file.rows, variables=file.variables, rows_of=file.rows_of)


def _try_apart(data: bytes, name: str) -> None:
    """Some damage to the list of variables crashes ReadStat, so another process goes first."""
    trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL], input=data, capture_output=True)
    if trial.returncode not in (0, 1):  # 1 is an exception, which will come again with its cause
        raise InputError(f"{name} isn't a readable SPSS file. Save it again, or as CSV.")


class _File:
    """Surveys have thousands of variables, so only the first cases are read in full."""

    def __init__(self, data: bytes, name: str, encoding: str | None) -> None:
        self._data, self._name, self._encoding = data, name, encoding
        self._program = program_of(data)
        _, self._meta = self._read(metadataonly=True)
        self._names: list[str] = self._meta.column_names
        cases, width = self._meta.number_rows or 0, len(self._names)
        if cases > MAX_AGENTS or width > MAX_COLUMNS or cases * width > MAX_BYTES:
            raise InputError(
                f"{name} has {cases:,} cases of {width:,} variables. The limits are "
                f"{MAX_AGENTS:,} cases, {MAX_COLUMNS:,} variables and {MAX_BYTES:,} values."
            )
        self.variables = tuple(map(self._variable, self._names))

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        every = range(len(self._names))
        yield from self._cases(every, 0, _FIRST_CASES)
        yield from self._cases(every, _FIRST_CASES, MAX_AGENTS + 1)

    def rows_of(self, places: Collection[int]) -> Iterator[tuple[int, list[str]]]:
        return self._cases(sorted(set(places)), 0, MAX_AGENTS + 1)

    def _cases(
        self, places: Collection[int], offset: int, limit: int
    ) -> Iterator[tuple[int, list[str]]]:
        if offset and offset >= (self._meta.number_rows or np.inf):
            return
        names = [self._names[place] for place in places]
        columns, _ = self._read(usecols=names, row_offset=offset, row_limit=limit)
        texts = [map(partial(self._text, name), columns[name]) for name in names]
        for case, cells in enumerate(zip(*texts, strict=True), offset + 1):
            row = [""] * len(self._names)
            for place, cell in zip(places, cells, strict=True):
                row[place] = cell
            yield case, row

    def _text(self, name: str, value: Any) -> str:
        kind = self._meta.readstat_variable_types[name]
        if kind == "float" and isinstance(value, float):
            value = float(str(np.float32(value)))  # 0.1 as it was typed, not 0.10000000149
        elif kind != "string" and isinstance(value, str):
            return f".{value}"  # Stata's .a to .z
        return cell_text(value).strip()

    def _variable(self, name: str) -> Variable:
        labels = self._meta.variable_value_labels.get(name, {})
        ranges = self._meta.missing_ranges.get(name, [])
        return Variable(
            name,
            question=self._meta.column_names_to_labels.get(name) or "",
            value_labels={self._text(name, code): str(word) for code, word in labels.items()},
            missing=tuple((each["lo"], each["hi"]) for each in ranges),
        )

    def _read(self, **options: Any) -> tuple[Any, Any]:
        import pyreadstat  # slow to import, and most files are text

        read = pyreadstat.read_sav if self._program == "SPSS" else pyreadstat.read_dta
        options |= {"output_format": "dict", "user_missing": True, "encoding": self._encoding}
        try:
            return read(io.BytesIO(self._data), **options)
        except Exception as error:  # the library raises many kinds on a damaged file
            is_text = isinstance(error, UnicodeError) or re.search("encoding|character", str(error))
            advice = "Save it again, or as CSV."
            if is_text:
                advice = "Name its code page, as in --encoding cp1252."
            raise InputError(
                f"{self._name} isn't a readable {self._program} file ({shown(error)}). {advice}"
            ) from None
