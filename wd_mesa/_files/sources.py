"""Read a path or an upload as bytes, unpacking gzip, bzip2, xz and zip up to the size limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable
from typing import Any

from wd_mesa._base import InputError, short_repr
from wd_mesa._files.table import MAX_BYTES

Source = str | os.PathLike[str] | bytes

ZIP_SIGNATURE = b"PK\x03\x04"

_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PART = re.compile(r"\[Content_Types\]\.xml|content\.xml|xl/.*")
_IGNORED_MEMBER = re.compile(r"__MACOSX/.*|(.*/)?(\.[^/]*|readme[^/]*|)", re.IGNORECASE)


def source_name(source: Source, name: str | None) -> str:
    """Return what messages call the source."""
    if isinstance(source, bytes):
        return name or "The file"
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A file is given by its path or its bytes, not as {short_repr(source)}.")
    return name or str(os.fspath(source))


def read_bytes(source: Source, name: str) -> bytes:
    """Return the source's content, decompressed. Raise InputError if it is too large."""
    if not isinstance(source, bytes):
        try:
            with open(os.path.expanduser(source), "rb") as file:
                source = file.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            raise InputError(f"Can't read {short_repr(name, 200)}: {cause.lower()}.") from None
    _check_size(len(source), name)
    try:
        return _decompress(source, name)
    except InputError:
        raise
    except Exception as error:  # each format's library has its own errors for a damaged file
        kind = ".xlsx workbook or zip archive" if source.startswith(ZIP_SIGNATURE) else "archive"
        raise InputError(
            f"{name} isn't a readable {kind}, and can't be unpacked ({short_repr(error)})."
        ) from None


def _decompress(data: bytes, name: str) -> bytes:
    """Return a compressed file's content. Workbooks and other files are returned unchanged."""
    for signature, opener in _OPENERS.items():
        if re.match(signature, data):
            with opener(io.BytesIO(data)) as file:
                data = file.read(MAX_BYTES + 1)
            _check_size(len(data), name)
            return data
    if not data.startswith(ZIP_SIGNATURE):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the size that a part declares.
        _check_size(sum(part.file_size for part in archive.infolist()), name)
        if any(map(_WORKBOOK_PART.fullmatch, archive.namelist())):
            return data
        members = [member for member in archive.namelist() if not _IGNORED_MEMBER.fullmatch(member)]
        if len(members) != 1:
            raise InputError(
                f"{name} is a zip archive of {len(members):,} files "
                f"({short_repr(', '.join(members))}). Unpack it, and give the one that you need."
            )
        return archive.read(members[0])


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} holds or unpacks to more than the limit of {MAX_BYTES // 10**6} MB. "
            "Save only the columns that you need, as CSV."
        )
