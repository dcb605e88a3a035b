"""The model in the browser. Start it with `wd-mesa app`, or with `solara run wd_mesa.app`.

The page in `static/` sends requests to a `BrowserSession` (`_server/session.py`), which answers
each with the state to display. Start reading there.
"""

from typing import Any

import solara

from wd_mesa.app._inputs.catalog import Catalog, check_choice
from wd_mesa.app._inputs.controls import SLIDER_RANGES
from wd_mesa.app._server.session import BrowserSession
from wd_mesa.app._server.web_server import (
    RECONNECT_DIALOG_CSS,
    TITLE,
    PageWidget,
    check_assets,
    configure_solara,
    serve,
)

__all__ = ["Layout", "Page"]

_title = TITLE  # Solara reads this; without it, the tab is named after the module
configure_solara()


@solara.component
def Page() -> solara.Element:
    """The app as a Solara component. Solara renders one for each browser tab.

    Returns:
        The element that holds the whole page.

    Example:
        >>> import solara
        >>> from wd_mesa.app import Page
        >>> isinstance(Page(), solara.Element)
        True
    """
    return PageWidget.element()


@solara.component
def Layout(children: list[Any]) -> solara.Element:
    """A bare layout, which `solara run` uses in place of its default frame.

    Args:
        children: The elements to display.

    Returns:
        An element that holds the children.

    Example:
        >>> import solara
        >>> from wd_mesa.app import Layout, Page
        >>> isinstance(Layout(children=[Page()]), solara.Element)
        True
    """
    return solara.Div(children=[*children, solara.Style(RECONNECT_DIALOG_CSS)])
