"""Sending jobs to workers so that they run the caller's code, or refuse and say why.

The user's own code travels with each job. Libraries and wd-mesa stay, and are compared.
"""

import contextlib
import importlib
import pickle
import platform
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from wd_mesa._base import SOURCE_DIGEST, InputError
from wd_mesa.model import WDModel
from wd_mesa.sweeps._fingerprints import code_fingerprint
from wd_mesa.sweeps._libraries import loaded_version
from wd_mesa.sweeps._manifest import installed_versions
from wd_mesa.sweeps._packing import pack, unpack
from wd_mesa.sweeps._user_code import UserCode

_ALWAYS_COMPARED = "mesa", "numpy", "networkx"
_ADVICE = (
    "Install the same everywhere, and restart Python and any Dask workers after an edit or an "
    "upgrade. Or use one worker."
)
_IMPORTING = threading.RLock()  # a Dask worker's threads share sys.modules
_verified: set[str] = set()


class CannotTravel(InputError):
    """The user's code can't be given to another process at all."""

    def __str__(self) -> str:
        return f"Your code can't be sent to other processes ({self.args[0]}). Use one worker."


class SendAgain(Exception):
    """A worker couldn't rebuild the user's code, and should import it instead."""


class Courier:
    """Packs the jobs of one sweep.

    Args:
        things: The users' classes, functions and objects that the jobs hold.
    """

    def __init__(self, things: list[Any]) -> None:
        self._things, self._code = things, UserCode(things)
        self._label, self._whole = uuid.uuid4().hex, True

    @property
    def libraries(self) -> dict[str, str]:
        """The version of each library that the user's code uses."""
        return self._code.libraries

    def parcel(self, job: Callable[..., Any], *arguments: Any) -> bytes:
        """A job as bytes. `pickle.loads` runs it, so a Dask scheduler needs none of our code."""
        libraries = {name: loaded_version(name) for name in _ALWAYS_COMPARED} | self.libraries
        classes = {cls: _methods(cls) for cls in (WDModel, *self._code.built_in)}
        inside = pickle.dumps((libraries, classes, *self._packed(job, arguments)))
        return pickle.dumps(_Call(deliver, _foundation(), inside))

    def let_workers_import(self) -> None:
        """For code that can't travel whole. Each worker then checks what it has imported."""
        self._whole = False

    def _packed(self, job: Callable[..., Any], arguments: Any) -> tuple[Callable[..., Any], Any]:
        if self._whole:
            try:
                content = job, arguments, self._code.imported
                return _run_whole, (pack(content, self._code.modules, self._label),)
            except Exception:  # it holds a lock, a connection or the like
                self.let_workers_import()
        try:
            pickled = cloudpickle.dumps((job, arguments, self._things))
        except Exception as error:
            raise CannotTravel(f"{type(error).__name__}: {error}") from error
        digests = self._code.digest, UserCode(self._things).digest  # it may have filled a cache
        return _run_imported, (pickled, digests, self._label)


class _Call:
    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._recipe = function, arguments

    def __reduce__(self) -> Any:
        return self._recipe


def deliver(foundation: dict[str, str], inside: bytes) -> Any:
    """Run a parcel on a worker. Other versions call this, so its name and arguments must stay."""
    for name, here in _foundation().items():
        _compare(name, here, foundation.get(name))
    libraries, classes, run, arguments = pickle.loads(inside)
    for name, version in libraries.items():
        importlib.import_module(name)
        _compare(name, loaded_version(name), version)
    for cls, methods in classes.items():
        if _methods(cls) != methods:
            raise InputError(
                f"{cls.__name__} was changed after it was imported, and workers wouldn't see "
                "that. Make the change in a subclass, or use one worker."
            )
    return run(*arguments)


def _foundation() -> dict[str, str]:
    return {
        "Python": f"{sys.version_info.major}.{sys.version_info.minor}",
        "wd-mesa": installed_versions()["wd-mesa"],
        "wd-mesa's source": SOURCE_DIGEST,
    }


def _compare(name: str, here: str, callers: str | None) -> None:
    if here != callers:
        raise InputError(
            f"A worker on {platform.node()} has {name} {here}, and the sweep has {callers}, so "
            f"its rows might differ. {_ADVICE}"
        )


def _methods(cls: type) -> dict[str, Any]:
    """Enough of one of our classes to notice that a method or a number was patched."""
    return {
        f"{base.__name__}.{name}": (
            code_fingerprint(member.__code__) if isinstance(member, FunctionType) else repr(member)
        )
        for base in cls.__mro__
        if base.__module__.startswith("wd_mesa.")
        for name, member in vars(base).items()
        if isinstance(member, FunctionType | int | float)
    }


def _run_whole(packed: bytes) -> Any:
    try:
        job, arguments, imported = unpack(packed)
    except Exception as error:
        raise SendAgain(str(error)) from None
    with _standing_in(imported):
        return job(*arguments)


@contextlib.contextmanager
def _standing_in(modules: dict[str, ModuleType]) -> Iterator[None]:
    """Have import statements find the caller's modules."""
    with _IMPORTING if modules else contextlib.nullcontext():
        before = {name: sys.modules[name] for name in modules if name in sys.modules}
        sys.modules.update(modules)
        try:
            yield
        finally:
            for name in modules:
                sys.modules.pop(name, None)
            sys.modules.update(before)


def _run_imported(pickled: bytes, digests: tuple[str, ...], label: str) -> Any:
    with _IMPORTING:
        try:
            job, arguments, things = pickle.loads(pickled)
        except Exception as error:
            raise CannotTravel(f"{type(error).__name__}: {error}") from error
        if label not in _verified and UserCode(things).digest not in digests:
            raise InputError(
                "Your code holds something that can't be sent, such as a lock or an open file, "
                f"so a worker on {platform.node()} imported it, and found other code or data than "
                f"the sweep has loaded. {_ADVICE}"
            )
        _verified.add(label)
    return job(*arguments)
