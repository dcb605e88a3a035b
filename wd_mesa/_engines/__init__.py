"""What simulates: Mesa agents, or compiled code that gives the same rows."""

from wd_mesa._engines.choice import choose_engine, simulator, warm_up
from wd_mesa._engines.columns import OUTCOME_SCHEMA
from wd_mesa._engines.single_run import SingleRun, run_once
