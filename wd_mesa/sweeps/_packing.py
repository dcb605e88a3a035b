"""Pickling the user's code as it is loaded here, so that no worker reads it from a file."""

import functools
import io
import marshal
import pickle
import sys
import threading
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from wd_mesa.sweeps._libraries import is_own, package_of

_CACHED = type(functools.cache(len))
_OF_THE_IMPORT_SYSTEM = ("__builtins__", "__loader__", "__spec__", "__path__")
_REGISTRY = threading.Lock()  # cloudpickle has one list of modules for all threads


def pack(content: Any, modules: list[ModuleType], label: str) -> bytes:
    """Pickle `content` with all of the user's code in it.

    Args:
        content: Anything.
        modules: Those whose functions must go on sharing their globals with the module itself.
        label: A worker takes a class for one that it has already only if this is the same.
    """
    file = io.BytesIO()
    pickler = _Pickler(file, label)
    pickler.globals_ref.update({id(vars(module)): _Globals(module) for module in modules})
    with _REGISTRY:
        try:
            pickler.dump(content)
        finally:
            for module in pickler.registered:
                cloudpickle.unregister_pickle_by_value(module)
    return pickle.dumps((pickler.own_packages, file.getvalue()))


def unpack(packed: bytes) -> Any:
    """The content, or an error if some of it would have to be imported from the user's files."""
    own_packages, pickled = pickle.loads(packed)

    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            if package_of(module) in own_packages:
                raise pickle.UnpicklingError(f"{module}.{name} can only be imported")
            return super().find_class(module, name)

    return Unpickler(io.BytesIO(pickled)).load()


class _Globals:
    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __reduce__(self) -> Any:
        return vars, (self._module,)


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, label: str) -> None:
        super().__init__(file)
        self._label = label
        self.registered: list[ModuleType] = []
        self.own_packages: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the file's name from tracebacks
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, functools.cached_property):  # holds a lock on Python 3.11
            return type(value), (value.func,), {"attrname": value.attrname}
        if isinstance(value, ModuleType):
            return _module_recipe(value) if is_own(value.__name__) else NotImplemented
        home = getattr(value, "__module__", None)
        if not (isinstance(home, str) and is_own(home)):
            return super().reducer_override(value)
        self.own_packages.add(package_of(home))
        if isinstance(value, _CACHED):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, type | FunctionType):
            self._send_whole(home)
        recipe = super().reducer_override(value)
        # An error that comes back must be of the caller's own class, so it keeps its identity.
        if isinstance(value, type) and not issubclass(value, BaseException):
            maker, (*arguments, identity, extra), *rest = recipe
            return maker, (*arguments, f"{identity} {self._label}", extra), *rest
        return recipe

    def _send_whole(self, home: str) -> None:
        if home in sys.modules and home not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[home])
            self.registered.append(sys.modules[home])


def _module_recipe(module: ModuleType) -> Any:
    """An empty module first and its content later, since modules may import each other."""
    content = {k: v for k, v in vars(module).items() if k not in _OF_THE_IMPORT_SYSTEM}
    if "__path__" in vars(module):
        content["__path__"] = list(module.__path__)
    return ModuleType, (module.__name__,), content


def _cached(function: Any, parameters: Any) -> Any:
    return functools.lru_cache(**parameters)(function)
