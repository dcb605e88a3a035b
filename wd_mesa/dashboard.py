"""The model in Mesa's standard dashboard: `solara run wd_mesa.dashboard`."""

from typing import Any

import solara
from matplotlib.figure import Figure
from mesa.visualization import Slider, SolaraViz, make_plot_component
from mesa.visualization.utils import update_counter

from wd_mesa import WDModel
from wd_mesa._base import PARAMETERS, RUN_SEED, InputError
from wd_mesa._run import STRATEGIES
from wd_mesa.app import RECONNECT_DIALOG_CSS, SLIDER_RANGES, check_choice
from wd_mesa.plots import plot_trajectories
from wd_mesa.schedulers import REGIMES

__all__ = ["Page"]

_SLIDERS = {
    name: Slider(name, PARAMETERS[name].default, *limits) for name, limits in SLIDER_RANGES.items()
}
_CONTROLS = _SLIDERS | {
    "strategy": {"type": "Select", "label": "strategy", "value": "plain", "values": [*STRATEGIES]},
    "regime": {"type": "Select", "label": "regime", "value": "random", "values": [*REGIMES]},
    "seed": {"type": "InputText", "label": "seed", "value": "1"},
}


class _TrackedModel(WDModel):
    """A model that records its trajectories, and takes its seed as text."""

    def __init__(
        self, *, strategy: str = "plain", regime: str = "random", seed: Any = "1", **kwargs: Any
    ) -> None:
        # These come from the browser, and any other text could name a file to run.
        check_choice(STRATEGIES, "strategy", strategy)
        check_choice(REGIMES, "regime", regime)
        self.seed_error = ""
        try:
            run_seed = RUN_SEED.parse(str(seed))
        except InputError as error:  # Mesa would show a traceback in place of the page
            run_seed = 0
            self.seed_error = str(error)
        super().__init__(strategy=strategy, regime=regime, track=True, rng=run_seed, **kwargs)
        self.running = not self.seed_error
        self.datacollector.collect(self)  # Mesa's plot takes the first row for step 0


@solara.component
def _Trajectories(model: _TrackedModel) -> solara.Element:
    update_counter.get()  # Mesa's signal to redraw
    if model.seed_error:
        return solara.Error(model.seed_error)
    figure = Figure(layout="constrained")
    plot_trajectories(model, figure.subplots())
    return solara.FigureMatplotlib(figure, format="png")


@solara.component
def Page() -> solara.Element:
    """The dashboard as a Solara component, with a model for each browser tab.

    Returns:
        The element that holds Mesa's controls and the two plots.

    Example:
        >>> import solara
        >>> from wd_mesa.dashboard import Page
        >>> isinstance(Page(), solara.Element)
        True
    """
    model = solara.use_memo(_TrackedModel, [])
    dashboard = SolaraViz(
        model,
        components=[_Trajectories, make_plot_component("biggest_cluster")],
        model_params=_CONTROLS,
        name="wd-mesa",
    )
    return solara.Div(children=[dashboard, solara.Style(RECONNECT_DIALOG_CSS)])
