"""Read a sheet of an .xlsx, .xls or .ods workbook as a table."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from wd_mesa._base import InputError, short_repr, unknown_name_error
from wd_mesa._files.sources import ZIP_SIGNATURE
from wd_mesa._files.table import RawRows, Table, format_cell
from wd_mesa._files.workbook_xml import patch_workbook

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Return whether the decompressed content is a workbook."""
    return data.startswith((ZIP_SIGNATURE, _XLS_SIGNATURE))


def workbook_table(data: bytes, name: str, sheet: str | int | None, expects_words: bool) -> Table:
    """Return the table on the named sheet, or else on the only sheet with data."""
    with _translate_errors(name):
        if data.startswith(ZIP_SIGNATURE):
            data = patch_workbook(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        chosen = _choose_sheet(book, name, sheet, expects_words)

    return Table(name, lambda: _sheet_rows(chosen, name))


@contextmanager
def _translate_errors(name: str) -> Iterator[None]:
    """Raise calamine's errors as InputError."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except PasswordError:
        raise InputError(f"{name} has a password. Save a copy without one.") from None
    except BaseException as error:  # on some damage calamine panics, which is no Exception
        raise InputError(
            f"{name} isn't a readable .xlsx, .ods or old .xls workbook ({short_repr(error)}). "
            "Save it as .xlsx or CSV."
        ) from None


def _choose_sheet(
    book: CalamineWorkbook, name: str, requested: str | int | None, expects_words: bool
) -> CalamineSheet:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    if requested is not None:
        title_by_key = {str(number): title for number, title in enumerate(titles, 1)}
        if not isinstance(requested, int):
            title_by_key |= {title.strip().casefold(): title for title in titles}
        key = str(requested).strip().casefold()
        if key not in title_by_key:
            raise unknown_name_error("sheet", requested, titles)
        return book.get_sheet_by_name(title_by_key[key])
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    candidates = [book.get_sheet_by_name(title) for title in visible or titles]
    non_empty = [sheet for sheet in candidates if sheet.start is not None]
    numeric = [] if expects_words else list(filter(_has_numbers, non_empty))
    with_data = numeric or non_empty or candidates[:1]
    if len(with_data) > 1:
        listed = ", ".join(short_repr(sheet.name) for sheet in with_data)
        raise InputError(f"{name} has data on several sheets: {listed}. Choose one with --sheet.")
    return with_data[0]


def _has_numbers(sheet: CalamineSheet) -> bool:
    """Return whether there are several numbers near the top, unlike in a sheet of explanations."""
    cells = (format_cell(value) for row in sheet.to_python(nrows=200) for value in row)
    return sum(bool(re.fullmatch(r"\s*\W?[\d.,]+\s*", cell)) for cell in cells) > 1


def _sheet_rows(sheet: CalamineSheet, name: str) -> RawRows:
    if sheet.start is None:
        return
    _, first_column = sheet.start
    margin = [""] * first_column  # calamine yields empty rows at the top, but no empty columns
    with _translate_errors(name):
        for line, values in enumerate(sheet.iter_rows(), 1):
            while values and values[-1] == "":
                values.pop()
            cells = list(map(format_cell, values))
            if "".join(cells).strip():
                yield line, margin + cells
