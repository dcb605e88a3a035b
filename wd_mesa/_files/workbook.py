"""From an .xlsx workbook to rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice, repeat
from typing import Any

from wd_mesa._base import InputError, exact, shown, unknown_name
from wd_mesa._files.table import MAX_BYTES, MAX_SHEET_CELLS, MAX_SHEET_ROWS, Table

UNCOMPUTED = "a formula with no saved result"

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def workbook_table(data: bytes, name: str, sheet: str | int | None) -> Table:
    """The table on one sheet: the one named, or else the only one with data."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that it would drop on saving
            has_formulas, never_calculated = _inspect(data, name)
            chosen = _choose_sheet(_open(data, results=True), name, sheet)
            formulas = _open(data, results=False)[chosen.title] if has_formulas else None
            rows = list(_rows(chosen, formulas, never_calculated, name))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, zlib, XML or openpyxl
        raise InputError(
            f"{name} isn't a readable .xlsx workbook ({shown(error)}). Save it as .xlsx or CSV."
        ) from None
    return Table(name, lambda: iter(rows))


def _inspect(data: bytes, name: str) -> tuple[bool, bool]:
    """Whether there are formulas, and whether a script, which computes none, wrote them."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the size that a part declares.
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {MAX_BYTES // 10**6} MB. "
                "Save the sheet as CSV."
            )
        has_formulas = never_calculated = False
        for part in archive.namelist():
            if part.endswith("workbook.xml"):
                never_calculated = bool(_NEVER_CALCULATED.search(archive.read(part)))
            elif "worksheets/" in part and not has_formulas:
                has_formulas = bool(_FORMULA.search(archive.read(part)))
    return has_formulas, never_calculated


def _open(data: bytes, results: bool) -> Any:
    from openpyxl import load_workbook  # slow to import, and most files are text

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare too small a range, which would hide rows
    return book


def _choose_sheet(book: Any, name: str, wanted: str | int | None) -> Any:
    sheets = book.worksheets
    if wanted is not None:
        by_name = {str(place): sheet for place, sheet in enumerate(sheets, 1)}
        if not isinstance(wanted, int):
            by_name |= {sheet.title.strip().casefold(): sheet for sheet in sheets}
        if (key := str(wanted).strip().casefold()) not in by_name:
            raise unknown_name("sheet", wanted, (sheet.title for sheet in sheets))
        return by_name[key]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    counts = {sheet: _count_cells(sheet) for sheet in visible}
    in_use = [sheet for sheet in visible if counts[sheet][0] > 1]  # a page of notes has no numbers
    in_use = in_use or [sheet for sheet in visible if counts[sheet][1]] or visible[:1]
    if len(in_use) > 1:
        titles = ", ".join(shown(sheet.title) for sheet in in_use)
        raise InputError(f"{name} has data on several sheets: {titles}. Choose one with --sheet.")
    return in_use[0]


def _count_cells(sheet: Any) -> tuple[int, int]:
    """How many cells near the top hold numbers, and how many hold anything."""
    top = islice(sheet.iter_rows(values_only=True), 200)
    cells = [_text(value) for row in top for value in row if value is not None]
    return sum(bool(re.fullmatch(r"\s*\W?[\d.,]+\s*", cell)) for cell in cells), len(cells)


def _rows(
    sheet: Any, formulas: Any, never_calculated: bool, name: str
) -> Iterator[tuple[int, list[str]]]:
    # Scripts save a formula's result as nothing or as 0, which must not pass for an answer.
    placeholders = (None, 0) if never_calculated else (None,)
    # Cell objects are slow to make, and only formulas need them.
    rows = sheet.iter_rows(values_only=not formulas)
    written = formulas.iter_rows() if formulas else repeat(())
    size = 0
    for line, (results, sources) in enumerate(zip(rows, written, strict=False), 1):
        size += len(results)
        if size > MAX_SHEET_CELLS or line > MAX_SHEET_ROWS:
            raise InputError(
                f"{name} is past the limit of {MAX_SHEET_CELLS:,} cells or {MAX_SHEET_ROWS:,} rows."
            )
        cells = [_text(cell.value if formulas else cell) for cell in results]
        for place, (result, source) in enumerate(zip(results, sources, strict=False)):
            if source.data_type == "f" and result.data_type == "n" and result.value in placeholders:
                cells[place] = UNCOMPUTED
        if "".join(cells).strip():
            yield line, cells


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        text = exact(value)
        # A stored 1.234 is known not to be a thousand and more. The extra zero says so.
        return text + "0" if _THREE_DECIMALS.fullmatch(text) else text
    return str(value)
