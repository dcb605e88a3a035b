"""Telling users' profiles, networks and classes apart by their content, not by their names.

A sweep that carries on after its class was edited would mix two models' rows.
"""

import hashlib
from collections.abc import Iterator
from numbers import Number
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from wd_mesa._networks import GivenNetwork
from wd_mesa._population import Population
from wd_mesa._profile import Profile
from wd_mesa.schedulers import Regime


def fingerprint(value: Any) -> str:
    """A digest of what a checked value holds beyond its name; empty if the name says it all."""
    content: list[Any] = []
    if isinstance(value, Profile):
        content = [value.opinions]
    elif isinstance(value, GivenNetwork):
        content = [value.links, value.size, value.nodes]
    elif isinstance(value, Population):
        content = [each for each in value.classes if _is_users(each)]
        content += [] if value.chosen is None else [value.chosen, value.names]
    elif isinstance(value, Regime) and (_is_users(type(value.scheduler)) or vars(value.scheduler)):
        content = [type(value.scheduler), vars(value.scheduler)]
    if not content:
        return ""
    return hashlib.sha256("\0".join(_tokens(content, [])).encode()).hexdigest()[:16]


def _is_users(thing: type | FunctionType) -> bool:
    return str(thing.__module__).partition(".")[0] not in ("wd_mesa", "mesa", "builtins", "typing")


def _tokens(value: Any, within: list[int]) -> Iterator[str]:
    if id(value) in within:  # a method that uses super() refers back to its class
        return
    if value is None or isinstance(value, Number | str | bytes):
        yield repr(value)
    elif isinstance(value, np.ndarray) and value.dtype.kind != "O":
        yield hashlib.sha256(value.tobytes()).hexdigest()
    for part in _parts(value):
        yield from _tokens(part, [*within, id(value)])


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(item for item in map(repr, value) if " at 0x" not in item)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, type):
        members = [item for each in filter(_is_users, value.__mro__) for item in vars(each).items()]
        return sorted(filter(_is_behaviour, members), key=lambda item: item[0])
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, FunctionType):
        return [value.__code__, value.__defaults__, *_surroundings(value)]
    return []


def _is_behaviour(member: tuple[str, Any]) -> bool:
    name, value = member
    bookkeeping = name.startswith("__") or name == "_datasets"  # Python's and Mesa's
    return isinstance(value, FunctionType) or not bookkeeping


def _surroundings(function: FunctionType) -> list[Any]:
    """The constants and helper functions of its own module that a function uses."""
    used = [function.__globals__.get(name) for name in function.__code__.co_names]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    return [
        each
        for each in used
        if isinstance(each, Number | str | tuple | dict | np.ndarray)
        or (isinstance(each, FunctionType) and each.__module__ == function.__module__)
    ]
