"""The model in the browser. Start it with `wd-mesa app`, or with `solara run wd_mesa.app`."""

from typing import Any

import solara

from wd_mesa.app._offer import Offer, one_of
from wd_mesa.app._server import REFRESH_ON_TOP, TITLE, check_assets, configure_solara, serve, served
from wd_mesa.app._sliders import SLIDERS
from wd_mesa.app._tab import Tab
from wd_mesa.app._widget import PageWidget

__all__ = ["Layout", "Page"]

_title = TITLE  # Solara looks here, or else names the tab after the module
configure_solara()


@solara.component
def Page() -> Any:
    """The whole page. Solara makes one for each browser tab."""
    return PageWidget.element(offer=served.offer)


@solara.component
def Layout(children: list[Any]) -> Any:
    """The page without Solara's frame around it."""
    return solara.Div(children=[*children, solara.Style(REFRESH_ON_TOP)])
