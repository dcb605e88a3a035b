"""The two engines, Mesa agents and compiled code, which give the same rows."""

from wd_mesa._engines.choice import choose_engines
from wd_mesa._engines.cross_check import EngineMismatch
from wd_mesa._engines.dispatch import prepare, simulate, warm_up
from wd_mesa._engines.mesa_agents import make_user_model
from wd_mesa._engines.options import EngineOptions
from wd_mesa._engines.picture import PictureEnd, copy_model, extended_trajectories
from wd_mesa._engines.single_run import SingleRun, run_once
