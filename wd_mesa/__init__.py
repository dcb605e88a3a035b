"""The Weisbuch-Deffuant model of opinion dynamics, as Lorenz and Urbig (2007) studied it."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wd_mesa import (
        agents,
        clusters,
        fitting,
        model,
        planning,
        plots,
        profiles,
        schedulers,
        sweeps,
        theory,
    )
    from wd_mesa._base import InputError, InputWarning
    from wd_mesa._networks import read_network
    from wd_mesa.agents import BalancingAgent, CuriousAgent, OpinionAgent, ZealotAgent
    from wd_mesa.model import WDModel
    from wd_mesa.schedulers import Scheduler, WeightedScheduler, falls_with_gap
    from wd_mesa.sweeps import load_sweep, sweep

__all__ = [
    "BalancingAgent",
    "CuriousAgent",
    "InputError",
    "InputWarning",
    "OpinionAgent",
    "Scheduler",
    "WDModel",
    "WeightedScheduler",
    "ZealotAgent",
    "falls_with_gap",
    "load_sweep",
    "read_network",
    "sweep",
]
__version__: str

# Importing Mesa takes over a second, so each name is loaded when it is first used.
_NAMES_BY_MODULE = {
    "_base": ("InputError", "InputWarning"),
    "_networks": ("read_network",),
    "agents": ("BalancingAgent", "CuriousAgent", "OpinionAgent", "ZealotAgent"),
    "clusters": (),
    "examples": (),
    "fitting": (),
    "model": ("WDModel",),
    "planning": (),
    "plots": (),
    "profiles": (),
    "schedulers": ("Scheduler", "WeightedScheduler", "falls_with_gap"),
    "sweeps": ("load_sweep", "sweep"),
    "theory": (),
}


def _load(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("wd-mesa")
    for module_name, names in _NAMES_BY_MODULE.items():
        if name == module_name or name in names:
            try:
                module = importlib.import_module(f"{__name__}.{module_name}")
            except AttributeError as error:  # Python would report it as "cannot import name"
                raise ImportError(f"wd_mesa.{name} failed to load: {error}") from error
            return module if name == module_name else getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_NAMES_BY_MODULE, "__version__"})


if not TYPE_CHECKING:  # or type checkers would accept any name
    __getattr__ = _load
