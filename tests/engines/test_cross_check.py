"""A wrong translation is caught as the runs are made."""

import pytest
import zoo

from wd_mesa import InputError, OpinionAgent, sweep
from wd_mesa._engines import cross_check, mesa_agents


class Moded(OpinionAgent):
    mode: int = 0

    def next_direction(self, side):
        return -side if self.mode else 0


@pytest.fixture
def differing(monkeypatch):
    """Makes the engines differ at some points, as a fault in the translator would."""
    monkeypatch.setattr(cross_check, "_INITIAL_SECONDS", 1000)  # so that load doesn't matter
    row = mesa_agents._row

    def at(is_affected):
        def changed(point, *rest):
            return row(point, *rest) | ({"variance": -1.0} if is_affected(point) else {})

        monkeypatch.setattr(mesa_agents, "_row", changed)

    return at


@pytest.mark.parametrize("mode", range(6))
def test_each_value_of_an_own_parameter_is_checked(differing, mode):
    differing(lambda point: point.user_arguments["mode"] == mode)
    with pytest.raises(InputError, match=f"on Mesa agents -1.0 .*mode = {mode}"):
        sweep(n=10, strategy=Moded, mode=range(6), runs=3, engine="compiled")


@pytest.mark.parametrize(
    "relative", [{"noise": 0.1}, {"epsilon_sd": 0.05}, {"strategy": "zealot=0.2"}], ids=str
)
def test_the_relatives_are_checked(differing, relative):
    differing(lambda _: True)
    with pytest.raises(InputError, match="but on Mesa agents"):
        sweep(n=10, step_limit=20, runs=2, engine="compiled", **relative)


@pytest.mark.parametrize("what", ["--noise 0.1", "--strategy zoo:Soft"])
def test_a_single_run_is_checked(differing, command, what):
    line = f"run --n 10 --step-limit 20 --seed 1 --engine compiled {what}"
    assert command(line)[0] == 0
    differing(lambda _: True)
    status, _, error = command(line)
    assert status == 2
    assert "but on Mesa agents" in error


def test_a_single_run_that_fails_its_check_is_made_on_mesa_agents(differing, command, monkeypatch):
    monkeypatch.setattr("wd_mesa._engines.single_run._LARGE_GROUP", 0)
    line = "run --n 10 --step-limit 20 --seed 1 --noise 0.1 --json"
    compiled = command(line)[1]
    differing(lambda _: True)
    _, again, error = command(line)
    assert (compiled["engine"], again) == ("compiled", compiled | {"engine": "mesa"})
    assert "made again on Mesa agents" in error


def test_a_reporter_that_needs_a_stable_run_survives_the_shortened_check():
    point = {"n": 3000, "epsilon": 0.3, "strategy": zoo.Slow, "runs": 1, "look_ahead": 50}
    reporters = {"first": lambda model: model.limit_opinions[0]}
    assert sweep(**point, reporters=reporters, engine="compiled").rows()["stable"].all()
