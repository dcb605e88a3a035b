"""`stable` and `consensus` are true only if running on bears them out."""

import numpy as np
import pytest
import zoo
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_engines_agree, finished, seeds

from wd_mesa import InputError, InputWarning, OpinionAgent, Scheduler, WDModel
from wd_mesa._run import STRATEGIES, user_members

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")
groups = st.fixed_dictionaries(
    {"n": st.integers(3, 9), "epsilon": st.sampled_from([0.15, 0.3, 1]), "rng": seeds}
)


def each(kinds):
    return pytest.mark.parametrize("kind", kinds, ids=lambda kind: kind.__name__)


def assert_borne_out(model):
    stable, sizes = model.stable, model.cluster_sizes
    if not (stable or model.consensus):
        return
    limits = model.limit_opinions if stable else None
    for _ in range(20):  # until they are there, or it is clear that they won't get there
        model.resume(200)
        model.advance(200)
        assert model.cluster_sizes == sizes
        if np.abs(model.opinions - (limits if stable else model.opinions[0])).max() < 1e-4:
            return
    pytest.fail(f"They end at {model.opinions}, not at {limits}.")


def test_picky_agents_are_no_consensus_and_the_run_says_what_it_saw():
    with pytest.warns(InputWarning, match="never come closer"):
        model = finished(n=30, epsilon=1, strategy=zoo.Picky, rng=1)
    assert (model.stable, model.consensus) == (False, False)
    assert model.spread > 0.8
    assert 1000 <= model.steps_done <= 1100


def test_a_limit_of_the_users_own_is_run_to():
    assert finished(n=4, epsilon=1, strategy=zoo.Picky, step_limit=1500, rng=1).steps_done == 1500


@each(zoo.WRONG + zoo.UNEQUAL)
@given(groups, st.sampled_from([1, 0.4]), st.booleans())
@settings(max_examples=12)
def test_whatever_is_claimed_is_borne_out(kind, group, share, stop):
    assert_borne_out(
        finished(**group, strategy={kind: share}, step_limit=120, stop_when_stable=stop)
    )


@each([zoo.Stubborn, zoo.OneSided, zoo.Wavering])
def test_agents_who_do_converge_get_to_be_stable(kind):
    model = finished(n=12, epsilon=1, strategy=kind, rng=3)
    assert (model.stable, model.consensus) == (True, True)
    assert_borne_out(model)


@each(zoo.RIGHT)
@given(groups, st.sampled_from(["random", "split", "phone-chain"]))
@settings(max_examples=6)
def test_a_class_for_which_the_rule_is_right_ends_where_the_rule_alone_would(kind, group, regime):
    point = group | {"strategy": kind, "regime": regime, "mu": 0.3, "step_limit": 150}
    tried = finished(**point)
    trusted = finished(**point, look_ahead=0)
    assert tried.outcomes == trusted.outcomes
    assert tried.rng.random() == trusted.rng.random()


@pytest.mark.parametrize("place", range(5))
def test_one_one_sided_person_is_noticed_on_either_side_of_the_mean(place):
    strategies = [zoo.OneSided if index == place else "plain" for index in range(5)]
    opinions = [0, 0.1, 0.3, 0.8, 1]
    for seed in range(3):
        assert_borne_out(finished(opinions=opinions, epsilon=2, strategy=strategies, rng=seed))


class Restless(OpinionAgent):
    last = None

    def accepts(self, partner):
        return partner.unique_id != self.last

    def next_opinion(self, partner):
        self.last = partner.unique_id
        return super().next_opinion(partner)


def test_shunning_the_last_partner_holds_up_two_people_but_not_a_group():
    point = {"epsilon": 1, "mu": 0.3, "strategy": Restless, "step_limit": 20}
    model = finished(**point, n=12, rng=1)
    assert (model.stable, model.encounters) == (True, 0)
    assert_borne_out(model)
    assert assert_engines_agree(**point, n=[2, 12], runs=1)["stable"].tolist() == [False, True]


def test_looking_ahead_leaves_the_users_objects_alone(tmp_path):
    class Diarist(OpinionAgent):
        def accepts(self, partner):
            self.model.diary.append(partner.unique_id)
            return True

    model = WDModel(n=10, epsilon=1, strategy=Diarist)
    with (tmp_path / "log").open("w") as model.file:  # which can't be copied
        model.diary = diary = []
        model.run_model()
    assert (model.stable, model.encounters, diary) == (True, 0, [])


def test_a_method_given_to_one_agent_counts_too():
    model = WDModel(n=5, epsilon=1, step_limit=30, rng=1)
    model.people[2].accepts = lambda partner: False
    model.run_model()
    assert not model.consensus


class Broadcast(WDModel):
    def step(self):
        super().step()
        for person in self.people:
            person.opinion += 0.001 * (1 - person.opinion)


class Scandal(WDModel):
    def step(self):
        if self.steps_done == 40:
            self.people[0].opinion = 5
        super().step()


class Clipped(WDModel):
    def step(self):
        super().step()
        self.opinions = self.opinions.clip(0, 1)


class Meddling(Scheduler):
    def pairs(self, count):
        self.model.people[0].opinion = self.model.rng.random()
        return [(0, 1), (1, 2)]


def test_moves_outside_meetings_are_no_stable_run():
    for model in (
        Broadcast(n=8, epsilon=1, step_limit=60),
        WDModel(n=3, epsilon=1, regime=Meddling, step_limit=60),
    ):
        model.run_model()
        assert (model.stable, model.consensus, model.steps_done) == (False, False, 60)


def test_a_run_is_not_stable_before_a_shock_that_its_step_holds():
    model = Scandal(n=8, epsilon=1, rng=1)
    model.run_model()
    assert (model.stable, model.cluster_sizes) == (True, [7, 1])


def test_a_step_that_moves_nobody_changes_nothing():
    model = Clipped(n=20, rng=1)
    model.run_model()
    assert model.outcomes == finished(n=20, rng=1).outcomes


def test_tolerance_by_hand():
    # Two people meet twice a step, and mu = 1/4 halves their gap each time.
    model = finished(opinions=[0, 1], epsilon=2, mu=0.25, tolerance=0.02)
    assert (model.encounters, model.spread, model.stable) == (6, 1 / 64, True)


@given(groups, st.sampled_from([0.1, 1e-3, 1e-9]))
@settings(max_examples=25)
def test_tolerance_ends_at_the_first_step_at_which_each_cluster_is_that_narrow(group, tolerance):
    def is_narrow(model):
        pieces = np.split(np.sort(model.opinions), np.cumsum(model.cluster_sizes)[:-1])
        return max(map(np.ptp, pieces)) <= tolerance

    model = finished(**group, mu=0.3, tolerance=tolerance)
    assert model.stable
    assert is_narrow(model)
    assert model.cluster_sizes == finished(**group, mu=0.3).cluster_sizes
    if model.steps_done > 1:
        earlier = finished(**group, mu=0.3, stop_when_stable=False, step_limit=model.steps_done - 1)
        assert not is_narrow(earlier)


@pytest.mark.parametrize("other", [{"stop_when_stable": False}, {"noise": 0.1}])
def test_a_tolerance_that_would_do_nothing_is_refused(other):
    with pytest.raises(InputError, match="part of the stop rule"):
        WDModel(tolerance=0.01, **other)


def test_the_stop_rule_is_not_complained_of_when_it_is_off(recwarn):
    group = {"n": 8, "epsilon": 1, "strategy": zoo.Picky, "step_limit": 20, "rng": 0}
    finished(**group, stop_when_stable=False)
    assert not recwarn
    with pytest.warns(InputWarning, match="stop rule doesn't hold"):
        finished(**group)


def test_nothing_in_a_built_in_strategy_counts_as_the_users():
    assert not list(user_members(STRATEGIES.values()))
