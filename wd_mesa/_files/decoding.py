"""From a path or an upload to text."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path

from wd_mesa._base import InputError, shown
from wd_mesa._files.foreign import refuse_foreign
from wd_mesa._files.packed import unpacked
from wd_mesa._files.table import MAX_BYTES

Source = str | os.PathLike[str] | bytes

_MARKS = {  # UTF-32's mark starts with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08]")


def name_of(source: Source, name: str | None) -> str:
    """What messages call the source."""
    if isinstance(source, bytes):
        return name or "The file"
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A file is given by its path or its bytes, not as {shown(source)}.")
    return name or str(os.fspath(source))


def read_bytes(source: Source, name: str) -> bytes:
    """The source's content, unpacked, unless it is past the size limit."""
    if not isinstance(source, bytes):
        path = Path(os.path.expanduser(source))
        try:
            with path.open("rb") as file:
                _check_size(path.stat().st_size, name)
                source = file.read(MAX_BYTES + 1)  # a pipe has no size to ask for
        except InputError:
            raise
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            raise InputError(f"Can't read {shown(name, 200)}: {cause.lower()}.") from None
    _check_size(len(source), name)
    return unpacked(source, name)


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {MAX_BYTES // 10**6} MB. "
            "Save a copy with only the columns that you need."
        )


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess. A byte-order mark outranks `encoding`."""
    refuse_foreign(data, name)
    encoding = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except (LookupError, TypeError, ValueError) as error:
        if encoding:
            raise _undecodable(name, encoding, error) from None
        if declared := _XML_ENCODING.match(data[:200]):
            return decode(data, name, declared[1].decode())
        # Code pages agree on digits and delimiters, so a wrong guess can only misspell names.
        text, guessed = data.decode("cp1252", errors="replace"), True
    if _CONTROL_CHARACTER.search(text):
        raise InputError(
            f"{name} isn't a text file, nor in another format that can be read. "
            "Save it as plain text in UTF-8 (CSV, for a table)."
        )
    text = text.replace("\ufeff", "").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def encoding_note(name: str, words: Iterable[str]) -> list[str]:
    """A sentence, if a guessed encoding affects any of the words in use."""
    example = next((word for word in words if not word.isascii()), None)
    if example is None:
        return []
    return [
        f"{name} isn't UTF-8 and was read as Windows-1252. If {shown(example)} is misspelled, "
        "save the file as UTF-8 or name its code page, as in --encoding cp1250."
    ]


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of digits and delimiters is zero."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) <= 4 * min(even, odd) + 1 + min(len(data), 4096) // 20:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _undecodable(name: str, encoding: str, error: Exception) -> InputError:
    if isinstance(error, UnicodeDecodeError):
        line = error.object[: error.start].count(b"\n") + 1
        return InputError(
            f"{name}, row {line}: this isn't valid {encoding}. Save the file again as UTF-8, "
            "or name its encoding with --encoding."
        )
    return InputError(f"Unknown encoding {shown(encoding)}. Try utf-8, utf-16, cp1252 or cp1250.")
