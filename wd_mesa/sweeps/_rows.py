"""The table that both engines fill: a row for each run, with its parameters and outcomes."""

from typing import Any

import numpy as np
import pyarrow as pa

from wd_mesa._base import PARAMETERS
from wd_mesa._engines import OUTCOME_SCHEMA
from wd_mesa._run import Settings
from wd_mesa.sweeps._grid import Slab

UNIFORM = "uniform"


def row_table(
    slab: Slab, lanes: range, points: list[Settings], replicates: range, outcomes: dict[str, Any]
) -> pa.Table:
    """Put each run's point beside its outcomes, which come by replicate and then by point."""
    described = [point.described() for point in points]
    columns: dict[str, Any] = {"point": [slab.index * slab.size + lane for lane in lanes]}
    columns |= {name: [each[name] for each in described] for name in PARAMETERS}
    profile = slab.shared.opinions
    columns["profile"] = [UNIFORM if profile is None else profile.name] * len(points)
    for name in _mixed_strategies(slab):
        columns[f"share_{name}"] = [_share(point, name) for point in points]
    table = pa.table(columns).take(np.tile(np.arange(len(points)), len(replicates)))
    table = table.append_column("replicate", pa.array(np.repeat(replicates, len(points))))
    for field in OUTCOME_SCHEMA:
        table = table.append_column(field, pa.array(outcomes[field.name], field.type))
    return table


def _mixed_strategies(slab: Slab) -> list[str]:
    """The strategies that get a column of shares: none, unless the sweep has a mix."""
    populations = slab.lane_axes["strategy"]
    if all(len(population.names) == 1 for population in populations):
        return []
    names = dict.fromkeys(name for population in populations for name in population.names)
    return [name for name in names if name != "plain"]


def _share(point: Settings, strategy: str) -> float:
    shares = zip(point.strategy.names, point.strategy.shares, strict=True)
    return float(sum(share for name, share in shares if name == strategy))
