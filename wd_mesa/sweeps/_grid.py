"""A sweep's points: every combination of the values that were given for each parameter."""

from __future__ import annotations

import dataclasses
import itertools
import math
import re
from collections.abc import Mapping, Sequence, Sized
from numbers import Number
from typing import Any

import numpy as np

from wd_mesa._base import (
    MAX_POINTS,
    PARAMETERS,
    REPLICATE_BITS,
    InputError,
    check_point_count,
    parse_list,
    unknown_name,
    warn,
)
from wd_mesa._networks import as_network
from wd_mesa._run import F_MAX_UNUSED, Population, Settings, as_population, check_settings, describe
from wd_mesa.profiles import as_profile, scale_advice
from wd_mesa.schedulers import Regime, as_regime
from wd_mesa.sweeps._fingerprints import fingerprint

# Points are numbered in this order, the last axis fastest. It is part of the stored format.
LANE_AXES = ("strategy", "f_max", "mu", "inclusive", "major_share", "epsilon")
SHARED_AXES = ("opinions", *(name for name in PARAMETERS if name not in LANE_AXES))
MAX_ROWS = 1_000_000_000
_CHECKS = {"strategy": as_population, "regime": as_regime, "network": as_network}


def run_seed_of(seed: int, replicate: Any) -> Any:
    """A replicate's seed, which is the same at every point."""
    return (seed << REPLICATE_BITS) + replicate


@dataclasses.dataclass(frozen=True)
class Slab:
    """The points that differ only along `LANE_AXES`, and so can share opinions and pairs."""

    index: int
    shared: Settings
    lane_axes: dict[str, list[Any]]

    @property
    def size(self) -> int:
        """How many points it has."""
        return math.prod(map(len, self.lane_axes.values()))

    def points(self, lanes: range) -> list[Settings]:
        """Some of its points."""
        every = itertools.product(*self.lane_axes.values())
        return [
            self.shared.changed(**dict(zip(LANE_AXES, values, strict=True)))
            for values in itertools.islice(every, lanes.start, lanes.stop)
        ]


class Grid:
    """The checked values of every parameter, and the slabs of points that they span."""

    def __init__(self, given: Mapping[str, Any], runs: int = 1) -> None:
        for name in given:
            if name not in (*SHARED_AXES, *LANE_AXES):
                seeds = "; seeds come from `seed` and `runs`" * (name in ("rng", "run_seed"))
                raise unknown_name("parameter", name, [*PARAMETERS, "opinions"], seeds)
        listed = {name: listed_values(name, values) for name, values in given.items()}
        check_point_count(points := math.prod(map(len, listed.values())), "This grid")
        if points * runs > MAX_ROWS:
            raise InputError(f"That is {points * runs:,} runs in all; the limit is {MAX_ROWS:,}.")
        names = [each for each in listed.get("strategy", ()) if isinstance(each, str | type)]
        if len(set(names)) < len(names):
            warn(
                "Each strategy in the list is swept once, for the whole group. For one strategy "
                "an agent, put that list inside another."
            )
        self.axes = {
            name: check_axis(name, listed.get(name, [_default(name)]))
            for name in (*SHARED_AXES, *LANE_AXES)
        }
        lane_axes = {name: self.axes[name] for name in LANE_AXES}
        combinations = itertools.product(*(self.axes[name] for name in SHARED_AXES))
        self.slabs = [
            Slab(index, self._shared(dict(zip(SHARED_AXES, values, strict=True))), lane_axes)
            for index, values in enumerate(combinations)
        ]

    def described(self) -> dict[str, list[Any]]:
        """Each axis as plain values, for the manifest."""
        sizes = list(dict.fromkeys(slab.shared.n for slab in self.slabs))
        return {name: list(map(describe, axis)) for name, axis in self.axes.items()} | {"n": sizes}

    def fingerprints(self) -> dict[str, list[str]]:
        """The content of the axes that hold users' own data or code."""
        # Networks as matched to the people, which their labels can change.
        axes = self.axes | {"network": [slab.shared.network for slab in self.slabs]}
        digests = {name: list(map(fingerprint, axis)) for name, axis in axes.items()}
        return {name: digest for name, digest in digests.items() if any(digest)}

    def user_code(self) -> dict[str, list[Any]]:
        """All that may hold users' code. It is digested in full, and travels to the workers."""
        return {name: list(map(code_of, self.axes[name])) for name in ("strategy", "regime")}

    def advise(self) -> None:
        """Warn of an idle f_max, and once for each kind of ill fit of epsilon to a profile."""
        if len(self.axes["f_max"]) > 1 and [each.name for each in self.axes["strategy"]] == [
            "plain"
        ]:
            warn(F_MAX_UNUSED)
        bounds = list(itertools.product(self.axes["epsilon"], self.axes["inclusive"]))
        for profile in filter(None, self.axes["opinions"]):
            values, by_kind = np.unique(profile.opinions), dict[str, str]()
            for bound in bounds[: max(1, 2_000_000 // len(values))]:
                for advice in scale_advice(values, *bound):
                    by_kind.setdefault(re.sub(r"[-\d.e+]+", "", advice), advice)
            for advice in by_kind.values():
                warn(advice)

    def _shared(self, values: dict[str, Any]) -> Settings:
        # A list of one strategy for each agent has a say in n, so all such lists must agree.
        per_agent = [each for each in self.axes["strategy"] if each.chosen is not None]
        shared = check_settings(**values, strategy=next(iter(per_agent), "plain"))
        for strategy in per_agent[1:]:
            check_settings(n=shared.n, strategy=strategy)
        return shared


def check_axis(name: str, values: Any) -> list[Any]:
    """One parameter's checked values, each once and each with a name of its own."""
    distinct: dict[Any, Any] = {}
    for value in listed_values(name, values):
        if value is None and name in ("n", "opinions"):
            checked = None
        elif name == "opinions":
            checked = as_profile(value)
        else:
            checked = _CHECKS.get(name, PARAMETERS[name].check)(value)
        distinct.setdefault(_sameness(checked), checked)
    named: dict[Any, Any] = {}
    for number, value in enumerate(distinct.values(), 1):
        if describe(value) in named:
            new = {"name": f"{value.name} ({number})"}
            is_tuple = isinstance(value, Regime)
            value = value._replace(**new) if is_tuple else dataclasses.replace(value, **new)
        named[describe(value)] = value
    return list(named.values())


def code_of(value: Population | Regime) -> Any:
    """The classes of a strategy, or the scheduler of a regime."""
    return value.scheduler if isinstance(value, Regime) else value.classes


def _sameness(value: Any) -> Any:
    """Equal for values that are certainly the same. Users' code is never taken to be."""
    if isinstance(value, Regime):
        return id(value.scheduler) if vars(value.scheduler) else type(value.scheduler)
    return describe(value), fingerprint(value), getattr(value, "classes", None)


def _default(name: str) -> Any:
    return None if name in ("n", "opinions") else PARAMETERS[name].default


def _is_flat(values: Any) -> bool:
    return isinstance(values, Sized) and isinstance(next(iter(values), 0), Number | str)  # type: ignore[call-overload]


def listed_values(name: str, values: Any) -> list[Any]:
    """One value or several, as a list."""
    if isinstance(values, str) and name != "opinions":
        return parse_list(PARAMETERS[name], values)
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
        expanded += listed_values(name, value) if isinstance(value, str) else [value]
        check_point_count(len(expanded), f"The list for {name}")
    return expanded
