"""Finds the C functions behind `math`, NumPy's ufuncs and NumPy's random distributions.

Compiled code calls the same functions as Python does, so the results agree to the last bit.
"""

import ctypes
import functools
import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from wd_mesa._translator.errors import Untranslatable

_SAMPLE_ARGUMENTS = np.random.default_rng(0).uniform(-1, 3, (200, 2)).tolist()
_UfuncLoop = ctypes.PYFUNCTYPE(None, *[ctypes.c_void_p] * 4)  # args, dimensions, steps, data


class _UfuncObject(ctypes.Structure):
    """The first fields of NumPy's public PyUFuncObject."""

    _fields_ = (
        ("head", ctypes.c_byte * object.__basicsize__),
        ("counts", ctypes.c_int * 4),  # nin, nout, nargs, identity
        ("functions", ctypes.POINTER(ctypes.c_size_t)),
        ("data", ctypes.POINTER(ctypes.c_size_t)),
    )


@functools.cache
def math_address(function: Callable[..., float], arity: int) -> int:
    """Return the address of the C function behind a function of `math`."""
    library = "ucrtbase" if sys.platform == "win32" else getattr(math, "__file__", None)
    c_function = getattr(ctypes.CDLL(library), function.__name__, None)
    if c_function is not None:
        c_function.restype = ctypes.c_double
        c_function.argtypes = [ctypes.c_double] * arity
        if _agree_on_samples(function, c_function, arity):
            return _address_of(c_function)
    raise Untranslatable(f"math.{function.__name__}")


@functools.cache
def ufunc_loop(ufunc: np.ufunc, arity: int) -> tuple[int, int]:
    """Return the addresses of a ufunc's inner loop for doubles, and of that loop's data."""
    fields = _UfuncObject.from_address(id(ufunc))
    signature = "d" * arity + "->d"
    has_fitting_loop = signature in ufunc.types and fields.counts[:2] == [arity, 1]  # nin, nout
    if has_fitting_loop and fields.functions:
        index = ufunc.types.index(signature)
        loop = fields.functions[index]
        data = fields.data[index] if fields.data else 0
        if loop and _agree_on_samples(ufunc, functools.partial(_run_loop, loop, data), arity):
            return loop, data
    raise Untranslatable(f"NumPy's {ufunc.__name__}")


@functools.cache
def distribution_address(name: str) -> int:
    """Return the address of a distribution in NumPy's documented C API for random numbers."""
    try:
        library = ctypes.CDLL(sys.modules["numpy.random._generator"].__file__)
        return _address_of(getattr(library, f"random_{name}"))
    except (OSError, AttributeError):
        raise Untranslatable("a random draw, with this build of NumPy") from None


def _address_of(c_function: Any) -> int:
    return ctypes.cast(c_function, ctypes.c_void_p).value or 0


def _run_loop(loop: int, data: int, *args: float) -> float:
    """Call an inner loop on arrays of eight equal items, as compiled code calls it on vectors."""
    arrays = np.repeat([*args, 0.0], 8).reshape(-1, 8)  # the last is for the result
    pointers = np.array([array.ctypes.data for array in arrays], np.intp)
    dimensions = np.array([8], np.intp)
    steps = np.full(len(arrays), arrays.itemsize, np.intp)
    _UfuncLoop(loop)(pointers.ctypes.data, dimensions.ctypes.data, steps.ctypes.data, data)
    return float(arrays[-1, 0])


def _agree_on_samples(
    function: Callable[..., Any], c_function: Callable[..., float], arity: int
) -> bool:
    for sample in _SAMPLE_ARGUMENTS:
        try:
            with np.errstate(all="ignore"):
                expected = function(*sample[:arity])
        except (ValueError, TypeError):
            continue
        if math.isfinite(expected) and c_function(*sample[:arity]) != expected:
            return False
    return arity <= 2  # the samples have no third argument
