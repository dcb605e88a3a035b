"""A population's classes as two compiled functions: one makes agents, and one lets them meet."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from llvmlite import ir
from numba.core import cgutils

from wd_mesa._run import Settings, own_members
from wd_mesa._translator.builder import Lanes
from wd_mesa._translator.codegen import machine_code
from wd_mesa._translator.errors import InternalError, NeedsConstant, Untranslatable
from wd_mesa._translator.inputs import Inputs
from wd_mesa._translator.layout import BASICS, Layout
from wd_mesa._translator.lowering import POINTERS, SIGNATURE, Body

_HOOKS = "__getattr__", "__getattribute__", "__setattr__", "__new__", "__bool__", "__eq__"


def translate(point: Settings) -> Program:
    """The program for a point, and for the others that its `inputs` fit.

    Raises:
        Untranslatable: With the construct and its place.
    """
    try:
        return _translate(point)
    except Untranslatable:
        raise
    except Exception as error:  # Mesa agents can still run the class
        raise InternalError(f"an error in the translator ({error!r})") from error


def _translate(point: Settings) -> Program:
    for name, member in user_members(point.strategy.classes):
        if name in _HOOKS or (name in BASICS and hasattr(member, "__get__")):
            raise Untranslatable(f"a class that defines {name} as a method or property")
    try:
        return Program(point, Inputs(point, counts_are_constant=False))
    except NeedsConstant:  # a parameter may be the size of a memory
        return Program(point, Inputs(point, counts_are_constant=True))


class Program:
    """Translated classes.

    Attributes:
        faults: What can befall a lane, counted from 1.
        draws: The entries of a desk that it uses.
        sets_opinions: Whether an `__init__` may change the initial opinions.
    """

    def __init__(self, point: Settings, inputs: Inputs) -> None:
        self.inputs = inputs
        classes = inputs.constant("classes", lambda each: each.strategy.classes)
        self.layout = Layout(classes, point.has_personal_bounds)
        self.draws: set[int] = set()
        self._compiled: dict[int, tuple[int, int]] = {}
        self._engines: list[object] = []
        # A pass may find an attribute with a new type or length, which the next allows for.
        outline, effort = None, itertools.count()
        while outline != (outline := self.layout.outline()):
            self._module(1, effort)

    def addresses(self, width: int) -> tuple[int, int]:
        """Where the functions are that make agents and let them meet, for so many lanes."""
        if width not in self._compiled:
            self._engines.append(
                engine := machine_code(str(self._module(width, itertools.count())))
            )
            self._compiled[width] = (
                engine.get_function_address("make"),
                engine.get_function_address("play"),
            )
        return self._compiled[width]

    def _module(self, width: int, effort: Iterator[int]) -> ir.Module:
        module, faults = ir.Module(), list[str]()
        for name in "make", "play":
            function = ir.Function(module, SIGNATURE, name)
            for pointer in function.args[: len(POINTERS)]:
                pointer.add_attribute("noalias")
            builder = ir.IRBuilder(function.append_basic_block())
            lanes = Lanes(builder, width, faults, effort)
            with cgutils.for_range(builder, function.args[len(POINTERS)]) as loop:
                body = Body(lanes, loop.index, self.layout, self.inputs, self.draws)
                try:
                    if name == "make":
                        self.sets_opinions = body.make()
                    else:
                        body.play()
                except Untranslatable as error:
                    place = f" ({lanes.place})" if lanes.place else ""
                    raise type(error)(f"{error}{place}") from None
            builder.ret_void()
        self.faults = faults
        return module
