"""The compiled engine: the built-in strategies and regimes, many runs at a time, in Numba."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from wd_mesa._engines.columns import OUTCOME_SCHEMA
from wd_mesa._engines.compiled.kernel import Results, advance
from wd_mesa._engines.compiled.lanes import Bundle, new_results
from wd_mesa._jit import announcing_compilation
from wd_mesa._run import Settings, Trajectories, check_settings
from wd_mesa.schedulers import WidestGapScheduler


def simulate(
    points: list[Settings], run_seeds: Sequence[int], width: int | None = None
) -> dict[str, Any]:
    """Each outcome as a column, by seed and then by point. The points are of one slab."""
    sharing_pairs = defaultdict(list)
    for index, point in enumerate(points):
        pairs_depend_on_mu = isinstance(point.regime.scheduler, WidestGapScheduler)
        sharing_pairs[point.mu if pairs_depend_on_mu else None].append(index)
    results = new_results(len(points) * len(run_seeds), points[0].n)
    for indices in sharing_pairs.values():
        bundle = Bundle([points[index] for index in indices], width)
        bundle.run(run_seeds, np.array(indices), len(points), results)
    return _columns(results, points, run_seeds)


def run_alone(
    settings: Settings, run_seed: int, track: bool, report: Callable[[int], Any]
) -> tuple[dict[str, Any], Trajectories | None]:
    """One run's outcomes and, if wanted, its trajectories."""
    results, bundle = new_results(1, settings.n), Bundle([settings])
    bundle.begin(run_seed, np.zeros(1, np.int64), results)
    trajectories = Trajectories(True, bundle.first_lane()) if track else None
    running = True
    while running:
        running = bundle.advance(trajectories.due if trajectories else None)
        report(bundle.encounters)
        if trajectories:
            trajectories.record(bundle.step, bundle.encounters, bundle.first_lane())
    table = pa.table(_columns(results, [settings], [run_seed]), OUTCOME_SCHEMA)
    return table.to_pylist()[0], trajectories


def warm_up(say: Callable[[str], Any] = lambda _: None) -> None:
    """Load the kernel from the cache or, with a word on the wait, compile it."""
    if not advance.signatures:
        with announcing_compilation(say):
            simulate([check_settings(n=2)], [0])


def _columns(results: Results, points: list[Settings], run_seeds: Sequence[int]) -> dict[str, Any]:
    """What `WDModel` observes of its clusters, for all runs at once."""
    counts = results.counts
    offsets = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
    entries = np.repeat(results.starts - offsets[:-1], counts) + np.arange(offsets[-1])
    sizes = results.size_pool[entries].astype(np.int64)
    means = results.sum_pool[entries] / sizes
    if points[0].network is not None:  # components come in no particular order
        order = np.lexsort((sizes, means, np.repeat(np.arange(len(counts)), counts)))
        sizes, means = sizes[order], means[order]
    major_from = np.tile([point.major_from for point in points], len(run_seeds))
    is_major = sizes >= np.repeat(major_from, counts)
    return {
        "cluster_sizes": pa.ListArray.from_arrays(offsets, sizes),
        "cluster_opinions": pa.ListArray.from_arrays(offsets, means),
        "clusters": counts,
        "major_clusters": np.add.reduceat(is_major, offsets[:-1], dtype=np.int64),
        "biggest_cluster": np.maximum.reduceat(sizes, offsets[:-1]),
        "consensus": (counts == 1) & results.settled,
        "stable": results.settled & points[0].stop_when_stable,
        "encounters": results.encounters,
        "run_seed": np.repeat(run_seeds, len(points)),
    }
