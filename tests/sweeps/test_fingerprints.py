"""A sweep notices when the user's code or data has changed, and only then."""

import sys

import networkx as nx
import pandas as pd
import pytest

from wd_mesa import InputError, InputWarning, OpinionAgent, Scheduler, sweep
from wd_mesa._run import as_population
from wd_mesa.sweeps._user_code.digests import code_digest
from wd_mesa.sweeps._user_code.fingerprints import parameter_fingerprint

SOURCE = """
import functools, types, pandas, wd_mesa
{setup}
class Own(wd_mesa.OpinionAgent):
    def accepts(self, partner):
        return self.model.mu < {use}
"""


def digest(tmp_path, setup, use):
    file = tmp_path / "own.py"
    file.write_text(SOURCE.format(setup=setup, use=use))
    return parameter_fingerprint(as_population(f"{file}:Own"))


@pytest.mark.parametrize(
    ("setup", "use"),
    [
        ("P = [VALUE]", "P[0]"),
        ("P = {VALUE}", "min(P)"),
        ("P = VALUE", "sum(P for _ in 'a')"),
        ("class Config: p = VALUE", "Config.p"),
        ("P = types.SimpleNamespace(p=VALUE)", "P.p"),
        ("P = pandas.Series([VALUE])", "P[0]"),
        ("def p(*, p=VALUE): return p", "p()"),
        ("@functools.cache\ndef p(): return VALUE", "p()"),
    ],
)
def test_what_a_class_uses_counts_and_nothing_else(tmp_path, setup, use):
    first = digest(tmp_path, setup.replace("VALUE", "0.1"), use)
    assert first != digest(tmp_path, setup.replace("VALUE", "0.9"), use)
    assert first == digest(tmp_path, "mu = 3  # unused\n" + setup.replace("VALUE", "0.1"), use)


def digests_of(body, above=""):
    names = {"__name__": "__main__", "OpinionAgent": OpinionAgent}
    exec(f"{above}class Own(OpinionAgent):\n    {body}", names)
    return parameter_fingerprint(as_population(names["Own"])), code_digest(names["Own"])


def test_a_comment_above_a_class_with_annotations_changes_no_digest():
    assert digests_of("rate: float = 0.5") == digests_of("rate: float = 0.5", "# A comment.\n")


@pytest.mark.skipif(sys.version_info < (3, 14), reason="earlier digests leave annotations out")
@pytest.mark.parametrize("other", ["rate = 1", "rate: int = 1"])
def test_an_annotation_counts_since_it_declares_a_parameter(other):
    assert set(digests_of("rate: float = 1")).isdisjoint(digests_of(other))


def test_another_matching_of_nodes_is_another_sweep(tmp_path):
    opinions, graph = pd.Series([0, 0.4, 0.2]), nx.path_graph(3)
    sweep(opinions=opinions, network=graph, runs=1, out=tmp_path)
    with pytest.raises(InputError, match=r"network .* has changed"):
        sweep(opinions=opinions.set_axis([0, 2, 1]), network=graph, runs=1, out=tmp_path)


def test_schedulers_that_differ_in_anything_are_different_points():
    class Holding(Scheduler):
        def __init__(self, thing):
            self.thing = thing

    assert len(sweep(epsilon=0, regime=[Holding(min), Holding(max)], runs=1).summary) == 2


def test_a_replay_says_when_the_class_is_missing_or_edited(tmp_path):
    digest(tmp_path, "", "1")
    result = sweep(n=5, strategy=f"{tmp_path}/own.py:Own=0.5+curious=0.2", runs=1)
    row = next(result.rows().itertuples())
    digest(tmp_path, "", "2")
    with pytest.warns(InputWarning, match="isn't the code that the sweep ran"):
        result.replay(row)
    with pytest.raises(InputError, match=r"replay\(row, strategy="):
        result.replay(row._replace(strategy="Own=0.5"))


def test_a_file_reaches_the_workers_with_its_helper_files(tmp_path):
    (tmp_path / "own_helper.py").write_text("def one(): return 1")
    digest(tmp_path, "from own_helper import one", "one()")
    assert len(sweep(n=9, strategy=f"{tmp_path}/own.py:Own", runs=2, workers=2).rows()) == 2
