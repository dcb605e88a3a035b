"""An error in a user's class names its file and line, wherever the page meets it."""

import pytest
from app_page import Page

from wd_mesa import InputError
from wd_mesa.app._inputs.catalog import Catalog

CLASSES = """
import statistics
from wd_mesa import OpinionAgent, WeightedScheduler

def mean_of_nothing():
    return statistics.mean([])  # in a helper

class Unmade(OpinionAgent):
    def __init__(self, model, opinion):
        super().__init__(model, opinion)
        self.mood = {}["mood"]  # in __init__

class Failing(OpinionAgent):
    def next_opinion(self, partner):
        return mean_of_nothing()

class Forgetful(OpinionAgent):
    def next_opinion(self, partner):  # returns nothing
        self.opinion + partner.opinion

class UnmadeRegime(WeightedScheduler):
    def __init__(self):
        len(3)  # in a regime's __init__

class FailingRegime(WeightedScheduler):
    def weight(self, person, partner):
        return person.age  # in a regime
"""


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(CLASSES)


def place(comment):
    (line,) = [k for k, text in enumerate(CLASSES.splitlines(), 1) if text.endswith(comment)]
    return f"(mine.py, line {line})"


@pytest.mark.parametrize("line", ["1 / 0", "def", "import no_such_module"])
def test_on_loading(line, tmp_path):
    (tmp_path / "bad.py").write_text(f"import math\n\n{line}\n")
    with pytest.raises(InputError, match=r"\(bad.py, line 3\)$"):
        Catalog.from_flags(["bad.py:Mine"], None)


def test_on_making_a_regime():
    with pytest.raises(InputError) as caught:
        Catalog.from_flags([], None, regimes=["mine.py:UnmadeRegime"])
    assert str(caught.value).endswith(place("in a regime's __init__"))


def test_on_making_the_model():
    page = Page(Catalog.from_flags(["plain", "mine.py:Unmade"], None))
    error = page.attempt("set", name="strategy", value="Unmade")["error"]
    assert error == f"KeyError: 'mood' {place('in __init__')}"


@pytest.mark.parametrize(
    ("strategy", "regime", "comment"),
    [
        ("mine.py:Failing", "random", "in a helper"),
        ("mine.py:Forgetful", "random", "returns nothing"),
        ("plain", "mine.py:FailingRegime", "in a regime"),
    ],
)
def test_in_a_step_and_in_many_runs(strategy, regime, comment):
    page = Page(Catalog.from_flags([strategy], None, regimes=[regime]), n=10)
    assert page.do("step")["runs"][0]["outcome"].count(place(comment)) == 1
    panel = page.set(values="0.2,0.3", runs=2, view="many-runs").wait()
    assert panel["sides"][0]["error"].count(place(comment)) == 1
