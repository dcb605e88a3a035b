"""Reading .xlsx workbooks."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
from support import DATA

from wd_mesa import InputError
from wd_mesa.profiles import numeric_columns, read_profile

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")

GROUP = [["name", "opinion"], ["Zoë", 1.234], ["Bob", 950], ["Cy", -0.1]]
OPINIONS = [1.234, 950, -0.1]


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def edited(data, pattern, replacement):
    """The workbook as another program would have saved it."""
    file, changes = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for part in old.namelist():
            content, count = re.subn(pattern, replacement, old.read(part))
            new.writestr(part, content)
            changes += count
    assert changes
    return file.getvalue()


def test_a_table_anywhere_on_the_sheet():
    data = workbook(a=[["Poll 2024"], [], *([None, None, *row] for row in GROUP)])
    profile = read_profile(data, label="Name")
    assert profile.opinions.tolist() == OPINIONS
    assert (profile.rows.tolist(), profile.labels) == ([1, 2, 3], ("Zoë", "Bob", "Cy"))
    assert profile.notes == ()
    assert numeric_columns(data) == ["opinion"]


def test_a_decimal_mark_applies_to_text_cells_only():
    data = workbook(a=[*GROUP, ["Di", "0,5"], ["Ed", "1.200"]])
    assert read_profile(data, decimal="comma").opinions.tolist() == [*OPINIONS, 0.5, 1200]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (datetime.date(2024, 5, 1), "'2024-05-01"),
        (datetime.time(1, 30), "'01:30"),
        (True, "'True' is not a number"),
        ("#DIV/0!", "'#DIV/0!'"),
        ("=B2+1", "the cell is a formula with no saved result"),
    ],
)
def test_cells_that_only_pass_for_numbers(value, message):
    with pytest.raises(InputError, match=f"row 6: {message}"):
        read_profile(workbook(a=[*GROUP, [], ["Di", value]]))


def test_formulas_count_once_a_spreadsheet_has_computed_them():
    zero = edited(workbook(a=[*GROUP, ["Di", "=B2-B2"]]), rb"</f><v ?(/>|></v>)", b"</f><v>0</v>")
    with pytest.raises(InputError, match="row 5: the cell is a formula"):
        read_profile(zero)
    computed = edited(zero, rb'fullCalcOnLoad="1"', b"")
    assert read_profile(computed).opinions.tolist() == [*OPINIONS, 0]


def test_rows_beyond_the_declared_range_are_read():
    data = edited(workbook(a=GROUP), rb'ref="A1:B4"', b'ref="A1:B3"')
    assert read_profile(data).opinions.tolist() == OPINIONS


def test_sheets():
    other = [[1], [2]]
    data = workbook(notes=[["Read me"]], old=other, group=GROUP, empty=[], hidden=["old"])
    assert read_profile(data).opinions.tolist() == OPINIONS
    data = workbook(Before=other, After=GROUP)
    with pytest.raises(InputError, match=r"'Before', 'After'.*--sheet"):
        read_profile(data)
    for sheet in ("after", 2, "2"):
        assert read_profile(data, sheet=sheet).opinions.tolist() == OPINIONS
    with pytest.raises(InputError, match="Allowed: Before, After"):
        read_profile(data, sheet="During")


def test_damaged_workbooks():
    data = workbook(a=GROUP)
    for damaged in (data[:300], edited(data, b"</sheetData>", b"<")):
        with pytest.raises(InputError, match=r"isn't a readable \.xlsx"):
            read_profile(damaged)


def test_small_files_that_unfold_past_the_limits(monkeypatch):
    data = workbook(a=GROUP)
    with pytest.raises(InputError, match="1,048,576 rows"):
        read_profile(edited(data, b'<row r="4"', b'<row r="4000000000"'))
    monkeypatch.setattr("wd_mesa._files.workbook_xml.MAX_SHEET_CELLS", 10_000)
    with pytest.raises(InputError, match="10,000 cells"):
        read_profile(edited(data, b'r="B4"', b'r="XFD4"'))
    monkeypatch.setattr("wd_mesa._files.sources.MAX_BYTES", len(data) + 1)
    with pytest.raises(InputError, match="unpacks to more"):
        read_profile(data)


def test_an_xls_workbook():
    profile = read_profile(DATA / "inputs" / "group.xls", label="name")
    assert (profile.opinions.tolist(), profile.labels) == (OPINIONS, ("Zoë", "Bob", "Cy"))


def ods(*rows):
    """A spreadsheet as LibreOffice saves it, with the empty rest of the sheet as repeats."""
    rest = '<table:table-cell table:number-columns-repeated="1000"/>'
    body = "".join(f"<table:table-row{more}>{row}{rest}</table:table-row>" for row, more in rows)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="a">'
            f'{body}<table:table-row table:number-rows-repeated="1048000">{rest}</table:table-row>'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


def test_an_ods_workbook():
    one, two = (f'<table:table-cell office:value-type="float" office:value="{k}"/>' for k in "12")
    twice = ' table:number-rows-repeated="2"'
    assert read_profile(ods((one, ""), (two, twice))).opinions.tolist() == [1, 2, 2]
    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="float" office:value="0" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    with pytest.raises(InputError, match="row 3: '#DIV/0!'"):
        read_profile(ods((one, twice), (error, "")))
    with pytest.raises(InputError, match="row 3: the cell is a formula"):
        read_profile(ods((one, twice), ('<table:table-cell table:formula="of:=1"/>', "")))
    with pytest.raises(InputError, match="1,048,576 rows"):
        read_profile(ods((one, ' table:number-rows-repeated="4000000000"')))


def test_a_far_corner_is_refused_before_the_sheet_is_laid_out():
    with pytest.raises(InputError, match="row 1,000,000 and column 16,384"):
        read_profile(edited(workbook(a=GROUP), b'r="B4"', b'r="XFD1000000"'))


def test_entities_are_never_expanded():
    entity = b'<!DOCTYPE a [<!ENTITY e "1">]><worksheet'
    with pytest.raises(InputError, match="never expanded"):
        read_profile(edited(workbook(a=GROUP), b"<worksheet", entity))
