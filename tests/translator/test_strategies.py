"""Users' classes compile, and give the rows of Mesa agents."""

import pytest
import zoo
from support import assert_engines_agree

SMALL = {"n": 14, "mu": 0.3, "f_max": [0, 3], "step_limit": 30, "runs": 2}


@pytest.mark.parametrize("cls", zoo.RIGHT + zoo.WRONG + zoo.UNEQUAL, ids=lambda cls: cls.__name__)
def test_alone_and_in_a_mix(cls):
    strategies = [cls, {cls: 0.4, "curious": 0.3}]
    assert_engines_agree(**SMALL, strategy=strategies, epsilon=[0, 0.2, 1])


@pytest.mark.parametrize(
    "setting",
    [
        {"regime": "phone-chain,phone-chain-reversed,split,widest-gap"},
        {"network": "ring:4,erdos-renyi:0.3"},
        {
            "opinions": [[1, 2, 2, 3, 4, 4, 4, 5, 6, 7, 7, 1, 3, 5]],
            "epsilon": [1, 2],
            "inclusive": [False, True],
        },
        {"tolerance": [1e-3, 0.05]},
        {"stop_when_stable": False, "step_limit": 25},
        {"noise": [0.05, 0.3], "opinions": "uniform,beta:2,5"},
        {"epsilon_sd": 0.08, "network": "none,lattice"},
    ],
    ids=lambda setting: next(iter(setting)),
)
def test_in_every_setting(setting):
    strategies = [
        zoo.Memory,
        zoo.Soft,
        zoo.Stubborn,
        zoo.Extreme,
        {zoo.Picky: 0.2, zoo.Recent: 0.5, "zealot": 0.1},
    ]
    assert_engines_agree(
        **SMALL | {"f_max": 3, "epsilon": [0.2, 0.6]} | setting, strategy=strategies
    )


def test_a_run_is_given_up_at_the_same_step():
    rows = assert_engines_agree(n=6, epsilon=1, strategy=[zoo.Picky, zoo.Jittery], runs=1)
    assert not rows["stable"].any()
    assert rows["encounters"].between(6_000, 7_000).all()


@pytest.mark.parametrize("cls", [zoo.Soft, zoo.Dice, zoo.Varied], ids=lambda cls: cls.__name__)
def test_a_lone_point_that_draws_runs_without_vectors(cls):
    assert_engines_agree(**SMALL | {"f_max": 3}, strategy=cls)
