"""A sweep's `reporters` and `record`, checked."""

import operator
from collections.abc import Callable, Collection, Mapping
from typing import Any

from wd_mesa._base import RECORDS, InputError, shown, unknown_name
from wd_mesa._run import TAKEN_NAMES

_COLUMNS = "share_", "series_", "histogram", "final_opinions", "unstable"


def checked_reporters(
    reporters: Any, parameters: Collection[str]
) -> dict[str, Callable[[Any], Any]]:
    """Functions of the model by the name of their column. Text names an attribute, as in Mesa."""
    if not isinstance(reporters, Mapping | None):
        raise InputError(
            f'reporters must be a dict, as in {{"top": lambda model: model.opinions.max()}}, '
            f"not {shown(reporters)}."
        )
    checked = {}
    for name, reporter in (reporters or {}).items():
        if not isinstance(name, str) or not name or "." in name:
            raise InputError(f"A reporter's name must be text without a dot, not {shown(name)}.")
        if name in TAKEN_NAMES or name in parameters or name.startswith(_COLUMNS):
            raise InputError(
                f"The name {name} is taken by a column or parameter. Rename the reporter."
            )
        if not (callable(reporter) or isinstance(reporter, str)):
            raise InputError(
                f"The reporter {name} must be a function of the model, not {shown(reporter)}."
            )
        checked[name] = operator.attrgetter(reporter) if isinstance(reporter, str) else reporter
    return checked


def checked_record(record: Any) -> tuple[str, ...]:
    """What to keep of each run, from a list or from text such as "opinions,series"."""
    names = record.split(",") if isinstance(record, str) else record or ()
    if not isinstance(names, Collection):
        raise unknown_name("record", record, RECORDS)
    names = [str(name).strip() for name in names]
    for name in names:
        if name not in RECORDS:
            raise unknown_name("record", name, RECORDS)
    return tuple(name for name in RECORDS if name in names)
