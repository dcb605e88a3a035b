"""Single encounters, worked out by hand."""

import pytest
from support import finished

from wd_mesa import OpinionAgent, WDModel
from wd_mesa.agents import apply_noise, meet


def two(strategy="plain", opinions=(0.25, 0.75), directions=(0, 0), mu=0.25, epsilon=1):
    people = WDModel(opinions=opinions, epsilon=epsilon, mu=mu, strategy=strategy).people
    people[0].direction, people[1].direction = directions
    return people


def state(people):
    return [(person.opinion, person.direction, person.frustration) for person in people]


@pytest.mark.parametrize(("strategy", "look"), [("plain", 0), ("balancing", -1), ("curious", 1)])
@pytest.mark.parametrize("order", [1, -1])
def test_both_move_at_once_and_take_a_direction(strategy, look, order):
    people = two(strategy)
    meet([people[::order]], f_max=8, inclusive=False)
    assert state(people) == [(0.375, look, 0), (0.625, -look, 0)]


def test_direction_comes_from_before_the_move():
    people = two("balancing", mu=0.5)
    meet([people], f_max=8, inclusive=False)
    assert state(people) == [(0.5, -1, 0), (0.5, 1, 0)]


def test_out_of_bound_nothing_happens_not_even_frustration():
    people = two("balancing", directions=(-1, 1), epsilon=0.5)
    meet([people], f_max=8, inclusive=False)
    assert state(people) == [(0.25, -1, 0), (0.75, 1, 0)]


@pytest.mark.parametrize("lower", [-1, 0, 1])
@pytest.mark.parametrize("upper", [-1, 0, 1])
def test_each_must_stand_where_the_other_looks(lower, upper):
    people = two("curious", directions=(lower, upper))
    meet([people], f_max=8, inclusive=False)
    if lower == -1 or upper == 1:
        assert state(people) == [(0.25, lower, abs(lower)), (0.75, upper, abs(upper))]
    else:
        assert state(people) == [(0.375, 1, 0), (0.625, -1, 0)]


def test_direction_is_dropped_at_f_max():
    people = two("balancing", directions=(-1, 0))
    meet([people] * 2, f_max=3, inclusive=False)
    assert state(people)[0] == (0.25, -1, 2)
    meet([people], f_max=3, inclusive=False)
    assert state(people)[0] == (0.25, 0, 0)


def test_equal_opinions_suit_anyone_and_give_no_direction():
    people = two("balancing", opinions=(0.5, 0.5), directions=(1, 1))
    people[0].frustration = 2
    meet([people], f_max=8, inclusive=False)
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


def test_only_those_who_hear_take_part():
    open_mind, closed_mind = people = two("curious", directions=(0, 1))
    closed_mind.epsilon, closed_mind.frustration, open_mind.mu = 0.5, 2, 0.5
    meet([people], f_max=8, inclusive=False)  # the closed one would have refused
    assert state(people) == [(0.5, 1, 0), (0.75, 1, 2)]


def test_only_those_who_hear_are_frustrated():
    people = two("curious", directions=(-1, -1))
    people[1].epsilon = 0.5
    meet([people], f_max=8, inclusive=False)
    assert state(people) == [(0.25, -1, 1), (0.75, -1, 0)]


def test_each_moves_by_its_own_mu_and_a_zealot_not_at_all():
    people = two(["plain", "zealot"])
    meet([people], f_max=8, inclusive=False)
    assert state(people) == [(0.375, 0, 0), (0.75, 0, 0)]


@pytest.mark.parametrize(
    ("chance", "expected"),
    [
        (0.09, [(9, 0, 0), (0.75, -1, 0)]),
        (0.1, [(0.25, 1, 0), (9, 0, 0)]),
        (0.2, [(0.375, -1, 0), (0.625, 1, 0)]),
    ],
)
def test_noise_takes_the_place_of_an_encounter(chance, expected):
    people = two("balancing", directions=(1, -1))
    meet(apply_noise([people], [(chance, 9)], noise=0.2), f_max=8, inclusive=False)
    assert state(people) == expected
