"""Plots of runs, sweeps and timetables. Each draws on `ax`, or on a new figure, and returns it."""

from wd_mesa._drawing import OPINION_COLOURS
from wd_mesa.plots._heatmaps import draw_density, plot_heatmap
from wd_mesa.plots._lines import confidence_band, draw_series, plot_outcome
from wd_mesa.plots._style import COLOURS, MARKERS, prepare_axes, set_wrapped_title
from wd_mesa.plots._timetable import plot_timetable
from wd_mesa.plots._trajectories import draw_run, plot_trajectories

__all__ = ["plot_heatmap", "plot_outcome", "plot_timetable", "plot_trajectories"]
