"""Mean outcomes against 3,000 runs of batch/baseline.c, at n = 200 and epsilon = 0.25.

Each wrong reading of the rule (docs/model.md) is at least 25 off in one of these cells.
"""

import math

import mesa
import numpy as np
import pytest

from wd_mesa import WDModel, sweep

REFERENCE_RUNS = 3000
# mu, strategy, f_max; the biggest cluster's mean and sd; the share of consensus; mean clusters
CELLS = [
    (0.5, "balancing", 0, 123.256, 25.925, 0.0173, 2.212),
    (0.5, "balancing", 8, 187.215, 28.023, 0.3963, 1.692),
    (0.5, "curious", 8, 188.929, 25.938, 0.4137, 1.693),
    (0.2, "balancing", 8, 196.447, 4.219, 0.2343, 1.932),
    (0.2, "curious", 2, 115.916, 14.484, 0.0047, 2.079),
    (0.2, "curious", 32, 196.331, 8.699, 0.3050, 1.812),
]


def sampling_error(sd, runs):
    return 4 * sd * math.sqrt(1 / runs + 1 / REFERENCE_RUNS)


@pytest.mark.parametrize("cell", CELLS, ids=str)
def test_mesa_agents(cell):
    mu, strategy, f_max, mean, sd, _, _ = cell
    parameters = {"mu": mu, "strategy": strategy, "f_max": f_max, "run_seed": range(40)}
    rows = mesa.batch_run(WDModel, parameters, max_steps=10**6, display_progress=False)
    found = np.mean([row["biggest_cluster"] for row in rows])
    assert found == pytest.approx(mean, abs=sampling_error(sd, 40))


@pytest.mark.parametrize("cell", CELLS, ids=str)
def test_compiled_engine(cell):
    mu, strategy, f_max, mean, sd, share, clusters = cell
    found = sweep(mu=mu, strategy=strategy, f_max=f_max, runs=3000, workers=1).summary.iloc[0]
    share_sd, clusters_sd = math.sqrt(share * (1 - share)), found.clusters_se * math.sqrt(3000)
    assert found.biggest_cluster_mean == pytest.approx(mean, abs=sampling_error(sd, 3000))
    assert found.consensus_share == pytest.approx(share, abs=sampling_error(share_sd, 3000))
    assert found.clusters_mean == pytest.approx(clusters, abs=sampling_error(clusters_sd, 3000))
