"""The Weisbuch-Deffuant model of opinion dynamics, as Lorenz and Urbig (2007) studied it."""

from importlib.metadata import version

from wd_mesa._errors import InputError, InputWarning
from wd_mesa.agents import BalancingAgent, CuriousAgent, OpinionAgent
from wd_mesa.model import WDModel
from wd_mesa.schedulers import Scheduler
from wd_mesa.sweeps import load_sweep, sweep

__version__ = version("wd-mesa")
__all__ = [
    "BalancingAgent",
    "CuriousAgent",
    "InputError",
    "InputWarning",
    "OpinionAgent",
    "Scheduler",
    "WDModel",
    "load_sweep",
    "sweep",
]
