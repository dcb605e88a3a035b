"""The symbolic objects that stand for an agent, for its `super()` and for the model."""

import functools
import inspect
from collections.abc import Callable
from types import FunctionType, MethodType
from typing import Any

import mesa

from wd_mesa._translator.context import Context
from wd_mesa._translator.errors import Untranslatable
from wd_mesa._translator.masks import ALWAYS
from wd_mesa._translator.values import MISSING, Alternatives, Choice, Primitive, Proxy, Slot, Value
from wd_mesa.agents import OpinionAgent


class ModelProxy(Proxy):
    """The model. Agents may read its parameters, its count of steps and its random generators."""

    description = "a model"

    def __init__(self, load_attribute: Callable[[str], Value]) -> None:
        self._load_attribute = functools.cache(load_attribute)

    def get(self, name: str) -> Value:
        """Return the value of an attribute."""
        value = self._load_attribute(name)
        if value is MISSING:
            raise Untranslatable(f"model.{name}")
        return value


class AgentProxy(Proxy):
    """An agent, which may be of another class in each lane.

    Attributes:
        slots: Its instance attributes.
        initial_epsilon: The bound that `OpinionAgent.__init__` gives it, unless it has one.
    """

    description = "a person"

    def __init__(
        self,
        ctx: Context,
        model: ModelProxy,
        classes: Alternatives,
        unique_id: Value,
        load_user_parameter: Callable[[type, str], Value],
    ) -> None:
        self._ctx = ctx
        self._model = model
        self._classes = classes
        self._load_user_parameter = load_user_parameter  # gives MISSING for any other name
        self._read_only = {
            "model": model,
            "unique_id": unique_id,
            "pos": None,
            "__class__": Choice(classes),
        }
        self.slots: dict[str, Slot] = {}
        self.initial_epsilon: Value = None

    def get(self, name: str) -> Value:
        """Return the value of an attribute of the instance, or else of its class, or MISSING."""
        builder = self._ctx.builder
        if name in self._read_only:
            return self._read_only[name]
        if name in ("random", "rng"):
            return builder.for_each(self._classes, lambda cls: self._model_generator(cls, name))
        # The interpreter asks for these two, for a call of `super` or of `OpinionAgent.__init__`.
        if name == "__super__":
            return functools.partial(SuperProxy, self)
        if name == "__base_init__":
            return Primitive(self._base_init)

        self._ctx.iterators.reads.append((self, name))
        if name not in self.slots or self._is_data_descriptor(name):
            return self.get_from_class(name)
        return builder.for_each(
            self.slots[name].alternatives,
            lambda value: self.get_from_class(name) if value is MISSING else value,
        )

    def set(self, name: str, value: Value) -> None:
        """Assign to an attribute in the current lanes."""
        if name in self._read_only or self._is_data_descriptor(name):
            raise Untranslatable(f"an assignment to {name}")
        self._ctx.builder.assign(self.slot(name), value)
        self._ctx.iterators.log_write((self, name))

    def slot(self, name: str) -> Slot:
        """Return the slot of an instance attribute. A new one holds MISSING."""
        return self.slots.setdefault(name, Slot([(ALWAYS, MISSING)]))

    def get_from_class(self, name: str, after: type | None = None) -> Value:
        """Look an attribute up in the agent's class or, as `super` does, in the bases after one."""

        def look_up(cls: type) -> Value:
            if after is None:
                parameter = self._load_user_parameter(cls, name)
                if parameter is not MISSING:
                    return parameter
            for base in _bases_after(cls, after) if after else cls.__mro__:
                if name in vars(base):
                    return self._bind(vars(base)[name], cls)
            return MISSING

        return self._ctx.builder.for_each(self._classes, look_up)

    def _bind(self, member: Any, cls: type) -> Value:
        """Apply the descriptor protocol to a member of the agent's class."""
        if isinstance(member, FunctionType):
            return MethodType(member, self)
        if isinstance(member, property):
            return self._ctx.call(member.fget, self)
        if isinstance(member, staticmethod | classmethod):
            return member.__get__(None, cls)
        if hasattr(type(member), "__get__"):
            raise Untranslatable(f"a {type(member).__name__}")
        return member

    def _base_init(self, model: ModelProxy, opinion: Value) -> None:
        """Do what `OpinionAgent.__init__` does. Mesa's part of it leaves nothing to compile."""
        for _, cls in self._classes:
            for base in _bases_after(cls, OpinionAgent):
                if "__init__" in vars(base) and base not in mesa.Agent.__mro__:
                    raise Untranslatable("a base class after OpinionAgent that has an __init__")
        self.set("opinion", opinion)
        self.set("direction", 0)
        self.set("frustration", 0)
        defaults = {"epsilon": self.initial_epsilon, "mu": model.get("mu")}
        for name, default in defaults.items():
            self.set(name, self._ctx.call(getattr, self, name, default))

    def _model_generator(self, cls: type, name: str) -> Value:
        if getattr(cls, name) is not getattr(mesa.Agent, name):
            raise Untranslatable(f"an attribute called {name}")
        return self._model.get(name)

    def _is_data_descriptor(self, name: str) -> bool:
        members = (inspect.getattr_static(cls, name, None) for _, cls in self._classes)
        return any(hasattr(type(member), "__set__") for member in members)


class SuperProxy(Proxy):
    """The result of `super(cls, agent)`."""

    description = "a super"

    def __init__(self, agent: AgentProxy, cls: type) -> None:
        self._agent = agent
        self._cls = cls

    def get(self, name: str) -> Value:
        """Return the value of an attribute of a later base class, or MISSING."""
        return self._agent.get_from_class(name, after=self._cls)


def _bases_after(cls: type, base: type) -> tuple[type, ...]:
    return cls.__mro__[cls.__mro__.index(base) + 1 :]
