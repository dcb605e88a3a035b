"""Runs on Mesa agents, through `mesa.batch_run`. This engine can run any class of the user's."""

import contextlib
from collections.abc import Sequence
from typing import Any

import mesa
import numpy as np
import pyarrow as pa

from wd_mesa._base import OPTIONAL_PARAMETERS, PARAMETERS, InputError, signature_of
from wd_mesa._engines.options import EngineOptions
from wd_mesa._run import Settings, monitor
from wd_mesa.model import WDModel


def simulate(points: list[Settings], run_seeds: Sequence[int], options: EngineOptions) -> pa.Table:
    """A row for each run, by seed and then by point."""
    parameters = {"run_seed": run_seeds, "point": points, "options": [options]}
    runs = mesa.batch_run(_WholeRun, parameters, number_processes=1, display_progress=False)
    rows = [run["row"] for run in runs]
    table = pa.Table.from_pylist(rows, options.schema)
    for name in PARAMETERS:  # as a subclass of the model has set them
        if name not in OPTIONAL_PARAMETERS and all(name in row for row in rows):
            table = table.append_column(name, pa.array([row[name] for row in rows]))
    return table


def make_user_model(
    model_class: type[WDModel], arguments: dict[str, Any], run_seed: int
) -> WDModel:
    """A model of the user's class, which may know the seed under any of its names."""
    accepted = signature_of(model_class).parameters
    name = next((name for name in ("run_seed", "rng", "seed") if name in accepted), "run_seed")
    arguments = arguments | {name: run_seed}
    try:
        signature_of(model_class).bind(**arguments)
    except TypeError as error:
        raise InputError(
            f"Can't make a {model_class.__name__}: {error}. Its __init__ should end in **kwargs, "
            "and pass them on to super().__init__."
        ) from None
    model = model_class(**arguments)
    if model.run_seed != run_seed:
        raise InputError(
            f"{model_class.__name__} must pass {name} on to super().__init__, or no seed counts."
        )
    return model


class _WholeRun(mesa.Model):
    """One run as one step: only its end is wanted, so it needn't collect a million rows."""

    def __init__(
        self, point: Settings, run_seed: int, options: EngineOptions, rng: None = None
    ) -> None:
        super().__init__(rng=0)
        self._point, self._run_seed, self._options = point, run_seed, options

    def step(self) -> None:
        row = _row(self._point, self._run_seed, self._options)
        self.datacollector = mesa.DataCollector({"row": lambda _: row})
        self.datacollector.collect(self)
        self.running = False


def _row(point: Settings, run_seed: int, options: EngineOptions) -> dict[str, Any]:
    if options.model is None:
        model = WDModel(**point.arguments(), run_seed=run_seed)
        row = {}
    else:
        model = make_user_model(options.model, point.model_arguments, run_seed)
        row = _parameters_of(model)
    series = []
    step = 0
    if "series" in options.record:
        model.advance(0)
        while model.running and step < model.step_limit:
            series.append(model.outcomes | {"step": model.steps_done})
            following = monitor.next_test(step)
            model.advance(following - step)
            step = following
    model.advance(max(1, model.step_limit - step))
    series.append(model.outcomes | {"step": model.steps_done})
    row |= model.outcomes | options.record_columns(point, np.asarray(model.opinions), series)
    return row | options.run_reporters(model)


def _parameters_of(model: WDModel) -> dict[str, Any]:
    """The parameters as the model has them, since a subclass may have chosen some itself."""
    values = {}
    for name, parameter in PARAMETERS.items():
        with contextlib.suppress(InputError):  # the subclass uses that name for something else
            values[name] = parameter.check(getattr(model, name))
    return values
