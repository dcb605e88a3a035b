"""Emits operators and mathematical functions on numbers.

Every number is a double. A lane bails out wherever that could give another result than Python's.
"""

import itertools
import math
import operator
from collections.abc import Callable, Sequence

import numpy as np
from llvmlite import ir

from wd_mesa._translator import ffi
from wd_mesa._translator.builder import DOUBLE, INT64, VectorBuilder
from wd_mesa._translator.errors import Untranslatable
from wd_mesa._translator.masks import Mask
from wd_mesa._translator.values import (
    BOOL_TYPES,
    EXACT_LIMIT,
    FLOAT,
    INT_TYPES,
    NUMBER_TYPES,
    Number,
    Types,
    Value,
    max_abs,
    types_of,
)

_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
}
OPERATORS = _COMPARISONS | {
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
_SYMBOLS = {function: symbol for symbol, function in OPERATORS.items()}
_OPCODES = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_DOUBLE_BYTES = 8
# Steps of this size need no check, as no run is long enough to count from EXACT_LIMIT to twice it.
_SMALL_INCREMENT = 16
# For each function, the slice of its arguments whose sign matters even if they are zero.
_SIGNED_ARGUMENTS = {
    math.copysign: slice(1, 2),
    np.copysign: slice(1, 2),
    math.atan2: slice(0, 2),
    np.arctan2: slice(0, 2),
}
# Given 0.0 and -0.0, these may return one zero for arrays, and the other for scalars or `np.clip`.
_MIN_MAX_UFUNCS = np.minimum, np.maximum, np.fmin, np.fmax
# The inner loops of these ufuncs for doubles also give the right result for ints.
_INT_SAFE_UFUNCS = np.sign, np.abs, np.minimum, np.maximum, np.square, np.floor, np.ceil


def infer_types(function: Callable[..., Value], *numbers: Value) -> Types:
    """Return the types of a function's result, by calling it on each type of argument."""
    samples = [[number_type(1) for number_type in types_of(number)] for number in numbers]
    try:
        with np.errstate(all="ignore"):
            types = frozenset(type(function(*args)) for args in itertools.product(*samples))
        if types <= NUMBER_TYPES:
            return types
    except TypeError:
        pass
    names = sorted({number_type.__name__ for number_type in types_of(*numbers)})
    raise Untranslatable(f"{_SYMBOLS.get(function, function.__name__)} on {' or '.join(names)}")


def binary(builder: VectorBuilder, symbol: str, left: Value, right: Value) -> Number:
    """Apply a binary operator to two numbers, at least one of which is symbolic."""
    types = infer_types(OPERATORS[symbol], left, right)
    if symbol in _COMPARISONS:
        return Number(builder.compare(left, symbol, right), types, max_abs=1)
    if types <= BOOL_TYPES and symbol in ("&", "|", "^"):
        return Number(_logical(builder, symbol, left, right), types, max_abs=1)
    if types & BOOL_TYPES or symbol in ("&", "|", "^", "<<", ">>"):  # NumPy's True + True is True
        raise Untranslatable(f"{symbol} on bits, or on NumPy's truth values")
    if symbol == "**":
        return _power(builder, left, right, types)

    if symbol in ("/", "//", "%") and (isinstance(right, Number) or right == 0):
        builder.bail_out(builder.compare(right, "==", 0), "a division by zero")
    if symbol in _OPCODES:
        result = builder.emit(_OPCODES[symbol], left, right)
    else:
        divide = _int_divmod if types <= INT_TYPES else _float_divmod
        quotient, remainder = divide(builder, builder.vector(left), builder.vector(right))
        result = remainder if symbol == "%" else quotient

    keeps_sign = _is_positive_constant(right) or (symbol != "%" and _is_positive_constant(left))
    if symbol in ("*", "//", "%") and not keeps_sign:
        _mark_ambiguous_zero(builder, result, types)
    if symbol in ("+", "-") and min(max_abs(left), max_abs(right)) <= _SMALL_INCREMENT:
        return Number(result, types, max_abs(left) + max_abs(right))
    return guard_exact(builder, result, types)


def negate(builder: VectorBuilder, number: Number) -> Number:
    """Return `-number`."""
    types = infer_types(operator.neg, number)
    zero = 0.0 if types <= INT_TYPES else -0.0  # so that -(0) is 0, but -(0.0) is -0.0
    result = builder.emit("fsub", zero, number)
    _mark_ambiguous_zero(builder, result, types)
    return Number(result, types, number.max_abs)


def guard_signs(builder: VectorBuilder, function: Value, numbers: Sequence[Value]) -> None:
    """Bail out where a function would read the sign of an ambiguous zero or of NaN."""
    for number in numbers[_SIGNED_ARGUMENTS.get(function, slice(0))]:
        symbol = ">" if builder.has_ambiguous_zero(number) else ">="  # NaN fails both
        has_sign = builder.compare(builder.call_intrinsic("fabs", number), symbol, 0)
        builder.bail_out(builder.invert(has_sign), "the sign of a zero or of NaN")


def guard_exact(builder: VectorBuilder, vector: ir.Value, types: Types) -> Number:
    """Return a vector as a number. If it may be an int, bail out where it may be inexact."""
    if types & INT_TYPES:
        builder.guard_below(vector, EXACT_LIMIT, "a whole number of over 52 bits")
    if types <= INT_TYPES:
        vector = builder.emit("fadd", vector, 0.0)  # turns -0.0, which no int has, into 0.0
        builder.ambiguous_zeros.discard(id(vector))
    return Number(vector, types)


def call_math(builder: VectorBuilder, function: Callable[..., float], *numbers: Value) -> Number:
    """Call the C function behind a function of `math`, in each lane."""
    guard_signs(builder, function, numbers)
    address = INT64(ffi.math_address(function, len(numbers)))
    result = builder.map_lanes(lambda *args: builder.call_c(address, DOUBLE, *args), numbers)
    builder.guard_below(result, math.inf, f"{function.__name__} without a finite result")
    return Number(result, FLOAT)


def call_ufunc(builder: VectorBuilder, ufunc: np.ufunc, *numbers: Value) -> Number:
    """Call a ufunc's inner loop. C's function of the same name may differ in the last bit."""
    llvm = builder.llvm
    types = infer_types(ufunc, *numbers)
    if types & BOOL_TYPES or (types & INT_TYPES and ufunc not in _INT_SAFE_UFUNCS):
        raise Untranslatable(f"NumPy's {ufunc.__name__} of these types")
    loop, data = ffi.ufunc_loop(ufunc, len(numbers))
    guard_signs(builder, ufunc, numbers)

    def call_loop(arrays: list[ir.Value], length: int, input_step: int) -> None:
        pointers = [llvm.ptrtoint(array, INT64) for array in arrays]
        steps = [INT64(input_step)] * len(numbers) + [INT64(_DOUBLE_BYTES)]
        tables = pointers, [INT64(length)], steps
        addresses = [builder.alloca(INT64, len(table)) for table in tables]
        for address, table in zip(addresses, tables, strict=True):
            for index, entry in enumerate(table):
                llvm.store(entry, llvm.gep(address, [INT64(index)]))
        builder.call_c(INT64(loop), INT64, *addresses, INT64(data))

    def call_on_scalars(*args: ir.Value) -> ir.Value:
        arrays = [builder.alloca(DOUBLE, 1) for _ in range(len(args) + 1)]  # and one for the result
        for arg, array in zip(args, arrays, strict=False):
            llvm.store(arg, array)
        call_loop(arrays, length=1, input_step=0)
        return llvm.load(arrays[-1])

    if ufunc is np.power:  # it has special cases for a scalar exponent such as 2 or 0.5
        result = builder.map_lanes(call_on_scalars, numbers)
    else:
        arrays = [builder.spill(number) for number in (*numbers, 0)]  # the last is for the result
        call_loop(arrays, length=builder.width, input_step=_DOUBLE_BYTES)
        result = builder.propagate_ambiguous_zero(builder.load_row(arrays[-1]), numbers)
    if ufunc in _MIN_MAX_UFUNCS and all(isinstance(n, Number) or n == 0 for n in numbers):
        builder.ambiguous_zeros.add(id(result))
    builder.guard_below(result, math.inf, f"{ufunc.__name__} without a finite result")
    return guard_exact(builder, result, types)


def _logical(builder: VectorBuilder, symbol: str, left: Value, right: Value) -> Mask:
    first, second = builder.truth(left), builder.truth(right)
    if symbol == "&":
        return builder.intersect(first, second)
    if symbol == "|":
        return builder.union(first, second)
    return builder.if_then_else(first, builder.invert(second), second)


def _power(builder: VectorBuilder, base: Value, exponent: Value, types: Types) -> Number:
    if np.int64 in types:
        builder.bail_out(builder.compare(exponent, "<", 0), "a negative power of a NumPy integer")
    if int in types and (isinstance(exponent, Number) or exponent < 0):
        types |= FLOAT  # a negative power of an int is a float
    return guard_exact(builder, call_math(builder, math.pow, base, exponent).vector, types)


def _int_divmod(builder: VectorBuilder, x: ir.Value, y: ir.Value) -> tuple[ir.Value, ir.Value]:
    quotient = builder.call_intrinsic("floor", builder.emit("fdiv", x, y))
    return quotient, builder.emit("fsub", x, builder.emit("fmul", quotient, y))


def _float_divmod(builder: VectorBuilder, x: ir.Value, y: ir.Value) -> tuple[ir.Value, ir.Value]:
    """Follow CPython: start from C's fmod, whose remainder has the sign of x and not of y."""
    emit = builder.emit
    remainder = call_math(builder, math.fmod, x, y)
    quotient = builder.call_intrinsic("rint", emit("fdiv", emit("fsub", x, remainder), y))
    builder.guard_below(quotient, 2.0**50, "a quotient of over 50 bits")
    signs_agree = builder.if_then_else(
        builder.compare(y, "<", 0),
        builder.compare(remainder, "<=", 0),
        builder.compare(remainder, ">=", 0),
    )
    keep = builder.vector(signs_agree)
    quotient = emit("select", keep, quotient, emit("fsub", quotient, 1))
    remainder = emit("select", keep, remainder, emit("fadd", remainder, y))
    # Give a result of zero the sign that it has in Python. Any other has that sign already.
    quotient = builder.call_intrinsic("copysign", quotient, emit("fdiv", x, y))
    return quotient, builder.call_intrinsic("copysign", remainder, y)


def _is_positive_constant(number: Value) -> bool:
    return not isinstance(number, Number) and number > 0


def _mark_ambiguous_zero(builder: VectorBuilder, result: ir.Value, types: Types) -> None:
    """If a result may be an int or a float, its zero may or may not have a sign in Python."""
    if types & INT_TYPES and not types <= INT_TYPES:
        builder.ambiguous_zeros.add(id(result))
