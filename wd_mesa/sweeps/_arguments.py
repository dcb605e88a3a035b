"""The types of `sweep`'s arguments, and the checks of those that aren't axes of the grid."""

import operator
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, SupportsFloat

import numpy as np

from wd_mesa._base import RECORDS, InputError, short_repr, unknown_name_error
from wd_mesa._networks import Network
from wd_mesa._run import RESERVED_NAMES
from wd_mesa.agents import OpinionAgent
from wd_mesa.model import WDModel
from wd_mesa.schedulers import Scheduler

# One value, text such as "0:0.3:0.1", or several values. The items are `object`, since that is
# what type checkers infer for a mixed list such as ["plain", Mine].
NumberAxis = SupportsFloat | str | Iterable[object]
BoolAxis = bool | np.bool_ | str | Iterable[object]
StrategyAxis = type[OpinionAgent] | Mapping[Any, float] | str | Iterable[object]
RegimeAxis = Scheduler | type[Scheduler] | str | Iterable[object]
NetworkAxis = Network | os.PathLike[str] | str | Iterable[object]

_RESERVED_PREFIXES = "share_", "series_", "histogram", "final_opinions", "unstable"


class _NotGiven:
    def __repr__(self) -> str:
        return "<the model's default>"


# None won't do, since it is a value of some parameters. Nor will the model's defaults, since a
# subclass of the model is passed only what was given, and may have other defaults.
NOT_GIVEN: Any = _NotGiven()


def check_model(model: Any) -> type[WDModel] | None:
    """Return the subclass of `WDModel` to run, or None for `WDModel` itself."""
    if model is None or model is WDModel:
        return None
    if not (isinstance(model, type) and issubclass(model, WDModel)):
        raise InputError(f"model must be a subclass of WDModel, not {short_repr(model)}.")
    return model


def check_reporters(reporters: Any, parameters: Collection[str]) -> dict[str, Callable[[Any], Any]]:
    """Return functions of the model by their column's name. Text names an attribute, as in Mesa."""
    if not isinstance(reporters, Mapping | None):
        raise InputError(
            f'reporters must be a dict, as in {{"top": lambda model: model.opinions.max()}}, '
            f"not {short_repr(reporters)}."
        )
    checked = {}
    for name, reporter in (reporters or {}).items():
        if not isinstance(name, str) or not name or "." in name:
            raise InputError(
                f"A reporter's name must be text without a dot, not {short_repr(name)}."
            )
        if name in RESERVED_NAMES or name in parameters or name.startswith(_RESERVED_PREFIXES):
            raise InputError(
                f"The name {name} is taken by a column or parameter. Rename the reporter."
            )
        if not (callable(reporter) or isinstance(reporter, str)):
            raise InputError(
                f"The reporter {name} must be a function of the model, not {short_repr(reporter)}."
            )
        checked[name] = operator.attrgetter(reporter) if isinstance(reporter, str) else reporter
    return checked


def check_record(record: Any) -> tuple[str, ...]:
    """Return what to keep of each run, from a list or from text such as "opinions,series"."""
    names = record.split(",") if isinstance(record, str) else record or ()
    if not isinstance(names, Collection):
        raise unknown_name_error("record", record, RECORDS)
    names = [str(name).strip() for name in names]
    for name in names:
        if name not in RECORDS:
            raise unknown_name_error("record", name, RECORDS)
    return tuple(name for name in RECORDS if name in names)
