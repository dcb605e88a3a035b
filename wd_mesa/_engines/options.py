"""What a sweep asks of the engines for all of its runs, and the columns that result."""

from __future__ import annotations

import functools
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pyarrow as pa

from wd_mesa._base import OUTCOMES, RECORDS, SERIES, Floats, InputError, short_repr
from wd_mesa._run import Notice, Notices, Settings, names_reached_from
from wd_mesa.model import WDModel

_BINS = 100
_TYPES = {int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
_TYPES |= {list[int]: pa.list_(pa.int64()), list[float]: pa.list_(pa.float64())}
_RECORD_COLUMNS = {
    "opinions": {"final_opinions": pa.list_(pa.float64())},
    "histogram": {"histogram": pa.list_(pa.int32()), "histogram_range": pa.list_(pa.float64())},
    "series": {
        f"series_{name}": pa.list_(_TYPES[OUTCOMES.get(name, int)]) for name in ("step", *SERIES)
    },
}


@dataclass(frozen=True)
class EngineOptions:
    """What holds for all of a sweep's runs.

    Attributes:
        engine: "auto", "mesa" or "compiled".
        reporters: Functions of the finished model, by the name of their column.
        record: Some of `RECORDS`.
        model: The user's subclass of `WDModel`, if there is one.
        sweep_id: The key under which workers cache the sweep's translations.
    """

    engine: str = "auto"
    reporters: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)
    record: tuple[str, ...] = ()
    model: type[WDModel] | None = None
    sweep_id: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def schema(self) -> pa.Schema:
        """The columns that every engine fills."""
        columns = {name: _TYPES[kind] for name, kind in OUTCOMES.items()}
        columns |= dict.fromkeys(self.reporters, pa.float64())
        for record in self.record:
            columns |= _RECORD_COLUMNS[record]
        return pa.schema(columns)

    @functools.cached_property
    def reporter_reads(self) -> set[str]:
        """The attributes that the reporters name."""
        return set(names_reached_from(self.reporters.values()).reads)

    @property
    def reporters_read_people(self) -> bool:
        """Whether a reporter looks at the agents."""
        return bool(self.reporter_reads & {"people", "agents"})

    def run_reporters(self, model: Any) -> dict[str, float]:
        """The value of each reporter for a finished run."""
        return {
            name: _as_number(name, reporter(model)) for name, reporter in self.reporters.items()
        }

    def record_columns(
        self, point: Settings, opinions: Floats, series: Sequence[Mapping[str, Any]]
    ) -> dict[str, Any]:
        """The recorded columns of a run with these last opinions, and these outcomes by step."""
        columns: dict[str, Any] = {}
        if "opinions" in self.record:
            columns["final_opinions"] = opinions
        if "histogram" in self.record:
            low, high = point.opinion_range
            columns["histogram_range"] = low, high
            columns["histogram"] = np.histogram(opinions.clip(low, high), _BINS, (low, high))[0]
            if opinions.min() < low or opinions.max() > high:
                outside = Notices()
                outside.add(Notice.OUTSIDE_HISTOGRAM)
                outside.forward()
        if "series" in self.record:
            for name in "step", *SERIES:
                columns[f"series_{name}"] = [outcomes[name] for outcomes in series]
        return columns


def _as_number(name: str, value: Any) -> float:
    if value is None:
        return np.nan
    if isinstance(value, Real | np.bool_) or (isinstance(value, np.ndarray) and value.shape == ()):
        return float(value)
    raise InputError(
        f"The reporter {name} gave {short_repr(value)}, and must give a number, a truth value or "
        f"None. For more than a number, there is record={list(RECORDS)}."
    )
