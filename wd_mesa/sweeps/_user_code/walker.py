"""The depth-first walk over objects, classes and functions that every digest is made from.

A manifest stores two digests of user code, each with its own rules for what to follow:
`fingerprints.py` and `digests.py`. Both are part of the stored format, so the tokens that
an object gives must never change.
"""

import dis
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from numbers import Number
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from wd_mesa._run import closure_values


class Expansion(NamedTuple):
    """The tokens that stand for an object itself, and the objects to visit after it."""

    tokens: list[str]
    children: list[Any]


class ObjectWalker(ABC):
    """Turns an object and all that it refers to into text tokens. Subclasses give the rules.

    Attributes:
        strings: Every string met so far, which includes the names in bytecode.
    """

    def __init__(self) -> None:
        self.strings: set[str] = set()
        self._visit_numbers: dict[int, int] = {}
        self._visited: list[Any] = []  # keeps them alive, so that no id is reused

    def tokens(self, root: Any) -> Iterator[str]:
        """Yield the tokens of an object, depth first."""
        stack = [root]
        while stack:
            value = stack.pop()
            if value is None or isinstance(value, Number | str | bytes):
                if isinstance(value, str):
                    self.strings.add(value)
                yield repr(value)
            elif id(value) in self._visit_numbers:
                yield from self._back_reference(self._visit_numbers[id(value)])
            else:
                if self._tracks_identity(value):
                    self._visit_numbers[id(value)] = len(self._visited)
                    self._visited.append(value)
                expansion = self._expand(value)
                yield from expansion.tokens
                stack += reversed(expansion.children)

    @abstractmethod
    def _expand(self, value: Any) -> Expansion:
        """Return the tokens and children of anything but a number, a string or None."""

    @abstractmethod
    def _tracks_identity(self, value: Any) -> bool:
        """Return whether later references to an object are not followed, which ends cycles."""

    @abstractmethod
    def _back_reference(self, visit_number: int) -> list[str]:
        """Return the tokens for such a later reference."""


def is_plain_array(value: Any) -> bool:
    """Return whether a value is a NumPy array whose bytes are its whole content."""
    return isinstance(value, np.ndarray) and value.dtype.kind != "O"


def container_items(value: Any) -> list[Any] | None:
    """Return what a container, a graph or a table holds, or None for anything else."""
    if isinstance(value, list | tuple | range | np.ndarray):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, nx.Graph):
        return [nx.to_dict_of_dicts(value), dict(value.nodes(data=True))]
    if isinstance(value, pd.Series | pd.DataFrame):
        return [value.to_numpy(), *map(list, value.axes)]
    return None


def can_affect_run(name: str, member: Any) -> bool:
    """Return whether a member of a class or module is more than Python's or Mesa's bookkeeping."""
    is_bookkeeping = name.startswith(("__", "_abc_")) or name == "_datasets"
    return isinstance(member, FunctionType) or not is_bookkeeping


def referenced_values(function: FunctionType) -> list[Any]:
    """Return the globals that a function reads, and the values in its closure."""
    if sys.version_info >= (3, 14) and function.__code__.co_name == "__annotate__":
        return []  # it encloses its class's whole namespace, with the line number and caches
    global_values = [function.__globals__.get(name) for name in _global_names(function.__code__)]
    return global_values + closure_values(function)


def _global_names(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
