"""Which engine can run which settings."""

from collections.abc import Callable, Sequence
from typing import Any

from wd_mesa._base import InputError, unknown_name
from wd_mesa._engines import mesa_agents
from wd_mesa._run import STRATEGIES, Population, Settings
from wd_mesa.planning import Plan, Timetable
from wd_mesa.schedulers import REGIMES, Regime, Scheduler

ENGINES = ("auto", "mesa", "compiled")


def choose_engine(
    asked: str, populations: list[Population], regimes: list[Regime]
) -> tuple[str, str]:
    """The engine to use, and why."""
    if asked not in ENGINES:
        raise unknown_name("engine", asked, ENGINES)
    # Exact classes only: a subclass must never run as if it were its parent.
    foreign = [
        name
        for population in populations
        for name, agent_class in zip(population.names, population.classes, strict=True)
        if agent_class not in STRATEGIES.values()
    ]
    foreign += [name for name, scheduler in regimes if not _is_built_in(name, scheduler)]
    if foreign and asked == "compiled":
        raise InputError(
            f"The compiled engine takes only the built-in strategies and regimes, and "
            f"{foreign[0]} isn't one. Use the mesa engine, or auto."
        )
    if asked != "auto":
        return asked, "as asked"
    if foreign:
        return "mesa", f"since {foreign[0]} isn't built in"
    return "compiled", "since every strategy and regime is built in"


def warm_up(say: Callable[[str], Any] = lambda _: None) -> None:
    """Load the compiled engine or, with a word on the wait, compile it."""
    from wd_mesa._engines import compiled  # only now, since Numba is slow to import

    compiled.warm_up(say)


def simulator(engine: str) -> Callable[[list[Settings], Sequence[int]], dict[str, Any]]:
    """An engine's `simulate`, ready to be timed."""
    if engine == "mesa":
        return mesa_agents.simulate
    from wd_mesa._engines import compiled

    compiled.warm_up()
    return compiled.simulate


def _is_built_in(name: str, scheduler: Scheduler) -> bool:
    if type(scheduler) in (Plan, Timetable):
        return not hasattr(scheduler, "encounters_per_step")
    return type(scheduler) is REGIMES.get(name)
