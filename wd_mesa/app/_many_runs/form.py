"""The form of the Many runs view: which parameter to vary, over which values, and what to show."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from wd_mesa._base import (
    PARAMETERS,
    SUMMARISED,
    InputError,
    Parameter,
    float_text,
    integer_parameter,
    parse_list,
)
from wd_mesa._run import SHARE
from wd_mesa.app._inputs.catalog import MIX, check_choice
from wd_mesa.app._inputs.config import LIMITED_N, SHARE_PREFIX, GroupConfig
from wd_mesa.app._one_run.player import Player

MAX_VALUES = 101
MAX_RUNS = 1000
DENSITY = "opinions"  # the value of `show` for the bifurcation diagram
SHOW_LABELS = SUMMARISED | {DENSITY: "Where people end (the bifurcation diagram)"}
_RUNS = integer_parameter("runs", default=100, meaning="", low=2, high=MAX_RUNS)
_DEFAULT_RANGES = {
    "mu": "0.05:0.5:0.05",
    "f_max": "0:32:1",
    "n": "20:300:20",
    "noise": "0:0.2:0.01",
}


@dataclass(frozen=True)
class SweepForm:
    """The values of the form. Its field names are also keys of the query string.

    Attributes:
        against: The name of the control to vary.
        values: Its values as typed. Empty means a default range.
        runs: The number of runs at each value.
        show: An outcome's name, or `DENSITY`.
    """

    against: str = "epsilon"
    values: str = ""
    runs: int = _RUNS.default
    show: str = "biggest_cluster"

    def with_control(self, axes: dict[str, Parameter], name: str, text: str) -> SweepForm:
        """Return a copy with one control set from the browser's text."""
        if name == "against":
            return replace(self, against=check_choice(axes, "parameter", text), values="")
        if name == "runs":
            return replace(self, runs=_RUNS.parse(text))
        if name == "show":
            return replace(self, show=check_choice(SHOW_LABELS, "outcome", text))
        text = "".join(text.split())
        if text:
            parse_axis_values(axes[self.against], text)  # raises if they are invalid
        return replace(self, values=text)

    def restricted_to(self, axes: dict[str, Parameter]) -> SweepForm:
        """Return this form, switched to the first axis if its parameter can no longer be varied."""
        if self.against in axes:
            return self
        return replace(self, against=next(iter(axes)), values="")

    def values_text(self, parameter: Parameter, group: GroupConfig) -> str:
        """Return the values as typed, or else the parameter's default range."""
        if self.values:
            return self.values
        if self.against in ("epsilon", "epsilon_sd"):
            return _epsilon_range(self.against, group)
        if parameter is SHARE:
            return "0:1:0.05"
        return _DEFAULT_RANGES.get(self.against) or _user_parameter_range(parameter)


def available_axes(player: Player) -> dict[str, Parameter]:
    """Return the parameters that can be varied, by the name of their control."""
    catalog, group, configs = player.catalog, player.group, player.configs
    applies = {
        "epsilon": not group.has_epsilon_column,
        "mu": True,
        "f_max": any(config.uses_direction(catalog) for config in configs),
        "epsilon_sd": not group.has_epsilon_column,
        "noise": all(config.tolerance is None for config in configs),
    }
    axes = {name: PARAMETERS[name] for name in applies if applies[name]}
    networks = [catalog.networks[config.network].value for config in configs]
    fixes_n = any(network is not None and network.size is not None for network in networks)
    if group.upload is None and not fixes_n:
        axes["n"] = LIMITED_N
    for config in configs:
        if config.strategy == MIX:
            axes |= {SHARE_PREFIX + name: SHARE for name in catalog.mixable_strategies}
        for name, parameter in config.user_controls(catalog).items():
            if parameter.kind in (int, float):
                axes[name] = parameter
    return axes


def parse_axis_values(parameter: Parameter, text: str) -> list[Any]:
    """Parse a rising list of numbers, or from:to:step."""
    values = parse_list(replace(parameter, words={}), text)
    if not 2 <= len(values) <= MAX_VALUES:
        raise InputError(
            f"Many runs takes 2 to {MAX_VALUES} values, not {len(values):,}. "
            "wd-mesa sweep takes more."
        )
    if values != sorted(set(values)):
        raise InputError("List the values in rising order, each once, or write from:to:step.")
    return values


def _epsilon_range(name: str, group: GroupConfig) -> str:
    """Return a range in round steps, of which at most 50 cover half the opinions' span."""
    end = Decimal(repr(group.max_epsilon)) / 2
    unit = Decimal(repr(group.epsilon_step))
    step = min(factor * unit for factor in (1, 2, 5, 10) if 50 * factor * unit >= end)
    return _range_text(step, end, step) if name == "epsilon" else _range_text(0, 10 * step, step)


def _user_parameter_range(parameter: Parameter) -> str:
    """Return a range near the default, which is all that is known of a user parameter."""
    default = Decimal(repr(parameter.default or 1))
    if parameter.kind is int:
        step = abs(default) // 10 or Decimal(1)
        return _range_text(default, default + 10 * step, step)
    low, high = sorted([default / 10, default])
    return _range_text(low, high, abs(default) / 10)


def _range_text(*numbers: Decimal | int) -> str:
    return ":".join(float_text(float(number)) for number in numbers)
