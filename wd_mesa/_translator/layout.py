"""How an agent's attributes lie in memory, as rows of one double a lane."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from types import MethodType
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from wd_mesa._translator.builder import Lanes, largest
from wd_mesa._translator.errors import Untranslatable
from wd_mesa._translator.masks import ALWAYS, NEVER
from wd_mesa._translator.values import (
    MAX_ITEMS,
    MISSING,
    TRUTHS,
    Marker,
    Memory,
    Number,
    Options,
    Slot,
    Stand,
    is_constant,
    is_number,
    kinds_of,
    name_of,
)

# An agent's rows begin with these. The last two are there only if people differ in them.
OPINION, DIRECTION, FRUSTRATION, EPSILON, MU = range(5)
BASICS = "opinion", "direction", "frustration", "epsilon", "mu"
_MOST_SHAPES = 12


class Shape(NamedTuple):
    """One form that an attribute takes: a number, a sequence of some length, or a constant."""

    kind: type | None  # Number, a type of sequence, or None for a constant
    length: int = 0
    detail: Any = None  # a deque's maxlen, or what tells the constant from others


@dataclass
class Field:
    """An attribute: a row for each of its numbers, and one more to tell its shapes apart."""

    shapes: dict[Shape, Any] = field(default_factory=dict)  # with the constants themselves
    kinds: frozenset[type] = frozenset()
    largest: float = 1  # as for sides and truth values, or else infinite
    has_unsure_zero: bool = False

    @property
    def rows(self) -> int:
        """How many rows it takes."""
        return max((shape.length for shape in self.shapes), default=0) + (len(self.shapes) > 1)

    def admit(self, name: str, lanes: Lanes, options: Options) -> None:
        """Make room for these values."""
        for _, shape, constant, numbers in _flattened(name, lanes, options):
            self.shapes.setdefault(shape, constant)
            if shape.kind is deque and shape.detail:  # it will fill up, so spare the passes
                for length in range(shape.length, min(shape.detail, MAX_ITEMS) + 1):
                    self.shapes.setdefault(shape._replace(length=length), None)
            elif len(self.shapes) > _MOST_SHAPES:
                raise Untranslatable(
                    f"self.{name}, which keeps growing; a deque with a maxlen doesn't"
                )
            self.kinds = self.kinds.union(*map(kinds_of, numbers))
            if not all(largest(number) <= 1 for number in numbers):
                self.largest = np.inf
            self.has_unsure_zero |= any(map(lanes.has_unsure_zero, numbers))

    def load(self, lanes: Lanes, rows: list[ir.Value], shared: Callable[[Any], Any]) -> Options:
        """Its value in each lane. `shared` gives the stand-in that a constant names, if any."""
        numbers = [Number(row, self.kinds, self.largest) for row in rows]
        if self.has_unsure_zero:
            lanes.unsure_zeros.update(map(id, rows))
        if self.kinds <= TRUTHS:
            numbers = [Number(lanes.truth(each), self.kinds, 1) for each in numbers]
        options: Options = []
        memories: dict[Any, Memory] = {}
        rest = ALWAYS
        for tag, (shape, constant) in enumerate(self.shapes.items()):
            is_last = tag == len(self.shapes) - 1
            where = rest if is_last else lanes.both(rest, lanes.compare(rows[-1], "==", tag))
            rest, items = lanes.without(rest, where), tuple(numbers[: shape.length])
            if shape.kind in (None, Number, tuple):
                options.append(
                    (
                        where,
                        shared(constant)
                        if shape.kind is None
                        else items
                        if shape.kind is tuple
                        else items[0],
                    )
                )
                continue
            memory = memories.setdefault(
                (shape.kind, shape.detail), Memory(shape.kind, Slot([]), shape.detail)
            )
            memory.items.options.append((where, items))
            options.append((where, memory))
        return lanes.merged(options)

    def store(self, name: str, lanes: Lanes, options: Options) -> list[Any]:
        """The numbers for its rows."""
        rows: list[Any] = [None] * self.rows
        for where, shape, _, numbers in _flattened(name, lanes, options):
            tag = {self.rows - 1: list(self.shapes).index(shape)} if len(self.shapes) > 1 else {}
            for row, number in (dict(enumerate(numbers)) | tag).items():
                rows[row] = number if rows[row] is None else lanes.blend(where, number, rows[row])
        return [0 if number is None else number for number in rows]

    def value(self, rows: list[float]) -> Any:
        """What it is in Python, from one lane's rows. A number whose type varies is a float."""
        shape, constant = list(self.shapes.items())[int(rows[-1]) if len(self.shapes) > 1 else 0]
        kind = next(iter(self.kinds)) if len(self.kinds) == 1 else float
        items = [kind(number) for number in rows[: shape.length]]
        if shape.kind in (None, Number):
            return items[0] if items else constant
        if shape.kind is np.ndarray:
            return np.array(items)
        return deque(items, shape.detail) if shape.kind is deque else shape.kind(items)


class Layout:
    """The rows of an agent of any of some classes. In a mix, the last holds the class's number.

    Attributes:
        personal: Whether each person has rows for an epsilon and a mu.
    """

    def __init__(self, classes: Iterable[type], personal: bool) -> None:
        self.classes, self.personal = list(dict.fromkeys(classes)), personal
        self.fields = {name: Field({Shape(Number, 1): None}) for name in BASICS}

    @property
    def is_mixed(self) -> bool:
        """Whether there are several classes."""
        return len(self.classes) > 1

    @property
    def rows(self) -> int:
        """How many rows there are."""
        return sum(len(rows) for _, _, rows in self.places()) + self.is_mixed

    def places(self) -> Iterator[tuple[str, Field, range]]:
        """Each attribute that has rows, and which."""
        start = 0
        for name, each in self.fields.items():
            if self.personal or name not in BASICS[EPSILON:]:
                yield name, each, range(start, start + each.rows)
                start += each.rows

    def outline(self) -> Any:
        """Equal for equal layouts."""
        return self.personal, [
            (list(each.shapes), each.kinds, each.largest, each.has_unsure_zero)
            for each in self.fields.values()
        ]

    def agent(self, rows: list[float]) -> tuple[type, dict[str, Any]]:
        """An agent's class and attributes, from its rows in one lane."""
        found = {name: each.value(rows[at.start : at.stop]) for name, each, at in self.places()}
        kind = self.classes[int(rows[-1]) if self.is_mixed else 0]
        return kind, {name: value for name, value in found.items() if not isinstance(value, Marker)}


def _flattened(
    name: str, lanes: Lanes, options: Options
) -> Iterator[tuple[Any, Shape, Any, tuple[Any, ...]]]:
    """The lanes, shape, constant and numbers of each value that an attribute may have."""
    for where, value in options:
        if is_number(value):
            yield where, Shape(Number, 1), None, (value,)
        elif isinstance(value, Memory) or (type(value) is tuple and all(map(is_number, value))):
            memory = value if isinstance(value, Memory) else Memory(tuple, Slot([(ALWAYS, value)]))
            for inner, items in memory.items.options:
                if len(items) > MAX_ITEMS or not all(map(is_number, items)):
                    raise Untranslatable(
                        f"self.{name}, which holds over {MAX_ITEMS} items or not just numbers"
                    )
                if (both := lanes.both(where, inner)) is not NEVER:
                    yield both, Shape(memory.kind, len(items), memory.maxlen), None, items
        elif isinstance(value, Stand) and value.shared_as:
            yield where, Shape(None, 0, value.shared_as), Marker(value.shared_as), ()
        elif value is MISSING or (is_constant(value) and not isinstance(value, MethodType)):
            yield (
                where,
                Shape(None, 0, value if isinstance(value, str | range) else id(value)),
                value,
                (),
            )
        else:
            raise Untranslatable(f"self.{name}, which holds {name_of(value)}")
