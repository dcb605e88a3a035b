"""What a claim measures: independent samples, their estimate, and its confidence interval."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, stdtrit

from wd_mesa._base import Floats

FEWEST_SAMPLES = 30  # the outcomes have two humps, and fewer don't give a near-normal mean


@dataclass(frozen=True, eq=False)
class Measure:
    """Independent samples of one quantity. NaN stands for one that rests on an unstable run."""

    label: str
    samples: Floats

    def estimate(self) -> float:
        """The best guess."""
        return float(self.samples.mean())

    def interval(self, risk: float) -> tuple[float, float]:
        """A two-sided interval that misses the truth with the chance `risk`."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Mean(Measure):
    """A mean, with Student's interval.

    Attributes:
        jump: How far off one unusual sample could lie. The variance allows for one such sample
            not having come up yet, so that samples which all agree never give certainty.
    """

    jump: float

    def interval(self, risk: float) -> tuple[float, float]:
        count, mean = len(self.samples), float(self.samples.mean())
        variance = self.samples.var(ddof=1) + self.jump**2 / count
        half = float(stdtrit(count - 1, 1 - risk / 2)) * math.sqrt(variance / count)
        return mean - half, mean + half


class Factor(Mean):
    """A geometric mean, from samples that are logarithms."""

    def estimate(self) -> float:
        return math.exp(super().estimate())

    def interval(self, risk: float) -> tuple[float, float]:
        low, high = super().interval(risk)
        return math.exp(low), math.exp(high)


@dataclass(frozen=True, eq=False)
class Percentage(Measure):
    """How many samples in 100 are 1, less `minus`, with Clopper and Pearson's exact interval."""

    minus: float = 0.0

    def estimate(self) -> float:
        return 100 * super().estimate() - self.minus

    def interval(self, risk: float) -> tuple[float, float]:
        hits = int(np.count_nonzero(self.samples))
        misses = len(self.samples) - hits
        low = float(betaincinv(hits, misses + 1, risk / 2)) if hits else 0.0
        high = float(betaincinv(hits + 1, misses, 1 - risk / 2)) if misses else 1.0
        return 100 * low - self.minus, 100 * high - self.minus


class Counterexamples(Percentage):
    """The trials that break a theorem. One is enough to contradict it."""
