import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import built_in_strategies, finished, mus, seeds

from wd_mesa import InputError, InputWarning, WDModel, sweep
from wd_mesa.profiles import read_profile

NAMES = ["ring:2", "lattice", "erdos-renyi:0.2", "watts-strogatz:4,0.3", "barabasi-albert:1"]
PATH = [[0, 1], [1, 2]]


def edges(network, **parameters):
    return WDModel(network=network, **parameters).edges.tolist()


def test_fixed_networks_by_hand():
    assert edges("complete", n=3) == [[0, 1], [0, 2], [1, 2]]
    assert edges("ring:2", n=4) == [[0, 1], [0, 3], [1, 2], [2, 3]]
    assert edges("lattice", n=5) == [[0, 1], [0, 3], [1, 2], [1, 4], [3, 4]]
    assert edges("lattice", n=25) == edges(nx.grid_2d_graph(5, 5))


@pytest.mark.parametrize(
    ("name", "count"),
    [("erdos-renyi:0.1", 1990), ("watts-strogatz:4,0.3", 400), ("barabasi-albert:3", 591)],
)
def test_random_networks_come_from_the_seed(name, count):
    assert len(edges(name, rng=1)) == pytest.approx(count, rel=0.07)
    assert edges(name, rng=1) != edges(name, rng=2) != edges(name, rng=1) == edges(name, rng=1)
    assert (WDModel(network=name, rng=1).opinions == WDModel(rng=1).opinions).all()


@given(st.sampled_from(NAMES), st.sampled_from([0.1, 0.3, 0.5]), mus, built_in_strategies, seeds)
@pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")
@settings(max_examples=50)
def test_running_on_after_the_stop_changes_no_cluster(network, epsilon, mu, strategy, seed):
    model = finished(n=14, network=network, epsilon=epsilon, mu=mu, strategy=strategy, rng=seed)
    assert model.stable
    limits, sizes = model.limit_opinions, model.cluster_sizes
    model.resume(300)
    model.advance(300)
    assert model.limit_opinions == pytest.approx(limits)
    assert model.cluster_sizes == sizes


def test_the_complete_graph_agrees_with_the_random_regime():
    summary = sweep(n=50, network=["none", "complete"], runs=3000, workers=1).summary
    for outcome in "biggest_cluster", "clusters", "encounters":
        error = np.hypot(*summary[f"{outcome}_se"])
        assert abs(np.diff(summary[f"{outcome}_mean"])[0]) < 4 * error


def test_what_a_graph_has_beyond_edges_is_ignored_with_a_warning():
    graph = nx.MultiDiGraph([(1, 0), (0, 1), (1, 1)])
    graph.add_edge(2, 1, weight=9)
    graph.add_node(3)
    with (
        pytest.warns(InputWarning, match="directions.*weights.*1 self-loop"),
        pytest.warns(InputWarning, match="2 pieces, with 1 isolated"),
    ):
        model = finished(network=graph, opinions=[0.5] * 4)
    assert model.edges.tolist() == PATH
    assert model.cluster_sizes == [1, 3]


def test_with_no_edges_a_run_is_stable_at_once():
    with pytest.warns(InputWarning, match="rules out consensus"):
        model = finished(n=5, network="erdos-renyi:0")
    assert (model.clusters, model.stable, model.encounters) == (5, True, 0)


@pytest.mark.parametrize(
    "text",
    [
        "0 1\n1 2\n",
        "# comment\n3\t2\n\n1\t2\n",
        "\ufeffSource,Target\r\n1,2\r\n2,3\r\n",
        "Friends of class 4\nwho;whom\n1; 2\n2; 3\n",
        "target,source,Type\n1,2,Undirected\n2,3,Undirected\n",
        "0 1 {}\n1 2 {'colour': 'red', 'since': 2}\n",
    ],
)
def test_edge_lists_as_people_write_them(tmp_path, text):
    file = tmp_path / "edges.txt"
    file.write_text(text, encoding="utf-8")
    assert edges(file, opinions=[0, 1, 2]) == PATH


@pytest.mark.parametrize("ending", ["graphml", "gml", "csv"])
def test_nodes_are_matched_by_label_and_those_left_out_are_dropped(tmp_path, ending):
    graph = nx.Graph([("Cy", "Bo B"), ("Di", "Cy"), ("Bo B", "Al")])
    file = tmp_path / f"network.{ending}"
    if ending == "csv":
        nx.write_edgelist(graph, file, delimiter=",", data=False)
    else:
        getattr(nx, f"write_{ending}")(graph, file)
    with pytest.warns(InputWarning):
        profile = read_profile(b"name,x\nAl,1\nDi,NA\nBo B,2\nCy,3\n", label="name")
    assert edges(file, opinions=profile) == PATH
    with pytest.raises(InputError, match="--label"):
        edges(file, opinions=[1, 2, 3, 4])


def test_a_series_is_matched_by_its_index():
    opinions = pd.Series({"al": 0, "cy": 0.4, "bo": 0.2})
    assert edges(nx.path_graph(["al", "bo", "cy"]), opinions=opinions) == [[0, 2], [1, 2]]
    padded = opinions.set_axis(["01", "03", "02"])
    assert edges(nx.path_graph([1, 2, 3]), opinions=padded) == [[0, 2], [1, 2]]


def test_a_network_that_a_missing_answer_cuts_in_two_warns():
    with pytest.warns(InputWarning):
        profile = read_profile(b"x\n1\nNA\n2\n3\n")
    with pytest.warns(InputWarning, match="2 pieces"):
        WDModel(network=nx.path_graph(4), opinions=profile)


def test_numbered_nodes_are_rows_whatever_their_order():
    with pytest.warns(InputWarning):
        profile = read_profile(b"x\n1\nNA\n2\n3\n")
    assert edges(nx.Graph([(4, 3), (2, 4), (1, 3)]), opinions=profile) == PATH


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"network": "star"}, "Allowed: none, complete"),
        ({"network": "ring"}, "as ring:K"),
        ({"network": "ring:3"}, "even"),
        ({"network": "ring:4", "n": 4}, "more than 4 people"),
        ({"network": "erdos-renyi:2"}, "from 0 to 1"),
        ({"network": "complete", "n": 100_000}, "limit is 2,000,000"),
        ({"network": "lattice", "regime": "split"}, "random regime"),
        ({"network": nx.path_graph(3), "n": 4}, "3 nodes"),
        ({"network": nx.path_graph(3), "opinions": [1, 2]}, "nobody's: '2'"),
        ({"network": nx.path_graph(2), "opinions": [1, 2, 3]}, "no node: '2'"),
    ],
)
def test_a_bad_network_is_explained(parameters, message):
    with pytest.raises(InputError, match=message):
        WDModel(**parameters)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.gml", "graph [", "Can't read"),
        ("a.graphml", "<a", "Can't read"),
        ("a.txt", "# nothing\n", "no edges"),
        ("a.csv", "0,1,1,0\n1,0,0,1\n", "Line 1 .* no edge"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        WDModel(network=tmp_path / name)
