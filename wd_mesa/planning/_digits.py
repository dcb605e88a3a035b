"""Short forms of thresholds that stay true when someone types them in again."""

import math
from decimal import Context, Decimal
from itertools import count

from wd_mesa._base import exact


def rounded_up(value: float, digits: int = 6, *, strictly: bool = False) -> float:
    """The nearest short decimal that is no less than `value`, or strictly more."""
    context = Context(prec=digits)
    value = math.nextafter(value, math.inf) if strictly else value
    short = context.plus(Decimal(value))
    while float(short) < value:
        short = context.next_plus(short)
    return float(short)


def rounded_down(value: float, digits: int = 6) -> float:
    """The nearest short decimal that is no more than `value`."""
    return -rounded_up(-value, digits)


def beside(value: float, epsilon: float) -> str:
    """`value` with enough digits to show on which side of `epsilon` it lies."""
    side = (value > epsilon) - (value < epsilon)
    shorts = (float(f"{value:.{digits}g}") for digits in count(6))
    return exact(next(short for short in shorts if (short > epsilon) - (short < epsilon) == side))
