"""Parsing lists and ranges, such as `50,100`, `0:0.35:0.01`, `plain,balancing=0:1:0.1`."""

import itertools
import math
import os
import re
from decimal import Decimal, DecimalException
from typing import Any

from wd_mesa._base.errors import InputError, short_repr
from wd_mesa._base.parameters import Parameter

MAX_POINTS = 100_000


def parse_list(parameter: Parameter, text: str) -> list[Any]:
    """The values that a text stands for. Numbers come back checked, and names as text."""
    if parameter.kind is not str:
        return [parameter.parse(value) for value in _numbers(text)]
    # A comma before a number belongs to a name, as in watts-strogatz:4,0.1.
    names = [text] if os.path.isfile(text) else re.split(r",(?!\s*[-\d.:e]+\s*(?:[,+]|$))", text)
    if parameter.name == "strategy":
        return [mix for name in names for mix in _mixes(name.strip())]
    return [name.strip() for name in names]


def check_point_count(count: int, what: str) -> None:
    """Refuse a grid that is too large, before it is built."""
    if count > MAX_POINTS:
        size = f"{count:,}" if count < 10**15 else "far too many"
        raise InputError(f"{what} gives {size} points; the limit is {MAX_POINTS:,}.")


def split_mix(text: str) -> list[tuple[str, str]]:
    """The names and the shares, still as text, of a mix such as `balancing=0.3+curious=0.2`."""
    parts = re.findall(r"([^=]+)=([^=+]+)(?:\+|$)", text)
    if "+".join(f"{name}={share}" for name, share in parts) != text:
        raise InputError(f"Write a mix as in balancing=0.3+curious=0.2, not {short_repr(text)}.")
    return [(name.strip(), share.strip()) for name, share in parts]


def _mixes(text: str) -> list[str]:
    if "=" not in text:
        return [text]
    choices = [
        [f"{name}={share}" for share in _numbers(shares)] for name, shares in split_mix(text)
    ]
    check_point_count(math.prod(map(len, choices)), short_repr(text))
    return ["+".join(parts) for parts in itertools.product(*choices)]


def _numbers(text: str) -> list[str]:
    values: list[str] = []
    for item in text.split(","):
        values += _range(item) if ":" in item else [item]
        check_point_count(len(values), short_repr(text))
    return values


def _range(text: str) -> list[str]:
    """The values of start:stop:step. `Decimal` makes 0:0.35:0.01 hold 0.07 and end at 0.35."""
    try:
        start, stop, step = map(Decimal, text.split(":"))
        if not (0 < step < math.inf and -math.inf < start <= stop < math.inf):
            raise ValueError
        count = int(min((stop - start) / step, Decimal(10**15))) + 1
    except (ValueError, DecimalException):
        raise InputError(
            f"A range is start:stop:step, rising, as in 0:0.35:0.01; not {short_repr(text)}."
        ) from None
    check_point_count(count, f"The range {short_repr(text)}")
    return [str(start + index * step) for index in range(count)]
