"""Walking through a function's bytecode, both ways at each branch."""

from __future__ import annotations

import dis
import functools
import inspect
from dataclasses import dataclass
from pathlib import Path
from types import CellType, CodeType
from typing import TYPE_CHECKING, Any

from wd_mesa._base import signature_of
from wd_mesa._run import is_own
from wd_mesa._translator.builder import Unlike
from wd_mesa._translator.errors import Raises, Untranslatable
from wd_mesa._translator.masks import ALWAYS, NEVER, Mask
from wd_mesa._translator.values import (
    MAX_ITEMS,
    MISSING,
    UNKNOWN,
    Choice,
    Closure,
    Items,
    Options,
    Slot,
)

if TYPE_CHECKING:
    from wd_mesa._translator.interpreter import Python

_STARRED = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD


@dataclass(eq=False)
class State:
    """Where some lanes stand in a call."""

    at: int
    mask: Mask
    stack: list[Any]
    variables: dict[str, Any]
    waits_for: float = 0  # a loop's next round starts once all lanes have finished this one

    def take(self, count: int) -> tuple[Any, ...]:
        """Pop several values, and keep their order."""
        start = len(self.stack) - count
        taken, self.stack = tuple(self.stack[start:]), self.stack[:start]
        return taken


class Call:
    """One call of a Python function.

    Attributes:
        results: What it has returned or yielded so far, and in which lanes.
    """

    def __init__(self, python: Python, callee: Closure, args: Any, kwargs: dict[str, Any]) -> None:
        self.python, self.lanes, self.function = python, python.lanes, callee.function
        self.code = code = callee.function.__code__
        self.instructions, self._places, self._loop_ends = _read(code)
        self.results: Options = []
        self.is_generator = bool(code.co_flags & inspect.CO_GENERATOR)
        self._rounds: dict[int, int] = {}
        try:
            bound = signature_of(self.function, follow_wrapped=False).bind(*args, **kwargs)
        except TypeError as error:
            raise Untranslatable(f"these arguments of {code.co_name}: {error}") from None
        bound.apply_defaults()
        variables = dict(zip(code.co_varnames, _in_code_order(bound), strict=False))
        for name in code.co_cellvars:
            variables[name] = Slot([(ALWAYS, variables.get(name, MISSING))])
        cells: tuple[Slot | CellType, ...] = callee.cells or self.function.__closure__ or ()
        variables |= zip(code.co_freevars, cells, strict=True)
        self._pending = [State(0, self.lanes.mask, [], variables)]

    def run(self) -> Any:
        """Go through the function in the present lanes, and give its result."""
        lanes, mask, place = self.lanes, self.lanes.mask, self.lanes.place
        own, file = is_user_defined(self.function), Path(self.code.co_filename).name
        name = self.code.co_qualname.rpartition("<locals>.")[2]
        first_read, first_write = (
            len(self.python.iterators.reads),
            len(self.python.iterators.writes),
        )
        while self._pending:
            state = self._next_state()
            instruction = self.instructions[state.at]
            if own and instruction.positions and instruction.positions.lineno:
                lanes.place = f"{name}, {file} line {instruction.positions.lineno}"
            lanes.mask, state.at, state.waits_for = state.mask, state.at + 1, 0
            try:
                if not self.python.execute(self, state, instruction):
                    self._go_on(state)
            except Raises as error:
                lanes.fail(ALWAYS, str(error))
        lanes.mask, lanes.place = mask, place
        if self.is_generator:
            return self._generator(first_read, first_write)
        return lanes.choose(self.results)

    def fork(self, state: State, where: Mask, offset: int | None = None) -> State:
        """Let some of a state's lanes go on by themselves: from here, or from an offset."""
        at = state.at if offset is None else self._places[offset]
        forked = State(at, self.lanes.both(state.mask, where), [*state.stack], {**state.variables})
        if at < state.at:
            forked.waits_for = self._loop_ends.get(at, state.at) + 0.5
        if forked.mask is not NEVER:
            self._pending.append(forked)
        return forked

    def _generator(self, first_read: int, first_write: int) -> Items:
        """Python makes its assignments later or never, so their variables become unreadable."""
        iterators = self.python.iterators
        for _, target in iterators.writes[first_write:]:
            if isinstance(target, Slot):
                self.lanes.assign(target, UNKNOWN)
                iterators.reads.append(target)  # or a later assignment would seem to be the last
        return iterators.new(self.results, first_read)

    def _go_on(self, state: State) -> None:
        """A `Choice` never stays on the stack: its lanes part until their values are alike."""
        for place in range(max(0, len(state.stack) - 2), len(state.stack)):
            if isinstance(choice := state.stack[place], Choice):
                for where, value in choice.options:
                    mask, stack = self.lanes.both(state.mask, where), [*state.stack]
                    stack[place] = value
                    if mask is not NEVER:
                        self._go_on(State(state.at, mask, stack, {**state.variables}))
                return
        self._pending.append(state)

    def _next_state(self) -> State:
        """The state that is furthest behind, joined by all that stand at the same place."""
        state = min(self._pending, key=lambda each: (each.waits_for or each.at, -each.at))
        self._pending.remove(state)
        for other in [*self._pending]:
            if (other.at, other.waits_for) == (state.at, state.waits_for) and self._join(
                state, other
            ):
                self._pending.remove(other)
        if state.waits_for and self.instructions[state.at].opname not in (
            "FOR_ITER",
            "EXTENDED_ARG",
        ):
            self._rounds[state.at] = self._rounds.get(state.at, 0) + 1
            if self._rounds[state.at] > MAX_ITEMS:
                self.lanes.mask = state.mask
                self.lanes.fail(ALWAYS, f"a while loop of over {MAX_ITEMS} rounds")
                state.at = len(self.instructions) - 1
        return state

    def _join(self, state: State, other: State) -> bool:
        try:
            stack = self.lanes.blend(other.mask, tuple(other.stack), tuple(state.stack))
        except Unlike:
            return False
        for name in dict.fromkeys([*state.variables, *other.variables]):
            values = (each.variables.get(name, MISSING) for each in (state, other))
            options = self.lanes.merged(list(zip((state.mask, other.mask), values, strict=True)))
            state.variables[name] = options[0][1] if len(options) == 1 else Choice(options)
        state.stack, state.mask = list(stack), self.lanes.either(state.mask, other.mask)
        return True


@functools.lru_cache(maxsize=256)
def _read(code: CodeType) -> tuple[list[dis.Instruction], dict[int, int], dict[int, int]]:
    """The instructions, the place of each offset, and where each loop ends by where it starts."""
    instructions = list(dis.get_instructions(code))
    places = {each.offset: place for place, each in enumerate(instructions)}
    ends = {
        places[each.argval]: place
        for place, each in enumerate(instructions)
        if "JUMP_BACKWARD" in each.opname
    }
    return [*instructions, instructions[0]._replace(opname="GIVE_UP")], places, ends


def _in_code_order(bound: inspect.BoundArguments) -> list[Any]:
    """A signature has *args before the keyword-only arguments, and the code after them."""
    parameters = bound.signature.parameters
    starred = sorted(parameters, key=lambda name: parameters[name].kind in _STARRED)
    return [bound.arguments[name] for name in starred]
