"""Point estimates and confidence intervals for the quantities that the claims measure."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, stdtrit

from wd_mesa._base import Floats

MIN_SAMPLES = 30  # the outcomes are bimodal, and fewer don't give a near-normal mean


@dataclass(frozen=True, eq=False)
class Measure:
    """Independent samples of one quantity. NaN stands for one that rests on an unstable run."""

    label: str
    samples: Floats

    def estimate(self) -> float:
        """Return the point estimate."""
        return float(self.samples.mean())

    def interval(self, alpha: float) -> tuple[float, float]:
        """Return a two-sided confidence interval at the level 1 - alpha."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Mean(Measure):
    """A mean, with Student's interval.

    Attributes:
        outlier_size: How far off one unusual sample could lie. The variance allows for one such
            sample not having come up yet, so that samples which all agree give no certainty.
    """

    outlier_size: float

    def interval(self, alpha: float) -> tuple[float, float]:
        count = len(self.samples)
        mean = float(self.samples.mean())
        variance = self.samples.var(ddof=1) + self.outlier_size**2 / count
        half = float(stdtrit(count - 1, 1 - alpha / 2)) * math.sqrt(variance / count)
        return mean - half, mean + half


class GeometricMean(Mean):
    """A geometric mean, from samples that are logarithms."""

    def estimate(self) -> float:
        return math.exp(super().estimate())

    def interval(self, alpha: float) -> tuple[float, float]:
        low, high = super().interval(alpha)
        return math.exp(low), math.exp(high)


@dataclass(frozen=True, eq=False)
class Percentage(Measure):
    """The percentage of samples that are 1, less `baseline`, with a Clopper-Pearson interval."""

    baseline: float = 0.0

    def estimate(self) -> float:
        return 100 * super().estimate() - self.baseline

    def interval(self, alpha: float) -> tuple[float, float]:
        hits = int(np.count_nonzero(self.samples))
        misses = len(self.samples) - hits
        low = float(betaincinv(hits, misses + 1, alpha / 2)) if hits else 0.0
        high = float(betaincinv(hits + 1, misses, 1 - alpha / 2)) if misses else 1.0
        return 100 * low - self.baseline, 100 * high - self.baseline


class Counterexamples(Percentage):
    """The trials that break a theorem. One is enough to contradict it."""
