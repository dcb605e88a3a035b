"""Stand-ins for the agents and their model."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from types import FunctionType, MethodType
from typing import Any

import mesa

from wd_mesa._translator.errors import Untranslatable
from wd_mesa._translator.interpreter import Python
from wd_mesa._translator.masks import ALWAYS
from wd_mesa._translator.values import MISSING, Choice, Options, Primitive, Slot, Stand
from wd_mesa.agents import OpinionAgent


class Model(Stand):
    """The model, of which agents may read the parameters, the clock and the generators."""

    def __init__(self, read: Callable[[str], Any]) -> None:
        self._read = functools.cache(read)

    def get(self, name: str) -> Any:
        """An attribute's value."""
        if (found := self._read(name)) is MISSING:
            raise Untranslatable(f"model.{name}")
        return found


class Person(Stand):
    """An agent, who may be of another class in each lane.

    Attributes:
        slots: Its own attributes.
    """

    def __init__(
        self,
        python: Python,
        model: Model,
        classes: Options,
        unique_id: Any,
        own: Callable[[type, str], Any],
    ) -> None:
        """`own` gives the value of a class's own parameter, or MISSING."""
        self._python, self._lanes, self._classes, self._own = python, python.lanes, classes, own
        self._fixed = {
            "model": model,
            "unique_id": unique_id,
            "pos": None,
            "__class__": Choice(classes),
        }
        self.slots: dict[str, Slot] = {}
        self.usual_bound: Any = None

    def get(self, name: str) -> Any:
        """An attribute's value: its own, or else its class's."""
        if name in self._fixed:
            return self._fixed[name]
        if name in ("random", "rng"):
            return self._lanes.split(self._classes, lambda kind: self._generator(kind, name))
        if name == "__super__":
            return lambda after: _Super(self, after)
        if name == "__begin__":
            return Primitive(self._begin)
        self._python.iterators.reads.append((self, name))
        if name in self.slots and not self._has_property(name):
            options = self.slots[name].options
            return self._lanes.split(
                options, lambda own: self.inherited(name) if own is MISSING else own
            )
        return self.inherited(name)

    def set(self, name: str, value: Any) -> None:
        """Assign in the present lanes."""
        if name in self._fixed or self._has_property(name):
            raise Untranslatable(f"an assignment to {name}")
        if name not in self.slots:
            self.slots[name] = Slot([(ALWAYS, MISSING)])
        self._lanes.assign(self.slots[name], value)
        self._python.iterators.note_write((self, name))

    def inherited(self, name: str, after: type | None = None) -> Any:
        """What its classes have under a name, from the base that follows `after`."""

        def of_class(kind: type) -> Any:
            if after is None and (own := self._own(kind, name)) is not MISSING:
                return own
            bases = kind.__mro__[kind.__mro__.index(after) + 1 if after else 0 :]
            return self._bound(
                next((vars(base)[name] for base in bases if name in vars(base)), MISSING), kind
            )

        return self._lanes.split(self._classes, of_class)

    def _bound(self, member: Any, kind: type) -> Any:
        if isinstance(member, FunctionType):
            return MethodType(member, self)
        if isinstance(member, property):
            return self._python.call(member.fget, self)
        if isinstance(member, staticmethod | classmethod):
            return member.__get__(None, kind)
        if hasattr(type(member), "__get__"):
            raise Untranslatable(f"a {type(member).__name__}")
        return member

    def _begin(self, model: Model, opinion: Any) -> None:
        """What `OpinionAgent.__init__` does. Mesa's part of it leaves nothing to compile."""
        for _, kind in self._classes:
            later = kind.__mro__[kind.__mro__.index(OpinionAgent) + 1 :]
            if any("__init__" in vars(base) for base in later if base not in mesa.Agent.__mro__):
                raise Untranslatable("a base class after OpinionAgent that has an __init__")
        for name, value in ("opinion", opinion), ("direction", 0), ("frustration", 0):
            self.set(name, value)
        for name, usual in ("epsilon", self.usual_bound), ("mu", model.get("mu")):
            self.set(name, self._python.call(getattr, self, name, usual))

    def _generator(self, kind: type, name: str) -> Any:
        if getattr(kind, name) is not getattr(mesa.Agent, name):
            raise Untranslatable(f"an attribute called {name}")
        return self._python.attribute(self._fixed["model"], name)

    def _has_property(self, name: str) -> bool:
        members = (inspect.getattr_static(kind, name, None) for _, kind in self._classes)
        return any(hasattr(type(member), "__set__") for member in members)


class _Super(Stand):
    def __init__(self, person: Person, after: type) -> None:
        self._person, self._after = person, after

    def get(self, name: str) -> Any:
        return self._person.inherited(name, self._after)
