"""A claim of the paper, and the statistical test that finds it supported or contradicted."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from wd_mesa.paper._measures import MIN_SAMPLES, Counterexamples, Measure

CONFIDENCE = 0.99  # for all of a claim's intervals together
CONTRADICTED = "contradicted"
INCONCLUSIVE = "inconclusive"
SUPPORTED = "supported"
VERDICTS = CONTRADICTED, INCONCLUSIVE, SUPPORTED  # from the weakest to the strongest
Data = TypeVar("Data")


class AllowedRange(NamedTuple):
    """The values that a claim allows, in the unit of its measures."""

    unit: str
    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        text = f"between {self.low:g} and {self.high:g}"
        if self.high == math.inf:
            text = f"above {self.low:g}"
        elif self.low == -math.inf:
            text = f"below {self.high:g}"
        return f"{text} {self.unit}".replace("-", "−")


@dataclass(frozen=True)
class Check:
    """One measure against its claim's range.

    Attributes:
        effect: The estimate; None if any run behind it was unstable.
        interval: None if there is no estimate, or too few samples.
        unstable: How many of the samples rest on an unstable run.
    """

    label: str
    verdict: str
    effect: float | None
    interval: tuple[float, float] | None
    samples: int
    unstable: int


@dataclass(frozen=True)
class Claim(Generic[Data]):
    """A statement, and the test that was fixed for it.

    Attributes:
        id: A name that stays the same when the wording changes.
        section: Where the paper makes it.
        statement: What it says, in our words.
        test: What is measured, in words.
        allowed: Where the measures must lie.
        measure: Takes the measures from the data.
        one_is_enough: Whether it says that something can happen, and not that it always does.
        in_paper: False for our own variant of a claim, which is there for comparison.
    """

    id: str
    section: str
    statement: str
    test: str
    allowed: AllowedRange
    measure: Callable[[Data], Iterable[Measure]]
    one_is_enough: bool = False
    in_paper: bool = True

    def judge(self, data: Data) -> "Finding":
        """Take the measures from the data, and check each against the allowed range."""
        measures = list(self.measure(data))
        alpha = (1 - CONFIDENCE) / len(measures)  # Bonferroni
        checks = [_check_measure(measure, self.allowed, alpha) for measure in measures]
        pick = max if self.one_is_enough else min
        return Finding(self, checks, pick(checks, key=self._strength))

    def _strength(self, check: Check) -> tuple[int, float]:
        """Order checks by verdict, and then by how far inside the range their estimate is."""
        _, low, high = self.allowed
        margin = -math.inf if check.effect is None else min(check.effect - low, high - check.effect)
        return VERDICTS.index(check.verdict), margin


class Finding(NamedTuple):
    """A tested claim. Its weakest check decides, or its strongest where one is enough."""

    claim: Claim[Any]
    checks: list[Check]
    deciding: Check

    @property
    def verdict(self) -> str:
        """One of `VERDICTS`."""
        return self.deciding.verdict


def _check_measure(measure: Measure, allowed: AllowedRange, alpha: float) -> Check:
    count = len(measure.samples)
    unstable = int(np.isnan(measure.samples).sum())
    # Leaving unstable runs out would bias the rest, since they are the slow ones.
    effect = None if unstable else measure.estimate()
    interval = None if unstable or count < MIN_SAMPLES else measure.interval(alpha)
    if isinstance(measure, Counterexamples) and np.nansum(measure.samples):
        verdict = CONTRADICTED
    elif interval is None:
        verdict = INCONCLUSIVE
    elif allowed.low < interval[0] and interval[1] < allowed.high:  # wholly inside the range
        verdict = SUPPORTED
    elif interval[1] < allowed.low or allowed.high < interval[0]:  # wholly outside it
        verdict = CONTRADICTED
    else:
        verdict = INCONCLUSIVE
    return Check(measure.label, verdict, effect, interval, count, unstable)
