"""Users' regimes, rewiring, `distance_to` and one-sided meetings on the page."""

import numpy as np
import pytest
from app_page import USER_CLASSES, Page

from wd_mesa._base import EXAMPLE_REGIMES, EXAMPLE_STRATEGIES
from wd_mesa.app._inputs.catalog import Catalog

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(USER_CLASSES)


def page_with(*regimes, strategy="plain", **values):
    specs = [f"mine.py:{name}" for name in regimes]
    return Page(Catalog.from_flags([strategy], None, regimes=specs), **values)


def test_the_first_regime_is_chosen_and_a_network_keeps_it():
    page = page_with("LikeMinded", "Unfriend", n=20, pull=5, network="ring")
    regime = page.controls()["regime"]
    assert regime["options"] == ["random", *EXAMPLE_REGIMES, "LikeMinded", "Unfriend"]
    assert "think alike" in regime["description"]
    assert (page.model.regime, page.model.scheduler.pull) == ("LikeMinded", 5)
    assert "pull" not in page.set(regime="random").controls()


@pytest.mark.parametrize(
    "values",
    [
        {"network": "ring", "regime": "Unfriend", "patience": 0.1},
        {"regime": "random", "group_size": 5},
        {"regime": "random", "network": "ring", "group_size": "all"},
        {"pull": 7, "one_sided": True},
    ],
    ids=str,
)
def test_a_link_gives_the_same_controls(values):
    page, other = (page_with("LikeMinded", "Unfriend", n=20) for _ in range(2))
    query = page.set(**values).do("poll")["query"]
    other.do("navigate", query="&".join(reversed(query.split("&"))))
    assert other.session.player.configs == page.session.player.configs


@pytest.mark.parametrize("name", [*EXAMPLE_STRATEGIES, *EXAMPLE_REGIMES])
def test_every_example_starts_from_the_lists_with_its_parameters(name):
    page = page_with().set(**{"regime" if name in EXAMPLE_REGIMES else "strategy": name})
    page.do("step")
    settings = page.session.player.runs[0].settings
    assert name in (settings.regime.name, settings.strategy.name)
    assert (page.model.n, page.model.steps_done) == (200, 1)
    for parameter in settings.user_values:
        assert "your own" not in page.controls()[parameter]["description"]


def test_the_browser_cannot_name_a_file():
    page = page_with("LikeMinded", n=20)
    assert "error" in page.attempt("set", name="regime", value="mine.py:LikeMinded")
    assert "error" in page.attempt("navigate", query="network=ring&regime=mine.py:Unfriend")
    assert page.model.regime == "LikeMinded"


def test_a_regime_that_rewires_starts_on_a_network_and_needs_one():
    page = page_with("Unfriend", n=20)
    assert "without a network" in page.attempt("set", name="network", value="none")["error"]
    assert page.controls()["network"]["value"] == "erdos-renyi"
    page.set(regime="random", network="none").steps(1)
    assert "without a network" in page.attempt("set", name="regime", value="Unfriend")["error"]
    assert page.model.regime == "random"


def test_ties_are_sent_only_when_they_have_changed():
    page = page_with("Unfriend", n=20)
    first = page.do("poll")["runs"][0]
    cached = {first["key"]: first["ties"]["version"]}
    assert "ties" not in page.do("poll", cached_ties=cached)["runs"][0]
    later = page.do("step", cached_ties=cached)["runs"][0]
    assert first["ties"]["edges"] != later["ties"]["edges"] == page.model.edges.tolist()


def test_people_are_placed_so_that_rewiring_visibly_shortens_the_ties():
    def mean_length(ties):
        ends = np.array(ties["positions"])[ties["edges"]]
        return np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).mean()

    page = Page(n=60, epsilon=0.1, network="erdos-renyi").steps(1).set(regime="rewiring")
    first = page.do("step")["runs"][0]["ties"]
    last = page.finish().do("poll")["runs"][0]["ties"]
    assert first["positions"] == last["positions"]
    assert mean_length(last) < 0.6 * mean_length(first)


def test_compare_and_the_timetable_leave_the_regime_out():
    page = page_with("LikeMinded", n=20, pull=5)
    page.do("compare")
    assert [run.model.regime for run in page.session.player.runs] == ["LikeMinded", "random"]
    assert page.set(view="timetable").wait()["content"]["rounds"]
    assert page.finish().model.consensus


def test_sizes_that_would_stall_the_page_are_refused():
    page = page_with("LikeMinded", n=20, look_ahead=0).set(n=500)
    assert "too slow" in page.attempt("set", name="n", value=600)["error"]
    page.set(regime="random", n=600).steps(1)
    assert "too slow" in page.attempt("set", name="regime", value="LikeMinded")["error"]
    assert page.set(network="ring", regime="LikeMinded").model.n == 600


def test_looking_ahead_counts_towards_the_limit():
    page = page_with("LikeMinded", strategy="mine.py:Zealot")
    page.do("navigate", query="")
    assert page.model.n == 80
    assert "lower look_ahead" in page.attempt("set", name="n", value=200)["error"]
    assert page.set(look_ahead=100, n=200).model.n == 200


def test_one_sided_meetings_are_outside_the_theory_and_leave_no_trace_when_off():
    page = Page(n=20, one_sided=True)
    assert "one-sided" in page.do("poll")["runs"][0]["static"]["thresholds"]["caveat"]
    assert "group_size" not in page.controls()
    assert "one-sided" in page.set(view="timetable").wait()["error"]
    assert page.set(view="one-run", one_sided=False).do("poll")["query"] == "n=20"
    assert page.model.one_sided is None


def test_a_distance_of_ones_own_hides_what_goes_by_gaps():
    page = page_with(strategy="mine.py:Tribal", n=20, epsilon=1e-6)
    response = page.do("poll")
    assert not response["runs"][0]["followed"]["listens_within_bound"]
    assert response["notices"] == []
    response = page.set(strategy="plain").do("poll")
    assert response["runs"][0]["followed"]["listens_within_bound"]
    assert response["notices"]
