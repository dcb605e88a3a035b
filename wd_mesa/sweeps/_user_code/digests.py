"""Digests of all the code and data that user code reaches, in any module.

A sweep's manifest stores them in its field `code`, so that a sweep isn't carried on with code that
has been edited. The same walk finds the modules and libraries that workers need.
"""

import contextlib
import dis
import hashlib
import importlib
import importlib.util
import random
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import PurePath
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MappingProxyType,
    MethodType,
    ModuleType,
)
from typing import Any

import numpy as np

from wd_mesa._run import closure_values
from wd_mesa.sweeps._user_code.libraries import (
    is_standard_library,
    is_user_module,
    loaded_version,
    package_of,
)
from wd_mesa.sweeps._user_code.walker import (
    Expansion,
    ObjectWalker,
    can_affect_run,
    container_items,
    is_plain_array,
    referenced_values,
)

_GENERATORS = random.Random | np.random.Generator | np.random.RandomState | np.random.BitGenerator
_IMPORT_FUNCTIONS = {"import_module", "__import__"}
# Maps the digest of code that changed its own data during a sweep to the digest that it had before.
_original_digests: dict[str, str] = {}


class UserCode(ObjectWalker):
    """All that is reachable from some classes, functions or objects, as they are loaded now.

    Attributes:
        digest: The digest of the user code and the data that it uses; "" if there is no such code.
        modules: The user modules that the code refers to as a whole, as in `helper.f()`.
        late_imports: The user modules that it imports inside functions, by name.
        libraries: The version of each library that it uses.
        wd_mesa_classes: The classes of wd-mesa that it uses.
    """

    def __init__(self, root: Any) -> None:
        super().__init__()
        self.modules: list[ModuleType] = []
        self.late_imports: dict[str, ModuleType] = {}
        self.libraries: dict[str, str] = {}
        self.wd_mesa_classes: list[type] = []
        self._found_code = False
        sha256 = hashlib.sha256()
        for token in self._all_tokens(root):
            sha256.update(f"{token}\0".encode())
        self.digest = sha256.hexdigest()[:16] if self._found_code else ""

    def _all_tokens(self, root: Any) -> Iterator[str]:
        yield from self.tokens(root)
        # Only the module members that the code names count, so that other edits change nothing.
        # Any string may be such a name, by way of getattr, and the walk adds to `self.strings`.
        walked: set[tuple[int, str]] = set()
        while True:
            members = []
            for index, module in enumerate(self.modules):
                for name in sorted(self.strings.intersection(vars(module))):
                    if (index, name) not in walked and can_affect_run(name, vars(module)[name]):
                        walked.add((index, name))
                        members.append((name, vars(module)[name]))
            if not members:
                return
            yield from self.tokens(members)

    def _tracks_identity(self, value: Any) -> bool:
        # Python may or may not share equal constants, so these are expanded every time.
        return not isinstance(value, tuple | frozenset | CodeType)

    def _back_reference(self, visit_number: int) -> list[str]:
        return [f"as {visit_number}"]

    def _expand(self, value: Any) -> Expansion:
        try:
            children = self._children(value)
        except Exception:  # a lazy proxy, say, whose attributes can raise anything
            children = []
        return Expansion([f"{type(value).__name__} of {len(children)}"], children)

    def _children(self, value: Any) -> list[Any]:
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts, value.co_exceptiontable]
        if isinstance(value, ModuleType):
            return self._module_children(value)
        if isinstance(value, type):
            return self._class_children(value)
        if isinstance(value, FunctionType):
            return self._function_children(value)
        if is_plain_array(value):
            return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if isinstance(value, set | frozenset):
            return sorted(value, key=lambda item: re.sub("0x[0-9a-fA-F]+", "", repr(item)))
        if isinstance(value, MappingProxyType):
            return list(value.items())
        if isinstance(value, classmethod):
            return [value.__func__]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, PurePath):
            return [value.name]  # a project may move
        if isinstance(value, _GENERATORS):  # their state changes with every draw
            return []
        if isinstance(value, range):
            return [repr(value)]
        items = None if is_user_module(type(value).__module__) else container_items(value)
        if items is None:
            return self._instance_children(value)
        return [*items, value.default_factory] if isinstance(value, defaultdict) else items

    def _module_children(self, module: ModuleType) -> list[Any]:
        if not is_user_module(module.__name__):
            return self._library_reference(module.__name__, module.__name__)
        self.modules.append(module)
        return []

    def _class_children(self, cls: type) -> list[Any]:
        if not is_user_module(cls.__module__):
            if package_of(cls.__module__) == "wd_mesa":
                self.wd_mesa_classes.append(cls)
            return self._library_reference(cls.__module__, cls.__name__)
        self._found_code = True
        members: dict[str, Any] = {}
        for base in reversed(cls.__mro__):
            if is_user_module(base.__module__):
                members.update(vars(base))
        relevant = [member for member in members.items() if can_affect_run(*member)]
        return [cls.__bases__, *sorted(relevant)]

    def _function_children(self, function: FunctionType) -> list[Any]:
        namespace = function.__globals__
        module = namespace.get("__name__", "__main__")
        if not is_user_module(module):
            # A library's decorator may hold user functions.
            wrapped = [
                value for value in closure_values(function) if isinstance(value, FunctionType)
            ]
            registry = vars(function).get("registry")  # where singledispatch keeps its functions
            return [*self._library_reference(module, function.__name__), *wrapped, registry]
        self._found_code = True
        defaults = function.__defaults__, function.__kwdefaults__
        referenced = referenced_values(function)
        if path := namespace.get("__file__"):  # left out, since a project may move
            referenced = [value for value in referenced if value is not path]
        imported = self._import_now(function)
        return [function.__code__, *defaults, vars(function), *referenced, *imported]

    def _instance_children(self, value: Any) -> list[Any]:
        if isinstance(value, BuiltinFunctionType) and isinstance(value.__self__, ModuleType | None):
            return self._library_reference(value.__module__, value.__name__)
        cls = type(value)
        if callable(value) and hasattr(value, "__wrapped__") and not is_user_module(cls.__module__):
            return [cls, value.__wrapped__]
        if isinstance(value, np.ufunc):
            return [value.__name__]
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:  # a lock, an open file or the like
            state = getattr(value, "__dict__", None) if is_user_module(cls.__module__) else None
            return [cls, state]
        if isinstance(reduced, str):
            return [cls, reduced]
        # Pickle's protocol: a callable, its arguments, the state, list items and dict items.
        return [cls, *reduced[:3], *(list(items or ()) for items in reduced[3:5])]

    def _library_reference(self, module: str | None, name: str) -> list[Any]:
        """Return what stands for a library's object, and record the library's version."""
        package = package_of(module)
        if package in sys.modules and package != "wd_mesa" and not is_standard_library(package):
            self.libraries[package] = loaded_version(package)
        return [package, name]

    def _import_now(self, function: FunctionType) -> Iterator[ModuleType]:
        """Import what a function would import, since the file may be edited before it is called."""
        for name in _imported_names(function.__code__):
            try:
                name = importlib.util.resolve_name(name, function.__globals__.get("__package__"))
                if package_of(name) == "wd_mesa" or is_standard_library(package_of(name)):
                    continue
                importlib.import_module(name)
            except Exception:  # not a module, or a failure that the run itself will report
                continue
            while name:  # the module, and then each package above it
                if is_user_module(name):
                    self.late_imports[name] = sys.modules[name]
                yield sys.modules[name]
                name = name.rpartition(".")[0]


def code_digest(value: Any) -> str:
    """Return the digest to store for a class, function or object; "" if it has no user code."""
    digest = UserCode(value).digest
    return _original_digests.get(digest, digest)


def code_digests(arguments: dict[str, list[Any]]) -> dict[str, list[str]]:
    """Return the digests of each argument's values, for the arguments that hold user code."""
    digests = {name: list(map(code_digest, values)) for name, values in arguments.items()}
    return {name: digests[name] for name in digests if any(digests[name])}


@contextlib.contextmanager
def preserve_digests(
    arguments: dict[str, list[Any]], digests: dict[str, list[str]]
) -> Iterator[None]:
    """Afterwards, map the code's new digests back to the given ones.

    User code may change its own data as it runs, by filling a cache or counting its calls.
    """
    try:
        yield
    finally:
        for name in digests:
            for value, digest in zip(arguments[name], digests[name], strict=True):
                _original_digests[UserCode(value).digest] = digest


def _imported_names(code: CodeType) -> Iterator[str]:
    """Yield the names in import statements that may be modules. Relative ones start with dots."""
    constants: list[Any] = [0, None]  # an import takes the last two: its level and its members
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_CONST", "LOAD_SMALL_INT"):
            constants.append(instruction.argval)
        elif instruction.opname == "IMPORT_NAME":
            level, members = constants[-2:]
            module = "." * level + instruction.argval
            yield module
            prefix = module if module.endswith(".") else f"{module}."
            yield from (prefix + member for member in members or ())
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imported_names(constant)
        elif isinstance(constant, str) and _IMPORT_FUNCTIONS.intersection(code.co_names):
            yield constant
