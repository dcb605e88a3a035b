"""Stand-ins for `model.rng` and `model.random`, which draw from a real generator in each lane."""

from __future__ import annotations

import ctypes
import functools
import math
import random
import sys
from types import FunctionType, MethodType
from typing import Any

import numpy as np
from llvmlite import ir

from wd_mesa._translator import overloads
from wd_mesa._translator.builder import DOUBLE, HALF, WORD
from wd_mesa._translator.errors import Untranslatable
from wd_mesa._translator.interpreter import Python
from wd_mesa._translator.masks import ALWAYS
from wd_mesa._translator.values import Choice, Number, Primitive, Stand, is_number

# A run's desk is three words: its two generators' addresses, and the draw that `gauss` keeps.
NUMPYS, PYTHONS, KEPT_GAUSS = range(3)
DESK_WORDS = 3
_FLOAT, _INT = frozenset({float}), frozenset({int})
_OF_PYTHON = (
    "uniform choice randrange randint gauss normalvariate lognormvariate expovariate triangular"
)


class _Draws(Stand):
    def __init__(self, python: Python, desks: ir.Value, desk: Number, used: set[int]) -> None:
        self._python, self._lanes, self._desks, self._desk, self._used = (
            python,
            python.lanes,
            desks,
            desk,
            used,
        )

    def _each(self, entry: int, scalar: Any, *numbers: Any) -> ir.Value:
        """Run scalar code in each lane, with the address of an entry of its desk."""
        if not all(map(is_number, numbers)):
            raise Untranslatable("a draw of several numbers at once")
        self._python.note_effect()
        self._used.add(entry)
        b = self._lanes.builder

        def at_desk(desk: ir.Value, *values: ir.Value) -> ir.Value:
            place = b.add(b.mul(b.fptosi(desk, WORD), WORD(DESK_WORDS)), WORD(entry))
            return scalar(b.gep(self._desks, [place]), *values)

        return self._lanes.each(at_desk, [self._desk, *numbers])

    def _native(self, entry: int, name: str, *numbers: Any) -> Number:
        lanes, b, function = self._lanes, self._lanes.builder, WORD(_address(name))

        def draw(generator: ir.Value, *values: ir.Value) -> ir.Value:
            call = functools.partial(lanes.call, function, WORD, b.load(generator))
            if name == "poisson":
                return b.sitofp(call(*values), DOUBLE)
            if name == "binomial":
                cache = lanes.room(WORD, 32)  # NumPy's binomial_t, marked as empty
                b.store(WORD(0), cache)
                return b.sitofp(call(values[0], b.fptosi(values[1], WORD), cache), DOUBLE)
            if name == "bounded_uint64_fill":
                drawn = lanes.room(WORD, 1)
                call(WORD(0), b.fptosi(values[0], WORD), WORD(1), WORD(0), drawn)
                return b.sitofp(b.load(drawn), DOUBLE)
            return lanes.call(function, DOUBLE, b.load(generator), *values)

        whole = name in ("poisson", "binomial", "bounded_uint64_fill")
        return Number(self._each(entry, draw, *numbers), _INT if whole else _FLOAT)


class NumPyDraws(_Draws):
    """`model.rng`."""

    shared_as = "rng"

    def get(self, name: str) -> Any:
        """One of its methods."""
        if name == "native":
            return Primitive(functools.partial(self._native, NUMPYS))
        if not isinstance(method := getattr(overloads.Generator, name, None), FunctionType):
            raise Untranslatable(f"rng.{name}")
        return MethodType(method, self)


class PythonDraws(_Draws):
    """`model.random`. Its methods are translated from the standard library's own code.

    Beneath them is NumPy's Mersenne Twister, which gives the same bits as Python's.
    """

    shared_as = "random"

    def get(self, name: str) -> Any:
        """One of its methods, or what they use."""
        lanes, b = self._lanes, self._lanes.builder
        if name == "random":
            return Primitive(functools.partial(self._native, PYTHONS, "standard_uniform"))
        if name == "_randbelow":
            return Primitive(self._below)
        if name == "gauss_next":
            kept = Number(self._each(KEPT_GAUSS, lambda at: b.bitcast(b.load(at), DOUBLE)), _FLOAT)
            is_there = lanes.compare(kept, "==", kept)
            return Choice([(is_there, kept), (lanes.without(ALWAYS, is_there), None)])
        if name == "choices":
            return MethodType(overloads.choices, self)
        if name not in _OF_PYTHON.split():
            raise Untranslatable(f"random.{name}")
        return MethodType(getattr(random.Random, name), self)

    def set(self, name: str, value: Any) -> None:
        """Keep a draw for `gauss`."""
        if name != "gauss_next":
            super().set(name, value)
        b = self._lanes.builder

        def keep(at: ir.Value, number: ir.Value) -> ir.Value:
            b.store(b.bitcast(number, WORD), at)
            return number

        self._each(KEPT_GAUSS, keep, math.nan if value is None else value)

    def _below(self, limit: Any) -> Number:
        """Take as many bits as the limit has, until they are below it."""
        lanes, b = self._lanes, self._lanes.builder
        usable = lanes.both(lanes.compare(limit, ">", 0), lanes.compare(limit, "<", 2**32))
        lanes.fail(lanes.without(ALWAYS, usable), "a draw from an empty or a very wide range")

        def draw(at: ir.Value, limit: ir.Value) -> ir.Value:
            limit = b.fptoui(limit, HALF)
            fields = b.inttoptr(b.load(at), WORD.as_pointer())  # NumPy's bitgen_t
            state, next_uint32 = (b.load(b.gep(fields, [WORD(k)])) for k in (0, 2))
            again, done = b.append_basic_block(), b.append_basic_block()
            b.branch(again)
            b.position_at_end(again)
            bits = b.lshr(lanes.call(next_uint32, HALF, state), b.ctlz(limit, ir.IntType(1)(0)))
            b.cbranch(b.icmp_unsigned("<", bits, limit), done, again)
            b.position_at_end(done)
            return b.uitofp(bits, DOUBLE)

        with lanes.only(usable):
            return Number(self._each(PYTHONS, draw, limit), _INT)


class Desks:
    """The generators of some runs, where compiled code finds them.

    Attributes:
        words: A desk for each run.
    """

    def __init__(self, count: int, used: set[int]) -> None:
        self.words = np.zeros((count, DESK_WORDS), np.int64)
        kinds = {NUMPYS: np.random.PCG64, PYTHONS: np.random.MT19937}
        self._generators = {
            entry: [kind(0) for _ in range(count)] for entry, kind in kinds.items() if entry in used
        }
        for entry, generators in self._generators.items():
            self.words[:, entry] = [each.ctypes.bit_generator.value for each in generators]

    def seed(self, seed: int) -> None:
        """Seed them all as Mesa seeds a model's."""
        self.words[:, KEPT_GAUSS] = np.float64(math.nan).view(np.int64)
        for entry, generators in self._generators.items():
            state: Any
            if entry == NUMPYS:
                state = np.random.PCG64(seed).state
            else:
                *key, place = random.Random(seed).getstate()[1]
                state = {"bit_generator": "MT19937", "state": {"key": key, "pos": place}}
            for generator in generators:
                generator.state = state


@functools.cache
def _address(name: str) -> int:
    """NumPy exports its distributions, and documents calling them so."""
    try:
        library = ctypes.CDLL(sys.modules["numpy.random._generator"].__file__)
        return ctypes.cast(getattr(library, f"random_{name}"), ctypes.c_void_p).value or 0
    except (OSError, AttributeError):
        raise Untranslatable("a random draw, with this build of NumPy") from None
