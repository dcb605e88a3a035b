"""Compiling once for each machine, and again whenever the source has changed."""

import contextlib
import functools
import hashlib
import inspect
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import register_jitable

Inlined = Sequence[ModuleType | Callable[..., Any]]


def compiled(function: Callable[..., Any] | None = None, *, inlines: Inlined = ()) -> Any:
    """`numba.njit` with a cache. It frees the GIL, so that a Dask worker's threads all work.

    Write `@compiled`, or `@compiled(inlines=[...])` with the functions, modules and packages
    outside the function's own folder whose code or constants end up in it.
    """
    if function is None:
        return functools.partial(compiled, inlines=inlines)
    dispatcher: Any = numba.njit(function, nogil=True, error_model="numpy")
    with contextlib.suppress(RuntimeError, OSError):  # no folder is writable, or no source is there
        dispatcher._cache = _Cache(function, inlines)  # noqa: SLF001 (Numba has no setting for it)
    return dispatcher


def _source_digest(function: Callable[..., Any], inlines: Inlined) -> str:
    """Numba watches only a function's own file, and would keep old code from the others."""
    files = sorted(Path(inspect.getfile(function)).parent.glob("*.py"))
    for inlined in inlines:
        file = Path(inspect.getfile(inspect.unwrap(inlined) if callable(inlined) else inlined))
        files += sorted(file.parent.rglob("*.py")) if file.name == "__init__.py" else [file]
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()


class _LabelledFiles:
    """Keeps each key with its code as well as in the index.

    Numba writes the index first and reuses file names, so after a failed write the index gives
    older code as the new.
    """

    def __init__(self, files: IndexDataCacheFile) -> None:
        self._files = files

    def save(self, key: Any, code: Any) -> None:
        self._files.save(key, (key, code))

    def load(self, key: Any) -> Any:
        label, code = self._files.load(key) or (None, None)
        return code if label == key else None

    def flush(self) -> None:
        self._files.flush()


class _Cache(FunctionCache):
    _cache_file: Any

    def __init__(self, function: Callable[..., Any], inlines: Inlined) -> None:
        super().__init__(function)
        self._digest = _source_digest(function, inlines)
        self._cache_file = _LabelledFiles(self._cache_file)

    def _index_key(self, *signature_and_cpu: Any) -> Any:
        return super()._index_key(*signature_and_cpu), self._digest, numba.__version__

    def load_overload(self, *signature_and_target: Any) -> Any:
        with contextlib.suppress(Exception):  # a damaged cache is only a slow start
            return super().load_overload(*signature_and_target)
        with contextlib.suppress(OSError):
            self.flush()
        return None

    def save_overload(self, *signature_and_code: Any) -> None:
        with contextlib.suppress(OSError):  # and so is a full disk
            super().save_overload(*signature_and_code)


@contextlib.contextmanager
def announcing_compilation(say: Callable[[str], Any], what: str = "the engine") -> Iterator[None]:
    """Explain the wait, if anything in this block has to be compiled."""
    messages = [f"Compiling {what} for this machine, which happens only once."]

    class Announcer(event.Listener):
        def on_start(self, _: event.Event) -> None:
            while messages:
                say(messages.pop())

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


@functools.cache
def _share(function: Callable[..., Any]) -> None:
    register_jitable(forceinline=True)(function)


def share(*functions: Callable[..., Any]) -> None:
    """Let compiled code call plain functions that Python calls too. Name them in `inlines`."""
    for function in functions:
        _share(function)
