"""Single encounters, worked out by hand."""

import pytest
from support import finished

from wd_mesa import InputWarning, OpinionAgent, WDModel
from wd_mesa.agents import meet


def two(strategy="plain", opinions=(0.25, 0.75), directions=(0, 0), mu=0.25):
    people = WDModel(opinions=opinions, mu=mu, strategy=strategy).people
    people[0].direction, people[1].direction = directions
    return people


def state(people):
    return [(person.opinion, person.direction, person.frustration) for person in people]


@pytest.mark.parametrize(("strategy", "look"), [("plain", 0), ("balancing", -1), ("curious", 1)])
@pytest.mark.parametrize("order", [1, -1])
def test_both_move_at_once_and_take_a_direction(strategy, look, order):
    people = two(strategy)
    meet([people[::order]], reach=1, f_max=8)
    assert state(people) == [(0.375, look, 0), (0.625, -look, 0)]


def test_direction_comes_from_before_the_move():
    people = two("balancing", mu=0.5)
    meet([people], reach=1, f_max=8)
    assert state(people) == [(0.5, -1, 0), (0.5, 1, 0)]


def test_out_of_bound_nothing_happens_not_even_frustration():
    people = two("balancing", directions=(-1, 1))
    meet([people], reach=0.5, f_max=8)
    assert state(people) == [(0.25, -1, 0), (0.75, 1, 0)]


@pytest.mark.parametrize("lower", [-1, 0, 1])
@pytest.mark.parametrize("upper", [-1, 0, 1])
def test_each_must_stand_where_the_other_looks(lower, upper):
    people = two("curious", directions=(lower, upper))
    meet([people], reach=1, f_max=8)
    if lower == -1 or upper == 1:
        assert state(people) == [(0.25, lower, abs(lower)), (0.75, upper, abs(upper))]
    else:
        assert state(people) == [(0.375, 1, 0), (0.625, -1, 0)]


def test_direction_is_dropped_at_f_max():
    people = two("balancing", directions=(-1, 0))
    meet([people] * 2, reach=1, f_max=3)
    assert state(people)[0] == (0.25, -1, 2)
    meet([people], reach=1, f_max=3)
    assert state(people)[0] == (0.25, 0, 0)


def test_equal_opinions_suit_anyone_and_give_no_direction():
    people = two("balancing", opinions=(0.5, 0.5), directions=(1, 1))
    people[0].frustration = 2
    meet([people], reach=1, f_max=8)
    assert state(people) == [(0.5, 0, 0), (0.5, 0, 0)]


@pytest.mark.parametrize("strategy", ["balancing", "curious"])
def test_f_max_zero_is_the_plain_model(strategy):
    assert finished(strategy=strategy, f_max=0, rng=1).outcomes == finished(rng=1).outcomes


def test_a_subclass_of_a_few_lines_is_a_strategy():
    class Contrarian(OpinionAgent):
        def next_direction(self, side):
            return -side

    built_in = finished(n=40, strategy="balancing", rng=2)
    assert finished(n=40, strategy=Contrarian, rng=2).outcomes == built_in.outcomes


def test_accepting_can_be_overridden():
    class Deaf(OpinionAgent):
        def accepts(self, partner):
            return False

    model = finished(opinions=[0, 0.2, 0.4], strategy=Deaf, step_limit=5)
    assert model.opinions.tolist() == [0, 0.2, 0.4]
    assert not model.stable


class Zealot(OpinionAgent):
    def next_opinion(self, partner):
        return self.opinion


def test_zealots_run_without_the_stop_rule():
    model = finished(
        opinions=[0, 0.2], strategy=[Zealot, "plain"], stop_when_stable=False, step_limit=2
    )
    assert model.opinions.tolist() == [0, 0.2 / 16]
    assert (model.encounters, model.stable) == (4, False)


def test_the_stop_rule_warns_when_its_assumption_is_broken():
    with pytest.warns(InputWarning, match="stop_when_stable=False"):
        finished(opinions=[0, 0.2, 0.3], strategy=[Zealot, "plain", "plain"], rng=1)
