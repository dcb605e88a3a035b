"""Python's calls, attributes and operators, on stand-ins and constants alike."""

from __future__ import annotations

import enum
import functools
import inspect
import operator
import random
from collections.abc import Callable
from dis import Instruction
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from wd_mesa._run import is_own
from wd_mesa._translator import arithmetic, intrinsics, overloads
from wd_mesa._translator.builder import Lanes
from wd_mesa._translator.errors import Raises, Untranslatable
from wd_mesa._translator.frame import Call, State
from wd_mesa._translator.instructions import HANDLERS, IN_WORDS
from wd_mesa._translator.iterators import Iterators
from wd_mesa._translator.masks import ALWAYS, NEVER, Mask
from wd_mesa._translator.sequences import SEQUENCES, Memories
from wd_mesa._translator.values import (
    MISSING,
    TEXT,
    Choice,
    Closure,
    Marker,
    Memory,
    Number,
    Primitive,
    Stand,
    is_constant,
    is_number,
    name_of,
)

_MAX_DEPTH = 30
_READABLE = {"wd_mesa._engines.probes", "wd_mesa.agents", overloads.__name__, random.__name__}
_SIGNS: dict[str, Callable[..., Any]] = {
    "UNARY_NEGATIVE": operator.neg,
    "UNARY_POSITIVE": operator.pos,
}
_PLAIN = str | tuple | list | dict | range | frozenset | set | enum.Enum | type | None


class Python:
    """An interpreter whose numbers are vectors that it writes the instructions for."""

    def __init__(self, lanes: Lanes) -> None:
        self.lanes = lanes
        self.iterators = Iterators(lanes)
        self.memories = Memories(self)
        self._calls: list[Call] = []

    def execute(self, call: Call, state: State, instruction: Instruction) -> bool:
        """Carry out one instruction."""
        self.lanes.spend()
        if (name := instruction.opname) not in HANDLERS:
            raise Untranslatable(IN_WORDS.get(name, f"the instruction {name}"))
        return bool(HANDLERS[name](call, state, instruction))

    def note_effect(self) -> None:
        """Generators are run to their end at once, which is right only without effects."""
        if any(call.is_generator and is_user_defined(call.function) for call in self._calls):
            raise Untranslatable("a draw or an assignment inside a generator")

    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        """Call anything."""
        values = function, *args
        for place, value in enumerate(values):
            if isinstance(value, Choice):
                before, after = values[:place], values[place + 1 :]
                again = functools.partial(self.call, *before)
                return self.lanes.split(value.options, lambda each: again(each, *after, **kwargs))  # noqa: B023
        if isinstance(function, Primitive):
            return function.action(*args, **kwargs)
        if isinstance(function, MethodType):
            return self.call(function.__func__, function.__self__, *args, **kwargs)
        if _is_our_init(function):
            return self.call(self.attribute(args[0], "__begin__"), *args[1:], **kwargs)
        if (known := intrinsics.find(self, function, args, kwargs)) is not None:
            return known()
        if isinstance(function, FunctionType) and (
            is_user_defined(function) or function.__globals__["__name__"] in _READABLE
        ):
            function = Closure(function)
        if not isinstance(function, Closure):
            raise Untranslatable(f"a call of {name_of(function)}")
        if len(self._calls) > _MAX_DEPTH:
            raise Untranslatable("recursion")
        self._calls.append(Call(self, function, args, kwargs))
        result = self._calls[-1].run()
        self._calls.pop()
        return result

    def attribute(self, owner: Any, name: str) -> Any:
        """An attribute's value, or MISSING."""
        if not isinstance(name, str):
            raise Untranslatable(f"{name_of(name)} as the name of an attribute")
        if isinstance(owner, Stand):
            return owner.get(name)
        if isinstance(owner, (Memory, *SEQUENCES)) and not hasattr(owner, "_fields"):
            return self.memories.method(owner, name)
        if isinstance(owner, dict) and name == "get":
            return MethodType(overloads.get, owner)
        if isinstance(owner, random.Random | np.random.Generator):
            raise Untranslatable("a random generator other than self.model.rng and self.random")
        if not is_constant(owner) or isinstance(owner, dict | set):
            raise Untranslatable(f"{name} of {name_of(owner)}")
        if isinstance(owner, ModuleType | type | enum.Enum):
            return getattr(owner, name, MISSING)
        if hasattr(type(owner), "__getattr__"):
            raise Untranslatable(f"{name} of {name_of(owner)}")
        found = inspect.getattr_static(owner, name, MISSING)
        return (
            self.call(found.fget, owner)
            if isinstance(found, property)
            else getattr(owner, name, MISSING)
        )

    def set_attribute(self, owner: Any, name: str, value: Any) -> None:
        """Assign to an attribute."""
        self.note_effect()
        (owner if isinstance(owner, Stand) else Stand()).set(name, value)

    def operate(self, symbol: str, one: Any, other: Any, as_bool: bool = False) -> Any:
        """Apply a binary operator, as `dis` writes it."""
        if symbol == "[]":
            return self.memories.item(one, other)
        if symbol in ("in", "not in"):
            if isinstance(other, str):
                if not is_constant(one):
                    raise Untranslatable(f"a search for {name_of(one)} in a text")
                return self.evaluate(operator.contains, other, one) == (symbol == "in")
            found = self.truth(self.call(overloads.contains, other, one))
            return self.as_bool(found if symbol == "in" else self.lanes.without(ALWAYS, found))
        in_place = symbol not in arithmetic.OPERATORS
        symbol = symbol.removesuffix("=") if in_place else symbol
        if symbol not in arithmetic.OPERATORS:
            raise Untranslatable(f"the operator {symbol}")
        result = self._operate(symbol, one, other, in_place)
        return self.as_bool(self.truth(result)) if as_bool else result

    def unary(self, name: str, value: Any) -> Any:
        """Apply -, + or ~, by the name of its instruction."""
        function = _SIGNS.get(name)
        if function is None or not is_number(value):
            raise Untranslatable("~" if function is None else f"a sign before {name_of(value)}")
        if not isinstance(value, Number):
            return self.evaluate(function, value)
        if value.cases:
            return self.lanes.split(value.cases, function)
        if function is operator.neg:
            return arithmetic.negative(self.lanes, value)
        return Number(self.lanes.doubles(value), arithmetic.result_kinds(function, value))

    def truth(self, value: Any) -> Mask:
        """The lanes in which a value is true."""
        if isinstance(value, Choice):
            return self.truth(self.call(bool, value)) if value.options else NEVER
        if isinstance(value, Memory) and value.kind is not np.ndarray:
            return self.truth(self.call(len, value))
        if is_number(value) or isinstance(value, _PLAIN):
            return self.lanes.truth(value)
        raise Untranslatable(f"the truth of {name_of(value)}")

    def as_bool(self, mask: Mask) -> Any:
        """A mask as a value."""
        mask = self.lanes.given(mask, self.lanes.mask)
        return mask is ALWAYS if mask in (ALWAYS, NEVER) else Number(mask, frozenset({bool}), 1)

    def is_same(self, one: Any, other: Any) -> bool:
        """`one is other`."""
        unsure = [
            is_number(each) or isinstance(each, str | tuple | Marker) for each in (one, other)
        ]
        is_sure = (one is other and one is not TEXT) or {type(one), type(other)} == {bool}
        if all(unsure) and not is_sure:
            raise Untranslatable("`is` between numbers or texts")
        return one is other

    @staticmethod
    def evaluate(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """Apply a function that changes nothing to constants."""
        try:
            with np.errstate(all="raise", under="ignore"):
                return function(*args, **kwargs)
        except Exception as error:
            raise Raises(f"{type(error).__name__}: {error}") from None

    def _operate(self, symbol: str, one: Any, other: Any, in_place: bool) -> Any:
        pair = one, other
        if isinstance(one, Number) and one.cases and type(other) is int:
            return self.lanes.split(
                one.cases, lambda case: self._operate(symbol, case, other, in_place)
            )
        if isinstance(other, Number) and other.cases and type(one) is int:
            return self.lanes.split(
                other.cases, lambda case: self._operate(symbol, one, case, in_place)
            )
        if all(map(is_number, pair)):
            if any(isinstance(each, Number) for each in pair):
                return arithmetic.binary(self.lanes, symbol, one, other)
        elif symbol in "+*" and any(isinstance(each, (Memory, *SEQUENCES)) for each in pair):
            return self.memories.operate(symbol, one, other, in_place)
        elif any(isinstance(each, Number) for each in pair) and any(
            type(each) in (str, type(None)) for each in pair
        ):
            if symbol not in ("==", "!="):
                raise Raises(f"{symbol} between a number and something else")
            return symbol == "!="
        elif not all(
            is_constant(each) and (is_number(each) or isinstance(each, _PLAIN)) for each in pair
        ) or (in_place and isinstance(one, list | dict | set)):
            raise Untranslatable(f"{symbol} between {name_of(one)} and {name_of(other)}")
        return self.evaluate(arithmetic.OPERATORS[symbol], one, other)


def _is_our_init(function: Any) -> bool:
    """By its name, since a user may have put another in its place."""
    return name_of(function) == "OpinionAgent.__init__" and not is_user_defined(function)
