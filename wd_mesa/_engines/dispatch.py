"""Many runs: each point on its engine, with some compiled rows checked on Mesa agents."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from wd_mesa._base import PARAMETERS, shown
from wd_mesa._engines import mesa_agents
from wd_mesa._engines.choice import Way, way_of
from wd_mesa._engines.request import Request
from wd_mesa._run import Settings, own_members, settings_line
from wd_mesa.schedulers import WidestGapScheduler

_CHECKED_ENCOUNTERS = 60_000  # of a longer run, only the start is checked
_SECONDS_AN_ENCOUNTER, _SECONDS_AN_AGENT, _SHARE_FOR_CHECKS = 1e-6, 2e-5, 0.03


class Mismatch(Exception):
    """A compiled row isn't that of Mesa agents."""


def warm_up(say: Callable[[str], Any] = lambda _: None) -> None:
    """Load the compiled engine or, with a word on the wait, compile it."""
    from wd_mesa._engines import compiled  # only now, since Numba is slow to import

    compiled.warm_up(say)


def prepare(points: list[Settings], request: Request) -> None:
    """Do what is done only once, so that `simulate` can be timed."""
    if any(way_of(point, request).obstacle is None for point in points):
        warm_up()


def simulate(
    points: list[Settings], run_seeds: Sequence[int], request: Request, must_check: bool = False
) -> pa.Table:
    """The runs of some points of one slab, by seed and then by point.

    With `must_check`, a row of each translated class is checked however little time they took.

    Raises:
        Mismatch: If a check fails.
    """
    alike = defaultdict(list)
    for index, point in enumerate(points):
        alike[_company(point, index, request)].append(index)
    tables, places = [], []
    for (way, *_), indices in alike.items():
        some = [points[index] for index in indices]
        if way.obstacle:
            tables.append(_on_mesa(some, run_seeds, request))
        else:
            tables.append(_compiled(some, way, run_seeds, request, must_check))
        places.append(np.add.outer(np.arange(len(run_seeds)) * len(points), indices).ravel())
    if len(tables) == 1:
        return tables[0]
    return pa.concat_tables(tables).take(np.argsort(np.concatenate(places)))


def _company(point: Settings, index: int, request: Request) -> tuple[Any, ...]:
    """Equal for the points that can run side by side."""
    way = way_of(point, request)
    if way.obstacle:
        return (Way("any"),)
    own_pairs = way.program and way.program.sets_opinions and point.regime.name != "random"
    pairs_depend_on_mu = isinstance(point.regime.scheduler, WidestGapScheduler)
    return way, point.step_limit, own_pairs and index + 1, pairs_depend_on_mu and point.mu


def _on_mesa(points: list[Settings], run_seeds: Sequence[int], request: Request) -> pa.Table:
    rows = mesa_agents.simulate(points, run_seeds, request)
    table = pa.Table.from_pylist(rows, request.schema)
    for name in PARAMETERS:  # as a subclass of the model has set them
        if all(name in row for row in rows):
            table = table.append_column(name, pa.array([row[name] for row in rows]))
    return table


def _compiled(
    points: list[Settings], way: Way, run_seeds: Sequence[int], request: Request, must_check: bool
) -> pa.Table:
    from wd_mesa._engines import compiled

    began = time.perf_counter()
    table = compiled.simulate(points, run_seeds, request, way.program)
    n, budget = points[0].n, (time.perf_counter() - began) * _SHARE_FOR_CHECKS
    affordable = budget > _CHECKED_ENCOUNTERS * _SECONDS_AN_ENCOUNTER + n * _SECONDS_AN_AGENT
    if (must_check or affordable) and any(own_members(points[0].strategy.classes)):
        encounters = table["encounters"].to_numpy()
        row = int(
            np.random.default_rng(run_seeds[0]).choice(
                np.flatnonzero(encounters >= min(1, encounters.max()))
            )
        )
        point, seed, ours = (
            points[row % len(points)],
            run_seeds[row // len(points)],
            table.slice(row, 1),
        )
        if encounters[row] > _CHECKED_ENCOUNTERS:
            point = point.changed(step_limit=max(1, _CHECKED_ENCOUNTERS // n))
            ours = compiled.simulate([point], [seed], request, way.program)
        _compare(ours, _on_mesa([point], [seed], request), point)
    return table


def _compare(ours: pa.Table, theirs: pa.Table, point: Settings) -> None:
    (compiled_row,), (mesa_row,) = ours.to_pylist(), theirs.to_pylist()
    for name, value in compiled_row.items():
        if not np.array_equal(value, mesa_row[name], equal_nan=True):
            raise Mismatch(
                f"Compiled, {point.strategy.name} gives {name} = {shown(value)}, but on Mesa "
                f"agents {shown(mesa_row[name])} ({settings_line(point.described())}, seed "
                f"{mesa_row['run_seed']}). Either something beside the seed bears on its runs or "
                "reporters, or this is a fault in wd-mesa; please report it."
            )
