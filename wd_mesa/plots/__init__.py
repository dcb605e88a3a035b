"""Pictures of runs and sweeps. Each function draws on `ax`, or on a new figure, and returns it."""

from wd_mesa.plots._bands import band
from wd_mesa.plots._maps import draw_density, plot_heatmap
from wd_mesa.plots._run_picture import draw_run
from wd_mesa.plots._style import COLOURS, MARKERS, OPINION_COLOURS
from wd_mesa.plots._sweeps import draw_series, plot_outcome
from wd_mesa.plots._timetable import plot_timetable
from wd_mesa.plots._trajectories import plot_trajectories

__all__ = ["plot_heatmap", "plot_outcome", "plot_timetable", "plot_trajectories"]
