"""Sweeps: many settings, many runs each, on either engine, with nothing lost."""

from wd_mesa.sweeps._axes import listed_values
from wd_mesa.sweeps._courier import Courier
from wd_mesa.sweeps._grid import run_seed_of
from wd_mesa.sweeps._growing import GrowingSweep
from wd_mesa.sweeps._manifest import installed_versions
from wd_mesa.sweeps._result import SweepResult, load_sweep
from wd_mesa.sweeps._runner import sweep
from wd_mesa.sweeps._store import RUNS_FOLDER
from wd_mesa.sweeps._summary import summary_csv
from wd_mesa.sweeps._sweep_file import read_sweep_file
from wd_mesa.sweeps._workers import Processes, WorkerLost

__all__ = ["SweepResult", "load_sweep", "sweep"]
