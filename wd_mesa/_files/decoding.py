"""Decode a file's bytes as text, and refuse by name the formats that can't be read."""

import codecs
import json
import re
from collections.abc import Iterable

from wd_mesa._base import InputError, short_repr

_BYTE_ORDER_MARKS = {  # UTF-32's mark starts with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08]")

_AS_CSV = "Save it as plain text (CSV, for a table)."
_UNSUPPORTED_FORMATS = {  # a pattern for the file's start: (description, advice)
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


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, bool]:
    """Return the text, and whether its encoding was guessed. A BOM overrides `encoding`."""
    _check_format_is_supported(data, name)
    marked = (codec for mark, codec in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    encoding = next(marked, encoding) or _detect_utf16(data)
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except (LookupError, TypeError, ValueError) as error:
        if encoding:
            raise _decoding_error(name, encoding, error) from None
        if declared := _XML_ENCODING.match(data[:200]):
            return decode(data, name, declared[1].decode())
        # Code pages agree on digits and delimiters, so a wrong guess can only misspell names.
        text = data.decode("cp1252", errors="replace")
        guessed = True
    if _CONTROL_CHARACTER.search(text):
        raise InputError(
            f"{name} isn't a text file, nor in another format that can be read. "
            "Save it as plain text in UTF-8 (CSV, for a table)."
        )
    text = text.replace("\ufeff", "").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def encoding_notice(name: str, words: Iterable[str]) -> str:
    """Return a notice about the guessed encoding, or "" if that affects none of the words."""
    for word in words:
        if not word.isascii():
            return (
                f"{name} isn't UTF-8 and was read as Windows-1252. If {short_repr(word)} is "
                "misspelled, save the file as UTF-8 or name its code page, as in --encoding cp1250."
            )
    return ""


def check_no_entities(xml: bytes, name: str) -> None:
    """Refuse XML entities, which can expand without limit or include other files."""
    if b"<!ENTITY" in xml:
        raise InputError(f"{name} declares XML entities, which are never expanded. Remove them.")


def _check_format_is_supported(data: bytes, name: str) -> None:
    for pattern, (description, advice) in _UNSUPPORTED_FORMATS.items():
        if re.match(pattern, data[:512]):
            quoted = json.dumps(name, ensure_ascii=False)  # R escapes as JSON does
            raise InputError(f"{name} is {description}. {advice.format(name=quoted)}")


def _detect_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 with no BOM: every other byte of its digits and delimiters is zero."""
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    # One side must have four times the other's zeros, and a margin, since binary files have both.
    if max(even, odd) <= 4 * min(even, odd) + 1 + len(start) // 20:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decoding_error(name: str, encoding: str, error: Exception) -> InputError:
    if isinstance(error, UnicodeDecodeError):
        line = error.object[: error.start].count(b"\n") + 1
        return InputError(
            f"{name}, row {line}: this isn't valid {encoding}. Save the file again as UTF-8, "
            "or name its encoding with --encoding."
        )
    return InputError(
        f"Unknown encoding {short_repr(encoding)}. Try utf-8, utf-16, cp1252 or cp1250."
    )
