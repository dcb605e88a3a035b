"""The translator's self-test, which runs on versions of Python that CI doesn't cover.

A new version may give a known instruction a new meaning, so the probe classes here must first give
the same rows on both engines. They are written to use every kind of instruction that the translator
knows, not to be readable models, and all that they compute ends up in their opinions.
"""

from __future__ import annotations

import functools
import math
import platform
import warnings
from collections import deque
from collections.abc import Iterator
from typing import Any

from wd_mesa._base import InputWarning, deduplicate_warnings, print_notice
from wd_mesa._engines import compiled, mesa_agents
from wd_mesa._engines.options import EngineOptions
from wd_mesa._run import check_settings
from wd_mesa._translator import InternalError, Untranslatable, translate
from wd_mesa.agents import OpinionAgent

_TESTED_PYTHONS = {("CPython", "3", minor) for minor in ("11", "12", "13")}


@functools.cache
def self_test_failure() -> str | None:
    """Return why the translator can't be trusted in this process, or None if it can."""
    name = platform.python_implementation()
    version = platform.python_version_tuple()
    if (name, *version[:2]) in _TESTED_PYTHONS:
        return None
    for probe in PROBES:
        try:
            if _engines_agree(probe):
                continue
            cause = "a compiled row differs from that of Mesa agents"
        except InternalError as error:
            cause = str(error)
        except Untranslatable:  # users' classes with that instruction are refused too
            continue
        except Exception as error:
            cause = repr(error)
        return f"since the translator fails its self-test on {name} {'.'.join(version)}: {cause}"
    return None


def _engines_agree(probe: type[OpinionAgent]) -> bool:
    point = check_settings(
        strategy=probe, n=6, epsilon=0.4, f_max=2, step_limit=4, stop_when_stable=False
    )
    points = [point, point.replace(epsilon=1.0)]
    options = EngineOptions(record=("opinions",))
    program = translate(point)
    compiled.warm_up(print_notice)
    with deduplicate_warnings(), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # these aren't the user's runs
        compiled_rows = compiled.simulate(points, [1], options, program)
        mesa_rows = mesa_agents.simulate(points, [1], options)
    return compiled_rows.equals(mesa_rows)


def _checksum(*terms: Any) -> float:
    """Return a number between 0 and 1 that depends on each term and on their order."""
    total = 0.0
    for term in terms:
        total = total / 3 + term
    return 0.5 + math.sin(total) / 2


class _Operators(OpinionAgent):
    def next_opinion(self, partner: OpinionAgent) -> float:
        x, y, k = self.opinion, partner.opinion, self.unique_id
        x, y = y, x
        k += 2
        last = None if x < y else k
        return _checksum(
            x - y / 3 * -x + (+y) ** 2,
            k // 2 + k % 3,
            (x < y) + 2 * (x >= 0.5) + 4 * (k != 4) + 8 * (0.2 < x <= 0.7),
            (x > 0.5 and y) or (not k % 2),
            (k in (3, 5)) + 2 * (k not in (4, 5)),
            (last is None) + (last if last is not None else -1),
        )


class _Loops(OpinionAgent):
    def next_opinion(self, partner: OpinionAgent) -> float:
        x, total = partner.opinion, 0.0
        for index, (one, other) in enumerate(zip((x, 0.4, 0.9), (0.5, x, x), strict=True)):
            if one < other:
                continue
            total += index + one
            if total > 1.3:
                break
        else:
            total -= 5
        iterations = 0
        while iterations < 3 and total < 1:
            total, iterations = total + 2.5, iterations + 1
        if iterations >= 0:
            last = iterations
        return _checksum(total, last, *[x * k for k in range(3)])

    def next_direction(self, side: int) -> int:
        return -side


class _Generators(OpinionAgent):
    def next_opinion(self, partner: OpinionAgent) -> float:
        def above(limit: float) -> Iterator[float]:
            for value in self.opinion, partner.opinion:
                if value > limit:
                    yield value

        x = self.opinion
        assert x >= 0, f"{x!r} is below {0:.1f}"
        return _checksum(
            sum(above(0.5)),
            sum(x / k for k in (3, 7, 1e9)),
            any(value > x for value in above(0.3)),
            all(value > x for value in (0.6, 0.8)),
            *tuple(x * k for k in (1, 2)),
        )


class _Sequences(OpinionAgent):
    def __init__(self, model: Any, opinion: float) -> None:
        super().__init__(model, opinion)
        self.seen: deque[float] = deque(maxlen=2)
        self.ring = [0.5, 1, -2]

    def next_opinion(self, partner: OpinionAgent) -> float:
        self.seen.append(partner.opinion)
        self.ring[self.unique_id % 3] += self.opinion
        ring = [*self.ring[1:], self.seen[0], *self.ring[::2]]
        del ring[0]
        return _checksum(len(self.seen), *ring)


class _Calls(OpinionAgent):
    weight_1 = 0.3

    def _weighted(self, x: float, *more: float, by: float = 2, plus: float = 0) -> float:
        return (x - len(more)) / by + plus

    def next_opinion(self, partner: OpinionAgent) -> float:
        x, total = super().next_opinion(partner), 0.0

        def add(term: float, **keywords: float) -> None:
            nonlocal total
            total = total / 2 + self._weighted(term, *(x, x), plus=x, **keywords)

        add(x)
        add(self.model.rng.random(), by=3)
        return _checksum(
            total,
            self._weighted(x, plus=1, by=4),
            self._weighted(*(x, total), plus=2, by=5),
            getattr(self, f"weight_{len((x,))}", 0),
        )


class _Draws(OpinionAgent):
    def next_opinion(self, partner: OpinionAgent) -> float:
        draws = self.random
        return _checksum(draws.gauss(0, 1), draws.randint(1, 6), *draws.choices((1, 2), (0.3, 0.7)))


PROBES = _Operators, _Loops, _Generators, _Sequences, _Calls, _Draws
