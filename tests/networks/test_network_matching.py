"""Who stands on which node, from the command line, Python and sweep files."""

import warnings
from pathlib import Path

import networkx as nx
import pytest

from wd_mesa import InputError, InputWarning, WDModel, load_sweep, read_network, sweep
from wd_mesa.profiles import read_profile

GML = b"""graph [
 node [ id 0 label "Ka" value 0.1 ] node [ id 1 label "Lu" value 0.2 ]
 node [ id 2 label "Mo" value 0.4 ] edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]"""
PAJEK = b'*Vertices 3\n1 "Ka"\n2 "Lu"\n3 "Mo"\n*Edges\n1 2\n2 3\n'
PATH = b"source,target\n1,2\n2,3\n"
NEIGHBOURS = {(0.1, 0.2), (0.2, 0.4)}


def neighbours(network, opinions):
    """The opinions at the two ends of each edge."""
    network = read_network(network) if isinstance(network, bytes) else network
    model = WDModel(network=network, opinions=opinions)
    return {tuple(sorted(pair)) for pair in model.opinions[model.edges].tolist()}


@pytest.mark.parametrize(
    ("network", "text", "options"),
    [
        (GML, b"Id,opinion\n1,0.2\n0,0.1\n2,0.4\n", {"label": "Id"}),
        (GML, b"who,opinion\nLu,0.2\nKa,0.1\nMo,0.4\n", {"label": "who"}),
        (GML, b"who,opinion\nKa,0.1\nLu,0.2\nMo,0.4\n", {}),
        (GML, GML, {"column": "value"}),
        (GML, GML, {}),
        (PAJEK, b"id,opinion\n2,0.2\n1,0.1\n3,0.4\n", {"label": "id"}),
        (PATH, b"id,opinion\n2.0,0.2\n1.0,0.1\n3.0,0.4\n", {"label": "id"}),
        (PATH, b"id,opinion\n1,0.1\n2,0.2\n3,0.4\n", {}),
        (b"0 1 0\n1 0 1\n0 1 0\n", b"0.1\n0.2\n0.4\n", {}),
    ],
)
@pytest.mark.filterwarnings("error::wd_mesa.InputWarning")
def test_a_certain_match_is_quiet(network, text, options):
    assert neighbours(network, read_profile(text, **options)) == NEIGHBOURS


@pytest.mark.parametrize(
    ("network", "text", "options", "warning"),
    [
        (PATH, b"id,opinion\n3,0.1\n1,0.2\n2,0.4\n", {}, "column 'id' holds .* another order"),
        (PAJEK, b"0.1\n0.2\n0.4\n", {}, "by their order, with 'Ka' as the first"),
        (b"300,100,200\n0,1,0\n1,0,1\n0,1,0", b"0.1 0.2 0.4", {}, "'300' as the first"),
        (PAJEK, b"id,opinion\n1,0.2\n0,0.1\n2,0.4\n", {"label": "id"}, "count from 0"),
        (PAJEK, b"who,x\nLu,0.1\nKa,0.2\nMo,0.4\n", {}, "pass --label who"),
        (PATH, b"x,n\n0.1,1\n0.2,1\n0.4,1\n", {"count": "n"}, "in the tally's order"),
        (
            b'*Vertices 3\n1 "2"\n2 "1"\n3 "3"\n*Edges\n1 2\n2 3\n',
            b"id,opinion\n1,0.2\n2,0.1\n3,0.4\n",
            {"label": "id"},
            "both the label and the id.*--network-nodes id",
        ),
    ],
)
def test_a_doubtful_match_warns(network, text, options, warning):
    with pytest.warns(InputWarning, match=warning):
        assert neighbours(network, read_profile(text, **options)) == NEIGHBOURS


def test_the_flag_settles_which_name_is_matched():
    network = read_network(b'*Vertices 3\n1 "2"\n2 "1"\n3 "3"\n*Edges\n1 2\n2 3\n', nodes="id")
    assert neighbours(network, {1: 0.1, 2: 0.2, 3: 0.4}) == NEIGHBOURS


@pytest.mark.parametrize("label", ["id", None])
def test_a_person_whom_an_edge_list_lacks_has_no_ties(label):
    profile = read_profile(b"id,opinion\n1,2\n2,3\n3,4\n4,5\n", label=label)
    with (
        pytest.warns(InputWarning, match="2 pieces"),
        pytest.warns(InputWarning, match="ties: '3'"),
    ):
        assert neighbours(b"sender,receiver\n1,2\n2,4\n", profile) == {(2, 3), (3, 5)}


@pytest.mark.parametrize(
    ("network", "text", "options", "message"),
    [
        (GML, b"who,opinion\nLu,0.2\nKa,0.1\nMo,0.4\n", {}, "Pass --label who"),
        (b"11 12\n12 13\n", b"id,opinion\n12,1\n11,2\n13,3\n", {}, "Pass --label id"),
        (PATH, b"1\n2\n3\n4\n", {}, "no node: '4'"),  # they may be numbered from 0
        (PATH, b"x,w\n1,1\n2,1\n3,1\n", {"weight": "w"}, "Leave out --weight"),
    ],
)
@pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")
def test_what_cannot_be_matched_is_refused(network, text, options, message):
    with pytest.raises(InputError, match=message):
        neighbours(network, read_profile(text, **options))


@pytest.mark.parametrize("nodes", [[2, 0, 1], ["Ka", "Lu", "Mo"], [(0, 1), (0, 0), (1, 1)]])
@pytest.mark.filterwarnings("error::wd_mesa.InputWarning")
def test_a_dict_or_an_attribute_goes_by_node(nodes):
    graph = nx.path_graph(nodes)
    opinions = {nodes[1]: 0.2, nodes[2]: 0.4, nodes[0]: 0.1}
    nx.set_node_attributes(graph, opinions, "view")
    assert neighbours(graph, opinions) == NEIGHBOURS
    assert neighbours(graph, read_profile(graph, "view")) == NEIGHBOURS


@pytest.mark.parametrize(
    ("opinions", "message"),
    [
        ({0: 1, 1: 2}, "nobody's: '2'"),
        ({0: 1, 1: 2, 2: 3, 3: 4}, "no node: '3'"),
        ({"a": 1, "b": 2, "c": 3}, "nobody's: '0'"),
        ({0: 1, 1: None, 2: 3}, "opinion of 1 must be a number"),
    ],
)
def test_a_dict_must_fit_the_graph(opinions, message):
    with pytest.raises(InputError, match=message):
        neighbours(nx.path_graph(3), opinions)


def test_a_list_on_numbered_nodes_out_of_order_points_to_the_dict():
    with pytest.warns(InputWarning, match="dict by node"):
        assert neighbours(nx.path_graph([2, 0, 1]), [0.2, 0.4, 0.1]) == NEIGHBOURS


def test_a_sweep_takes_a_dict():
    # Only if 0.2 stands between the two others can all three agree at this bound.
    opinions = {"a": 0.0, "c": 0.4, "b": 0.2}
    result = sweep(opinions=opinions, network=nx.path_graph("abc"), epsilon=0.35, runs=5, workers=1)
    assert result.summary["consensus_share"].tolist() == [1]


def test_the_command_says_what_it_read_and_takes_the_flags(command):
    Path("ties.txt").write_text("1 2 3\n2 3 4\n")
    status, _, err = command("run --network ties.txt")
    assert status == 2
    assert "as an edge list or as an adjacency list" in err
    _, out, err = command("run --network ties.txt --network-format adjacency-list --json")
    assert out["n"] == 4
    assert "Read ties.txt as an adjacency list: 4 nodes, 4 edges." in err
    assert "Add --network FILE" in command("run --network ring:2 --network-format edges")[2]


def test_a_sweep_file_says_how_to_read_both_files(command):
    Path("study").mkdir()
    Path("study/ties.txt").write_text("1 2 3\n2 3 4\n")
    Path("study/group.csv").write_text("view,n\nNo,1\nYes,3\n")
    Path("study/a.toml").write_text(
        'network = ["none", "ties.txt"]\nnetwork-format = "edges"\nprofile = "group.csv"\n'
        'scale = {No = 0, Yes = 0.1}\ncount = "n"\nruns = 2\nworkers = 1\nout = "out"\n'
    )
    status, _, err = command("sweep study/a.toml --network-format adjacency-list")
    assert (status, "4 nodes, 4 edges" in err) == (0, True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        summary = load_sweep("study/out").summary
    assert summary[["network", "n"]].to_numpy().tolist() == [["none", 4], ["ties.txt", 4]]
