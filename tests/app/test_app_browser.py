"""The page in headless Chromium. No test may cause a JavaScript error or a call to the outside."""

import contextlib
import json
import os
import sys

import pytest
from app_browser import NoBrowser, Server, Visitor, chromium
from app_page import SURVEY, USER_CLASSES

from wd_mesa import WDModel
from wd_mesa._run import outcome_line

# How many pixels of a part of the canvas are coloured. Grids and labels are grey.
COLOURED = """(canvas, [left, top, right, bottom]) => {
  const { width: w, height: h } = canvas;
  const { data } = canvas.getContext("2d")
    .getImageData(left * w, top * h, (right - left) * w, (bottom - top) * h);
  let count = 0;
  for (let k = 0; k < data.length; k += 4) {
    const rgb = data.slice(k, k + 3);
    count += data[k + 3] > 80 && Math.max(...rgb) - Math.min(...rgb) > 45;
  }
  return count;
}"""
TRAJECTORIES, SIZES, RIGHT = (0.15, 0.05, 0.7, 0.7), (0.15, 0.82, 0.7, 0.92), (0.84, 0.05, 1, 0.7)


@pytest.fixture(scope="module")
def browser():
    with contextlib.ExitStack() as stack:
        try:
            started = stack.enter_context(chromium())
        except NoBrowser as error:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
        yield started


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    (folder / "mine.py").write_text(USER_CLASSES)
    strategies = ("plain", "mine.py:Contrarian", "mine.py:Broken")
    with Server(folder, *(f"--strategy={name}" for name in strategies)) as running:
        yield running
    assert running.outside.calls == []
    assert "Traceback" not in running.log


@pytest.fixture(scope="module")
def context(browser):
    return browser.new_context(viewport={"width": 1366, "height": 768})


@pytest.fixture
def visit(context):
    visitors = []

    def open_tab(server, query="", **options):
        visitors.append(Visitor(context, server.address + query, **options))
        return visitors[-1]

    yield open_tab
    for visitor in visitors:
        visitor.page.close()
    assert [problem for visitor in visitors for problem in visitor.problems] == []


@pytest.fixture
def tab(visit, server):
    return visit(server)


def coloured(tab, part, side=0):
    return tab.page.locator("canvas").nth(side).evaluate(COLOURED, part)


def outcome(**parameters):
    model = WDModel(**parameters)
    model.run_model()
    return outcome_line(parameters | model.outcomes, model.regime)


def test_the_first_view_is_a_whole_run_and_plots_are_drawn_and_change(tab):
    assert coloured(tab, TRAJECTORIES) > 1000
    assert "Lorenz and Urbig" in tab.text(".wd-header")
    assert "consensus" in tab.page.title()
    assert tab.page.locator("html").get_attribute("lang") == "en"
    assert tab.page.locator("[role=status].wd-announcement").text_content() == outcome(rng=1)
    assert tab.page.get_by_text("Frustration").count() == 0
    tab.do("Reset")
    assert coloured(tab, TRAJECTORIES) == coloured(tab, SIZES) == 0
    distribution = coloured(tab, RIGHT)
    assert distribution > 1000
    for _ in range(3):
        tab.do("Step")
    early = coloured(tab, TRAJECTORIES), coloured(tab, SIZES)
    assert tab.steps() == 3
    assert min(early) > 1000
    tab.page.get_by_label("speed").select_option("fast")
    tab.do("Play")
    assert tab.text(".wd-outcome") == outcome(rng=1)
    assert coloured(tab, TRAJECTORIES) != early[0]
    assert coloured(tab, SIZES) > early[1]
    assert 100 < coloured(tab, RIGHT) < distribution
    ended = tab.steps()
    tab.do("Play on")
    assert tab.steps() > ended
    tab.do("Reset")
    assert tab.steps() == coloured(tab, TRAJECTORIES) == 0


def test_controls_take_effect_and_bad_values_give_a_message(tab):
    tab.page.get_by_label("slider for epsilon").fill("0.6")
    tab.settle()
    assert tab.page.locator("#wd-epsilon").input_value() == "0.6"
    assert tab.text(".wd-outcome") == outcome(epsilon=0.6, rng=1)
    assert coloured(tab, TRAJECTORIES) > 1000
    assert tab.text(".wd-thresholds p b") == "inevitable"
    tab.set(epsilon=0.01)
    assert tab.text(".wd-thresholds p b") == "impossible"
    tab.set(mu="lots")
    assert "mu must be" in tab.text("[role=alert]")
    assert tab.page.locator("#wd-mu").input_value() == "0.5"
    chosen = {"n": 50, "epsilon": 0.3, "mu": 0.2, "strategy": "curious", "f_max": 3}
    assert tab.page.locator("#wd-tolerance").count() == 0
    tab.page.get_by_role("button", name="More settings").click()
    chosen |= {"opinions": "beta:2,5", "tolerance": 0.01}
    tab.set(**chosen, seed=7)
    tab.page.locator("#wd-inclusive").check()
    tab.settle()
    assert tab.page.get_by_role("alert").count() == 0
    assert "(inclusive)" in tab.text(".wd-settings")
    assert tab.text(".wd-outcome") == outcome(**chosen, rng=7)


def test_a_long_run_pauses_changes_regime_and_leaves_other_tabs_alone(tab, visit, server):
    tab.do("Reset")
    tab.set(regime="phone-chain", mu=0.01)  # some 500,000 steps
    tab.press("Run to the end")
    tab.wait_for_steps(2000)
    tab.do("Pause")
    paused = tab.steps()
    other = visit(server)
    assert other.text(".wd-outcome") == outcome(rng=1)
    tab.page.bring_to_front()
    assert tab.steps() == paused
    tab.press("Play")
    tab.page.locator("#wd-seed").fill("12")  # frames must not overwrite what is being typed
    tab.wait_for_steps(tab.steps() + 200)
    assert tab.page.locator("#wd-seed").input_value() == "12"
    tab.page.locator("#wd-seed").fill("1")
    tab.pick("regime", "random")
    tab.press("Run to the end")
    tab.settle()
    assert "phone-chain, then random" in tab.text(".wd-settings")
    assert tab.text(".wd-outcome").startswith(("Stable", "Consensus"))
    tab.do("Download and replay")
    assert "no single command" in tab.text(".wd-replay")
    tab.press("Close")
    tab.do("New seed")
    assert tab.text(".wd-settings").endswith(f"seed {tab.page.locator('#wd-seed').input_value()}")


def test_an_example_plays_and_compares_and_the_page_fits(tab):
    tab.page.get_by_label("speed").select_option("fast")
    tab.do("Polarisation")
    assert "2 clusters" in tab.text(".wd-outcome")
    tab.do("Compare")
    tab.page.get_by_label("same mu for A and B").uncheck()
    tab.set(f_max=16, epsilon=0.24, mu=0.3)
    assert tab.text(".wd-outcome", 0).endswith(outcome(epsilon=0.24, mu=0.2, rng=5))
    assert tab.text(".wd-outcome", 1).endswith(
        outcome(epsilon=0.24, mu=0.3, rng=5, strategy="balancing", f_max=16)
    )
    assert min(coloured(tab, TRAJECTORIES, side) for side in (0, 1)) > 1000
    for width, height in (1366, 650), (1366, 768), (1920, 1080):
        tab.page.set_viewport_size({"width": width, "height": height})
        overflow = tab.page.locator(".wd, .wd-controls, .wd-main").evaluate_all(
            "all => all.map(e => e.scrollHeight - e.clientHeight + e.scrollWidth - e.clientWidth)"
        )
        assert overflow == [0, 0, 0]
        assert tab.page.locator("canvas").first.bounding_box()["height"] > height / 2
    tab.page.set_viewport_size({"width": 375, "height": 667})
    assert tab.page.locator(".wd").evaluate("e => e.scrollWidth") == 375
    for part in "#wd-epsilon", "button.wd-primary":
        box = tab.page.locator(part).first.bounding_box()
        assert box["y"] + box["height"] < 667 / 2


def test_a_link_reload_and_back(visit, server):
    tab = visit(server, "/?epsilon=0.3&seed=4&mu=<b>")
    assert tab.text(".wd-outcome") == outcome(epsilon=0.3, rng=4)
    assert "not '<b>'" in tab.text("[role=alert]")
    tab.set(n=40)
    tab.set(strategy="curious")
    assert tab.page.url.endswith("/?n=40&seed=4&epsilon=0.3&strategy=curious")
    for move, strategy in ("go_back", "plain"), ("go_forward", "curious"), ("reload", "curious"):
        getattr(tab.page, move)()
        expected = outcome(n=40, epsilon=0.3, rng=4, strategy=strategy)
        tab.page.locator(".wd-outcome").get_by_text(expected).wait_for()
        tab.settle()
        assert tab.page.locator("#wd-strategy").input_value() == strategy


def test_many_runs_and_a_timetable(visit, server):
    tab = visit(server, "/?n=12&epsilon=0.4&view=many-runs&runs=20")
    assert tab.text(".wd-progress").startswith("Done: 20 of 20")
    curve = coloured(tab, TRAJECTORIES)
    assert curve > 1000
    tab.do("Compare")
    assert coloured(tab, TRAJECTORIES) > curve
    assert "--strategy balancing" in tab.text(".wd-sweep", 1)
    with tab.page.expect_download() as download:
        tab.page.get_by_role("button", name="CSV").nth(1).click()
    assert download.value.path().read_text().count("balancing") == 50
    tab.set(show="opinions")
    assert coloured(tab, TRAJECTORIES) > 1000

    tab.page.get_by_label("speed").select_option("fast")
    tab.do("Timetable")
    assert tab.text(".wd-outcome").startswith("Consensus")
    tab.do("Reset")
    tab.do("Step")
    assert tab.text(".wd-rounds .next").startswith("Round 2\nPerson ")
    tab.do("Prevent it")
    assert tab.text(".wd-outcome").startswith("Stable")
    tab.press("Print")
    sheet = tab.page.frame_locator(".wd-print-frame")
    assert "Round 1" in sheet.locator("body").text_content()
    assert "ower group" not in sheet.locator("body").text_content()

    tab.do("Enforce consensus")
    tab.set(**{"plan.group_size": 4})
    assert tab.text(".wd-outcome").startswith("For the opinions as measured, 4 rounds at tables")
    tab.page.get_by_text("Wishes for the seats").click()
    tab.type("wish-0", "Person 1")
    tab.type("wish-1", "Person 2")
    tab.do("Together")
    assert tab.text(".wd-rounds").count("Person 1; Person 2;") == 4
    assert "Random seats" in tab.text(".wd-forecasts")


def test_following_a_person_in_a_mix_on_a_network(tab):
    tab.do("Reset")
    tab.set(n=30, strategy="mix", network="ring")
    before = tab.text(".wd-followed b")
    tab.page.locator("canvas").click(position={"x": 60, "y": 25})
    tab.settle()
    assert tab.text(".wd-followed b") == f"Person {WDModel(n=30, rng=1).opinions.argmax() + 1}"
    assert tab.text(".wd-followed b") != before
    tab.do("Follow the next lower opinion")
    assert tab.text(".wd-followed b") == f"Person {WDModel(n=30, rng=1).opinions.argsort()[-2] + 1}"
    assert coloured(tab, RIGHT) > 500
    tab.set(network="barabasi-albert")
    tab.do("Run to the end")
    network = {"strategy": "balancing=0.3", "network": "barabasi-albert:3"}
    assert tab.text(".wd-outcome") == outcome(n=30, rng=1, **network)


def test_uploads_and_downloads(tab, tmp_path):
    def upload(name, content):
        (tmp_path / name).write_bytes(content)
        tab.page.locator("input[type=file]").set_input_files(tmp_path / name)

    def wait_for(words):
        tab.page.locator("dialog[open]").get_by_text(words).first.wait_for()
        tab.settle()

    tab.press("Your own group")
    upload("bad.csv", b"view\n1\n2\nperhaps\n3\n4\n")
    wait_for("row 4")
    upload("empty.csv", b"")
    wait_for("empty.csv is")
    upload("huge.csv", b"1\n" * 9_000_000)
    wait_for("limit of 10 MB")
    title = "<img src=x onerror=alert(1)>{{1+1}}"
    upload("survey.csv", SURVEY.replace("view", title).encode())
    wait_for("Column of opinions")
    tab.set(column=title, missing=99)
    wait_for("Left out 2 of 11")
    tab.press("Close")
    assert "Somebody" in tab.text(".wd-followed")
    tab.do("Show names")
    assert "p10" in tab.text(".wd-followed")
    assert tab.text(".wd-outcome") == outcome(
        opinions=[1, 2, 3, 4, 5, 6, 7, 4, 3], epsilon=1.5, rng=1
    )
    tab.do("Download and replay")
    assert f"--profile survey.csv --column '{title}' --missing 99" in tab.text(".wd-command")
    assert tab.page.locator(".wd img").count() == 0
    saved = {}
    for name in "outcome.json", "picture.png":
        with tab.page.expect_download() as download:
            tab.page.get_by_role("button", name=name).click()
        saved[download.value.suggested_filename] = download.value.path().read_bytes()
    assert outcome_line(json.loads(saved["wd-mesa-outcome.json"])) == tab.text(".wd-outcome")
    assert saved["wd-mesa-picture.png"].startswith(b"\x89PNG")


def test_a_survey_in_words_on_an_uploaded_network(tab, tmp_path):
    def choose(button, name, text, then):
        (tmp_path / name).write_text(text)
        with tab.page.expect_file_chooser() as chooser:
            tab.press(button)
        chooser.value.set_files(tmp_path / name)
        tab.page.locator("dialog[open]").get_by_text(then).first.wait_for()
        tab.settle()

    tab.press("Your own group")
    choose("Choose a file", "a.csv", "view\nYes\nNo\nMaybe\nNo\n", "The answers are words")
    tab.do("Use this scale")
    assert tab.page.locator("#wd-scale").input_value() == "No,Maybe,Yes"
    choose("Choose a network", "ties.txt", "1 2 3\n2 3 4\n", "“Network format” set to edges or")
    tab.set(**{"network-format": "adjacency-list"})
    assert "as an adjacency list: 4 nodes, 4 edges." in tab.text("dialog[open]")
    tab.press("Close")
    tab.do("Download and replay")
    assert "--network ties.txt" in tab.text(".wd-command")


def test_own_classes(tab):
    tab.set(strategy="Broken")
    assert "not written yet" in tab.text(".wd-outcome")
    tab.set(strategy="Contrarian")
    assert "<b>everybody</b>" in tab.text(".wd-controls")
    assert tab.text(".wd-outcome") == outcome(strategy="balancing", rng=1)


def test_solara_run_calls_nobody_and_the_page_comes_back_after_a_restart(visit, tmp_path):
    command = [sys.executable, "-m", "solara", "run", "wd_mesa.app", "--no-check-version"]
    with Server(tmp_path, "--no-open", "--host=127.0.0.1", "--port=0", command=command) as server:
        tab = visit(server, "/?seed=4")
        assert coloured(tab, TRAJECTORIES) > 1000
        tab.do("Reset")
    assert server.outside.calls == []
    with Server(tmp_path, f"--port={server.port}"):
        with tab.page.expect_navigation():
            tab.press("Refresh now")
        tab.problems.clear()  # the connections that failed in between
        tab.settle()
        assert tab.text(".wd-outcome") == outcome(rng=4)
        tab.page.close()


def test_mesas_dashboard_draws_both_plots_and_redraws_them(visit, tmp_path):
    command = [sys.executable, "-m", "solara", "run", "wd_mesa.dashboard", "--no-check-version"]
    with Server(tmp_path, "--no-open", "--host=127.0.0.1", "--port=0", command=command) as server:
        page = visit(server, settle=False).page
        pictures = "[...document.querySelectorAll('img.widget-image')]"
        page.wait_for_function(f"{pictures}.filter(p => p.naturalWidth > 200).length == 2")
        before = page.evaluate(f"{pictures}.map(p => p.src)")
        page.get_by_role("button", name="Step", exact=True).click()
        page.wait_for_function(f"old => {pictures}.every(p => !old.includes(p.src))", arg=before)
        page.get_by_label("seed").fill("four")
        page.get_by_label("seed").press("Enter")
        page.get_by_role("button", name="Reset", exact=True).click()
        page.get_by_text("seed must be a whole number").wait_for()
        page.close()
    assert server.outside.calls == []
    assert "Traceback" not in server.log


def test_the_drawn_ties_follow_a_regime_that_rewires(visit, tmp_path):
    def network_picture():
        return visitor.page.locator(".wd-run canvas").evaluate(
            """(canvas) => canvas.getContext("2d")
              .getImageData(0.8 * canvas.width, 0, 0.2 * canvas.width, canvas.height).data.join()"""
        )

    (tmp_path / "mine.py").write_text(USER_CLASSES)
    with Server(tmp_path, "--regime=mine.py:Unfriend") as server:
        # Every tie that is drawn moves, so nobody meets, and no node changes its colour.
        visitor = visit(server, "?n=30&epsilon=1&patience=0&step_limit=3")
        visitor.do("Reset")
        before = network_picture()
        visitor.do("Step")
        assert network_picture() != before
        visitor.do("Reset")
        assert network_picture() == before
        visitor.page.close()
