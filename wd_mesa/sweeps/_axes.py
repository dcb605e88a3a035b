"""One parameter's values in a sweep: however they are given, as a checked list."""

import dataclasses
import itertools
from collections.abc import Callable, Mapping, Sequence, Sized
from numbers import Number
from typing import Any

import numpy as np

from wd_mesa._base import (
    MAX_POINTS,
    OPINIONS,
    PARAMETERS,
    InputError,
    Parameter,
    check_point_count,
    parse_list,
)
from wd_mesa._networks import as_network
from wd_mesa._run import Distribution, Population, as_opinions, as_population, describe
from wd_mesa.schedulers import Regime, as_regime
from wd_mesa.sweeps._fingerprints import fingerprint

_CHECKS: dict[str, Callable[[Any], Any]] = {
    "strategy": as_population,
    "regime": as_regime,
    "network": as_network,
    "opinions": as_opinions,
}
_UNSET = "n", "opinions", "step_limit"  # None stands for what suits the rest


def check_axis(name: str, values: Any, own: Parameter | None = None) -> list[Any]:
    """One parameter's checked values, each once and each with a name of its own.

    `own` is its declaration, if it is the user's.
    """
    distinct: dict[Any, Any] = {}
    for value in listed_values(name, values, own):
        if own is not None:
            checked = own.check(value)
        elif value is None and name in _UNSET:
            checked = None
        else:
            checked = (_CHECKS.get(name) or PARAMETERS[name].check)(value)
        if own is not None and own.kind is str:  # it may be any object
            distinct.setdefault(checked if isinstance(checked, str) else id(checked), checked)
        else:
            distinct.setdefault(_sameness(checked), checked)
    if own is not None:
        return list(distinct.values())
    named: dict[Any, Any] = {}
    for number, value in enumerate(distinct.values(), 1):
        if describe(value) in named:
            new = {"name": f"{value.name} ({number})"}
            is_tuple = isinstance(value, Regime)
            value = value._replace(**new) if is_tuple else dataclasses.replace(value, **new)
        named[describe(value)] = value
    return list(named.values())


def code_of(value: Any) -> Any:
    """The classes of a strategy, the scheduler of a regime, or the source of a distribution."""
    if isinstance(value, Regime):
        return value.scheduler
    if isinstance(value, Population):
        return value.classes
    return value.source if isinstance(value, Distribution) else None


def _sameness(value: Any) -> Any:
    """Equal for values that are certainly the same. Users' code is never taken to be."""
    if isinstance(value, Regime):
        return id(value.scheduler) if vars(value.scheduler) else type(value.scheduler)
    return (
        describe(value),
        fingerprint(value),
        id(code_of(value)) if isinstance(value, Distribution) else code_of(value),
    )


def default_of(name: str) -> Any:
    """The one value of an axis that isn't given."""
    return None if name in _UNSET else PARAMETERS[name].default


def _is_flat(values: Any) -> bool:
    """Whether it is one profile, and not several or the names of distributions."""
    first = next(iter(values), 0) if isinstance(values, Sized) else None  # type: ignore[call-overload]
    return isinstance(first, Number) or (isinstance(first, str) and not first[:1].isalpha())


def listed_values(name: str, values: Any, own: Parameter | None = None) -> list[Any]:
    """One value or several, as a list."""
    if isinstance(values, str):
        if own is not None and own.kind is str:
            return [values]
        return parse_list(own or PARAMETERS.get(name, OPINIONS), values)
    if isinstance(values, set | frozenset):
        values = sorted(values, key=str)  # any fixed order, so that it can carry on
    if name == "network" and not isinstance(values, Sequence | np.ndarray):
        return [values]  # a graph is iterable too
    if isinstance(values, str | Mapping | Regime) or not np.iterable(values):
        return [values]
    if name == "opinions" and _is_flat(values):
        return [values]
    listed = list(itertools.islice(values, MAX_POINTS + 1))
    if not listed:
        raise InputError(f"The list of values for {name} is empty.")
    expanded: list[Any] = []
    for value in listed:
        expanded += listed_values(name, value, own) if isinstance(value, str) else [value]
        check_point_count(len(expanded), f"The list for {name}")
    return expanded
