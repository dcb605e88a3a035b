"""The model in Mesa's standard dashboard: `solara run wd_mesa.dashboard`."""

from typing import Any

import solara
from matplotlib.figure import Figure
from mesa.visualization import SolaraViz, make_plot_component
from mesa.visualization.utils import update_counter

from wd_mesa import WDModel
from wd_mesa._base import RUN_SEED, InputError
from wd_mesa._run import STRATEGIES
from wd_mesa.app import REFRESH_ON_TOP, SLIDERS, one_of
from wd_mesa.plots import plot_trajectories
from wd_mesa.schedulers import REGIMES

__all__ = ["Page"]

_PARAMETERS = SLIDERS | {
    name: {"type": "Select", "label": name, "value": next(iter(known)), "values": list(known)}
    for name, known in (("strategy", STRATEGIES), ("regime", REGIMES))
}
_PARAMETERS["seed"] = {"type": "InputText", "label": "seed", "value": "1"}


class _TrackedModel(WDModel):
    def __init__(
        self, *, strategy: str = "plain", regime: str = "random", seed: Any = "1", **kwargs: Any
    ) -> None:
        # These come from the browser, and any other text could name a file to run.
        strategy, regime = (
            one_of(STRATEGIES, "strategy", strategy),
            one_of(REGIMES, "regime", regime),
        )
        try:
            run_seed, self.problem = RUN_SEED.parse(str(seed)), ""
        except InputError as error:  # Mesa would show a traceback in place of the page
            run_seed, self.problem = 0, str(error)
        super().__init__(strategy=strategy, regime=regime, track=True, rng=run_seed, **kwargs)
        self.running = not self.problem
        self.datacollector.collect(self)  # Mesa's plot takes the first row for step 0


@solara.component
def _Trajectories(model: _TrackedModel) -> Any:
    update_counter.get()  # Mesa's signal to redraw
    if model.problem:
        return solara.Error(model.problem)
    figure = Figure(layout="constrained")
    plot_trajectories(model, figure.subplots())
    return solara.FigureMatplotlib(figure, format="png")


@solara.component
def Page() -> Any:
    """The dashboard, with a model for each tab."""
    model = solara.use_memo(_TrackedModel, [])
    dashboard = SolaraViz(
        model,
        components=[_Trajectories, make_plot_component("biggest_cluster")],
        model_params=_PARAMETERS,
        name="wd-mesa",
    )
    return solara.Div(children=[dashboard, solara.Style(REFRESH_ON_TOP)])
