"""Selecting a sweep's points and rows by values in any form that `sweep` itself takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wd_mesa._base import (
    OPTIONAL_PARAMETERS,
    PARAMETERS,
    InputError,
    Parameter,
    parameter_columns,
    short_repr,
    unknown_name_error,
)
from wd_mesa._run import plain_value
from wd_mesa.sweeps._grid.axes import check_axis, check_user_axis


def select_points(summary: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    """Return the rows of a summary that have one of the given values of each parameter."""
    known_names = ["point", *parameter_columns(summary)]
    selected = summary
    for name, values in where.items():
        if name not in known_names:
            raise unknown_name_error("parameter", name, known_names)
        allowed = stored_values(summary, name, values)
        matches = selected[name].isin(allowed)
        if None in allowed:
            matches |= selected[name].isna()
        selected = selected[matches]
    if selected.empty:
        raise InputError(f"No point of this sweep has {short_repr(where, 200)}.")
    return selected


def stored_values(summary: pd.DataFrame, name: str, values: Any) -> list[Any]:
    """Return the given values as the rows hold them. Raise InputError if one is off the grid."""
    requested = list(values) if np.ndim(values) else [values]
    before_statistics = summary.columns[: summary.columns.get_loc("runs")]
    is_parameter = name != "point" and name in before_statistics
    if not is_parameter:
        if name in ("consensus", "stable"):
            column = Parameter(name, bool, None, "", "True or False")
        else:
            column = Parameter(name, int, None, "", "a whole number")
        return list(map(column.check, requested))

    on_grid = [None if pd.isna(value) else value for value in summary[name].unique().tolist()]
    if not all(value in on_grid for value in requested):  # perhaps a class, or a range as text
        if name in PARAMETERS and name not in OPTIONAL_PARAMETERS:
            requested = list(map(plain_value, check_axis(name, values)))
        elif summary[name].dtype.kind in "if":
            requested = check_user_axis(Parameter(name, float, None, "", "a number"), values)
        if None in on_grid:
            requested = [None if value == "none" else value for value in requested]
        requested = [str(value) if str(value) in on_grid else value for value in requested]
    for value in requested:
        if value not in on_grid:
            raise InputError(
                f"This sweep has no {name} = {short_repr(value)}. It has "
                f"{short_repr(on_grid, 200)}."
            )
    return requested
