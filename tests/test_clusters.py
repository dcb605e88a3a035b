import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import profiles

from wd_mesa._run.stopping.monitor import next_test
from wd_mesa.clusters import clusters_by_gaps, find_clusters


def test_clusters_by_hand():
    found = find_clusters([9, 1, 2, 5, 8.5], epsilon=2)
    assert found.sizes.tolist() == [2, 1, 2]
    assert found.opinions.tolist() == [1.5, 5, 8.75]
    assert found.labels.tolist() == [2, 0, 0, 1, 2]
    assert found.stable


def test_a_chain_is_one_cluster_but_not_stable():
    found = find_clusters([1, 2, 3], epsilon=1.5)
    assert (found.sizes.tolist(), found.stable) == ([3], False)


@pytest.mark.parametrize(
    ("opinions", "epsilon", "strict", "inclusive"),
    [
        ([1, 2], 1, ([1, 1], True), ([2], True)),
        ([1, 2, 3], 2, ([3], False), ([3], True)),
        ([1, 1, 2], 0, ([1, 1, 1], True), ([2, 1], True)),
    ],
)
def test_ties_follow_the_kind_of_bound(opinions, epsilon, strict, inclusive):
    for flag, expected in (False, strict), (True, inclusive):
        found = find_clusters(opinions, epsilon, inclusive=flag)
        assert (found.sizes.tolist(), found.stable) == expected


@given(profiles, st.sampled_from([0, 0.1, 0.25, 0.5]))
def test_stable_means_that_listening_is_transitive(opinions, epsilon):
    broken = any(
        abs(a - b) < epsilon and abs(b - c) < epsilon and abs(a - c) >= epsilon
        for a, b, c in itertools.permutations(opinions, 3)
    )
    assert find_clusters(opinions, epsilon).stable == (not broken)


@given(profiles, st.sampled_from([0, 0.1, 0.25, 0.5]))
def test_on_the_complete_graph_both_rules_agree(opinions, epsilon):
    edges = np.array(list(itertools.combinations(range(len(opinions)), 2)))
    on_graph = clusters_by_gaps(np.array(opinions), epsilon, edges)
    mixed = find_clusters(opinions, epsilon)
    assert on_graph.sizes.tolist() == mixed.sizes.tolist()
    assert on_graph.opinions.tolist() == mixed.opinions.tolist()
    assert on_graph.stable == mixed.stable


def test_close_opinions_without_an_edge_stay_apart():
    found = clusters_by_gaps(np.array([0.1, 0.9, 0.15]), 0.3, np.array([[0, 1], [1, 2]]))
    assert (found.labels.tolist(), found.stable) == ([0, 2, 1], True)


def test_groups_that_may_yet_join_are_not_stable():
    # The edge 0-2 is out of bound now, but agent 1 will pull agent 0 into reach.
    found = clusters_by_gaps(np.array([0, 0.25, 0.35]), 0.3, np.array([[0, 1], [0, 2]]))
    assert (found.sizes.tolist(), found.stable) == ([2, 1], False)


def test_the_ladder_is_at_most_a_tenth_late():
    step = 0
    while step < 10**7:
        assert step < next_test(step) <= 1.1 * (step + 1)
        step = next_test(step)
