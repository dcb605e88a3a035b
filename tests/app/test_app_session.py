"""What the app does on each request, with no browser."""

import gc
import io
import json
import weakref

import numpy as np
import pandas as pd
import pytest
from app_page import SURVEY, USER_CLASSES, Page
from matplotlib.image import imread

from wd_mesa import WDModel
from wd_mesa._base import PARAMETERS
from wd_mesa.app._inputs.catalog import Catalog
from wd_mesa.app._inputs.uploads import MAX_UPLOAD_BYTES
from wd_mesa.app._one_run import downloads
from wd_mesa.planning import plan_enforce


@pytest.fixture
def with_class(tmp_path):
    (tmp_path / "mine.py").write_text(USER_CLASSES)
    return lambda name: Catalog.from_flags([f"{tmp_path / 'mine.py'}:{name}"], None)


def run_view(page):
    return page.do("init")["runs"][0]


def test_watching_a_run_does_not_change_it():
    settings = {"n": 60, "epsilon": 0.2, "mu": 0.3, "strategy": "curious", "f_max": 5}
    model = WDModel(**settings, rng=9)
    model.run_model()
    assert Page(**settings, seed=9).finish("frame").model.outcomes == model.outcomes


def test_every_control_shows_its_value_and_its_meaning():
    answer = Page(strategy="curious", epsilon="0.125", seed=2**53 - 1).do("init")
    controls = {each["name"]: each for each in answer["group"] + answer["controls"][0]}
    assert {"n", "epsilon", "mu", "regime", "strategy", "f_max", "seed"} <= set(controls)
    assert (controls["epsilon"]["value"], controls["seed"]["value"]) == ("0.125", str(2**53 - 1))
    assert all(each["description"].endswith(".") for each in controls.values())


@pytest.mark.parametrize(
    ("values", "hidden"),
    [
        ({}, {"f_max"}),
        ({"strategy": "zealot"}, {"f_max"}),
        ({"strategy": "mix"}, {"group_size"}),
        ({"network": "ring"}, {"f_max"}),
        ({"group_size": 5}, {"f_max", "regime", "network", "one_sided"}),
        ({"noise": 0.1}, {"f_max", "tolerance", "stop_when_stable"}),
    ],
)
def test_controls_that_do_not_apply_are_hidden(values, hidden):
    assert {*PARAMETERS, "opinions"} - Page(**values).controls().keys() == hidden | {"look_ahead"}


def test_a_class_shows_f_max_only_if_it_looks_and_its_own_parameters_are_folded(with_class):
    assert "f_max" in Page(with_class("Contrarian")).controls()
    page = Page(with_class("Slow"), pace=0.25)
    assert "f_max" not in page.controls()
    assert page.controls()["pace"].items() >= {"value": "0.25", "advanced": True}.items()
    assert {(each.pace, each.goal) for each in page.set(own_goal=4).model.people} == {(0.25, 4)}
    assert "pace" not in page.set(strategy="plain").controls()


def test_a_changed_parameter_starts_again():
    page = Page().steps(3).set(epsilon=0.1)
    assert (page.model.epsilon, page.model.steps_done) == (0.1, 0)


def test_a_regime_takes_over_in_mid_run_but_restarts_a_finished_run():
    page = Page(n=20).steps(3)
    before = page.model.opinions
    page.set(regime="phone-chain")
    assert (page.model.regime, page.model.steps_done) == ("phone-chain", 3)
    assert np.array_equal(page.model.opinions, before)
    assert run_view(page)["regimes"] == [(60, "phone-chain")]
    page.finish().set(regime="split")
    assert (page.model.regime, run_view(page)["regimes"]) == ("split", [])


@pytest.mark.parametrize(
    ("action", "details"),
    [("set", {"name": "epsilon", "value": 0.2}), ("new seed", {}), ("compare", {})],
)
def test_a_change_draws_a_finished_run_again(action, details):
    page = Page(n=20).finish()
    answer = page.do(action, **details)
    assert answer["redraw"]
    assert all(len(run["moments"]) > 1 for run in answer["runs"])
    answer = page.finish().do("reset")
    assert ("redraw" in answer, page.model.steps_done) == (False, 0)


def test_compared_runs_share_epsilon_and_mu_until_they_are_parted():
    def values():
        return [(run.model.epsilon, run.model.mu) for run in page.session.player.runs]

    page = Page(n=20)
    page.do("compare")
    page.set(side=1, epsilon=0.1).set(side=0, mu=0.2)
    assert values() == [(0.1, 0.2), (0.1, 0.2)]
    assert page.do("share", name="mu", value=False)["shared"] == {"epsilon": True, "mu": False}
    page.set(side=1, epsilon=0.3, mu=0.4)
    assert values() == [(0.3, 0.2), (0.3, 0.4)]
    page.do("share", name="mu", value=True, side=1)
    assert values() == [(0.3, 0.4), (0.3, 0.4)]
    page.set(mu=0.1)
    assert values() == [(0.3, 0.1), (0.3, 0.1)]
    assert page.do("navigate", query="b.epsilon=0.4")["shared"] == {"epsilon": False, "mu": True}


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("epsilon", "-1", "0 or more"),
        ("epsilon", "nan", "finite"),
        ("mu", "0.6", "at most 0.5"),
        ("mu", "0,3", "Write decimals with a point: 0.3."),
        ("n", "1,000", "without a comma"),
        ("opinions", "survey.csv", "one of uniform"),
        ("group_size", "5", "pairs only"),
        ("n", "10001", "2 to 10,000"),
        ("n", "", "whole number"),
        ("seed", "1.5", "whole number"),
        ("neighbours", "3", "even"),
        ("share_curious", "0.9", "1 is the most"),
        ("steps", "5", "Unknown control"),
    ],
)
def test_a_bad_value_is_refused_and_the_run_goes_on(name, value, words):
    page = Page(strategy="mix").steps(2)
    assert words in page.attempt("set", name=name, value=value)["error"]
    assert page.steps(1).model.steps_done == 3


@pytest.mark.parametrize(
    "control", ["strategy", "regime", "network", "view", "against", "share_{}"]
)
def test_text_from_the_page_is_never_imported_or_opened(control, tmp_path):
    (tmp_path / "a.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "edges.txt").write_text("1 2\n")
    text = str(tmp_path / ("edges.txt" if control == "network" else "a.py:A"))
    name, value = (control.format(text), "0.1") if "{}" in control else (control, text)
    assert "Unknown" in Page(n=2, strategy="mix").attempt("set", name=name, value=value)["error"]
    assert not (tmp_path / "ran").exists()


def test_an_upload_is_its_content_and_never_a_path(tmp_path):
    (tmp_path / "real.csv").write_text("1\n2\n3\n")
    page = Page()
    for text in "", str(tmp_path / "real.csv"):
        assert page.upload(text, str(tmp_path / "real.csv"))["upload"]["error"]
    assert (
        "Unknown encoding"
        in page.attempt("set read option", name="encoding", value="bz2_codec")["error"]
    )
    assert page.model.n == 200


def test_compared_runs_share_the_group_and_differ_in_their_settings():
    page = Page(mu=0.2, seed=5)
    page.do("compare")
    page.set(side=1, f_max=16, n=100)
    first, second = (run.model for run in page.session.player.runs)
    assert np.array_equal(first.opinions, second.opinions)
    page.finish()
    for model, extra in (first, {}), (second, {"strategy": "balancing", "f_max": 16}):
        alone = WDModel(n=100, mu=0.2, rng=5, **extra)
        alone.run_model()
        assert model.outcomes == alone.outcomes


def test_frames_hold_only_what_the_browser_lacks():
    page = Page().steps(4)
    view = page.do("step", cached_runs={page.session.player.runs[0].key: 600})["runs"][0]
    assert [moment["time"] for moment in view["moments"]] == [800, 1000]
    assert view["moments"][-1]["opinions"] == pytest.approx(page.model.opinions, abs=1e-4)
    assert "static" not in view


def test_the_distribution_and_the_last_camps_are_the_models():
    page = Page(epsilon=0.1).finish()
    view = run_view(page)
    again = WDModel(epsilon=0.1, rng=1, stop_when_stable=False)
    again.advance(view["steps"])
    assert view["histogram"]["counts"] == np.histogram(again.opinions, 40, (0, 1))[0].tolist()
    assert [size for _, size, _ in view["moments"][-1]["camps"]] == page.model.cluster_sizes


def test_camps_show_while_the_model_still_has_one_cluster():
    page = Page(mu=0.2, seed=5).steps(12)
    assert page.model.clusters == 1
    low, high = (page.model.opinions < 0.5).sum(), (page.model.opinions >= 0.5).sum()
    sizes = [size for _, size, _ in run_view(page)["moments"][-1]["camps"]]
    assert sizes == pytest.approx([low, high], abs=5)
    assert f"2 camps so far, of {sizes[0]} and {sizes[1]} people" in run_view(page)["outcome"]
    assert "no rival camps" in run_view(page.set(epsilon=0.6).steps(3))["outcome"]


@pytest.mark.parametrize("epsilon", [0.5, 1])
def test_the_picture_goes_on_until_the_lines_meet_and_the_outcome_stays(epsilon):
    page, model = Page(epsilon=epsilon), WDModel(epsilon=epsilon, rng=1, track=True)
    model.run_model()
    view = run_view(page.finish("frame"))
    last = np.array(view["moments"][-1]["opinions"])
    assert np.mean(abs(last - model.cluster_opinions[0]) < 0.0021) >= 0.95
    assert view["stable_at"] == model.encounters < view["moments"][-1]["time"]
    assert page.model.outcomes == model.outcomes
    assert view["outcome"].endswith(f"from then on, all 200 converge to {model.mean_opinion:.6g}.")


def test_zealots_have_no_camps_and_listen_to_nobody():
    page = Page(strategy="zealot", step_limit=3).steps(1)
    assert run_view(page)["outcome"].endswith("nobody has moved.")
    view = run_view(page.finish())
    assert view["outcome"].startswith("Nobody has moved after 600 encounters")
    assert not any(moment["camps"] for moment in view["moments"])
    page.set(strategy="mix", share_balancing=0, share_zealot=0.5).finish()
    assert "a cluster can be broad" in run_view(page)["outcome"]
    shown = [page.do("follow", line=line)["runs"][0]["followed"] for line in range(12)]
    found = {(person["strategy"], person["listens_within_bound"]) for person in shown}
    assert found == {("zealot", False), ("plain", True)}


def test_the_title_has_f_max_only_for_those_with_a_direction(with_class):
    assert "f_max = 8" in run_view(Page(with_class("Contrarian")))["settings"]
    assert "f_max" not in run_view(Page(with_class("Slow")))["settings"]


def test_the_downloaded_picture_goes_on_too(monkeypatch):
    drawn = []
    monkeypatch.setattr(downloads, "draw_run", lambda _, lines, *rest: drawn.append(lines))
    Page(epsilon=1).steps(1).download("picture.png")
    assert drawn[0].stable_at == 0
    assert drawn[0].opinions[-1].std() < 0.005


def test_the_special_meetings_of_widest_gap_are_marked():
    page = Page(n=30, epsilon=0.12, regime="widest-gap")
    plan = plan_enforce(page.model.opinions, 0.5)
    (marked,) = run_view(page)["meetings"]
    assert set(marked["pairs"]) == set(map(tuple, page.model.opinions[plan.meetings].tolist()))
    assert f"{len(plan.meetings)} meetings" in marked["label"]
    assert run_view(page.set(regime="phone-chain"))["meetings"] == []


def test_the_followed_person_shows_direction_and_frustration():
    page = Page(strategy="balancing").steps(6)
    index = next(k for k, person in enumerate(page.model.people) if person.frustration > 1)
    shown, person = page.do("follow", line=index)["runs"][0]["followed"], page.model.people[index]
    assert shown["name"] == f"Person {index + 1}"
    assert (shown["direction"], shown["frustration"]) == (person.direction, person.frustration)


def test_memory_is_bounded():
    page = Page(n=10, stop_when_stable=False)
    run = page.session.player.runs[0]
    for _ in range(1500):
        run.advance(3)
    assert run.model.steps_done == 4500
    assert len(run.camps) == len(run_view(page)["moments"]) <= 513
    assert not any(run.model.datacollector.model_vars.values())
    model = weakref.ref(run.model)
    del run
    page.do("reset")
    gc.collect()
    assert model() is None


# For these opinions and mu = 0.5: max gap 5, chain bound 6.375, epsilon_high 7.5.
@pytest.mark.parametrize(
    ("epsilon", "inclusive", "verdict"),
    [
        (0, False, "impossible"),
        (5, False, "impossible"),
        (5, True, "open to manipulation"),
        (7, False, "open to manipulation"),
        (7.6, False, "inevitable"),
        (1e9, False, "inevitable"),
    ],
)
def test_the_bar_places_epsilon(epsilon, inclusive, verdict):
    page = Page()
    page.upload("0\n1\n4\n5\n10\n")
    bar = run_view(page.set(epsilon=epsilon, inclusive=inclusive))["static"]["thresholds"]
    assert {mark["value"]: mark["names"] for mark in bar["marks"]} == {
        "5": ["max_gap", "epsilon_low"],
        "6.38": ["chain_bound"],
        "7.5": ["epsilon_high"],
    }
    assert (bar["verdict"], bar["caveat"]) == (verdict, "")
    start = 0
    for zone in bar["zones"]:
        if zone["name"] == verdict:
            assert start <= bar["needle"] <= start + zone["width"]
        start += zone["width"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"strategy": "curious"}, "a strategy"),
        ({"strategy": "mix", "share_balancing": 0, "share_zealot": 0.1}, "zealots"),
        ({"network": "ring"}, "a network"),
        ({"epsilon_sd": 0.05}, "unequal bounds"),
        ({"noise": 0.05}, "noise"),
        ({"group_size": "all"}, "meetings of several"),
    ],
)
def test_the_bar_and_the_timetable_say_when_the_theory_does_not_apply(change, cause):
    page = Page(n=8, epsilon=0.9, **change)
    assert run_view(page)["static"]["thresholds"]["caveat"].endswith(f"this run has {cause}.")
    panel = page.set(view="timetable").wait()
    assert panel["error"].endswith(f"this run has {cause}.")
    assert "content" not in panel
    page.set(goal="prevent").do("base case")
    assert run_view(page)["static"]["thresholds"]["caveat"] == ""


@pytest.mark.parametrize("network", list(Catalog().networks)[1:])
def test_small_networks_are_drawn(network):
    page = Page(regime="split", n=50, network=network)
    drawn = run_view(page)["static"]["network"]
    assert np.array_equal(page.do("poll")["runs"][0]["ties"]["edges"], page.model.edges)
    assert len({tuple(place) for place in drawn["positions"]}) == 50
    assert 0 <= np.min(drawn["positions"]) < np.max(drawn["positions"]) <= 1
    assert "400 people" in run_view(page.set(n=401))["static"]["network"]["note"]


def test_an_upload_asks_for_its_column_and_passes_on_the_readers_notes():
    page = Page()
    assert page.upload(SURVEY)["upload"]["options"][0]["choices"] == ("age", "view")
    assert page.model.n == 200
    assert "99" in " ".join(page.do("set read option", name="column", value="view")["notices"])
    notes = " ".join(page.do("set read option", name="missing", value="99")["notices"])
    assert page.model.opinions.tolist() == [1, 2, 3, 4, 5, 6, 7, 4, 3]
    assert "Left out 2 of 11" in notes
    assert "Epsilon is now 1.5" in notes
    assert "Tick inclusive" in page.do("set", name="epsilon", value=1)["notices"][-1]
    page.do("clear upload")
    assert (page.model.n, page.model.epsilon) == (200, 0.25)


def test_an_example_sets_the_upload_aside_and_keeps_it():
    page = Page()
    page.upload(SURVEY, column="view", missing="99")
    page.set(epsilon=2.5)
    assert page.do("example", name="Split")["restorable"] == "survey.csv"
    assert page.model.n == 200
    assert page.do("restore upload")["restorable"] == ""
    assert (page.model.n, page.model.epsilon) == (9, 2.5)


@pytest.mark.parametrize("options", [{}, {"label": "name"}])
def test_names_are_kept(options):
    page = Page()
    page.upload("name,view\nAda,1\n=Bo,2\nCy,\nDi,3\n", **options)
    page.do("show names", value=True)
    assert page.do("follow", line=2)["runs"][0]["followed"]["name"] == "Di"
    assert pd.read_csv(io.BytesIO(page.download("people.csv")))["name"].tolist() == [
        "Ada",
        "'=Bo",
        "Di",
    ]
    assert page.download("trajectories.csv").startswith(b"encounters,Ada,'=Bo,Di")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"view\n1\n2\nperhaps\n3\n4\n", "row 4"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a.csv"),
        (b"1\n2\n" * 5001, "limit is 10,000"),
        (b"1" * (MAX_UPLOAD_BYTES + 1), "limit of 10 MB"),
    ],
    ids=["text", "binary", "crowd", "large"],
)
def test_a_bad_file_gives_a_message_and_the_run_goes_on(content, words):
    page = Page().steps(2)
    answer = page.attempt("upload profile", content, name="a.csv")
    assert words in (answer.get("error") or answer["upload"]["error"])
    assert page.steps(1).model.steps_done == 3


@pytest.mark.parametrize("text", ["3\n3\n3\n", "0\n0\n", "-1e300\n0\n1e300\n", "0\n1e-300\n"])
def test_extreme_groups_can_be_shown(text):
    page = Page()
    page.upload(text)
    page.do("extend")
    answer = json.loads(json.dumps(page.finish().do("init"), allow_nan=False))
    assert sum(answer["runs"][0]["histogram"]["counts"]) == text.count("\n")


def test_downloads_hold_the_run():
    page = Page(strategy="mix")
    page.upload(SURVEY.replace("view", "$\\view$"), column="$\\view$", missing="99")
    model = page.finish().model

    def download(name):
        return io.BytesIO(page.do("download", name=name)["content"])

    people = pd.read_csv(download("people.csv"))
    assert people["person"].tolist() == [1, 2, 3, 5, 7, 8, 9, 10, 11]
    assert people["opinion"].tolist() == pytest.approx(model.opinions, rel=1e-14)
    assert people["limit_opinion"].tolist() == pytest.approx(model.limit_opinions, rel=1e-14)
    assert people["strategy"].value_counts().to_dict() == {"plain": 6, "balancing": 3}
    lines = pd.read_csv(download("trajectories.csv"), index_col="encounters")
    assert (lines.loc[0, "p4"], lines.index[-1]) == (
        4,
        page.session.player.runs[0].displayed.encounters,
    )
    assert json.load(download("outcome.json")).items() >= model.outcomes.items()
    assert imread(download("picture.png")).std() > 0.05


def test_an_own_class_is_offered_and_mixes(with_class):
    page = Page(with_class("Contrarian"))
    assert {type(person).__name__ for person in page.model.people} == {"Contrarian"}
    assert page.finish().model.outcomes == Page(strategy="balancing").finish().model.outcomes
    page.set(strategy="mix", **{"share_Contrarian": 0.5})
    assert sum(type(person).__name__ == "Contrarian" for person in page.model.people) == 100


@pytest.mark.parametrize(("name", "words"), [("Broken", "not written yet"), ("Runaway", "finite")])
def test_a_failing_class_gives_a_message_and_the_page_lives_on(with_class, name, words):
    page = Page(with_class(name))
    view = page.do("frame")["runs"][0]
    assert words in view["outcome"]
    assert not view["running"]
    assert page.set(strategy="plain").finish().model.stable


def test_the_models_advice_reaches_the_page(with_class):
    page = Page(with_class("Picky"), n=9, epsilon=1).finish()
    assert "never come closer" in page.do("init")["notices"][0]


def test_an_own_network_sets_the_size_of_the_group(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n3 4\n")
    page = Page(Catalog.from_flags([], str(tmp_path / "edges.txt")))
    assert (page.model.n, page.model.edges.tolist()) == (4, [[0, 1], [1, 2], [2, 3]])
    assert "4 nodes" in page.attempt("set", name="n", value=9)["error"]
