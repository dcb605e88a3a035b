"""Python's operators on numbers. Where a double could differ from Python, the lane is given up."""

import ctypes
import functools
import itertools
import math
import operator
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wd_mesa._translator.builder import DOUBLE, WORD, Lanes, largest
from wd_mesa._translator.errors import Untranslatable
from wd_mesa._translator.masks import ALWAYS, NEVER
from wd_mesa._translator.values import EXACT_LIMIT, KINDS, TRUTHS, WHOLE, Number, kinds_of, name_of

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
}
OPERATORS = COMPARISONS | {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": operator.pow,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}
_INSTRUCTIONS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_SMALL_STEP = 16  # no run is long enough to count from the limit to twice the limit in such steps
_READS_SIGNS = {  # of these arguments, even if they are zero
    math.copysign: slice(1, 2),
    np.copysign: slice(1, 2),
    math.atan2: slice(2),
    np.arctan2: slice(2),
}
_SAMPLES = np.random.default_rng(0).uniform(-1, 3, (200, 2)).tolist()


def result_kinds(function: Callable[..., Any], *numbers: Any) -> frozenset[type]:
    """The types that a function's result may have, found by trying it on each type of argument."""
    try:
        with np.errstate(all="ignore"):
            samples = itertools.product(*([kind(1) for kind in kinds_of(each)] for each in numbers))
            kinds = frozenset(type(function(*sample)) for sample in samples)
    except TypeError:
        kinds = frozenset({type(None)})
    if not kinds <= KINDS:
        names = sorted({kind.__name__ for number in numbers for kind in kinds_of(number)})
        raise Untranslatable(f"{name_of(function)} of {' or '.join(names)}")
    return kinds


def binary(lanes: Lanes, symbol: str, one: Any, other: Any) -> Number:
    """`one` and `other`, joined by an operator."""
    kinds = result_kinds(OPERATORS[symbol], one, other)
    if symbol in COMPARISONS:
        return Number(lanes.compare(one, symbol, other), kinds, 1)
    if kinds <= TRUTHS and symbol in "&|^":
        first, second = lanes.truth(one), lanes.truth(other)
        where_first = {"&": second, "|": ALWAYS, "^": lanes.without(ALWAYS, second)}[symbol]
        return Number(lanes.pick(first, where_first, NEVER if symbol == "&" else second), kinds, 1)
    if kinds & TRUTHS or symbol in ("&", "|", "^", "<<", ">>"):  # NumPy's True + True is True
        raise Untranslatable(f"{symbol} on bits, or on NumPy's truth values")
    if symbol in ("/", "//", "%") and (isinstance(other, Number) or other == 0):
        lanes.fail(lanes.compare(other, "==", 0), "a division by zero")
    if symbol == "**":
        if np.int64 in kinds:
            lanes.fail(lanes.compare(other, "<", 0), "a negative power of a NumPy integer")
        power = call_math(lanes, math.pow, one, other)
        return checked(
            lanes, power.lanes, kinds | {float} if int in kinds and not _is_count(other) else kinds
        )
    if symbol in ("//", "%"):
        result = _divmod(lanes, one, other, kinds <= WHOLE)[symbol == "%"]
    else:
        result = lanes.write(_INSTRUCTIONS[symbol], lanes.doubles(one), lanes.doubles(other))
    keeps_sign = _is_positive(other) or (symbol != "%" and _is_positive(one))
    if symbol in ("*", "//", "%") and not keeps_sign:
        _note_unsure_zero(lanes, result, kinds)
    sizes = largest(one), largest(other)
    if symbol in "+-" and min(sizes) <= _SMALL_STEP:
        return Number(result, kinds, sum(sizes))
    return checked(lanes, result, kinds)


def negative(lanes: Lanes, number: Number) -> Number:
    """`-number`."""
    kinds, doubles = result_kinds(operator.neg, number), lanes.doubles(number)
    zero = lanes.doubles(0.0 if kinds <= WHOLE else -0.0)
    result = lanes.write("fsub", zero, doubles)
    _note_unsure_zero(lanes, result, kinds)
    return Number(result, kinds, number.largest)


def require_signs(lanes: Lanes, function: Any, numbers: Sequence[Any]) -> None:
    """Give up the lanes in which a function would tell a sign that may not be Python's."""
    for number in numbers[_READS_SIGNS.get(function, slice(0))]:
        size = lanes.intrinsic("fabs", number)
        is_sure = lanes.compare(size, ">" if lanes.has_unsure_zero(number) else ">=", 0)
        lanes.fail(lanes.without(ALWAYS, is_sure), "the sign of a zero or of NaN")


def checked(lanes: Lanes, result: Any, kinds: frozenset[type]) -> Number:
    """A result that may be a whole number, and must then be exact."""
    if kinds & WHOLE:
        lanes.require_below(result, EXACT_LIMIT, "a whole number of over 52 bits")
    if kinds <= WHOLE:  # they have no negative zero
        result = lanes.write("fadd", result, lanes.doubles(0.0))
        lanes.unsure_zeros.discard(id(result))
    return Number(result, kinds)


def call_math(lanes: Lanes, function: Callable[..., float], *numbers: Any) -> Number:
    """A function of `math`, by the very C function that Python calls."""
    require_signs(lanes, function, numbers)
    address = WORD(_math_address(function, len(numbers)))
    result = lanes.each(lambda *values: lanes.call(address, DOUBLE, *values), numbers)
    lanes.require_below(result, math.inf, f"{function.__name__} without a finite result")
    return Number(result, frozenset({float}))


def call_ufunc(lanes: Lanes, ufunc: np.ufunc, *numbers: Any) -> Number:
    """A function of NumPy, by its own inner loop: its exp isn't C's to the last bit."""
    kinds, b = result_kinds(ufunc, *numbers), lanes.builder
    if kinds & TRUTHS or (kinds & WHOLE and ufunc not in _SAME_ON_WHOLE_NUMBERS):
        raise Untranslatable(f"NumPy's {ufunc.__name__} of these types")
    loop, data = _ufunc_loop(ufunc, len(numbers))
    require_signs(lanes, ufunc, numbers)

    def run_loop(arrays: list[Any], count: int, stride: int) -> None:
        tables = [
            [b.ptrtoint(each, WORD) for each in arrays],
            [WORD(count)],
            [WORD(stride)] * len(numbers) + [WORD(8)],
        ]
        addresses = [lanes.room(WORD, len(table)) for table in tables]
        for address, table in zip(addresses, tables, strict=True):
            for index, entry in enumerate(table):
                b.store(entry, b.gep(address, [WORD(index)]))
        lanes.call(WORD(loop), WORD, *addresses, WORD(data))

    def on_scalars(*values: Any) -> Any:
        places = [lanes.room(DOUBLE, 1) for _ in range(len(values) + 1)]
        for value, place in zip(values, places, strict=False):
            b.store(value, place)
        run_loop(places, 1, 0)
        return b.load(places[-1])

    if ufunc is np.power:  # for a scalar exponent such as 2 or 0.5, it takes another way
        result = lanes.each(on_scalars, numbers)
    else:
        arrays = [lanes.spill(number) for number in (*numbers, 0)]
        run_loop(arrays, lanes.width, 8)
        result = lanes.derived(b.load(lanes.row(arrays[-1], 0), align=8), numbers)
    if ufunc in _EXTREMES and all(isinstance(each, Number) or each == 0 for each in numbers):
        lanes.unsure_zeros.add(id(result))
    lanes.require_below(result, math.inf, f"{ufunc.__name__} without a finite result")
    return checked(lanes, result, kinds)


# Between 0.0 and -0.0, their loops choose otherwise than their scalar code and than `np.clip`.
_EXTREMES = np.minimum, np.maximum, np.fmin, np.fmax
_SAME_ON_WHOLE_NUMBERS = np.sign, np.abs, np.minimum, np.maximum, np.square, np.floor, np.ceil


def _is_count(number: Any) -> bool:
    return not isinstance(number, Number) and number >= 0


def _is_positive(number: Any) -> bool:
    return not isinstance(number, Number) and number > 0


def _note_unsure_zero(lanes: Lanes, result: Any, kinds: frozenset[type]) -> None:
    if kinds & WHOLE and not kinds <= WHOLE:
        lanes.unsure_zeros.add(id(result))


def _divmod(lanes: Lanes, one: Any, other: Any, whole: bool) -> tuple[Any, Any]:
    write, one, other = lanes.write, lanes.doubles(one), lanes.doubles(other)
    if whole:
        quotient = lanes.intrinsic("floor", write("fdiv", one, other))
        return quotient, write("fsub", one, write("fmul", quotient, other))
    rest = call_math(lanes, math.fmod, one, other).lanes  # it has the sign of `one`
    quotient = lanes.intrinsic("rint", write("fdiv", write("fsub", one, rest), other))
    lanes.require_below(quotient, 2.0**50, "a quotient of over 50 bits")
    same_side = lanes.pick(
        lanes.compare(other, "<", 0), *(lanes.compare(rest, side, 0) for side in ("<=", ">="))
    )
    kept = lanes.truths(same_side)
    quotient = write("select", kept, quotient, write("fsub", quotient, lanes.doubles(1)))
    rest = write("select", kept, rest, write("fadd", rest, other))
    quotient = lanes.intrinsic("copysign", quotient, write("fdiv", one, other))  # if it is zero
    return quotient, lanes.intrinsic("copysign", rest, other)


@functools.cache
def _math_address(function: Callable[..., float], count: int) -> int:
    library = "ucrtbase" if sys.platform == "win32" else getattr(math, "__file__", None)
    found = getattr(ctypes.CDLL(library), function.__name__, None)
    if found is not None:
        found.restype, found.argtypes = ctypes.c_double, [ctypes.c_double] * count
    if found is None or not _agrees(function, found, count):
        raise Untranslatable(f"math.{function.__name__}")
    return ctypes.cast(found, ctypes.c_void_p).value or 0


class _Ufunc(ctypes.Structure):
    """The start of NumPy's public PyUFuncObject."""

    _fields_ = (
        ("head", ctypes.c_byte * object.__basicsize__),
        ("counts", ctypes.c_int * 4),
        ("functions", ctypes.POINTER(ctypes.c_size_t)),
        ("data", ctypes.POINTER(ctypes.c_size_t)),
    )


@functools.cache
def _ufunc_loop(ufunc: np.ufunc, count: int) -> tuple[int, int]:
    fields, types = _Ufunc.from_address(id(ufunc)), "d" * count + "->d"
    if types in ufunc.types and fields.counts[:2] == [count, 1] and fields.functions:
        index = ufunc.types.index(types)
        loop, data = fields.functions[index], fields.data[index] if fields.data else 0

        def through_loop(*values: float) -> float:
            arrays = np.repeat([*values, 0.0], 8).reshape(-1, 8)
            tables = [
                np.array(each, np.intp)
                for each in ([row.ctypes.data for row in arrays], [8], [8] * len(arrays))
            ]
            ctypes.PYFUNCTYPE(None, *[ctypes.c_void_p] * 4)(loop)(
                *(each.ctypes.data for each in tables), data
            )
            return float(arrays[-1, 0])

        if loop and _agrees(ufunc, through_loop, count):
            return loop, data
    raise Untranslatable(f"NumPy's {ufunc.__name__}")


def _agrees(function: Callable[..., Any], native: Callable[..., float], count: int) -> bool:
    for sample in _SAMPLES:
        try:
            with np.errstate(all="ignore"):
                expected = function(*sample[:count])
        except (ValueError, TypeError):
            continue
        if math.isfinite(expected) and native(*sample[:count]) != expected:
            return False
    return count <= 2
