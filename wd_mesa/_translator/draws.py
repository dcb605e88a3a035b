"""Random draws in compiled code: proxies for `model.rng` and `model.random`, and their states.

Each run has real NumPy bit generators, which compiled code calls one lane at a time.
"""

import functools
import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from types import FunctionType, MethodType
from typing import Any

import numpy as np
from llvmlite import ir

from wd_mesa._translator import ffi, overloads
from wd_mesa._translator.builder import DOUBLE, INT1, INT32, INT64
from wd_mesa._translator.context import Context
from wd_mesa._translator.errors import Untranslatable
from wd_mesa._translator.values import (
    FLOAT,
    INT,
    Choice,
    Number,
    Primitive,
    Proxy,
    Value,
    is_number,
)

# The columns of a run's generator states: the addresses of its two bit generators, and the spare
# draw that `random.gauss` keeps for its next call, or NaN.
_NUMPY_GENERATOR, _PYTHON_GENERATOR, _GAUSS_NEXT = range(3)
_COLUMNS = 3
_BITGEN_STATE, _BITGEN_NEXT_UINT32 = 0, 2  # the positions of two pointers in NumPy's bitgen_t
_INT_DISTRIBUTIONS = "poisson", "binomial", "bounded_uint64_fill"
_INTERPRETED_METHODS = (  # of random.Random
    "uniform choice randrange randint gauss normalvariate lognormvariate expovariate triangular"
)


class GeneratorStates:
    """The random generators of some runs, in the form in which compiled code finds them.

    Attributes:
        table: A row of 64-bit words for each run.
    """

    def __init__(self, runs: int, used_columns: set[int]) -> None:
        self.table = np.zeros((runs, _COLUMNS), np.int64)
        self._numpy_generators = self._create(_NUMPY_GENERATOR, np.random.PCG64, used_columns)
        self._python_generators = self._create(_PYTHON_GENERATOR, np.random.MT19937, used_columns)

    def seed(self, seed: int) -> None:
        """Seed every run's generators as Mesa seeds a model's."""
        self.table[:, _GAUSS_NEXT] = np.float64(math.nan).view(np.int64)
        if self._numpy_generators:
            numpy_state = np.random.PCG64(seed).state
            for generator in self._numpy_generators:
                generator.state = numpy_state
        if self._python_generators:
            _version, (*key, position), _gauss_next = random.Random(seed).getstate()
            python_state = {"bit_generator": "MT19937", "state": {"key": key, "pos": position}}
            for generator in self._python_generators:
                generator.state = python_state

    def _create(self, column: int, generator_type: type, used_columns: set[int]) -> list[Any]:
        if column not in used_columns:
            return []
        generators = [generator_type(0) for _ in self.table]
        self.table[:, column] = [generator.ctypes.bit_generator.value for generator in generators]
        return generators


@dataclass(eq=False)
class _GeneratorProxy(Proxy):
    """A random generator of the model.

    Attributes:
        states: The address of `GeneratorStates.table`.
        index: Each lane's row in it.
        used_columns: Collects the columns that the code uses.
    """

    ctx: Context
    states: ir.Value
    index: Number
    used_columns: set[int]

    def _map_lanes(
        self, column: int, emit_scalar: Callable[..., ir.Value], *numbers: Value
    ) -> ir.Value:
        """Run scalar code in each lane. Its first argument points to a word of the lane's state."""
        if not all(map(is_number, numbers)):
            raise Untranslatable("a draw of several numbers at once")
        self.ctx.check_side_effect()
        self.used_columns.add(column)
        llvm = self.ctx.builder.llvm

        def emit_lane(index: ir.Value, *args: ir.Value) -> ir.Value:
            row_start = llvm.mul(llvm.fptosi(index, INT64), INT64(_COLUMNS))
            return emit_scalar(llvm.gep(self.states, [llvm.add(row_start, INT64(column))]), *args)

        return self.ctx.builder.map_lanes(emit_lane, [self.index, *numbers])

    def _draw(self, column: int, distribution: str, *numbers: Value) -> Number:
        """Draw with NumPy's C function `random_<distribution>`."""
        builder = self.ctx.builder
        llvm = builder.llvm
        function = INT64(ffi.distribution_address(distribution))

        def emit_draw(word: ir.Value, *args: ir.Value) -> ir.Value:
            call_for_int = functools.partial(builder.call_c, function, INT64, llvm.load(word))
            if distribution == "poisson":
                return llvm.sitofp(call_for_int(*args), DOUBLE)
            if distribution == "binomial":
                p, n = args
                cache = builder.alloca(INT64, count=32)  # room for NumPy's binomial_t
                llvm.store(INT64(0), cache)  # marks it as empty
                return llvm.sitofp(call_for_int(p, llvm.fptosi(n, INT64), cache), DOUBLE)
            if distribution == "bounded_uint64_fill":
                out = builder.alloca(INT64, count=1)
                # The arguments are the offset, the range, the count, use_masked and the output.
                call_for_int(INT64(0), llvm.fptosi(args[0], INT64), INT64(1), INT64(0), out)
                return llvm.sitofp(llvm.load(out), DOUBLE)
            return builder.call_c(function, DOUBLE, llvm.load(word), *args)

        types = INT if distribution in _INT_DISTRIBUTIONS else FLOAT
        return Number(self._map_lanes(column, emit_draw, *numbers), types)


class NumPyDraws(_GeneratorProxy):
    """`model.rng`. Its methods are those of `overloads.Generator`."""

    description = "self.model.rng"
    model_attribute = "rng"

    def get(self, name: str) -> Value:
        """Return a bound method."""
        if name == "native":
            return Primitive(lambda _, *args: self._draw(_NUMPY_GENERATOR, *args))
        method = getattr(overloads.Generator, name, None)
        if not isinstance(method, FunctionType):
            raise Untranslatable(f"rng.{name}")
        return MethodType(method, self)


class PythonDraws(_GeneratorProxy):
    """`model.random`. Most of its methods are interpreted from the standard library's code.

    They draw from NumPy's Mersenne Twister, which gives the same bits as Python's.
    """

    description = "self.random"
    model_attribute = "random"

    def get(self, name: str) -> Value:
        """Return a bound method, or a private member of `random.Random` that the methods use."""
        if name == "random":
            return Primitive(lambda _: self._draw(_PYTHON_GENERATOR, "standard_uniform"))
        if name == "_randbelow":
            return Primitive(lambda _, limit: self._randbelow(limit))
        if name == "gauss_next":
            return self._load_gauss_next()
        if name == "choices":
            return MethodType(overloads.choices, self)
        if name not in _INTERPRETED_METHODS.split():
            raise Untranslatable(f"random.{name}")
        return MethodType(getattr(random.Random, name), self)

    def set(self, name: str, value: Value) -> None:
        """Store the spare draw of `gauss`, and refuse any other assignment."""
        if name != "gauss_next":
            super().set(name, value)
        llvm = self.ctx.builder.llvm

        def emit_store(word: ir.Value, number: ir.Value) -> ir.Value:
            llvm.store(llvm.bitcast(number, INT64), word)
            return number

        self._map_lanes(_GAUSS_NEXT, emit_store, math.nan if value is None else value)

    def _load_gauss_next(self) -> Choice:
        builder = self.ctx.builder
        llvm = builder.llvm
        spare = self._map_lanes(_GAUSS_NEXT, lambda word: llvm.bitcast(llvm.load(word), DOUBLE))
        has_spare = builder.compare(spare, "==", spare)  # false for NaN
        return Choice([(has_spare, Number(spare, FLOAT)), (builder.invert(has_spare), None)])

    def _randbelow(self, limit: Value) -> Number:
        """Draw as Python does: take as many bits as the limit has, until they are below it."""
        builder = self.ctx.builder
        llvm = builder.llvm
        is_positive = builder.compare(limit, ">", 0)
        in_range = builder.intersect(is_positive, builder.compare(limit, "<", 2**32))
        builder.bail_out(builder.invert(in_range), "a draw from an empty or a very wide range")

        def emit_draw(word: ir.Value, limit: ir.Value) -> ir.Value:
            limit = llvm.fptoui(limit, INT32)
            bitgen = llvm.inttoptr(llvm.load(word), INT64.as_pointer())
            state = llvm.load(llvm.gep(bitgen, [INT64(_BITGEN_STATE)]))
            next_uint32 = llvm.load(llvm.gep(bitgen, [INT64(_BITGEN_NEXT_UINT32)]))
            retry, done = llvm.append_basic_block(), llvm.append_basic_block()
            llvm.branch(retry)
            llvm.position_at_end(retry)
            drawn = builder.call_c(next_uint32, INT32, state)
            bits = llvm.lshr(drawn, llvm.ctlz(limit, INT1(0)))  # drops the bits that limit lacks
            llvm.cbranch(llvm.icmp_unsigned("<", bits, limit), done, retry)
            llvm.position_at_end(done)
            return llvm.uitofp(bits, DOUBLE)

        with builder.restricted_to(in_range):
            return Number(self._map_lanes(_PYTHON_GENERATOR, emit_draw, limit), INT)
