"""The state of the interpreter, which the code for instructions, operators and functions shares.

Iterators are eager: their items are computed at once. They agree with Python's lazy ones if each is
consumed only once, and if nothing that its items depend on changes while it is in use. The context
logs reads and writes in order to refuse any other use.
"""

import abc
import enum
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from wd_mesa._run import is_user_defined
from wd_mesa._translator.builder import VectorBuilder
from wd_mesa._translator.errors import Bailout, Untranslatable
from wd_mesa._translator.frame import Frame
from wd_mesa._translator.masks import ALWAYS, NEVER, Mask
from wd_mesa._translator.values import (
    BOOL,
    Alternatives,
    Choice,
    EagerIterator,
    Number,
    Slot,
    SymbolicList,
    Value,
    describe_value,
    is_number,
)

# Beside numbers, the types whose truth and operators can be evaluated at compile time.
PLAIN_TYPES = str | tuple | list | dict | range | frozenset | set | enum.Enum | type | None


class Context(abc.ABC):
    """The interpreter as the layers below it see it. `Interpreter` adds `call`.

    Attributes:
        frames: The call stack.
        reads: The locations that the code has read, in order. A location is the slot of a variable
            or of a list's contents, or an agent paired with the name of an attribute.
        writes: The locations that it has written, in order, each with the lanes.
    """

    def __init__(self, builder: VectorBuilder) -> None:
        self.builder = builder
        self.frames: list[Frame] = []
        self.reads: list[Hashable] = []
        self.writes: list[tuple[Mask, Hashable]] = []

    @property
    def frame(self) -> Frame:
        """The frame of the innermost call."""
        return self.frames[-1]

    @abc.abstractmethod
    def call(self, function: Value, /, *args: Value, **kwargs: Value) -> Value:
        """Translate a call of any supported function in the current lanes; return its result."""

    def check_side_effect(self) -> None:
        """Refuse a side effect in a user's generator, since that is run to its end at once."""
        if any(frame.is_generator and is_user_defined(frame.function) for frame in self.frames):
            raise Untranslatable("a draw or an assignment inside a generator")

    def write(self, slot: Slot, value: Value, location: Hashable = None) -> None:
        """Assign to a slot in the current lanes, and log the location, by default the slot."""
        self.builder.assign(slot, value)
        self.writes.append((self.builder.mask, location or slot))

    def new_iterator(self, items: Alternatives, first_read: int) -> EagerIterator:
        """Return an iterator whose items depend on the reads from index `first_read` on."""
        return EagerIterator(items, frozenset(self.reads[first_read:]), len(self.writes))

    def start_iterator(self, iterator: EagerIterator) -> None:
        """Record that the current lanes begin to consume an iterator."""
        if self.builder.overlap(iterator.started, self.builder.mask):
            raise Untranslatable("an iterator that is used twice")
        iterator.started = self.builder.union(iterator.started, self.builder.mask)
        self.reads += iterator.reads  # an iterator around this one depends on them too

    def require_unchanged(self, iterator: EagerIterator) -> None:
        """Refuse the code if Python, which computes the next item only now, could get another."""
        for mask, location in self.writes[iterator.first_write :]:
            if location in iterator.reads and self.builder.overlap(mask, self.builder.mask):
                raise Untranslatable(
                    "a change to a list in a loop over it, or to what a generator still has to read"
                )

    def truth(self, value: Value) -> Mask:
        """Return the lanes in which a value is true."""
        if isinstance(value, Choice):
            return self.truth(self.call(bool, value)) if value.alternatives else NEVER
        if isinstance(value, SymbolicList) and value.python_type is not np.ndarray:
            return self.truth(self.call(len, value))
        if is_number(value) or isinstance(value, PLAIN_TYPES):
            return self.builder.truth(value)
        raise Untranslatable(f"the truth of {describe_value(value)}")

    def to_bool(self, value: Value, negate: bool = False) -> bool | Number:
        """Return `bool(value)` or `not value`, as a constant if all current lanes agree."""
        mask = self.truth(value)
        mask = self.builder.simplify(self.builder.invert(mask) if negate else mask)
        if mask in (ALWAYS, NEVER):
            return mask is ALWAYS
        return Number(mask, BOOL, max_abs=1)


def fold(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Call a function at compile time (constant folding). If it raises, the lanes bail out."""
    try:
        with np.errstate(all="raise", under="ignore"):
            return function(*args, **kwargs)
    except Exception as error:
        raise Bailout(f"{type(error).__name__}: {error}") from None
