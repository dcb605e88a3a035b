"""The experiments, figures and claims of Lorenz and Urbig (2007), behind `wd-mesa reproduce`."""

from wd_mesa.paper._conclusions import Conclusions
from wd_mesa.paper._grid import GRID, epsilons
from wd_mesa.paper._report import claim_records
from wd_mesa.paper._reproduction import reproduce

__all__: list[str] = []
