"""The page's query string holds its settings, and is trusted no more than typed text."""

import pytest
from app_page import SURVEY, USER_CLASSES, Page

from wd_mesa import WDModel
from wd_mesa.app._inputs.catalog import Catalog
from wd_mesa.app._inputs.examples import EXAMPLES


@pytest.fixture
def catalog(tmp_path):
    (tmp_path / "mine.py").write_text(USER_CLASSES)
    return Catalog.from_flags(["plain", f"{tmp_path / 'mine.py'}:Slow"], None)


def query_of(page):
    return page.do("poll")["query"]


def assert_link_leads_to(page, catalog=None):
    other = Page(catalog, n=17, mu=0.1)
    answer = other.do("navigate", query=f"?{query_of(page)}")
    for part in "group", "controls", "shared", "view", "example", "query":
        assert answer[part] == page.do("poll")[part]
    assert [run.settings.to_dict() for run in other.session.player.runs] == [
        run.settings.to_dict() for run in page.session.player.runs
    ]


def test_parameters_go_under_their_own_names():
    assert query_of(Page()) == ""
    assert query_of(Page(epsilon=0.3, seed=4)) == "seed=4&epsilon=0.3"
    page = Page()
    page.do("navigate", query="?epsilon=0.3&seed=4")
    assert (page.model.epsilon, page.model.run_seed) == (0.3, 4)


@pytest.mark.parametrize(
    "values",
    [
        {"epsilon": 0.1 + 0.2, "mu": 1e-7, "inclusive": True, "opinions": "beta:2,5"},
        {"strategy": "mix", "share_balancing": 0, "share_curious": 0.9, "f_max": 3},
        {"network": "watts-strogatz", "neighbours": 8, "n": 30},
        {"noise": 0.1, "step_limit": 20, "group_size": "all", "epsilon_sd": 0.01},
        {"regime": "split-then-random", "tolerance": 0.01},
        {"strategy": "mix", "share_curious": 0.2},
        {"strategy": "adaptive-bounds", "network": "none", "n": 20},
        {"strategy": "Slow", "pace": 0.9, "own_goal": 5},
        {"strategy": "curious", "view": "timetable", "goal": "prevent"},
    ],
    ids=str,
)
def test_a_link_leads_to_the_same_page(values, catalog):
    assert_link_leads_to(Page(catalog, **values), catalog)


def test_a_link_holds_both_sides():
    page = Page(mu=0.2)
    page.do("compare")
    page.do("share", name="mu", value=False)
    assert_link_leads_to(page.set(side=1, mu=0.5, f_max=2))
    assert_link_leads_to(page.set(side=1, strategy="plain"))


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_link_keeps_an_examples_caption_only_while_it_is_true(name):
    page = Page()
    page.do("example", name=name)
    assert_link_leads_to(page)
    assert page.do("navigate", query=f"{query_of(page)}&mu=0.01")["example"] == ""


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("epsilon=-1", "0 or more"),
        ("epsilon=0,3", "with a point"),
        ("n=1000000", "2 to 10,000"),
        ("epsilom=0.3", "Did you mean epsilon"),
        ("b.n=5", "Unknown control"),
        ("view=all", "Unknown view"),
        ("runs=1001", "2 to 1,000"),
        ("example=none", "Unknown example"),
        ("network=uploaded", "a link can't hold"),
        ("upload=true", "a link can't hold"),
        ("upload=no", "Unknown value of upload"),
        ("compare=perhaps", "compare must be"),
        ("compare=false&b.f_max=2", "compare=false is left out"),
    ],
)
def test_a_bad_value_is_named_and_the_others_hold(query, words):
    page = Page()
    assert words in page.attempt("navigate", query=f"mu=0.2&{query}")["error"]
    assert (page.model.mu, page.model.epsilon, page.model.n) == (0.2, 0.25, 200)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("network=ring&regime=split", "A network goes with the random regime"),
        ("regime=split&network=ring", "A network goes with the random regime"),
        ("regime=rewiring&network=none", "without a network"),
        ("noise=0.1&tolerance=0.1", "Leave one out"),
        ("n=" + "1" * 5000, "longer than"),
    ],
    ids=["regime last", "regime first", "no ties", "tolerance", "long"],
)
def test_values_that_do_not_go_together_are_refused(query, words):
    page = Page()
    assert words in page.attempt("navigate", query=query)["error"]
    assert query_of(page) == ""


@pytest.mark.parametrize("name", ["f_max", "neighbours", "share_curious"])
def test_a_value_that_does_nothing_is_pointed_out(name):
    notes = Page().do("navigate", query=f"{name}={0.5 if 'share' in name else 4}")["notices"]
    assert f"{name} does nothing" in notes[0]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("regime=rewiring", "the network is erdos-renyi"),
        ("example=Split&network=ring", "the regime is random"),
        ("seed=2&seed=3", "seed=2 is left out"),
        ("goal=prevent&plan.rounds=3", "plan.rounds does nothing"),
    ],
)
def test_what_one_value_does_to_another_is_pointed_out(query, words):
    page = Page()
    page.do("navigate", query=query)
    assert words in " ".join(page.do("reset")["notices"])


def test_a_links_values_go_on_top_of_its_example():
    page = Page()
    answer = page.do("navigate", query="?example=Balancing&epsilon=0.1")
    expected = WDModel(epsilon=0.1, mu=0.2, strategy="balancing", f_max=8, rng=5)
    expected.advance(3)
    assert page.steps(3).model.opinions.tolist() == expected.opinions.tolist()
    assert answer["notices"] == ["This is the example Balancing, with the link's changes."]
    assert_link_leads_to(page)


PLAIN = {"strategy": "plain", "epsilon": 0.25, "mu": 0.5}


@pytest.mark.parametrize(
    ("query", "sides"),
    [
        ("strategy=mix&share_curious=0.2", [{"strategy": "curious=0.2"}]),
        ("compare=no", [{}]),
        ("example=Balancing&compare=true", [{"strategy": "balancing", "mu": 0.2}, {"mu": 0.2}]),
        # The released page wrote these.
        ("strategy=mix", [{"strategy": "balancing=0.3"}]),
        ("strategy=mix&share_balancing=0&share_zealot=0.1", [{"strategy": "zealot=0.1"}]),
        ("epsilon=0.3&compare=true", [{"epsilon": 0.3}, {}]),
        (
            "seed=5&mu=0.2&strategy=balancing&compare=true&b.mu=0.2&example=Balancing",
            [{"strategy": "balancing", "mu": 0.2}, {"mu": 0.2}],
        ),
    ],
)
def test_a_link_gives_these_runs(query, sides):
    page = Page()
    page.do("navigate", query=query)
    runs = [run.parameters() for run in page.session.player.runs]
    assert [{name: run[name] for name in PLAIN} for run in runs] == [PLAIN | x for x in sides]


def test_a_mix_that_the_released_page_meant_otherwise_says_so():
    page = Page()
    answer = page.do("navigate", query="strategy=mix&share_curious=0.2")
    assert "no balancing agents" in answer["notices"][0]
    assert answer["query"] == "strategy=mix&share_balancing=0&share_curious=0.2"
    assert page.do("navigate", query=answer["query"])["notices"] == []


def test_a_link_holds_an_outcome_that_was_chosen_against_the_default_for_noise():
    page = Page(n=5, noise=0.1, step_limit=2, runs=2, show="biggest_cluster", view="many-runs")
    assert_link_leads_to(page)
    assert "show=biggest_cluster" in query_of(page)
    assert "show=variance" in page.do("navigate", query="n=5&noise=0.1&view=many-runs")["query"]
    page.set(view="one-run")


def test_a_reload_that_loses_the_upload_drops_what_is_in_its_units():
    page = Page()
    page.upload(SURVEY, column="view", missing="99")
    page.set(mu=0.2, epsilon_sd=0.5, tolerance=0.1, cluster_gap=1).do("compare")
    reloaded = Page()
    answer = reloaded.attempt("navigate", query=f"{query_of(page)}&values=1:3:1&plan.error=1")
    assert answer["query"] == "mu=0.2&compare=true&b.mu=0.2"
    for dropped in "epsilon=1.5", "b.epsilon=1.5", "cluster_gap=1", "values=1:3:1", "plan.error=1":
        assert f" {dropped}" in answer["error"]
    assert page.do("clear upload")["query"] == answer["query"]


@pytest.mark.parametrize(
    ("query", "kept"),
    [
        ("n=4&epsilon=0.3&network=uploaded", "epsilon=0.3"),
        ("upload=true&strategy=Slow&pace=0.9&own_goal=5", "strategy=Slow&own_goal=5"),
    ],
)
def test_what_else_a_lost_upload_takes_with_it(query, kept, catalog):
    assert Page(catalog).attempt("navigate", query=query)["query"] == kept


@pytest.mark.parametrize(
    "name", ["strategy", "b.strategy", "regime", "network", "opinions", "profile"]
)
def test_a_link_never_names_a_file_or_a_class(name, tmp_path):
    (tmp_path / "a.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "edges.txt").write_text("1 2\n")
    for text in f"{tmp_path}/a.py:A", f"{tmp_path}/edges.txt", "wd_mesa:BalancingAgent":
        page = Page()
        assert "In the address" in page.attempt("navigate", query=f"n=2&{name}={text}")["error"]
        assert {run.settings.strategy.name for run in page.session.player.runs} == {"plain"}
        assert page.model.edges is None
    assert not (tmp_path / "ran").exists()


def test_a_link_neither_holds_nor_sets_text_for_a_users_class(catalog):
    page = Page(catalog, strategy="Slow", diary="notes.txt")
    assert query_of(page) == "strategy=Slow"
    assert "can't set it" in page.attempt("navigate", query="strategy=Slow&diary=a.txt")["error"]
    assert page.model.people[0].diary == "none"


def test_going_back_finds_the_upload_whose_name_stays_out_of_the_url():
    page = Page()
    page.upload(SURVEY, column="view", missing="99")
    before = query_of(page)
    assert before == "upload=true&epsilon=1.5"
    assert page.do("navigate", query="")["restorable"] == "survey.csv"
    page.do("navigate", query=before)
    assert (page.model.n, page.model.epsilon) == (9, 1.5)
