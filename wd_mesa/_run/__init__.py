"""The parts of a run: its settings, people, meetings, end and record, and these in words."""

from wd_mesa._run.meetings import pairs_of_step, start_regime
from wd_mesa._run.population import SHARE, STRATEGIES, Population, as_population
from wd_mesa._run.settings import Settings, check_seed, check_settings, describe
from wd_mesa._run.stopping import StopRule, next_test
from wd_mesa._run.trajectories import Tracker, Trajectories
from wd_mesa._run.wording import F_MAX_UNUSED, biggest_clusters, outcome_line, settings_line
