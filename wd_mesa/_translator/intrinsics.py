"""The functions of Python, `math` and NumPy that translated code may call."""

from __future__ import annotations

import functools
import inspect
import math
import operator
import sys
from collections import deque
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from wd_mesa._translator import arithmetic, overloads
from wd_mesa._translator.errors import NeedsConstant, Raises, Untranslatable
from wd_mesa._translator.values import (
    FRACTIONAL,
    KINDS,
    MISSING,
    TEXT,
    WHOLE,
    Choice,
    Items,
    Memory,
    Number,
    Primitive,
    Stand,
    is_constant,
    is_number,
    kinds_of,
    name_of,
)

if TYPE_CHECKING:
    from wd_mesa._translator.interpreter import Python

_RESTATED: dict[Any, Callable[..., Any]] = {
    min: overloads.lowest,
    max: overloads.highest,
    any: overloads.any_of,
    all: overloads.all_of,
    divmod: overloads.quotient_and_rest,
    math.isfinite: overloads.isfinite,
    math.isinf: overloads.isinf,
    math.isnan: overloads.isnan,
    math.isclose: overloads.isclose,
    np.isfinite: overloads.numpy_isfinite,
    np.isinf: overloads.numpy_isinf,
    np.isnan: overloads.numpy_isnan,
    np.round: overloads.numpy_round,
    np.clip: overloads.clip,
}
# Those that one exact instruction does, or none.
_EXACT: dict[Any, str | None] = {
    abs: "fabs",
    math.fabs: "fabs",
    round: "rint",
    math.floor: "floor",
    math.ceil: "ceil",
    math.copysign: "copysign",
    math.sqrt: "sqrt",
    **dict.fromkeys((int, np.int64, math.trunc), "trunc"),
    **dict.fromkeys((float, np.float64, operator.index), None),
}
_IN_C = (
    "exp expm1 exp2 log log2 log10 log1p pow cbrt erf erfc fmod "
    "sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh"
)


def find(
    python: Python, function: Any, args: Any, kwargs: dict[str, Any]
) -> Callable[[], Any] | None:
    """What to do for a call of a known function; None for any other."""
    if not isinstance(function, Hashable):
        return None
    if isinstance(function, type) and issubclass(function, BaseException):
        raise Raises("an exception")  # Mesa agents will see whether it is raised
    if function in _RESTATED:
        return lambda: _restated(python, function, args, kwargs)
    if function in _ON_ANYTHING:
        try:
            inspect.signature(_ON_ANYTHING[function]).bind(python, *args, **kwargs)
        except TypeError:
            raise Untranslatable(f"these arguments of {name_of(function)}") from None
        return lambda: _ON_ANYTHING[function](python, *args, **kwargs)
    of_math = getattr(math, getattr(function, "__name__", ""), None) is function
    if of_math or function in _EXACT or function in (pow, range) or isinstance(function, np.ufunc):
        return lambda: _on_numbers(python, function, args, kwargs)
    return None


def text(python: Python, function: Callable[..., str], value: Any, *spec: Any) -> Any:
    """What `format`, `str` or `repr` gives: the very text of a constant, or else TEXT."""
    if is_constant(spec):
        if isinstance(value, Number):  # the format may not suit its type
            for kind in value.kinds:
                python.evaluate(function, kind(-1), *spec)
            return TEXT
        if value is TEXT:
            python.evaluate(function, "", *spec)
            return TEXT
        if is_number(value) or type(value) in (str, type(None)):
            return python.evaluate(function, value, *spec)
    raise Raises(f"{name_of(value)} in formatted text")  # any code may lie behind that


def _restated(python: Python, function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    if all(type(each) in KINDS for each in (*args, *kwargs.values())):
        return python.evaluate(function, *args, **kwargs)
    return python.call(_RESTATED[function], *args, **kwargs)


def _on_numbers(python: Python, function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    lanes, name = python.lanes, function.__name__
    if kwargs or not all(is_number(each) or isinstance(each, str) for each in args):
        raise Untranslatable(f"these arguments of {name}")
    if is_constant(args):
        return python.evaluate(function, *args)
    if function is range:
        for place, number in enumerate(args):
            if isinstance(number, Number) and number.cases:
                return python.call(range, *args[:place], Choice(number.cases), *args[place + 1 :])
        raise NeedsConstant("a loop whose length changes during the run")
    if isinstance(function, np.ufunc):
        return arithmetic.call_ufunc(lanes, function, *args)
    if len(args) == 2 and function in (pow, math.log):
        return (
            python.operate("**", *args)
            if function is pow
            else python.call(overloads.log_to_base, *args)
        )
    if function not in _EXACT and name in _IN_C.split():
        return arithmetic.call_math(lanes, function, *args)
    if function not in _EXACT or len(args) != 1 + (function is math.copysign):
        raise Untranslatable(f"{name} of these numbers")
    kinds, instruction = arithmetic.result_kinds(function, *args), _EXACT[function]
    arithmetic.require_signs(lanes, function, args)
    if function is math.sqrt:
        lanes.fail(lanes.compare(args[0], "<", 0), "the square root of a negative number")
    result = lanes.intrinsic(instruction, *args) if instruction else lanes.doubles(args[0])
    if instruction in ("fabs", None):
        return Number(result, kinds, args[0].largest)
    return arithmetic.checked(lanes, result, kinds)


def _sum(python: Python, items: Any, start: Any = 0) -> Any:
    def add(walk: Items) -> Any:
        values = [start, *(item for _, item in walk.items)]
        if not all(map(is_number, values)):
            raise Untranslatable("a sum of what may not be numbers")
        kinds = frozenset().union(*map(kinds_of, values))
        if sys.version_info < (3, 12) or float not in kinds:
            return python.call(overloads.plain_sum, walk, start)
        if not kinds <= {bool, int, float}:
            raise Untranslatable("a sum of both Python's and NumPy's numbers")
        return python.call(overloads.compensated_sum, walk, start)

    return python.call(Primitive(add), python.memories.iterate(items))


def _zip(python: Python, first: Any, second: Any, strict: bool = False) -> Any:
    def paired(ones: Any, others: Any) -> Any:
        return python.evaluate(list, zip(ones, others, strict=strict))

    return python.memories.iterator(paired, first, second)


def _deque(python: Python, iterable: Any = (), maxlen: Any = None) -> Any:
    if not is_constant(maxlen):
        raise NeedsConstant("a maxlen that changes during the run")
    return python.memories.with_items(
        iterable,
        lambda items: python.memories.new(
            deque, tuple(python.evaluate(deque, items, maxlen)), maxlen
        ),
    )


def _array(python: Python, sequence: Any) -> Any:
    def make(items: tuple[Any, ...]) -> Any:
        kinds = [kinds_of(item) for item in items]
        if all(map(is_number, items)) and any(each <= FRACTIONAL for each in kinds):
            return python.memories.new(np.ndarray, tuple(map(python.memories.element, items)))
        raise Untranslatable("an array of anything but floats")

    return python.memories.with_items(_ordered(sequence, "an array"), make)


def _filled(python: Python, shape: Any, fill_value: Any) -> Any:
    return python.call(np.array, python.operate("*", (fill_value,), shape))


def _isinstance(python: Python, value: Any, kinds: Any) -> Any:
    if isinstance(value, Stand):
        return python.call(Primitive(lambda kind: issubclass(kind, kinds)), value.get("__class__"))
    if not (is_constant(value) or isinstance(value, Number | Memory | tuple | dict)):
        raise Untranslatable(f"isinstance of {name_of(value)}")
    types = (
        kinds_of(value)
        if is_number(value)
        else {value.kind if isinstance(value, Memory) else type(value)}
    )
    if len(answers := {issubclass(each, kinds) for each in types}) > 1:
        raise Untranslatable("isinstance of a number whose type varies")
    return answers.pop()


def _getattr(python: Python, owner: Any, name: str, default: Any = MISSING) -> Any:
    found = python.call(
        Primitive(lambda value: default if value is MISSING else value),
        python.attribute(owner, name),
    )
    if default is MISSING and not (is_number(found) or isinstance(found, Memory)):
        raise Untranslatable("getattr without a default")
    return found


def _of_array(function: Callable[..., Any]) -> Callable[..., Any]:
    def for_each_length(python: Python, a: Any) -> Any:
        items = _ordered(a, "NumPy's sum or mean")
        return python.memories.with_items(items, functools.partial(python.call, function))

    return for_each_length


def _ordered(sequence: Any, what: str) -> Any:
    if isinstance(sequence, Items | set | frozenset | dict):
        raise Untranslatable(f"{what} of a generator, an iterator, a set or a dict")
    return sequence


def _len(python: Python, sequence: Any) -> Any:
    if isinstance(sequence, Items):
        raise Untranslatable("len of an iterator")
    return python.memories.with_items(sequence, len)


def _reversed(python: Python, sequence: Any) -> Any:
    if isinstance(sequence, Items | set | frozenset):
        raise Untranslatable(f"reversed of {name_of(sequence)}")
    return python.memories.iterator(reversed, sequence)


def _enumerate(python: Python, iterable: Any, start: Any = 0) -> Any:
    start = python.call(operator.index, start)
    return python.memories.iterator(
        lambda items: [(python.operate("+", start, k), item) for k, item in enumerate(items)],
        iterable,
    )


def _typed_as(python: Python, result: Any, items: tuple[Any, ...]) -> Any:
    if not items or not all(kinds_of(item) & WHOLE for item in items):
        return result
    if all(kinds_of(item) <= WHOLE for item in items):
        return python.call(np.int64, result)
    lanes = python.lanes
    return arithmetic.checked(lanes, lanes.doubles(result), frozenset({np.int64, np.float64}))


_ON_ANYTHING: dict[Any, Callable[..., Any]] = {
    len: _len,
    tuple: lambda python, items=(): python.memories.with_items(items, tuple),
    list: lambda python, items=(): python.memories.with_items(
        items, functools.partial(python.memories.new, list)
    ),
    reversed: _reversed,
    enumerate: _enumerate,
    zip: _zip,
    sum: _sum,
    np.sum: _of_array(overloads.numpy_sum),
    np.mean: _of_array(overloads.numpy_mean),
    deque: _deque,
    np.array: _array,
    np.full: _filled,
    np.zeros: lambda python, shape: _filled(python, shape, 0.0),
    np.ones: lambda python, shape: _filled(python, shape, 1.0),
    bool: lambda python, value: python.as_bool(python.truth(value)),
    isinstance: _isinstance,
    getattr: _getattr,
    hasattr: lambda python, owner, name: python.call(
        Primitive(lambda value: value is not MISSING), python.attribute(owner, name)
    ),
    type: lambda python, value: python.attribute(value, "__class__"),
    super: lambda python, kind, agent: python.attribute(agent, "__super__")(kind),
    overloads.may_be_whole: lambda _, number: bool(kinds_of(number) & WHOLE),
    overloads.may_be_nan: lambda _, value: bool(kinds_of(value) & FRACTIONAL),
    overloads.typed_as: _typed_as,
}
