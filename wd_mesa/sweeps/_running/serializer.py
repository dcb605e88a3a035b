"""Serializing calls for workers, so that they run the caller's code or refuse and say why.

User code is pickled by value with each call. Libraries and wd-mesa aren't sent; the worker
checks that it has the same versions.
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
from wd_mesa.sweeps._running.pickling import CallOnLoad, dumps_by_value, loads_by_value
from wd_mesa.sweeps._store.manifest import installed_versions
from wd_mesa.sweeps._user_code.digests import UserCode
from wd_mesa.sweeps._user_code.fingerprints import data_fingerprint
from wd_mesa.sweeps._user_code.libraries import loaded_version

_ALWAYS_COMPARED = "mesa", "numpy", "networkx"
_ADVICE = (
    "Install the same everywhere, and restart Python and any Dask workers after an edit or an "
    "upgrade. Or use one worker."
)
_IMPORT_LOCK = threading.RLock()  # a Dask worker's threads share sys.modules
_verified_sweeps: set[str] = set()  # on a worker, those whose imported code has been checked


class NotSerializable(InputError):
    """User code can't be given to another process at all."""

    def __str__(self) -> str:
        return f"Your code can't be sent to other processes ({self.args[0]}). Use one worker."


class RebuildFailed(Exception):
    """A worker couldn't unpickle user code. Call `fall_back_to_imports` and submit again."""


class JobSerializer:
    """Serializes the calls of one sweep.

    Args:
        user_objects: The user's classes, functions and objects that the calls hold.

    Attributes:
        libraries: The version of each library that these use.
    """

    def __init__(self, user_objects: list[Any]) -> None:
        self._user_objects = user_objects
        self._code = UserCode(user_objects)
        self._sweep_id = uuid.uuid4().hex
        self._by_value = True
        self.libraries = self._code.libraries

    def serialize(self, function: Callable[..., Any], *arguments: Any) -> bytes:
        """Return a call as bytes. `pickle.loads` runs it, so Dask's scheduler needs no wd-mesa."""
        libraries = {name: loaded_version(name) for name in _ALWAYS_COMPARED} | self.libraries
        classes = {cls: _member_digests(cls) for cls in (WDModel, *self._code.wd_mesa_classes)}
        payload = pickle.dumps((libraries, classes, *self._pickle_call(function, arguments)))
        return pickle.dumps(CallOnLoad(check_and_run, _core_versions(), payload))

    def check_serializable(self, *objects: Any) -> None:
        """Raise NotSerializable if a call with these arguments couldn't be sent to a worker."""
        self._pickle_call(print, objects)  # any function will do, since it is never called

    def fall_back_to_imports(self) -> None:
        """From now on, have workers import user code and check it, instead of sending it."""
        self._by_value = False

    def _pickle_call(
        self, function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        """Return the function that unpickles and runs the call on a worker, and its arguments."""
        if self._by_value:
            try:
                content = function, arguments, self._code.late_imports
                return _run_by_value, (dumps_by_value(content, self._code.modules, self._sweep_id),)
            except Exception:  # it holds a lock, a connection or the like
                self.fall_back_to_imports()
        try:
            pickled = cloudpickle.dumps((function, arguments, self._user_objects))
        except Exception as error:
            raise NotSerializable(f"{type(error).__name__}: {error}") from error
        # Either digest will do, since the code may have filled a cache since the sweep began.
        digests = self._code.digest, UserCode(self._user_objects).digest
        return _run_imported, (pickled, digests, self._sweep_id)


def check_and_run(core_versions: dict[str, str], payload: bytes) -> Any:
    """On a worker, check that its software is the caller's, and then run the call.

    Other versions of wd-mesa call this too, so its arguments must stay as they are.
    """
    for name, version in _core_versions().items():
        _check_version(name, version, core_versions.get(name))
    libraries, classes, run, arguments = pickle.loads(payload)
    for name, version in libraries.items():
        importlib.import_module(name)
        _check_version(name, loaded_version(name), version)
    for cls, digests in classes.items():
        if _member_digests(cls) != digests:
            raise InputError(
                f"{cls.__name__} was changed after it was imported, and workers wouldn't see "
                "that. Make the change in a subclass, or use one worker."
            )
    return run(*arguments)


def _core_versions() -> dict[str, str]:
    """Return the versions that must match before anything else can be unpickled."""
    return {
        "Python": f"{sys.version_info.major}.{sys.version_info.minor}",
        "wd-mesa": installed_versions()["wd-mesa"],
        "wd-mesa's source": SOURCE_DIGEST,
    }


def _check_version(name: str, on_worker: str, on_caller: str | None) -> None:
    if on_worker != on_caller:
        raise InputError(
            f"A worker on {platform.node()} has {name} {on_worker}, and the sweep has {on_caller}, "
            f"so its rows might differ. {_ADVICE}"
        )


def _member_digests(cls: type) -> dict[str, str]:
    """Return enough of a class of wd-mesa to notice that a method or a number was patched."""
    digests = {}
    for base in cls.__mro__:
        if base.__module__.startswith("wd_mesa."):
            for name, member in vars(base).items():
                if isinstance(member, FunctionType):
                    digests[f"{base.__name__}.{name}"] = data_fingerprint(member.__code__)
                elif isinstance(member, int | float):
                    digests[f"{base.__name__}.{name}"] = repr(member)
    return digests


def _run_by_value(pickled: bytes) -> Any:
    try:
        function, arguments, late_imports = loads_by_value(pickled)
    except Exception as error:
        raise RebuildFailed(str(error)) from None
    with _patch_sys_modules(late_imports):
        return function(*arguments)


def _run_imported(pickled: bytes, digests: tuple[str, ...], sweep_id: str) -> Any:
    with _IMPORT_LOCK:
        try:
            function, arguments, user_objects = pickle.loads(pickled)
        except Exception as error:
            raise NotSerializable(f"{type(error).__name__}: {error}") from error
        if sweep_id not in _verified_sweeps and UserCode(user_objects).digest not in digests:
            raise InputError(
                "Your code holds something that can't be sent, such as a lock or an open file, "
                f"so a worker on {platform.node()} imported it, and found other code or data than "
                f"the sweep has loaded. {_ADVICE}"
            )
        _verified_sweeps.add(sweep_id)
    return function(*arguments)


@contextlib.contextmanager
def _patch_sys_modules(modules: dict[str, ModuleType]) -> Iterator[None]:
    """Make import statements in this block find the caller's modules."""
    with _IMPORT_LOCK if modules else contextlib.nullcontext():
        originals = {name: sys.modules[name] for name in modules if name in sys.modules}
        sys.modules.update(modules)
        try:
            yield
        finally:
            for name in modules:
                sys.modules.pop(name, None)
            sys.modules.update(originals)
