"""Each example shows what its label says, and would not without the setting that it is about."""

import numpy as np
import pytest
from app_page import Page

from wd_mesa import WDModel
from wd_mesa.app._inputs.examples import EXAMPLES


def played(name, **changes):
    page = Page()
    page.do("example", name=name)
    return page.set(**changes).finish("frame").model


def two_camps(model):
    return model.stable and model.clusters == 2 and min(model.cluster_sizes) > model.n / 3


@pytest.mark.parametrize("name", ["Polarisation", "Split", "Curious, low f_max"])
def test_two_camps_form(name):
    assert two_camps(played(name))


@pytest.mark.parametrize("name", ["Phone chain", "Balancing", "Curious, high f_max", "Widest gap"])
def test_all_agree(name):
    assert played(name).consensus


@pytest.mark.parametrize(
    ("name", "change", "consensus"),
    [
        ("Phone chain", {"regime": "random"}, False),
        ("Split", {"regime": "random"}, True),
        ("Balancing", {"strategy": "plain"}, False),
        ("Curious, low f_max", {"f_max": 32}, True),
        ("Curious, high f_max", {"f_max": 2}, False),
        ("Widest gap", {"regime": "phone-chain"}, False),
        ("Widest gap", {"regime": "phone-chain-reversed"}, False),
    ],
)
def test_the_named_setting_makes_the_difference(name, change, consensus):
    assert played(name, **change).consensus is consensus


def test_the_split_outlasts_free_meetings():
    model = played("Split")
    assert (model.regime, model.steps_done) == ("random", 40)


def test_the_list_of_regimes_says_what_the_split_example_does():
    page = Page()
    page.do("example", name="Split")
    assert page.finish().controls()["regime"]["value"] == "split-then-random"
    assert page.set(mu=0.3).controls()["regime"]["value"] == "split-then-random"
    page.do("reset")
    assert page.steps(19).model.regime == "split"
    assert page.steps(1).model.regime == "random"


@pytest.mark.parametrize(
    ("name", "agrees"),
    [
        ("Polarisation", False),
        ("Balancing", True),
        ("Curious, low f_max", False),
        ("Curious, high f_max", True),
    ],
)
def test_the_seed_is_typical(name, agrees):
    config = EXAMPLES[name].config
    chosen = {key: getattr(config, key) for key in ("epsilon", "mu", "strategy", "f_max")}
    biggest = []
    for seed in range(100, 115):
        model = WDModel(**chosen, rng=seed)
        model.advance(10_000)
        biggest.append(model.biggest_cluster)
    assert np.median(biggest) > 190 if agrees else np.median(biggest) < 135
    if agrees:
        assert np.median(biggest) < 200
        assert "nearly all agree: most seeds leave a few behind" in EXAMPLES[name].caption


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_takes_few_frames(name):
    page = Page()
    page.do("example", name=name)
    assert 15 <= page.finish().model.steps_done <= 300
