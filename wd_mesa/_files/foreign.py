"""Formats that aren't read, each by its name and with the way to one that is."""

import json
import re

from wd_mesa._base import InputError

_AS_CSV = "Save it as plain text (CSV, for a table)."
_FORMATS = {  # what the file starts with: what it is, and the advice
    rb"RD[XAB][23]\n": (
        "an R data file",
        'In R, write.csv(get(load({name})[1]), "table.csv", row.names = FALSE) saves it as CSV.',
    ),
    rb"X\n\x00\x00\x00[\x02\x03]": (
        "an R data file",
        'In R, write.csv(readRDS({name}), "table.csv", row.names = FALSE) saves it as CSV.',
    ),
    rb"(?s).{257}ustar[\x00 ]": ("a tar archive", "Unpack it, and give the file that you need."),
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("an archive", "Unpack it first."),
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": ("a workbook", _AS_CSV),
    rb"\$FL[23]|(?s:.{40})ASCII SPSS PORT": ("an SPSS file", _AS_CSV),
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": ("a SAS file", _AS_CSV),
    rb"PAR1[\x00-\x1f]": ("a Parquet file", _AS_CSV),
    rb"ARROW1\x00": ("a Feather file", _AS_CSV),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", _AS_CSV),
    rb"\x93NUMPY|\x80[\x02-\x05]": ("a NumPy or pickle file", _AS_CSV),
    rb"SQLite format 3": ("a database", _AS_CSV),
    rb"%PDF": ("a PDF", _AS_CSV),
    rb"\{\\rtf": ("rich text", _AS_CSV),
    rb"(?i)\s*<(!doctype html|html)": (
        "a web page",
        "If it was downloaded, fetch the raw file. If it opens as a workbook, save it as CSV.",
    ),
}


def refuse_foreign(data: bytes, name: str) -> None:
    """Refuse what is known not to be plain text."""
    for start, (kind, advice) in _FORMATS.items():
        if re.match(start, data[:512]):
            quoted = json.dumps(name, ensure_ascii=False)  # R escapes as JSON does
            raise InputError(f"{name} is {kind}. {advice.format(name=quoted)}")
