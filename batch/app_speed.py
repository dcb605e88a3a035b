"""Measure the app in headless Chromium: frame rates, Pause, the examples, Many runs and memory.

Run it from a checkout with the test extra installed, on an otherwise idle machine.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import psutil

from wd_mesa._engines import warm_up

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "app"))
from app_browser import Server, Visitor, chromium

WINDOW_SECONDS = 3
# JavaScript that records when each frame was painted, and when the last click came.
_RECORD_FRAMES = """() => {
  window.painted = [];
  new MutationObserver(() => requestAnimationFrame(() => painted.push(performance.now())))
    .observe(document.querySelector(".wd-run"), { attributeFilter: ["data-steps"] });
  document.addEventListener("click", (event) => { window.clicked = event.timeStamp; }, true);
}"""


def _time_playback(tab: Visitor, button: str) -> tuple[float, float]:
    """Return frames a second, and the milliseconds from a click on Pause to the last frame."""
    tab.page.evaluate("painted = []")
    tab.press(button)
    tab.page.wait_for_timeout(WINDOW_SECONDS * 1000)
    tab.do("Pause")
    tab.page.wait_for_timeout(300)
    painted, clicked = tab.page.evaluate("[painted, clicked]")
    return 1000 * (len(painted) - 1) / (painted[-1] - painted[0]), max(0, painted[-1] - clicked)


def _fast_forward_to(tab: Visitor, steps: int) -> None:
    if tab.steps() < steps:
        tab.press("Run to the end")
        tab.wait_for_steps(steps)
        tab.do("Pause")


def _memory_text(server: Server) -> str:
    process = psutil.Process(server.process.pid)
    worker = max(child.memory_info().rss for child in process.children())
    return f"server {process.memory_info().rss / 1e6:.0f} MB, worker {worker / 1e6:.0f} MB"


def _time_many_runs(tab: Visitor) -> None:
    start = time.perf_counter()
    tab.press("Many runs")
    tab.page.locator(".wd-progress", has_text="runs at each").wait_for()
    first = time.perf_counter() - start
    tab.settle()
    print(f"Many runs: a curve after {first:.1f} s, all after {time.perf_counter() - start:.1f} s")
    tab.do("One run")


def main() -> None:
    """Print the measurements."""
    warm_up()  # so that nothing is compiled while it is timed
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} at the start")
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        chromium() as browser,
    ):
        tab = Visitor(browser.new_context(viewport={"width": 1920, "height": 1080}), server.address)
        _time_many_runs(tab)
        tab.page.evaluate(_RECORD_FRAMES)
        for name in tab.page.locator("nav button").all_inner_texts():
            tab.do(name)
            seconds = tab.page.evaluate("painted.at(-1) - clicked") / 1000
            print(f"{name}: {tab.steps()} steps in {seconds:.1f} s")
        tab.do("Reset")  # or each change would be drawn to its end
        tab.set(n=200, epsilon=0.25, mu=0.01, regime="phone-chain")  # some 500,000 steps
        for speed in "normal", "fast":
            tab.do("Reset")
            tab.page.get_by_label("speed").select_option(speed)
            for steps in 0, 2_000, 20_000:
                _fast_forward_to(tab, steps)
                start = tab.steps()
                rate, pause = _time_playback(tab, "Play")
                print(
                    f"{speed} speed from step {start:,}: {rate:.1f} frames a second, "
                    f"paused after {pause:.0f} ms, {_memory_text(server)}"
                )
        print(f"Run to the end: paused after {_time_playback(tab, 'Run to the end')[1]:.0f} ms")
    print(f"load {os.getloadavg()[0]:.1f} at the end")


if __name__ == "__main__":
    main()
