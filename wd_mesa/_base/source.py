"""Which source of wd-mesa this process runs. It is read at import, since files can change later."""

import hashlib
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_NO_HAND_IN_ROWS = ("app", "cli", "paper", "plots")


def _digest() -> str:
    folders = [path for path in _PACKAGE.iterdir() if path.name not in _NO_HAND_IN_ROWS]
    files = [*_PACKAGE.glob("*.py"), *(file for each in folders for file in each.rglob("*.py"))]
    # Sorted and with plain line ends, so that every system gets the same digest.
    texts = sorted(
        file.read_bytes().replace(b"\r\n", b"\n") for file in files if file.stem.isidentifier()
    )
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]


SOURCE_DIGEST = _digest()
