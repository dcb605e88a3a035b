"""Guards against the ways in which `mesa.batch_run` would silently give a wrong row."""

import inspect
from traceback import walk_stack
from typing import Any

import mesa

from wd_mesa._base import warn

# Before 3.4, batch_run has no `rng`, and takes row `model.steps - 1` of the DataCollector as last.
_IS_OLD_BATCH_RUN = "rng" not in inspect.signature(mesa.batch_run).parameters


def batch_run_variables() -> dict[str, Any]:
    """The local variables of the `mesa.batch_run` that has called us. Empty if none has."""
    variables: dict[str, Any] = {}
    for frame, _ in walk_stack(inspect.currentframe()):
        if frame.f_globals.get("__name__") == "mesa.batchrunner":
            variables = {**frame.f_locals, **variables}
    return variables


def warn_of_lost_seeds(batch_run: dict[str, Any]) -> None:
    """Warn if this call of `batch_run` drops the user's seeds, or repeats one."""
    given = batch_run.get("kwargs", {})
    if given.get("rng") is None and batch_run.get("parameters", {}).get("rng") is not None:
        warn("This Mesa's batch_run overwrites an rng among the parameters. Call it run_seed.")
    names = ["run_seed", "seed", "rng"] if _IS_OLD_BATCH_RUN else ["run_seed", "seed"]
    if batch_run.get("iteration") and any(given.get(name) is not None for name in names):
        warn(
            "batch_run's iterations all get the same seed, so they repeat one run. Leave "
            'iterations out, and sweep the seed instead: {"run_seed": range(100)}.'
        )


def steps_offset(model: Any) -> int:
    """What to add to `model.steps` so that `batch_run` takes the DataCollector's last row.

    It is 0 unless Mesa is old and a subclass collects more often than once a step.
    """
    if not _IS_OLD_BATCH_RUN:
        return 0
    rows = max(map(len, model.datacollector.model_vars.values()), default=0)
    extra_rows = max(0, rows - model.steps)
    return min(extra_rows, 1) if model.running else extra_rows
