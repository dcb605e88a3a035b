"""The frame of one interpreted call: its bytecode, and the paths that lanes take through it.

Translated code simulates several runs at once, each in one *lane* of a vector, and a *mask* selects
lanes. A lane that can't go on *bails out*, and its run is made on Mesa agents instead.

At a branch, a state forks into one for each side. States are run in the order of the code, and join
again when they reach the same instruction: each value is then a blend, taken lane by lane from
one state or the other. Loops are unrolled.
"""

import dis
import functools
import inspect
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import CodeType
from typing import NamedTuple

from wd_mesa._base import signature_of
from wd_mesa._translator.builder import VectorBuilder
from wd_mesa._translator.errors import BlendError, Untranslatable
from wd_mesa._translator.masks import ALWAYS, NEVER, Mask
from wd_mesa._translator.values import (
    MAX_ITEMS,
    MISSING,
    Alternatives,
    Choice,
    Closure,
    Keywords,
    Slot,
    Value,
    value_of,
)

_STARRED = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD


class Bytecode(NamedTuple):
    """A disassembled function. A pc (program counter) is an index into its instructions."""

    instructions: list[dis.Instruction]
    pc_of_offset: dict[int, int]
    loop_ends: dict[int, int]  # the pc of each loop's last jump back, by that of its start


@dataclass(eq=False)
class State:
    """The state of the lanes that are on one path through a function.

    Attributes:
        loop_end: From a jump back until the state runs again, the pc of the loop's last jump.
    """

    pc: int
    mask: Mask
    stack: list[Value]
    variables: dict[str, Value]
    loop_end: int | None = None

    def pop_many(self, count: int) -> tuple[Value, ...]:
        """Pop several values, and return them in the order in which they were pushed."""
        start = len(self.stack) - count
        values = tuple(self.stack[start:])
        del self.stack[start:]
        return values


class Frame:
    """One call of a Python function.

    Attributes:
        results: What it has returned or yielded so far.
    """

    def __init__(
        self, builder: VectorBuilder, callee: Closure, args: Sequence[Value], kwargs: Keywords
    ) -> None:
        self.function = callee.function
        self.code = callee.function.__code__
        self.bytecode = _disassemble(self.code)
        self.is_generator = bool(self.code.co_flags & inspect.CO_GENERATOR)
        self.results: Alternatives = []
        self._builder = builder
        self._iterations: Counter[int] = Counter()  # of each while loop, by the pc of its start
        self._pending = [State(0, builder.mask, [], _bind_variables(callee, args, kwargs))]

    def states(self) -> Iterator[State]:
        """Yield the state to advance next, until no path is left."""
        while self._pending:
            state = self._pop_earliest()
            if self._repeats_while_loop(state):
                self._iterations[state.pc] += 1
                if self._iterations[state.pc] > MAX_ITEMS:
                    self._builder.mask = state.mask
                    self._builder.bail_out_current_lanes(f"a while loop of over {MAX_ITEMS} rounds")
                    continue
            yield state

    def schedule(self, state: State) -> None:
        """Queue a state for its next instruction, unless it has no lanes left.

        If an instruction has left a `Choice` on the stack, the state is split into one for each
        alternative. So no handler of an instruction ever pops a `Choice`.
        """
        if state.mask is NEVER:
            return
        newest = max(0, len(state.stack) - 2)  # an instruction pushes at most two new values
        for index in range(newest, len(state.stack)):
            choice = state.stack[index]
            if isinstance(choice, Choice):
                for mask, value in choice.alternatives:
                    part = self._copy(state, mask)
                    part.stack[index] = value
                    self.schedule(part)
                return
        self._pending.append(state)

    def fork(
        self, state: State, mask: Mask, offset: int | None = None, push: Sequence[Value] = ()
    ) -> None:
        """Move the lanes in a mask to a new state, which goes on from here or from an offset."""
        forked = self._copy(state, mask)
        state.mask = self._builder.subtract(state.mask, mask)
        forked.stack += push
        if offset is not None:
            forked.pc = self.bytecode.pc_of_offset[offset]
        if forked.pc < state.pc:
            forked.loop_end = self.bytecode.loop_ends.get(forked.pc, state.pc)
        self.schedule(forked)

    def _repeats_while_loop(self, state: State) -> bool:
        # A for loop jumps back to FOR_ITER, or in long code to the EXTENDED_ARG before it.
        opname = self.bytecode.instructions[state.pc].opname
        return state.loop_end is not None and opname not in ("FOR_ITER", "EXTENDED_ARG")

    def _copy(self, state: State, mask: Mask) -> State:
        mask = self._builder.intersect(state.mask, mask)
        return State(state.pc, mask, state.stack.copy(), state.variables.copy())

    def _pop_earliest(self) -> State:
        """Take the state that is furthest behind, and join all others at its instruction to it."""
        earliest = min(self._pending, key=_running_order)
        self._pending.remove(earliest)
        for other in self._pending.copy():
            is_level = other.pc == earliest.pc and other.loop_end == earliest.loop_end
            if is_level and self._try_join(earliest, other):
                self._pending.remove(other)
        return earliest

    def _try_join(self, state: State, other: State) -> bool:
        """Add the lanes of `other` to `state`, unless their stacks can't be blended."""
        builder = self._builder
        try:
            state.stack = list(builder.blend(other.mask, tuple(other.stack), tuple(state.stack)))
        except BlendError:
            return False
        for name in state.variables | other.variables:
            values = [(side.mask, side.variables.get(name, MISSING)) for side in (state, other)]
            state.variables[name] = value_of(builder.merge(values))
        state.mask = builder.union(state.mask, other.mask)
        return True


def _running_order(state: State) -> tuple[int, bool, int]:
    """Sort states by their place in the code.

    One that has jumped back waits just after the loop's end, so that all lanes finish an iteration
    before the next begins. Of two loops that end together, the inner one goes first.
    """
    if state.loop_end is None:
        return state.pc, False, 0
    return state.loop_end, True, -state.pc


@functools.lru_cache(maxsize=256)
def _disassemble(code: CodeType) -> Bytecode:
    instructions = list(dis.get_instructions(code))
    pc_of_offset = {op.offset: pc for pc, op in enumerate(instructions)}
    loop_ends = {}
    for pc, op in enumerate(instructions):
        if "JUMP_BACKWARD" in op.opname:
            loop_ends[pc_of_offset[op.argval]] = pc
    return Bytecode(instructions, pc_of_offset, loop_ends)


def _bind_variables(callee: Closure, args: Sequence[Value], kwargs: Keywords) -> dict[str, Value]:
    """Return the variables with which a call starts: its arguments and its cells."""
    code = callee.function.__code__
    signature = signature_of(callee.function, follow_wrapped=False)
    try:
        bound = signature.bind(*args, **kwargs)
    except TypeError as error:
        raise Untranslatable(f"these arguments of {code.co_name}: {error}") from None
    bound.apply_defaults()
    # Match by position, since a signature renames a comprehension's argument. A signature lists
    # *args before the keyword-only arguments, and the code lists it after them.
    parameters = sorted(signature.parameters.values(), key=lambda p: p.kind in _STARRED)
    values = [bound.arguments[parameter.name] for parameter in parameters]
    variables = dict(zip(code.co_varnames, values, strict=False))
    for name in code.co_cellvars:
        variables[name] = Slot([(ALWAYS, variables.get(name, MISSING))])
    cells = callee.cells or callee.function.__closure__ or ()
    variables.update(zip(code.co_freevars, cells, strict=True))
    return variables
