"""Decompress gzip, bzip2, xz and zip files, up to the limit on size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from wd_mesa._base import InputError, short_repr
from wd_mesa._files.table import MAX_BYTES

ZIP_SIGNATURE = b"PK\x03\x04"

_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PART = re.compile(r"\[Content_Types\]\.xml|content\.xml|xl/.*")
_IGNORED_MEMBER = re.compile(r"__MACOSX/.*|(.*/)?(\.[^/]*|readme[^/]*|)", re.IGNORECASE)
_DAMAGE_ERRORS = OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError


def decompress(data: bytes, name: str) -> bytes:
    """Return a compressed file's content. Workbooks and other files are returned unchanged."""
    try:
        for signature, opener in _OPENERS.items():
            if re.match(signature, data):
                with opener(io.BytesIO(data)) as file:
                    data = file.read(MAX_BYTES + 1)
                _check_decompressed_size(len(data), name)
                return data
        return _only_member(data, name) if data.startswith(ZIP_SIGNATURE) else data
    except InputError:
        raise
    except zipfile.BadZipFile as error:
        raise InputError(
            f"{name} isn't a readable .xlsx workbook or zip archive ({short_repr(error)})."
        ) from None
    except _DAMAGE_ERRORS as error:
        raise InputError(
            f"{name} is compressed, and can't be unpacked ({short_repr(error)})."
        ) from None


def _only_member(data: bytes, name: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the size that a part declares.
        _check_decompressed_size(sum(part.file_size for part in archive.infolist()), name)
        if any(map(_WORKBOOK_PART.fullmatch, archive.namelist())):
            return data
        members = [member for member in archive.namelist() if not _IGNORED_MEMBER.fullmatch(member)]
        if len(members) != 1:
            raise InputError(
                f"{name} is a zip archive of {len(members):,} files "
                f"({short_repr(', '.join(members))}). Unpack it, and give the one that you need."
            )
        return archive.read(members[0])


def _check_decompressed_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {MAX_BYTES // 10**6} MB. "
            "Save only the columns that you need, as CSV."
        )
