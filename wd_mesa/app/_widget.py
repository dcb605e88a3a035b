"""The one widget: it carries the browser's requests to a `Tab`, and the answers back.

The browser asks for each frame when it has drawn the last. So frames can't pile up, and
a closed tab plays nothing.
"""

import re
from importlib.resources import files
from typing import Any

import ipyvue

from wd_mesa.app._offer import Offer
from wd_mesa.app._tab import Tab

_SCRIPTS = "drawing.js", "picture.js", "chart.js", "files.js", "page.js"


def _template() -> str:
    def read(name: str) -> str:
        return (files(__package__) / "static" / name).read_text(encoding="utf-8")

    # A comment that names a file stands for that file.
    page = re.sub(r"<!-- (\w+\.html) -->", lambda named: read(named[1]), read("page.html"))
    return (
        f"<template>{page}</template>"
        f"<script>{''.join(map(read, _SCRIPTS))}</script>"
        f"<style>{read('page.css')}</style>"
    )


class PageWidget(ipyvue.VueTemplate):
    """The page of one browser tab."""

    def __init__(self, offer: Offer, **traits: Any) -> None:
        super().__init__(template=_template(), **traits)
        self._tab = Tab(offer)

    def vue_request(self, request: dict[str, Any], buffers: list[Any] | None = None) -> None:
        """Answer the page. An uploaded file comes as a buffer, and a download leaves as one."""
        answer = self._tab.answer(request, bytes(buffers[0]) if buffers else b"")
        content = answer.pop("content", None)
        self.send({"method": "answer", "args": [answer]}, None if content is None else [content])
