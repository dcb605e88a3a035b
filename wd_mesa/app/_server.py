"""Serving the page on loopback, with no call to any other machine."""

import os
import socket
import sys
import warnings
from dataclasses import dataclass, field
from typing import Any

import solara.server.settings as server_settings
import solara.settings
import uvicorn
from starlette.datastructures import Headers
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from wd_mesa._base import InputError
from wd_mesa.app._offer import Offer
from wd_mesa.app._worker import WORKER

_ASSETS = (
    "@widgetti/solara-vuetify-app@*/dist/solara-vuetify-app8.min.js",
    "requirejs@*/require.js",
)

TITLE = "Making and breaking consensus · wd-mesa"
# After a restart of the server, Solara's spinner would lie over its own "Refresh now".
REFRESH_ON_TOP = ".v-dialog__content { z-index: 100003 !important; }"


@dataclass
class _Served:
    """Solara finds the page by its module's name, so this is how it gets its arguments."""

    offer: Offer = field(default_factory=Offer)


served = _Served()


def check_assets() -> None:
    """Refuse to start without the page's JavaScript, unless the user has named a source for it."""
    folder = server_settings.assets.proxy_cache_dir
    if "SOLARA_ASSETS_CDN" not in os.environ and not all(any(folder.glob(f)) for f in _ASSETS):
        raise InputError(
            f"The page's JavaScript is missing from {folder}, and the app doesn't fetch it from "
            "the internet. Run: pip install --force-reinstall solara-assets==1.58.1"
        )


def configure_solara() -> None:
    """Switch off all that Solara would send or fetch."""
    server_settings.telemetry.mixpanel_enable = False
    if "solara.server.starlette" not in sys.modules:
        return  # merely imported, in a notebook perhaps: the rest would disturb other pages
    check_assets()
    server_settings.main.mode = "production"  # in development, the page reports to Solara's site
    server_settings.theme.title, server_settings.theme.loader = TITLE, "plain"
    warnings.filterwarnings("ignore", "Cookies with samesite")  # only matters inside an iframe
    server_settings.kernel.cull_timeout = "1h"  # frees the models of tabs that vanished
    solara.settings.assets.proxy = True  # Solara turns it off in VS Code's terminal
    if "SOLARA_ASSETS_CDN" not in os.environ:
        solara.settings.assets.cdn = "offline:"  # a file that isn't installed isn't fetched


def serve(offer: Offer, listener: socket.socket) -> None:
    """Serve the page on a listening socket, until interrupted."""
    served.offer = offer
    os.environ["SOLARA_APP"] = "wd_mesa.app"
    from solara.server.starlette import app

    configure_solara()
    guarded = TrustedHostMiddleware(_own_pages_only(app), ["127.0.0.1", "localhost"])
    config = uvicorn.Config(guarded, log_level="error", timeout_graceful_shutdown=2)
    WORKER.get_ready()
    try:
        uvicorn.Server(config).run([listener])
    finally:
        WORKER.close()


def _own_pages_only(app: Any) -> ASGIApp:
    """Browsers let any site open a WebSocket to loopback, and Solara doesn't ask which did."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            headers = Headers(scope=scope)
            if headers.get("origin", "").partition("://")[2] != headers["host"]:
                await send({"type": "websocket.close"})
                return
        await app(scope, receive, send)

    return guarded
