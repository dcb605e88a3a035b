"""Measure how close plans with tables bring a group, beside random seats, and how long they take.

    python batch/tables.py

It prints the table of docs/tables.md. The search was tuned on the seeds 1 to 5.
"""

import statistics
import time

import numpy as np

from wd_mesa.planning import plan_timetable

FIRST_SEED = 100
# The people, the size of a table, epsilon, mu, and how many groups to try.
CASES = [
    (60, 6, 3.5, 0.5, 8),
    (85, 8, 3.5, 0.5, 5),
    (110, 6, 3.5, 0.5, 5),
    (110, 7, 3.5, 0.5, 5),
    (1000, 6, 3.5, 0.5, 1),
    (60, 6, 3.5, 0.25, 3),
    (60, 6, 2.5, 0.5, 3),
]


def measure(n: int, size: int, epsilon: float, mu: float, seed: int) -> list[float]:
    opinions = np.random.default_rng(seed).integers(0, 11, n)
    began = time.perf_counter()
    plan = plan_timetable(opinions, mu, epsilon, group_size=size, error=0.5, progress=False)
    _, _, planned, random = plan.forecasts[0]
    return [
        planned,
        random,
        planned / random,
        len(plan.repeated_pairs),
        time.perf_counter() - began,
    ]


def main() -> None:
    measure(12, 6, 3.5, 0.5, seed=0)  # compiles the search, if that is still to do
    print(
        "| People | Table | epsilon | mu | Groups | Planned | Random | Ratio (worst) "
        "| Pairs who meet again | Seconds |"
    )
    print("|---" * 10 + "|")
    for *case, groups in CASES:
        n, size, epsilon, mu = case
        seeds = range(FIRST_SEED, FIRST_SEED + int(groups))
        rows = [measure(int(n), int(size), epsilon, mu, seed) for seed in seeds]
        planned, random, ratio, repeats, seconds = map(statistics.median, zip(*rows, strict=True))
        worst = max(row[2] for row in rows)
        print(
            f"| {n:,} | {size} | {epsilon} | {mu} | {groups} | {planned:.2f} | {random:.2f} "
            f"| {ratio:.2f} ({worst:.2f}) | {repeats:.0f} | {seconds:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
