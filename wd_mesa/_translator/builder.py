"""Writing vector instructions. None is marked fast-math, so every lane rounds as Python does."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from types import MethodType
from typing import Any

from llvmlite import ir

from wd_mesa._translator.errors import Raises, Untranslatable
from wd_mesa._translator.masks import ALWAYS, NEVER, Mask, Masks
from wd_mesa._translator.values import (
    EXACT_LIMIT,
    MAX_ITEMS,
    TRUTHS,
    WHOLE,
    Choice,
    Cursor,
    Number,
    Options,
    Slot,
    is_number,
    kinds_of,
)

DOUBLE, WORD, HALF = ir.DoubleType(), ir.IntType(64), ir.IntType(32)


class Lanes(Masks):
    """The body of one loop, as it is being written.

    Attributes:
        mask: The lanes that the present Python instruction concerns.
        place: Its file and line in the user's code.
        fault: For each lane, 0 or the number of the entry in `faults` that has befallen it.
        active: The lanes that hold a run.
        unsure_zeros: The ids of the vectors in which a zero may have the wrong sign. Python's ints
            have no -0, so that goes for `-x` if x may be an int or a float, and for what follows.
    """

    fault: ir.Value
    active: ir.Value

    def __init__(
        self, builder: ir.IRBuilder, width: int, faults: list[str], effort: Iterator[int]
    ) -> None:
        super().__init__(effort)
        self.builder, self.width, self._faults = builder, width, faults
        self.vector, self._truths = (
            ir.VectorType(DOUBLE, width),
            ir.VectorType(ir.IntType(1), width),
        )
        self.mask, self.place = ALWAYS, ""
        self.unsure_zeros: set[int] = set()
        self._written: dict[Any, Any] = {}

    def write(self, instruction: str, *operands: Any) -> ir.Value:
        """An instruction's result. The same instruction is written only once."""
        key = instruction, *(each if isinstance(each, str) else id(each) for each in operands)
        if key not in self._written:
            self.spend()
            self._written[key] = self.derived(
                getattr(self.builder, instruction)(*operands), operands
            )
        return self._written[key]

    def intrinsic(self, name: str, *numbers: Any) -> ir.Value:
        """One of LLVM's exact functions, such as floor."""
        signature = ir.FunctionType(self.vector, [self.vector] * len(numbers))
        function = self.builder.module.declare_intrinsic(
            f"llvm.{name}.v{self.width}f64", (), signature
        )
        result = self.builder.call(function, list(map(self.doubles, numbers)))
        return result if name == "fabs" else self.derived(result, numbers)

    def has_unsure_zero(self, number: Any) -> bool:
        """Whether a zero in a number or a vector may have another sign than in Python."""
        return id(number.lanes if isinstance(number, Number) else number) in self.unsure_zeros

    def derived(self, result: ir.Value, operands: Sequence[Any]) -> ir.Value:
        """A result, whose zeros are unsure if those of an operand are."""
        if any(map(self.has_unsure_zero, operands)):
            self.unsure_zeros.add(id(result))
        return result

    def doubles(self, number: Any) -> ir.Value:
        """A number as a vector."""
        if isinstance(number, ir.Value):
            return number
        if not isinstance(number, Number):
            if type(number) in WHOLE and not abs(number) < EXACT_LIMIT:
                raise Untranslatable("a whole number of over 52 bits")
            constant = ir.Constant(self.vector, [float(number)] * self.width)
            return self._written.setdefault(float(number).hex(), constant)
        if isinstance(number.lanes, Mask):
            return self.write("select", self.truths(number.lanes), *map(self.doubles, (1, 0)))
        return number.lanes

    def truths(self, mask: Mask) -> ir.Value:
        """A mask as a vector."""
        if mask not in self._written:
            if mask.test is None:
                written = ir.Constant(self._truths, [int(mask is ALWAYS)] * self.width)
            else:
                written = self.builder.select(
                    mask.test, self.truths(mask.yes), self.truths(mask.no)
                )
            self._written[mask] = written
        return self._written[mask]

    def compare(self, one: Any, relation: str, other: Any) -> Mask:
        """The lanes in which a comparison holds. With NaN, only != does."""
        if relation == "!=":
            return self.without(ALWAYS, self.compare(one, "==", other))
        return self.where(self.write("fcmp_ordered", relation, *map(self.doubles, (one, other))))

    def fail(self, where: Mask, what: str) -> None:
        """Give the present lanes in `where` up, to be run on Mesa agents."""
        if (lanes := self.both(self.mask, where)) is not NEVER:
            self._faults.append(f"{what} ({self.place})" if self.place else what)
            code = self.doubles(len(self._faults))
            self.fault = self.builder.select(self.truths(lanes), code, self.fault)

    def require_below(self, number: Any, limit: float, what: str) -> None:
        """Give up the lanes in which a number is too large, or NaN."""
        within = self.compare(self.intrinsic("fabs", number), "<", limit)
        self.fail(self.without(ALWAYS, within), what)

    def in_any_run(self, mask: Mask) -> ir.Value:
        """Whether a mask holds in any active lane, as something to branch on."""
        return self.builder.icmp_unsigned("!=", self._bits(mask), WORD(0))

    def each(self, scalar: Callable[..., ir.Value], numbers: Sequence[Any]) -> ir.Value:
        """A vector of what scalar code gives, which runs only for the present lanes."""
        b = self.builder
        result, *arguments = [self.spill(number) for number in (0, *numbers)]
        lanes = self._bits(self.mask)
        before, loop, after = b.block, b.append_basic_block(), b.append_basic_block()
        b.cbranch(b.icmp_unsigned("!=", lanes, WORD(0)), loop, after)
        b.position_at_end(loop)
        left = b.phi(WORD)
        lane = b.cttz(left, ir.IntType(1)(1))
        found = scalar(*(b.load(b.gep(each, [lane])) for each in arguments))
        b.store(found, b.gep(result, [lane]))
        rest = b.and_(left, b.sub(left, WORD(1)))
        left.add_incoming(lanes, before)
        left.add_incoming(rest, b.block)
        b.cbranch(b.icmp_unsigned("!=", rest, WORD(0)), loop, after)
        b.position_at_end(after)
        return self.derived(b.load(self.row(result, 0), align=8), numbers)

    def spill(self, number: Any) -> ir.Value:
        """The address of a copy of a number's lanes."""
        address = self.room(DOUBLE, self.width)
        self.builder.store(self.doubles(number), self.row(address, 0), align=8)
        return address

    def room(self, kind: ir.Type, count: int) -> ir.Value:
        """Memory on the stack, which is set aside once and not in every round of the loop."""
        with self.builder.goto_entry_block():
            return self.builder.alloca(kind, count)

    def row(self, doubles: ir.Value, index: int) -> ir.Value:
        """The address of one of the vectors that lie at an address."""
        start = self.builder.gep(doubles, [WORD(index * self.width)])
        return self.builder.bitcast(start, self.vector.as_pointer())

    def call(self, address: ir.Value, result: ir.Type, *arguments: ir.Value) -> ir.Value:
        """Call the C function at an address."""
        signature = ir.FunctionType(result, [each.type for each in arguments])
        return self.builder.call(self.builder.inttoptr(address, signature.as_pointer()), arguments)

    @contextlib.contextmanager
    def only(self, where: Mask) -> Iterator[None]:
        """Narrow the present lanes for a while."""
        before, self.mask = self.mask, self.both(self.mask, where)
        try:
            yield
        finally:
            self.mask = before

    def blend(self, where: Mask, one: Any, other: Any) -> Any:
        """One value that is `one` in these lanes and `other` elsewhere. Raises if there is none."""
        if one is other or (type(one) is type(other) and _is_same(one, other)):
            return one
        if is_number(one) and is_number(other):
            kinds = kinds_of(one) | kinds_of(other)
            if kinds <= TRUTHS:
                return Number(self.pick(where, self.truth(one), self.truth(other)), kinds, 1)
            lanes = self.write("select", self.truths(where), *map(self.doubles, (one, other)))
            return Number(
                lanes, kinds, max(largest(one), largest(other)), self._cases(where, one, other)
            )
        if type(one) is type(other) is tuple and len(one) == len(other):
            return tuple(self.blend(where, *pair) for pair in zip(one, other, strict=True))
        raise Unlike

    def merged(self, options: Options) -> Options:
        """The same options in as few entries as will do."""
        kept: Options = []
        for where, value in options:
            for inner, each in value.options if isinstance(value, Choice) else [(ALWAYS, value)]:
                if (lanes := self.both(where, inner)) is not NEVER:
                    self._add(kept, lanes, each)
        return kept

    def choose(self, options: Options) -> Any:
        """The value that is each option in its lanes."""
        present = [each for each in options if self.both(self.mask, each[0]) is not NEVER]
        kept = self.merged(present)
        return kept[0][1] if len(kept) == 1 else Choice(kept)

    def split(self, options: Options, action: Callable[[Any], Any]) -> Any:
        """Do something with each option, in its lanes alone, and choose among the results."""
        results = []
        for where, value in options:
            with self.only(where):
                try:
                    if self.mask is not NEVER:
                        results.append((where, action(value)))
                except Raises as error:
                    self.fail(ALWAYS, str(error))
        return self.choose(results)

    def assign(self, slot: Slot, value: Any) -> None:
        """Assign in the present lanes."""
        others = [(self.without(where, self.mask), old) for where, old in slot.options]
        slot.options = self.merged([*others, (self.mask, value)])

    def truth(self, number: Any) -> Mask:
        """The lanes in which a number is true."""
        if not isinstance(number, Number):
            return ALWAYS if number else NEVER
        if number.cases:
            return functools.reduce(
                self.either, (where for where, value in number.cases if value), NEVER
            )
        return number.lanes if isinstance(number.lanes, Mask) else self.compare(number, "!=", 0)

    def _bits(self, mask: Mask) -> ir.Value:
        wanted = self.builder.and_(self.truths(mask), self.active)
        return self.builder.zext(self.builder.bitcast(wanted, ir.IntType(self.width)), WORD)

    def _cases(self, where: Mask, one: Any, other: Any) -> Options | None:
        lanes_of: dict[int, Mask] = {}
        for side, number in (where, one), (self.without(ALWAYS, where), other):
            cases = [(ALWAYS, number)] if type(number) is int else getattr(number, "cases", None)
            if cases is None:
                return None
            for lanes, value in cases:
                lanes_of[value] = self.either(lanes_of.get(value, NEVER), self.both(side, lanes))
        return (
            [(lanes, value) for value, lanes in lanes_of.items()]
            if len(lanes_of) <= 2 * MAX_ITEMS
            else None
        )

    def _add(self, options: Options, where: Mask, value: Any) -> None:
        for index, (lanes, other) in enumerate(options):
            with contextlib.suppress(Unlike):
                options[index] = self.either(lanes, where), self.blend(where, value, other)
                return
        options.append((where, value))


class Unlike(Exception):
    """Two values can't share a vector."""


def largest(number: Any) -> float:
    """A limit on a number's size."""
    return number.largest if isinstance(number, Number) else abs(float(number))


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, Cursor):
        return one == other
    if isinstance(one, MethodType):
        return one.__func__ is other.__func__ and one.__self__ is other.__self__
    return isinstance(one, str | int | float) and one == other and repr(one) == repr(other)
