"""The model that Mesa's dashboard runs."""

import pytest

from wd_mesa import InputError, WDModel
from wd_mesa.dashboard import _TrackedModel


def test_row_k_of_the_plotted_table_is_step_k_of_the_seeds_run():
    shown, model = _TrackedModel(epsilon=0.02, seed="7"), WDModel(epsilon=0.02, rng=7)
    expected = [model.biggest_cluster]
    for _ in range(5):
        shown.step()
        model.step()
        expected.append(model.biggest_cluster)
    assert shown.datacollector.get_model_vars_dataframe()["biggest_cluster"].tolist() == expected


def test_the_empty_scenario_of_mesas_reset_is_taken_and_a_filled_one_refused():
    scenario = pytest.importorskip("mesa.experimental.scenarios").Scenario
    assert WDModel(scenario=scenario(), rng=3).run_seed == 3
    for filled in scenario(rng=3), scenario(epsilon=0.1):
        with pytest.raises(InputError, match="scenario"):
            WDModel(scenario=filled)
