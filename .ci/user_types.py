"""What a type checker must make of users' programs. An ignore that isn't needed is an error."""

import networkx as nx
import numpy as np

import wd_mesa
from wd_mesa import OpinionAgent, Scheduler, WDModel, sweep
from wd_mesa.planning import plan_enforce


class Fading(OpinionAgent):
    decay: float = 0.7

    def next_opinion(self, partner: OpinionAgent) -> float:
        return self.opinion + self.decay * self.model.mu * (partner.opinion - self.opinion)


def accepted() -> None:
    WDModel(strategy=Fading, decay=0.9, regime=Scheduler, network=nx.path_graph(200))
    WDModel(strategy={"balancing": 0.3, Fading: 0.2}, opinions=np.linspace(0, 1, 5))
    WDModel(strategy=["plain", Fading], regime=plan_enforce([0.0, 1.0], mu=0.5))
    sweep(epsilon=[0.1, 0.2], strategy=["plain", Fading], decay=[0.5, 0.9], engine="mesa")
    sweep({"epsilon": "0:0.3:0.1"}, n=range(10, 30, 10), mu=np.array([0.2, 0.5]))
    wd_mesa.theory.max_gap(wd_mesa.WDModel().opinions)


def rejected() -> None:
    WDModel(strategy=3.5)  # type: ignore[arg-type]
    WDModel(regime=3.5)  # type: ignore[arg-type]
    sweep(strategy=3.5)  # type: ignore[arg-type]
    sweep(engine="fast")  # type: ignore[arg-type]
    wd_mesa.swep()  # type: ignore[attr-defined]
