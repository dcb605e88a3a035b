"""Users' own parameters, outcomes and models in sweeps."""

import mesa
import numpy as np
import pytest
import zoo
from pandas.testing import assert_frame_equal
from support import assert_engines_agree, finished

from wd_mesa import (
    BalancingAgent,
    InputError,
    InputWarning,
    OpinionAgent,
    Scheduler,
    WDModel,
    _translator,
    load_sweep,
    sweep,
)
from wd_mesa._base import OUTCOMES
from wd_mesa.sweeps._running import chunk_queue
from wd_mesa.sweeps._store.manifest import Manifest

SMALL = {"n": 20, "mu": 0.3, "runs": 3}


def run(model):
    model.run_model()
    return model


def assert_is_its_row(model, row):
    assert run(model).outcomes == {name: np.asarray(row[name]).tolist() for name in OUTCOMES}


class Biased(Scheduler):
    gamma: float = 0.0

    def pairs(self, count):
        model, x = self.model, self.model.opinions
        for first in model.rng.integers(model.n, size=count):
            others = (
                np.delete(np.arange(model.n), first)
                if model.edges is None
                else model.neighbours[first]
            )
            weights = np.maximum(abs(x[others] - x[first]), 1e-5) ** -self.gamma
            yield first, model.rng.choice(others, p=weights / weights.sum())


def test_a_parameter_is_the_same_as_editing_the_class():
    edited = type("Edited", (zoo.Memory,), {"decay": 0.2})
    model = finished(n=30, strategy=zoo.Memory, decay=0.2, rng=1)
    assert model.outcomes == finished(n=30, strategy=edited, rng=1).outcomes
    assert model.outcomes != finished(n=30, strategy=zoo.Memory, rng=1).outcomes
    assert (model.decay, zoo.Memory.decay) == (0.2, 0.7)
    parameters = {"n": 30, "strategy": zoo.Memory, "decay": [0.2], "run_seed": 1}
    (row,) = mesa.batch_run(WDModel, parameters, display_progress=False)
    assert model.outcomes.items() <= row.items()


def test_it_gets_a_column_is_stored_replayed_and_translated_once(tmp_path, monkeypatch):
    translated = []
    monkeypatch.setattr(
        _translator,
        "translate",
        lambda point, real=_translator.translate: translated.append(1) or real(point),
    )
    grid = SMALL | {"strategy": ["balancing", zoo.Memory], "decay": "0.1:0.9:0.4"}
    sweep(**grid, out=tmp_path, workers=1)
    assert len(translated) == 1
    result = load_sweep(tmp_path)
    assert result.summary["decay"].tolist() == [0.1, 0.1, 0.5, 0.5, 0.9, 0.9]
    assert_frame_equal(result.rows(), assert_engines_agree(**grid))
    for _, row in result.rows(decay=0.9).iterrows():
        assert_is_its_row(
            result.replay(row, **{"strategy": zoo.Memory} if row["strategy"] == "Memory" else {}),
            row,
        )
    with pytest.raises(InputError, match=r"its decay is \[0.1, 0.5, 0.9\], not \[0.3\]"):
        sweep(**grid | {"decay": 0.3}, out=tmp_path)


def test_defaults_have_their_column_and_a_size_may_be_swept():
    summary = sweep(**SMALL, strategy=["plain", zoo.Memory]).summary
    assert summary["decay"].fillna(-1).tolist() == [-1, 0.7]
    rows = assert_engines_agree(**SMALL, strategy=zoo.Recent, depth=[1, 2, 5])
    assert rows["depth"].dtype == np.int64
    assert rows.groupby("depth")["variance"].sum().nunique() == 3


def test_a_schedulers_parameter_is_swept_on_a_network_too():
    result = sweep(n=8, runs=2, regime=Biased, gamma=[0, 1], network="none,ring:4", step_limit=3000)
    assert result.engine == "mesa"
    assert result.summary["variance_mean"].nunique() == 4
    row = result.rows(gamma=1, network="ring:4").iloc[0]
    assert_is_its_row(result.replay(row, regime=Biased), row)


def test_on_a_network_a_scheduler_pairs_neighbours_and_clusters_follow_the_ties():
    class Reckless(Scheduler):
        def pairs(self, count):
            return [(0, 2)]

    apart = finished(opinions=[0, 1, 0, 1], network="ring:2", regime=Biased)
    assert apart.cluster_sizes == [1, 1, 1, 1]
    with pytest.raises(InputError, match="aren't neighbours"):
        finished(opinions=[0, 0.2, 0.4, 0.6], network="ring:2", regime=Reckless)


def declaring(name, base=OpinionAgent, default=1.0, **more):
    return type("Own", (base,), {"__annotations__": {name: float}, name: default, **more})


class ByClass(OpinionAgent):
    pull: float = 1.0

    def next_direction(self, side):
        return side * (type(self).pull > 0)


class Overwriting(zoo.Memory):
    def __init__(self, model, opinion):
        super().__init__(model, opinion)
        self.decay = 0.5


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"strategy": zoo.Memory, "deacy": 1}, "Did you mean decay"),
        ({"decay": 0.5}, "Unknown parameter 'decay'"),
        ({"strategy": zoo.Memory, "decay": "much"}, "decay must be a finite number"),
        ({"strategy": zoo.Recent, "depth": 1.5}, "depth must be a whole number"),
        *[
            ({"strategy": declaring(name)}, "can't be a parameter")
            for name in ("f_max", "runs", "clusters")
        ],
        ({"strategy": declaring("noise"), "noise": 0.1}, "can't be a parameter"),
        ({"strategy": declaring("gamma"), "regime": Biased, "gamma": 2}, "unclear which to set"),
        ({"strategy": ByClass, "pull": 0}, "Write self.pull"),
        ({"strategy": Overwriting, "decay": 0}, "overwrites 'decay'"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_wrong_name_or_a_clash_is_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        WDModel(**parameters)
    with pytest.raises(InputError, match=message):
        sweep(parameters, runs=1)


def test_a_class_that_had_one_of_the_new_names_keeps_working():
    with pytest.warns(InputWarning, match="stays a constant"):
        model = finished(n=20, strategy=declaring("noise"), rng=1)
    assert model.outcomes == finished(n=20, rng=1).outcomes


REPORTERS = {
    "top": lambda model: model.opinions.max(),
    "agreed": lambda model: model.consensus,
    "limit": lambda model: model.limit_opinions[0] * model.epsilon if model.clusters > 2 else None,
    "steps": "steps_done",
    "looking": lambda model: np.mean([abs(agent.direction) for agent in model.agents]),
    "upper": lambda model: len(model.agents.select(lambda agent: agent.opinion > 0.5)),
    "patience": lambda model: model.agents.agg("frustration", np.mean),
    "heard": lambda model: sum(getattr(person, "heard", 0) for person in model.people),
}


def test_reporters_reach_rows_summary_and_plots_on_either_engine():
    grid = SMALL | {"strategy": ["balancing", {zoo.Memory: 0.5}], "epsilon": [0.12, 0.3], "runs": 6}
    rows = assert_engines_agree(**grid, reporters=REPORTERS)
    model = finished(n=20, mu=0.3, strategy="balancing", epsilon=0.12, rng=0)
    assert (rows["top"][0], rows["steps"][0]) == (model.opinions.max(), model.steps_done)
    result, points = sweep(**grid, reporters=REPORTERS, workers=2), rows.groupby("point")
    for name in *REPORTERS, "variance":
        assert result.summary[f"{name}_mean"].tolist() == pytest.approx(
            points[name].mean().tolist(), nan_ok=True
        )
        assert result.summary[f"{name}_se"].tolist() == pytest.approx(
            points[name].sem().tolist(), nan_ok=True
        )
    assert result.summary["limit_runs"].tolist() == points["limit"].count().tolist()
    assert result.plot("top").get_ylabel() == "Mean of top"


def test_the_summary_of_floats_does_not_depend_on_the_chunking(monkeypatch):
    grid = SMALL | {"epsilon": [0.1, 0.2], "runs": 40}
    whole = sweep(**grid).summary
    monkeypatch.setattr(chunk_queue, "_MAX_RUNS", 3)
    assert_frame_equal(sweep(**grid).summary, whole, check_exact=True)


def test_a_reporter_that_shuffles_the_agents_draws_from_the_real_model():
    grid = SMALL | {"reporters": {"first": lambda model: model.agents.shuffle().get("opinion")[0]}}
    with pytest.warns(InputWarning, match="reporter that uses random draws"):
        rows = sweep(**grid, workers=1).rows()
    assert_frame_equal(rows, sweep(**grid, engine="mesa", workers=1).rows())


def test_a_reporter_that_needs_a_real_model_gets_one():
    reporters = {
        "kinds": lambda model: len(model.agent_types),
        "most": lambda model: model.agents.agg("opinion", max),
    }
    with pytest.warns(InputWarning, match="reporter that uses model.agent_types"):
        rows = sweep(**SMALL, strategy="curious=0.5", reporters=reporters).rows()
    assert rows["kinds"].tolist() == [2, 2, 2]
    assert rows["most"][0] == finished(n=20, mu=0.3, strategy="curious=0.5", rng=0).opinions.max()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"reporters": {"variance": len}}, "is taken"),
        ({"reporters": [len]}, "must be a dict"),
        ({"reporters": {"top": 3}}, "must be a function"),
        ({"reporters": {"all": lambda model: model.opinions}}, "must give a number"),
        ({"record": "everything"}, "Allowed: opinions"),
        ({"model": OpinionAgent}, "subclass of WDModel"),
    ],
    ids=lambda value: str(value)[:24],
)
@pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")
def test_bad_reporters_records_and_models_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        sweep(**SMALL, **arguments)


def test_an_edited_reporter_is_another_sweep(tmp_path):
    sweep(**SMALL, reporters={"end": lambda model: model.opinions.max()}, out=tmp_path)
    with pytest.raises(InputError, match="reporters"):
        sweep(**SMALL, reporters={"end": lambda model: model.opinions.min()}, out=tmp_path)


def test_records_are_those_of_the_model():
    grid = SMALL | {
        "strategy": ["plain", zoo.Memory],
        "epsilon": [0.2, 2],
        "noise": [0, 0.1],
        "step_limit": 45,
    }
    row = assert_engines_agree(**grid, record="opinions,histogram,series").iloc[0]
    model = WDModel(n=20, mu=0.3, epsilon=0.2, rng=0, step_limit=45)
    first = model.variance
    history = run(model).datacollector.get_model_vars_dataframe()["variance"]
    assert row["final_opinions"].tolist() == model.opinions.tolist()
    assert row["histogram"].tolist() == np.histogram(model.opinions, 100, (0, 1))[0].tolist()
    assert row["series_variance"].tolist() == [first, *history[row["series_step"][1:] - 1]]
    assert row["series_step"][-1] == model.steps_done


class Media(WDModel):
    def __init__(self, pull=0.0, noise="low", **kwargs):
        super().__init__(mu=0.2, stop_when_stable=False, step_limit=10, **kwargs)
        self.pull, self.noise = pull, noise

    def step(self):
        super().step()
        self.opinions = self.opinions * (1 - self.pull)


def test_a_model_of_ones_own_is_swept_with_its_arguments(tmp_path):
    grid = {
        "model": Media,
        "n": 10,
        "pull": "0:0.2:0.1",
        "noise": ["low", "high"],
        "runs": 2,
        "out": tmp_path,
    }
    sweep(**grid, reporters={"top": lambda model: model.opinions.max()}, workers=2)
    result = load_sweep(tmp_path)
    assert result.summary["pull"].tolist() == [0, 0.1, 0.2] * 2
    assert result.summary[["mu", "step_limit"]].drop_duplicates().to_numpy().tolist() == [[0.2, 10]]
    row = result.rows(pull=0.2, noise="high").iloc[1]
    assert row["top"] == run(Media(0.2, n=10, rng=1)).opinions.max()
    assert_is_its_row(result.replay(row, model=Media), row)
    with pytest.raises(InputError, match=r"replay\(row, model="):
        result.replay(row)
    with pytest.raises(InputError, match="Unknown parameter 'pul'"):
        sweep(model=Media, pul=1)


def test_the_engine_is_chosen_for_each_point(capsys):
    class Chatty(BalancingAgent):
        def next_direction(self, side):
            print(end="")
            return -side

    result = sweep(**SMALL, strategy=["balancing", Chatty], epsilon=[0.1, 0.3])
    line = Chatty.next_direction.__code__.co_firstlineno + 1
    assert (
        f"a call of print (Chatty.next_direction, test_open_sweeps.py line {line})"
        in capsys.readouterr().err
    )
    assert result.engine == "both"
    assert_frame_equal(*(result.rows(OUTCOMES, strategy=name) for name in ("balancing", "Chatty")))
    with pytest.raises(InputError, match="a call of print"):
        sweep(strategy={Chatty: 0.1}, engine="compiled")


def test_a_mismatch_stops_the_compiled_path(monkeypatch, tmp_path):
    real = _translator.translate

    def mistranslated(point):
        with monkeypatch.context() as patch:
            patch.setattr(zoo, "MIDDLE", 0.9)
            program = real(point)
            program.addresses(2)
        return program

    monkeypatch.setattr(_translator, "translate", mistranslated)
    with pytest.warns(InputWarning, match="but on Mesa agents"):
        result = sweep(**SMALL, strategy=zoo.Centrist, workers=1)
    assert result.engine == "mesa"
    assert_frame_equal(result.rows(), sweep(**SMALL, strategy=zoo.Centrist, engine="mesa").rows())
    with pytest.raises(InputError, match="but on Mesa agents"):
        sweep(**SMALL, strategy=zoo.Centrist, engine="compiled", workers=1, out=tmp_path)
    assert not list(tmp_path.glob("runs/*"))


def test_a_constant_that_changes_between_sweeps_is_seen(monkeypatch):
    before = sweep(**SMALL, strategy=zoo.Centrist).rows()
    monkeypatch.setattr(zoo, "MIDDLE", 0.9)
    assert not assert_engines_agree(**SMALL, strategy=zoo.Centrist).equals(before)


@pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")
def test_a_released_folder_with_rows_that_were_wrong_opens_but_gets_no_more(tmp_path, monkeypatch):
    grid = {
        "n": 8,
        "epsilon": 1,
        "strategy": zoo.Picky,
        "step_limit": 20,
        "engine": "mesa",
        "out": tmp_path,
    }
    with monkeypatch.context() as as_released:
        as_released.setattr("wd_mesa._run.model_base.is_proven", lambda *_: True)
        as_released.setattr(
            "wd_mesa.sweeps._sweep.Manifest",
            lambda **fields: Manifest(**fields, format_version=1),
        )
        assert sweep(**grid, runs=2).summary["consensus_share"][0] == 1
    with pytest.raises(InputError, match="would not give"):
        sweep(**grid, runs=3)
    assert len(load_sweep(tmp_path).rows()) == 2


def test_a_reporter_never_gets_a_number_in_place_of_a_truth_value():
    class Flagging(OpinionAgent):
        flag = 0

        def next_direction(self, side):
            self.flag = True if side > 0 else 1
            return 0

    grid = SMALL | {
        "strategy": Flagging,
        "reporters": {
            "true": lambda model: len([each for each in model.people if each.flag is True])
        },
    }
    with pytest.warns(InputWarning, match="now a truth value and now a number"):
        rows = sweep(**grid).rows()
    assert rows["true"].all()
    assert_frame_equal(rows, sweep(**grid, engine="mesa").rows())
