"""The state of the interpreter, which the code for instructions, operators and functions shares."""

import abc
import enum
from collections.abc import Callable
from typing import Any

import numpy as np

from wd_mesa._run import is_user_defined
from wd_mesa._translator.builder import VectorBuilder
from wd_mesa._translator.errors import Bailout, Untranslatable
from wd_mesa._translator.frame import Frame
from wd_mesa._translator.iterators import IteratorTracker
from wd_mesa._translator.masks import ALWAYS, NEVER, Mask
from wd_mesa._translator.values import (
    BOOL,
    Choice,
    Number,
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
    """

    def __init__(self, builder: VectorBuilder) -> None:
        self.builder = builder
        self.iterators = IteratorTracker(builder)
        self.frames: list[Frame] = []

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
        return Number(mask, BOOL, 1)


def fold(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Call a function at compile time (constant folding). If it raises, the lanes bail out."""
    try:
        with np.errstate(all="raise", under="ignore"):
            return function(*args, **kwargs)
    except Exception as error:
        raise Bailout(f"{type(error).__name__}: {error}") from None
