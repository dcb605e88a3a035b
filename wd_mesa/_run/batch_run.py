"""The ways in which `mesa.batch_run` would give a wrong row without a word."""

import inspect
from traceback import walk_stack
from typing import Any

import mesa

from wd_mesa._base import warn

# Before 3.4, batch_run takes row `model.steps - 1` of the DataCollector for the last.
_COUNTS_ROWS_BY_STEPS = "rng" not in inspect.signature(mesa.batch_run).parameters


class BatchRun:
    """The call of `mesa.batch_run` that is making a model, if one is."""

    def __init__(self) -> None:
        call: dict[str, Any] = {}
        for frame, _ in walk_stack(inspect.currentframe()):
            if frame.f_globals.get("__name__") == "mesa.batchrunner":
                call = {**frame.f_locals, **call}
        self._counts_rows = bool(call) and _COUNTS_ROWS_BY_STEPS
        self._lead = 0
        _check_seeds(call)

    def before_step(self, model: mesa.Model) -> None:
        """Give the model its true count of steps back."""
        if self._lead:
            model.steps -= self._lead

    def after_step(self, model: Any) -> None:
        """Point batch_run at the last row, if a subclass collects more often than once a step."""
        if self._counts_rows:
            rows = len(next(iter(model.datacollector.model_vars.values()), ()))
            more = max(0, rows - model.steps)
            self._lead = min(more, 1) if model.running else more
            model.steps += self._lead


def _check_seeds(call: dict[str, Any]) -> None:
    given = call.get("kwargs", {})
    if given.get("rng") is None and call.get("parameters", {}).get("rng") is not None:
        warn("This Mesa's batch_run overwrites an rng among the parameters. Call it run_seed.")
    names = ["run_seed", "seed", *["rng"] * _COUNTS_ROWS_BY_STEPS]
    if call.get("iteration") and any(given.get(name) is not None for name in names):
        warn(
            "batch_run's iterations all get the same seed, so they repeat one run. Leave "
            'iterations out, and sweep the seed instead: {"run_seed": range(100)}.'
        )
