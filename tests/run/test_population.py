from collections import Counter

import numpy as np
import pytest
from support import finished

from wd_mesa import BalancingAgent, CuriousAgent, InputError, OpinionAgent, WDModel


def classes(**parameters):
    return [type(person) for person in WDModel(**parameters).people]


def balancing(share, seed=1, **parameters):
    kinds = classes(strategy=f"balancing={share}", rng=seed, **parameters)
    return np.array([kind is BalancingAgent for kind in kinds])


def test_shares_are_exact_and_the_rest_is_plain():
    counts = Counter(classes(strategy="balancing=0.3+curious=0.2"))
    assert counts == {BalancingAgent: 60, CuriousAgent: 40, OpinionAgent: 100}


def test_shares_that_fill_the_group_leave_nobody_plain():
    counts = Counter(classes(n=5, strategy="balancing=0.5+curious=0.5"))
    assert counts == {BalancingAgent: 3, CuriousAgent: 2}


def test_subclasses_mix_too(tmp_path):
    class Own(OpinionAgent):
        pass

    assert Counter(classes(n=10, strategy={Own: 0.3})) == {Own: 3, OpinionAgent: 7}
    file = tmp_path / "own.py"
    file.write_text("import wd_mesa\nclass Filed(wd_mesa.OpinionAgent): pass\n")
    names = [kind.__name__ for kind in classes(n=10, strategy=f"{file}:Filed=0.4+curious=0.6")]
    assert Counter(names) == {"Filed": 4, "CuriousAgent": 6}


def test_one_strategy_for_each_agent():
    listed = classes(strategy=["curious", BalancingAgent, "plain"])
    assert listed == [CuriousAgent, BalancingAgent, OpinionAgent]


@pytest.mark.parametrize(("share", "pure"), [(0, "plain"), (1, "balancing")])
def test_a_share_of_zero_or_one_is_the_pure_run(share, pure):
    mixed = finished(n=50, strategy=f"balancing={share}", rng=3)
    assert mixed.outcomes == finished(n=50, strategy=pure, rng=3).outcomes


def test_a_mix_leaves_the_seeds_opinions_and_pairs_alone():
    mixed, pure = WDModel(strategy="curious=0.4", rng=3), WDModel(rng=3)
    assert (mixed.opinions == pure.opinions).all()
    assert (mixed.scheduler.pairs(999) == pure.scheduler.pairs(999)).all()


def test_who_gets_which_comes_from_the_seed_and_not_from_opinion():
    chosen = balancing(0.5, n=10_000)
    assert abs(np.corrcoef(chosen, WDModel(n=10_000, rng=1).opinions)[0, 1]) < 0.04
    assert abs(np.corrcoef(chosen, np.arange(10_000))[0, 1]) < 0.04
    assert (chosen == balancing(0.5, opinions=np.arange(10_000))).all()
    assert (balancing(0.5) != balancing(0.5, seed=2)).any()


def test_a_larger_share_only_adds_agents():
    assert (balancing(0.3) <= balancing(0.4)).all()


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        ("balancing=1.2", "from 0 to 1"),
        ("balancing=30%", "from 0 to 1"),
        ("balancing=0.7+curious=0.4", "sum to 1.1"),
        ("balancing=0.1+balancing=0.2", "twice"),
        ("balancing=0.3+curious", "Write a mix"),
        ("shy=0.3", "Unknown strategy"),
        (["plain"] * 3, "3 strategies are listed"),
    ],
)
def test_a_bad_mix_is_explained(strategy, message):
    with pytest.raises(InputError, match=message):
        WDModel(n=10, strategy=strategy)
