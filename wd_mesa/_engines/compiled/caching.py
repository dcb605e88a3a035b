"""Compiling once for each machine, and again whenever the source has changed."""

import contextlib
import hashlib
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from wd_mesa._base import positions
from wd_mesa._run import next_test

_SOURCES: list[Any] = [
    *sorted(Path(__file__).parent.glob("*.py")),
    inspect.getfile(positions),
    inspect.getfile(next_test),
]
_DIGEST = hashlib.sha256(b"".join(Path(path).read_bytes() for path in _SOURCES)).hexdigest()


class _Cache(FunctionCache):
    def _index_key(self, *signature_and_cpu: Any) -> Any:
        # Numba watches only a function's own file, and would keep old code from the others.
        return super()._index_key(*signature_and_cpu), _DIGEST

    def load_overload(self, *signature_and_target: Any) -> Any:
        with contextlib.suppress(Exception):  # a damaged cache is only a slow start
            return super().load_overload(*signature_and_target)
        with contextlib.suppress(OSError):
            self.flush()
        return None

    def save_overload(self, *signature_and_code: Any) -> None:
        with contextlib.suppress(OSError):  # and so is a full disk
            super().save_overload(*signature_and_code)


def compiled(function: Callable[..., Any]) -> Any:
    """`numba.njit` with a cache. It frees the GIL, so that a Dask worker's threads all work."""
    dispatcher: Any = numba.njit(function, nogil=True, error_model="numpy")
    with contextlib.suppress(RuntimeError):  # no folder is writable
        dispatcher._cache = _Cache(function)  # noqa: SLF001 (Numba has no setting for it)
    return dispatcher


@contextlib.contextmanager
def announcing_compilation(say: Callable[[str], Any]) -> Iterator[None]:
    """Explain the wait, if anything in this block has to be compiled."""
    messages = ["Compiling the engine for this machine, which happens only once."]

    class Announcer(event.Listener):
        def on_start(self, _: event.Event) -> None:
            while messages:
                say(messages.pop())

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
