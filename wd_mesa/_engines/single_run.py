"""One run on either engine, with progress."""

from collections.abc import Callable
from typing import Any, NamedTuple

from wd_mesa._base import tell
from wd_mesa._engines.choice import choose_engine
from wd_mesa._run import Settings, Trajectories
from wd_mesa.model import WDModel

# About a second on Mesa agents. Most runs end sooner, and needn't wait for the compiler.
_SHORT_RUN = 2_000_000
_LARGE_GROUP = 20_000
_BETWEEN_REPORTS = 100_000


class SingleRun(NamedTuple):
    """A finished run."""

    engine: str
    outcomes: dict[str, Any]
    trajectories: Trajectories | None


def run_once(
    settings: Settings, run_seed: int, engine: str, track: bool, report: Callable[[int], Any]
) -> SingleRun:
    """Run to the end, and `report` the encounters so far now and then."""
    chosen, _ = choose_engine(engine, [settings.strategy], [settings.regime])
    if chosen == "mesa" or (engine == "auto" and settings.n < _LARGE_GROUP):
        model = WDModel(**vars(settings), track=track, run_seed=run_seed)
        while model.running and (chosen == "mesa" or model.encounters < _SHORT_RUN):
            model.advance(max(1, _BETWEEN_REPORTS // settings.n))
            report(model.encounters)
        if not model.running:
            return SingleRun("mesa", model.outcomes, model.trajectories)

    from wd_mesa._engines.compiled import run_alone, warm_up

    warm_up(tell)
    return SingleRun("compiled", *run_alone(settings, run_seed, track, report))
