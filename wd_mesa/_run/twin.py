"""A copy of a model to try things out on, which leaves the run as it is."""

from __future__ import annotations

import copy
import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import mesa

from wd_mesa._run.settings import Settings

if TYPE_CHECKING:
    from wd_mesa.model import WDModel

_UNCHANGING = {int, float, bool, str, type(None), Settings}


def twin_of(model: WDModel, stand_ins: Mapping[int, Any] | None = None) -> WDModel:
    """A deep copy that collects nothing. What can't be copied, such as an open file, is shared.

    `stand_ins` take the place of the objects with those ids.
    """
    holders = [model, model.scheduler, *model.agents]
    copies: dict[int, Any] = {id(holder): copy.copy(holder) for holder in holders}
    copies |= {id(model.datacollector): mesa.DataCollector(), **(stand_ins or {})}
    for holder in holders:
        attributes = vars(copies[id(holder)])
        for name, value in attributes.items():
            if type(value) not in _UNCHANGING:
                attributes[name] = _copied(value, copies)
    twin = copies[id(model)]
    twin.__dict__["step"] = functools.partial(_step, twin)
    return twin


def _step(twin: WDModel) -> None:
    """Not through Mesa, which may be in the middle of a step."""
    twin.steps += 1
    type(twin).step(twin)


def _copied(value: Any, copies: dict[int, Any]) -> Any:
    try:
        return copy.deepcopy(value, copies)
    except Exception:  # users' objects can raise anything
        copies[id(value)] = value
        return value
