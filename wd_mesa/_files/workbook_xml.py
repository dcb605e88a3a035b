"""Check and patch the XML of an .xlsx or .ods workbook before calamine reads it.

Calamine allocates a sheet as a full rectangle, so the size is checked first. It reads errors such
as #DIV/0!, and formulas with no result, as empty cells, so these are turned into text.
"""

import io
import re
import zipfile
from functools import partial

from wd_mesa._base import InputError
from wd_mesa._files.decoding import check_no_entities
from wd_mesa._files.table import MAX_SHEET_CELLS, MAX_SHEET_ROWS

UNCOMPUTED = "a formula with no saved result"

_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_FILLED_CELL = re.compile(rb"""<c\s(?:[^>]*\s)??r=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_CELL_WITHOUT_ADDRESS = re.compile(rb"<c(?![^>]*\sr=)[\s>/]")
_ROW_NUMBER = re.compile(rb"""<row\s(?:[^>]*\s)??r=["'](\d+)""")
_HUGE_ROW_NUMBER = re.compile(rb'<row r="(\d{8,})')
_FORMULA_CELL = re.compile(
    rb"<c(\s[^>]*)?(?<!/)>\s*<f(?:\s[^>]*)?(?:/>|(?<!/)>[^<]*</f>)\s*"
    rb"(?:<v\s*/>|<v>([^<]*)</v>)?\s*</c>"
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([\s/][^>]*)?>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d+)""")
_ODS_FORMULA_OR_ERROR = re.compile(
    rb'<table:table-cell\s(?=[^>]*(?:table:formula=|value-type="error"))([^>]*?)(/?)>'
)


def patch_workbook(data: bytes, name: str) -> bytes:
    """Return the workbook with its error cells as text. Raise InputError if it is too large."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {part: archive.read(part) for part in archive.namelist()}
    if "xl/workbook.bin" in parts:
        raise InputError(f"{name} is a binary .xlsb workbook. Save it as .xlsx or CSV.")
    # Scripts save a formula's result as nothing or as 0, which must not be read as an answer.
    saved_by_script = bool(_NEVER_CALCULATED.search(parts.get("xl/workbook.xml", b"")))
    patched = io.BytesIO()
    with zipfile.ZipFile(patched, "w") as archive:
        for part, xml in parts.items():
            check_no_entities(xml, name)
            if part == "content.xml":
                _check_extent(*_ods_extent(xml), name)
                xml = _ODS_FORMULA_OR_ERROR.sub(_ods_error_as_text, xml)
            elif sheet := re.search(rb"<(\w+:)?sheetData", xml[:1_000_000]):
                if prefix := sheet[1]:
                    xml = xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
                _check_extent(*_xlsx_extent(xml), name)
                if re.search(rb"<f[\s>/]", xml):
                    xml = _FORMULA_CELL.sub(partial(_formula_as_text, saved_by_script), xml)
                xml = xml.replace(b' t="e"', b' t="str"')
            archive.writestr(part, xml)
    return patched.getvalue()


def _check_extent(height: int, width: int, name: str) -> None:
    if height > MAX_SHEET_ROWS or height * width > MAX_SHEET_CELLS:
        raise InputError(
            f"{name} is past the limit of {MAX_SHEET_CELLS:,} cells or {MAX_SHEET_ROWS:,} rows: a "
            f"sheet reaches to row {height:,} and column {width:,}. Save the table as CSV."
        )


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    """Return the last row and the last column that hold anything."""
    height = 0
    letters = set()
    for cell in _FILLED_CELL.finditer(xml):
        column_letters, row_number = cell.groups()
        letters.add(column_letters)
        height = max(height, int(row_number))
    width = max(map(_column_number, letters), default=0)
    if not _CELL_WITHOUT_ADDRESS.search(xml):
        return max([height, *map(int, _HUGE_ROW_NUMBER.findall(xml))]), width
    last_row = max(map(int, _ROW_NUMBER.findall(xml)), default=0)
    rows = xml.split(b"<row")[1:]  # cells with no address follow each other
    return max(height, last_row, len(rows)), width + max(row.count(b"<c") for row in rows)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[-8:]:  # eight letters are far past the limit already
        number = 26 * number + letter - ord("A") + 1
    return number


def _formula_as_text(saved_by_script: bool, cell: re.Match[bytes]) -> bytes:
    attributes, result = cell[1] or b"", cell[2]
    is_number = not re.search(rb'\st="(?!n")', attributes)
    if is_number and (not result or (saved_by_script and result in (b"0", b"0.0"))):
        attributes = attributes.replace(b't="n"', b"")
        return b'<c%s t="str"><v>%s</v></c>' % (attributes, UNCOMPUTED.encode())
    return cell[0]


def _ods_extent(xml: bytes) -> tuple[int, int]:
    """Like `_xlsx_extent`, but with all sheets stacked, since calamine loads them all."""
    height = width = row = column = 0
    for tag in _ODS_TAG.finditer(xml):
        element, attributes = tag[1], tag[2] or b""
        repeats = _ODS_REPEATS.search(attributes)
        count = int(repeats[1]) if repeats else 1
        if element == b"table":
            row = height
        elif element == b"table-row":
            row += count
            column = 0
        else:
            column += count
            if b"value" in attributes or b"formula" in attributes:
                height = row
                width = max(width, column)
    return height, width


def _ods_error_as_text(cell: re.Match[bytes]) -> bytes:
    attributes, closing = cell.groups()
    if b'value-type="error"' in attributes:  # its text follows
        attributes = re.sub(rb'\w+:[\w-]*value[\w-]*="[^"]*"', b"", attributes)
    elif b"value-type" not in attributes and closing:
        attributes += b' office:string-value="%s"' % UNCOMPUTED.encode()
    else:
        return cell[0]
    return b'<table:table-cell office:value-type="string" %s%s>' % (attributes, closing)
