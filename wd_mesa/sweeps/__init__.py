"""Sweeps: many settings, many runs each, on either engine, with nothing lost."""

from wd_mesa.sweeps._result import SweepResult, load_sweep
from wd_mesa.sweeps._runner import sweep

__all__ = ["SweepResult", "load_sweep", "sweep"]
