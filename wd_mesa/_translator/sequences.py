"""Lists, tuples, deques and arrays of a few items, each of which is a vector of its own."""

from __future__ import annotations

import functools
import math
from collections import deque
from collections.abc import Callable, Iterable
from types import MethodType
from typing import TYPE_CHECKING, Any

import numpy as np

from wd_mesa._translator import overloads
from wd_mesa._translator.errors import NeedsConstant, Untranslatable
from wd_mesa._translator.masks import ALWAYS
from wd_mesa._translator.values import (
    TRUTHS,
    Items,
    Memory,
    Number,
    Options,
    Primitive,
    Slot,
    is_constant,
    is_number,
    kinds_of,
    name_of,
)

if TYPE_CHECKING:
    from wd_mesa._translator.interpreter import Python

SEQUENCES = tuple, list, range, deque, np.ndarray
_LONGEST = 256
_CHANGES = {
    "append",
    "appendleft",
    "extend",
    "insert",
    "pop",
    "popleft",
    "clear",
    "reverse",
    "__setitem__",
    "__delitem__",
}
_READINGS: dict[str, Callable[..., Any]] = {
    "count": overloads.count,
    "sum": overloads.numpy_sum,
    "mean": overloads.numpy_mean,
}


class Memories:
    """What translated code can do with sequences."""

    def __init__(self, python: Python) -> None:
        self._python, self._lanes = python, python.lanes

    def new(self, kind: type, items: tuple[Any, ...], maxlen: int | None = None) -> Memory:
        """A sequence that can be changed. It exists only in the present lanes."""
        return Memory(kind, Slot([(self._lanes.mask, items)]), maxlen)

    def with_items(self, sequence: Any, action: Callable[[tuple[Any, ...]], Any]) -> Any:
        """Do something with the items, once for each length that the sequence may have."""
        iterators = self._python.iterators
        if isinstance(sequence, Memory):
            iterators.reads.append(sequence.items)
            return self._lanes.split(sequence.items.options, action)
        if isinstance(sequence, Items):  # some of them may be absent in some lanes
            if all(
                self._lanes.given(where, self._lanes.mask) is ALWAYS for where, _ in sequence.items
            ):
                iterators.begin(sequence)
                iterators.require_unchanged(sequence)
                return action(tuple(item for _, item in sequence.items))
            gathered = self._python.call(overloads.gathered, sequence)
            return self.with_items(gathered, action)
        if (
            not isinstance(sequence, (*SEQUENCES, dict, frozenset, set, str))
            or len(sequence) > _LONGEST
        ):
            raise Untranslatable(
                f"going through {name_of(sequence)}, or one of over {_LONGEST} items"
            )
        return action(tuple(sequence))

    def iterate(self, sequence: Any) -> Any:
        """An iterator."""
        if isinstance(sequence, Items):
            return sequence
        return self.iterator(lambda items: items, sequence)

    def iterator(self, arrange: Callable[..., Iterable[Any]], *sequences: Any) -> Any:
        """An iterator over what `arrange` makes of the items of each sequence."""
        iterators = self._python.iterators
        first_read = len(iterators.reads)

        def gather(*found: tuple[Any, ...]) -> Any:
            if len(found) < len(sequences):
                return self.with_items(sequences[len(found)], functools.partial(gather, *found))
            return iterators.new(((ALWAYS, item) for item in arrange(*found)), first_read)

        return gather()

    def element(self, number: Any) -> Any:
        """A number as an array holds it."""
        number = self._python.call(np.float64, number)
        if isinstance(number, float) and math.isnan(number):  # each read makes another object
            return Number(self._lanes.doubles(number), frozenset({np.float64}))
        return number

    def item(self, sequence: Any, index: Any) -> Any:
        """`sequence[index]`."""
        kind, evaluate = _kind_of(sequence), self._python.evaluate
        if isinstance(index, slice):
            if kind not in (list, tuple):  # an array's slice is a view, and a deque has none
                raise Untranslatable(f"a slice of {name_of(sequence)}")
            _require_constant(index.start, index.stop, index.step)
            return self.with_items(sequence, lambda items: self._like(kind, items[index]))
        if kind is dict:
            if is_constant(index):
                return evaluate(sequence.__getitem__, index)
            return self._python.call(overloads.look_up, tuple(sequence.items()), index)
        if kind is np.ndarray and type(index) is tuple and len(index) == 2:
            return self._python.call(overloads.entry, sequence, *index)
        if not issubclass(kind, SEQUENCES) or not is_number(index):
            raise Untranslatable(f"this index into {name_of(sequence)}")
        if kind is np.ndarray:
            _refuse_truths(index)
        return self.with_items(
            sequence, lambda items: self._at(index, items, lambda k: evaluate(items.__getitem__, k))
        )

    def operate(self, symbol: str, one: Any, other: Any, in_place: bool) -> Any:
        """+ or * with a list or a tuple."""
        if symbol == "*" and is_number(one):
            one, other = other, one
        kind = _kind_of(one)
        if in_place and kind is not tuple:
            if symbol != "+" or kind is np.ndarray:
                raise Untranslatable(f"{symbol}= on {name_of(one)}")
            self._python.call(self.method(one, "extend"), other)
            return one
        if kind not in (list, tuple) or not (
            is_number(other) if symbol == "*" else _kind_of(other) is kind
        ):
            raise Untranslatable(f"{symbol} between {name_of(one)} and {name_of(other)}")
        if symbol == "*":
            _require_constant(other)
            repeat = functools.partial(self._python.evaluate, tuple.__mul__)
            return self.with_items(one, lambda items: self._like(kind, repeat(items, other)))
        return self.with_items(
            one,
            lambda first: self.with_items(other, lambda second: self._like(kind, first + second)),
        )

    def method(self, sequence: Any, name: str) -> Any:
        """A sequence's attribute."""
        kind = _kind_of(sequence)
        if name == "maxlen" and kind is deque:
            return sequence.maxlen
        if name in _READINGS and hasattr(kind, name):
            return MethodType(_READINGS[name], sequence)
        if name not in _CHANGES or not hasattr(kind, name):
            raise Untranslatable(f"{name} of {name_of(sequence)}")
        if not isinstance(sequence, Memory):
            raise Untranslatable(f"a change to {name_of(sequence)} that all agents share")
        return Primitive(functools.partial(self._change, sequence, name))

    def _change(self, memory: Memory, name: str, *args: Any) -> Any:
        self._python.note_effect()
        if name == "extend":
            if isinstance(args[0], Items) and memory.items in args[0].reads:
                raise Untranslatable(f"a change to {name_of(memory)} in a loop over it")
            return self.with_items(args[0], lambda more: self._apply(memory, name, more))
        if args and isinstance(args[0], slice):
            _require_constant(args[0].start, args[0].stop, args[0].step)
            if memory.kind is not list or name != "__delitem__":
                raise Untranslatable("an assignment to a slice")
        if memory.kind is np.ndarray:
            _refuse_truths(args[0])
            args = args[0], self.element(args[1])
        return self._apply(memory, name, *args)

    def _apply(self, memory: Memory, name: str, *args: Any) -> Any:
        """Python's own list or deque does the change, with stand-ins for items."""

        def change(items: tuple[Any, ...], *args: Any) -> Any:
            real = deque(items, memory.maxlen) if memory.kind is deque else list(items)
            result = self._python.evaluate(getattr(real, name), *args)
            self._lanes.assign(memory.items, tuple(real))
            self._python.iterators.note_write(memory.items)
            return result

        if (
            name in ("append", "appendleft", "extend")
            or not args
            or not isinstance(args[0], Number)
        ):
            return self.with_items(memory, lambda items: change(items, *args))
        return self.with_items(
            memory, lambda items: self._at(args[0], items, lambda k: change(items, k, *args[1:]))
        )

    def _at(self, index: Any, items: tuple[Any, ...], action: Callable[[Any], Any]) -> Any:
        """Do something for each place that an index may name."""
        if not isinstance(index, Number):
            return action(index)
        if index.cases:
            return self._lanes.split(index.cases, action)
        if not index.kinds <= {bool, int, np.int64}:
            raise Untranslatable("an index that may not be a whole number")
        lanes, rest = self._lanes, ALWAYS
        options: Options = []
        for place in range(len(items)):
            named = lanes.either(
                *(lanes.compare(index, "==", k) for k in (place, place - len(items)))
            )
            options.append((lanes.both(rest, named), place))
            rest = lanes.without(rest, named)
        lanes.fail(rest, "an index out of range")
        return lanes.split(options, action)

    def _like(self, kind: type, items: tuple[Any, ...]) -> Any:
        if len(items) > _LONGEST:
            raise Untranslatable(f"a sequence of over {_LONGEST} items")
        return items if kind is tuple else self.new(kind, items)


def _kind_of(sequence: Any) -> type:
    return sequence.kind if isinstance(sequence, Memory) else type(sequence)


def _refuse_truths(index: Any) -> None:
    if kinds_of(index) & TRUTHS:  # to NumPy it is a mask, and not 0 or 1
        raise Untranslatable("a truth value as an array's index")


def _require_constant(*values: Any) -> None:
    if not is_constant(values):
        raise NeedsConstant("a length that changes during the run")
