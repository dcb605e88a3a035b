"""The installed packages give a page that works, and the app says so if they can't."""

import os
import sys

import pytest
from app_browser import NoBrowser, Server, Visitor, chromium

from wd_mesa.app._server import web_server
from wd_mesa.cli import main


def test_the_page_appears_with_nothing_from_outside(tmp_path):
    try:
        with chromium() as browser, Server(tmp_path) as server:
            visitor = Visitor(browser.new_context(), server.address)
            assert visitor.problems == server.outside.calls == []
    except NoBrowser as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.mark.parametrize("left", [[], ["@widgetti"], ["@widgetti", "requirejs@2.3.6"]])
def test_missing_assets_are_named_before_anything_is_served(tmp_path, monkeypatch, capsys, left):
    for name in left:
        (tmp_path / name).mkdir()
    monkeypatch.setattr(web_server.server_settings.assets, "proxy_cache_dir", tmp_path)
    monkeypatch.setattr(web_server.uvicorn, "Server", None)
    monkeypatch.delenv("SOLARA_ASSETS_CDN", raising=False)
    assert main(["app", "--no-open", "--port", "0"]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert str(tmp_path) in err
    assert "pip install --force-reinstall solara-assets" in err


def test_solara_run_says_so_too(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "solara.server.starlette", sys)
    monkeypatch.setattr(web_server.server_settings.assets, "proxy_cache_dir", tmp_path)
    monkeypatch.delenv("SOLARA_ASSETS_CDN", raising=False)
    with pytest.raises(ValueError, match="solara-assets"):
        web_server.configure_solara()
