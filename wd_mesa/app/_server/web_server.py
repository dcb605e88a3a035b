"""Serve the page with Solara, on loopback only and with no call to any other machine."""

import os
import re
import socket
import sys
import warnings
from importlib.resources import files
from typing import Any

import ipyvue
import solara.server.settings as server_settings
import solara.settings
import uvicorn
from starlette.datastructures import Headers
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from wd_mesa._base import InputError
from wd_mesa.app._inputs.catalog import Catalog
from wd_mesa.app._server.session import BrowserSession
from wd_mesa.app._worker import WORKER

TITLE = "Making and breaking consensus · wd-mesa"
# After a restart of the server, Solara's spinner would cover its own "Refresh now" button.
RECONNECT_DIALOG_CSS = ".v-dialog__content { z-index: 100003 !important; }"
_SCRIPTS = "canvas_chart.js", "run_chart.js", "sweep_chart.js", "files.js", "page.js"
_SOLARA_ASSETS = (
    "@widgetti/solara-vuetify-app@*/dist/solara-vuetify-app8.min.js",
    "requirejs@*/require.js",
)


class PageWidget(ipyvue.VueTemplate):
    """The page in one browser tab. It passes requests to a `BrowserSession`, and responses back.

    The browser asks for each frame once it has drawn the last. So frames can't pile up, and a
    closed tab plays nothing.
    """

    catalog = Catalog()  # set by `serve`: Solara finds the page by name, and passes no arguments

    def __init__(self, **traits: Any) -> None:
        super().__init__(template=_vue_template(), **traits)
        self._session = BrowserSession(self.catalog)

    def vue_request(self, request: dict[str, Any], buffers: list[Any] | None = None) -> None:
        """Handle a request. An uploaded file arrives as a buffer, and a download leaves as one."""
        response = self._session.handle(request, bytes(buffers[0]) if buffers else b"")
        download = [response.pop("content")] if "content" in response else None
        self.send({"method": "response", "args": [response]}, download)


def _vue_template() -> str:
    """Join the files in `static/` into one Vue component."""

    def read(name: str) -> str:
        return (files("wd_mesa.app") / "static" / name).read_text(encoding="utf-8")

    # A comment that holds only a file's name includes that file.
    html = re.sub(r"<!-- (\w+\.html) -->", lambda match: read(match[1]), read("page.html"))
    script = "".join(map(read, _SCRIPTS))
    return f"<template>{html}</template><script>{script}</script><style>{read('page.css')}</style>"


def check_assets() -> None:
    """Raise InputError if Solara's JavaScript is missing, unless the user names a source."""
    folder = server_settings.assets.proxy_cache_dir
    is_installed = all(any(folder.glob(pattern)) for pattern in _SOLARA_ASSETS)
    if not is_installed and "SOLARA_ASSETS_CDN" not in os.environ:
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
    server_settings.theme.title = TITLE
    server_settings.theme.loader = "plain"
    warnings.filterwarnings("ignore", "Cookies with samesite")  # only matters inside an iframe
    server_settings.kernel.cull_timeout = "1h"  # frees the models of tabs that vanished
    solara.settings.assets.proxy = True  # Solara turns it off in VS Code's terminal
    if "SOLARA_ASSETS_CDN" not in os.environ:
        solara.settings.assets.cdn = "offline:"  # a file that isn't installed isn't fetched


def serve(catalog: Catalog, listener: socket.socket) -> None:
    """Serve the page on a listening socket, until interrupted."""
    PageWidget.catalog = catalog
    os.environ["SOLARA_APP"] = "wd_mesa.app"
    from solara.server.starlette import app  # reads SOLARA_APP on import

    configure_solara()
    guarded = TrustedHostMiddleware(_same_origin_only(app), ["127.0.0.1", "localhost"])
    config = uvicorn.Config(guarded, log_level="error", timeout_graceful_shutdown=2)
    WORKER.start()
    try:
        uvicorn.Server(config).run([listener])
    finally:
        WORKER.close()


def _same_origin_only(app: ASGIApp) -> ASGIApp:
    """Refuse WebSockets from other sites' pages, which browsers allow and Solara doesn't check."""

    async def middleware(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            headers = Headers(scope=scope)
            if headers.get("origin", "").partition("://")[2] != headers["host"]:
                await send({"type": "websocket.close"})
                return
        await app(scope, receive, send)

    return middleware
