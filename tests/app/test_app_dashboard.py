"""The model that Mesa's dashboard runs."""

from wd_mesa import WDModel
from wd_mesa.dashboard import _TrackedModel


def test_row_k_of_the_plotted_table_is_step_k_of_the_seeds_run():
    shown, model = _TrackedModel(epsilon=0.02, seed="7"), WDModel(epsilon=0.02, rng=7)
    expected = [model.biggest_cluster]
    for _ in range(5):
        shown.step()
        model.step()
        expected.append(model.biggest_cluster)
    assert shown.datacollector.get_model_vars_dataframe()["biggest_cluster"].tolist() == expected
