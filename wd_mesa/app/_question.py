"""What Many runs is asked: which parameter to vary, over which values, and what to show."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from wd_mesa._base import (
    PARAMETERS,
    SUMMARISED,
    InputError,
    Parameter,
    exact,
    parse_list,
    whole_number,
)
from wd_mesa._run import SHARE
from wd_mesa.app._offer import MIX, Offer, one_of
from wd_mesa.app._setup import SHARE_OF, Group, N, Setup, mixable

MAX_VALUES, MAX_RUNS = 101, 1000
RUNS = whole_number("runs", 100, "", 2, MAX_RUNS)
DENSITY = "opinions"
SHOWN = SUMMARISED | {DENSITY: "Where people end (the bifurcation diagram)"}
QUESTION_CONTROLS = "against", "values", "runs", "show"
_USUAL = {
    "mu": "0.05:0.5:0.05",
    "f_max": "0:32:1",
    "n": "20:300:20",
    "noise": "0:0.2:0.01",
}


@dataclass(frozen=True)
class Question:
    """The controls of Many runs. Empty `values` are the parameter's usual ones."""

    against: str = "epsilon"
    values: str = ""
    runs: int = RUNS.default
    show: str = "biggest_cluster"

    def changed(self, axes: dict[str, Parameter], name: str, text: str) -> Question:
        """This question with one of `QUESTION_CONTROLS` set to what the browser sent."""
        if name == "against":
            return replace(self, against=one_of(axes, "parameter", text), values="")
        if name == "runs":
            return replace(self, runs=RUNS.parse(text))
        if name == "show":
            return replace(self, show=one_of(SHOWN, "outcome", text))
        if text := "".join(text.split()):
            _values(axes[self.against], text)
        return replace(self, values=text)

    def among(self, axes: dict[str, Parameter]) -> Question:
        """This question, or one about the first of `axes` if its own parameter is gone."""
        return self if self.against in axes else self.changed(axes, "against", next(iter(axes)))

    def listed(self, parameter: Parameter, group: Group) -> tuple[str, list[Any]]:
        """The values, as text and as numbers."""
        text = self.values or _usual_values(self.against, parameter, group)
        return text, _values(parameter, text)


def axes_of(offer: Offer, group: Group, setups: list[Setup]) -> dict[str, Parameter]:
    """The numbers that can be varied, by the name of their control."""
    has_bounds = group.profile is not None and group.profile.epsilons is not None
    applies = {
        "epsilon": not has_bounds,
        "mu": True,
        "f_max": any(setup.looks(offer) for setup in setups),
        "epsilon_sd": not has_bounds,
        "noise": all(setup.tolerance is None for setup in setups),
    }
    axes = {name: PARAMETERS[name] for name in applies if applies[name]}
    networks = (offer.networks[setup.network].value for setup in setups)
    if group.upload is None and all(each is None or each.size is None for each in networks):
        axes["n"] = N
    for setup in setups:
        if setup.strategy == MIX:
            axes |= {SHARE_OF + name: SHARE for name in mixable(offer)}
        own = setup.own_controls(offer)
        axes |= {name: each for name, each in own.items() if each.kind in (int, float)}
    return axes


def _values(parameter: Parameter, text: str) -> list[Any]:
    values = parse_list(replace(parameter, words={}), text)
    if not 2 <= len(values) <= MAX_VALUES:
        raise InputError(
            f"Many runs takes 2 to {MAX_VALUES} values, not {len(values):,}. "
            "wd-mesa sweep takes more."
        )
    if values != sorted(set(values)):
        raise InputError("List the values in rising order, each once, or write from:to:step.")
    return values


def _usual_values(name: str, parameter: Parameter, group: Group) -> str:
    if name in ("epsilon", "epsilon_sd"):
        widest, notch = (Decimal(repr(each)) for each in group.widest_epsilon)
        step = notch * next(factor for factor in (1, 2, 5, 10) if 50 * factor * notch >= widest / 2)
        return _range(step, widest / 2, step) if name == "epsilon" else _range(0, 10 * step, step)
    if name in _USUAL:
        return _USUAL[name]
    if parameter is SHARE:
        return "0:1:0.05"
    usual = Decimal(repr(parameter.default or 1))  # all that is known of a user's own
    if parameter.kind is int:
        step = abs(usual) // 10 or Decimal(1)
        return _range(usual, usual + 10 * step, step)
    low, high = min(usual / 10, usual), max(usual / 10, usual)
    return _range(low, high, abs(usual) / 10)


def _range(*numbers: Decimal | int) -> str:
    return ":".join(exact(float(number)) for number in numbers)
