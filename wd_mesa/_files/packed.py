"""Unpacking a compressed file, no further than the limit on size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from wd_mesa._base import InputError, shown
from wd_mesa._files.table import MAX_BYTES

ZIP = b"PK\x03\x04"

_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PART = re.compile(r"\[Content_Types\]\.xml|content\.xml|xl/.*")
_NO_DATA = re.compile(r"__MACOSX/.*|(.*/)?(\.[^/]*|readme[^/]*|)", re.IGNORECASE)
_DAMAGED = OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError


def unpacked(data: bytes, name: str) -> bytes:
    """What a gzip, bzip2, xz or zip file holds. Workbooks and all else come back as they are."""
    try:
        for start, opener in _OPENERS.items():
            if re.match(start, data):
                with opener(io.BytesIO(data)) as file:
                    data = file.read(MAX_BYTES + 1)
                _check_size(len(data), name)
                return data
        return _only_member(data, name) if data.startswith(ZIP) else data
    except InputError:
        raise
    except zipfile.BadZipFile as error:
        raise InputError(
            f"{name} isn't a readable .xlsx workbook or zip archive ({shown(error)})."
        ) from None
    except _DAMAGED as error:
        raise InputError(f"{name} is compressed, and can't be unpacked ({shown(error)}).") from None


def _only_member(data: bytes, name: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the size that a part declares.
        _check_size(sum(part.file_size for part in archive.infolist()), name)
        if any(map(_WORKBOOK_PART.fullmatch, archive.namelist())):
            return data
        members = [member for member in archive.namelist() if not _NO_DATA.fullmatch(member)]
        if len(members) != 1:
            raise InputError(
                f"{name} is a zip archive of {len(members):,} files ({shown(', '.join(members))}). "
                "Unpack it, and give the one that you need."
            )
        return archive.read(members[0])


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {MAX_BYTES // 10**6} MB. "
            "Save only the columns that you need, as CSV."
        )


def refuse_entities(xml: bytes, name: str) -> None:
    """Entities can unfold without end or name other files, and no export needs them."""
    if b"<!ENTITY" in xml:
        raise InputError(f"{name} declares XML entities, which are never expanded. Remove them.")
