"""From an .xlsx, .xls or .ods workbook to rows of cells."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from wd_mesa._base import InputError, shown, unknown_name
from wd_mesa._files.packed import ZIP
from wd_mesa._files.sheet_xml import prepared
from wd_mesa._files.table import Table, cell_text

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_XLS = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether the content, already unpacked, is a workbook's."""
    return data.startswith((ZIP, _XLS))


def workbook_table(data: bytes, name: str, sheet: str | int | None, in_words: bool) -> Table:
    """The table on one sheet: the one named, or else the only one with data."""
    from python_calamine import CalamineWorkbook

    is_zip = data.startswith(ZIP)
    with _explained(name, is_zip):
        book = CalamineWorkbook.from_filelike(io.BytesIO(prepared(data, name) if is_zip else data))
        chosen = _choose_sheet(book, name, sheet, in_words)

    def rows() -> Iterator[tuple[int, list[str]]]:
        with _explained(name, is_zip):
            yield from _rows(chosen)

    return Table(name, rows)


@contextmanager
def _explained(name: str, is_zip: bool) -> Iterator[None]:
    from python_calamine import PasswordError

    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except PasswordError:
        raise InputError(f"{name} has a password. Save a copy without one.") from None
    except BaseException as error:  # on some damage calamine panics, which is no Exception
        problem = "isn't a readable .xlsx or .ods workbook"
        if not is_zip:
            problem = "is an old .xls workbook that is damaged, or another file of Microsoft Office"
        raise InputError(f"{name} {problem} ({shown(error)}). Save it as .xlsx or CSV.") from None


def _choose_sheet(
    book: CalamineWorkbook, name: str, wanted: str | int | None, in_words: bool
) -> CalamineSheet:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    if wanted is not None:
        by_name = {str(place): title for place, title in enumerate(titles, 1)}
        if not isinstance(wanted, int):
            by_name |= {title.strip().casefold(): title for title in titles}
        if (key := str(wanted).strip().casefold()) not in by_name:
            raise unknown_name("sheet", wanted, titles)
        return book.get_sheet_by_name(by_name[key])
    titles = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible] or titles
    visible = [book.get_sheet_by_name(title) for title in titles]
    in_use = [s for s in visible if _count_numbers(s) > 1 and not in_words]  # notes have none
    in_use = in_use or [sheet for sheet in visible if sheet.start] or visible[:1]
    if len(in_use) > 1:
        listed = ", ".join(shown(sheet.name) for sheet in in_use)
        raise InputError(f"{name} has data on several sheets: {listed}. Choose one with --sheet.")
    return in_use[0]


def _count_numbers(sheet: CalamineSheet) -> int:
    """How many cells near the top hold numbers."""
    cells = (cell_text(value) for row in sheet.to_python(nrows=200) for value in row)
    return sum(bool(re.fullmatch(r"\s*\W?[\d.,]+\s*", cell)) for cell in cells)


def _rows(sheet: CalamineSheet) -> Iterator[tuple[int, list[str]]]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]  # calamine starts at the first row, but the first filled column
    for line, values in enumerate(sheet.iter_rows(), 1):
        while values and values[-1] == "":
            values.pop()
        cells = list(map(cell_text, values))
        if "".join(cells).strip():
            yield line, margin + cells
