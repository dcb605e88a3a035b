"""Measure how well `fit` finds epsilon and mu in simulated studies, and how long it takes.

    python batch/fitting.py [--studies 200] [SECTION ...]

It prints the tables of docs/fitting.md. The method was developed on seeds below 1,000.
"""

import argparse
import math
import time
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wd_mesa.fitting import Fit, fit

FIRST_SEED = 1000
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Design:
    """A study, with true opinions from 0 to 10. It is simulated with none of wd-mesa's code."""

    groups: int = 50
    size: int = 6
    rounds: int = 1
    epsilon: float = 2.5
    mu: float = 0.3
    error_sd: float = 0.5
    has_whole_answers: bool = False
    has_camps: bool = False
    briefing: float = 0.0  # the share of the way to 7 that everybody moves besides
    moderator_sd: float = 0.0  # of a shift that all at a table share
    drift_sd: float = 0.0  # of each person's own true change
    seated_by: str = "chance"  # or by "answer", or by true "opinion", as friends are

    def simulate(self, seed: int) -> tuple[Floats, Floats, NDArray[np.int64]]:
        """Return the answers before and after, and each person's table in each round."""
        generator = np.random.default_rng(seed)
        n = self.groups * self.size

        def answers(opinions: Floats) -> Floats:
            measured = opinions + generator.normal(0, self.error_sd, n)
            return measured.round().clip(0, 10) if self.has_whole_answers else measured

        shape = 0.4 if self.has_camps else 1.0
        opinions = 10 * generator.beta(shape, shape, n)
        before = answers(opinions)
        briefed = self.briefing * (7 - opinions)
        table_of = np.empty((n, self.rounds), np.int64)
        for numbers in table_of.T:
            key = {"chance": np.zeros(n), "answer": before, "opinion": opinions}[self.seated_by]
            tables = np.argsort(key + generator.normal(0, 1, n)).reshape(self.groups, self.size)
            numbers[tables] = np.arange(self.groups)[:, np.newaxis]
            gaps = opinions[tables][:, np.newaxis] - opinions[tables][..., np.newaxis]
            opinions[tables] += 2 * self.mu * gaps.mean(axis=2, where=abs(gaps) < self.epsilon)
            opinions[tables] += generator.normal(0, self.moderator_sd, (self.groups, 1))
        opinions += briefed + generator.normal(0, self.drift_sd, n)
        return before, answers(opinions), table_of

    def fits(self, studies: int) -> list[Fit]:
        """Fit this many such studies."""
        return [fit(*self.simulate(FIRST_SEED + study)) for study in range(studies)]


BASE = Design()
WITH_INFLUENCE = {
    "As above": BASE,
    "Whole-number answers": Design(has_whole_answers=True),
    "epsilon 4 and mu 0.5, whole numbers": Design(epsilon=4, mu=0.5, has_whole_answers=True),
    "mu 0.15": Design(mu=0.15),
    "No bound": Design(epsilon=math.inf),
    "150 pairs": Design(groups=150, size=2),
    "10 tables": Design(groups=10),
    "Three rounds": Design(rounds=3),
    "Two camps": Design(has_camps=True),
    "A briefing": Design(briefing=0.2),
    "People also drift by 0.5": Design(drift_sd=0.5),
    "Friends sit together": Design(seated_by="opinion"),
}
WITHOUT_INFLUENCE = {
    "As above": BASE,
    "Whole-number answers": Design(has_whole_answers=True),
    "Whole numbers, errors of 2": Design(has_whole_answers=True, error_sd=2),
    "150 pairs": Design(groups=150, size=2),
    "8 tables of 4": Design(groups=8, size=4),
    "Three rounds": Design(rounds=3),
    "A briefing": Design(briefing=0.2),
    "Each moderator shifts a table by 0.5": Design(moderator_sd=0.5),
    "Seated by their answers": Design(seated_by="answer"),
    "Friends sit together": Design(seated_by="opinion"),
    "Friends, and a briefing": Design(seated_by="opinion", briefing=0.2),
}


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def coverage(intervals: list[tuple[float, float]], truth: float) -> str:
    return f"{np.mean([low <= truth <= high for low, high in intervals]):.0%}"


def accuracy_section(studies: int) -> None:
    print_row("Study", "Error of epsilon", "Covered", "Bias of mu", "Covered", "Bound found")
    print_row(*["---"] * 6)
    for name, design in WITH_INFLUENCE.items():
        fits = design.fits(studies)
        error = np.median([abs(found.epsilon - design.epsilon) for found in fits])
        print_row(
            name,
            f"{error:.2f}" if error < math.inf else "",
            coverage([found.epsilon_interval for found in fits], design.epsilon),
            f"{np.mean([found.mu for found in fits]) - design.mu:+.3f}",
            coverage([found.mu_interval for found in fits], design.mu),
            f"{np.mean([found.finding == 'bound' for found in fits]):.0%}",
        )


def false_alarm_section(studies: int) -> None:
    print_row("Study, with mu = 0", "False alarms")
    print_row("---", "---")
    for name, design in WITHOUT_INFLUENCE.items():
        fits = replace(design, mu=0).fits(5 * studies)  # these are quick
        print_row(name, f"{np.mean([found.finding != 'no influence' for found in fits]):.1%}")


def speed_section(_: int) -> None:
    BASE.fits(1)  # compiles, if that is still to do
    print_row("People", "Rounds", "Seconds", "epsilon", "mu")
    print_row(*["---"] * 5)
    for groups, rounds in (84, 1), (834, 1), (8334, 1), (84, 4), (834, 4):
        began = time.perf_counter()
        [found] = Design(groups=groups, rounds=rounds).fits(1)
        seconds = f"{time.perf_counter() - began:.1f}"
        intervals = found.epsilon_interval, found.mu_interval
        print_row(f"{found.n:,}", rounds, seconds, *(f"{a:.3f} to {b:.3f}" for a, b in intervals))


SECTIONS = {"accuracy": accuracy_section, "alarms": false_alarm_section, "speed": speed_section}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of: {', '.join(SECTIONS)}")
    parser.add_argument("--studies", type=int, default=200, help="for each row of estimates")
    args = parser.parse_args()
    if not set(args.sections) <= set(SECTIONS):
        parser.error(f"the sections are {', '.join(SECTIONS)}")
    for name in args.sections or SECTIONS:
        SECTIONS[name](args.studies)
        print()


if __name__ == "__main__":
    main()
