"""Running means and standard deviations for many points, which no choice of chunks changes."""

import math

import numpy as np

from wd_mesa._base import Floats, Ints

_LOW_BITS = 20


class IntegerMoments:
    """Exact sums of whole numbers and of their squares.

    Attributes:
        counts: How many values each point has.
    """

    def __init__(self, point_count: int) -> None:
        self.counts = np.zeros(point_count, np.int64)
        self._sums = np.zeros((4, point_count), np.int64)

    def add(self, points: Ints, values: Ints) -> None:
        """Add each value to its point."""
        values = values.astype(np.int64)
        # Whole squares would overflow, so they are summed in three terms of high and low bits.
        high, low = values >> _LOW_BITS, values & (2**_LOW_BITS - 1)
        terms = values, high * high, high * low, low * low
        for sums, term in zip(self._sums, terms, strict=True):
            np.add.at(sums, points, term)
        np.add.at(self.counts, points, 1)

    def means_and_sds(self) -> tuple[Floats, Floats]:
        """Return each point's mean and sample standard deviation; NaN if it has too few values."""
        means, sds = np.full((2, len(self.counts)), np.nan)
        for point in np.flatnonzero(self.counts):
            count = int(self.counts[point])  # Python's integers, which don't overflow
            total, high_high, high_low, low_low = self._sums[:, point].tolist()
            squares = (high_high << 2 * _LOW_BITS) + (2 * high_low << _LOW_BITS) + low_low
            means[point] = total / count
            if count > 1:
                sds[point] = math.sqrt((count * squares - total**2) / (count * (count - 1)))
        return means, sds


class FloatMoments:
    """Sums of floats and of their squares, to be added in the order of replicates. NaN is skipped.

    Attributes:
        counts: How many values each point has.
    """

    def __init__(self, point_count: int) -> None:
        self.counts = np.zeros(point_count, np.int64)
        # Deviations from each point's first value are summed, which keeps a small spread accurate.
        self._first, self._sums, self._squares = np.zeros((3, point_count))

    def add(self, points: Ints, values: Floats) -> None:
        """Add each value to its point."""
        is_number = ~np.isnan(values)
        points, values = points[is_number], values[is_number]
        distinct, first_index = np.unique(points, return_index=True)
        is_new = self.counts[distinct] == 0
        self._first[distinct[is_new]] = values[first_index[is_new]]
        with np.errstate(over="ignore", invalid="ignore"):
            deviations = values - self._first[points]
            np.add.at(self._sums, points, deviations)
            np.add.at(self._squares, points, deviations * deviations)
        np.add.at(self.counts, points, 1)

    def add_rows(self, values: Floats) -> None:
        """Add an array with a column for each point."""
        self.add(np.tile(np.arange(len(self.counts)), len(values)), values.ravel())

    def means_and_sds(self) -> tuple[Floats, Floats]:
        """Return each point's mean and sample standard deviation; NaN if it has too few values."""
        with np.errstate(all="ignore"):  # too few values give 0 / 0
            means = self._first + self._sums / self.counts
            squared_deviations = np.maximum(self._squares - self._sums**2 / self.counts, 0)
            return means, np.sqrt(squared_deviations / (self.counts - 1))
