"""Print the table of docs/timetables.md: the rounds of `plan_timetable` beside the lower bound.

python batch/timetables.py [SURVEY] [--groups K]

SURVEY is the 1996 American National Election Studies file as statsmodels ships it, anes96.csv.
Without it, that row is left out. Small groups differ much, so their rows are medians.
"""

import argparse
import itertools
import time
from collections.abc import Iterator

import numpy as np

from wd_mesa._base import Floats
from wd_mesa.planning import epsilon_low, plan_timetable
from wd_mesa.profiles import read_profile

MU = 0.5


def uniform_groups(n: int, epsilon: float, count: int) -> list[Floats]:
    """Return the first groups, by seed, that any order of meetings can bring together."""
    groups = (np.random.default_rng(seed).random(n) for seed in itertools.count())
    return list(itertools.islice((x for x in groups if epsilon_low(x, MU) < epsilon), count))


def heaped_ratings(n: int) -> Floats:
    """Return bimodal ratings from 0 to 100, mostly rounded to 5, 10 or 50, as in surveys."""
    rng = np.random.default_rng(0)
    ratings = np.clip(rng.normal(rng.choice([20, 75], n), 22), 0, 100)
    step = rng.choice([1, 5, 10, 50], n, p=[0.05, 0.25, 0.5, 0.2])
    return np.round(ratings / step) * step


def cases(survey: str | None, count: int) -> Iterator[tuple[str, float, list[Floats]]]:
    """Yield each row's name, epsilon and groups."""
    yield f"24 uniform, {2 * count + 1} groups", 0.25, uniform_groups(24, 0.25, 2 * count + 1)
    yield f"30 uniform, {count} groups", 0.15, uniform_groups(30, 0.15, count)
    yield "200 uniform", 0.15, uniform_groups(200, 0.15, 1)
    yield "10,000 uniform", 0.15, uniform_groups(10_000, 0.15, 1)
    if survey is not None:
        answers = read_profile(survey, column="selfLR").opinions
        yield f"{len(answers)} survey answers from 1 to 7", 1.5, [answers]
    yield "3,000 ratings from 0 to 100, heaped", 20, [heaped_ratings(3000)]


def table_row(name: str, epsilon: float, groups: list[Floats]) -> str:
    """Plan for each group, and return a row of medians and extremes."""
    results = []
    for opinions in groups:
        start = time.process_time()
        timetable = plan_timetable(opinions, MU, epsilon, progress=False)
        seconds = time.process_time() - start
        assert timetable.reached
        count = len(timetable.rounds)
        bound = timetable.lower_bound
        results.append((count, bound, count / bound, seconds))
    cells = []
    for values, spec in zip(np.transpose(results), ("g", "g", ".1f", ".1f"), strict=True):
        cell = f"{np.median(values):{spec}}"
        if len(groups) > 1:
            cell += f" ({values.min():{spec}} to {values.max():{spec}})"
        cells.append(cell)
    return f"| {name} | {epsilon:g} | {' | '.join(cells)} |"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("survey", nargs="?", help="the path of anes96.csv")
    parser.add_argument("--groups", type=int, default=7, help="how many groups of 30")
    args = parser.parse_args()
    plan_timetable(np.arange(6), MU, 2, progress=False)  # so that no row pays for compiling
    print("| Group | epsilon | Rounds | Lower bound | Ratio | CPU seconds |")
    print("|---|---|---|---|---|---|")
    for case in cases(args.survey, args.groups):
        print(table_row(*case), flush=True)


if __name__ == "__main__":
    main()
