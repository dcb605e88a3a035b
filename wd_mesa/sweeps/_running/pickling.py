"""Pickling user code by value, as it is loaded now, so that no worker reads it from a file."""

import functools
import io
import marshal
import pickle
import sys
import threading
from collections.abc import Callable
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from wd_mesa.sweeps._user_code.libraries import is_user_module, package_of

_LRU_CACHE_TYPE = type(functools.cache(len))
_IMPORT_ATTRIBUTES = "__builtins__", "__loader__", "__spec__", "__path__"
_REGISTRY_LOCK = threading.Lock()  # cloudpickle has one list of by-value modules for all threads


class CallOnLoad:
    """An object that unpickles as the result of `function(*arguments)`."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> Any:
        return self._call


def dumps_by_value(content: Any, modules: list[ModuleType], sweep_id: str) -> bytes:
    """Pickle `content` together with all the user code in it.

    Args:
        content: Any object.
        modules: The modules whose functions must go on sharing their globals with the module.
        sweep_id: A worker reuses a class that it has already only if this is the same.
    """
    file = io.BytesIO()
    pickler = _ByValuePickler(file, sweep_id)
    # Make cloudpickle give a module's functions the rebuilt module's own dict as their globals.
    for module in modules:
        pickler.globals_ref[id(vars(module))] = CallOnLoad(vars, module)
    with _REGISTRY_LOCK:
        try:
            pickler.dump(content)
        finally:
            for module in pickler.registered_modules:
                cloudpickle.unregister_pickle_by_value(module)
    return pickle.dumps((pickler.user_packages, file.getvalue()))


def loads_by_value(data: bytes) -> Any:
    """Undo `dumps_by_value`. Raise UnpicklingError if that would import one of the user's files."""
    user_packages, pickled = pickle.loads(data)

    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            if package_of(module) in user_packages:
                raise pickle.UnpicklingError(f"{module}.{name} can only be imported")
            return super().find_class(module, name)

    return Unpickler(io.BytesIO(pickled)).load()


class _ByValuePickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, sweep_id: str) -> None:
        super().__init__(file)
        self._sweep_id = sweep_id
        self.registered_modules: list[ModuleType] = []
        self.user_packages: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the file's name from tracebacks
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, functools.cached_property):  # holds a lock on Python 3.11
            return type(value), (value.func,), {"attrname": value.attrname}
        if isinstance(value, ModuleType):
            return _reduce_module(value) if is_user_module(value.__name__) else NotImplemented
        module = getattr(value, "__module__", None)
        if not (isinstance(module, str) and is_user_module(module)):
            return super().reducer_override(value)
        self.user_packages.add(package_of(module))
        if isinstance(value, _LRU_CACHE_TYPE):
            return _rebuild_lru_cache, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, type | FunctionType):
            self._register_by_value(module)
        reduced = super().reducer_override(value)
        # cloudpickle reuses a class with the same tracking id, which could bring back an earlier
        # sweep's methods. An exception keeps its id, so that it returns as the caller's own class.
        if isinstance(value, type) and not issubclass(value, BaseException):
            make_class, (*arguments, tracking_id, extra), *state = reduced
            return make_class, (*arguments, f"{tracking_id} {self._sweep_id}", extra), *state
        return reduced

    def _register_by_value(self, module: str) -> None:
        if module in sys.modules and module not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[module])
            self.registered_modules.append(sys.modules[module])


def _reduce_module(module: ModuleType) -> Any:
    """Pickle an empty module first and its content later, since modules may import each other."""
    content = {
        name: value for name, value in vars(module).items() if name not in _IMPORT_ATTRIBUTES
    }
    if "__path__" in vars(module):
        content["__path__"] = list(module.__path__)
    return ModuleType, (module.__name__,), content


def _rebuild_lru_cache(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
