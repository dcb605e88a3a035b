"""The compiled engine: many runs at a time, each in a lane of a vector."""

from wd_mesa._engines.compiled.runs import Alone, simulate, warm_up
