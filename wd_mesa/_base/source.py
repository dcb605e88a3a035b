"""A digest of wd-mesa's source, taken at import, since the files can change later."""

import hashlib
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_NO_EFFECT_ON_ROWS = ("app", "cli", "paper", "plots")


def _digest() -> str:
    files = list(_PACKAGE.glob("*.py"))
    for folder in _PACKAGE.iterdir():
        if folder.name not in _NO_EFFECT_ON_ROWS:
            files += folder.rglob("*.py")
    # Sorted and with plain line ends, so that every system gets the same digest.
    texts = sorted(
        file.read_bytes().replace(b"\r\n", b"\n") for file in files if file.stem.isidentifier()
    )
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]


SOURCE_DIGEST = _digest()
