"""The Weisbuch-Deffuant model of opinion dynamics, as Lorenz and Urbig (2007) studied it."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wd_mesa._base import InputError, InputWarning
    from wd_mesa._networks import read_network
    from wd_mesa.agents import BalancingAgent, CuriousAgent, OpinionAgent, ZealotAgent
    from wd_mesa.model import WDModel
    from wd_mesa.schedulers import Scheduler
    from wd_mesa.sweeps import load_sweep, sweep

__all__ = [
    "BalancingAgent",
    "CuriousAgent",
    "InputError",
    "InputWarning",
    "OpinionAgent",
    "Scheduler",
    "WDModel",
    "ZealotAgent",
    "load_sweep",
    "read_network",
    "sweep",
]
__version__: str

# Importing Mesa takes over a second, so each name is loaded when it is first used.
_HOMES = {
    "_base": ("InputError", "InputWarning"),
    "_networks": ("read_network",),
    "agents": ("BalancingAgent", "CuriousAgent", "OpinionAgent", "ZealotAgent"),
    "clusters": (),
    "model": ("WDModel",),
    "planning": (),
    "plots": (),
    "profiles": (),
    "schedulers": ("Scheduler",),
    "sweeps": ("load_sweep", "sweep"),
    "theory": (),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("wd-mesa")
    for home, names in _HOMES.items():
        if name == home or name in names:
            module = importlib.import_module(f"{__name__}.{home}")
            return module if name == home else getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_HOMES, "__version__"})
