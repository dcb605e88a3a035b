"""A run's title and headline, as the command line and pictures give them."""

import pytest

from wd_mesa import OpinionAgent, WDModel
from wd_mesa._base import EXAMPLE_STRATEGIES
from wd_mesa.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")


class Cautious(OpinionAgent):
    mu = 0.1


@pytest.mark.parametrize("strategy", [*EXAMPLE_STRATEGIES, "zealot=0.2+curious=0"])
def test_a_title_leaves_out_an_f_max_that_changes_nothing(strategy):
    models = [WDModel(n=20, strategy=strategy, f_max=f_max, rng=1) for f_max in (0, 3)]
    for model in models:
        model.advance(5)
        assert "f_max" not in repr(model)
    assert models[0].opinions.tolist() == models[1].opinions.tolist()


def test_a_title_has_an_f_max_that_counts_or_that_was_set_for_a_users_class():
    assert "f_max = 8" in repr(WDModel(strategy="zealot=0.2+curious=0.1"))
    assert "f_max" not in repr(WDModel(strategy=Cautious))
    assert "f_max = 3" in repr(WDModel(strategy=Cautious, f_max=3))


def test_zealots_alone_form_no_clusters(capsys):
    main(["run", "--strategy=zealot", "--step-limit=2", "--seed=1", "--engine=mesa"])
    assert capsys.readouterr().out.splitlines()[1].startswith("Nobody has moved after 400 enc")
