import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare, kstest
from support import finished

from wd_mesa import InputError, Scheduler, WDModel
from wd_mesa._base.draws import uniforms
from wd_mesa.schedulers import REGIMES


def drawn(count, **parameters):
    return list(map(tuple, WDModel(rng=1, **parameters).scheduler.pairs(count).tolist()))


def test_the_generator_is_splitmix64():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]  # seed 1234567
    assert uniforms(np.uint64(1234567), 3).tolist() == [(z >> 11) / 2**53 for z in published]


def test_neighbouring_seeds_give_unrelated_uniform_opinions():
    opinions = np.array([WDModel(n=2, rng=seed).opinions for seed in range(2000)])
    assert kstest(opinions.ravel(), "uniform").pvalue > 0.001
    for one, other in opinions.T, (opinions[1:, 0], opinions[:-1, 0]):
        assert abs(np.corrcoef(one, other)[0, 1]) < 0.08


def test_random_pairs_are_uniform():
    counts = Counter(drawn(42_000, n=7))
    assert set(counts) == set(itertools.permutations(range(7), 2))
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_random_edges_are_uniform():
    graph = nx.lollipop_graph(4, 3)
    counts = Counter(drawn(20_000, network=graph))
    assert set(counts) == set(graph.edges)
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_the_chain_goes_by_rank_and_agents_keep_their_order():
    x = [0.3, 0.1, 0.4, 0.2]
    assert drawn(4, opinions=x, regime="phone-chain") == [(1, 3), (3, 0), (0, 2), (1, 3)]
    assert drawn(3, opinions=x, regime="phone-chain-reversed") == [(2, 0), (0, 3), (3, 1)]


def test_one_round_of_the_chain_by_hand():
    model = WDModel(opinions=[2, 0, 1], epsilon=2, regime="phone-chain")
    model.step()
    assert (model.opinions.tolist(), model.encounters) == ([1.25, 0.5, 1.25], 2)


@pytest.mark.parametrize(
    ("opinions", "groups"),
    [
        ([9, 0, 8, 1, 2], [(1, 3, 4), (0, 2)]),
        ([9, 0, 1, 2], [(1, 2, 3)]),
        ([9, 0, 8, 7], [(0, 2, 3)]),
        ([9, 0], []),
    ],
)
def test_split_pairs_stay_inside_their_group(opinions, groups):
    possible = {pair for group in groups for pair in itertools.permutations(group, 2)}
    assert set(drawn(500, opinions=opinions, regime="split")) == possible


@pytest.mark.parametrize("regime", REGIMES)
def test_batch_sizes_do_not_change_the_sequence(regime):
    scheduler = WDModel(n=30, regime=regime, rng=1).scheduler
    pieces = np.concatenate([scheduler.pairs(size) for size in (1, 7, 0, 5000, 4096, 3)])
    assert list(map(tuple, pieces.tolist())) == drawn(len(pieces), n=30, regime=regime)


def test_a_new_regime_starts_from_the_present_opinions_with_fresh_draws():
    model = WDModel(n=30, rng=1)
    model.step()
    model.regime = "random"
    assert list(map(tuple, model.scheduler.pairs(30).tolist())) == drawn(60, n=30)[30:]
    model.regime = "phone-chain"
    assert model.regime == "phone-chain"
    assert (np.diff(model.opinions[model.scheduler.pairs(29)]) >= 0).all()


class Extremes(Scheduler):
    encounters_per_step = 2

    def pairs(self, count):
        while True:
            opinions = self.model.opinions
            yield opinions.argmin(), opinions.argmax()


@pytest.mark.parametrize("regime", [Extremes, Extremes()])
def test_a_generator_sees_fresh_opinions(regime):
    model = WDModel(opinions=[0, 1, 8], epsilon=9, regime=regime)
    model.resume(1)
    model.step()
    assert (model.opinions.tolist(), model.encounters) == ([2.5, 2.5, 4], 2)


class Listed(Scheduler):
    def __init__(self, listed):
        self.listed = listed

    def pairs(self, count):
        return self.listed


@pytest.mark.parametrize("pairs", [[(0, 0)], [(0, 3)], [(-1, 1)], [(0.0, 1.0)], [0, 1], None])
def test_bad_pairs_are_named(pairs):
    with pytest.raises(InputError, match=r"Listed\.pairs gave .* from 0 to 2"):
        finished(opinions=[0, 0.2, 0.4], regime=Listed(pairs))


def test_a_scheduler_that_needs_arguments_is_explained():
    with pytest.raises(InputError, match="Pass an instance"):
        WDModel(regime=Listed)
