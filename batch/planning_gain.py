"""Measure what planning gains over the paper's phone chain, and how long it takes.

python batch/planning_gain.py [--profiles 3000]
"""

import argparse
import time
from collections.abc import Callable

import numpy as np

from wd_mesa._base import Floats
from wd_mesa.planning import plan_enforce, plan_prevent
from wd_mesa.theory import chain_bound, epsilon_high, max_gap


def greedy_epsilon(opinions: Floats, mu: float) -> float:
    """Return what the greedy rule needs: cross the widest gap until a chain needs no more."""
    ordered = np.sort(opinions)
    widest = 0.0
    best = chain = min(chain_bound(ordered, mu), chain_bound(-ordered, mu))
    while chain > widest:
        rank = np.diff(ordered).argmax()
        gap = ordered[rank + 1] - ordered[rank]
        ordered[rank : rank + 2] += mu * gap, -mu * gap
        widest = max(widest, gap)
        chain = min(chain_bound(ordered, mu), chain_bound(-ordered, mu))
        best = min(best, max(widest, chain))
    return best


def print_gain(profiles: int) -> None:
    """Print each method's epsilon as a multiple of the maximal gap, on the same uniform groups."""
    print(f"{profiles:,} uniform profiles of n = 200")
    for mu in (0.5, 0.2):
        groups = np.random.default_rng(1).random((profiles, 200))
        plans = [plan_enforce(group, mu) for group in groups]
        gaps = np.array([max_gap(group) for group in groups])
        lowest = np.array([plan.epsilon_low for plan in plans])
        methods = {
            "phone chain": np.array([chain_bound(group, mu) for group in groups]),
            "widest gap first": np.array([greedy_epsilon(group, mu) for group in groups]),
            "plan": np.array([plan.epsilon_needed for plan in plans]),
        }
        for name, needed in methods.items():
            ratio = needed / gaps
            print(
                f"mu {mu}  {name:17} {ratio.mean():.4f} ± {ratio.std() / profiles**0.5:.4f}"
                f"  equals max gap {np.isclose(ratio, 1, 1e-12, 0).mean():6.1%}"
                f"  lowest possible {np.isclose(needed, lowest, 1e-12, 0).mean():6.1%}"
            )
        lengths = [len(plan.meetings) for plan in plans]
        print(f"mu {mu}  meetings in a plan: mean {np.mean(lengths):.1f}, most {max(lengths)}")


def print_times() -> None:
    """Print the CPU time that each planner takes, with prevention at 90% of epsilon_high."""
    rng = np.random.default_rng(1)
    distributions: dict[str, Callable[[int], Floats]] = {
        "uniform": rng.random,
        "scale 1 to 7": lambda n: rng.integers(1, 8, n).astype(float),
        "evenly spaced": lambda n: np.linspace(0, 1, n),
    }
    for n in (200, 10_000):
        for name, draw in distributions.items():
            opinions = draw(n)
            for mu in (0.5, 0.2):
                line = f"n {n:6,}  {name:14} mu {mu}"
                planners = ((plan_enforce, None), (plan_prevent, 0.9 * epsilon_high(opinions)))
                for planner, epsilon in planners:
                    start = time.process_time()
                    plan = planner(opinions, mu, epsilon)
                    milliseconds = 1000 * (time.process_time() - start)
                    line += (
                        f"  {plan.goal} {milliseconds:6.1f} ms, {len(plan.meetings):6,} meetings"
                    )
                print(line)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--profiles", type=int, default=3000)
    print_gain(parser.parse_args().profiles)
    print_times()
