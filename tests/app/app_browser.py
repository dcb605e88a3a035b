"""A real `wd-mesa app` server and a real Chromium, for the app's tests and its benchmark."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from urllib.parse import urlsplit

TIMEOUT = 150  # seconds; only a failure waits this long
_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_WD_MESA_APP = [sys.executable, "-m", "wd_mesa", "app", "--no-open", "--port", "0"]


class NoBrowser(Exception):
    """Playwright or Chromium isn't installed."""


@contextlib.contextmanager
def chromium():
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        raise NoBrowser("Playwright isn't installed: pip install '.[test]'") from None
    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=path)
        except Error as error:
            cause = str(error).splitlines()[0]
            raise NoBrowser(f"No Chromium starts (apt-get install chromium): {cause}") from None
        with contextlib.closing(browser):
            yield browser


class Outside:
    """Stands in for the internet, as the server's proxy and CDN, and notes every call."""

    def __init__(self):
        self.calls = []
        self._socket = socket.create_server(("127.0.0.1", 0))
        self.address = f"http://127.0.0.1:{self._socket.getsockname()[1]}/"
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        with contextlib.suppress(OSError):
            while True:
                with self._socket.accept()[0] as caller:
                    self.calls.append(caller.recv(200))

    def close(self):
        self._socket.close()


class Server:
    """The app in a process of its own, with a new user's home and no test's environment."""

    def __init__(self, folder, *flags, command=_WD_MESA_APP):
        self.outside = Outside()
        ignored = ("SOLARA", "PYTEST", "NO_PROXY", "HOST")
        env = {key: text for key, text in os.environ.items() if not key.upper().startswith(ignored)}
        for name in ("http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY", "SOLARA_ASSETS_CDN"):
            env[name] = self.outside.address
        env |= {"SOLARA_HOME": str(folder / "solara-home"), "PYTHONUNBUFFERED": "1"}
        self._log = folder / "server.log"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *flags], cwd=folder, env=env, stdout=log, stderr=subprocess.STDOUT
            )

    @property
    def log(self):
        return self._log.read_text()

    def __enter__(self):
        deadline = time.monotonic() + TIMEOUT
        while self.process.poll() is None and time.monotonic() < deadline:
            if found := re.search(r"http://127\.0\.0\.1:(\d+)\s", self.log):
                self.address, self.port = found[0].strip(), int(found[1])
                with (
                    contextlib.suppress(OSError),
                    socket.create_connection(("127.0.0.1", self.port)),
                ):
                    return self
            time.sleep(0.1)
        self.__exit__()
        raise AssertionError(f"The server didn't start:\n{self.log}")

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGINT)
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self.outside.close()


class Visitor:
    """One tab. `problems` holds its JavaScript errors and the requests that would have left."""

    def __init__(self, context, address, settle=True):
        self.problems = []
        self.page = page = context.new_page()
        page.set_default_timeout(TIMEOUT * 1000)
        page.route(_leaves, self._refuse)
        page.on("websocket", lambda ws: _leaves(ws.url) and self.problems.append(ws.url))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.problems.append(line.text))
        page.goto(address)
        if settle:
            self.settle()

    def _refuse(self, route):
        self.problems.append(f"A request to {route.request.url}")
        route.abort()

    def settle(self):
        """Wait until nothing plays or is computed, and every request is answered."""
        idle = ".wd[data-mode=''][data-waiting=false][data-busy=false]"
        self._wait(f'document.querySelector("{idle} canvas")')

    def _wait(self, condition):
        deadline = time.monotonic() + TIMEOUT
        while not self.page.evaluate(f"Boolean({condition})"):
            assert not self.problems, self.problems
            assert time.monotonic() < deadline, f"Still false: {condition}"
            self.page.wait_for_timeout(25)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def do(self, name):
        self.press(name)
        self.settle()

    def type(self, name, value):
        field = self.page.locator(f"[id='wd-{name}']")
        field.fill(str(value))
        field.press("Enter")

    def pick(self, name, option):
        self.page.locator(f"#wd-{name}").select_option(option)

    def set(self, **values):
        for name, value in values.items():
            is_list = self.page.locator(f"[id='wd-{name}']").evaluate("e => e.tagName == 'SELECT'")
            (self.pick if is_list else self.type)(name, value)
            self.settle()

    def steps(self, side=0):
        return int(self.page.locator(".wd-run").nth(side).get_attribute("data-steps"))

    def wait_for_steps(self, count):
        self._wait(f"document.querySelector('.wd-run').dataset.steps >= {count}")

    def text(self, selector, side=0):
        return self.page.locator(selector).nth(side).inner_text()


def _leaves(url):
    return urlsplit(url).scheme not in ("blob", "data") and urlsplit(url).hostname != "127.0.0.1"
