"""Round thresholds for messages, so that they stay true when somebody types them in again."""

import math
from decimal import Context, Decimal

from wd_mesa._base import float_text


def round_up(value: float, digits: int = 6, *, strictly: bool = False) -> float:
    """Return the nearest number of few significant digits that is no less, or strictly more."""
    if strictly:
        value = math.nextafter(value, math.inf)
    context = Context(prec=digits)
    rounded = context.plus(Decimal(value))
    while float(rounded) < value:
        rounded = context.next_plus(rounded)
    return float(rounded)


def round_down(value: float, digits: int = 6) -> float:
    """Return the nearest number of few significant digits that is no more than `value`."""
    return -round_up(-value, digits)


def format_threshold(value: float, epsilon: float) -> str:
    """Format `value` with enough digits to show on which side of `epsilon` it lies."""
    for digits in range(6, 17):
        rounded = float(f"{value:.{digits}g}")
        if (rounded < epsilon, rounded > epsilon) == (value < epsilon, value > epsilon):
            return float_text(rounded)
    return float_text(float(value))
