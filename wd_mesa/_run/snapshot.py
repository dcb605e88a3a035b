"""Copying a model with its draws, objects and clock, so that the copy goes on as it would."""

from __future__ import annotations

import contextlib
import io
import pickle
import random
import threading
import weakref
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any, NoReturn

import cloudpickle
import mesa
import numpy as np

from wd_mesa._run.introspection import (
    functions_reached,
    is_user_defined,
    outer_values,
    user_members,
)
from wd_mesa._run.settings.values import Settings

_NEW_LOCK = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}


class CopyError(BaseException):  # no `except` in the user's code is to catch it
    """The model has no faithful copy. The message says why."""


class Snapshot:
    """A Mesa model at one moment. Taking it never fails; `copy` does, if it has to.

    Args:
        model: What to copy.
        scheduler: Its scheduler. Like the agents, it may refer to much of the model.
        people: Its list of agents, which the user's methods mustn't reach through a global.
    """

    def __init__(self, model: mesa.Model, scheduler: object, people: list[Any]) -> None:
        self._generators: list[Any] = []
        self._shared: list[Any] = []
        self._error = ""
        # *Shells* are unpickled empty and filled later. Otherwise agents who refer to one another
        # in a long chain would need a deep recursion.
        shells = [model, scheduler, *model.agents]
        file = io.BytesIO()
        try:
            self._generators = _outer_generators(shells, people)
            states = [object.__getstate__(shell) for shell in shells]
            _Pickler(file, shells, self._shared).dump((shells, states))
        except (Exception, CopyError) as error:  # users' objects can raise anything
            self._error = str(error) or type(error).__name__
        self._pickled = file.getvalue()
        self._generator_states = [_get_state(generator) for generator in self._generators]

    def __reduce__(self) -> Any:
        return type(None), ()  # it becomes None in a user's own copy or pickle of a model

    def copy(self) -> Any:
        """Make an independent model that is as the original was.

        Raises:
            CopyError: Here, or when the copy uses something that couldn't be copied.
        """
        if self._error:
            raise CopyError(self._error)
        unpickler = _Unpickler(io.BytesIO(self._pickled))
        unpickler.shared = self._shared
        try:
            shells, states = unpickler.load()
        except Exception as error:
            raise CopyError(str(error) or type(error).__name__) from error
        for shell, state in zip(shells, states, strict=True):
            attributes, slots = state if isinstance(state, tuple) else (state, {})
            vars(shell).update(attributes or {})
            for name, value in slots.items():
                object.__setattr__(shell, name, value)
        model = shells[0]
        # Mesa's events refer to their functions only weakly.
        vars(model)["_copied_objects"] = _KeptAlive(unpickler)
        return model

    @contextlib.contextmanager
    def replaying_outer_generators(self) -> Iterator[None]:
        """In this block, generators outside the model draw as they did. Afterwards they go on."""
        present = [_get_state(generator) for generator in self._generators]
        _set_states(self._generators, self._generator_states)
        try:
            yield
        finally:
            _set_states(self._generators, present)


class _KeptAlive:
    """Holds on to a copy's objects. A snapshot of that copy shares it, and doesn't pickle it."""

    def __init__(self, objects: Any) -> None:
        self._objects = objects


class _Uncopyable:
    """Stands for what can't be copied, such as a generator. That matters only if it is used."""

    _type_name: str

    def __init__(self, type_name: str) -> None:
        vars(self)["_type_name"] = type_name

    def __reduce__(self) -> Any:
        return _Uncopyable, (self._type_name,)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise CopyError(f"it uses a {self._type_name}")

    __getattr__ = __setattr__ = __call__ = __enter__ = __exit__ = __bool__ = _refuse
    __iter__ = __next__ = __len__ = __getitem__ = __setitem__ = __contains__ = _refuse


class _Pickler(cloudpickle.Pickler):
    """Cloudpickle copies a closure together with what it holds, which `deepcopy` doesn't."""

    def __init__(self, file: io.BytesIO, shells: list[Any], shared: list[Any]) -> None:
        super().__init__(file)
        self._shell_ids = {id(shell) for shell in shells}
        self._shared = shared

    def reducer_override(self, obj: Any) -> Any:
        if obj is _shared_object:
            return NotImplemented
        if id(obj) in self._shell_ids:
            return object.__new__, (type(obj),)
        if _is_shared(obj):
            self._shared.append(obj)
            return _shared_object, (len(self._shared) - 1,)
        if isinstance(obj, FunctionType):
            return super().reducer_override(obj)
        if isinstance(obj, io.IOBase) and not obj.closed and obj.writable():
            # The copy writes into memory, and leaves the user's file alone.
            return (io.StringIO if isinstance(obj, io.TextIOBase) else io.BytesIO), ()
        if type(obj) in _NEW_LOCK:
            return _new_lock, (type(obj),)
        if isinstance(obj, weakref.ref) and obj() is not None:
            return type(obj), (obj(),)
        try:
            reduce = self.dispatch_table.get(type(obj))
            return reduce(obj) if reduce else obj.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        except Exception:
            return _Uncopyable, (type(obj).__name__,)


class _Unpickler(pickle.Unpickler):
    shared: list[Any]

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _shared_object.__name__):
            return self.shared.__getitem__
        return super().find_class(module, name)


def _shared_object(index: int) -> Any:
    """Only a name in the pickle, which `_Unpickler` resolves."""


def _new_lock(lock_type: type) -> Any:
    return _NEW_LOCK[lock_type]()


def _is_shared(obj: Any) -> bool:
    """Whether a copy can use the original object, since a run doesn't change it."""
    if isinstance(obj, FunctionType):
        return not (is_user_defined(obj) or obj.__closure__)
    immutable = type | ModuleType | Settings | Snapshot | _KeptAlive
    return type(obj) is object or issubclass(type(obj), immutable) or obj is object.__new__


def _outer_generators(shells: list[Any], people: list[Any]) -> list[Any]:
    """The random generators that a copy shares, since it shares the classes and their modules.

    Raises:
        CopyError: If a method names the model itself that way, and so would act on the original.
    """
    originals = {*map(id, shells), id(people)}
    outer = [member for _, member in user_members(set(map(type, shells)))]
    for function in list(functions_reached(outer)):
        values = outer_values(function)
        if any(id(value) in originals for value in values):
            raise CopyError(f"{function.__qualname__} reaches the model through an outer variable")
        outer += values
    generators: list[Any] = [random, np.random]
    for value in outer:
        is_generator = isinstance(
            value, random.Random | np.random.Generator | np.random.RandomState
        )
        if is_generator and not isinstance(value, random.SystemRandom):
            generators.append(value)
    return generators


def _get_state(generator: Any) -> Any:
    if isinstance(generator, np.random.Generator):
        return generator.bit_generator.state
    if hasattr(generator, "getstate"):
        return generator.getstate()
    return generator.get_state(legacy=False)


def _set_states(generators: list[Any], states: list[Any]) -> None:
    for generator, state in zip(generators, states, strict=True):
        if isinstance(generator, np.random.Generator):
            generator.bit_generator.state = state
        elif hasattr(generator, "setstate"):
            generator.setstate(state)
        else:
            generator.set_state(state)
