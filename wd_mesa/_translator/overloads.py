"""Functions that are built into Python and NumPy, said again in the subset that is translated.

An exception here only hands the run to Mesa agents, where the real function has its say.
"""

import math
import operator
from typing import Any

import numpy as np

_NO_ITEM = object()


def gathered(items: Any) -> list[Any]:
    return [item for item in items]  # noqa: C416 (`list` comes here)


def contains(items: Any, wanted: Any) -> bool:
    return any_of(_matches(item, wanted) for item in items)


def count(items: Any, wanted: Any) -> int:
    return plain_sum(1 for item in items if _matches(item, wanted))


def look_up(pairs: Any, wanted: Any) -> Any:
    for key, value in pairs:
        if _matches(key, wanted):
            return value
    raise KeyError


def _matches(item: Any, wanted: Any) -> Any:
    if may_be_nan(item) and may_be_nan(wanted) and item != item and wanted != wanted:
        raise ValueError  # a NaN matches if it is the same object, which a vector can't tell
    return item == wanted


def may_be_nan(value: Any) -> bool:
    """Whether the translator allows for a float here. It answers this itself."""
    return isinstance(value, float)


def entry(matrix: Any, row: Any, column: Any) -> Any:
    return matrix[row][column]


def get(table: Any, key: Any, default: Any = None) -> Any:
    return table[key] if key in table else default  # noqa: SIM401 (`get` comes here)


def any_of(items: Any) -> bool:
    found = False
    for item in items:
        found = found | bool(item)
    return found


def all_of(items: Any) -> bool:
    return not any_of(not item for item in items)


def lowest(*values: Any) -> Any:
    best: Any = _NO_ITEM
    for value in values[0] if len(values) == 1 else values:
        if best is _NO_ITEM or value < best:
            best = value
    return _unless_empty(best)


def highest(*values: Any) -> Any:
    best: Any = _NO_ITEM
    for value in values[0] if len(values) == 1 else values:
        if best is _NO_ITEM or value > best:
            best = value
    return _unless_empty(best)


def plain_sum(items: Any, start: Any = 0) -> Any:
    for item in items:
        start = start + item
    return start


def compensated_sum(items: Any, start: Any = 0) -> Any:
    """From 3.12 on, Python's sum of floats makes up for rounding, by Neumaier's method."""
    total, lost = start, 0.0
    for item in items:
        rounded = total + item
        error = (total - rounded) + item if abs(total) >= abs(item) else (item - rounded) + total
        if error and (_looks_whole(item) or _looks_whole(total)):
            raise ValueError  # it makes up for an int's rounding in some versions only
        total, lost = rounded, lost + error
    return total + lost if lost and math.isfinite(lost) else total


def _looks_whole(number: Any) -> bool:
    return may_be_whole(number) and number == math.floor(number)


def may_be_whole(number: Any) -> bool:
    """Whether the translator allows for an int here. It answers this itself."""
    return not isinstance(number, float)


def in_array(items: Any, item: Any) -> Any:
    """One of some numbers or words, with the type that an array of them gives it."""
    if any_of(isinstance(each, str) for each in items):
        if not isinstance(item, str):
            raise TypeError
        return item
    if all_of(isinstance(each, bool) for each in items):
        return item > np.float64(0)
    return np.float64(item) if any_of(isinstance(each, float) for each in items) else np.int64(item)


def typed_as(result: Any, items: Any) -> Any:
    """A result is whole if an array of the items is. The translator answers this itself."""
    return np.array(items).dtype.type(result)


def numpy_sum(items: Any) -> Any:
    return typed_as(_pairwise_sum(items), tuple(items))


def _pairwise_sum(items: Any) -> Any:
    """NumPy adds eight or more numbers in eight interleaved sums."""
    numbers = tuple([np.float64(item) for item in items])
    whole_rows = len(numbers) - len(numbers) % 8
    total = np.float64(0)
    if whole_rows:
        a, b, c, d, e, f, g, h = [plain_sum(numbers[k:whole_rows:8]) for k in range(8)]
        total = ((a + b) + (c + d)) + ((e + f) + (g + h))
    if len(numbers) > 128:
        raise ValueError
    return plain_sum(numbers[whole_rows:], total)


def numpy_mean(items: Any) -> Any:
    return _pairwise_sum(items) / len(items)


def numpy_round(a: Any, decimals: Any = 0) -> Any:
    if isinstance(a, (bool, np.bool_)) or not (0 <= decimals <= 15):
        raise ValueError
    rounded = np.rint(float(a) * 10**decimals) / 10**decimals
    if _looks_whole(a) and rounded != a:
        raise ValueError  # NumPy leaves an int as it is
    return typed_as(rounded, (a,))


def clip(a: Any, a_min: Any, a_max: Any) -> Any:
    return np.minimum(np.maximum(a, a_min), a_max)


def log_to_base(x: Any, base: Any) -> Any:
    return math.log(x) / math.log(base)


def isfinite(x: Any) -> bool:
    return bool(abs(x) < math.inf)


def isinf(x: Any) -> bool:
    return bool(abs(x) == math.inf)


def isnan(x: Any) -> bool:
    return bool(x != x)


def numpy_isfinite(x: Any) -> Any:
    return abs(np.float64(x)) < math.inf


def numpy_isinf(x: Any) -> Any:
    return abs(np.float64(x)) == math.inf


def numpy_isnan(x: Any) -> Any:
    return np.float64(x) != x


def isclose(a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> bool:
    if not (rel_tol >= 0 and abs_tol >= 0 and isfinite(a) and isfinite(b)):
        raise ValueError
    return bool(abs(a - b) <= max(rel_tol * abs(a), rel_tol * abs(b), abs_tol))


def quotient_and_rest(one: Any, other: Any) -> tuple[Any, Any]:
    return one // other, one % other


def choices(generator: Any, population: Any, weights: Any = None, *, k: Any = 1) -> list[Any]:
    """That of `random.Random`."""
    size = len(population)
    if weights is None:
        return [population[math.floor(generator.random() * size)] for _ in range(k)]
    reached = [plain_sum(tuple(weights)[: place + 1]) for place in range(size)]
    if not (len(weights) == size and min(weights) >= 0 and 0 < reached[-1] < math.inf):
        raise ValueError
    return [population[_passed(reached[:-1], generator.random() * reached[-1])] for _ in range(k)]


def _passed(marks: Any, draw: Any) -> int:
    return plain_sum(1 for mark in marks if mark <= draw)


class Generator:
    """The scalar draws of `numpy.random.Generator`. `native` calls NumPy's own C functions."""

    native: Any

    def random(self) -> float:
        return self.native("standard_uniform")

    def uniform(self, low: Any = 0.0, high: Any = 1.0) -> float:
        if not (_has_no_minus(float(high) - float(low)) and high - low < math.inf):
            raise ValueError
        return self.native("uniform", low, float(high) - float(low))

    def standard_normal(self) -> float:
        return self.native("standard_normal")

    def normal(self, loc: Any = 0.0, scale: Any = 1.0) -> float:
        if not _has_no_minus(scale):
            raise ValueError
        return self.native("normal", loc, scale)

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0) -> float:
        if not _has_no_minus(sigma):
            raise ValueError
        return self.native("lognormal", mean, sigma)

    def laplace(self, loc: Any = 0.0, scale: Any = 1.0) -> float:
        if not _has_no_minus(scale):
            raise ValueError
        return self.native("laplace", loc, scale)

    def exponential(self, scale: Any = 1.0) -> float:
        if not _has_no_minus(scale):
            raise ValueError
        return self.native("exponential", scale)

    def gamma(self, shape: Any, scale: Any = 1.0) -> float:
        if not (_has_no_minus(shape) and shape < math.inf and _has_no_minus(scale)):
            raise ValueError
        return self.native("gamma", shape, scale)

    def beta(self, a: Any, b: Any) -> float:
        if not (0 < a < math.inf and 0 < b < math.inf):
            raise ValueError
        return self.native("beta", a, b)

    def triangular(self, left: Any, mode: Any, right: Any) -> float:
        if not (left <= mode <= right and left < right):
            raise ValueError
        return self.native("triangular", left, mode, right)

    def poisson(self, lam: Any = 1.0) -> int:
        if not (0 <= lam < 1e12):
            raise ValueError
        return self.native("poisson", lam)

    def binomial(self, n: Any, p: Any) -> int:
        if not (operator.index(n) >= 0 and 0 <= p <= 1):
            raise ValueError
        return self.native("binomial", p, n)

    def integers(self, low: Any, high: Any = None, *, endpoint: bool = False) -> Any:
        if high is None:
            low, high = 0, low
        choices = operator.index(high) - operator.index(low) + bool(endpoint)
        if not (choices > 0):
            raise ValueError
        return np.int64(low + self.native("bounded_uint64_fill", choices - 1))

    def choice(self, a: Any, *, p: Any = None) -> Any:
        size = a if isinstance(a, int) else len(a)
        if p is None:
            place = int(self.integers(size))
        else:
            total, reached, place, draw = plain_sum(p), 0.0, 0, self.random()
            if not (len(p) == size and abs(total - 1) < 1e-9 and min(p) >= 0):
                raise ValueError
            for chance in p:
                reached += chance
                place += bool(reached / total <= draw)
        return place if isinstance(a, int) else in_array(a, a[place])


def _has_no_minus(number: Any) -> bool:
    """NumPy refuses even -0.0 as a scale."""
    return number >= 0 and math.copysign(1, number) > 0


def _unless_empty(best: Any) -> Any:
    if best is _NO_ITEM:
        raise ValueError
    return best
