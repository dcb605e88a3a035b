"""The speed of users' strategies and of the paper's relatives, beside Mesa agents and plain C.

Usage: python batch/benchmark_extensions.py

It needs a C compiler and an otherwise idle machine. A sweep's time is wall-clock on one worker,
and includes translating, compiling, checking, storing and summarising.
"""

import math
import statistics
import time
import warnings
from collections import deque
from collections.abc import Callable
from typing import Any

from benchmark import BALANCING, Measured, baseline, median, nanoseconds

from wd_mesa import BalancingAgent, InputWarning, OpinionAgent, WDModel, sweep
from wd_mesa.paper import epsilons

STUDY = {"n": 200, "mu": 0.2, "epsilon": epsilons(0, 0.35)}


class Empty(BalancingAgent):
    """Nothing of its own."""


class Restated(OpinionAgent):
    """Balancing, with all three methods written out."""

    def accepts(self, partner: OpinionAgent) -> bool:
        return self.direction * (partner.opinion - self.opinion) >= 0

    def next_opinion(self, partner: OpinionAgent) -> float:
        return self.opinion + self.model.mu * (partner.opinion - self.opinion)

    def next_direction(self, side: int) -> int:
        return -side


class Memory(BalancingAgent):
    """A number of its own, and a parameter."""

    decay: float = 0.7

    def __init__(self, model: WDModel, opinion: float) -> None:
        super().__init__(model, opinion)
        self.heard = 0.0

    def next_direction(self, side: int) -> int:
        self.heard = self.decay * self.heard + side
        return super().next_direction(side) if abs(self.heard) > 0.9 else 0


class Recent(OpinionAgent):
    """A deque of three."""

    def __init__(self, model: WDModel, opinion: float) -> None:
        super().__init__(model, opinion)
        self.sides: deque[int] = deque(maxlen=3)

    def next_direction(self, side: int) -> int:
        self.sides.append(side)
        return -1 if sum(self.sides) > 0 else 1


class Soft(OpinionAgent):
    """A random draw and an exponential in each `accepts`."""

    def accepts(self, partner: OpinionAgent) -> bool:
        return self.model.rng.random() < math.exp(-3 * abs(partner.opinion - self.opinion))


def timed(grid: dict[str, Any], runs: int, engine: Any = "compiled") -> Measured:
    """One whole sweep. By default it doesn't look ahead, since those encounters aren't counted."""
    grid = {"look_ahead": 0} | grid
    began = time.perf_counter()
    summary = sweep(grid, runs=runs, engine=engine, workers=1, progress=False).summary
    seconds = time.perf_counter() - began
    return {"seconds": seconds, "encounters": summary["encounters_mean"].sum() * runs}


def time_of(grid: dict[str, Any], runs: int) -> float:
    """The nanoseconds of an encounter in the middle one of three sweeps."""
    return nanoseconds(median(lambda: timed(grid, runs)))


def strategies() -> None:
    """Nanoseconds an encounter, so that the slow engine can have fewer runs."""
    print("| Strategy | First run, s | Mesa agents | 36 points | Faster | One point | Faster |")
    print("|---|---|---|---|---|---|---|")
    for kind in Empty, Restated, Memory, Recent, Soft:
        first = timed(BALANCING | {"strategy": kind}, 1)["seconds"]
        cells = [kind.__name__, f"{first:.2f}"]
        slow = nanoseconds(timed(STUDY | {"strategy": kind}, 1, "mesa"))
        fast = time_of(STUDY | {"strategy": kind}, 100)
        point = BALANCING | {"strategy": kind}
        slow_alone, alone = nanoseconds(timed(point, 30, "mesa")), time_of(point, 2000)
        cells += [f"{slow:.0f}", f"{fast:.1f}", f"{slow / fast:.0f}×"]
        print("|", " | ".join([*cells, f"{alone:.1f}", f"{slow_alone / alone:.0f}×"]), "|")


def looking_ahead() -> None:
    """What it costs to check a stable end, where the stop rule isn't proven."""
    print("| Strategy | Engine | Trusted, ms a run | Checked | Times as long |")
    print("|---|---|---|---|---|")
    for kind in Memory, Restated, Soft:
        for engine, runs in ("compiled", 30), ("mesa", 1):
            trusted, checked = (
                timed(STUDY | {"strategy": kind, "look_ahead": step}, runs, engine)["seconds"]
                for step in (0, None)
            )
            to_ms = 1000 / (runs * len(epsilons(0, 0.35)))
            cells = f"{trusted * to_ms:.2f}", f"{checked * to_ms:.2f}", f"{checked / trusted:.1f}"
            print(f"| {kind.__name__} | {engine} |", " | ".join(cells), "|")


def against_c() -> None:
    """One point, where lanes can't help."""
    point, fixed = BALANCING | {"n": 200}, {"stop_when_stable": False, "step_limit": 300}
    yardstick = nanoseconds(median(lambda: baseline([point], 2000)))
    print("| One point | Nanoseconds an encounter | Against C |\n|---|---|---|")
    print(f"| baseline.c, balancing | {yardstick:.1f} | 1 |")
    for name, changes, runs in (
        ("Restated", {"strategy": Restated}, 2000),
        ("balancing, noise 0.05, 1,000 steps", {"noise": 0.05, "step_limit": 1000}, 400),
        ("balancing, epsilon_sd 0.05, to the end", {"epsilon_sd": 0.05, "step_limit": 10_000}, 50),
        ("balancing, epsilon_sd 0.05, 300 steps", fixed | {"epsilon_sd": 0.05}, 1000),
        ("5% zealots, 300 steps", fixed | {"strategy": "zealot=0.05"}, 1000),
    ):
        ours = time_of(point | changes, runs)
        print(f"| {name} | {ours:.1f} | {ours / yardstick:.2f} |")


def everybody_meets() -> None:
    """A Hegselmann-Krause step for 100,000 people, with the stop rule's test."""
    point: dict[str, Any] = {"n": 100_000, "epsilon": 0.05, "group_size": "all"}
    timed(point | {"n": 9}, 1)
    whole = median(lambda: timed(point, 2))
    model = WDModel(**point, rng=0)
    model.step()
    on_mesa = statistics.median(seconds_of(model.step) for _ in range(9))
    print("| A step of 100,000 people who all meet | Milliseconds |\n|---|---|")
    print(f"| compiled, whole runs | {nanoseconds(whole) / 1e6:.0f} |")
    print(f"| Mesa agents, collecting outcomes | {on_mesa * 1e3:.0f} |")


def seconds_of(action: Callable[[], Any]) -> float:
    """The time of one call."""
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def main() -> None:
    """Print four Markdown tables."""
    warnings.simplefilter("ignore", InputWarning)  # some runs are never stable
    timed({"n": 2}, 1)  # the kernel's one-time compilation
    for table in strategies, looking_ahead, against_c, everybody_meets:
        table()
        print()


if __name__ == "__main__":
    main()
